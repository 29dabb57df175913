//! What is known of a ciphertext without any key.

use std::fmt;

use super::sources::{Source, log_plain_modulus};
use super::{BfvBound, CkksBound};
use crate::evaluator::Op;
use crate::plaintext::at_least;
use crate::{Error, KeyKind, Packing, Params, Plaintext, Result};

/// CKKS scales stay within 2^±this, so that scaled values are finite doubles.
const MAX_LOG_SCALE: f64 = 480.0;
/// Magnitudes stop growing here, far past any modulus that a double can serve.
pub(super) const MAX_MAGNITUDE: f64 = 1e150;

/// A public promise about values that are to be encrypted. Numbers convert to [`Bound::AtMost`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Bound {
    /// No value is larger in magnitude. A result that could wrap is then an error.
    AtMost(f64),
    /// BFV only: the values are residues modulo t, and results are meant to wrap.
    Modular,
}

impl From<f64> for Bound {
    fn from(bound: f64) -> Self {
        Self::AtMost(bound)
    }
}

macro_rules! whole_bounds {
    ($($type:ty),+) => {$(
        impl From<$type> for Bound {
            fn from(bound: $type) -> Self {
                Self::AtMost(u128::try_from(bound).map_or(-1.0, at_least))
            }
        }
    )+};
}

whole_bounds!(u8, u16, u32, u64, usize, i32, i64);

/// A value's level and scale, with bounds on its magnitude and its noise.
///
/// It is computed from the parameters, the declared [`Bound`]s and the operations alone, so it
/// tells nothing of the data. The noise bound fails with probability 2^−[`FAILURE_BITS`](crate::FAILURE_BITS).
///
/// ```
/// use vfc_scheme::{Params, Sampler, SecretKey};
///
/// let (params, mut random) = (Params::bfv_for(0, 16)?, Sampler::from_os()?);
/// let secret = SecretKey::generate(&params, &mut random)?;
/// let x = secret.encrypt(&params.encode(&[7])?, 1024, &mut random)?;
/// assert_eq!((x.guarantee().magnitude(), x.guarantee().headroom_bits()), (Some(1024.0), 5.0));
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Guarantee {
    pub(crate) params: Params,
    pub(crate) packing: Packing,
    pub(crate) level: usize,
    /// 1 for BFV.
    pub(crate) scale: f64,
    /// Infinite for modular arithmetic.
    pub(crate) magnitude: f64,
    /// Only the bound of the parameters' scheme is kept up.
    pub(crate) bfv: BfvBound,
    pub(crate) ckks: CkksBound,
}

impl Guarantee {
    pub(crate) fn fresh(
        params: &Params,
        packing: Packing,
        bound: Bound,
        kind: KeyKind,
    ) -> Result<Self> {
        let magnitude = match bound {
            Bound::AtMost(bound) if (0.0..=MAX_MAGNITUDE).contains(&bound) => bound,
            Bound::Modular if !params.is_ckks() => f64::INFINITY,
            _ => {
                return Err(Error::Encoding(
                    "declare a finite bound of zero or more; only BFV can be modular".into(),
                ));
            }
        };
        let (bfv, ckks) = (
            BfvBound::fresh(params, kind),
            CkksBound::fresh(params, kind, magnitude.min(MAX_MAGNITUDE)),
        );
        Ok(Self {
            params: params.clone(),
            packing,
            level: params.top_level(),
            scale: params.scale(),
            magnitude,
            bfv,
            ckks,
        })
    }

    /// The guarantee of an encryption of `plain`, which only has to keep its promise.
    pub(crate) fn for_input(
        params: &Params,
        plain: &Plaintext,
        bound: Bound,
        kind: KeyKind,
    ) -> Result<Self> {
        params.expect_same(plain.params())?;
        let fresh = Self::fresh(params, plain.packing(), bound, kind)?;
        if fresh.magnitude.is_finite() && plain.magnitude() > fresh.magnitude {
            return Err(Error::BoundExceeded(fresh.magnitude));
        }
        Ok(fresh)
    }

    /// Whether stored figures are within the ranges that every rule here relies on.
    pub(crate) fn is_well_formed(&self) -> bool {
        let (params, slots) = (&self.params, self.packing == Packing::Slots);
        let bounded = (0.0..=MAX_MAGNITUDE).contains(&self.magnitude);
        let suits_scheme = if params.is_ckks() {
            slots && bounded && self.scale.log2().abs() <= MAX_LOG_SCALE
        } else {
            let packs = params.plain().is_ok() && (!slots || params.has_slots());
            packs && self.scale == 1.0 && (bounded || self.magnitude == f64::INFINITY)
        };
        let CkksBound { slot, spread, bias } = self.ckks;
        suits_scheme
            && self.bfv.log_deviation <= MAX_LOG_SCALE
            && [slot, spread, bias].iter().all(|x| (0.0..=MAX_MAGNITUDE.powi(2)).contains(x))
    }

