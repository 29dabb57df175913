//! Random vectors.

use num_complex::Complex64;
use proptest::prelude::*;

use super::pattern::{Height, Pattern, Signs};
use crate::{Bound, Packing, Params, Plaintext, Result, Sampler};

/// A recipe for a vector that suits any parameters, so that the two shrink independently.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Values {
    shape: Shape,
    /// BFV values are within 2^size, or any residue if t is smaller. CKKS values are within
    /// 2^(size/8 − 1), or as much as Q holds.
    size: u32,
    domain: Domain,
    seed: u64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Shape {
    Zero,
    /// One value at the bound, in every place.
    Constant,
    /// Three values, then zeros.
    Sparse,
    /// Values at the bound, of either sign.
    Extreme,
    Uniform,
    /// Given by its coefficients, whatever the packing.
    Polynomial(Pattern),
}

/// Where the values are, and how that is declared.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Domain {
    /// Real, with a bound on their magnitude.
    Real,
    Complex,
    /// Real, with an interval around zero or from zero up.
    Interval,
    Positive,
}

pub(super) fn signs() -> impl Strategy<Value = Signs> {
    prop_oneof![1 => Just(Signs::Constant), 2 => Just(Signs::Golay), 1 => Just(Signs::Square)]
}

/// Zero, constant, sparse, extreme and uniform vectors, small and large, real and complex, and
/// ones that line noise up: flat-spectrum codes, square waves, their matched filters, and the
/// messages that round worst.
pub fn values() -> impl Strategy<Value = Values> {
    let heights =
        prop_oneof![Just(Height::Unit), Just(Height::Extreme), Just(Height::WorstRounding)];
    let patterns = (signs(), heights, any::<bool>()).prop_map(|(signs, height, reversed)| {
        Shape::Polynomial(Pattern { signs, height, reversed })
    });
    let domains = prop_oneof![
        Just(Domain::Real),
        Just(Domain::Complex),
        Just(Domain::Interval),
        Just(Domain::Positive)
    ];
    let shapes = prop_oneof![
        1 => Just(Shape::Zero),
        3 => Just(Shape::Constant),
        3 => Just(Shape::Sparse),
        3 => Just(Shape::Extreme),
        10 => Just(Shape::Uniform),
        6 => patterns,
    ];
    let sizes = prop_oneof![2 => 0..=8_u32, 1 => 9..=62_u32];
    (shapes, sizes, domains, any::<u64>().no_shrink())
        .prop_map(|(shape, size, domain, seed)| Values { shape, size, domain, seed })
}

impl Values {
    pub(super) fn of_pattern(signs: Signs, height: Height, reversed: bool) -> Self {
        let shape = Shape::Polynomial(Pattern { signs, height, reversed });
        Self { shape, size: 8, domain: Domain::Complex, seed: 0 }
    }

    /// Real CKKS values of a like shape, declared to be in an interval within ±2.
    pub(super) fn in_interval(self) -> Self {
        let shape =
            if matches!(self.shape, Shape::Polynomial(_)) { Shape::Extreme } else { self.shape };
        let domain = if self.domain == Domain::Positive { self.domain } else { Domain::Interval };
        Self { shape, size: self.size % 17, domain, ..self }
    }

    /// The bound to declare for these values.
    pub fn bound(&self, params: &Params) -> Bound {
        let is_polynomial = matches!(self.shape, Shape::Polynomial(_));
        let most = match params.plain_modulus() {
            Some(t) if is_polynomial || 1 << self.size > (t - 1) / 2 => return Bound::Modular,
            Some(_) => f64::from(self.size).exp2(),
            None => self.ckks_magnitude(params),
        };
        match self.domain {
            Domain::Interval if !is_polynomial => Bound::Between(-most, most),
            Domain::Positive if !is_polynomial => Bound::Between(0.0, most),
            Domain::Interval | Domain::Positive | Domain::Real | Domain::Complex => {
                Bound::AtMost(most)
            }
        }
    }

    fn ckks_magnitude(&self, params: &Params) -> f64 {
        let room = params.top_ring().log_modulus() - params.scale().log2();
        (f64::from(self.size) / 8.0).min(room - 1.0).exp2() / 2.0
    }

    /// The vector itself. CKKS packs in slots whatever is asked.
    ///
    /// # Errors
    /// If slots are asked of a t that has none.
    pub fn encode(&self, params: &Params, packing: Packing) -> Result<Plaintext> {
        let (mut random, slots) = (Sampler::for_study(self.seed), params.slots());
        let words: Vec<u64> = match self.shape {
            Shape::Polynomial(pattern) => {
                return pattern.encode(params, packing, self.ckks_magnitude(params));
            }
            Shape::Zero => Vec::new(),
            Shape::Constant => vec![random.word(); slots],
            Shape::Sparse => (0..slots.min(3)).map(|_| random.word()).collect(),
            Shape::Extreme | Shape::Uniform => (0..slots).map(|_| random.word()).collect(),
        };
        let extreme = matches!(self.shape, Shape::Constant | Shape::Extreme);
        let Some(t) = params.plain_modulus() else {
            let slot = |word: &u64| {
                let [low, high] = [*word as u32, (word >> 32) as u32]
                    .map(|half| f64::from(half) / 2_f64.powi(32));
                // Just inside the bound, whichever way the modulus rounds.
                let radius = self.ckks_magnitude(params) * if extreme { 1.0 - 1e-12 } else { low };
                match self.domain {
                    Domain::Complex => Complex64::from_polar(radius, std::f64::consts::TAU * high),
                    Domain::Positive => radius.into(),
                    Domain::Real | Domain::Interval => radius.copysign(high - 0.5).into(),
                }
            };
            return params.encode_complex(&words.iter().map(slot).collect::<Vec<_>>());
        };
        let [below, above] = [t / 2, (t - 1) / 2].map(|limit| limit.min(1 << self.size) as i64);
        let below = if self.domain == Domain::Positive { 0 } else { below };
        let value = |word: &u64| match extreme {
            true => [-below, above][(word & 1) as usize],
            false => (word % (below + above + 1) as u64) as i64 - below,
        };
        let values: Vec<i64> = words.iter().map(value).collect();
        match packing {
            Packing::Slots => params.encode(&values),
            Packing::Coefficients => params.encode_coefficients(&values),
        }
    }
}
