//! The order in which a person would count a folder's files.

use super::decoding::{Context, Topic};
use super::folder::{Entry, name_of};

/// A dot between digits is a decimal point in `t_0.15`, and parts two counters in `run1.10`.
pub(super) fn in_order(mut entries: Vec<Entry>, context: &mut Context) -> Vec<Entry> {
    entries.sort_by_cached_key(|(stem, path)| (key(stem, false), path.clone()));
    let mut decimal = entries.clone();
    decimal.sort_by_cached_key(|(stem, _)| key(stem, true));
    let Some(at) = entries.iter().zip(&decimal).position(|(a, b)| a != b) else {
        return entries;
    };

    // Nobody pads a counter to uneven lengths, or ends only some decimals in a needless zero.
    let fractions = || entries.iter().flat_map(|(stem, _)| pieces(stem)).filter_map(|p| p.fraction);
    let shortest = fractions().map(<[u8]>::len).min().unwrap_or(0);
    let longer = || fractions().filter(|digits| digits.len() > shortest);
    let has_padding = longer().any(|digits| digits.starts_with(b"0"));
    let has_last_zero = longer().any(|digits| digits.ends_with(b"0"));
    let is_decimal = has_padding || !has_last_zero;
    if !has_padding || has_last_zero {
        let (as_decimal, as_counter) = (name_of(&decimal[at]), name_of(&entries[at]));
        let (reading, first, second) = if is_decimal {
            ("a decimal point", as_decimal, as_counter)
        } else {
            ("parting two counters", as_counter, as_decimal)
        };
        context.warn(
            Topic::Order,
            format_args!(
                "the order is in doubt: the dot is read as {reading}, so `{first}` comes before \
                 `{second}`. For another order, list the files or pad their numbers with zeros"
            ),
        );
    }
    if is_decimal { decimal } else { entries }
}

/// Text, or digits with perhaps a dot and more digits.
struct Piece<'a> {
    run: &'a [u8],
    fraction: Option<&'a [u8]>,
}

/// Numbers with two dots or more are dates or versions, and have no fraction.
fn pieces(stem: &str) -> Vec<Piece<'_>> {
    let is_digit = u8::is_ascii_digit;
    let runs: Vec<_> = stem.as_bytes().chunk_by(|a, b| is_digit(a) == is_digit(b)).collect();
    let joins = |at: usize| at > 0 && at + 1 < runs.len() && runs[at] == b".";
    let (mut pieces, mut at) = (Vec::new(), 0);
    while at < runs.len() {
        let has_fraction = joins(at + 1) && !joins(at.saturating_sub(1)) && !joins(at + 3);
        pieces.push(Piece { run: runs[at], fraction: has_fraction.then(|| runs[at + 2]) });
        at += if has_fraction { 3 } else { 1 };
    }
    pieces
}

/// A key that orders numbers by value, however they are padded and however long they are.
fn key(stem: &str, is_decimal: bool) -> Vec<u8> {
    let whole = |key: &mut Vec<u8>, digits: &[u8]| {
        let zeros = digits.iter().take_while(|&&digit| digit == b'0').count();
        key.extend([b'0', u8::try_from(digits.len() - zeros).unwrap_or(u8::MAX)]);
        key.extend(&digits[zeros..]);
    };
    let mut key = Vec::new();
    for Piece { run, fraction } in pieces(stem) {
        if !run[0].is_ascii_digit() {
            key.extend(run);
            continue;
        }
        whole(&mut key, run);
        match fraction {
            Some(digits) if is_decimal => {
                let zeros = digits.iter().rev().take_while(|&&digit| digit == b'0').count();
                key.extend(&digits[..digits.len() - zeros]);
            }
            Some(digits) => whole(&mut key, digits),
            None => {}
        }
        key.push(0);
    }
    key
}
