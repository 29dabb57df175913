//! How much the rounding of coefficients matters to a closed loop, before any is rounded.

use std::f64::consts::PI;

use nalgebra::{Complex, DMatrix};

use super::Design;
use super::format::power;
use crate::analysis::LinearLoop;
use crate::dense::{self, Matrix};
use crate::plant::Plant;
use crate::trial::{Stimulus, Trial};

/// Frequencies are tried at zero, and at this many points over six decades below Nyquist's.
const FREQUENCIES: u32 = 800;

/// The first-order effects of rounding a controller's coefficients. At a word length of b bits,
/// each is its figure here times 2^−b.
///
/// Each is a root mean square over errors that are independent, and uniform within half a unit. A
/// coefficient that every word length holds exactly has none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The relative change in the loop's characteristic polynomial, at its peak on the unit circle.
    /// A pole can reach the circle only where that change reaches 1.
    pub stability: f64,
    /// The pixels by which the output moves, at their peak over the loop's own run.
    pub output: f64,
}

/// A coefficient, as a path from an operand back into the loop.
struct Path {
    /// Its operand, among the state and the error.
    operand: usize,
    /// The change in the loop's next state for each unit of the operand, at the RMS error.
    push: Matrix,
}

impl Design {
    /// The sensitivity of the linear loop around `plant`, over a run of `steps`. It is taken about
    /// the coefficients as rounded, so ask it of a design with long words.
    ///
    /// It is `None` unless [`largest_pole`](crate::analysis::largest_pole) shows that loop to be
    /// stable, and it has at most [`MAX_LOOP_ORDER`](crate::analysis::MAX_LOOP_ORDER) states.
    pub fn sensitivity(&self, plant: &Plant, steps: usize) -> Option<Sensitivity> {
        let (controller, order) = (self.rounded(), self.format().order());
        let whole = LinearLoop::new(plant, &controller)?;
        dense::spectral_radius(&whole.next).filter(|&pole| pole < 1.0)?;
        let (paths, size) = (self.paths(&whole, plant), whole.next.nrows());

        // A path is a further loop with gain δ·G(z), so it scales the polynomial by 1 − δ·G(z).
        let change_at = |angle: f64| {
            let z = DMatrix::from_diagonal_element(size, size, Complex::from_polar(1.0, angle));
            let resolvent = (z - whole.next.map(Complex::from)).lu().try_inverse()?;
            let errors = whole.seen.map(Complex::from) * &resolvent;
            let gain = |path: &Path| {
                let row = match path.operand.checked_sub(order) {
                    Some(axis) => errors.row(axis),
                    None => resolvent.row(plant.order() + path.operand),
                };
                row.iter().zip(&path.push).map(|(g, push)| g * push).sum::<Complex<f64>>()
            };
            Some(paths.iter().map(|path| gain(path).norm_sqr()).sum::<f64>().sqrt())
        };
        let angle = |i| PI * 1e-6f64.powf(f64::from(i) / f64::from(FREQUENCIES));
        let angles = (0..FREQUENCIES).map(angle).chain([0.0]);
        let stability = angles.filter_map(change_at).fold(0.0, f64::max);

        let mut trial = Trial::new(&controller, plant, &[], &Stimulus::Own);
        let (mut changes, mut output) = (Matrix::zeros(size, paths.len()), 0.0);
        // The loop's matrix has the delay at the outputs, where it does not hold back the plant.
        for _ in plant.delay()..steps {
            output = (&whole.output * &changes).norm().max(output);
            trial.step()?;
            let operands = [&trial.operands().state[..order], &trial.operands().error].concat();
            changes = &whole.next * changes;
            for (mut change, path) in changes.column_iter_mut().zip(&paths) {
                change.axpy(operands[path.operand], &path.push.column(0), 1.0);
            }
        }
        Some(Sensitivity { stability, output })
    }

    /// The excess is zero in the linear loop, and D's entries act on the set-point less the centroid.
    fn paths(&self, whole: &LinearLoop, plant: &Plant) -> Vec<Path> {
        let (format, layout) = (self.format(), self.format().layout());
        let (order, axes) = (format.order(), format.axes());
        let (carried, first_r) = (order + format.inputs(), format.columns() - axes);
        let columns: Vec<_> = layout.column_exponents().collect();
        let (quarter, mut paths) = (1 << (format.word_length() - 2), Vec::new());
        for (i, (row, exponent)) in self.matrix().iter().zip(&layout.row_exponents).enumerate() {
            let mut push = Matrix::zeros(whole.next.nrows(), 1);
            let (first_column, operands) = if let Some(input) = i.checked_sub(carried) {
                push.copy_from(&whole.input.column(input));
                (first_r, order..order + axes)
            } else {
                push[plant.order() + i] = 1.0;
                (0, 0..order + axes)
            };
            for (j, operand) in
                (first_column..).zip(operands).filter(|(j, _)| row[*j] % quarter != 0)
            {
                let error = power(exponent - columns[j]) / 12f64.sqrt();
                paths.push(Path { operand, push: &push * error });
            }
        }
        paths
    }
}
