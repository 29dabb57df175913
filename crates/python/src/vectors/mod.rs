//! `vfc.Ciphertext` and `vfc.Prediction`, which have the same operators, and what they compute with.

mod ciphertext;
mod evaluation_keys;
mod input;
mod operators;
mod prediction;

pub use ciphertext::Ciphertext;
pub use evaluation_keys::EvaluationKeys;
pub use input::Input;
pub use prediction::{Prediction, Predictor};
