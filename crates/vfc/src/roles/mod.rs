//! The four parties, each with only what it needs.
//!
//! | Role | Holds | Does |
//! |---|---|---|
//! | [`Designer`] | the secret key and the gain | makes the other three, offline |
//! | [`Camera`] | the public or the secret key | turns a frame into [`Piece`]s |
//! | [`Server`] | evaluation keys and the encrypted gain | turns pieces into a [`Reply`] |
//! | [`Actuator`] | the secret key | turns a reply into a [`Reading`] |
//!
//! Under a controller with memory the actuator runs a [`Regulator`]. If the server has the memory,
//! it also holds the encrypted dynamics, and turns each [`StateRequest`] into a [`StateReply`].
//!
//! ```
//! use vfc::{roles::Designer, scenario::Scenario, trajectory::Simulation};
//!
//! let scenario = Scenario::load("paper-bfv")?;
//! let mut designer = Designer::new(&scenario.plan()?, &scenario.gain, None)?;
//! let (mut camera, server, actuator) = (designer.camera(), designer.server()?, designer.actuator());
//!
//! let (frame, mut evaluation) = (Simulation::new(&scenario).frame(), server.begin());
//! for batch in camera.encrypt(&frame)? {
//!     evaluation.absorb(&batch?)?;
//! }
//! assert_eq!(actuator.decrypt(&evaluation.finish()?)?.u, [24.0]);
//! # Ok::<(), vfc::Error>(())
//! ```

mod actuator;
mod camera;
mod designer;
mod driver;
pub(crate) mod law;
mod messages;
mod regulator;
mod server;

pub use actuator::{Actuator, Reading};
pub use camera::Camera;
pub use designer::{Designer, StateNoise};
pub use driver::{Decision, Driver};
pub use messages::{Piece, Reply, StateReply, StateRequest};
pub use regulator::{Regulator, Sight};
pub use server::{Evaluation, Server};

pub use crate::circuit::figures::NoiseFigures;
