//! Noise profiles: the measured, predicted and guaranteed bits after each operation of a circuit.
//!
//! [`Request::run`] is all of `vfc noise` in one call, for an expression or for one of the control
//! loop's circuits. The rest is from [`vfc_noise`], which can be used with no images or plants.

mod request;

pub use request::{PackingKind, Request};
pub(crate) use vfc_noise::Fixed;
pub use vfc_noise::{
    Expression, Lockstep, NoiseError, Profile, Report, Row, Slot, Study, Traced, TracedProduct,
};
