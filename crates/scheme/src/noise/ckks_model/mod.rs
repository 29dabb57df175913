//! The expected error of CKKS.
//!
//! Slots are the roots of X^N + 1, so each source of noise is a complex Gaussian in each slot. A
//! product multiplies it by the other operand's message, and a rotation moves it. The model keeps
//! one term for each source: gains for each slot, on either side of a filter of its rotations.
//! Terms add in variance. Where that would be wrong, it carries on with [`Draws`] instead.

mod draws;
mod term;
mod worst;

use draws::Draws;
use num_complex::Complex64;
use term::Term;

use super::Shares;
use super::filter::{moved, place_of};
use super::identity::{Mask, name, plain_name};
use super::short::{Added, MaskSize};
use crate::guarantee::sources::{NoiseSource, UNIFORM_VARIANCE};
use crate::op::{Op, Turn};
use crate::range::MAX_MAGNITUDE;
use crate::{Clear, Evaluator, Guarantee, KeyKind, Params, Plaintext, Result};

/// Past this many terms the weakest are pooled.
const MAX_TERMS: usize = 32;
/// The share of the power that the terms may get wrong: a fortieth of a bit.
const NEGLIGIBLE: f64 = 1.0 / 32.0;

#[derive(Debug, Clone)]
pub(super) struct CkksModel {
    message: Plaintext,
    terms: Vec<Term>,
    /// Once these are set, they take up all terms at the end of each step.
    draws: Option<Draws>,
}

fn mean_square(slots: &[Complex64]) -> f64 {
    slots.iter().map(Complex64::norm_sqr).sum::<f64>() / slots.len() as f64
}

/// The variance that an embedding in doubles adds to a slot: each of its log2 N layers rounds a
/// sum and a product, each with a relative variance of ε²/24.
fn float_variance(plain: &Plaintext) -> f64 {
    mean_square(plain.ckks_slots())
        * f64::from(plain.params().degree().ilog2())
        * f64::EPSILON.powi(2)
        / 12.0
}

/// The error of encoding `plain` at `scale`. A constant has just one coefficient to round.
fn encoding(plain: &Plaintext, scale: f64) -> Term {
    let (slots, id) = (plain.ckks_slots(), name((plain_name(plain), scale.to_bits())));
    let variance = if slots.iter().all(|z| *z == slots[0]) {
        (((slots[0].re * scale).round() - slots[0].re * scale) / scale).powi(2)
    } else {
        plain.params().degree() as f64 * UNIFORM_VARIANCE / (scale * scale) + float_variance(plain)
    };
    Term::gaussian(id, variance.sqrt(), Shares::ENCODING)
}

impl CkksModel {
    pub(super) fn fresh(params: &Params, mask: Mask, kind: KeyKind, plain: &Plaintext) -> Self {
        let mut model = Self { message: plain.clone(), terms: Vec::new(), draws: None };
        model.push(Term::of_source(
            params,
            (NoiseSource::encryption(params, kind), Shares::ENCRYPTION),
            mask.derive("encrypt"),
            params.scale(),
        ));
        model.push(encoding(plain, params.scale()));
        model
    }

    fn row(&self) -> usize {
        self.message.params().row()
    }

    fn push(&mut self, mut term: Term) {
        let row = self.row();
        while let Some((index, sum)) =
            self.terms.iter().enumerate().find_map(|(i, own)| Some((i, own.merged(&term, row)?)))
        {
            self.terms.swap_remove(index);
            term = sum;
        }
        if term.power() != 0.0 {
            self.terms.push(term);
        }
    }

    fn power(&self) -> f64 {
        self.terms.iter().map(Term::power).sum::<f64>()
            + self.draws.as_ref().map_or(0.0, Draws::power)
    }

    pub(super) fn shares(&self) -> Shares {
        Shares::mix(self.terms.iter().map(Term::part).chain(self.draws.iter().map(Draws::part)))
    }

    fn drawn(&self) -> Draws {
        self.draws.clone().unwrap_or_else(|| Draws::zero(self.row())).with(&self.terms)
    }

    fn add(&mut self, other: &Self, sign: f64) {
        other.terms.iter().for_each(|term| self.push(term.times(sign)));
        if let Some(others) = &other.draws {
            let own = self.draws.take().unwrap_or_else(|| Draws::zero(self.row()));
            self.draws = Some(own.zip(others, [1.0; 2], |_, a, b| a + b * sign));
        }
    }

