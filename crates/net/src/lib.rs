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
//! | [`Bundle`], [`inspect`] | Each role's keys and certificate, and what a file holds |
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
mod guard;
mod inspect;
mod link;
pub mod plant;
mod relay;
pub mod server;
mod tls;
#[doc(hidden)]
pub mod wire;

pub use bundle::Bundle;
pub use error::{Error, Result};
pub use inspect::{Description, inspect};
pub use tls::Role;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often a waiting role asks whether it should stop.
const POLL: Duration = Duration::from_millis(20);

/// A panic in one connection's thread must not take the others with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
