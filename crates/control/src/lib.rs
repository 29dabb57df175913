//! Plants and plain controllers. Nothing here knows of images or of cryptography.
//!
//! | Modules | Job |
//! |---|---|
//! | [`system`], [`plant`], [`setpoint`] | Linear systems, what is controlled, and where it should go |
//! | [`controller`], [`tuning`] | A controller's coefficients, and its anti-windup gain |
//! | [`sequencer`] | All of a running controller that needs no coefficient |
//! | [`regulator`], [`fixed`] | The two together, in floating point and in integers |
//! | [`analysis`] | Poles, margins and measures of a response |

pub mod analysis;
pub mod controller;
mod dense;
mod error;
pub mod fixed;
#[doc(hidden)]
pub mod plain_loop;
pub mod plant;
pub mod regulator;
pub mod sequencer;
pub mod setpoint;
pub mod system;
#[doc(hidden)]
pub mod tables;
mod trial;
pub mod tuning;

pub use error::ControlError;
