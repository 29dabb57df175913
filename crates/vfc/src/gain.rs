//! The controller's gain, and the unencrypted controller that it defines.

use std::fmt;

use crate::frame::Moments;

/// The share of a matrix's largest entry below which another is what arithmetic left of a zero.
const DUST: f64 = 1e-14;

/// Why a gain was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GainError {
    /// A scalar gain was asked for on neither one axis nor two.
    #[error("a scalar gain acts on 1 or 2 axes, not {0}: give a matrix with a row for each input")]
    Axes(usize),
    /// A matrix has no rows, or too many.
    #[error("a gain matrix has 1 to {max} rows, not {0}", max = Gain::MAX_ROWS)]
    Rows(usize),
    /// An entry is NaN, infinite or past [`Gain::MAX_ENTRY`].
    #[error("a gain must be a finite number between -{max:e} and {max:e}", max = Gain::MAX_ENTRY)]
    Value,
}

/// An m x 3 matrix K, which gives the plant's m inputs as u = K·(Σx·I, Σy·I, ΣI) / ΣI.
///
/// A row (a, b, c) thus gives a·x + b·y + c for a centroid (x, y), and c = −a·x₀ − b·y₀ puts the
/// set-point at (x₀, y₀). The `Debug` form leaves out the entries, which are the designer's secret.
///
/// ```
/// use vfc::{frame::Moments, gain::Gain};
///
/// let towards_ten = Gain::matrix(vec![[0.5, 0.0, -5.0]])?;
/// assert_eq!(towards_ten.control(&Moments { sum: 30, sum_x: 900, sum_y: 0 }), [10.0]);
/// # Ok::<(), vfc::gain::GainError>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Gain {
    rows: Vec<[f64; 3]>,
    has_set_point: bool,
}

impl Gain {
    /// The most rows, and so the most plant inputs.
    pub const MAX_ROWS: usize = vfc_control::plant::Plant::MAX_INPUTS;
    /// The largest size of an entry, which keeps every input finite.
    pub const MAX_ENTRY: f64 = 1e12;

    /// `k` times the identity: u = k·x on one axis, u = (k·x, k·y) on two.
    ///
    /// # Errors
    /// If `axes` is not 1 or 2, or `k` is not finite and within [`Gain::MAX_ENTRY`].
    pub fn scalar(k: f64, axes: usize) -> Result<Self, GainError> {
        match axes {
            1 | 2 => Self::checked([[k, 0.0, 0.0], [0.0, k, 0.0]][..axes].to_vec(), false),
            _ => Err(GainError::Axes(axes)),
        }
    }

    /// A full matrix, one row for each plant input.
    ///
    /// # Errors
    /// Unless there are 1 to [`Gain::MAX_ROWS`] rows of finite entries within [`Gain::MAX_ENTRY`].
    pub fn matrix(rows: Vec<[f64; 3]>) -> Result<Self, GainError> {
        Self::checked(rows, true)
    }

    /// Each of `factors` times the identity on two axes, one below the other.
    pub(crate) fn stacked(factors: &[f64]) -> Result<Self, GainError> {
        Self::checked(factors.iter().flat_map(|&k| [[k, 0.0, 0.0], [0.0, k, 0.0]]).collect(), false)
    }

    /// The centroid's coordinates on `axes`, and below them `direct` times the centroid.
    pub(crate) fn for_controller(axes: usize, direct: impl Iterator<Item = [f64; 2]>) -> Self {
        let rows = [[1.0, 0.0], [0.0, 1.0]].into_iter().take(axes).chain(direct);
        Self { rows: rows.map(|[x, y]| [x, y, 0.0]).collect(), has_set_point: false }
    }

    fn checked(rows: Vec<[f64; 3]>, has_set_point: bool) -> Result<Self, GainError> {
        if !(1..=Self::MAX_ROWS).contains(&rows.len()) {
            return Err(GainError::Rows(rows.len()));
        }
        if !rows.as_flattened().iter().all(|entry| entry.abs() <= Self::MAX_ENTRY) {
            return Err(GainError::Value);
        }
        Ok(Self { rows, has_set_point })
    }

    /// The rows, each the weights of (Σx·I, Σy·I, ΣI).
    pub fn rows(&self) -> &[[f64; 3]] {
        &self.rows
    }

    /// Whether the third column may be other than zero: true of every matrix, false of a scalar.
    ///
    /// This goes by form and not by value, so that parameters chosen from it reveal no entry.
    #[doc(hidden)]
    pub fn has_set_point(&self) -> bool {
        self.has_set_point
    }

    /// Whether `entry` is zero, or as good as zero beside this gain's entries for x and y.
    pub(crate) fn is_dust(&self, entry: f64) -> bool {
        let slopes = self.rows.iter().flat_map(|row| &row[..2]);
        entry.abs() <= DUST * slopes.fold(0.0, |most, slope| slope.abs().max(most))
    }

