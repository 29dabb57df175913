//! Random vectors.

use num_complex::Complex64;
use proptest::prelude::*;

use crate::{Bound, Packing, Params, Plaintext, Result, Sampler};

/// A recipe for a vector that suits any parameters, so that the two shrink independently.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Values {
    shape: Shape,
    /// BFV values are within 2^size, or any residue if t is smaller. CKKS values are within
    /// 2^(size/8 − 1), or as much as Q holds.
    size: u32,
    complex: bool,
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
}

/// Zero, constant, sparse, extreme and uniform vectors, small and large, real and complex.
pub fn values() -> impl Strategy<Value = Values> {
    let shapes = prop_oneof![
        1 => Just(Shape::Zero),
        3 => Just(Shape::Constant),
        3 => Just(Shape::Sparse),
        3 => Just(Shape::Extreme),
        10 => Just(Shape::Uniform),
    ];
    let sizes = prop_oneof![2 => 0..=8_u32, 1 => 9..=62_u32];
    (shapes, sizes, any::<bool>(), any::<u64>().no_shrink())
        .prop_map(|(shape, size, complex, seed)| Values { shape, size, complex, seed })
}

impl Values {
    /// The bound to declare for these values.
    pub fn bound(&self, params: &Params) -> Bound {
        match params.plain_modulus() {
            Some(t) if 1 << self.size > (t - 1) / 2 => Bound::Modular,
            Some(_) => Bound::from(1_u64 << self.size),
            None => Bound::AtMost(self.ckks_magnitude(params)),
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
                if self.complex {
                    Complex64::from_polar(radius, std::f64::consts::TAU * high)
                } else {
                    radius.copysign(high - 0.5).into()
                }
            };
            return params.encode_complex(&words.iter().map(slot).collect::<Vec<_>>());
        };
        let [below, above] = [t / 2, (t - 1) / 2].map(|limit| limit.min(1 << self.size) as i64);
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