    /// Takes on m′·e + m·e′ + e·e′. The last is a term of its own only while it hardly counts.
    fn set_product(&mut self, x: &Self, y: &Self, (id, _): (u64, f64)) {
        if x.draws.is_none() && y.draws.is_none() {
            let (same, both) = (std::ptr::eq(x, y), x.power() * y.power());
            let factor = if same { 2.0 } else { 1.0 };
            x.terms.iter().for_each(|term| self.push(term.times_slots(&y.message).times(factor)));
            y.terms
                .iter()
                .filter(|_| !same)
                .for_each(|term| self.push(term.times_slots(&x.message)));
            // Its tails are far heavier than the rest's, so its share must be far smaller.
            if both <= NEGLIGIBLE * NEGLIGIBLE * self.power() {
                let origin = Shares::mix([x, y].map(|operand| (1.0, operand.shares())));
                return self.push(Term::gaussian(id, (both * factor).sqrt(), origin));
            }
            self.terms.clear();
        }
        let (m, n) = (x.message.ckks_slots(), y.message.ckks_slots());
        let (own, others) = (x.drawn(), y.drawn());
        let gains = [(n, &others), (m, &own)].map(|(m, e)| mean_square(m) + e.power() / 2.0);
        self.draws = Some(own.zip(&others, gains, |slot, e, f| e * n[slot] + f * m[slot] + e * f));
    }

    /// Pools the weakest terms if there are too many, or else turns to draws if that would lose
    /// correlation between slots, or if terms are correlated within one.
    fn settle(&mut self) {
        let mut weak = Vec::new();
        if self.terms.len() > MAX_TERMS {
            self.terms.sort_by(|a, b| b.power().total_cmp(&a.power()));
            weak = self.terms.split_off(3 * MAX_TERMS / 4);
        }
        let mut doubt: f64 =
            weak.iter().filter(|term| term.filter.taps().len() > 1).map(Term::power).sum();
        for (i, a) in self.terms.iter().enumerate() {
            let related = self.terms[..i]
                .iter()
                .filter(|b| a.source == b.source && a.filter.meets(&b.filter));
            doubt += related.map(|b| 2.0 * a.power().sqrt() * b.power().sqrt()).sum::<f64>();
        }
        if self.draws.is_some() || doubt > NEGLIGIBLE * self.power() {
            self.terms.append(&mut weak);
            self.draws = Some(self.drawn());
            self.terms.clear();
        } else if !weak.is_empty() {
            self.terms.push(Term::pooled(&weak, self.row()));
        }
    }

    /// The variance in each slot.
    fn variances(&self) -> Vec<f64> {
        let drawn = self.draws.as_ref().map_or_else(|| vec![0.0; self.row()], Draws::variances);
        Term::add_variances(&self.terms, drawn)
    }

    /// Adds the noise of a mask's digits or rounding. A short mask has the shape of the noise so far.
    fn push_from_mask(&mut self, added: Added, origin: Shares, id: (u64, f64), scale: f64) {
        let white = Term::of_source(self.message.params(), (added.source, origin), id, scale);
        let is_shaped = added.shaped > 0.0 && self.power().is_normal();
        self.push(if is_shaped { white.shaped(&self.variances(), added.shaped) } else { white });
    }

