//! From a controller to one matrix of integers.

use std::fmt;

use super::format::{EXPONENTS, Format, Layout, check_word_length, power};
use super::survey::Survey;
use super::{basis, rounding};
use crate::controller::{Controller, Parts};
use crate::dense::{self, Matrix, Rows, peak, place};
use crate::error::{Result, ensure, refuse};
use crate::plant::Plant;
use crate::system::System;

/// What a user asks of a [`Design`], which chooses whatever is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wishes {
    /// Bits in a coefficient, beside its sign.
    pub word_length: Option<u32>,
    /// Bits in an operand, beside its sign. It follows a given `word_length`.
    pub state_word_length: Option<u32>,
    /// The state's limit, as a multiple of its expected peak.
    pub state_bound: Option<f64>,
    /// The pixels by which rounding may move the plant's output.
    pub precision: Option<f64>,
    /// Joins the coefficients in choosing the rotation of the state's basis.
    pub seed: Option<u64>,
}

impl Wishes {
    /// The default `state_bound`.
    pub const STATE_BOUND: f64 = 16.0;
    /// The default `precision`. A loop that amplifies its camera's errors gets up to 16 times this:
    /// half of what an error of this size in the centroid can do to it.
    pub const PRECISION: f64 = 0.01;
    const MAX_SLACK: f64 = 16.0;

    /// Checks each value on its own.
    ///
    /// # Errors
    /// For a word length outside [`Format::WORD_LENGTHS`], a bound outside 1e-6 to 1e9, or a
    /// precision that is not above zero.
    pub fn validate(&self) -> Result<()> {
        self.word_length.map_or(Ok(()), |bits| check_word_length("word_length", bits))?;
        self.state_word_length
            .map_or(Ok(()), |bits| check_word_length("state_word_length", bits))?;
        ensure!(
            self.state_bound.is_none_or(|bound| (1e-6..=1e9).contains(&bound)),
            "`state_bound` is a multiple of the state's expected peak: use 1e-6 to 1e9"
        );
        ensure!(
            self.precision.is_none_or(|pixels| pixels.is_finite() && pixels > 0.0),
            "`precision` must be a finite number of pixels above zero"
        );
        Ok(())
    }
}

/// A controller's dynamics as one matrix of integers. The `Debug` form leaves the matrix out.
///
/// ```
/// use vfc_control::fixed::{Design, Wishes};
/// use vfc_control::{controller::Controller, plant::Plant, system::System};
///
/// let stage = Plant::new(vec![vec![0.9]], vec![vec![0.1]], vec![vec![1.0]], vec![30.0])?;
/// let pi = Controller::new(System::pid(2.0, 20.0, 0.0, 0.0)?.tustin(0.02)?)?;
/// let design = Design::new(&pi, &stage, &[500.0], 150, Wishes::default())?;
/// assert_eq!((design.matrix().len(), design.format().columns()), (3, 4));
/// assert!(design.is_precise());
/// # Ok::<(), vfc_control::ControlError>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Design {
    matrix: Vec<Vec<i64>>,
    direct: Vec<Vec<i64>>,
    format: Format,
    rounded: Controller,
    is_precise: bool,
}

impl Design {
    /// Puts `controller` into fixed point for a run of `steps` around `plant`, under a camera whose
    /// frame has `extent` pixels on each axis. The same arguments give the same design.
    ///
    /// Sizes come from simulated runs of the loop: its own, and others with set-point steps and
    /// loads as large as the frame allows, and with saturated inputs. A word length that is not
    /// given is the shortest that a bisection finds to keep rounding within its share of the
    /// precision: a quarter for the coefficients and a half for the operands.
    ///
    /// # Errors
    /// Unless the controller fits the plant, the wishes are valid, there is an extent of 1 to 1e6
    /// for each axis, and the controller's signals are within about 1e100.
    pub fn new(
        controller: &Controller,
        plant: &Plant,
        extent: &[f64],
        steps: usize,
        wishes: Wishes,
    ) -> Result<Self> {
        controller.check_fits(plant)?;
        wishes.validate()?;
        let extent = extent.get(..controller.axes()).unwrap_or_default();
        ensure!(
            !extent.is_empty() && extent.iter().all(|pixels| (1.0..=1e6).contains(pixels)),
            "a design needs the frame's extent on each axis, from 1 to 1e6 pixels"
        );
        let bound = wishes.state_bound.unwrap_or(Wishes::STATE_BOUND);
        let survey = Survey::new(controller, plant, extent, steps);
        let slack = (survey.amplification() / 2.0).clamp(1.0, Wishes::MAX_SLACK);
        let precision = wishes.precision.unwrap_or(Wishes::PRECISION * slack);
        let Some(turned) = basis::rebase(controller, &survey.states, bound, wishes.seed) else {
            refuse!(
                "the controller's states are too unlike in size for fixed point: check its units"
            );
        };
        // A tight bound is for the state alone: the other operands keep room for their peaks.
        let full_scale = |peak: f64| exponent_above(peak * bound.max(1.0));
        let (least, most) = Format::WORD_LENGTHS.into_inner();
        let mut layout = Layout {
            order: controller.order(),
            axes: controller.axes(),
            word_length: most,
            state_word_length: most,
            pixel_exponent: full_scale(survey.pixels),
            excess_exponents: survey.inputs.iter().copied().map(full_scale).collect(),
            row_exponents: Vec::new(),
        };
        let real = scaled_map(&turned, &layout);
        layout.row_exponents = real.iter().map(|row| exponent_above(peak(row))).collect();
        Format::try_from(layout.clone())?;

        let gain = rounding::operand_gain(&turned, plant, &layout, survey.horizon);
        let needed = (gain / (precision / 2.0)).log2().ceil() as u32;
        layout.state_word_length =
            wishes.state_word_length.or(wishes.word_length).unwrap_or(needed.clamp(least, most));
        let with_words = |word_length| -> Result<Self> {
            let mut design =
                Self::round(&real, Layout { word_length, ..layout.clone() }, controller)?;
            design.is_precise = rounding::follows(&design.rounded, plant, &survey, precision / 4.0);
            Ok(design)
        };
        let word_length = wishes.word_length.unwrap_or_else(|| {
            let shorter: Vec<u32> = (least..most).collect();
            let is_coarse = |&bits: &u32| !with_words(bits).is_ok_and(|design| design.is_precise);
            least + shorter.partition_point(is_coarse) as u32
        });
        let mut design = with_words(word_length)?;
        design.is_precise &= layout.state_word_length >= needed;
        Ok(design)
    }

