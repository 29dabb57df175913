//! One source of CKKS noise, as it stands in the slots.

use std::sync::Arc;

use num_complex::Complex64;

use crate::guarantee::sources::NoiseSource;
use crate::noise::Shares;
use crate::noise::filter::{Filter, Place, invert, moved};
use crate::noise::identity::name;
use crate::{Params, Plaintext};

/// The error size·after ⊙ filter(before ⊙ e), for a source e of variance 1 in each slot.
#[derive(Debug, Clone)]
pub(super) struct Term {
    pub(super) source: u64,
    size: f64,
    /// Gains of 1 in every slot are `None`.
    before: Option<Gains>,
    pub(super) filter: Filter,
    /// Only a filter of several taps has any; a single tap lets them through to `before`.
    after: Option<Gains>,
    /// The mean variance over the slots, for a size of 1.
    unit_power: f64,
    /// The share of the source's variance that follows |s|² from slot to slot.
    pub(super) with_secret: f64,
    /// How much the source's variance varies otherwise, relative to its square.
    pub(super) other_spread: f64,
    origin: Shares,
}

type Gains = Arc<[Complex64]>;

fn gain(gains: &Option<Gains>, slot: usize) -> Complex64 {
    gains.as_ref().map_or(Complex64::ONE, |gains| gains[slot])
}

fn same(a: &Option<Gains>, b: &Option<Gains>) -> bool {
    a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| Arc::ptr_eq(a, b)) || a == b
}

fn times(gains: &Option<Gains>, slots: &[Complex64]) -> Option<Gains> {
    Some(match gains {
        Some(own) => own.iter().zip(slots).map(|(a, b)| a * b).collect(),
        None => slots.into(),
    })
}

impl Term {
    pub(super) fn gaussian(source: u64, size: f64, origin: Shares) -> Self {
        let (filter, with_secret, other_spread) = (Filter::tap(0, 1.0), 0.0, 0.0);
        Self {
            source,
            size,
            before: None,
            filter,
            after: None,
            unit_power: 1.0,
            with_secret,
            other_spread,
            origin,
        }
    }

    pub(super) fn of_source(
        params: &Params,
        (source, origin): (NoiseSource, Shares),
        (id, sign): (u64, f64),
        scale: f64,
    ) -> Self {
        let total = source.log_variance();
        let size = sign * ((total + (params.degree() as f64).log2()) / 2.0).exp2() / scale;
        let (with_secret, with_errors) =
            ((source.with_secret - total).exp2(), (source.with_errors - total).exp2());
        Self {
            with_secret,
            other_spread: with_errors * with_errors / source.errors,
            ..Self::gaussian(id, size, origin)
        }
    }

    /// Independent terms as one white term, with their total variance in each slot.
    pub(super) fn pooled(terms: &[Self], row: usize) -> Self {
        let source = terms.iter().fold(0_u64, |id, term| id.wrapping_add(name(term.source)));
        let power: f64 = terms.iter().map(Self::power).sum();
        let with_secret = terms.iter().map(|term| term.with_secret * term.power() / power).sum();
        let origin = Shares::mix(terms.iter().map(Self::part));
        let pool = Self { with_secret, ..Self::gaussian(source, power.sqrt(), origin) };
        if terms.iter().all(Self::is_uniform) {
            return pool;
        }
        let variances = Self::add_variances(terms, vec![0.0; row]);
        Self { before: Some(variances.iter().map(|v| (v / power).sqrt().into()).collect()), ..pool }
    }

    /// `sums`, which has an entry for each slot, plus the variance of each of `terms` there.
    pub(super) fn add_variances(terms: &[Self], mut sums: Vec<f64>) -> Vec<f64> {
        let row = sums.len();
        for term in terms {
            sums.iter_mut().zip(term.variances(row)).for_each(|(sum, own)| *sum += own);
        }
        sums
    }

    /// This white term with a `share` of its power spread over the slots as `variances` are.
    pub(super) fn shaped(self, variances: &[f64], share: f64) -> Self {
        let mean = variances.iter().sum::<f64>() / variances.len() as f64;
        let gain = |variance: &f64| (1.0 - share + share * variance / mean).abs().sqrt().into();
        Self { before: Some(variances.iter().map(gain).collect()), ..self }
    }