    /// The noise after `op` takes `input`, whose mask is `before`, to `result`, whose mask is `mask`.
    pub(super) fn after(
        &self,
        op: &Op<'_, Self>,
        [before, mask]: [Mask; 2],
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
            Op::Turn(Turn::Rotation(step)) => clear.rotate(x, step as i64)?,
            Op::Turn(Turn::Conjugation) => clear.conjugate(x)?,
            Op::Relinearize | Op::Rescale | Op::Truncate(_) | Op::Raise(_) => x.clone(),
        };
        let mut next = Self { message, terms: Vec::new(), draws: None };
        let level = result.level;
        match *op {
            Op::MulPlain(_) | Op::Tensor(_) => {}
            Op::MulInteger(factor) => next.add(self, factor as f64),
            Op::Turn(turn) => {
                let place = place_of(turn, self.row());
                next.terms = self.terms.iter().map(|term| term.moved(place, self.row())).collect();
                next.draws =
                    self.draws.as_ref().map(|draws| draws.map(|errors| moved(errors, place)));
            }
            Op::Add(..)
            | Op::AddPlain(_)
            | Op::Relinearize
            | Op::Rescale
            | Op::Truncate(_)
            | Op::Raise(_) => {
                next.terms = self.terms.clone();
                next.draws = self.draws.clone();
            }
        }
        let mask_size = |key_power| {
            let noise = || (self.log_deviation(params) + input.scale.log2(), self.shares());
            MaskSize::of(params, before, key_power, noise)
        };
        match *op {
            Op::Add(y, sign) => next.add(y, sign as f64),
            Op::AddPlain(plain) => next.push(encoding(plain, result.scale)),
            // A long series has thousands of these, and drawing a constant's rounding is slow.
            Op::MulPlain(plain) if self.draws.is_some() && plain.is_scaled_constant() => {
                next.add(self, plain.norms().range.low);
                let rounding = encoding(plain, input.factor_scale()).times_slots(x);
                if rounding.power() > NEGLIGIBLE * NEGLIGIBLE * next.power() {
                    next.push(rounding);
                }
            }
            Op::MulPlain(plain) => {
                let encoded = Self {
                    message: plain.clone(),
                    terms: vec![encoding(plain, input.factor_scale())],
                    draws: None,
                };
                next.set_product(self, &encoded, mask.derive("both"));
            }
            Op::Tensor(y) => next.set_product(self, y, mask.derive("both")),
            Op::Relinearize => {
                let added = mask_size(2).key_switch(params, level);
                let id = before.derive(("relinearize", level));
                next.push_from_mask(added, Shares::KEY_SWITCHING, id, result.scale);
            }
            Op::Turn(turn) => {
                let added = mask_size(1).key_switch(params, level);
                let id = before.derive((turn, level));
                next.push_from_mask(added, Shares::KEY_SWITCHING, id, result.scale);
            }
            Op::Rescale => {
                let added = mask_size(1).rescaling(params, input.level);
                let id = before.derive(("rescale", level));
                next.push_from_mask(added, Shares::ROUNDING, id, result.scale);
            }
            Op::Raise(scale) => {
                next.push(
                    Term::gaussian(mask.derive("drift").0, input.drift(scale), Shares::ROUNDING)
                        .times_slots(x),
                );
            }
            Op::MulInteger(_) | Op::Truncate(_) => {}
        }
        next.settle();
        Ok(next)
    }

    /// log2 of the root mean square of the error polynomial's coefficients.
    pub(super) fn log_deviation(&self, params: &Params) -> f64 {
        ((self.power() + float_variance(&self.message)) / params.degree() as f64).log2() / 2.0
    }

    /// The expected log2 of the largest error in a slot.
    pub(super) fn log_largest(&self, guarantee: &Guarantee) -> f64 {
        let largest = self.message.magnitude();
        if largest > MAX_MAGNITUDE {
            return largest.log2();
        }
        let floor = float_variance(&self.message);
        let noise = match &self.draws {
            Some(draws) => (draws.peak() + floor * (self.row() as f64).ln()).log2() / 2.0,
            None => worst::expected_log_error(&self.terms, self.row(), floor),
        };
        if guarantee.headroom_bits() > 0.0 { noise } else { self.log_wrapped(guarantee, noise) }
    }

    /// The error when the phase may wrap around Q: what the message loses in the coefficients that
    /// wrap, or else the `noise`, which is at most that of a uniform phase.
    fn log_wrapped(&self, guarantee: &Guarantee, noise: f64) -> f64 {
        let params = guarantee.params();
        let period = (params.ring(guarantee.level).log_modulus() - guarantee.scale.log2())
            .min(1000.0)
            .exp2();
        let uniform = params.degree() as f64 * UNIFORM_VARIANCE * (self.row() as f64).ln();
        let noise = noise.min(period.log2() + uniform.log2() / 2.0);
        let lost: Vec<f64> = self
            .message
            .ckks_coefficients()
            .iter()
            .map(|c| (c / period).round() * period)
            .collect();
        params
            .embedding()
            .unpack(&lost)
            .iter()
            .fold(0.0, |max, z| z.norm().max(max))
            .log2()
            .max(noise)
    }
}
