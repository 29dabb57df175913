//! Encrypted visual feedback control. A camera encrypts each frame, an untrusted server finds the
//! bright target's centroid and applies an encrypted gain, and an actuator decrypts the input.
//!
//! ```
//! use vfc::{closed_loop::ClosedLoop, scenario::Scenario};
//!
//! let scenario = Scenario::load("paper-bfv")?;
//! let first = ClosedLoop::new(&scenario, &scenario.plan()?)?.step()?.step;
//! assert_eq!((first.y, first.u), (vec![30.0], vec![24.0]));
//! # Ok::<(), vfc::Error>(())
//! ```
//!
//! | Modules | Job |
//! |---|---|
//! | [`frame`], [`input`] | Frames, and reading them from files and streams |
//! | [`readout`] | What the camera does to a frame before it encrypts |
//! | [`plant`], [`scene`], [`trajectory`] | The world |
//! | [`gain`], [`controller`], [`fixed`], [`analysis`] | Plain controllers, in floating and in fixed point |
//! | [`scenario`], [`settings`], [`config`] | What to run, and reading it from TOML |
//! | [`plan`], [`security`] | Parameters that are guaranteed to work for a task, and how secure a set is |
//! | [`circuit`] | What the server computes |
//! | [`roles`] | Designer, camera, server and actuator |
//! | [`closed_loop`], [`track`] | The roles in one process: around a plant, or on recorded frames |

pub mod circuit;
pub mod closed_loop;
mod error;
mod exposure;
pub mod gain;
mod lanes;
mod plain_run;
pub mod plan;
pub mod roles;
pub mod scenario;
pub mod security;
pub mod settings;
mod stored;
mod task;
pub mod track;
pub mod trajectory;

pub use error::{Error, Result};
#[doc(inline)]
pub use vfc_config as config;
#[doc(inline)]
pub use vfc_control::{
    ControlError, analysis, controller, fixed, plant, regulator, sequencer, setpoint, system,
    tuning,
};
#[doc(hidden)]
pub use vfc_control::{plain_loop, tables};
#[doc(inline)]
pub use vfc_vision::{frame, input, readout, scene};
