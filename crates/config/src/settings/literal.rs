//! A TOML value of any type.

use std::fmt::{self, Display, Write};

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::de::DeValue;

use crate::file::deserialize_value;
use crate::spelling::shown;
use crate::{MAX_BYTES, text};

/// A value as a file would give it. It displays as strict TOML, on one line.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// True or false.
    Switch(bool),
    /// A whole number that is not negative.
    Whole(u128),
    /// Any other number.
    Real(f64),
    /// Text that is not a number.
    Text(String),
    /// A list.
    List(Vec<Literal>),
    /// A table, sorted by key. An empty one stands for no value.
    Table(Vec<(String, Literal)>),
}

impl Literal {
    /// Reads one value, as forgivingly as a file's.
    ///
    /// # Errors
    /// With the cause and the way out, if the text is anything but one value.
    pub fn parse(value: &str) -> Result<Self, String> {
        if value.len() > MAX_BYTES {
            return Err("the value is over 1 MiB: put it in a file".to_owned());
        }
        let strict = text::to_strict_toml(value.trim()).map_err(|fault| fault.message)?;
        let parsed = DeValue::parse(&strict).map_err(|_| {
            if text::is_comma_decimal(value) {
                return text::decimal_comma_advice(value) + ", or put a list in brackets";
            }
            format!(
                "`{}` is not a TOML value: write a number as 0.5, a list as [1, 2], a matrix as \
                 [[1, 0], [0, 1]], and a table as {{ kind = \"step\", start = 10 }}",
                shown(value)
            )
        })?;
        deserialize_value(&parsed).map_err(|error| error.message)
    }

    /// Whether this is `{}`, which removes a key.
    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Table(entries) if entries.is_empty())
    }

    /// The number, if it is one.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Real(real) => Some(real),
            _ => None,
        }
    }
}

fn write_quoted(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    f.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' => write!(f, "\\{character}")?,
            _ if character.is_control() => write!(f, "\\u{:04X}", u32::from(character))?,
            _ => f.write_char(character)?,
        }
    }
    f.write_char('"')
}

impl Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Switch(truth) => write!(f, "{truth}"),
            Self::Whole(whole) => write!(f, "{whole}"),
            Self::Real(real) if real.is_nan() => f.write_str("nan"),
            Self::Real(real) => f.write_str(format!("{real:?}").trim_end_matches(".0")),
            Self::Text(text) => write_quoted(f, text),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Self::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Self::Table(entries) => {
                let is_bare = |key: &str| {
                    !key.is_empty() && key.chars().all(|c| c.is_ascii_lowercase() || c == '_')
                };
                let entry = |(key, value): &(String, Self)| match is_bare(key) {
                    true => format!("{key} = {value}"),
                    false => format!("{} = {value}", Self::Text(key.clone())),
                };
                write!(f, "{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Literal {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(AnyValue)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Literal;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, text, a list or a table")
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Literal, E> {
        Ok(Literal::Switch(truth))
    }

    fn visit_i64<E: de::Error>(self, whole: i64) -> Result<Literal, E> {
        Ok(u128::try_from(whole).map_or(Literal::Real(whole as f64), Literal::Whole))
    }

    fn visit_u64<E: de::Error>(self, whole: u64) -> Result<Literal, E> {
        Ok(Literal::Whole(whole.into()))
    }

    fn visit_u128<E: de::Error>(self, whole: u128) -> Result<Literal, E> {
        Ok(Literal::Whole(whole))
    }

    /// `1.0` and `1` are one value. From 2^53 up, a float may not be the number that was written.
    fn visit_f64<E: de::Error>(self, real: f64) -> Result<Literal, E> {
        let is_whole = real.fract() == 0.0 && (0.0..2_f64.powi(53)).contains(&real);
        Ok(if is_whole { Literal::Whole(real as u128) } else { Literal::Real(real) })
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Literal, E> {
        Ok(Literal::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Literal, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            items.push(item);
        }
        Ok(Literal::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Literal, A::Error> {
        let mut entries: Vec<(String, Literal)> = Vec::new();
        while let Some(entry) = table.next_entry()? {
            entries.push(entry);
        }
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Literal::Table(entries))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_written_in_one_spelling_that_reads_back() {
        for (typed, written) in [
            ("2^100+1", "1267650600228229401496703205377"),
            (" 3.0 ", "3"),
            ("-3", "-3"),
            ("-10.0", "-10"),
            (".5", "0.5"),
            ("1e-9", "1e-9"),
            ("[[1,0], [0,-inf]]", "[[1, 0], [0, -inf]]"),
            ("{ Start = 1, kind = 'a\"b' }", r#"{kind = "a\"b", start = 1}"#),
            (r#""line\nbreak""#, r#""line\u000Abreak""#),
        ] {
            let value = Literal::parse(typed).unwrap();
            assert_eq!(value.to_string(), written);
            assert_eq!(Literal::parse(written), Ok(value));
        }
    }

    #[test]
    fn nothing_but_one_value_is_read() {
        for text in ["", "1\nsteps = 2", "1, 2", "[1", &"[".repeat(100_000)] {
            assert!(Literal::parse(text).is_err(), "{text:.20}");
        }
        assert!(Literal::parse("0,5").unwrap_err().contains("write `0.5`"));
    }
}
