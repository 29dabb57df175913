//! An axis along any key of a scenario.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;
use std::str::FromStr;

use vfc::config::{same_name, shown};
use vfc::settings::{Change, Key, Kind, Literal};

use super::axes::NamedAxis;
use super::values::MAX_VALUES;
use super::{NAMED_AXES, SweepError, Value, Values};

/// Any key of a scenario with the values to try, as `--vary KEY=LIST` gives it.
///
/// The list's items are between commas. Each is a value as a [`Change`] takes it, or a range of
/// numbers as in [`Values`].
///
/// ```
/// let delay: vfc_lab::sweep::Varied = "plant.delay=0..4:2, 10".parse()?;
/// let steps: Vec<_> = delay.values().iter().map(|change| change.text()).collect();
/// assert_eq!(steps, ["0", "2", "4", "10"]);
/// # Ok::<(), vfc_lab::sweep::SweepError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Varied {
    /// At least one, all of one key, and no two alike.
    values: Vec<Change>,
}

impl Varied {
    /// The key, as a dotted path.
    pub fn key(&self) -> &str {
        self.values[0].key()
    }

    /// Its values, in the order given.
    pub fn values(&self) -> &[Change] {
        &self.values
    }

    pub(crate) fn target(&self) -> &Key {
        self.values[0].target()
    }

    /// The axis that a file gives as a value, a list, a range or the text of a flag.
    pub(super) fn new(key: &Key, given: Literal) -> Result<Self, String> {
        let mut values = Vec::new();
        match given {
            Literal::List(items) => {
                refuse_bare_primes(key, &items.iter().map(Literal::to_string).collect::<Vec<_>>())?;
                items.into_iter().try_for_each(|item| add_value(&mut values, key, item))?;
            }
            Literal::Text(list) => return Self::typed(key, &list),
            single => add_value(&mut values, key, single)?,
        }
        Self::distinct(values)
    }

    /// The axis that a flag gives.
    pub(super) fn typed(key: &Key, list: &str) -> Result<Self, String> {
        let items = items(list);
        let holds_lists = !matches!(
            key.setting.kind,
            Kind::Switch | Kind::Whole | Kind::Real | Kind::Text | Kind::File | Kind::Picture
        );
        // Brackets around the whole list can be nothing else.
        if let [only] = items[..]
            && only.starts_with('[')
            && (!holds_lists || key.is_entry())
        {
            return Self::new(key, Literal::parse(only)?);
        }
        refuse_bare_primes(key, &items)?;
        let mut values = Vec::new();
        items.iter().try_for_each(|item| add_item(&mut values, key, item))?;
        Self::distinct(values)
    }

    fn distinct(mut values: Vec<Change>) -> Result<Self, String> {
        let mut seen = HashSet::new();
        values.retain(|change| seen.insert(change.value().to_string()));
        if values.is_empty() {
            return Err("the list is empty: give a value, or leave it out".into());
        }
        Ok(Self { values })
    }

    pub(super) fn relative_to(&self, folder: &Path) -> Self {
        Self { values: self.values.iter().map(|change| change.relative_to(folder)).collect() }
    }
}

/// The key of `--vary`, with a way out for the axes that are no key of a scenario.
pub(super) fn find_key(typed: &str) -> Result<Key, String> {
    Key::find(typed).map_err(|unknown| {
        match NAMED_AXES.iter().find(|axis| same_name(axis.name, typed)) {
            Some(NamedAxis { name, .. }) => format!(
                "`{name}` is an axis of its own: give `--{}`, or `{name}` at the top of the file",
                name.replace('_', "-")
            ),
            None => unknown,
        }
    })
}

/// Refuses sizes that would be one list of primes anywhere but on an axis. Q always has primes, so
/// there any two are doubtful. A list of single special primes is usual, unless one is repeated.
fn refuse_bare_primes(key: &Key, items: &[impl AsRef<str>]) -> Result<(), String> {
    let sizes: Option<Vec<u32>> = items.iter().map(|item| item.as_ref().parse().ok()).collect();
    let Some(sizes) = sizes.filter(|sizes| key.setting.kind == Kind::Primes && sizes.len() > 1)
    else {
        return Ok(());
    };
    if key.setting.may_be_none() && sizes.iter().collect::<HashSet<_>>().len() == sizes.len() {
        return Ok(());
    }
    Err("each item of an axis is a whole list of primes, so give it brackets of its own: \
         [50,50],[60,40] as a flag, and [[50, 50], [60, 40]] in a file"
        .into())
}

/// The parts of `list` between the commas that are outside brackets and quotes.
fn items(list: &str) -> Vec<&str> {
    let mut depth = 0_usize;
    let mut quote = None;
    let mut is_escaped = false;
    let mut is_at_start = true;
    let is_separator = |character: char| {
        let was_escaped = std::mem::take(&mut is_escaped);
        match (quote, character) {
            (Some('"'), '\\') => is_escaped = !was_escaped,
            (Some(open), _) if character == open && !was_escaped => quote = None,
            (Some(_), _) => {}
            // An apostrophe within a bare word opens nothing.
            (None, '"' | '\'') if is_at_start || depth > 0 => quote = Some(character),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth = depth.saturating_sub(1),
            (None, ',') if depth == 0 => {
                is_at_start = true;
                return true;
            }
            (None, _) => {}
        }
        is_at_start &= character.is_whitespace();
        false
    };
    if list.trim().is_empty() {
        Vec::new()
    } else {
        list.split(is_separator).map(str::trim).collect()
    }
}

