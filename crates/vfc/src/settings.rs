//! The choices that a scenario or a flag can make about encryption and feedback.

pub use vfc_control::plant::Feedback;
/// Deprecated: the earlier name of [`KeyKind`].
// A type alias could carry the attribute, but would break `use CameraKey::*`.
#[doc(no_inline)]
pub use vfc_scheme::KeyKind as CameraKey;
pub use vfc_settings::{
    Circuit, Encryption, KeyKind, Memory, SchemeKind, SecretDistribution, SettingsError,
};
