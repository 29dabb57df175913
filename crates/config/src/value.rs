//! A serde deserializer over parsed TOML that forgives spelling and remembers positions.

use std::fmt;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserializer, Error as _, IntoDeserializer, Visitor};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::spelling::{parse_size, same_name, shown, suggest};
use crate::text::{decimal_comma_advice, is_comma_decimal};

/// The name to give `deserialize_struct` for a value that may be a table, whose keys are then
/// checked as any struct's are, or else anything that the visitor takes.
#[doc(hidden)]
pub const TABLE_OR_VALUE: &str = "a table or a value";

/// The most bytes in a complaint.
const MAX_MESSAGE: usize = 600;

/// A complaint, and the offset of the innermost value that it concerns.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Error {
    pub(crate) message: String,
    pub(crate) offset: Option<usize>,
    /// A key that its table does not have, and those that it does.
    pub(crate) unknown: Option<(String, &'static [&'static str])>,
}

impl de::Error for Error {
    fn custom<T: fmt::Display>(message: T) -> Self {
        // Serde's own messages quote the whole of a value.
        let mut message = message.to_string();
        message.truncate(message.floor_char_boundary(MAX_MESSAGE));
        Self { message, offset: None, unknown: None }
    }
}

impl Error {
    fn at<T>(mut self, place: &Spanned<T>) -> Self {
        self.offset.get_or_insert(place.span().start);
        self
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Value<'a>(pub(crate) &'a Spanned<DeValue<'a>>);

impl Value<'_> {
    fn expected(self, what: &str) -> Error {
        let found = match self.0.get_ref() {
            DeValue::String(text) if is_comma_decimal(text) => {
                return Error::custom(decimal_comma_advice(text));
            }
            DeValue::String(text) => format!("`{}`", shown(text)),
            DeValue::Integer(number) => shown(&number.to_string()),
            DeValue::Float(number) => shown(&number.to_string()),
            DeValue::Boolean(truth) => truth.to_string(),
            DeValue::Datetime(_) => "a date".to_owned(),
            DeValue::Array(_) => "a list".to_owned(),
            DeValue::Table(_) => "a table".to_owned(),
        };
        Error::custom(format!("expected {what}, found {found}"))
    }

    fn real(self) -> Option<f64> {
        match self.0.get_ref() {
            DeValue::Float(number) => number.as_str().parse().ok(),
            DeValue::Integer(number) => {
                i128::from_str_radix(number.as_str(), number.radix()).ok().map(|n| n as f64)
            }
            DeValue::String(text) => match text.split_once("^-") {
                Some((base, exponent)) => {
                    parse_size(&format!("{base}^{exponent}")).ok().map(|n| 1.0 / n as f64)
                }
                None => parse_size(text).map(|n| n as f64).or_else(|_| text.trim().parse()).ok(),
            },
            _ => None,
        }
    }

    fn whole<T: TryFrom<i128> + TryFrom<u128>>(self) -> Option<T> {
        let exact = match self.0.get_ref() {
            DeValue::Integer(number) => u128::from_str_radix(number.as_str(), number.radix()).ok(),
            DeValue::String(text) => parse_size(text).ok(),
            _ => None,
        };
        match exact {
            Some(number) => T::try_from(number).ok(),
            None => {
                // From 2^53 up, a float may not be the number that was written.
                let real = self.real().filter(|x| x.fract() == 0.0 && x.abs() < 2f64.powi(53))?;
                T::try_from(real as i128).ok()
            }
        }
    }

    /// Runs a visit, and blames this value for an error that no inner value has claimed.
    fn blame<T>(self, visit: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        visit().map_err(|error| error.at(self.0))
    }
}

fn visit_list<'de, V: Visitor<'de>>(
    items: &'de [Spanned<DeValue<'de>>],
    visitor: V,
) -> Result<V::Value, Error> {
    SeqDeserializer::new(items.iter().map(Value)).deserialize_any(visitor)
}

