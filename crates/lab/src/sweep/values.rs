//! The values along one axis of a sweep, from a list or a range.

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::ops::Deref;
use std::str::FromStr;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use vfc::config::parse_size;
use vfc::frame::FrameSize;
use vfc::readout::ReadoutMode;
use vfc::settings::{Circuit, Memory, SchemeKind};
use vfc_scheme::SecretDistribution;

/// The most values on one axis.
pub(super) const MAX_VALUES: usize = 10_000;
/// What to say of a table that is no range.
pub(super) const RANGE_KEYS: &str =
    "a range has one number each for `from`, `to`, and either `step` or `factor`";

/// Something that an axis can hold. It is not for other crates to implement or call.
pub trait Value: Copy + Display {
    /// Reads one value.
    ///
    /// # Errors
    /// With the cause and the way out.
    #[doc(hidden)]
    fn read(text: &str) -> Result<Self, String>;

    /// The next value of a range: this one plus or times `by`. `None` past the type's end.
    #[doc(hidden)]
    fn advanced(self, _by: Self, _multiply: bool) -> Option<Self> {
        None
    }

    /// Whether this is a number, and no larger than `other`.
    #[doc(hidden)]
    fn is_at_most(self, _other: Self) -> bool {
        false
    }
}

macro_rules! whole_values {
    ($($type:ty),+) => {$(
        impl Value for $type {
            fn read(text: &str) -> Result<Self, String> {
                let whole = text.trim().strip_suffix(".0").unwrap_or(text);
                let size = parse_size(whole).map_err(|error| error.to_string())?;
                Self::try_from(size).map_err(|_| format!("{size} is too large"))
            }

            fn advanced(self, by: Self, multiply: bool) -> Option<Self> {
                if multiply { self.checked_mul(by) } else { self.checked_add(by) }
            }

            fn is_at_most(self, other: Self) -> bool {
                self <= other
            }
        }
    )+};
}
whole_values!(u32, u64, u128, usize);

macro_rules! named_values {
    ($($type:ty),+) => {$(
        impl Value for $type {
            fn read(text: &str) -> Result<Self, String> {
                text.trim().parse::<Self>().map_err(|error| error.to_string())
            }
        }
    )+};
}
named_values!(SchemeKind, Circuit, FrameSize, Memory, ReadoutMode, SecretDistribution);

impl Value for f64 {
    fn read(text: &str) -> Result<Self, String> {
        let value = text.trim().parse().ok().or(parse_size(text).ok().map(|size| size as f64));
        value.filter(|x| x.is_finite()).ok_or_else(|| format!("`{text}` is not a finite number"))
    }

    /// Rounded, so that 0.1 + 0.2 is 0.3, −0.3 + 3·0.1 is 0, and a range reaches its end.
    fn advanced(self, by: Self, multiply: bool) -> Option<Self> {
        let next = if multiply { self * by } else { self + by };
        format!("{next:.12e}").parse().ok()
    }

    fn is_at_most(self, other: Self) -> bool {
        self <= other
    }
}

/// Distinct values in the order given. None at all means that the axis is not swept.
///
/// As text it is a list between commas, whose items are values, `FROM..TO`, `FROM..TO:STEP` or
/// `FROM..TO:xFACTOR`. A file may also give a list, and `{ from, to, step or factor }`.
///
/// ```
/// let degrees: vfc_lab::sweep::Values<usize> = "2^10..2^12:x2, 16384".parse()?;
/// assert_eq!(*degrees, [1024, 2048, 4096, 16384]);
/// # Ok::<(), String>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Values<T>(Vec<T>);

impl<T> Default for Values<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for Values<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Value> Values<T> {
    fn add(&mut self, values: impl IntoIterator<Item = T>) -> Result<(), String> {
        self.0.extend(values.into_iter().take(MAX_VALUES + 1));
        if self.0.len() > MAX_VALUES {
            return Err(format!("an axis takes at most {MAX_VALUES} values: use a larger step"));
        }
        Ok(())
    }

