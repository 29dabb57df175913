//! Σ cₖ·Bₖ(x) by baby and giant steps, for powers and for Chebyshev polynomials.
//!
//! Dividing by a giant step B_g splits a series into two of half the degree, and a short one is a
//! sum of baby steps times constants. That takes about 2√d products. A short series that lies on
//! the deepest path is split on, so that its constants cost no level of their own.

use std::collections::BTreeMap;

use super::Rescaling;
use super::constants::{plus, whole};
use crate::{Evaluator, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Basis {
    /// x^k.
    Powers,
    /// T_k(x), for x within ±1.
    Chebyshev,
}

/// The levels that a series of this degree takes at most: ⌈log2(degree + 1)⌉.
pub(super) fn depth(degree: usize) -> u32 {
    usize::BITS - degree.leading_zeros()
}

/// The place of the last coefficient that is not zero.
pub(super) fn degree(coefficients: &[f64]) -> usize {
    coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0)
}

pub(super) fn evaluate<E: Evaluator>(
    e: &E,
    basis: Basis,
    coefficients: &[f64],
    x: &E::Value,
) -> Result<E::Value> {
    let levels = depth(degree(coefficients));
    let steps = BTreeMap::from([(1, x.clone())]);
    let mut series = Series { e, basis, babies: 1 << levels.div_ceil(2), steps };
    let sum = series.sum(coefficients, levels)?;
    let constant = sum.constant;
    plus(e, &sum.variable_part(e)?.map_or_else(|| e.mul_integer(x, 0), Ok)?, constant)
}

/// Terms kept apart by scale, so that all the products share one rescaling.
struct Sum<V> {
    constant: f64,
    settled: Option<V>,
    products: Option<V>,
}

fn add_to<E: Evaluator>(e: &E, total: &mut Option<E::Value>, term: E::Value) -> Result<()> {
    *total = Some(match total.take() {
        Some(total) => e.add(&total, &term)?,
        None => term,
    });
    Ok(())
}

impl<V> Sum<V> {
    fn variable_part<E: Evaluator<Value = V>>(mut self, e: &E) -> Result<Option<V>> {
        if let Some(products) = self.products {
            add_to(e, &mut self.settled, Rescaling::Once.apply(e, products)?)?;
        }
        Ok(self.settled)
    }
}

struct Series<'e, E: Evaluator> {
    e: &'e E,
    basis: Basis,
    /// A series of a lower degree than this is summed term by term.
    babies: usize,
    /// The Bₖ made so far, each at depth ⌈log2 k⌉.
    steps: BTreeMap<usize, E::Value>,
}

impl<E: Evaluator> Series<'_, E> {
    fn step(&mut self, k: usize) -> Result<&E::Value> {
        if !self.steps.contains_key(&k) {
            let (e, high) = (self.e, k.next_power_of_two() / 2);
            let low = k - high;
            self.step(high)?;
            self.step(low)?;
            let product = e.mul(&self.steps[&high], &self.steps[&low])?;
            let value = match self.basis {
                Basis::Powers => Rescaling::Once.apply(e, product)?,
                // T_(a+b) = 2·T_a·T_b − T_(a−b), which intervals would put within ±3.
                Basis::Chebyshev => {
                    let twice = e.rescale(&e.mul_integer(&product, 2)?)?;
                    let value = match high - low {
                        0 => plus(e, &twice, -1.0)?,
                        gap => e.sub(&twice, self.step(gap)?)?,
                    };
                    e.assume(&value, -1.0, 1.0)?
                }
            };
            self.steps.insert(k, value);
        }
        Ok(&self.steps[&k])
    }

    fn add_term(&mut self, sum: &mut Sum<E::Value>, coefficient: f64, k: usize) -> Result<()> {
        let e = self.e;
        match whole(coefficient) {
            Some(0) => Ok(()),
            Some(factor) => add_to(e, &mut sum.settled, e.mul_integer(self.step(k)?, factor)?),
            None => {
                let factor = e.params().encode_constant(coefficient)?;
                add_to(e, &mut sum.products, e.mul_plain(self.step(k)?, &factor)?)
            }
        }
    }

    /// The series within so many `levels`, for a degree below 2^`levels`.
    fn sum(&mut self, coefficients: &[f64], levels: u32) -> Result<Sum<E::Value>> {
        let (e, degree) = (self.e, degree(coefficients));
        if degree < 2 || degree < self.babies && depth(degree - 1) < levels {
            let mut sum = Sum { constant: coefficients[0], settled: None, products: None };
            (1..=degree).try_for_each(|k| self.add_term(&mut sum, coefficients[k], k))?;
            return Ok(sum);
        }
        let giant = 1 << degree.ilog2();
        let (mut rest, mut quotient) =
            (coefficients[..giant].to_vec(), coefficients[giant..=degree].to_vec());
        if self.basis == Basis::Chebyshev {
            for (k, c) in quotient.iter_mut().enumerate().skip(1) {
                rest[giant - k] -= *c;
                *c *= 2.0;
            }
        }
        let (mut sum, quotient) = (self.sum(&rest, levels)?, self.sum(&quotient, levels - 1)?);
        let constant = quotient.constant;
        match quotient.variable_part(e)? {
            Some(part) => {
                let product = e.mul(&plus(e, &part, constant)?, self.step(giant)?)?;
                add_to(e, &mut sum.products, product)?;
            }
            None => self.add_term(&mut sum, constant, giant)?,
        }
        Ok(sum)
    }
}
