//! What is public about a loop, and the largest numbers that follow from it.

mod dynamics;
mod view;

pub(crate) use dynamics::StateProduct;
pub use dynamics::{Dynamics, Words};

use crate::frame::{Depth, Frame, FrameSize, Window};
use crate::gain::Gain;
use crate::readout::{Readout, ReadoutMode};
use crate::settings::Encryption;
use crate::{Error, Result};

/// The largest error in u that a plan allows unless told otherwise, for a gain above 1/8. A
/// smaller row gives u in other units than pixels, and is allowed this times its own size. A
/// declared `gain_bound` stands for the size of every row.
pub const DEFAULT_PRECISION: f64 = 0.01;
/// Up to this a gain is small, and gives u in other units than pixels.
const SMALL_GAIN: f64 = 0.125;
/// The least scale of u, which keeps Δ below 2^53 on the largest frames.
const LEAST_SCALE: f64 = 1.0 / (1 << 26) as f64;
/// Rounded gains stay below this, where doubles are still exact.
const MAX_UNITS: f64 = (1_u64 << 53) as f64;

/// A sum over the frame that the gain can act on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// Σx·I.
    X,
    /// Σy·I.
    Y,
    /// ΣI.
    Sum,
}

impl Moment {
    /// Its column in a gain matrix.
    pub const fn column(self) -> usize {
        self as usize
    }
}

/// Everything that the server may know of a control problem.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Task {
    /// The frame's size.
    pub frame: FrameSize,
    /// The pixels' depth.
    pub depth: Depth,
    /// The rows of the gain: one for each plant input, after one for each axis if there are
    /// [dynamics](Self::dynamics). With the memory in the actuator there are only the axes'.
    pub inputs: usize,
    /// The bound on the gain's entries for x and y.
    pub gain_bound: f64,
    /// The bound on the gain's third column, or `None` if it has none.
    pub offset_bound: Option<f64>,
    /// The only rectangle that is encrypted.
    pub window: Option<Window>,
    /// Whether its pixels are encrypted, or its row and column sums.
    pub readout: ReadoutMode,
    /// The controller's, unless it is a static gain.
    pub dynamics: Option<Dynamics>,
    /// The most that one pixel adds to ΣI.
    pub(crate) light: u64,
}

/// The least power of two that is at least x and at least `floor`.
fn power_above(x: f64, floor: f64) -> f64 {
    x.max(floor).log2().ceil().exp2()
}

/// How much u changes with a pixel under a gain of this size, if that is small; otherwise 1.
fn scale_of(gain: f64) -> f64 {
    if gain > 0.0 && gain <= SMALL_GAIN { gain.max(LEAST_SCALE) } else { 1.0 }
}

/// The largest error in u that is allowed if none is asked for: what suits the smallest row.
pub(crate) fn default_precision(gain: &Gain) -> f64 {
    let scale = |[x, y, _]: &[f64; 3]| scale_of(power_above(x.abs(), y.abs()));
    DEFAULT_PRECISION * gain.rows().iter().map(scale).fold(1.0, f64::min)
}

/// The same for a plan that a server will see. A declared bound stands in for the gain, since Δ and
/// the scale would otherwise tell the size of its smallest row.
pub(crate) fn public_precision(gain: &Gain, wishes: &Encryption) -> f64 {
    match wishes.gain_bound {
        Some(bound) => DEFAULT_PRECISION * scale_of(power_above(bound, 0.0)),
        None => default_precision(gain),
    }
}

/// The paper's rounding, ⌊x + 1/2⌋.
fn round(x: f64) -> f64 {
    (x + 0.5).floor()
}

impl Task {
    /// The task of applying `gain` to such frames.
    ///
    /// Bounds that `wishes` does not declare are rounded up to powers of two, so they reveal little.
    /// The gain's is at least 1 if the gain is above 1/8, and the offset's is at least that of a
    /// set-point at the frame's corner. A declared bound on the offset gives the task a third
    /// column, so that it does not tell whether the gain has one.
    ///
    /// # Errors
    /// If the gain exceeds a declared bound.
    pub fn new(frame: FrameSize, depth: Depth, gain: &Gain, wishes: &Encryption) -> Result<Self> {
        let [slope, offset] = largest_entries(gain);
        let gain_bound = wishes.gain_bound.unwrap_or(power_above(slope, scale_of(slope)));
        let corner = gain_bound * frame.origin().iter().sum::<usize>() as f64;
        let usual = power_above(offset.max(corner), scale_of(gain_bound));
        let offset_bound = wishes.offset_bound.or(gain.has_set_point().then_some(usual));
        let task = Self { gain_bound, offset_bound, ..Self::bare(frame, depth, gain.rows().len()) };
        task.admit(gain).map(|()| task)
    }

    /// Whole frames, under a gain of this many rows within ±1 and with no third column.
    pub(crate) fn bare(frame: FrameSize, depth: Depth, inputs: usize) -> Self {
        Self {
            frame,
            depth,
            inputs,
            gain_bound: 1.0,
            offset_bound: None,
            window: None,
            readout: ReadoutMode::Full,
            dynamics: None,
            light: depth.max_value().into(),
        }
    }

    /// The same task, for a camera that encrypts what `readout` says.
    ///
    /// # Errors
    /// If the readout does not suit the frame's size or depth.
    pub fn with_readout(self, readout: &Readout) -> Result<Self> {
        readout.check(self.frame, self.depth)?;
        Ok(Self { window: readout.window(), readout: readout.mode(), ..self })
    }

    /// The readout that has this task's window and mode, and does nothing else.
    pub(crate) fn least_readout(&self) -> Readout {
        Readout::default().with_window(self.window).with_mode(self.readout)
    }