    /// The parameters of the value.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// Where the values are.
    pub fn packing(&self) -> Packing {
        self.packing
    }

    /// How many more primes can be dropped.
    pub fn level(&self) -> usize {
        self.level
    }

    /// The exact CKKS scale; 1 for BFV.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The bound on the values' magnitude; `None` for modular arithmetic.
    pub fn magnitude(&self) -> Option<f64> {
        Some(self.magnitude).filter(|magnitude| magnitude.is_finite())
    }

    /// The guaranteed bits: BFV's noise budget, or the precision of CKKS's worst slot.
    pub fn bits(&self) -> f64 {
        if !self.params.is_ckks() {
            return self.clamp_bits(-1.0 - self.bfv.log_bound(&self.params));
        }
        let mut error = self.ckks.error(&self.params, self.magnitude);
        if self.headroom_bits() <= 0.0 {
            // After a wrap, the N coefficients can be anything up to Q/2.
            error += self.magnitude
                + (self.log_modulus() - self.scale.log2()).min(600.0).exp2()
                    * self.params.row() as f64;
        }
        self.clamp_bits(-error.log2())
    }

    /// How many bits the values could grow by before they wrap, around t for BFV and Q for CKKS.
    /// It is infinite for modular arithmetic.
    pub fn headroom_bits(&self) -> f64 {
        match self.params.plain_modulus() {
            Some(_) if self.magnitude.is_infinite() => f64::INFINITY,
            Some(t) => (((t - 1) / 2) as f64).log2() - self.magnitude.log2(),
            None => self.log_modulus() - self.ckks_width(),
        }
    }

    fn log_modulus(&self) -> f64 {
        self.params.ring(self.level).log_modulus()
    }

    /// The bits of modulus that a CKKS phase needs.
    fn ckks_width(&self) -> f64 {
        (self.magnitude + self.ckks.error(&self.params, self.magnitude)).log2()
            + self.scale.log2()
            + 1.0
    }

    /// The lowest level that still decrypts the same: a CKKS phase needs only the primes it fills.
    pub(crate) fn lowest_level(&self) -> usize {
        let holds = |&level: &usize| {
            self.params.is_ckks() && self.params.ring(level).log_modulus() > self.ckks_width()
        };
        (0..self.level).find(holds).unwrap_or(self.level)
    }

    /// Keeps a figure finite and within what can be measured: noise is at most t/2 in BFV, and no
    /// noise at all counts as half a unit of phase.
    pub(crate) fn clamp_bits(&self, bits: f64) -> f64 {
        if self.params.is_ckks() {
            // In this order, a figure that has overflowed into NaN ends at the bottom.
            bits.max(-1000.0).min(self.scale.log2() + 1.0)
        } else {
            bits.min(self.log_modulus()).max(-log_plain_modulus(&self.params))
        }
    }

    /// Refuses a value that could have wrapped, or whose noise could have swamped it: in BFV no
    /// budget left, and in CKKS an error that could reach both 1 and the values' own bound, or
    /// just 1 once the scale has lost half its bits.
    ///
    /// # Errors
    /// [`Error::Overflow`], [`Error::Headroom`] or [`Error::NoiseExhausted`], naming `operation`.
    pub fn check(&self, operation: &'static str) -> Result<()> {
        let (spare, advice) = if let Some(t) = self.params.plain_modulus() {
            let (magnitude, limit) = (self.magnitude, (t - 1) / 2);
            if magnitude.is_finite() && magnitude as u128 > limit {
                return Err(Error::Overflow { operation, magnitude, limit });
            }
            (self.bits(), "enlarge Q (and N, to stay secure), or lower t")
        } else {
            let (needed, available) = (self.ckks_width(), self.log_modulus());
            if needed >= available {
                return Err(Error::Headroom { operation, needed, available });
            }
            if self.scale < self.params.scale().sqrt() {
                (self.bits(), "the scale has lost half its bits; rescale only after a product")
            } else {
                (
                    self.bits() + self.magnitude.max(1.0).log2(),
                    "enlarge the scale and the primes, or the special primes",
                )
            }
        };
        if spare > 0.0 {
            Ok(())
        } else {
            Err(Error::NoiseExhausted { operation, missing: -spare, advice })
        }
    }

