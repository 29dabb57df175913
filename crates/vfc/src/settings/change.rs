//! A new value for one key of a scenario.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use super::key::declared;
use super::{Key, Kind, Literal, Section, Setting, spelling};
use crate::config::{self, ConfigError, shown};
use crate::readout::Background;
use crate::scenario::ScenarioError;

/// A new value for one key of a scenario, as `--set KEY=VALUE` gives it.
///
/// The key is a dotted path, and the value is TOML in which text needs no quotes. `{}` removes the
/// key. [`Scenario::set`](crate::scenario::Scenario::set) applies it. The `Debug` form leaves out
/// the value, which may be a secret coefficient.
///
/// ```
/// use vfc::settings::Change;
///
/// let change: Change = "Plant.Delay = 2^2".parse()?;
/// assert_eq!((change.key(), change.number()), ("plant.delay", Some(4.0)));
/// assert!("plant.delay=soon".parse::<Change>().is_err());
/// # Ok::<(), vfc::scenario::ScenarioError>(())
/// ```
#[derive(Clone)]
pub struct Change(Arc<Parts>);

/// These are shared, since a sweep holds a change at each of its many points.
#[derive(Clone)]
struct Parts {
    key: Key,
    value: Literal,
    /// Where the paths in the value start from.
    folder: PathBuf,
}

impl Change {
    /// The key, as a dotted path.
    pub fn key(&self) -> &str {
        &self.0.key.path
    }

    /// The value, if it is a number.
    pub fn number(&self) -> Option<f64> {
        self.value().number()
    }

    /// The value as a table's cell has it: TOML, but with no quotes around text.
    pub fn text(&self) -> String {
        match (self.setting().kind, self.value()) {
            (_, Literal::Text(text)) => text.clone(),
            (Kind::Primes, Literal::List(sizes)) if sizes.is_empty() => "none".to_owned(),
            (Kind::Primes, Literal::List(sizes)) if sizes.len() == 1 => sizes[0].to_string(),
            (_, value) => value.to_string(),
        }
    }
}

#[doc(hidden)]
impl Change {
    /// Fails if `value` is not of the key's type. Its range is left to the scenario.
    pub fn new(key: &Key, value: Literal) -> Result<Self, String> {
        let value = spelling::settle(key, value)?;
        if is_merged(&value) && matches!(key.setting.kind, Kind::Table | Kind::Signal) {
            for (path, leaf) in leaves(&key.path, value.clone()) {
                Self::new(&Key::find(&path)?, leaf)?;
            }
        } else if !key.is_entry() {
            key.setting.allows(&value)?;
        } else if value.number().is_none() {
            return Err("an item of a list takes one number; or set the whole list".to_owned());
        }
        Ok(Self(Arc::new(Parts { key: key.clone(), value, folder: PathBuf::new() })))
    }

    /// The same for a value as it is typed in a shell.
    pub fn typed(key: &Key, value: &str) -> Result<Self, String> {
        Self::new(key, spelling::read(key, value)?)
    }

    /// The key of `KEY=VALUE`, and the text after it.
    pub fn split(assignment: &str) -> Result<(Key, &str), String> {
        let Some((key, value)) = assignment.split_once('=') else {
            let key = Key::find(assignment)?.path;
            return Err(format!(
                "`{key}` has no value: write `{key}=` and the value, with no space"
            ));
        };
        Ok((Key::find(key)?, value.trim()))
    }

    /// The section `S` with no keys but those of `changes`, of which the last counts.
    pub fn read<S: Section>(changes: &[Self]) -> Result<S, ConfigError> {
        let own = changes.iter().filter(|change| change.setting().table() == S::TABLE);
        let own: Vec<_> = own.map(|change| (change.setting().name, change.value())).collect();
        config::parse_changed("", S::TABLE, "", &own)
    }

    /// This change, with the paths in it starting from `folder` and not the working directory.
    #[must_use]
    pub fn relative_to(&self, folder: &Path) -> Self {
        Self(Arc::new(Parts { folder: folder.to_owned(), ..Parts::clone(&self.0) }))
    }

