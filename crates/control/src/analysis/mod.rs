//! How good a loop is: its poles and margin in theory, and its response in a run.

mod last_move;
mod nyquist;
mod response;
mod transfer;

use std::f64::consts::PI;

use nalgebra::{Complex, DMatrix};

pub use self::last_move::{Band, LastMove};
pub use self::response::Response;
use crate::controller::Controller;
use crate::dense::{self, Matrix, identity, matrix, place};
use crate::plant::Plant;
use crate::system::System;

/// The most states in a loop that is analysed as one matrix: those of the plant and the controller,
/// and one for each axis and step of delay. [`largest_pole`] takes larger loops too.
pub const MAX_LOOP_ORDER: usize = 256;

/// The largest magnitude of a pole of the linear closed loop, with the plant's delay. The loop is
/// stable if it is below 1.
///
/// It is `None` if the controller does not fit the plant, or if the loop's numbers overflow. For a
/// static gain, see [`Controller::from_gain`].
///
/// ```
/// use vfc_control::{analysis::largest_pole, controller::Controller, plant::Plant};
///
/// let plant = Plant::new(vec![vec![1.0]], vec![vec![1.0]], vec![vec![1.0]], vec![0.0])?;
/// let gain = Controller::from_gain(&[[0.64, 0.0, 0.0]], &plant)?;
/// assert!((largest_pole(&plant, &gain).unwrap() - 0.36).abs() < 1e-12);
/// assert!((largest_pole(&plant.with_delay(1)?, &gain).unwrap() - 0.8).abs() < 1e-12);
/// # Ok::<(), vfc_control::ControlError>(())
/// ```
pub fn largest_pole(plant: &Plant, controller: &Controller) -> Option<f64> {
    controller.check_fits(plant).ok()?;
    let whole = LinearLoop::new(plant, controller);
    whole.and_then(|whole| dense::spectral_radius(&whole.next)).or_else(|| {
        nyquist::largest_pole(&system_of(plant), &controller.parts().system, plant.delay())
    })
}

/// A closed loop whose state is the plant's, then the controller's, then the delayed outputs.
pub(crate) struct LinearLoop {
    /// From the state to the next.
    pub(crate) next: Matrix,
    /// From an addition to the plant's input to the next state.
    pub(crate) input: Matrix,
    /// From the state to the plant's output.
    pub(crate) output: Matrix,
    /// From the state to the output that the controller sees, after the delay.
    pub(crate) seen: Matrix,
}

impl LinearLoop {
    pub(crate) fn new(plant: &Plant, controller: &Controller) -> Option<Self> {
        controller.check_fits(plant).ok()?;
        let (axes, first_z) = (controller.axes(), plant.order());
        let first_late = first_z + controller.order();
        let size =
            Some(first_late + axes * plant.delay()).filter(|&size| size <= MAX_LOOP_ORDER)?;
        let [plant_a, plant_b, plant_c, _] = system_of(plant).matrices();
        let [a, b, c, d] = controller.parts().system.matrices();
        let (mut input, mut output) =
            (Matrix::zeros(size, plant.inputs()), Matrix::zeros(axes, size));
        place(&mut input, 0, 0, &plant_b);
        place(&mut output, 0, 0, &plant_c);

        // A delay has the same poles anywhere in the loop, and the fewest states at the outputs.
        let (mut whole, mut seen) = (Matrix::zeros(size, size), output.clone());
        for first in (first_late..size).step_by(axes) {
            place(&mut whole, first, 0, &seen);
            seen.fill(0.0);
            place(&mut seen, 0, first, &identity(axes));
        }
        place(&mut whole, 0, 0, &plant_a);
        place(&mut whole, 0, first_z, &(&plant_b * c));
        place(&mut whole, first_z, first_z, &a);
        let mut driven = Matrix::zeros(size, axes);
        place(&mut driven, 0, 0, &(plant_b * d));
        place(&mut driven, first_z, 0, &b);
        Some(Self { next: whole - driven * &seen, input, output, seen })
    }
}

/// The peak over frequency of the sensitivity (I + P·K)⁻¹ at the outputs, with the plant's delay.
///
/// Its inverse is the least distance of the Nyquist curve from −1; a peak under 2 is commonly
/// taken as robust. It is found on a grid that is refined about its highest point, and is `None`
/// unless [`largest_pole`] shows the loop to be stable.
pub fn sensitivity_peak(plant: &Plant, controller: &Controller) -> Option<f64> {
    const POINTS: usize = 300;
    largest_pole(plant, controller).filter(|&pole| pole < 1.0)?;
    let [p, k] = [&system_of(plant), &controller.parts().system].map(System::balanced);
    let axes = controller.axes();
    let size_at = |angle: f64| {
        let late = Complex::from_polar(1.0, -angle * plant.delay() as f64);
        let open = frequency_response(&p, angle)? * frequency_response(&k, angle)? * late;
        let closed = (DMatrix::identity(axes, axes) + open).lu().try_inverse()?;
        // The larger singular value of at most two, from their squares' sum and their product.
        let squares: f64 = closed.iter().map(Complex::norm_sqr).sum();
        let product = match *closed.as_slice() {
            [a, b, c, d] => (a * d - b * c).norm_sqr(),
            _ => 0.0,
        };
        let gap = (squares * squares - 4.0 * product).max(0.0).sqrt();
        Some(((squares + gap) / 2.0).sqrt()).filter(|size| size.is_finite())
    };
    let shares = (1..=POINTS).map(|i| i as f64 / POINTS as f64);
    let mut grid: Vec<f64> = shares.flat_map(|x| [PI * x, PI * 1e-6f64.powf(x)]).collect();
    grid.sort_by(f64::total_cmp);
    let mut highest = 0.0;
    for _ in 0..5 {
        let sizes = grid.iter().enumerate().filter_map(|(i, &angle)| Some((i, size_at(angle)?)));
        let (at, size) = sizes.max_by(|a, b| a.1.total_cmp(&b.1))?;
        highest = size.max(highest);
        let (low, high) = (grid[at.saturating_sub(1)], grid[(at + 1).min(grid.len() - 1)]);
        grid = (0..=12).map(|i| low + (high - low) * f64::from(i) / 12.0).collect();
    }
    Some(highest)
}

fn system_of(plant: &Plant) -> System {
    let [a, b, c] = plant.rows();
    let (order, inputs) = (plant.order(), plant.inputs());
    let d = Matrix::zeros(plant.outputs(), inputs);
    System::from_matrices(&[matrix(a, order), matrix(b, inputs), matrix(c, order), d])
}

/// C·(zI − A)⁻¹·B + D at z = e^(i·`angle`), unless that is a pole.
fn frequency_response(system: &[Matrix; 4], angle: f64) -> Option<DMatrix<Complex<f64>>> {
    let [a, b, c, d] = system.each_ref().map(|real| real.map(Complex::from));
    if a.is_empty() {
        return Some(d);
    }
    let z = DMatrix::from_diagonal_element(a.nrows(), a.nrows(), Complex::from_polar(1.0, angle));
    Some(c * (z - a).lu().solve(&b)? + d)
}
