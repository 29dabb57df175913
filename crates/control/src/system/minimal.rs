//! Removing the states that a discrete system's inputs never reach, or its outputs never show.
//!
//! Sums and products of systems leave such hidden states: 1/s + 1/s is 2s/s². They change nothing in
//! exact arithmetic, but a hidden integrator grows without bound, and rounding couples it to the loop.

use std::f64::consts::PI;

use nalgebra::{Complex, DMatrix, DVector};

use super::System;
use crate::dense::{self, Matrix, identity};

/// The shares of A − I below which a new direction is taken to be rounding. They only propose
/// smaller systems, and the frequency response decides.
const RANK_TOLERANCES: [f64; 3] = [1e-4, 1e-7, 1e-10];
/// Responses are compared at this many frequencies, from this many radians a step up to π.
const FREQUENCIES: u32 = 48;
const LOWEST_ANGLE: f64 = 1e-4;

/// What [`System::minimal`] found.
pub(crate) struct Minimal {
    /// The same response with the fewest states. It is the system as given if none could go, and
    /// its basis was [good enough](System::in_differences).
    pub(crate) system: System,
    /// Whether hidden states were kept because they are unstable, so that the loop's poles show them.
    pub(crate) hides_unstable_mode: bool,
}

/// The matrices of a system on the states that its inputs reach.
struct Reached {
    matrices: [Matrix; 4],
    is_rest_unstable: bool,
}

impl System {
    /// This valid, discrete system without its hidden states, unless those are unstable.
    pub(crate) fn minimal(&self) -> Minimal {
        let rewritten = self.in_differences();
        let mut matrices = rewritten.as_ref().unwrap_or(self).balanced_with_ports();
        let mut hides_unstable_mode = false;
        // What the outputs show of a system is what the inputs reach of its transpose.
        for _ in 0..2 {
            let mut proposals = RANK_TOLERANCES.iter().filter_map(|&x| reached(&matrices, x));
            match proposals.find(|part| responds_alike(&matrices, &part.matrices)) {
                Some(part) if part.is_rest_unstable => hides_unstable_mode = true,
                Some(part) => matrices = part.matrices,
                None => {}
            }
            let [a, b, c, d] = matrices;
            matrices = [a, c, b, d].map(|matrix| matrix.transpose());
        }
        let has_changed = rewritten.is_some() || matrices[0].nrows() < self.order();
        let system = if has_changed { Self::from_matrices(&matrices) } else { self.clone() };
        Minimal { system, hides_unstable_mode }
    }
}

/// The system on the span of B, A·B, A²·B and so on, by Arnoldi's process; `None` if that is all of it.
fn reached([a, b, c, d]: &[Matrix; 4], tolerance: f64) -> Option<Reached> {
    let order = a.nrows();
    // A − I spans the same, and does not drown slow modes in the identity.
    let change = a - identity(order);
    let mut basis: Vec<DVector<f64>> = Vec::new();
    let extend = |basis: &mut Vec<DVector<f64>>, mut vector: DVector<f64>, scale: f64| {
        // The second pass removes what rounding left in the first.
        for known in basis.iter().chain(basis.iter()) {
            vector -= known * known.dot(&vector);
        }
        if vector.norm() > tolerance * scale && basis.len() < order {
            basis.push(vector.normalize());
        }
    };
    for column in b.column_iter() {
        extend(&mut basis, column.into_owned(), column.norm());
    }
    let mut next = 0;
    while let Some(moved) = basis.get(next).map(|vector| &change * vector) {
        extend(&mut basis, moved, change.norm());
        next += 1;
    }
    let hidden = order - basis.len();
    if hidden == 0 {
        return None;
    }
    let kept = Matrix::from_fn(order, basis.len(), |i, j| basis[j][i]);
    let rest = identity(order) - &kept * kept.transpose();
    // Rounding scatters a repeated pole on the unit circle much further than a single one.
    let circle = if hidden == 1 { 1.0 + 1e-9 } else { 1.0 + 3e-6 };
    let radius = dense::spectral_radius(&(&rest * a * &rest));
    let a = kept.transpose() * change * &kept + identity(basis.len());
    Some(Reached {
        matrices: [a, kept.transpose() * b, c * kept, d.clone()],
        is_rest_unstable: radius.is_none_or(|radius| radius > circle),
    })
}

/// Whether the two responses differ by no more than rounding the entries of `whole` could cause.
fn responds_alike(whole: &[Matrix; 4], part: &[Matrix; 4]) -> bool {
    /// The relative error in an entry that has been through some arithmetic.
    const ROUNDING: f64 = 1e-13;
    /// Shares of the response: a gap that never matters, and one that no rounding excuses.
    const NEGLIGIBLE: f64 = 1e-9;
    const NOTABLE: f64 = 1e-3;

    let [whole, part] = [whole, part].map(|real| real.each_ref().map(|x| x.map(Complex::from)));
    let [a, b, c, d] = &whole;
    let agrees_at = |angle: f64| {
        let resolvent = resolvent_at(a, angle)?;
        let (states, weights) = (&resolvent * b, c * &resolvent);
        let response = c * &states + d;
        let other = &part[2] * resolvent_at(&part[0], angle)? * &part[1] + &part[3];
        let mut entries = (0..d.nrows()).flat_map(|i| (0..d.ncols()).map(move |j| (i, j)));
        Some(entries.all(|(i, j)| {
            let (state, weight) = (states.column(j).norm(), weights.row(i).norm());
            let size = response[(i, j)].norm();
            let from_a = (ROUNDING * weight * a.norm() * state).min(NOTABLE * size);
            let from_b_and_c = ROUNDING * (weight * b.column(j).norm() + c.row(i).norm() * state);
            (response[(i, j)] - other[(i, j)]).norm() <= NEGLIGIBLE * size + from_a + from_b_and_c
        }))
    };
    let angle = |i| PI * (LOWEST_ANGLE / PI).powf(f64::from(i) / f64::from(FREQUENCIES));
    (1..=FREQUENCIES).all(|i| agrees_at(angle(i)) == Some(true))
}

/// (zI − A)⁻¹ at z = e^(i·`angle`), unless that is a pole.
fn resolvent_at(a: &DMatrix<Complex<f64>>, angle: f64) -> Option<DMatrix<Complex<f64>>> {
    if a.is_empty() {
        return Some(a.clone());
    }
    let z = DMatrix::from_diagonal_element(a.nrows(), a.nrows(), Complex::from_polar(1.0, angle));
    (z - a).lu().try_inverse()
}
