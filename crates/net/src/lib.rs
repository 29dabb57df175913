//! The camera, the server and the actuator as three programs, joined by mutual TLS 1.3.
//!
//! ```
//! use vfc::{scenario::Scenario, trajectory::Simulation};
//! use vfc_net::{Bundle, actuator, camera, server::Server};
//!
//! let scenario = Scenario::load("paper-bfv")?;
//! let [eye, brain, hand] = Bundle::provision(&scenario.plan()?, &scenario.gain, 0)?;
//! let server = Server::bind(vec![brain], "127.0.0.1:0")?;
//! let address = server.address().to_string();
//! std::thread::spawn(move || server.run(|| false));
//!
//! let mut actuator = actuator::Actuator::start(hand, &address, actuator::Options::default())?;
//! let frames = [Ok(Simulation::new(&scenario).frame())].into_iter();
//! camera::run(eye, &address, frames, camera::Pace::EveryFrame, || false)?;
//! assert_eq!(actuator.step(|| false)?.u, [24.0]);
//! # Ok::<(), vfc_net::Error>(())
//! ```
//!
//! | Items | Job |
//! |---|---|
//! | [`provision`], [`Bundle`], [`inspect`] | Each role's keys and certificate, and what a file holds |
//! | [`camera`], [`server`], [`actuator`] | The three programs |
//! | [`plant`] | A simulated plant between the actuator's lines and the camera's frames |
//!
//! `docs/deployment.md` describes how the loop fails safe, and `docs/threat-model.md` what it protects.

pub mod actuator;
mod bundle;
pub mod camera;
mod client;
mod clock;
mod error;
mod files;
mod inspect;
mod line;
mod link;
pub mod plant;
mod provision;
mod relay;
mod role;
mod seats;
pub mod server;
mod threads;
mod tls;
#[doc(hidden)]
pub mod wire;

pub use bundle::Bundle;
pub use error::{Error, Result};
pub use inspect::{Description, inspect};
pub use provision::{Provisioned, provision};
pub use role::Role;
