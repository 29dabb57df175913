//! The table of all settings, and finding one in it by what a user typed.

use std::sync::LazyLock;

use super::{Kind, Setting};
use crate::config::{shown, suggest};

/// The most parts in a key: a table, a list of tables or a signal, a name, a row and a column.
const MAX_PARTS: usize = 5;

/// Every setting of a scenario. Flags, Python's keywords and a sweep's axes are made from it.
pub fn table() -> &'static [&'static Setting] {
    static TABLE: LazyLock<Vec<&Setting>> = LazyLock::new(|| crate::scenario::settings().collect());
    &TABLE
}

pub(super) fn declared(key: &str) -> Option<&'static Setting> {
    table().iter().copied().find(|setting| setting.key == key)
}

/// A setting or an item of one, such as `plant.delay`, `plant.a.0.1` or `disturbance.2.start`.
#[derive(Clone, Debug)]
pub struct Key {
    /// The dotted path, in the table's spelling.
    pub path: String,
    /// The declaration. For a key that is the same as another, it is that other's.
    pub setting: &'static Setting,
}

impl Key {
    /// The whole of a setting.
    pub fn of(setting: &'static Setting) -> Self {
        let path = setting.key.clone();
        Self { path, setting: setting.same_as.and_then(declared).unwrap_or(setting) }
    }

    /// Reads a dotted path or a keyword, in any letter case, with `-` for `_` and `[0]` for `.0`.
    ///
    /// # Errors
    /// If there is no such key, with the one that may have been meant.
    pub fn find(typed: &str) -> Result<Self, String> {
        let folded =
            typed.to_lowercase().replace('-', "_").replace('[', ".").replace([']', '"'], "");
        let mut parts: Vec<&str> = folded.split('.').map(str::trim).collect();
        let has_keyword = |setting: &&&Setting| {
            setting.is_keyword && (setting.name == parts[0] || setting.alias == Some(parts[0]))
        };
        if let Some(setting) = table().iter().find(has_keyword) {
            parts.splice(..1, setting.key.split('.'));
        }
        let names: Vec<&str> = parts.iter().copied().filter(|part| !is_index(part)).collect();
        let name = names.join(".");
        let setting = declared(&name).ok_or_else(|| unknown(typed, &name))?;

        let mut path: Vec<String> = Vec::new();
        for (place, part) in parts.iter().enumerate() {
            let Ok(index) = part.parse::<usize>() else {
                path.push((*part).to_owned());
                continue;
            };
            let is_of_a_disturbance = place == 1 && parts[0] == "disturbance";
            let is_of_a_number = matches!(setting.kind, Kind::Numbers | Kind::Signal)
                && parts[place..].iter().all(|part| is_index(part));
            if parts.len() > MAX_PARTS || !(is_of_a_disturbance || is_of_a_number) {
                return Err(format!(
                    "`{}` picks an item that `{name}` does not have",
                    shown(typed)
                ));
            }
            path.push(index.to_string());
        }
        Ok(Self { path: path.join("."), ..Self::of(setting) })
    }

    /// Whether it is an entry or a row of a setting's numbers.
    pub fn is_entry(&self) -> bool {
        self.setting.kind != Kind::Table && self.path.rsplit('.').next().is_some_and(is_index)
    }

    /// Whether the two are one key, however each was spelled.
    pub fn is_same(&self, other: &Self) -> bool {
        let is_whole = |key: &Self| !key.path.split('.').any(is_index);
        let is_one_setting = self.setting.key == other.setting.key;
        self.path == other.path || is_one_setting && is_whole(self) && is_whole(other)
    }
}

fn is_index(part: &str) -> bool {
    part.parse::<usize>().is_ok()
}

fn unknown(typed: &str, name: &str) -> String {
    let typed = shown(typed.trim());
    if name == "encryption" {
        return "give the keys of `encryption` one by one, as in `encryption.degree`".to_owned();
    }
    let last = name.rsplit('.').next().unwrap_or_default();
    if last == "allow_insecure" {
        return "no key can waive security: give `--allow-insecure`, or in Python `allow_insecure`"
            .to_owned();
    }
    let keys = || table().iter().map(|setting| &*setting.key);
    let same_name = table().iter().filter(|setting| setting.name == last);
    let namesakes: Vec<&str> = same_name.map(|setting| &*setting.key).collect();
    let nearest = suggest(name, &keys().collect::<Vec<_>>());
    let advice = if nearest.ends_with('?') && namesakes.is_empty() {
        nearest
    } else if namesakes.is_empty() {
        "`vfc settings` lists them all".to_owned()
    } else {
        format!("did you mean `{}`?", namesakes.join("` or `"))
    };
    format!("unknown key `{typed}`: {advice}")
}