    /// The mean variance over the slots.
    pub(super) fn power(&self) -> f64 {
        self.size * self.size * self.unit_power
    }

    /// Its power, and where that comes from.
    pub(super) fn part(&self) -> (f64, Shares) {
        (self.power(), self.origin)
    }

    fn with_power(self, row: usize) -> Self {
        let mean = |gains: &Gains| gains.iter().map(Complex64::norm_sqr).sum::<f64>() / row as f64;
        let unit_power = match (&self.before, &self.after) {
            (Some(_), Some(_)) => {
                self.clone().resized(1.0).variances(row).iter().sum::<f64>() / row as f64
            }
            (one, other) => one.as_ref().or(other.as_ref()).map_or(1.0, mean),
        };
        Self { unit_power, ..self }
    }

    pub(super) fn is_uniform(&self) -> bool {
        self.before.is_none() && self.after.is_none()
    }

    /// The variance in each slot.
    pub(super) fn variances(&self, row: usize) -> Vec<f64> {
        let square = self.size * self.size;
        let mut variances = match &self.before {
            Some(gains) => self
                .filter
                .of_variances(&gains.iter().map(|g| square * g.norm_sqr()).collect::<Vec<_>>()),
            None => vec![square; row],
        };
        let after = self.after.as_deref().unwrap_or_default();
        variances.iter_mut().zip(after).for_each(|(variance, gain)| *variance *= gain.norm_sqr());
        variances
    }

    /// Adds to `errors` the error when the source takes the values `source`.
    pub(super) fn add_errors(&self, mut source: Vec<Complex64>, errors: &mut [Complex64]) {
        source
            .iter_mut()
            .enumerate()
            .for_each(|(slot, e)| *e *= gain(&self.before, slot) * self.size);
        for (slot, (sum, e)) in errors.iter_mut().zip(self.filter.of_slots(&source)).enumerate() {
            *sum += e * gain(&self.after, slot);
        }
    }

    fn resized(self, size: f64) -> Self {
        Self { size, ..self }
    }

    pub(super) fn times(&self, factor: f64) -> Self {
        self.clone().resized(self.size * factor)
    }

    pub(super) fn times_slots(&self, message: &Plaintext) -> Self {
        let (slots, mut product) = (message.ckks_slots(), self.clone());
        if slots[0].im == 0.0 && slots.iter().all(|z| *z == slots[0]) {
            return self.times(slots[0].re);
        }
        match *self.filter.taps() {
            [(0, _)] => product.before = times(&self.before, slots),
            [(place, _)] => {
                product.before = times(&self.before, &moved(slots, invert(place, slots.len())))
            }
            _ => product.after = times(&self.after, slots),
        }
        product.with_power(slots.len())
    }

    pub(super) fn moved(&self, by: Place, row: usize) -> Self {
        let after = self.after.as_ref().map(|gains| moved(gains, by).into());
        Self { before: self.before.clone(), filter: self.filter.moved(by, row), after, ..*self }
    }

    /// The sum of two terms as one, if it has that form exactly.
    pub(super) fn merged(&self, other: &Self, row: usize) -> Option<Self> {
        if self.source != other.source {
            return None;
        }
        let (same_before, same_after) =
            (same(&self.before, &other.before), same(&self.after, &other.after));
        if same_before && same_after && self.after.is_none() {
            let sum = self.filter.mix(self.size, &other.filter, other.size);
            let (size, filter) = sum.unwrap_or((0.0, self.filter.clone()));
            return Some(Self { size, filter, ..self.clone() });
        }
        let overlap = self.filter.overlap(&other.filter);
        if overlap.abs() < 1.0 - 1e-12 {
            return None;
        }
        let sum = |own, others| {
            let slot = |slot| {
                gain(own, slot) * self.size + gain(others, slot) * other.size * overlap.signum()
            };
            Some((0..row).map(slot).collect())
        };
        let mut merged = self.clone().resized(1.0);
        match (same_before, same_after) {
            (_, true) => merged.before = sum(&self.before, &other.before),
            (true, false) => merged.after = sum(&self.after, &other.after),
            (false, false) => return None,
        }
        Some(merged.with_power(row))
    }
}
