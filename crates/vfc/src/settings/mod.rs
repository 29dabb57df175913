//! The choices that a scenario or a flag can make, and changes to any of a scenario's keys.

mod change;
mod key;
mod spelling;

pub use change::Change;
#[doc(hidden)]
pub use change::leaves;
#[doc(hidden)]
pub use key::{Key, table};
#[doc(hidden)]
pub use vfc_config::settings::{Chosen, Kind, Literal, Scope, Section, Setting};
pub use vfc_control::plant::Feedback;
/// Deprecated: the earlier name of [`KeyKind`].
// A type alias could carry the attribute, but would break `use CameraKey::*`.
#[doc(no_inline)]
pub use vfc_scheme::KeyKind as CameraKey;
pub use vfc_settings::{
    Circuit, Encryption, KeyKind, Memory, SchemeKind, SecretDistribution, SettingsError,
};
