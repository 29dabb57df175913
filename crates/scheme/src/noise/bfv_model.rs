//! The expected invariant noise of BFV.
//!
//! At each complex root of X^N + 1 a polynomial with independent coefficients is close to a complex
//! Gaussian, and ring products are products of numbers. So noise is a sum of monomials in named
//! Gaussians: errors, roundings, masks, plaintexts and the key. Equal monomials add in amplitude,
//! others in power, and a Gaussian that occurs p times contributes p! times its power.

use std::collections::BTreeMap;

use super::Shares;
use super::extreme::{expected_log_max, gaussian_tail, heavy_tail_shortfall, peak_excess};
use super::filter::{Filter, Place, compose, invert, place_of};
use super::identity::{Mask, name, plain_name, signed_name};
use super::short::MaskSize;
use crate::guarantee::sources::{
    NoiseSource, UNIFORM_VARIANCE, log_plain_modulus, log_unit, secret_power,
};
use crate::logs::log_sum;
use crate::op::{Op, centered_factor};
use crate::{KeyKind, Params, Plaintext};

/// Past this many terms the weakest are pooled.
const MAX_TERMS: usize = 48;
/// A sum of more rotations than this enters a product as one new Gaussian.
const MAX_TAPS: usize = 8;
/// The name of the secret key.
const SECRET: u64 = 0;

/// A named Gaussian, rotated to a place, and how many times it occurs.
type Factor = ((u64, Place), f64);

/// A filter applied to one monomial.
#[derive(Debug, Clone)]
struct Term {
    /// Equal for equal monomials.
    id: u64,
    factors: Vec<Factor>,
    /// log2 of the deviation of a coefficient.
    log_size: f64,
    filter: Filter,
    origin: Shares,
}

#[derive(Debug, Clone, Default)]
pub(super) struct BfvModel {
    terms: Vec<Term>,
}

/// Adds `power` to a factor's, and returns what it was.
fn raise(factors: &mut Vec<Factor>, factor: (u64, Place), power: f64) -> f64 {
    let index = factors.binary_search_by_key(&factor, |&(key, _)| key).unwrap_or_else(|index| {
        factors.insert(index, (factor, 0.0));
        index
    });
    factors[index].1 += power;
    factors[index].1 - power
}

impl Term {
    fn new(id: u64, mut factors: Vec<Factor>, log_size: f64, sign: f64, origin: Shares) -> Self {
        raise(&mut factors, (id, 0), 1.0);
        Self {
            id,
            factors,
            log_size: log_size + sign.abs().log2(),
            filter: Filter::tap(0, sign),
            origin,
        }
    }

    /// The same noise as terms of one tap each.
    fn split(&self, params: &Params) -> Vec<Self> {
        let (taps, row) = (self.filter.taps(), params.row());
        if taps.len() <= MAX_TAPS {
            let single = |&(place, w): &(Place, f64)| Self {
                log_size: self.log_size + w.abs().log2(),
                filter: Filter::tap(place, w.signum()),
                ..self.clone()
            };
            return taps.iter().map(single).collect();
        }
        // A long sum rests on few coefficients, and the logarithm of a χ² of k degrees of freedom
        // is typically 1/k + 1/3k² below that of its mean.
        let classes = self.filter.coefficient_variances(row);
        let moment = |power| {
            classes.iter().map(|(count, variance)| count * variance.powi(power)).sum::<f64>()
        };
        let k = moment(1).powi(2) / moment(2);
        let typical = -(1.0 / k + 1.0 / (3.0 * k * k)) / 4_f64.ln();
        let powers: Vec<f64> = self.factors.iter().map(|&(_, power)| power).collect();
        let id = name((
            self.id,
            taps.iter().map(|&(place, w)| (place, (w.abs() as f32).to_bits())).collect::<Vec<_>>(),
        ));
        let log_size = self.log_size + typical + heavy_tail_shortfall(params.degree(), &powers);
        vec![Self::new(id, Vec::new(), log_size, taps[0].1.signum(), self.origin)]
    }