    pub fn target(&self) -> &Key {
        &self.0.key
    }

    pub fn setting(&self) -> &'static Setting {
        self.0.key.setting
    }

    pub fn value(&self) -> &Literal {
        &self.0.value
    }

    pub fn is_removal(&self) -> bool {
        self.value().is_nothing()
    }

    pub fn is_of_encryption(&self) -> bool {
        self.setting().table() == "encryption"
    }

    /// The range that the value is outside of, if any.
    pub fn broken_range(&self) -> Option<&'static str> {
        self.setting().range.filter(|_| self.setting().allows(self.value()) == Ok(false))
    }

    /// Whether a static gain that replaces the whole controller would undo it.
    pub fn is_lost_to_a_gain(&self) -> bool {
        let is_lost = |path: &String| path.starts_with("controller") && path != "controller.scale";
        !self.is_of_encryption() && self.paths().iter().any(is_lost)
    }

    /// The keys that it replaces. The first disturbance has its number, even if none was typed.
    pub fn paths(&self) -> Vec<String> {
        let numbered = |(path, _): (String, Literal)| match path.strip_prefix("disturbance.") {
            Some(rest) if rest.starts_with(char::is_alphabetic) => format!("disturbance.0.{rest}"),
            _ => path,
        };
        leaves(self.key(), self.value().clone()).into_iter().map(numbered).collect()
    }

    /// The keys and values for a scenario's file, whose own paths would start from its folder.
    pub(crate) fn for_a_file(&self) -> Vec<(String, Literal)> {
        leaves(self.key(), with_full_paths(self.setting(), self.value(), &self.0.folder))
    }
}

/// Whether a value is a table that changes only the keys that it has. One with a `kind` among
/// its keys describes a whole signal or disturbance, so it replaces the old one.
fn is_merged(value: &Literal) -> bool {
    let Literal::Table(entries) = value else { return false };
    let is_whole = entries.len() > 1 && entries.iter().any(|(name, _)| name == "kind");
    !entries.is_empty() && !is_whole
}

/// The values that replace others when `path` is given `value`, by their dotted keys.
pub fn leaves(path: &str, value: Literal) -> Vec<(String, Literal)> {
    match (is_merged(&value), value) {
        (true, Literal::Table(entries)) => {
            let inner = |(name, value): (String, Literal)| leaves(&format!("{path}.{name}"), value);
            entries.into_iter().flat_map(inner).collect()
        }
        (_, value) => vec![(path.to_owned(), value)],
    }
}

fn with_full_paths(setting: &Setting, value: &Literal, folder: &Path) -> Literal {
    let is_path = |text: &str| match setting.kind {
        Kind::File => true,
        Kind::Picture => matches!(text.parse(), Ok(Background::File(_))),
        _ => false,
    };
    match value {
        Literal::Text(text) if is_path(text) => {
            let path = folder.join(text);
            Literal::Text(std::path::absolute(&path).unwrap_or(path).display().to_string())
        }
        Literal::Table(entries) => {
            let entry = |(name, value): &(String, Literal)| {
                let inner = declared(&format!("{}.{name}", setting.key));
                let full = inner.map(|inner| with_full_paths(inner, value, folder));
                (name.clone(), full.unwrap_or_else(|| value.clone()))
            };
            Literal::Table(entries.iter().map(entry).collect())
        }
        _ => value.clone(),
    }
}

impl FromStr for Change {
    type Err = ScenarioError;

    fn from_str(assignment: &str) -> Result<Self, ScenarioError> {
        let (key, value) = Self::split(assignment).map_err(ScenarioError::Invalid)?;
        Self::typed(&key, value)
            .map_err(|message| ConfigError::Edit { key: shown(&key.path), message }.into())
    }
}

/// `KEY=VALUE`, which reads back.
impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.key(), self.value())
    }
}

impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Change").field("key", &self.key()).finish_non_exhaustive()
    }
}

impl PartialEq for Change {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key() && self.value() == other.value()
    }
}
