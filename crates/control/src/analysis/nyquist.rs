//! The largest pole of a loop whose delay is too long for a matrix, by Nyquist's criterion.
//!
//! With a delay of d steps, the loop's poles are the zeros of det(I + z^−d·P(z)·K(z)). That is the
//! product of 1 + g(z) over the eigenvalues g of the delayed open loop, which are called its loci.
//! The poles outside a circle number those of the open loop, less the turns that the product makes
//! about zero as z goes round the circle. Bisection finds the least circle with none outside.
//!
//! The delay makes g turn d times, but those turns need not be followed. Where |g| < 1, 1 + g cannot
//! go round zero, and where |g| > 1 it goes round exactly as g does. So only the places where |g|
//! crosses 1 are looked at closely, and the work grows with log d.

use std::f64::consts::PI;

use nalgebra::Complex;

use super::transfer::Transfer;
use crate::system::System;

/// The relative precision of the result.
const PRECISION: f64 = 1e-11;
/// The relative precision that will do if rounding in the response prevents a finer one.
const LEAST_PRECISION: f64 = 1e-6;
/// Circles are tried up to e to plus and minus this, whose square a double still holds.
const MAX_LOG_RADIUS: f64 = 300.0;
/// No arc is split below this angle.
const LEAST_ARC: f64 = 1e-14;
/// The most arcs on one circle. A loop of the largest order needs a few thousand.
const MAX_ARCS: usize = 50_000;
/// The most that the logarithm of a locus may change between samples and still be followed.
const MAX_CHANGE: f64 = 0.5;
/// A locus with ln|g| below this is too small to reach 1 between samples.
const FAINT: f64 = -4.0;

/// The largest magnitude of a pole of the loop of `plant` and `controller`, with this delay.
pub(super) fn largest_pole(plant: &System, controller: &System, delay: usize) -> Option<f64> {
    let (plant, controller) = (Transfer::new(plant)?, Transfer::new(controller)?);
    let delay = delay as f64;
    let has_pole_outside = |log_radius| {
        Circle { plant: &plant, controller: &controller, delay, log_radius }.has_pole_outside()
    };
    // The ends are unlike, so that no circle tried is the unit circle, where integrators lie.
    let (mut inner, mut outer) = (-0.618 / (delay + 1.0), 1.0 / (delay + 1.0));
    while has_pole_outside(outer)? {
        (inner, outer) = (outer, 2.0 * outer);
        if outer > MAX_LOG_RADIUS {
            return None;
        }
    }
    while !has_pole_outside(inner)? {
        (inner, outer) = (2.0 * inner, inner);
        if inner < -MAX_LOG_RADIUS {
            return Some(0.0);
        }
    }
    while outer - inner > PRECISION {
        let middle = inner.midpoint(outer);
        match has_pole_outside(middle) {
            Some(true) => inner = middle,
            Some(false) => outer = middle,
            None if outer - inner < LEAST_PRECISION => break,
            None => return None,
        }
    }
    Some(inner.midpoint(outer).exp())
}

struct Circle<'a> {
    plant: &'a Transfer,
    controller: &'a Transfer,
    delay: f64,
    log_radius: f64,
}

/// The open loop at a point of the circle.
#[derive(Clone, Copy)]
struct Sample {
    angle: f64,
    /// The eigenvalues of P·K, without the delay. On one axis the second is zero.
    loci: [Complex<f64>; 2],
}

impl Sample {
    /// This sample with each locus in the place of the one that it continues from `earlier`.
    fn after(mut self, earlier: &Self) -> Self {
        let gap = |i: usize, j: usize| (self.loci[i] - earlier.loci[j]).norm();
        if gap(0, 1) + gap(1, 0) < gap(0, 0) + gap(1, 1) {
            self.loci.reverse();
        }
        self
    }
}