fn is_numeric(key: &Key) -> bool {
    matches!(
        key.setting.kind,
        Kind::Whole | Kind::Real | Kind::Numbers | Kind::Primes | Kind::Signal
    )
}

/// Adds a value as it is typed, or a range.
fn add_item(values: &mut Vec<Change>, key: &Key, item: &str) -> Result<(), String> {
    if item.is_empty() {
        return Err("the list has an empty item: remove its comma".into());
    }
    if item.starts_with('{')
        && let Ok(Literal::Table(entries)) = Literal::parse(item)
        && is_range(&entries)
    {
        return add_item(values, key, &range(&entries)?);
    }
    let is_range = is_numeric(key) && item.contains("..") && !item.starts_with(['[', '{']);
    if !is_range {
        return push(values, key, item);
    }
    fn numbers<T: Value>(range: &str) -> Result<Vec<String>, String> {
        Ok(range.parse::<Values<T>>()?.iter().map(T::to_string).collect())
    }
    let range = item.trim_matches(['"', '\'']);
    let numbers = match key.setting.kind {
        Kind::Whole | Kind::Primes => numbers::<u128>(range)?,
        _ => numbers::<f64>(range)?,
    };
    numbers.iter().try_for_each(|number| push(values, key, number))
}

/// Adds an item of a file's list.
fn add_value(values: &mut Vec<Change>, key: &Key, value: Literal) -> Result<(), String> {
    match value {
        Literal::Table(_) => add_item(values, key, &value.to_string()),
        Literal::Text(text) if is_numeric(key) => add_item(values, key, text.trim()),
        other => push(values, key, &other.to_string()),
    }
}

fn push(values: &mut Vec<Change>, key: &Key, typed: &str) -> Result<(), String> {
    if values.len() == MAX_VALUES {
        return Err(format!("an axis takes at most {MAX_VALUES} values: use a larger step"));
    }
    // So that a range of special primes can start with none.
    let is_no_prime = key.setting.kind == Kind::Primes && typed == "0";
    values.push(Change::typed(key, if is_no_prime { "none" } else { typed })?);
    Ok(())
}

/// Whether a table is `{ from, to }` and not a table of settings.
pub(super) fn is_range(entries: &[(String, Literal)]) -> bool {
    entries.iter().any(|(name, _)| name == "from" || name == "to")
}

/// The text of such a range.
fn range(entries: &[(String, Literal)]) -> Result<String, String> {
    let names: Vec<&str> = entries.iter().map(|(name, _)| name.as_str()).collect();
    let ends: Vec<&Literal> = entries.iter().map(|(_, value)| value).collect();
    match (&names[..], &ends[..]) {
        _ if ends.iter().any(|end| end.number().is_none()) => Err(super::values::RANGE_KEYS.into()),
        (["from", "to"], [from, to]) => Ok(format!("{from}..{to}")),
        (["from", "step", "to"], [from, step, to]) => Ok(format!("{from}..{to}:{step}")),
        (["factor", "from", "to"], [factor, from, to]) => Ok(format!("{from}..{to}:x{factor}")),
        _ => Err(super::values::RANGE_KEYS.into()),
    }
}

impl FromStr for Varied {
    type Err = SweepError;

    fn from_str(assignment: &str) -> Result<Self, SweepError> {
        find_key(assignment.split('=').next().unwrap_or_default()).map_err(SweepError::Invalid)?;
        let (key, list) = Change::split(assignment).map_err(SweepError::Invalid)?;
        Self::typed(&key, list)
            .map_err(|cause| SweepError::Invalid(format!("`{}`: {cause}", shown(&key.path))))
    }
}

/// `KEY=LIST`, which reads back.
impl fmt::Display for Varied {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<_> = self.values.iter().map(|change| change.value().to_string()).collect();
        write!(f, "{}={}", self.key(), values.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_split_outside_brackets_and_quotes_and_reads_back() {
        for (typed, expected) in [
            ("scene.noise=0,4", &["0", "4"][..]),
            ("period=0.01..0.03:0.01,1e-2", &["0.01", "0.02", "0.03"]),
            ("delay=[0, 1, 1.0]", &["0", "1"]),
            ("controller.scale=-1..1", &["-1", "0", "1"]),
            ("plant.initial=[1,2],[3,4]", &["[1, 2]", "[3, 4]"]),
            ("special=0..40:20,[30,30],none", &["none", "20", "40", "[30, 30]"]),
            (r#"name=it's,"a,\"b",007,../c"#, &["it's", "a,\"b", "007", "../c"]),
            ("disturbance={},{kind='sine',period=9}", &["{}", r#"{kind = "sine", period = 9}"#]),
        ] {
            let axis: Varied = typed.parse().unwrap();
            assert_eq!(axis.values().iter().map(Change::text).collect::<Vec<_>>(), expected);
            assert_eq!(axis.to_string().parse::<Varied>().unwrap(), axis);
        }
    }
}