    /// The position on `axes` at which the gain asks for the least input; of several, the nearest
    /// to the centre. It is empty if there are no offsets.
    pub(crate) fn implied_setpoint(&self, axes: usize) -> Vec<f64> {
        if self.rows.iter().all(|row| self.is_dust(row[2])) {
            return Vec::new();
        }
        let row = |&[a, b, c]: &[f64; 3]| {
            let b = if axes > 1 { b } else { 0.0 };
            // Where every input can be zero at once, their units must not matter.
            let is_rescaled = self.rows.len() <= axes && !self.is_dust(a.hypot(b));
            let unit = if is_rescaled { a.hypot(b).log2().round().exp2() } else { 1.0 };
            [a, b, c].map(|entry| entry / unit)
        };
        // The normal equations of least squares.
        let sum = |i: usize, j: usize| self.rows.iter().map(row).map(|r| r[i] * r[j]).sum::<f64>();
        let [xx, xy, yy, xc, yc] = [sum(0, 0), sum(0, 1), sum(1, 1), sum(0, 2), sum(1, 2)];
        let (determinant, trace) = (xx * yy - xy * xy, xx + yy);
        let position = if determinant > 1e-12 * trace * trace {
            [(xy * yc - yy * xc) / determinant, (xy * xc - xx * yc) / determinant]
        } else if trace > 0.0 {
            [-xc / trace, -yc / trace]
        } else {
            [0.0; 2]
        };
        // Adding zero turns −0 into 0.
        position.into_iter().take(axes).map(|pixels| pixels + 0.0).collect()
    }

    /// Every entry times `factor`, which leaves the set-point where it is.
    ///
    /// # Errors
    /// If an entry is then not finite and within [`Gain::MAX_ENTRY`].
    pub fn scaled(&self, factor: f64) -> Result<Self, GainError> {
        let rows = self.rows.iter().map(|row| row.map(|entry| entry * factor)).collect();
        Self::checked(rows, self.has_set_point)
    }

    /// The plain controller's input u for a frame: zeros when the frame has no target.
    pub fn control(&self, moments: &Moments) -> Vec<f64> {
        match moments.centroid() {
            Some(centroid) => crate::plain_loop::static_input(&self.rows, centroid).collect(),
            None => vec![0.0; self.rows.len()],
        }
    }
}

impl fmt::Debug for Gain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gain({}x3)", self.rows.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AT_3_MINUS_2: Moments = Moments { sum: 4, sum_x: 12, sum_y: -8 };

    #[test]
    fn controls_by_the_centroid() {
        assert_eq!(Gain::scalar(0.5, 1).unwrap().control(&AT_3_MINUS_2), [1.5]);
        assert_eq!(Gain::scalar(0.5, 2).unwrap().control(&AT_3_MINUS_2), [1.5, -1.0]);
        let gain = Gain::matrix(vec![[1.0, 2.0, 7.0]]).unwrap().scaled(-2.0).unwrap();
        assert_eq!(gain.control(&AT_3_MINUS_2), [-12.0]);
        assert_eq!(gain.control(&Moments::default()), [0.0]);
    }

    #[test]
    fn offsets_imply_a_set_point() {
        let implied = |rows, axes| Gain::matrix(rows).unwrap().implied_setpoint(axes);
        assert_eq!(implied(vec![[0.5, 9.0, -5.0]], 1), [10.0]);
        assert_eq!(implied(vec![[1.0, 1.0, -8.0]], 2), [4.0, 4.0]);
        assert_eq!(implied(vec![[0.5, 0.0, 1e-17]], 1), [0.0; 0]);
        let unlike = implied(vec![[1e-8, 0.0, -3e-7], [0.0, 50.0, 100.0]], 2);
        assert!((unlike[0] - 30.0).hypot(unlike[1] + 2.0) < 1e-9, "{unlike:?}");
    }

    #[test]
    fn reveals_only_its_form() {
        let gain = Gain::matrix(vec![[0.75, 0.0, 0.0]]).unwrap();
        assert!(gain.has_set_point());
        assert!(!Gain::scalar(0.75, 1).unwrap().scaled(2.0).unwrap().has_set_point());
        assert_eq!(format!("{gain:?}"), "Gain(1x3)");
    }

    #[test]
    fn refuses_what_makes_no_sense() {
        assert_eq!(Gain::scalar(1.0, 3), Err(GainError::Axes(3)));
        assert_eq!(Gain::matrix(vec![]), Err(GainError::Rows(0)));
        assert_eq!(Gain::matrix(vec![[0.0; 3]; 9]), Err(GainError::Rows(9)));
        for k in [f64::NAN, f64::INFINITY, -1e300] {
            assert_eq!(Gain::scalar(k, 1), Err(GainError::Value));
        }
    }
}
