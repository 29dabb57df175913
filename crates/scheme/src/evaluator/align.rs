//! How two operands come to one level and, for a CKKS sum, one scale.
//!
//! A scale can only be multiplied by a whole factor or divided by the last prime. So to reach a
//! given scale, a value is multiplied up to that scale times some primes, and rescaled by them.
//! The more primes, the larger the factor, and the less its rounding matters.

use super::Op;
use crate::{Error, Guarantee, Result, SchemeKind};

/// Scales this close differ only by the rounding of doubles.
const SAME_SCALE: f64 = 4.0 * f64::EPSILON;

/// One operand's way down to `level`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Route {
    level: usize,
    /// The scale to multiply up to first.
    raise: Option<f64>,
    /// How many of the primes above `level` are divided by. The rest are simply forgotten.
    rescales: usize,
}

impl Route {
    /// BFV switches modulus, and CKKS keeps its scale.
    fn down(x: &Guarantee, level: usize) -> Self {
        let rescales = match x.params.kind() {
            SchemeKind::Bfv => x.level - level,
            SchemeKind::Ckks => 0,
        };
        Self { level, raise: None, rescales }
    }

    /// The route to `scale` through the fewest primes, with a relative error within `tolerance`.
    fn to_scale(x: &Guarantee, level: usize, scale: f64, tolerance: f64) -> Option<Self> {
        if (scale / x.scale - 1.0).abs() <= SAME_SCALE {
            return Some(Self::down(x, level));
        }
        (0..=x.level - level).find_map(|rescales| {
            let primes = (1..=rescales).map(|above| x.params.last_prime(level + above));
            let raised = primes.fold(scale, |scale, prime| scale * prime);
            let route = Self { level, raise: Some(raised), rescales };
            (x.drift(raised).abs() <= tolerance).then_some(route)
        })
    }

    pub(super) fn steps<'a, V: 'a>(self, x: &Guarantee) -> impl Iterator<Item = Op<'a, V>> {
        let top = self.level + self.rescales;
        let truncate = (top < x.level).then_some(Op::Truncate(top));
        let rescales = std::iter::repeat_with(|| Op::Rescale).take(self.rescales);
        truncate.into_iter().chain(self.raise.map(Op::Raise)).chain(rescales)
    }
}

/// Rounding a factor may cost a value of magnitude 1 what encoding it does, about √N over the scale.
fn tolerance([x, y]: [&Guarantee; 2]) -> f64 {
    let coarsest = x.params.scale().min(x.scale).min(y.scale);
    ((x.params.degree() as f64).sqrt() / coarsest).clamp(SAME_SCALE, 1e-3)
}

/// The operands' scales, the better target first: the lower operand has no prime to spare, and at
/// one level a scale can only go up.
fn targets([x, y]: [&Guarantee; 2]) -> [f64; 2] {
    if (x.level, y.scale) <= (y.level, x.scale) { [x.scale, y.scale] } else { [y.scale, x.scale] }
}

fn meet(pair: [&Guarantee; 2], level: usize, scale: f64) -> Option<[Route; 2]> {
    let [x, y] = pair.map(|x| Route::to_scale(x, level, scale, tolerance(pair)));
    Some([x?, y?])
}

/// The routes to the lower operand's level. A higher operand whose scale is nearly the other's
/// takes that scale on the way, so that all products at a level have one scale and add for free.
pub(super) fn for_product(pair @ [x, y]: [&Guarantee; 2]) -> [Route; 2] {
    let level = x.level.min(y.level);
    let adjust = match x.params.kind() {
        SchemeKind::Bfv => false,
        SchemeKind::Ckks => x.level != y.level && x.is_near(y.scale),
    };
    let matched = adjust.then(|| meet(pair, level, targets(pair)[0])).flatten();
    matched.unwrap_or_else(|| pair.map(|x| Route::down(x, level)))
}

/// The routes to one scale, at the highest level where the operands can meet.
pub(super) fn for_sum(
    pair @ [x, y]: [&Guarantee; 2],
    operation: &'static str,
) -> Result<[Route; 2]> {
    let top = x.level.min(y.level);
    match x.params.kind() {
        SchemeKind::Bfv => Ok(pair.map(|x| Route::down(x, top))),
        SchemeKind::Ckks => {
            let at = |level| targets(pair).into_iter().find_map(|scale| meet(pair, level, scale));
            let last_resort = || meet(pair, top, common_multiple(pair)?);
            let routes = (0..=top).rev().find_map(at).or_else(last_resort);
            routes
                .ok_or(Error::ScaleMismatch { operation, log_scales: pair.map(|x| x.scale.log2()) })
        }
    }
}

/// The last resort: the least multiple of one scale that is nearly a multiple of the other, from
/// the continued fraction of their ratio, if the sum still fits the modulus at that scale.
fn common_multiple(pair @ [x, y]: [&Guarantee; 2]) -> Option<f64> {
    let log_modulus = x.params.ring(x.level.min(y.level)).log_modulus();
    let room = log_modulus.exp2() / (2.0 * (x.range.magnitude() + y.range.magnitude()).max(1.0));
    let (mut rest, mut multiples) = (x.scale / y.scale, [0.0, 1.0]);
    while multiples[1] * x.scale < room {
        if y.drift(multiples[1] * x.scale).abs() <= tolerance(pair) {
            return Some(multiples[1] * x.scale);
        }
        rest = rest.fract().recip();
        multiples = [multiples[1], rest.floor() * multiples[1] + multiples[0]];
    }
    None
}