    /// Multiplies a one-tap term by the Gaussian `factor`, whose power is 1.
    /// It returns how many times the factor was there already.
    fn multiply(&mut self, factor: u64, row: usize) -> f64 {
        let factor = (factor, invert(self.filter.taps()[0].0, row));
        let before = raise(&mut self.factors, factor, 1.0);
        self.log_size += (before + 1.0).log2() / 2.0;
        self.id = self.id.wrapping_add(name(factor));
        before
    }
}

/// log2 of the terms' total variance, and each one's share of it.
fn shares(terms: &[Term]) -> (f64, Vec<f64>) {
    let total = terms.iter().fold(f64::NEG_INFINITY, |sum, term| log_sum(sum, 2.0 * term.log_size));
    (total, terms.iter().map(|term| (2.0 * term.log_size - total).exp2()).collect())
}

fn origin(terms: &[Term]) -> Shares {
    Shares::mix(shares(terms).1.into_iter().zip(terms.iter().map(|term| term.origin)))
}

/// The powers of one monomial that varies from root to root as the sum of `terms` does: to first
/// order, each factor's mean power.
fn mean_factors(terms: &[Term], row: usize) -> Vec<Factor> {
    let mut mean = Vec::new();
    for (term, share) in terms.iter().zip(shares(terms).1).filter(|&(_, share)| share > 1e-3) {
        // Rotations permute the roots, so a filter leaves the power where it was.
        let (place, _) = term.filter.taps()[0];
        for &((factor, at), power) in &term.factors {
            raise(&mut mean, (factor, compose(at, place, row)), share * power);
        }
    }
    mean.retain(|&(_, power)| power > 0.02);
    mean
}

impl BfvModel {
    pub(super) fn fresh(params: &Params, mask: Mask, kind: KeyKind, plain: &Plaintext) -> Self {
        let (mut model, level) = (Self::default(), params.top_level());
        model.inject(
            params,
            level,
            (NoiseSource::encryption(params, kind), Shares::ENCRYPTION),
            mask.derive("encrypt"),
            name("public key"),
        );
        model.inject_encoding(params, level, plain);
        model
    }

    fn push(&mut self, term: Term) {
        if term.log_size == f64::NEG_INFINITY {
            return;
        }
        let Some(index) = self.terms.iter().position(|own| own.id == term.id) else {
            return self.terms.push(term);
        };
        let (own, top) = (&self.terms[index], self.terms[index].log_size.max(term.log_size));
        match own.filter.mix(
            (own.log_size - top).exp2(),
            &term.filter,
            (term.log_size - top).exp2(),
        ) {
            Some((length, filter)) => {
                self.terms[index] = Term { log_size: top + length.log2(), filter, ..term }
            }
            None => drop(self.terms.remove(index)),
        }
    }

    /// `key` names the errors of the public or switching key that the source involves.
    fn inject(
        &mut self,
        params: &Params,
        level: usize,
        (source, origin): (NoiseSource, Shares),
        (id, sign): (u64, f64),
        key: u64,
    ) {
        // A mean of n exponentials varies about as one does when raised to 1/√n.
        let errors = vec![((key, 0), source.errors.powf(-0.5))];
        let parts = [
            (source.bare, vec![]),
            (source.with_secret, vec![((SECRET, 0), 1.0)]),
            (source.with_errors, errors),
        ];
        for (part, (log_variance, factors)) in parts.into_iter().enumerate() {
            self.push(Term::new(
                name((id, part)),
                factors,
                log_variance / 2.0 + log_unit(params, level),
                sign,
                origin,
            ));
        }
    }

