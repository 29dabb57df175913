//! The expected error of CKKS.
//!
//! Slots are the roots of X^N + 1, so each source of noise is a complex Gaussian in each slot. A
//! product multiplies it by the other operand's message, and a rotation moves it. The model keeps
//! one term for each source: a gain for each slot, applied to a filter of the source's rotations.

mod term;
mod worst;

use num_complex::Complex64;
use term::Term;

use super::filter::place_of;
use super::identity::{Mask, name, plain_name};
use super::sources::{Source, UNIFORM_VARIANCE};
use crate::evaluator::Op;
use crate::{Clear, Evaluator, Guarantee, KeyKind, Params, Plaintext, Result};

/// Past this many terms the weakest are pooled.
const MAX_TERMS: usize = 32;

#[derive(Debug, Clone)]
pub(super) struct CkksModel {
    message: Plaintext,
    terms: Vec<Term>,
}

/// The variance that an embedding in doubles adds to a slot: each of its log2 N layers rounds a
/// sum and a product, each with a relative variance of ε²/24.
fn float_variance(plain: &Plaintext) -> f64 {
    let slots = plain.ckks_slots();
    let power = slots.iter().map(Complex64::norm_sqr).sum::<f64>() / slots.len() as f64;
    power * f64::from(plain.params().degree().ilog2()) * f64::EPSILON.powi(2) / 12.0
}

/// The error of encoding `plain` at `scale`. A constant has just one coefficient to round.
fn encoding(plain: &Plaintext, scale: f64) -> Term {
    let (slots, id) = (plain.ckks_slots(), name((plain_name(plain), scale.to_bits())));
    let variance = if slots.iter().all(|z| *z == slots[0]) {
        (((slots[0].re * scale).round() - slots[0].re * scale) / scale).powi(2)
    } else {
        plain.params().degree() as f64 * UNIFORM_VARIANCE / (scale * scale) + float_variance(plain)
    };
    Term::gaussian(id, variance.sqrt())
}

impl CkksModel {
    pub(super) fn fresh(params: &Params, mask: Mask, kind: KeyKind, plain: &Plaintext) -> Self {
        let mut model = Self { message: plain.clone(), terms: Vec::new() };
        model.push(Term::of_source(
            params,
            Source::encryption(params, kind),
            mask.derive("encrypt"),
            params.scale(),
        ));
        model.push(encoding(plain, params.scale()));
        model
    }

    fn push(&mut self, mut term: Term) {
        while let Some(index) = self.terms.iter().position(|own| own.source == term.source) {
            let own = self.terms.swap_remove(index);
            match own.merged(&term, self.message.params().row()) {
                Some(sum) => term = sum,
                None => {
                    term.source =
                        name((term.source, term.offset_from(&own, self.message.params().row())));
                    self.terms.push(own);
                }
            }
        }
        if term.power() > 0.0 {
            self.terms.push(term);
        }
    }

    fn power(&self) -> f64 {
        self.terms.iter().map(Term::power).sum()
    }

    /// m′·e + m·e′ + e·e′.
    fn add_product(&mut self, x: &Self, y: &Self, (id, _): (u64, f64)) {
        let same = std::ptr::eq(x, y);
        x.terms.iter().for_each(|term| {
            self.push(term.times_slots(&y.message).times(if same { 2.0 } else { 1.0 }));
        });
        y.terms.iter().filter(|_| !same).for_each(|term| self.push(term.times_slots(&x.message)));
        self.push(
            Term::gaussian(id, (x.power() * y.power() * if same { 2.0 } else { 1.0 }).sqrt())
                .heavy(),
        );
    }

