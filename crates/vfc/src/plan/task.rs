//! What is public about a loop, and the largest numbers that follow from it.

use crate::frame::{Depth, Frame, FrameSize};
use crate::gain::Gain;
use crate::settings::Encryption;
use crate::{Error, Result};

/// The largest error in u, in pixels, that a plan allows unless told otherwise.
pub const DEFAULT_PRECISION: f64 = 0.01;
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
    /// The number of plant inputs.
    pub inputs: usize,
    /// The bound on the gain's entries for x and y.
    pub gain_bound: f64,
    /// The bound on the gain's third column, or `None` if it has none.
    pub offset_bound: Option<f64>,
}

/// The least power of two that is at least 1 and at least x.
fn power_above(x: f64) -> f64 {
    x.max(1.0).log2().ceil().exp2()
}

/// The paper's rounding, ⌊x + 1/2⌋.
fn round(x: f64) -> f64 {
    (x + 0.5).floor()
}

impl Task {
    /// The task of applying `gain` to such frames.
    ///
    /// Bounds that `wishes` does not declare are rounded up to powers of two, from 1 for the gain
    /// and from a set-point at the frame's corner for the offset, so they reveal little.
    ///
    /// # Errors
    /// If the gain exceeds a declared bound.
    pub fn new(frame: FrameSize, depth: Depth, gain: &Gain, wishes: &Encryption) -> Result<Self> {
        let [slope, offset] = largest_entries(gain);
        let gain_bound = wishes.gain_bound.unwrap_or(power_above(slope));
        let corner = gain_bound * frame.origin().iter().sum::<usize>() as f64;
        let offset_bound = gain
            .has_set_point()
            .then(|| wishes.offset_bound.unwrap_or(power_above(offset.max(corner))));
        let task = Self { frame, depth, inputs: gain.rows().len(), gain_bound, offset_bound };
        task.admit(gain).map(|()| task)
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
    pub fn admit_frame(&self, frame: &Frame) -> Result<()> {
        let (found, planned) = ((frame.size(), frame.depth()), (self.frame, self.depth));
        if found == planned { Ok(()) } else { Err(Error::WrongFrame { found, planned }) }
    }

    /// The moments that the gain multiplies. One that the frame's shape makes zero is left out.
    pub fn moments(&self) -> Vec<Moment> {
        let [x, y] = self.frame.origin().map(|reach| reach > 0);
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

    /// The largest weight of a pixel in `moment`.
    pub fn reach(&self, moment: Moment) -> usize {
        self.frame.origin().get(moment.column()).copied().unwrap_or(1)
    }

    /// The largest magnitude of `moment`: for x and y, that of a frame whose negative half is white.
    pub fn worst(&self, moment: Moment) -> u128 {
        let (width, height, reach) =
            (self.frame.width() as u128, self.frame.height() as u128, self.reach(moment) as u128);
        let weights = match moment {
            Moment::X => height * reach * (reach + 1) / 2,
            Moment::Y => width * reach * (reach + 1) / 2,
            Moment::Sum => width * height,
        };
        weights * u128::from(self.depth.max_value())
    }

    /// The bound on the gain's entries for `moment`, once multiplied by Δ and rounded.
    pub(crate) fn units(&self, moment: Moment, delta: u64) -> u128 {
        round(self.bound(moment) * delta as f64) as u128
    }

    /// The largest magnitude in a BFV reply. Nothing wraps when t is more than twice this.
    pub fn worst_reply(&self, delta: u64) -> u128 {
        let terms = self
            .moments()
            .into_iter()
            .map(|moment| self.units(moment, delta).saturating_mul(self.worst(moment)));
        terms.fold(0, u128::saturating_add).max(self.worst(Moment::Sum))
    }

    /// How much u can change when each entry of the gain is off by 1.
    pub(crate) fn leverage(&self) -> f64 {
        self.moments().into_iter().map(|moment| self.reach(moment) as f64).sum()
    }

    /// The least Δ for which rounding the gain moves u by at most `precision` pixels.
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