    pub(crate) fn admit_readout(&self, readout: &Readout) -> Result<()> {
        if self.with_readout(readout)? == *self { Ok(()) } else { Err(Error::OtherReadout) }
    }

    /// The product that the server computes at each step, if it has a controller's memory.
    pub(crate) fn state(&self) -> Option<StateProduct> {
        self.dynamics?.product()
    }

    pub(crate) fn admit(&self, gain: &Gain) -> Result<()> {
        let [slope, offset] = largest_entries(gain);
        let fits = slope <= self.gain_bound && offset <= self.offset_bound.unwrap_or(0.0);
        if fits && gain.rows().len() == self.inputs { Ok(()) } else { Err(Error::GainOutOfBounds) }
    }

    /// Checks that `frame` has the task's size and depth.
    ///
    /// # Errors
    /// [`Error::WrongFrame`] if it has not.
    #[doc(hidden)]
    pub fn admit_frame(&self, frame: &Frame) -> Result<()> {
        let (found, planned) = ((frame.size(), frame.depth()), (self.frame, self.depth));
        if found == planned { Ok(()) } else { Err(Error::WrongFrame { found, planned }) }
    }

    /// The moments that the gain multiplies. One that the frame's shape makes zero is left out.
    pub fn moments(&self) -> Vec<Moment> {
        let [x, y] = [Moment::X, Moment::Y].map(|moment| self.reach(moment) > 0);
        let used = [
            (Moment::X, x),
            (Moment::Y, y),
            (Moment::Sum, self.offset_bound.is_some() || !(x || y)),
        ];
        used.into_iter().filter_map(|(moment, used)| used.then_some(moment)).collect()
    }

    /// The bound on the gain's entries for `moment`.
    pub fn bound(&self, moment: Moment) -> f64 {
        if moment == Moment::Sum { self.offset_bound.unwrap_or(0.0) } else { self.gain_bound }
    }

    /// The bound on the gain's entries for `moment`, once multiplied by Δ and rounded.
    pub(crate) fn units(&self, moment: Moment, delta: u64) -> u128 {
        round(self.bound(moment) * delta as f64) as u128
    }

    /// The largest magnitude in a BFV reply. Nothing wraps when t is more than twice this.
    #[doc(hidden)]
    pub fn worst_reply(&self, delta: u64) -> u128 {
        let terms = self
            .moments()
            .into_iter()
            .map(|moment| self.units(moment, delta).saturating_mul(self.worst(moment)));
        let state = self.state().map_or(0, |product| product.worst());
        terms.fold(0, u128::saturating_add).max(self.worst(Moment::Sum)).max(state)
    }

    /// The refusal of a t that the [worst reply](Self::worst_reply) would wrap around.
    pub(crate) fn wrap(&self, t: u128, delta: u64) -> Error {
        let worst = self.worst_reply(delta);
        if self.dynamics.is_none() {
            return Error::Wrap { plain_modulus: t, delta, worst };
        }
        let or = if self.state().is_some() { ", shorter word lengths" } else { "" };
        Error::Infeasible(format!(
            "t = {t} is too small: the controller's replies reach ±{worst}, which would wrap; use t > {}{or}, or leave t to the planner",
            worst.saturating_mul(2)
        ))
    }

    /// How much u can change when each entry of the gain is off by 1.
    pub(crate) fn leverage(&self) -> f64 {
        self.moments().into_iter().map(|moment| self.reach(moment) as f64).sum()
    }

    /// The least Δ for which rounding the gain moves u by at most `precision`.
    #[doc(hidden)]
    pub fn delta_for(&self, precision: f64) -> u64 {
        (self.leverage() / (2.0 * precision)).ceil().max(1.0) as u64
    }

    pub(crate) fn check_delta(&self, delta: u64) -> Result<()> {
        let largest =
            self.moments().into_iter().map(|moment| self.bound(moment)).fold(1.0, f64::max);
        if delta >= 1 && largest * (delta as f64) < MAX_UNITS {
            return Ok(());
        }
        Err(Error::Infeasible(
            "Δ times the gain's bound must be from 1 to 2^53; ask for less precision, or a smaller Δ or bound".into(),
        ))
    }

    /// With t fixed by the user, lowers the gain's bound to what t allows, if the gain allows that too.
    pub(crate) fn fitted(self, gain: &Gain, plain_modulus: u128, delta: u64) -> Self {
        let rest = self.units(Moment::Sum, delta).saturating_mul(self.worst(Moment::Sum));
        let room = ((plain_modulus - 1) / 2).saturating_sub(rest)
            / (self.worst(Moment::X) + self.worst(Moment::Y)).max(1);
        // Just short of where the bound would round up to the next unit.
        let allowed = (room as f64 + 0.499) / delta as f64;
        Self { gain_bound: self.gain_bound.min(allowed.max(largest_entries(gain)[0])), ..self }
    }

    /// The entries of `gain` that the server gets, row by row: ⌊Δ·K⌉, or K itself with no Δ.
    pub(crate) fn entries(&self, gain: &Gain, delta: Option<u64>) -> Vec<Vec<f64>> {
        let scaled = |entry: f64| delta.map_or(entry, |delta| round(entry * delta as f64));
        gain.rows()
            .iter()
            .map(|row| {
                self.moments().into_iter().map(|moment| scaled(row[moment.column()])).collect()
            })
            .collect()
    }
}

/// The largest magnitudes in the gain's first two columns and in its third.
fn largest_entries(gain: &Gain) -> [f64; 2] {
    gain.rows().iter().fold([0.0; 2], |[slope, offset], [a, b, c]| {
        [slope.max(a.abs()).max(b.abs()), offset.max(c.abs())]
    })
}
