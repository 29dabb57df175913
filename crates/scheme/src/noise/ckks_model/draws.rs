//! CKKS noise as a few draws from the model, for the circuits whose terms have no closed form.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;

use super::term::Term;
use crate::noise::Shares;
use crate::noise::identity::name;

/// The error in each slot, under each of several imagined keys.
///
/// A source's values follow from its name, so draws that share a source are correlated as they
/// should be, and a prediction is the same every time.
#[derive(Debug, Clone)]
pub(super) struct Draws {
    errors: Vec<Arc<[Complex64]>>,
    /// Mixed from those of each step's parts by their power, as if none cancelled.
    origin: Shares,
}

/// Numbers uniform on (0, 1], from the SplitMix64 generator.
fn uniforms(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((z ^ z >> 31) >> 11) + 1) as f64 / (1_u64 << 53) as f64
    }
}

/// A term's source in one draw, where |s|² is `secret` times its mean: a complex Gaussian whose
/// variance follows the keys that it holds.
fn source(term: &Term, draw: usize, secret: &[f64]) -> Vec<Complex64> {
    let (mut uniform, other) = (uniforms(name((term.source, draw))), term.other_spread.sqrt());
    let slot = |secret: &f64| {
        let keyed = if other > 1e-3 { -other * uniform().ln() } else { other };
        let variance =
            (1.0 - term.with_secret - other).max(0.0) + term.with_secret * secret + keyed;
        Complex64::from_polar((-variance * uniform().ln()).sqrt(), TAU * uniform())
    };
    secret.iter().map(slot).collect()
}

impl Draws {
    /// No error yet. One slot's log2 |error| scatters by 0.93 bits, so at worst the mean of 16
    /// draws is good to a quarter of a bit; short rows can afford more.
    pub(super) fn zero(row: usize) -> Self {
        let errors = vec![vec![Complex64::ZERO; row].into(); ((1 << 16) / row).clamp(16, 64)];
        Self { errors, origin: Shares::NONE }
    }

    /// These errors plus those of `terms`, but for any too weak to show after a cancellation.
    pub(super) fn with(&self, terms: &[Term]) -> Self {
        let own = self.part();
        let floor = 1e-12 * terms.iter().map(Term::power).fold(own.0, f64::max);
        let terms: Vec<&Term> = terms.iter().filter(|term| term.power() >= floor).collect();
        if terms.is_empty() {
            return self.clone();
        }
        let one = |(draw, errors): (usize, &Arc<[Complex64]>)| {
            let (mut uniform, mut errors) = (uniforms(name(("secret", draw))), errors.to_vec());
            let secret: Vec<f64> = errors.iter().map(|_| -uniform().ln()).collect();
            terms.iter().for_each(|term| term.add_errors(source(term, draw, &secret), &mut errors));
            errors.into()
        };
        let origin = Shares::mix(terms.iter().map(|term| term.part()).chain([own]));
        Self { errors: self.errors.iter().enumerate().map(one).collect(), origin }
    }

    pub(super) fn map(&self, f: impl Fn(&[Complex64]) -> Vec<Complex64>) -> Self {
        Self { errors: self.errors.iter().map(|errors| f(errors).into()).collect(), ..*self }
    }

    /// `f(slot, this error, the other's)` in each slot of each draw, where `f` multiplies the
    /// two errors' powers by about `gains`.
    pub(super) fn zip(
        &self,
        other: &Self,
        gains: [f64; 2],
        f: impl Fn(usize, Complex64, Complex64) -> Complex64,
    ) -> Self {
        let one = |(a, b): (&Arc<[Complex64]>, &Arc<[Complex64]>)| {
            a.iter().zip(b.iter()).enumerate().map(|(slot, (&a, &b))| f(slot, a, b)).collect()
        };
        let part = |(draws, gain): (&Self, f64)| (draws.power() * gain, draws.origin);
        let origin = Shares::mix([self, other].into_iter().zip(gains).map(part));
        Self { errors: self.errors.iter().zip(&other.errors).map(one).collect(), origin }
    }

    /// The geometric mean over the draws of `f` of their squared errors.
    fn typical(&self, f: impl Fn(&[Complex64]) -> f64) -> f64 {
        (self.errors.iter().map(|errors| f(errors).ln()).sum::<f64>() / self.errors.len() as f64)
            .exp()
    }

    /// The typical mean square of the errors.
    pub(super) fn power(&self) -> f64 {
        self.typical(|errors| {
            errors.iter().map(Complex64::norm_sqr).sum::<f64>() / errors.len() as f64
        })
    }

    /// The mean square of each slot's error.
    pub(super) fn variances(&self) -> Vec<f64> {
        let total = |slot: usize| self.errors.iter().map(|x| x[slot].norm_sqr()).sum::<f64>();
        (0..self.errors[0].len()).map(|slot| total(slot) / self.errors.len() as f64).collect()
    }

    /// Their power, and where that comes from.
    pub(super) fn part(&self) -> (f64, Shares) {
        (self.power(), self.origin)
    }

    /// The typical square of the largest error; infinite if the errors have overflowed.
    pub(super) fn peak(&self) -> f64 {
        let square = |e: &Complex64| e.norm_sqr().min(f64::INFINITY);
        self.typical(|errors| errors.iter().map(square).fold(0.0, f64::max))
    }
}
