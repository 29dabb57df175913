//! What can be asked of the encryption, by a study of noise or by a control loop.
//!
//! ```
//! use vfc_settings::Encryption;
//!
//! let mut file = Encryption::default();
//! file.degree = Some(8192);
//! let mut flags = Encryption::default();
//! flags.security = Some(256);
//! // The file's degree was chosen for 128 bits, so the planner gets to choose again.
//! assert_eq!(file.with(&flags)?.degree, None);
//! # Ok::<(), vfc_settings::SettingsError>(())
//! ```

mod choices;
mod encryption;
mod given;
mod overlay;
mod summary;

pub use choices::{Circuit, Memory};
pub use encryption::Encryption;
pub use summary::ParamsSummary;
pub use vfc_config::SettingsError;
pub use vfc_scheme::{KeyKind, SchemeKind, SecretDistribution};
