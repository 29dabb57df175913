//! Sizes and names as people type them, and their text as it is shown back.

use crate::error::ConfigError;

/// The most characters of a user's text that a message repeats.
const MAX_SHOWN: usize = 80;

/// Reads a whole number written out (`16384`, `16_384`) or as a power (`2^14`, `2^16+1`).
///
/// # Errors
/// [`ConfigError::Size`] for anything else, and from 2^128 up.
#[doc(hidden)]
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
    size().ok_or_else(|| ConfigError::Size(shown(text)))
}

/// Whether a table's line is a `#` comment, and not a row that starts with a spreadsheet's error,
/// such as `#DIV/0!` or `#N/A`.
#[doc(hidden)]
pub fn is_comment(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('#') else { return false };
    let cell = rest.split([',', ';', '\t']).next().unwrap_or_default().trim_end();
    let is_code = !cell.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    !(is_code && (cell.ends_with(['!', '?']) || cell.starts_with("N/") || cell == "NV"))
}

/// Whether a cell in a table's first line is a column's name, and not a number in some spelling or a
/// spreadsheet's error. To take one of those for a name would drop its row.
#[doc(hidden)]
pub fn is_column_name(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit() || "+-.,(−#".contains(c))
        && cell.parse::<f64>().is_err()
}

fn fold(name: &str) -> String {
    name.trim().to_lowercase().replace('-', "_")
}

/// Whether two names differ only in letter case, outer spaces, or `-` for `_`.
#[doc(hidden)]
pub fn same_name(a: &str, b: &str) -> bool {
    fold(a) == fold(b)
}

/// The way out of an unknown name: the choice that it is a slip for, or else all of them.
#[doc(hidden)]
pub fn suggest(found: &str, choices: &[&str]) -> String {
    // The distance takes quadratic time, and no choice is anywhere near this long.
    let found: String = fold(found).chars().take(64).collect();
    let nearest =
        choices.iter().map(|name| (strsim::osa_distance(&found, &fold(name)), name)).min();
    match nearest {
        Some((distance, name)) if 3 * distance <= name.len() => format!("did you mean `{name}`?"),
        _ => format!("use one of `{}`", choices.join("`, `")),
    }
}

/// A user's text as it may be printed: control characters are spelt out, so that none reaches a
/// terminal, and a long text is cut short.
#[doc(hidden)]
pub fn shown(text: &str) -> String {
    match text.char_indices().nth(MAX_SHOWN) {
        Some((end, _)) => escaped(&text[..end]) + "…",
        None => escaped(text),
    }
}

/// Like [`shown`], but the whole text.
#[doc(hidden)]
pub fn escaped(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        // The last two ranges reorder the text around them.
        match character {
            '\0'..='\x1F'
            | '\x7F'..='\u{9F}'
            | '\u{202A}'..='\u{202E}'
            | '\u{2066}'..='\u{2069}' => {
                shown.extend(character.escape_default());
            }
            _ => shown.push(character),
        }
    }
    shown
}

/// A number to three significant digits, with an exponent only if it is very large or small.
#[doc(hidden)]
pub fn short(x: f64) -> String {
    let rounded: f64 = format!("{x:.2e}").parse().unwrap_or(x);
    let is_everyday = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_everyday { rounded.to_string() } else { format!("{rounded:e}") }
}
