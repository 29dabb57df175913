//! The one place that reads TOML, as people save and type it.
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
//! assert_eq!(vfc::config::parse::<Ring>("Degree = 2^14", "ring.toml")?.degree, 16384);
//! let error = vfc::config::parse::<Ring>("\ndegre = 8", "ring.toml").unwrap_err();
//! assert_eq!(error.to_string(), "ring.toml, line 2: unknown key `degre`: did you mean `degree`?");
//! # Ok::<(), vfc::config::ConfigError>(())
//! ```

mod text;
mod value;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The largest file, in bytes.
pub const MAX_BYTES: usize = 1 << 20;
/// The deepest nesting of lists and inline tables.
pub const MAX_NESTING: usize = 16;

/// Why a file or a size could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// The file could not be opened or read.
    #[error("cannot read {file}: {cause}")]
    Io {
        /// The file's name.
        file: String,
        /// The operating system's reason.
        cause: io::Error,
    },
    /// The file is past [`MAX_BYTES`].
    #[error("{file} is over 1 MiB, too large for a settings file: check that it is the right one")]
    TooLarge {
        /// The file's name.
        file: String,
    },
    /// The file's encoding, syntax or content is wrong.
    #[error("{file}, line {line}: {message}")]
    Invalid {
        /// The file's name.
        file: String,
        /// The line at fault, from 1.
        line: usize,
        /// The cause and the way out.
        message: String,
    },
    /// The text is not a size.
    #[error("`{0}` is not a size: write a whole number below 2^128, such as 16384 or 2^14")]
    Size(String),
}

/// A complaint about one line of a file that is yet to be named.
struct Fault {
    line: usize,
    message: String,
}

impl Fault {
    fn at(text: &str, offset: usize, message: impl Into<String>) -> Self {
        let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Self { line, message: message.into() }
    }

    fn in_file(self, file: &str) -> ConfigError {
        ConfigError::Invalid { file: file.to_owned(), line: self.line, message: self.message }
    }
}

/// Reads a TOML file.
///
/// # Errors
/// If the file cannot be read or is not text, and as for [`parse`].
pub fn load<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, ConfigError> {
    let file = path.as_ref().display().to_string();
    let mut bytes = Vec::new();
    match File::open(path).and_then(|f| f.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)) {
        Err(cause) => Err(ConfigError::Io { file, cause }),
        Ok(length) if length > MAX_BYTES => Err(ConfigError::TooLarge { file }),
        Ok(_) => parse(&text::decode(&bytes).map_err(|fault| fault.in_file(&file))?, &file),
    }
}

/// Reads TOML text, which errors will call `file`.
///
/// # Errors
/// If the text is empty, is past the limits, is not TOML, or does not describe a `T`.
pub fn parse<T: DeserializeOwned>(text: &str, file: &str) -> Result<T, ConfigError> {
    if text.len() > MAX_BYTES {
        return Err(ConfigError::TooLarge { file: file.to_owned() });
    }
    let text = text::to_strict_toml(text).map_err(|fault| fault.in_file(file))?;
    let table = DeTable::parse(&text).map_err(|e| text::explain(&text, &e).in_file(file))?;
    // Defaults would make the empty file that a failed save leaves pass for a valid one.
    if table.get_ref().is_empty() {
        return Err(
            Fault::at("", 0, "the file sets nothing: check that it was saved").in_file(file)
        );
    }
    deserialize(table).map_err(|error| {
        let misplaced = error.unknown.and_then(|(key, _)| place_of::<T>(&key));
        Fault::at(&text, error.offset.unwrap_or(0), misplaced.unwrap_or(error.message))
            .in_file(file)
    })
}

fn deserialize<T: DeserializeOwned>(table: Spanned<DeTable<'_>>) -> Result<T, value::Error> {
    T::deserialize(value::Value(&Spanned::new(table.span(), DeValue::Table(table.into_inner()))))
}

/// Where a `T` does have `key`. A table's keys are found by offering it one that none has.
fn place_of<T: DeserializeOwned>(key: &str) -> Option<String> {
    let keys_under = |header: &str| {
        let refusal =
            deserialize::<T>(DeTable::parse(&format!("{header}\n'?' = 0")).ok()?).err()?;
        Some(refusal.unknown?.1)
    };
    let has_key = |keys: &[&str]| keys.iter().any(|known| same_name(known, key));
    let top = keys_under("")?;
    if has_key(top) {
        return Some(format!("`{key}` belongs at the top, before any [table]"));
    }
    let mut headers = top.iter().map(|table| format!("[{table}]"));
    let header = headers.find(|header| keys_under(header).is_some_and(has_key))?;
    Some(format!("`{key}` belongs under {header}"))
}

/// Reads a whole number written out (`16384`, `16_384`) or as a power (`2^14`, `2^16+1`).
///
/// # Errors
/// [`ConfigError::Size`] for anything else, and from 2^128 up.
pub fn parse_size(text: &str) -> Result<u128, ConfigError> {
    let whole = |digits: &str| digits.trim().replace('_', "").parse::<u128>().ok();
    let power = |base, exponent| whole(base)?.checked_pow(whole(exponent)?.try_into().ok()?);
    let size = || match text.split_once('^') {
        None => whole(text),
        Some((base, rest)) => match (rest.split_once('+'), rest.split_once('-')) {
            (Some((exponent, more)), _) => power(base, exponent)?.checked_add(whole(more)?),
            (_, Some((exponent, less))) => power(base, exponent)?.checked_sub(whole(less)?),
            _ => power(base, rest),
        },
    };
    size().ok_or_else(|| ConfigError::Size(text.to_owned()))
}

fn fold(name: &str) -> String {
    name.trim().to_lowercase().replace('-', "_")
}

/// Whether two names differ only in letter case, outer spaces, or `-` for `_`.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    fold(a) == fold(b)
}

/// The way out of an unknown name: the choice that it is a slip for, or else all of them.
pub(crate) fn suggest(found: &str, choices: &[&str]) -> String {
    // The distance takes quadratic time, and no choice is anywhere near this long.
    let found: String = fold(found).chars().take(64).collect();
    let nearest =
        choices.iter().map(|name| (strsim::osa_distance(&found, &fold(name)), name)).min();
    match nearest {
        Some((distance, name)) if 3 * distance <= name.len() => format!("did you mean `{name}`?"),
        _ => format!("use one of `{}`", choices.join("`, `")),
    }
}

/// Implements serde's traits through `Display` and `FromStr`, so files and flags read alike.
macro_rules! serde_as_text {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let text: String = serde::Deserialize::deserialize(input)?;
                text.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;