    fn add_item(&mut self, item: &str) -> Result<(), String> {
        let Some((from, rest)) = item.split_once("..") else { return self.add([T::read(item)?]) };
        let (to, by) = rest.split_once(':').unwrap_or((rest, "1"));
        let factor = by.trim().strip_prefix(['x', 'X', '*']);
        let (from, to, by) = (T::read(from)?, T::read(to)?, T::read(factor.unwrap_or(by))?);
        let next = |x: &T| x.advanced(by, factor.is_some());
        if !from.is_at_most(to) || next(&from).is_some_and(|second| second.is_at_most(from)) {
            return Err(format!(
                "the range `{}` does not rise: go from a smaller number to a larger, by a step \
                 above 0 or a factor above 1",
                item.trim()
            ));
        }
        self.add(std::iter::successors(Some(from), next).take_while(|x| x.is_at_most(to)))
    }

    fn distinct(mut self) -> Result<Self, String> {
        let mut seen = HashSet::new();
        self.0.retain(|value| seen.insert(value.to_string()));
        if self.is_empty() {
            return Err("the list is empty: give a value, or leave it out".into());
        }
        Ok(self)
    }
}

/// Of all lists of real numbers, only one like `0,5` is far likelier to be a decimal comma.
pub(super) fn refuse_decimal_comma(list: &str) -> Result<(), String> {
    match list.trim().trim_start_matches('-').split_once(',') {
        Some(("0", digits)) if digits.parse::<u64>().is_ok() => {
            Err(format!("write 0.{digits} for a decimal, or 0.0,{digits} for two values"))
        }
        _ => Ok(()),
    }
}

impl<T: Value> FromStr for Values<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if T::read("0.5").is_ok() {
            refuse_decimal_comma(text)?;
        }
        let mut values = Self::default();
        text.split(',').try_for_each(|item| values.add_item(item))?;
        values.distinct()
    }
}

/// As strings, since JSON's numbers would round a large t.
impl<T: Value> Serialize for Values<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        as_texts(self, out)
    }
}

pub(super) fn as_texts<S: Serializer>(items: &[impl Display], out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(items.iter().map(ToString::to_string))
}

impl<'de, T: Value> Deserialize<'de> for Values<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(AnyForm(PhantomData))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "T: Value")]
struct Range<T> {
    from: Values<T>,
    to: Values<T>,
    step: Option<Values<T>>,
    factor: Option<Values<T>>,
}

struct AnyForm<T>(PhantomData<T>);

impl<'de, T: Value> Visitor<'de> for AnyForm<T> {
    type Value = Values<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value, a list, or a range such as { from = 30, to = 90, step = 10 }")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Values<T>, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Values<T>, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u128<E: de::Error>(self, number: u128) -> Result<Values<T>, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Values<T>, E> {
        // From 2^53 up a float may not be the whole number that was written, and is refused as one.
        let is_exact = number.abs() < 2_f64.powi(53);
        self.visit_str(&if is_exact { number.to_string() } else { format!("{number:e}") })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Values<T>, A::Error> {
        let mut values = Values::default();
        while let Some(Values(more)) = list.next_element()? {
            values.add(more).map_err(de::Error::custom)?;
        }
        values.distinct().map_err(de::Error::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Values<T>, A::Error> {
        let Range::<T> { from, to, step, factor } =
            Range::deserialize(MapAccessDeserializer::new(table))?;
        let text = match (&*from, &*to, step.as_deref(), factor.as_deref()) {
            ([from], [to], None, None) => format!("{from}..{to}"),
            ([from], [to], Some([step]), None) => format!("{from}..{to}:{step}"),
            ([from], [to], None, Some([factor])) => format!("{from}..{to}:x{factor}"),
            _ => return Err(de::Error::custom(RANGE_KEYS)),
        };
        self.visit_str(&text)
    }
}
