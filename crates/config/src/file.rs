//! Reading a TOML file into any type.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{ConfigError, Fault, MAX_BYTES};
use crate::spelling::{same_name, shown};
use crate::{text, value};

/// Reads a TOML file.
///
/// # Errors
/// If the file cannot be read or is not text, and as for [`parse`].
pub fn load<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, ConfigError> {
    parse(&read(&path)?, &path.as_ref().display().to_string())
}

/// A file's text, for [`parse`].
///
/// # Errors
/// If the file cannot be read, is too large, or is not text.
pub fn read(path: impl AsRef<Path>) -> Result<String, ConfigError> {
    let file = path.as_ref().display().to_string();
    let mut bytes = Vec::new();
    match File::open(path).and_then(|f| f.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)) {
        Err(cause) => Err(ConfigError::Io { file, cause }),
        Ok(length) if length > MAX_BYTES => Err(ConfigError::TooLarge { file }),
        Ok(_) => decode(&bytes, &file),
    }
}

/// The text in the bytes of a file, which errors will call `file`. A byte-order mark is kept.
///
/// # Errors
/// Unless the bytes are UTF-8 or UTF-16.
#[doc(hidden)]
pub fn decode(bytes: &[u8], file: &str) -> Result<String, ConfigError> {
    text::decode(bytes).map_err(|fault| fault.in_file(file))
}

/// Reads TOML text, which errors will call `file`.
///
/// # Errors
/// If the text is empty, is past the limits, is not TOML, or does not describe a `T`.
pub fn parse<T: DeserializeOwned>(text: &str, file: &str) -> Result<T, ConfigError> {
    let text = strict(text, file)?;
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

pub(crate) fn strict(text: &str, file: &str) -> Result<String, ConfigError> {
    if text.len() > MAX_BYTES {
        return Err(ConfigError::TooLarge { file: file.to_owned() });
    }
    text::to_strict_toml(text).map_err(|fault| fault.in_file(file))
}

pub(crate) fn deserialize<T: DeserializeOwned>(
    table: Spanned<DeTable<'_>>,
) -> Result<T, value::Error> {
    deserialize_value(&Spanned::new(table.span(), DeValue::Table(table.into_inner())))
}

pub(crate) fn deserialize_value<T: DeserializeOwned>(
    parsed: &Spanned<DeValue<'_>>,
) -> Result<T, value::Error> {
    T::deserialize(value::Value(parsed))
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
        return Some(format!("`{}` belongs at the top, before any [table]", shown(key)));
    }
    let mut headers = top.iter().map(|table| format!("[{table}]"));
    let header = headers.find(|header| keys_under(header).is_some_and(has_key))?;
    Some(format!("`{}` belongs under {header}", shown(key)))
}
