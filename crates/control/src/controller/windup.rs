//! Anti-windup gains in observer form.
//!
//! While an input is limited the state follows z' = (A − L·C)·z + (B − L·D)·e + L·u, so it stays
//! bounded if A − L·C is stable. The gains here do not depend on the basis of the state.

use crate::dense::{self, Matrix, identity, inverse, is_finite, peak, spectral_radius};
use crate::system::System;

/// The largest [`swing`] of a gain that is used. A PID's is about 1.
const MAX_SWING: f64 = 100.0;
/// The swing that is aimed at when the usual gain has too much.
const GENTLE_SWING: f64 = 2.0;
/// The steps over which a swing is measured.
const SWING_STEPS: usize = 64;

/// The Kalman gain for noise that enters as the error does, through B and D.
///
/// It explains a limited input by the error that would have asked for it. Where D is invertible and
/// the controller's zeros are stable, that is Hanus's conditioning gain B·D⁻¹. Behind a low-pass
/// filter only an enormous error explains anything, so the output is then trusted less and less, until
/// the gain is gentle. It is zero if no gain steadies the controller, as when the output does not show
/// an unstable state.
pub(crate) fn conditioning(system: &System) -> Matrix {
    let steady_gain = |noise: f64| {
        kalman(system, 1.0, 1.0, noise).filter(|gain| radius(system, gain) < 1.0 + 1e-7)
    };
    let usual = [1e-6, 1e-3, 1.0].into_iter().find_map(steady_gain);
    let mut best = match usual.map(|gain| (swing(system, &gain), gain)) {
        Some((swing, gain)) if swing <= MAX_SWING => return gain,
        Some(violent) => violent,
        None => (f64::INFINITY, Matrix::zeros(system.order(), system.outputs())),
    };
    for gain in (1..=25).filter_map(|power| steady_gain(1e4f64.powi(power))) {
        let swing = swing(system, &gain);
        if swing <= GENTLE_SWING {
            return gain;
        }
        if swing < best.0 {
            best = (swing, gain);
        }
    }
    best.1
}

/// The least gain that brings every pole within `circle`: one outside is mirrored in that circle,
/// and the others stay. For a PID this is back-calculation on the integrator alone.
pub(crate) fn mirroring(system: &System, circle: f64) -> Option<Matrix> {
    kalman(system, circle, 1e-5, 1.0)
        .filter(|gain| radius(system, gain) < 1.0 && swing(system, gain) <= MAX_SWING)
}

/// How far an output moves later on, for each unit that saturation takes off it in one step.
///
/// A large swing throws the plant about after saturation. It also makes the state far larger than
/// the error ever does, which leaves fixed point no bits for the controller's real work. The growth
/// of an unstable controller is not the gain's doing, and is left out.
fn swing(system: &System, gain: &Matrix) -> f64 {
    let [a, _, c, _] = system.matrices();
    let growth = spectral_radius(&a).unwrap_or(1.0).max(1.0);
    let (mut state, mut largest) = (gain / growth, 0.0);
    for _ in 0..SWING_STEPS {
        largest = peak((&c * &state).diagonal().as_slice()).max(largest);
        state = &a * state / growth;
    }
    largest
}

/// The spectral radius of A − L·C.
fn radius(system: &System, gain: &Matrix) -> f64 {
    let [a, _, c, _] = system.matrices();
    spectral_radius(&(a - gain * c)).unwrap_or(f64::INFINITY)
}

/// The predictor gain for noise of deviation `drive` at the input and of variance `noise` at each
/// output, relative to that output's size, with the poles measured against `circle`.
fn kalman(system: &System, circle: f64, drive: f64, noise: f64) -> Option<Matrix> {
    let (order, outputs) = (system.order(), system.outputs());
    let [a, b, c, d] = system.matrices();
    // Each output in units of its first response to an impulse.
    let (mut sizes, mut reached) = (dense::rows(&d), b.clone());
    for delay in 0..order {
        for (size, row) in sizes.iter_mut().zip(dense::rows(&(&c * &reached))) {
            if delay == 0 || peak(&*size) == 0.0 {
                size.extend(row);
            }
        }
        reached = &a * reached;
    }
    let unit = |i: usize| Some(1.0 / peak(&sizes[i])).filter(|x| x.is_finite()).unwrap_or(1.0);
    let units = Matrix::from_fn(outputs, outputs, |i, j| if i == j { unit(i) } else { 0.0 });
    let (a, b, c, d) = (a / circle, b * (drive / circle), &units * c, &units * d * drive);

    let (cross, r) = (&b * d.transpose(), &d * d.transpose() + identity(outputs) * noise);
    let weight = inverse(&r)?;
    // The doubling algorithm for the Riccati equation: each round doubles the horizon.
    let mut step = (&a - &cross * &weight * &c).transpose();
    let mut seen = c.transpose() * &weight * &c;
    let mut covariance = &b * b.transpose() - &cross * &weight * cross.transpose();
    for _ in 0..32 {
        let Some(damping) = inverse(&(identity(order) + &seen * &covariance)) else { break };
        let next = &covariance + step.transpose() * &covariance * &damping * &step;
        seen = &seen + &step * &damping * &seen * step.transpose();
        step = &step * damping * &step;
        if !is_finite(&next) {
            break;
        }
        covariance = next;
    }
    let shared = covariance * c.transpose();
    let gain = (a * &shared + cross) * inverse(&(c * shared + r))? * units * circle;
    Some(gain).filter(|gain| peak(gain.as_slice()) <= super::MAX_WINDUP_ENTRY)
}
