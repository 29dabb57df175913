//! The one place that reads TOML, as people save and type it. Tables of numbers are read by
//! [`table`].
//!
//! Any type that derives `Deserialize` can be read, and needs no attribute to get this:
//!
//! - UTF-8 or UTF-16, with or without a byte-order mark, and any line ending;
//! - keys and enum variants in any letter case, with `-` for `_`;
//! - `1` for `1.0` and the reverse, `.5`, and `2^14`, bare or quoted, for a number;
//! - a single value where a list is expected;
//! - errors with their line, and a suggestion for an unknown or misplaced key or a decimal comma.
//!
//! `#[serde(flatten)]` and `#[serde(untagged)]` hide a type's keys from the reader, so unknown keys
//! inside such types are not caught here.
//!
//! ```
//! #[derive(Debug, serde::Deserialize)]
//! struct Ring {
//!     degree: usize,
//! }
//!
//! assert_eq!(vfc_config::parse::<Ring>("Degree = 2^14", "ring.toml")?.degree, 16384);
//! let error = vfc_config::parse::<Ring>("\ndegre = 8", "ring.toml").unwrap_err();
//! assert_eq!(error.to_string(), "ring.toml, line 2: unknown key `degre`: did you mean `degree`?");
//! # Ok::<(), vfc_config::ConfigError>(())
//! ```

#[doc(hidden)]
pub mod binary;
mod choice;
mod edit;
mod error;
mod file;
mod replace;
#[doc(hidden)]
pub mod settings;
mod spelling;
pub mod table;
mod text;
mod value;

pub use choice::SettingsError;
#[doc(hidden)]
pub use edit::parse_changed;
pub use edit::parse_edited;
pub use error::{ConfigError, MAX_BYTES, MAX_NESTING};
pub use file::{decode, load, parse, read};
pub use spelling::{
    escaped, is_column_name, is_comment, parse_size, same_name, short, shown, suggest,
};
pub use value::TABLE_OR_VALUE;
