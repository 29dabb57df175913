//! Between real operands and results, and the integers that stand for them.

use std::iter::repeat_n;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::controller::{Operands, Results, check_shape};
use crate::error::{ControlError, Result, ensure};
use crate::plain_loop::on_plane;
use crate::sequencer::Observation;

/// The exponents of scales. Within these, a product of two scales is a normal `f64`.
pub(super) const EXPONENTS: RangeInclusive<i32> = -400..=400;

/// The shapes, word lengths and scales of a [`Design`](super::Design).
///
/// An operand x with full scale 2^c is the integer x·2^(`state_word_length` − c), and the state's
/// full scale is 1. A row's result with scale 2^r is its integer times
/// 2^(r − `word_length` − `state_word_length`). The scales tell the size of each row's largest entry
/// to within a factor of two, and nothing else of the coefficients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Layout", into = "Layout")]
pub struct Format {
    layout: Layout,
    direct_scale: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Layout {
    pub(super) order: usize,
    pub(super) axes: usize,
    pub(super) word_length: u32,
    pub(super) state_word_length: u32,
    /// log2 of the full scale of errors and set-points.
    pub(super) pixel_exponent: i32,
    /// log2 of the full scale of each input's excess.
    pub(super) excess_exponents: Vec<i32>,
    /// log2 of each row's scale.
    pub(super) row_exponents: Vec<i32>,
}

impl Layout {
    /// log2 of each operand's full scale.
    pub(super) fn column_exponents(&self) -> impl Iterator<Item = i32> {
        let pixels = repeat_n(self.pixel_exponent, self.axes);
        let excess = self.excess_exponents.iter().copied();
        repeat_n(0, self.order).chain(pixels.clone()).chain(excess).chain(pixels)
    }
}

impl Format {
    /// The word lengths that a design may have.
    pub const WORD_LENGTHS: RangeInclusive<u32> = 2..=40;

    pub(super) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The number of states.
    pub fn order(&self) -> usize {
        self.layout.order
    }

    /// The number of image axes.
    pub fn axes(&self) -> usize {
        self.layout.axes
    }

    /// The number of the plant's inputs.
    pub fn inputs(&self) -> usize {
        self.direct_scale.len()
    }

    /// The number of results: z', C·z' and D·r.
    pub fn rows(&self) -> usize {
        self.order() + 2 * self.inputs()
    }

    /// The number of operands: z, e, s and r.
    pub fn columns(&self) -> usize {
        self.order() + 2 * self.axes() + self.inputs()
    }

    /// No entry of the matrix exceeds 2 to this power in magnitude.
    pub fn word_length(&self) -> u32 {
        self.layout.word_length
    }

    /// No encoded operand exceeds 2 to this power in magnitude.
    pub fn state_word_length(&self) -> u32 {
        self.layout.state_word_length
    }

    /// For each input i, the factor in `(D·g)[i] = direct_scale[i] · Σ direct[i][j]·g[j] /
    /// 2^word_length`, where `direct` is [`Design::direct`](super::Design::direct).
    #[doc(hidden)]
    pub fn direct_scale(&self) -> &[f64] {
        &self.direct_scale
    }

    /// The target in the rows that an actuator reads from a reply: the centroid, and then D·g
    /// before its [scale](Self::direct_scale).
    #[doc(hidden)]
    pub fn observation(&self, rows: &[f64]) -> Observation {
        let (centroid, unscaled) = rows.split_at(self.axes());
        let direct = unscaled.iter().zip(&self.direct_scale).map(|(x, scale)| x * scale).collect();
        Observation::Seen { centroid: on_plane(centroid), direct }
    }

    /// An integer for each column, and whether any had to be limited to its full scale.
    #[doc(hidden)]
    pub fn encode(&self, operands: &Operands) -> (Vec<i64>, bool) {
        let bits = self.state_word_length() as i32;
        let (full, mut limited) = (power(bits), false);
        let values = operands.values().chain(std::iter::repeat(0.0));
        let integers = self.layout.column_exponents().zip(values).map(|(exponent, value)| {
            let scaled = (value * power(bits - exponent)).round();
            limited |= !(-full..=full).contains(&scaled);
            scaled.clamp(-full, full) as i64
        });
        (integers.collect(), limited)
    }

    /// The results that these products of the matrix and the encoded operands stand for.
    ///
    /// The state is rounded in integers, halves upwards, to a value that [`Format::encode`] takes
    /// without further rounding.
    ///
    /// # Panics
    /// Unless there is a product for each of the [rows](Format::rows).
    #[doc(hidden)]
    pub fn decode(&self, products: &[i128]) -> Results {
        assert_eq!(products.len(), self.rows(), "a product for each row");
        let (word, bits) = (self.word_length() as i32, self.state_word_length() as i32);
        let rows = products.iter().zip(&self.layout.row_exponents).enumerate();
        let mut values = rows.map(|(row, (&product, &exponent))| match word - exponent {
            shift @ 1.. if row < self.order() => {
                let halves = product >> (shift - 1).min(127);
                ((halves >> 1) + (halves & 1)) as f64 * power(-bits)
            }
            shift => product as f64 * power(-shift - bits),
        });
        let [state, output, direct] = [self.order(), self.inputs(), self.inputs()]
            .map(|length| values.by_ref().take(length).collect());
        Results { state, output, direct }
    }
}

/// 2^`exponent`, exactly, for a normal `f64`.
pub(super) fn power(exponent: i32) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

pub(super) fn check_word_length(name: &str, bits: u32) -> Result<()> {
    let (least, most) = Format::WORD_LENGTHS.into_inner();
    ensure!((least..=most).contains(&bits), "`{name}` is {bits}: use {least} to {most} bits");
    Ok(())
}

impl TryFrom<Layout> for Format {
    type Error = ControlError;

    fn try_from(layout: Layout) -> Result<Self> {
        let inputs = layout.excess_exponents.len();
        check_shape(layout.order, layout.axes, inputs)?;
        check_word_length("word_length", layout.word_length)?;
        check_word_length("state_word_length", layout.state_word_length)?;
        let rows = &layout.row_exponents;
        ensure!(rows.len() == layout.order + 2 * inputs, "the format needs a scale for each row");
        ensure!(
            layout.column_exponents().chain(rows.iter().copied()).all(|e| EXPONENTS.contains(&e)),
            "the controller's signals are too large for fixed point: check its units"
        );
        let direct = &rows[layout.order + inputs..];
        let direct_scale = direct.iter().map(|row| power(row - layout.pixel_exponent)).collect();
        Ok(Self { layout, direct_scale })
    }
}

impl From<Format> for Layout {
    fn from(format: Format) -> Self {
        format.layout
    }
}
