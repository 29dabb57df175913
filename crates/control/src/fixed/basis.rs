//! The basis in which the state is held: every direction of like size, and then rotated.

use std::f64::consts::TAU;

use crate::controller::{Controller, Parts};
use crate::dense::{self, Matrix, Rows, identity, inverse, matrix, peak};
use crate::system::System;

/// How small a direction may be made, beside the states that it mixes. It bounds the condition of
/// the change of basis when some direction is never reached.
const FLOOR: f64 = 1e-8;

/// `controller` in a basis where `states` fill a ball of radius 1/`bound`, unless that overflows.
pub(super) fn rebase(
    controller: &Controller,
    states: &Rows,
    bound: f64,
    seed: Option<u64>,
) -> Option<Controller> {
    let (order, parts) = (controller.order(), controller.parts());
    if order == 0 {
        return Some(controller.clone());
    }
    let [mut a, mut b, mut c, d] = parts.system.matrices();
    let mut l = matrix(&parts.anti_windup, controller.inputs());
    let sizes: Vec<f64> = (0..order).map(|i| peak(states.iter().map(|z| &z[i]))).collect();
    // A state that never moves is made too small to matter to the others.
    let least = sizes.iter().copied().filter(|&size| size > 1e-100).fold(1.0, f64::min) * FLOOR;
    let diagonal = |entry: &dyn Fn(f64) -> f64| {
        Matrix::from_fn(order, order, |i, j| if i == j { entry(sizes[i].max(least)) } else { 0.0 })
    };
    let mut points = states.clone();
    points.extend(dense::rows(&diagonal(&|size| size * FLOOR)));
    let mut points = matrix(&points, order);
    // Each change is applied as it is found, since their product may be too ill-conditioned to invert.
    let mut change = |points: &mut Matrix, forth: &Matrix, back: &Matrix| {
        (a, b, c, l) = (forth * &a * back, forth * &b, &c * back, forth * &l);
        *points = &*points * forth.transpose();
    };
    change(&mut points, &diagonal(&f64::recip), &diagonal(&|size| size));

    // A plain Gramian counts a long steady state for more than a short peak. Titterington's
    // reweighting takes it towards the least ellipsoid that holds every point.
    let mut weights = vec![1.0; points.nrows()];
    for _ in 0..8 {
        let weighted = Matrix::from_fn(points.nrows(), order, |i, j| points[(i, j)] * weights[i]);
        let root = weighted.qr().r().transpose();
        change(&mut points, &inverse(&root)?, &root);
        let lengths = lengths(&points);
        let longest = peak(&lengths);
        weights
            .iter_mut()
            .zip(lengths)
            .for_each(|(weight, length)| *weight = (*weight * length / longest).max(1e-3));
    }
    let (turn, radius) = (rotation(&parts.system, seed), peak(&lengths(&points)) * bound);
    change(&mut points, &(&turn / radius), &(turn.transpose() * radius));
    [&a, &b, &c, &l].into_iter().all(dense::is_finite).then(|| {
        let system = System::from_matrices(&[a.clone(), b.clone(), c.clone(), d]);
        Controller(Parts { system, anti_windup: dense::rows(&l), ..parts.clone() })
    })
}

fn lengths(points: &Matrix) -> Vec<f64> {
    dense::rows(points).iter().map(|point| dense::dot(point, point).sqrt()).collect()
}

/// A uniformly drawn orthogonal matrix, which spreads rounding errors evenly over the states.
///
/// It follows from the coefficients and the seed, so that a design can be repeated. It hides nothing.
fn rotation(system: &System, seed: Option<u64>) -> Matrix {
    let mut hasher = blake3::Hasher::new_derive_key("vfc controller state rotation");
    hasher.update(&seed.unwrap_or(0).to_le_bytes());
    for entry in [&system.a, &system.b, &system.c, &system.d].into_iter().flatten().flatten() {
        hasher.update(&entry.to_le_bytes());
    }
    let mut stream = hasher.finalize_xof();
    let mut uniform = || {
        let mut bytes = [0; 4];
        stream.fill(&mut bytes);
        (f64::from(u32::from_le_bytes(bytes)) + 0.5) / 2f64.powi(32)
    };
    let order = system.order();
    let normal = |_, _| (-2.0 * uniform().ln()).sqrt() * (TAU * uniform()).cos();
    let factors = Matrix::from_fn(order, order, normal).qr();
    let (mut signs, r) = (identity(order), factors.r());
    (0..order).for_each(|i| signs[(i, i)] = r[(i, i)].signum());
    factors.q() * signs
}
