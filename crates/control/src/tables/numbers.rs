//! Values that may be a number, a list or a list of lists.

use std::fmt;

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};

use crate::dense::Rows;
use crate::error::{Result, ensure};

/// Numbers as they were bracketed, where `[1, 2]` and `[[1], [2]]` mean different things.
#[derive(Clone, PartialEq)]
pub(super) enum Numbers {
    One(f64),
    List(Vec<f64>),
    Rows(Rows),
}

impl Numbers {
    /// The rows, where a number or a list is a single one.
    pub(super) fn rows(&self) -> Rows {
        match self {
            Self::One(number) => vec![vec![*number]],
            Self::List(list) => vec![list.clone()],
            Self::Rows(rows) => rows.clone(),
        }
    }
}

/// One value for each of `axes`, from that many or from one for all.
pub(super) fn for_each_axis<T: Clone>(key: &str, values: &[T], axes: usize) -> Result<Vec<T>> {
    let found = values.len();
    ensure!(
        found == 1 || found == axes,
        "`{key}` has {found} values for {axes} axes: give one, or one for each axis (and write \
         decimals with a point)"
    );
    Ok(values.iter().cycle().take(axes).cloned().collect())
}

/// Written out, since an untagged enum would lose the line and the reason of an error.
impl<'de> Deserialize<'de> for Numbers {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(NumbersVisitor)
    }
}

struct NumbersVisitor;

impl<'de> Visitor<'de> for NumbersVisitor {
    type Value = Numbers;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, a list of numbers, or a list of such lists")
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Numbers, E> {
        Ok(Numbers::One(number as f64))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Numbers, E> {
        Ok(Numbers::One(number as f64))
    }

    fn visit_u128<E: de::Error>(self, number: u128) -> Result<Numbers, E> {
        Ok(Numbers::One(number as f64))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Numbers, E> {
        Ok(Numbers::One(number))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Numbers, A::Error> {
        let (mut list, mut rows) = (Vec::new(), Vec::new());
        while let Some(item) = items.next_element()? {
            match item {
                Numbers::One(number) if rows.is_empty() => list.push(number),
                Numbers::List(row) if list.is_empty() => rows.push(row),
                _ => {
                    return Err(de::Error::custom(
                        "write a list as [1, 2], and rows as [[1, 2], [3, 4]]",
                    ));
                }
            }
        }
        Ok(if rows.is_empty() { Numbers::List(list) } else { Numbers::Rows(rows) })
    }
}

/// The rows `[x, y, offset]` of a static gain, or the one number that stands for them.
#[derive(Clone, PartialEq, Deserialize)]
#[serde(try_from = "Numbers")]
pub(super) enum Gain {
    Scalar(f64),
    Matrix(Vec<[f64; 3]>),
}

impl Gain {
    /// The offsets grow too, so the set-point that they imply stays where it is.
    pub(super) fn times(self, factor: f64) -> Self {
        match self {
            Self::Scalar(k) => Self::Scalar(k * factor),
            Self::Matrix(rows) => {
                Self::Matrix(rows.iter().map(|row| row.map(|entry| entry * factor)).collect())
            }
        }
    }
}

impl TryFrom<Numbers> for Gain {
    type Error = &'static str;

    fn try_from(numbers: Numbers) -> Result<Self, Self::Error> {
        let advice = "a gain matrix has three numbers in each row, and brackets around each row as \
                      well as the whole: [[0.8, 0, 0]]";
        match numbers {
            Numbers::One(k) => Ok(Self::Scalar(k)),
            Numbers::List(_) => Err(advice),
            Numbers::Rows(rows) => {
                let rows = rows.into_iter().map(|row| row.try_into().map_err(|_| advice));
                rows.collect::<Result<_, _>>().map(Self::Matrix)
            }
        }
    }
}
