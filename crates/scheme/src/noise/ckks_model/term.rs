//! One source of CKKS noise, as it stands in the slots.

use std::sync::Arc;

use num_complex::Complex64;

use crate::noise::filter::{Filter, Place, compose, invert};
use crate::noise::identity::name;
use crate::noise::sources::Source;
use crate::{Params, Plaintext};

/// The error size·gainⱼ·filter(e)ⱼ in slot j, for a source e of variance 1.
#[derive(Debug, Clone)]
pub(super) struct Term {
    pub(super) source: u64,
    size: f64,
    /// 1 in every slot if `None`.
    gains: Option<Gains>,
    pub(super) filter: Filter,
    /// How far the term has been turned as a whole.
    turned: Place,
    /// The share of the source's variance that follows |s|² from slot to slot.
    pub(super) with_secret: f64,
    /// How much the source's variance varies otherwise, relative to its square.
    pub(super) other_spread: f64,
}

#[derive(Debug, Clone)]
struct Gains {
    slots: Arc<[Complex64]>,
    /// The mean of their squared moduli.
    power: f64,
}

impl Gains {
    fn new(slots: impl Iterator<Item = Complex64>) -> Self {
        let slots: Arc<[Complex64]> = slots.collect();
        Self {
            power: slots.iter().map(Complex64::norm_sqr).sum::<f64>() / slots.len() as f64,
            slots,
        }
    }
}

impl Term {
    pub(super) fn gaussian(source: u64, size: f64) -> Self {
        Self {
            source,
            size,
            gains: None,
            filter: Filter::tap(0, 1.0),
            turned: 0,
            with_secret: 0.0,
            other_spread: 0.0,
        }
    }

    /// The same, as a product of two Gaussians.
    pub(super) fn heavy(self) -> Self {
        Self { other_spread: 1.0, ..self }
    }

    pub(super) fn of_source(
        params: &Params,
        source: Source,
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
            ..Self::gaussian(id, size)
        }
    }

    /// Independent terms as one, with their total variance in each slot.
    pub(super) fn pooled(terms: &[Self], row: usize) -> Self {
        let mut variances = vec![0.0; row];
        terms.iter().for_each(|term| term.add_variances(&mut variances));
        let source = terms.iter().fold(0_u64, |id, term| id.wrapping_add(name(term.source)));
        Self {
            gains: Some(Gains::new(variances.iter().map(|v| v.sqrt().into()))),
            ..Self::gaussian(source, 1.0)
        }
    }

    /// The mean variance over the slots.
    pub(super) fn power(&self) -> f64 {
        self.size * self.size * self.gains.as_ref().map_or(1.0, |gains| gains.power)
    }

    pub(super) fn is_uniform(&self) -> bool {
        self.gains.is_none()
    }

    /// size·gain in one slot.
    pub(super) fn at(&self, slot: usize) -> Complex64 {
        self.gains.as_ref().map_or(self.size.into(), |gains| gains.slots[slot] * self.size)
    }

    pub(super) fn add_variances(&self, variances: &mut [f64]) {
        variances
            .iter_mut()
            .enumerate()
            .for_each(|(slot, variance)| *variance += self.at(slot).norm_sqr());
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self { size: self.size * factor, ..self }
    }

    pub(super) fn times_slots(&self, message: &Plaintext) -> Self {
        let slots = message.ckks_slots();
        if slots[0].im == 0.0 && slots.iter().all(|z| *z == slots[0]) {
            return self.clone().times(slots[0].re);
        }
        let gains = match &self.gains {
            Some(own) => Gains::new(own.slots.iter().zip(slots).map(|(a, b)| a * b)),
            None => Gains::new(slots.iter().copied()),
        };
        Self { gains: Some(gains), ..self.clone() }
    }

    pub(super) fn moved(&self, by: Place, row: usize) -> Self {
        let turn = |gains: &Gains| {
            let slots = (0..row)
                .map(|slot| moved_gain(gains.slots[(slot + by) & (row - 1)], by, row))
                .collect();
            Gains { slots, power: gains.power }
        };
        let (gains, filter) = (self.gains.as_ref().map(turn), self.filter.moved(by, row));
        Self { gains, filter, turned: compose(self.turned, by, row), ..*self }
    }

    pub(super) fn offset_from(&self, other: &Self, row: usize) -> Place {
        compose(self.turned, invert(other.turned, row), row)
    }

    /// The sum of two terms of one source, or `None` if it is better kept as two independent ones.
    ///
    /// The variance in each slot is exact. What is approximate, when both gains and filters
    /// differ, is the single filter that stands for how neighbouring slots are correlated.
    pub(super) fn merged(&self, other: &Self, row: usize) -> Option<Self> {
        if self.is_uniform() && other.is_uniform() {
            let sum = self.filter.mix(self.size, &other.filter, other.size);
            return Some(sum.map_or(self.clone().times(0.0), |(size, filter)| Self {
                size,
                filter,
                ..self.clone()
            }));
        }
        let with = |filter, gains| Some(Self { size: 1.0, gains: Some(gains), filter, ..*self });
        let pairs = || (0..row).map(|slot| (self.at(slot), other.at(slot)));
        let overlap = self.filter.overlap(&other.filter);
        if overlap.abs() > 1.0 - 1e-9 {
            return with(
                self.filter.clone(),
                Gains::new(pairs().map(|(a, b)| a + b * overlap.signum())),
            );
        }
        let (first, second) = (self.power().sqrt(), other.power().sqrt());
        if overlap == 0.0 {
            // The terms see different slots of the source. If one is a turned copy of the other,
            // gain and source make one new white source, and the two are a filter of that.
            let by = other.offset_from(self, row);
            let alike = |slot| {
                (moved_gain(self.at((slot + by) & (row - 1)), by, row) * other.at(slot).conj()).re
            };
            let likeness = (0..row).map(alike).sum::<f64>() / (row as f64 * first * second);
            let (_, filter) = self
                .filter
                .mix(first, &other.filter, second.copysign(likeness))
                .filter(|_| likeness.abs() > 0.5)?;
            return with(
                filter,
                Gains::new(pairs().map(|(a, b)| (a.norm_sqr() + b.norm_sqr()).sqrt().into())),
            );
        }
        let likeness: f64 = pairs().map(|(a, b)| (a * b.conj()).re).sum();
        let (_, filter) = self.filter.mix(first, &other.filter, second.copysign(likeness))?;
        let along = [filter.overlap(&self.filter), filter.overlap(&other.filter)];
        let gain = |(a, b): (Complex64, Complex64)| {
            let variance =
                (a.norm_sqr() + b.norm_sqr() + 2.0 * overlap * (a * b.conj()).re).max(0.0);
            let phase = a * along[0] + b * along[1];
            if phase.norm_sqr() > 0.0 {
                phase * (variance / phase.norm_sqr()).sqrt()
            } else {
                variance.sqrt().into()
            }
        };
        with(filter, Gains::new(pairs().map(gain)))
    }
}

fn moved_gain(gain: Complex64, by: Place, row: usize) -> Complex64 {
    if by & row == 0 { gain } else { gain.conj() }
}