/// Pairs each key of a table with the field that it names.
fn match_fields<'a>(
    table: &'a DeTable<'a>,
    fields: &'static [&'static str],
) -> Result<Vec<(&'static str, Value<'a>)>, Error> {
    let mut in_file_order: Vec<_> = table.iter().collect();
    in_file_order.sort_by_key(|(key, _)| key.span().start);
    let mut entries = Vec::new();
    for (key, value) in in_file_order {
        let name = key.get_ref();
        let Some(&field) = fields.iter().find(|field| same_name(field, name)) else {
            let message = format!("unknown key `{}`: {}", shown(name), suggest(name, fields));
            let unknown = Some((name.to_string(), fields));
            return Err(Error { unknown, ..Error::custom(message) }.at(key));
        };
        if entries.iter().any(|&(seen, _)| seen == field) {
            return Err(Error::custom(format!("`{field}` is given twice: keep one")).at(key));
        }
        entries.push((field, Value(value)));
    }
    Ok(entries)
}

macro_rules! whole_numbers {
    ($($method:ident $visit:ident $type:ty,)+) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            self.blame(|| {
                let (min, bits) = (<$type>::MIN, <$type>::MAX.count_ones());
                let refuse = || self.expected(&format!("a whole number from {min} to below 2^{bits}"));
                visitor.$visit(self.whole().ok_or_else(refuse)?)
            })
        }
    )+};
}

impl<'de> Deserializer<'de> for Value<'de> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.blame(|| match self.0.get_ref() {
            DeValue::String(text) if is_comma_decimal(text) => Err(self.expected("a number")),
            DeValue::String(text) if self.real().is_none() => visitor.visit_str(text),
            DeValue::String(_) | DeValue::Integer(_) => match (self.whole(), self.whole()) {
                (Some(small), _) => visitor.visit_i64(small),
                (_, Some(large)) => visitor.visit_u128(large),
                _ => self.deserialize_f64(visitor),
            },
            DeValue::Float(_) => self.deserialize_f64(visitor),
            DeValue::Boolean(truth) => visitor.visit_bool(*truth),
            DeValue::Datetime(_) => Err(self.expected("a number or quoted text")),
            DeValue::Array(items) => visit_list(items, visitor),
            DeValue::Table(table) => visitor.visit_map(MapDeserializer::new(
                table.iter().map(|(key, value)| (key.get_ref().to_lowercase(), Value(value))),
            )),
        })
    }

    whole_numbers! {
        deserialize_u8 visit_u8 u8,
        deserialize_u16 visit_u16 u16,
        deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64,
        deserialize_u128 visit_u128 u128,
        deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64,
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.blame(|| visitor.visit_f64(self.real().ok_or_else(|| self.expected("a number"))?))
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.blame(|| match self.0.get_ref() {
            DeValue::String(text) => visitor.visit_str(text),
            DeValue::Integer(number) => visitor.visit_string(number.to_string()),
            _ => Err(self.expected("quoted text")),
        })
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.blame(|| visitor.visit_some(self))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.blame(|| visitor.visit_newtype_struct(self))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.blame(|| match self.0.get_ref() {
            DeValue::Array(items) => visit_list(items, visitor),
            _ => visit_list(std::slice::from_ref(self.0), visitor),
        })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if name == TABLE_OR_VALUE && !self.0.get_ref().is_table() {
            return self.deserialize_any(visitor);
        }
        self.blame(|| {
            let table = self.0.get_ref().as_table();
            let refuse = || self.expected(&format!("a table of `{}`", fields.join("`, `")));
            let entries = match_fields(table.ok_or_else(refuse)?, fields)?;
            visitor.visit_map(MapDeserializer::new(entries.into_iter()))
        })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.blame(|| {
            let name = self.0.get_ref().as_str().ok_or_else(|| self.expected("a quoted name"))?;
            let unknown = || {
                Error::custom(format!(
                    "unknown name `{}`: {}",
                    shown(name),
                    suggest(name, variants)
                ))
            };
            let variant = variants.iter().find(|known| same_name(known, name));
            visitor.visit_enum(variant.ok_or_else(unknown)?.into_deserializer())
        })
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i128 f32 char bytes byte_buf unit unit_struct tuple tuple_struct map identifier
        ignored_any
    }
}

impl<'de> IntoDeserializer<'de, Error> for Value<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
