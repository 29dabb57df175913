//! A better basis for a discrete transfer function of high order whose poles lie near 1.
//!
//! Its companion form has a signal's last few values as states. At a fast rate those are almost
//! equal, and all that matters is in their last digits. The signal's differences hold the same with
//! no such loss, and taking them as states rewrites each polynomial in z as one in p = z − 1.

use std::ops::Range;

use super::System;
use crate::dense::peak;

/// The shortest companion form that is worth changing.
const LEAST_ORDER: usize = 4;
/// Poles crowd about 1 if the denominator's value and slope there are below this.
const CROWDED: f64 = 1e-4;
/// The share of the response at low frequencies that may rest on the coefficients' last bit.
const MAX_DOUBT: f64 = 2e-4;

/// States of which each after the first is the one before it, a step late.
struct Chain {
    states: Range<usize>,
    /// The chain's own denominator, in falling powers of z and of p.
    in_z: Vec<f64>,
    in_p: Vec<f64>,
}

impl System {
    /// This discrete system with differences as the states of each crowded companion form, if it has any.
    pub(super) fn in_differences(&self) -> Option<Self> {
        let mut changed: Option<Self> = None;
        for Chain { states, in_p, .. } in self.crowded_chains() {
            let system = changed.get_or_insert_with(|| self.clone());
            for row in system.a.iter_mut().chain(&mut system.c) {
                let shifted = shift(&row[states.clone()]);
                row[states.clone()].copy_from_slice(&shifted);
            }
            for i in states.clone() {
                let row = &mut system.a[i][states.clone()];
                match i - states.start {
                    0 => row.iter_mut().zip(&in_p[1..]).for_each(|(entry, x)| *entry = -x),
                    place => {
                        row.fill(0.0);
                        row[place - 1] = 1.0;
                    }
                }
                system.a[i][i] += 1.0;
            }
        }
        changed
    }

    /// Whether this discrete system has a denominator whose slow poles doubles are too short to fix.
    pub(crate) fn has_lost_digits(&self) -> bool {
        self.crowded_chains().iter().any(|Chain { in_z, in_p, .. }| {
            let rounding = in_z.iter().map(|x| x.abs()).sum::<f64>() * f64::EPSILON / 2.0;
            // A coefficient that is within rounding of zero stands for an integrator.
            let lowest = in_p.iter().rev().find(|x| x.abs() > 4.0 * rounding);
            lowest.is_some_and(|x| rounding > MAX_DOUBT * x.abs())
        })
    }

    fn crowded_chains(&self) -> Vec<Chain> {
        let is_delay = |i: usize| {
            let mut row = self.a[i].iter().enumerate();
            peak(&self.b[i]) == 0.0 && row.all(|(j, &entry)| entry == f64::from(j + 1 == i))
        };
        let heads: Vec<_> = (0..self.order()).filter(|&i| i == 0 || !is_delay(i)).collect();
        let ends = heads.iter().copied().skip(1).chain([self.order()]);
        let chain = |(&head, end): (&usize, usize)| {
            let feedback = self.a[head][head..end].iter().map(|x| -x);
            let in_z: Vec<_> = [1.0].into_iter().chain(feedback).collect();
            Chain { states: head..end, in_p: shift(&in_z), in_z }
        };
        let is_crowded = |chain: &Chain| {
            chain.states.len() >= LEAST_ORDER && peak(chain.in_p.iter().rev().take(2)) < CROWDED
        };
        heads.iter().zip(ends).map(chain).filter(is_crowded).collect()
    }
}

/// A polynomial in z as one in z − 1, both with falling powers, by Horner's rule.
///
/// The sums cancel almost wholly, so each carries its rounding error along, as Knuth's two-sum gives it.
fn shift(polynomial: &[f64]) -> Vec<f64> {
    let mut sums = polynomial.to_vec();
    let mut errors = vec![0.0; sums.len()];
    for last in (1..sums.len()).rev() {
        for i in 1..=last {
            let sum = sums[i] + sums[i - 1];
            let added = sum - sums[i];
            let error = (sums[i] - (sum - added)) + (sums[i - 1] - added);
            errors[i] += errors[i - 1] + error;
            sums[i] = sum;
        }
    }
    sums.iter().zip(errors).map(|(sum, error)| sum + error).collect()
}
