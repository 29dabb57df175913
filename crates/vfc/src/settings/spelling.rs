//! Values as they are typed in a shell, which takes the quotes off text.

use super::{Key, Kind, Literal};

/// The value that `typed` spells for `key`. It is TOML, but text needs no quotes and the sizes of
/// primes need no brackets.
pub(super) fn read(key: &Key, typed: &str) -> Result<Literal, String> {
    let trimmed = typed.trim();
    let is_quoted = trimmed.starts_with(['"', '\'']);
    let is_bracketed = trimmed.starts_with(['[', '{']);
    let as_text = Literal::Text(typed.to_owned());
    match key.setting.kind {
        _ if trimmed == "{}" => Literal::parse(trimmed),
        Kind::Text | Kind::File | Kind::Picture => match between_quotes(trimmed) {
            // The reader would take "007" for a number.
            Some(text) => Ok(Literal::Text(text.to_owned())),
            None if is_quoted => Literal::parse(trimmed),
            None => Ok(as_text),
        },
        Kind::Names if !is_quoted && !is_bracketed => Ok(as_text),
        // Quoted, a number may have any spelling that Rust reads, such as 007.
        Kind::Whole | Kind::Real if !is_quoted && !is_bracketed => {
            Literal::parse(&as_text.to_string())
        }
        Kind::Switch => Literal::parse(trimmed).map_err(|_| "use true or false".to_owned()),
        Kind::Primes if !is_quoted && !is_bracketed => primes(trimmed),
        _ => Literal::parse(trimmed),
    }
}

/// The inside of quoted text that has no escapes.
fn between_quotes(typed: &str) -> Option<&str> {
    let inside = |quote| typed.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or(inside('\'')).filter(|text| !text.contains(['"', '\'', '\\']))
}

fn primes(typed: &str) -> Result<Literal, String> {
    if typed.is_empty() || typed.eq_ignore_ascii_case("none") {
        return Ok(Literal::List(Vec::new()));
    }
    let separator = if typed.contains(',') { ',' } else { ' ' };
    let size = |word: &str| Literal::parse(&Literal::Text(word.to_owned()).to_string());
    typed.split(separator).map(size).collect::<Result<_, _>>().map(Literal::List)
}

/// `value` in the one form that `key` has for it, so that equal values are equal.
pub(super) fn settle(key: &Key, value: Literal) -> Result<Literal, String> {
    let is_number = value.number().is_some();
    match (key.setting.kind, value) {
        (Kind::Real, Literal::Real(real)) if !real.is_finite() => Err("use a finite number".into()),
        (Kind::Primes, Literal::Text(typed)) => primes(typed.trim()),
        (Kind::Primes, size) if is_number => Ok(Literal::List(vec![size])),
        (Kind::Text | Kind::File | Kind::Picture, number) if is_number => {
            Ok(Literal::Text(number.to_string()))
        }
        (_, value) => Ok(value),
    }
}