    /// The scale of a plaintext that multiplies this value. Following the value's own, as a second
    /// ciphertext would, keeps one scale to each level.
    pub(crate) fn factor_scale(&self) -> f64 {
        if self.is_near(self.params.scale()) { self.scale } else { self.params.scale() }
    }

    /// Whether the scale is within a factor of two of `scale`.
    pub(crate) fn is_near(&self, scale: f64) -> bool {
        (0.5..=2.0).contains(&(self.scale / scale))
    }

    /// The relative error of raising the scale to `scale` by a whole factor.
    pub(crate) fn drift(&self, scale: f64) -> f64 {
        let ratio = scale / self.scale;
        ratio.round() / ratio - 1.0
    }

    /// The guarantee after `op`, or why the operands do not fit it.
    pub(crate) fn after(&self, op: Op<'_, Self>, operation: &'static str) -> Result<Self> {
        let other_packing = match op {
            Op::Add(y, _) | Op::Tensor(y) => y.packing,
            Op::AddPlain(plain) | Op::MulPlain(plain) => {
                self.params.expect_same(plain.params())?;
                if plain.norms().largest > MAX_MAGNITUDE {
                    let problem =
                        "the plaintext has grown past what CKKS can encode; scale it down";
                    return Err(Error::Encoding(format!("{operation}: {problem}")));
                }
                plain.packing()
            }
            Op::Rescale if self.level == 0 => return Err(Error::NoLevelLeft { operation }),
            _ => self.packing,
        };
        if other_packing != self.packing {
            return Err(Error::PackingMismatch);
        }
        let mut result = Self { magnitude: self.magnitude_after(&op), ..self.clone() };
        match op {
            Op::MulPlain(_) => result.scale *= self.factor_scale(),
            Op::Tensor(y) => result.scale *= y.scale,
            Op::Rescale if self.params.is_ckks() => {
                (result.level, result.scale) =
                    (self.level - 1, self.scale / self.params.last_prime(self.level));
            }
            Op::Rescale => result.level -= 1,
            Op::Truncate(level) => result.level = level,
            Op::Raise(scale) => result.scale = scale,
            _ => {}
        }
        if result.scale.log2().abs() > MAX_LOG_SCALE {
            let advice = "rescale after each product, by primes of about the scale's size";
            return Err(Error::Params(format!(
                "{operation}: the scale would be 2^{:.0}, beyond 2^±{MAX_LOG_SCALE}; {advice}",
                result.scale.log2()
            )));
        }
        if self.params.is_ckks() {
            result.ckks = CkksBound::after(self, &op, &result);
        } else {
            result.bfv = self.bfv.after(&self.params, &op.map(|y| &y.bfv), result.level);
        }
        Ok(result)
    }

    fn magnitude_after(&self, op: &Op<'_, Self>) -> f64 {
        let terms = if self.packing == Packing::Slots { 1.0 } else { self.params.degree() as f64 };
        let (addend, factor) = match *op {
            Op::Add(y, _) => (y.magnitude, 1.0),
            Op::AddPlain(plain) => (plain.norms().largest, 1.0),
            Op::MulInteger(factor) => (0.0, at_least(factor.unsigned_abs().into())),
            Op::MulPlain(plain) => (0.0, plain.norms().gain),
            Op::Tensor(y) => (0.0, y.magnitude * terms),
            _ => return self.magnitude,
        };
        if [self.magnitude, addend, factor].contains(&f64::INFINITY) {
            return f64::INFINITY;
        }
        // Above 2^53 a double may have rounded a whole number down.
        let magnitude = self.magnitude * factor + addend;
        if magnitude < 2_f64.powi(53) { magnitude } else { magnitude.next_up().min(MAX_MAGNITUDE) }
    }

    /// Improves the guarantee of a sum over `length` slots of `x`, which was built step by step.
    pub(crate) fn tighten_sum(&mut self, x: &Self, length: usize) {
        if self.params.is_ckks() {
            self.ckks.tighten_sum(x, length);
        }
    }

    /// The guarantee after adding a public-key encryption of zero.
    pub(crate) fn rerandomized(&self) -> Self {
        let (params, zero) = (&self.params, Source::encryption(&self.params, KeyKind::Public));
        Self {
            bfv: self.bfv.with(params, self.level, zero),
            ckks: self.ckks.with(params, zero, self.scale),
            ..self.clone()
        }
    }
}

impl fmt::Debug for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Guarantee");
        fields.field("bits", &self.bits()).field("level", &self.level).field("scale", &self.scale);
        fields.field("magnitude", &self.magnitude()).finish_non_exhaustive()
    }
}