    fn round(real: &Rows, layout: Layout, controller: &Controller) -> Result<Self> {
        let (order, axes, inputs) = (layout.order, layout.axes, controller.inputs());
        let (mut matrix, mut values) = (Vec::<Vec<i64>>::new(), Rows::new());
        for (row, exponent) in real.iter().zip(&layout.row_exponents) {
            let unit = exponent - layout.word_length as i32;
            let integers: Vec<_> = row.iter().map(|x| (x * power(-unit)).round() as i64).collect();
            let columns = integers.iter().zip(layout.column_exponents());
            values.push(columns.map(|(&x, column)| x as f64 * power(unit - column)).collect());
            matrix.push(integers);
        }
        let (carried, first_s, first_r) = (order + inputs, order + axes, order + axes + inputs);
        let block = |from: usize, to: usize| {
            values[..carried].iter().map(move |row| row[from..to].to_vec())
        };
        let system = System {
            a: block(0, order).map(|row| [row, vec![0.0; inputs]].concat()).collect(),
            b: block(order, first_s).collect(),
            c: (order..carried).map(|i| crate::trial::only(i, 1.0, carried)).collect(),
            d: values[carried..].iter().map(|row| row[first_r..].to_vec()).collect(),
        };
        let anti_windup = block(first_s, first_r).collect();
        Ok(Self {
            direct: matrix[carried..].iter().map(|row| row[first_r..].to_vec()).collect(),
            rounded: Controller(Parts { system, anti_windup, ..controller.parts().clone() }),
            format: layout.try_into()?,
            matrix,
            is_precise: false,
        })
    }

    /// The rows for z', C·z' and D·r, with columns for z, e, s and r.
    pub fn matrix(&self) -> &[Vec<i64>] {
        &self.matrix
    }

    /// D, a row for each input and a column for each axis: the same integers as in the matrix.
    pub fn direct(&self) -> &[Vec<i64>] {
        &self.direct
    }

    /// The shapes, word lengths and scales.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The controller that the integers stand for, to analyse.
    ///
    /// The rows for C·z' are rounded on their own, so it has those results as further states, one
    /// for each input, with poles at zero. Its order may thus pass [`Controller::MAX_ORDER`].
    pub fn rounded(&self) -> Controller {
        self.rounded.clone()
    }

    /// Whether the word lengths meet the precision in the linear loop. They may not if they were
    /// given, or if the longest are too short.
    pub fn is_precise(&self) -> bool {
        self.is_precise
    }

    /// The matrix times encoded operands: what the server computes under encryption.
    #[doc(hidden)]
    pub fn multiply(&self, operands: &[i64]) -> Vec<i128> {
        let product = |(&entry, &x): (&i64, &i64)| i128::from(entry) * i128::from(x);
        self.matrix.iter().map(|row| row.iter().zip(operands).map(product).sum()).collect()
    }
}

/// The map from operands, each as a share of its full scale, to results.
fn scaled_map(controller: &Controller, layout: &Layout) -> Rows {
    let (order, axes, inputs) = (controller.order(), controller.axes(), controller.inputs());
    let [a, b, c, d] = controller.parts().system.matrices();
    let first_r = order + axes + inputs;
    let mut next = Matrix::zeros(order, first_r);
    place(&mut next, 0, 0, &a);
    place(&mut next, 0, order, &b);
    place(&mut next, 0, order + axes, &dense::matrix(&controller.parts().anti_windup, inputs));
    let mut whole = Matrix::zeros(order + 2 * inputs, first_r + axes);
    place(&mut whole, 0, 0, &next);
    place(&mut whole, order, 0, &(c * next));
    place(&mut whole, order + inputs, first_r, &d);
    let scaled = |row: Vec<f64>| {
        row.iter().zip(layout.column_exponents()).map(|(x, e)| x * power(e)).collect()
    };
    dense::rows(&whole).into_iter().map(scaled).collect()
}

/// The least exponent whose power of two is at least `size`; just past [`EXPONENTS`] if none is.
fn exponent_above(size: f64) -> i32 {
    if size == 0.0 {
        return 0;
    }
    let exponent = (size.log2().floor() as i32).clamp(*EXPONENTS.start(), *EXPONENTS.end());
    exponent + i32::from(power(exponent) < size)
}

impl fmt::Debug for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Design").field("format", &self.format).finish_non_exhaustive()
    }
}
