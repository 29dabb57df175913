//! Reading a file with a program's changes laid over it.

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use crate::error::{ConfigError, Fault};
use crate::file::{deserialize, strict};
use crate::replace::replace;
use crate::settings::Literal;
use crate::spelling::{same_name, shown};
use crate::text;

/// Reads TOML text, which may be empty, with `edits` laid over it.
///
/// The edits are strict TOML of any length, with one dotted key on each line. Each replaces that
/// key of the text, or removes it if its value is `{}`. A fault in one is named by its key.
///
/// ```
/// #[derive(Debug, serde::Deserialize)]
/// struct Ring {
///     degree: usize,
///     digits: Option<usize>,
/// }
///
/// let read = |edits| vfc_config::parse_edited::<Ring>("Degree = 8\ndigits = 2", "ring.toml", edits);
/// let ring = read("degree = 16\ndigits = {}")?;
/// assert_eq!((ring.degree, ring.digits), (16, None));
/// assert!(read("digits = 0.5").unwrap_err().to_string().starts_with("`digits`: expected a whole"));
/// # Ok::<(), vfc_config::ConfigError>(())
/// ```
///
/// # Errors
/// As for [`parse`](crate::parse), or if the edits are not such lines.
pub fn parse_edited<T: DeserializeOwned>(
    text: &str,
    file: &str,
    edits: &str,
) -> Result<T, ConfigError> {
    parse_changed(text, file, edits, &[])
}

/// The same, and then each of `changes` in turn. A change is a dotted key, in which a number picks
/// an item of a list, and a value that is known to be of that key's type.
///
/// # Errors
/// As for [`parse_edited`], or if a list has no such item.
pub fn parse_changed<T: DeserializeOwned>(
    text: &str,
    file: &str,
    edits: &str,
    changes: &[(&str, &Literal)],
) -> Result<T, ConfigError> {
    let values: Vec<String> = changes.iter().map(|(_, value)| value.to_string()).collect();
    let text = strict(text, file)?;
    let mut table = DeTable::parse(&text).map_err(|e| text::explain(&text, &e).in_file(file))?;
    // Blanks put each edit's offset past the text's end, which tells the two apart.
    let edits = format!("{}\n{edits}", " ".repeat(text.len()));
    let blame = |offset: usize, message: String| match offset > text.len() {
        true => ConfigError::Edit { key: key_at(&edits, offset), message },
        false if text.is_empty() => ConfigError::Edit { key: file.to_owned(), message },
        false => Fault::at(&text, offset, message).in_file(file),
    };
    let mut edited = DeTable::parse(&edits)
        .map_err(|e| blame(e.span().map_or(edits.len(), |span| span.start), shown(e.message())))?;
    lay_over(table.get_mut(), std::mem::take(edited.get_mut()), &edits);
    for (&(key, _), value) in changes.iter().zip(&values) {
        replace(table.get_mut(), key, value)
            .map_err(|message| ConfigError::Edit { key: key.to_owned(), message })?;
    }
    deserialize(table).map_err(|error| blame(error.offset.unwrap_or(0), error.message))
}

fn key_at(edits: &str, offset: usize) -> String {
    let start = edits[..edits.floor_char_boundary(offset)].rfind('\n').map_or(0, |end| end + 1);
    let key = edits[start..].split(['=', '\n']).next().unwrap_or_default();
    shown(&key.trim().replace('"', ""))
}

fn lay_over<'a>(table: &mut DeTable<'a>, changes: DeTable<'a>, edits: &str) {
    for (key, mut change) in changes {
        let own = table.keys().find(|own| same_name(own.get_ref(), key.get_ref())).cloned();
        let old = own.and_then(|own| table.remove(&own));
        // A table in braces is a value. One that dotted keys imply is only the way to theirs.
        let is_braced = edits[change.span().start..].starts_with('{');
        match change.get_mut() {
            DeValue::Table(inner) if is_braced && inner.is_empty() => continue,
            DeValue::Table(inner) if !is_braced => {
                let kept = match old.map(|old| old.into_inner()) {
                    Some(DeValue::Table(kept)) => kept,
                    _ => DeTable::new(),
                };
                let changes = std::mem::replace(inner, kept);
                lay_over(inner, changes, edits);
            }
            _ => {}
        }
        table.insert(key, change);
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(default)]
    struct Pair {
        a: Option<u32>,
        b: Option<u32>,
        inner: Option<Box<Pair>>,
    }

    const TEXT: &str = "a = 1\n[Inner]\nA = 2\nb = 3";

    fn read(text: &str, edits: &str) -> Result<Pair, String> {
        parse_edited(text, "f.toml", edits).map_err(|error| error.to_string())
    }

    #[test]
    fn a_dotted_key_changes_one_entry_and_braces_replace_the_table() {
        let inner = |edits| read(TEXT, edits).unwrap().inner.map(|pair| (pair.a, pair.b));
        assert_eq!(inner("\"inner\".a = 7"), Some((Some(7), Some(3))));
        assert_eq!(inner("inner.a = {}"), Some((None, Some(3))));
        assert_eq!(inner("inner = { a = 7 }"), Some((Some(7), None)));
        assert_eq!(inner("inner = {}"), None);
        assert_eq!(read("", "inner.a = {}").unwrap().inner.unwrap().a, None);
    }

    #[test]
    fn a_fault_is_blamed_on_its_own_edit_or_line() {
        let fault = |text, edits| read(text, edits).unwrap_err();
        assert!(fault(TEXT, "a = 2\ninner.b = 'é'").starts_with("`inner.b`: expected a whole"));
        assert!(fault("", "inner.c = 1").starts_with("`inner.c`: unknown key `c`"));
        assert!(fault("", "a = [").starts_with("`a`: "));
        assert!(fault("a = 1\nb = -1", "a = 2").starts_with("f.toml, line 2: expected"));
    }
}