    /// The noise after `op` takes `input` to `result`, whose mask is `mask`.
    pub(super) fn after(
        &self,
        op: &Op<'_, Self>,
        mask: Mask,
        input: &Guarantee,
        result: &Guarantee,
    ) -> Result<Self> {
        let (params, x) = (input.params(), &self.message);
        let clear = Clear::new(params);
        let message = match *op {
            Op::Add(y, 1) => clear.add(x, &y.message)?,
            Op::Add(y, _) => clear.sub(x, &y.message)?,
            Op::AddPlain(plain) => clear.add(x, plain)?,
            Op::MulInteger(factor) => clear.mul_integer(x, factor)?,
            Op::MulPlain(y) | Op::Tensor(Self { message: y, .. }) => clear.mul_plain(x, y)?,
            Op::Turn(crate::evaluator::Turn::Rotation(step)) => clear.rotate(x, step as i64)?,
            Op::Turn(_) => clear.conjugate(x)?,
            Op::Relinearize | Op::Rescale | Op::Truncate(_) | Op::Raise(_) => x.clone(),
        };
        let terms = match *op {
            Op::MulPlain(_) | Op::Tensor(_) => Vec::new(),
            Op::MulInteger(factor) => {
                self.terms.iter().map(|term| term.clone().times(factor as f64)).collect()
            }
            Op::Turn(turn) => self
                .terms
                .iter()
                .map(|term| term.moved(place_of(turn, params.row()), params.row()))
                .collect(),
            _ => self.terms.clone(),
        };
        let (mut next, level) = (Self { message, terms }, result.level);
        let from = |source, purpose| {
            Term::of_source(params, source, mask.derive((purpose, level)), result.scale)
        };
        match *op {
            Op::Add(y, sign) => {
                y.terms.iter().for_each(|term| next.push(term.clone().times(sign as f64)));
            }
            Op::AddPlain(plain) => next.push(encoding(plain, result.scale)),
            Op::MulPlain(plain) => {
                let encoded = Self {
                    message: plain.clone(),
                    terms: vec![encoding(plain, input.factor_scale())],
                };
                next.add_product(self, &encoded, mask.derive("both"));
            }
            Op::Tensor(y) => next.add_product(self, y, mask.derive("both")),
            Op::Relinearize | Op::Turn(_) => {
                next.push(from(Source::key_switch(params, level, 1), "switch"));
            }
            Op::Rescale => next.push(from(Source::rounding(params), "rescale")),
            Op::Raise(scale) => {
                next.push(
                    Term::gaussian(mask.derive("drift").0, input.drift(scale)).times_slots(x),
                );
            }
            Op::MulInteger(_) | Op::Truncate(_) => {}
        }
        if next.terms.len() > MAX_TERMS {
            next.terms.sort_by(|a, b| b.power().total_cmp(&a.power()));
            let weak = next.terms.split_off(3 * MAX_TERMS / 4);
            next.terms.push(Term::pooled(&weak, params.row()));
        }
        Ok(next)
    }

    /// log2 of the root mean square of the error polynomial's coefficients.
    pub(super) fn log_deviation(&self, params: &Params) -> f64 {
        ((self.power() + float_variance(&self.message)) / params.degree() as f64).log2() / 2.0
    }

    /// The expected log2 of the largest error in a slot.
    pub(super) fn log_largest(&self, guarantee: &Guarantee) -> f64 {
        let noise = worst::expected_log_error(
            &self.terms,
            guarantee.params().row(),
            float_variance(&self.message),
        );
        if guarantee.headroom_bits() > 0.0 {
            noise
        } else {
            noise.max(self.log_wrap_error(guarantee))
        }
    }

    /// What the message loses in the coefficients that wrap around Q.
    fn log_wrap_error(&self, guarantee: &Guarantee) -> f64 {
        let params = guarantee.params();
        let period = (params.ring(guarantee.level).log_modulus() - guarantee.scale.log2())
            .min(1000.0)
            .exp2();
        let lost: Vec<f64> = self
            .message
            .ckks_coefficients()
            .iter()
            .map(|c| (c / period).round() * period)
            .collect();
        params.embedding().unpack(&lost).iter().fold(0.0, |max, z| z.norm().max(max)).log2()
    }
}