impl Circle<'_> {
    fn open_poles(&self) -> impl Iterator<Item = &Complex<f64>> {
        self.plant.poles.iter().chain(&self.controller.poles)
    }

    fn point(&self, angle: f64) -> Complex<f64> {
        Complex::from_polar(self.log_radius.exp(), angle)
    }

    fn sample(&self, angle: f64) -> Option<Sample> {
        let z = self.point(angle);
        let open = self.plant.at(z) * self.controller.at(z);
        let loci = match *open.as_slice() {
            [a, b, c, d] => {
                let mean = (a + d) / 2.0;
                let root = ((a - mean) * (a - mean) + b * c).sqrt();
                let larger = if (mean * root.conj()).re < 0.0 { mean - root } else { mean + root };
                // The smaller comes from the determinant, since a difference would lose its digits.
                let is_zero = larger.norm_sqr() == 0.0;
                [larger, if is_zero { larger } else { (a * d - b * c) / larger }]
            }
            _ => [open[0], Complex::ZERO],
        };
        loci.iter().all(|locus| locus.is_finite()).then_some(Sample { angle, loci })
    }

    /// `None` if the response overflows, or is too rough to follow.
    fn has_pole_outside(&self) -> Option<bool> {
        let radius = self.log_radius.exp();
        // The lower half of the circle mirrors the upper, and turns as much.
        let (mut start, mut ends, mut turned) = (self.sample(0.0)?, vec![self.sample(PI)?], 0.0);
        for _ in 0..MAX_ARCS {
            let Some(&end) = ends.last() else {
                let outside = self.open_poles().filter(|pole| pole.norm() > radius).count();
                return Some(outside as f64 - turned / PI > 0.5);
            };
            let middle = self.sample(start.angle.midpoint(end.angle))?.after(&start);
            let arc = [start, middle, end.after(&middle)];
            // A resonance is as wide as its pole is far from the circle, so none fits between samples.
            let (centre, length) = (self.point(middle.angle), radius * (end.angle - start.angle));
            let is_clear = self.open_poles().all(|pole| (pole - centre).norm() > length);
            let is_least = end.angle - start.angle < LEAST_ARC;
            let turns = [0, 1].map(|locus| self.turn(&arc, locus, is_least));
            match turns {
                [Some(first), Some(second)] if is_clear || is_least => {
                    turned += first + second;
                    start = end;
                    ends.pop();
                }
                _ => ends.push(middle),
            }
        }
        None
    }

    /// The angle by which 1 + g turns along an arc, given as its start, middle and end. It is `None`
    /// if only shorter arcs can tell, unless this one `is_least`.
    fn turn(&self, arc: &[Sample; 3], locus: usize, is_least: bool) -> Option<f64> {
        let values = arc.map(|sample| sample.loci[locus]);
        let logs = arc
            .map(|at| at.loci[locus].ln() - Complex::new(self.log_radius, at.angle) * self.delay);
        let one_plus =
            |log: Complex<f64>| Complex::from_polar(log.re.min(40.0).exp(), log.im) + 1.0;
        let [first, _, last] = logs;
        let direct = (one_plus(last) / one_plus(first)).arg();
        if is_least || logs.iter().all(|log| log.re < FAINT) {
            return Some(direct);
        }
        let changes = [values[1] / values[0], values[2] / values[1]].map(|ratio| ratio.ln());
        if !changes.iter().all(|change| change.norm() < MAX_CHANGE) {
            return None;
        }
        let lag = self.delay * (arc[2].angle - arc[0].angle);
        // Between samples, ln|g| leaves the line that joins them by less than its second difference.
        let bulge = (changes[1] - changes[0]).norm();
        if logs.iter().all(|log| log.re > bulge) {
            // 1 + g = g·(1 + 1/g), and the second factor stays in the right half-plane.
            let own = changes[0].im + changes[1].im - lag;
            return Some(own + (one_plus(-last) / one_plus(-first)).arg());
        }
        let is_inside = logs.iter().all(|log| log.re < -bulge);
        let travel = changes[0].norm() + changes[1].norm() + lag;
        let misses_zero = travel < MAX_CHANGE * one_plus(first).norm().min(1.0);
        (is_inside || misses_zero).then_some(direct)
    }
}
