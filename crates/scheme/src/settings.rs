//! The choices that files and flags make by name.

use std::str::FromStr;

use vfc_config::{SettingsError, same_name, serde_as_text};

use crate::{KeyKind, SchemeKind, SecretDistribution};

impl FromStr for KeyKind {
    type Err = SettingsError;

    fn from_str(text: &str) -> Result<Self, SettingsError> {
        const CHOICES: &[&str] = &[KeyKind::Secret.name(), KeyKind::Public.name()];
        let known = Self::ALL.iter().find(|kind| same_name(kind.name(), text));
        let unknown =
            || SettingsError::Name { what: "camera key", found: text.to_owned(), choices: CHOICES };
        known.copied().ok_or_else(unknown)
    }
}

impl FromStr for SchemeKind {
    type Err = SettingsError;

    fn from_str(text: &str) -> Result<Self, SettingsError> {
        let known = Self::ALL.iter().find(|kind| same_name(kind.name(), text));
        let unknown =
            || SettingsError::Name { what: "scheme", found: text.to_owned(), choices: Self::NAMES };
        known.copied().ok_or_else(unknown)
    }
}

serde_as_text!(KeyKind);
serde_as_text!(SchemeKind);
serde_as_text!(SecretDistribution);
