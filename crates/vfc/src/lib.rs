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
//! | [`plant`], [`scene`], [`gain`], [`trajectory`] | The world, and the plain controller |
//! | [`scenario`], [`settings`], [`config`] | What to run, and reading it from TOML |
//! | [`plan`] | Parameters that are guaranteed to work for a task |
//! | [`circuit`] | What the server computes |
//! | [`roles`] | Designer, camera, server and actuator |
//! | [`closed_loop`], [`track`] | The roles in one process: around a plant, or on recorded frames |

pub mod circuit;
pub mod closed_loop;
pub mod config;
mod error;
pub mod frame;
pub mod gain;
pub mod input;
pub mod plan;
pub mod plant;
pub mod roles;
pub mod scenario;
pub mod scene;
pub mod settings;
mod stored;
pub mod track;
pub mod trajectory;

pub use error::{Error, Result};