    fn inject_encoding(&mut self, params: &Params, level: usize, plain: &Plaintext) {
        let filled = plain.bfv_coefficients().iter().filter(|&&c| c != 0).count() as f64
            / params.degree() as f64;
        self.inject(
            params,
            level,
            (NoiseSource::bare(UNIFORM_VARIANCE * filled), Shares::ENCODING),
            (name((plain_name(plain), level)), 1.0),
            0,
        );
    }

    fn add_scaled(&mut self, other: &Self, factor: f64) {
        for mut term in other.terms.iter().cloned() {
            term.log_size += factor.abs().log2();
            if factor < 0.0 {
                term.filter.negate();
            }
            self.push(term);
        }
    }

    fn single_taps(&self, params: &Params) -> Vec<Term> {
        self.terms.iter().flat_map(|term| term.split(params)).collect()
    }

    /// This noise times `plain`. A plaintext counts as one more Gaussian, but a known one: where it
    /// meets itself, its own peaks take the place of a typical Gaussian's. Its constant and its sign
    /// are kept apart from that Gaussian, so that w and 1 − w cancel.
    fn times_plain(&self, params: &Params, plain: &Plaintext) -> Self {
        let (all, mut product) = (plain.bfv_coefficients(), Self::default());
        product.add_scaled(self, all[0] as f64);
        let (factor, sign) = signed_name(plain);
        if sign == 0 {
            return product;
        }
        let (mut terms, mut excesses) = (self.single_taps(params), BTreeMap::new());
        for term in &mut terms {
            let power = term.multiply(factor, params.row()).round() as i32;
            if power > 0 {
                term.log_size +=
                    *excesses.entry(power).or_insert_with(|| peak_excess(plain.spectrum(), power));
            }
        }
        let length = all[1..].iter().map(|&c| (c as f64).powi(2)).sum::<f64>().sqrt();
        product.add_scaled(&Self { terms }, sign as f64 * length);
        product
    }

    /// v·Φ′ + v′·Φ − v·v′ + rounding, where Φ = t·(c₀ + c₁·s)/Q.
    fn tensor(params: &Params, level: usize, operands: [(&Self, Mask); 2], mask: Mask) -> Self {
        let (mut model, n, h) = (Self::default(), params.degree() as f64, secret_power(params));
        let phase = log_plain_modulus(params).exp2() * (n * UNIFORM_VARIANCE * (h + 1.0)).sqrt();
        for ((noise, _), (_, mask)) in [(operands[0], operands[1]), (operands[1], operands[0])] {
            let (factor, sign) = mask.phase();
            let mut terms = noise.single_taps(params);
            for term in &mut terms {
                term.multiply(factor, params.row());
                term.multiply(SECRET, params.row());
            }
            model.add_scaled(&Self { terms }, sign * phase);
        }
        let both = operands.iter().map(|(noise, _)| shares(&noise.terms).0 / 2.0).sum::<f64>()
            + n.log2() / 2.0;
        let (id, sign) = mask.derive("tensor");
        model.push(Term::new(
            name((id, "noise")),
            Vec::new(),
            both.min(log_plain_modulus(params)),
            sign,
            Shares::mix(operands.map(|(noise, _)| (1.0, noise.shares()))),
        ));
        let rounding =
            (UNIFORM_VARIANCE * (1.0 + h + 2.0 * h * h)).log2() / 2.0 + log_unit(params, level);
        model.push(Term::new(id, vec![((SECRET, 0), 2.0)], rounding, sign, Shares::ROUNDING));
        model
    }

    /// The noise after `op`. `masks` are this operand's, the other's and the result's.
    pub(super) fn after(
        &self,
        params: &Params,
        op: &Op<'_, Self>,
        masks: [Mask; 3],
        level: usize,
    ) -> Self {
        let mut next = match *op {
            // A product's terms are all made below.
            Op::MulInteger(_) | Op::MulPlain(_) | Op::Tensor(_) => Self::default(),
            Op::Add(..)
            | Op::AddPlain(_)
            | Op::Relinearize
            | Op::Turn(_)
            | Op::Rescale
            | Op::Truncate(_)
            | Op::Raise(_) => self.clone(),
        };
        let mask_size = |key_power, level| {
            let noise = || (self.log_deviation(params) - log_unit(params, level), self.shares());
            MaskSize::of(params, masks[0], key_power, noise)
        };
        match *op {
            Op::Add(other, sign) => next.add_scaled(other, sign as f64),
            Op::AddPlain(plain) => next.inject_encoding(params, level, plain),
            Op::MulInteger(factor) => next.add_scaled(self, centered_factor(params, factor) as f64),
            Op::MulPlain(plain) => next = self.times_plain(params, plain),
            Op::Tensor(other) => {
                next = Self::tensor(params, level, [(self, masks[0]), (other, masks[1])], masks[2]);
            }
            Op::Relinearize => next.inject(
                params,
                level,
                (mask_size(2, level).key_switch(params, level).source, Shares::KEY_SWITCHING),
                masks[0].derive(("relinearize", level)),
                name("square"),
            ),
            Op::Turn(turn) => {
                let row = params.row();
                next.terms
                    .iter_mut()
                    .for_each(|term| term.filter = term.filter.moved(place_of(turn, row), row));
                next.inject(
                    params,
                    level,
                    (mask_size(1, level).key_switch(params, level).source, Shares::KEY_SWITCHING),
                    masks[0].derive((turn, level)),
                    name(turn),
                );
            }
            Op::Rescale => next.inject(
                params,
                level,
                (mask_size(1, level + 1).rescaling(params, level + 1).source, Shares::ROUNDING),
                masks[0].derive(("rescale", level)),
                0,
            ),
            Op::Truncate(_) | Op::Raise(_) => {}
        }
        next.pool(params);
        next
    }

    fn pool(&mut self, params: &Params) {
        if self.terms.len() > MAX_TERMS {
            self.terms.sort_by(|a, b| b.log_size.total_cmp(&a.log_size));
            let weak = self.terms.split_off(3 * MAX_TERMS / 4);
            let id = weak.iter().fold(0_u64, |id, term| id.wrapping_add(name(term.id)));
            let (factors, log_size) = (mean_factors(&weak, params.row()), shares(&weak).0 / 2.0);
            self.terms.push(Term {
                id,
                factors,
                log_size,
                filter: Filter::tap(0, 1.0),
                origin: origin(&weak),
            });
        }
    }

    pub(super) fn shares(&self) -> Shares {
        origin(&self.terms)
    }

    /// log2 of the typical root mean square of v's coefficients.
    pub(super) fn log_deviation(&self, params: &Params) -> f64 {
        let powers: Vec<f64> =
            mean_factors(&self.terms, params.row()).iter().map(|&(_, power)| power).collect();
        shares(&self.terms).0 / 2.0 + heavy_tail_shortfall(params.degree(), &powers)
    }

    /// The expected log2 ‖v‖∞.
    pub(super) fn log_largest(&self, params: &Params) -> f64 {
        let mut classes = Filter::tap(0, 0.0).coefficient_variances(params.row());
        let mut white = 0.0;
        for (term, share) in self.terms.iter().zip(shares(&self.terms).1) {
            if term.filter.taps().len() == 1 {
                white += share;
            } else if share > 1e-9 {
                let own = term.filter.coefficient_variances(params.row());
                classes
                    .iter_mut()
                    .zip(own)
                    .for_each(|(class, (_, variance))| class.1 += share * variance);
            }
        }
        classes.iter_mut().for_each(|class| class.1 += white);
        classes.dedup_by(|next, kept| {
            let same = (next.1 - kept.1).abs() <= 1e-6 * kept.1;
            kept.0 += if same { next.0 } else { 0.0 };
            same
        });
        self.log_deviation(params) + expected_log_max(&classes, gaussian_tail)
    }
}
