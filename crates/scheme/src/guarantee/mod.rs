//! What is known of a ciphertext without any key.

pub(crate) mod advice;
mod bfv;
mod ckks;
mod mask;
mod rules;
mod shaped;
pub(crate) mod sources;
pub(crate) mod tails;

use std::fmt;

pub(crate) use bfv::{BfvBound, Random};
pub(crate) use ckks::CkksBound;
pub(crate) use mask::MaskState;
use sources::log_plain_modulus;

use crate::range::{MAX_MAGNITUDE, Range};
use crate::{Bound, Error, KeyKind, Packing, Params, Plaintext, Result, Scheme, SchemeKind};

/// CKKS scales stay within 2^±this, so that scaled values are finite doubles. Bounds on BFV's
/// noise stop growing there too.
const MAX_LOG_SCALE: f64 = 480.0;

/// A value's level and scale, with bounds on its range and its noise.
///
/// It is computed from the parameters, the declared [`Bound`]s and the operations alone, so it
/// tells nothing of the data. The noise bound fails with probability 2^−[`Params::failure_bits`].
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
#[derive(Clone)]
pub struct Guarantee {
    pub(crate) params: Params,
    pub(crate) packing: Packing,
    pub(crate) level: usize,
    /// 1 for BFV.
    pub(crate) scale: f64,
    pub(crate) range: Range,
    /// The bound of the other scheme is zero.
    pub(crate) bfv: BfvBound,
    pub(crate) ckks: CkksBound,
    /// This and the next field follow from the value's history, and are not stored.
    pub(crate) mask: MaskState,
    /// The share of the noise that is not from the digits of key switching.
    pub(crate) other_share: f64,
}

/// Guarantees are equal if they promise the same, however they came about.
impl PartialEq for Guarantee {
    fn eq(&self, other: &Self) -> bool {
        let Self { params, packing, level, scale, range, bfv, ckks, mask: _, other_share: _ } =
            self;
        (params, packing, level, scale)
            == (&other.params, &other.packing, &other.level, &other.scale)
            && (range, bfv, ckks) == (&other.range, &other.bfv, &other.ckks)
    }
}

impl Guarantee {
    pub(crate) fn fresh(
        params: &Params,
        packing: Packing,
        bound: Bound,
        kind: KeyKind,
    ) -> Result<Self> {
        let range = match bound {
            // Bits are read as 0 and 1.
            Bound::AtMost(bound) if params.plain_modulus() == Some(2) => Range::between(0.0, bound),
            Bound::AtMost(bound) => Range::within(bound, params.is_exact()),
            Bound::Between(low, high) => Range::between(low, high),
            Bound::Modular => Range::MODULAR,
        };
        let is_modular = bound == Bound::Modular && params.is_exact();
        if !range.is_bounded() && !is_modular {
            return Err(Error::Encoding(
                "declare a finite bound of zero or more, or a range with its low end first; only BFV can be modular".into(),
            ));
        }
        let (bfv, ckks) = match params.kind() {
            SchemeKind::Bfv => (BfvBound::fresh(params, kind), CkksBound::ZERO),
            SchemeKind::Ckks => (BfvBound::ZERO, CkksBound::fresh(params, kind, range.magnitude())),
        };
        Ok(Self {
            params: params.clone(),
            packing,
            level: params.top_level(),
            scale: params.scale(),
            range,
            bfv,
            ckks,
            mask: MaskState::FRESH,
            other_share: 1.0,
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
        match bound {
            Bound::AtMost(bound) if plain.magnitude() > bound => Err(Error::BoundExceeded(bound)),
            Bound::Between(low, high) if !fresh.range.contains(plain.range()) => {
                Err(Error::OutOfRange { operation: "encrypt", low, high })
            }
            Bound::AtMost(_) | Bound::Between(..) | Bound::Modular => Ok(fresh),
        }
    }

    /// Whether stored figures are within the ranges that every rule here relies on.
    pub(crate) fn is_well_formed(&self) -> bool {
        let params = &self.params;
        let is_in_slots = self.packing == Packing::Slots;
        let is_bounded = self.range.is_bounded();
        let suits_scheme = match params.kind() {
            SchemeKind::Bfv => {
                let packs = params.plain().is_ok() && (!is_in_slots || params.has_slots());
                packs && self.scale == 1.0 && (is_bounded || self.range.is_modular())
            }
            SchemeKind::Ckks => {
                is_in_slots && is_bounded && self.scale.log2().abs() <= MAX_LOG_SCALE
            }
        };
        let mut bfv = self.bfv;
        let CkksBound { slot, spread, bias } = self.ckks;
        suits_scheme
            && bfv.logs().iter().all(|log| **log <= MAX_LOG_SCALE)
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
        Some(self.range.magnitude()).filter(|magnitude| magnitude.is_finite())
    }

    /// The least and the greatest that a value can be; `None` for modular arithmetic, and for CKKS
    /// values that are not known to be real.
    pub fn range(&self) -> Option<(f64, f64)> {
        let Range { low, high, real } = self.range;
        // Adding zero turns −0 into 0.
        (real && !self.range.is_modular()).then_some((low + 0.0, high + 0.0))
    }

    /// The largest magnitude that t holds. Bits are read as 0 and 1, so t = 2 holds no −1.
    fn limit(&self, t: u128) -> u128 {
        if t == 2 && self.range.low >= 0.0 { 1 } else { (t - 1) / 2 }
    }

    /// The guaranteed bits: BFV's noise budget, or the precision of CKKS's worst slot.
    pub fn bits(&self) -> f64 {
        self.clamp_bits(match self.params.kind() {
            SchemeKind::Bfv => self.bfv.budget(&self.params),
            SchemeKind::Ckks => self.ckks_precision(),
        })
    }

    /// −log2 of the bound on a CKKS slot's error.
    fn ckks_precision(&self) -> f64 {
        let mut error = self.ckks.error(&self.params, self.range.magnitude());
        if self.headroom_bits() <= 0.0 || self.ckks.is_capped() {
            // After a wrap, the N coefficients can be anything up to Q/2.
            error += self.range.magnitude()
                + (self.log_modulus() - self.scale.log2()).min(600.0).exp2()
                    * self.params.row() as f64;
        }
        -error.log2()
    }

    /// How many bits the values could grow by before they wrap, around t for BFV and Q for CKKS.
    /// It is infinite for modular arithmetic.
    pub fn headroom_bits(&self) -> f64 {
        match self.params.scheme() {
            Scheme::Bfv { .. } if self.range.magnitude().is_infinite() => f64::INFINITY,
            Scheme::Bfv { plain_modulus: t } => {
                (self.limit(t) as f64).log2() - self.range.magnitude().log2()
            }
            Scheme::Ckks { .. } => self.log_modulus() - self.ckks_width(),
        }
    }

    fn log_modulus(&self) -> f64 {
        self.params.ring(self.level).log_modulus()
    }

    /// The bits of modulus that a CKKS phase needs.
    fn ckks_width(&self) -> f64 {
        (self.range.magnitude() + self.ckks.error(&self.params, self.range.magnitude())).log2()
            + self.scale.log2()
            + 1.0
    }

    /// The lowest level that still decrypts the same: a CKKS phase needs only the primes it fills.
    pub(crate) fn lowest_level(&self) -> usize {
        match self.params.kind() {
            SchemeKind::Bfv => self.level,
            SchemeKind::Ckks => {
                let holds =
                    |&level: &usize| self.params.ring(level).log_modulus() > self.ckks_width();
                (0..self.level).find(holds).unwrap_or(self.level)
            }
        }
    }

    /// Keeps a figure finite and within what can be measured: noise is at most t/2 in BFV, and no
    /// noise at all counts as half a unit of phase.
    pub(crate) fn clamp_bits(&self, bits: f64) -> f64 {
        match self.params.kind() {
            SchemeKind::Bfv => bits.min(self.log_modulus()).max(-log_plain_modulus(&self.params)),
            // In this order, a figure that has overflowed into NaN ends at the bottom.
            SchemeKind::Ckks => bits.max(-1000.0).min(self.scale.log2() + 1.0),
        }
    }

    /// Refuses a value that could have wrapped, or whose noise could have swamped it: in BFV no
    /// budget left, and in CKKS an error that could reach both 1 and the values' own bound, or
    /// just 1 once the scale has lost half its bits.
    ///
    /// # Errors
    /// [`Error::Overflow`], [`Error::Headroom`] or [`Error::NoiseExhausted`], naming `operation`.
    pub fn check(&self, operation: &'static str) -> Result<()> {
        match self.params.scheme() {
            Scheme::Bfv { plain_modulus: t } => {
                let magnitude = self.range.magnitude();
                let limit = self.limit(t);
                if magnitude.is_finite() && magnitude as u128 > limit {
                    return Err(Error::Overflow { operation, magnitude, limit });
                }
            }
            Scheme::Ckks { .. } => {
                let needed = self.ckks_width();
                let available = self.log_modulus();
                if needed >= available {
                    return Err(Error::Headroom { operation, needed, available });
                }
            }
        }
        self.check_noise(operation)
    }

    /// The part of [`check`](Self::check) that concerns the noise, whether or not the values wrap.
    ///
    /// # Errors
    /// [`Error::NoiseExhausted`], with the whole shortfall, where [`bits`](Self::bits) ends at
    /// −log2 t. Its advice follows the largest source of the noise.
    #[doc(hidden)]
    pub fn check_noise(&self, operation: &'static str) -> Result<()> {
        let scheme = self.params.kind();
        let has_lost_scale = !scheme.is_exact() && self.scale < self.params.scale().sqrt();
        let spare = match scheme {
            SchemeKind::Bfv => self.bfv.budget(&self.params),
            SchemeKind::Ckks if has_lost_scale => self.bits(),
            SchemeKind::Ckks => self.bits() + self.range.magnitude().max(1.0).log2(),
        };
        if spare > 0.0 {
            return Ok(());
        }
        let advice = if has_lost_scale {
            "the scale has lost half its bits; rescale only after a product"
        } else {
            advice::advice(scheme, self.other_share, -spare)
        };
        Err(Error::NoiseExhausted { operation, missing: -spare, advice })
    }
}

impl fmt::Debug for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Guarantee");
        fields.field("bits", &self.bits()).field("level", &self.level).field("scale", &self.scale);
        fields.field("magnitude", &self.magnitude()).finish_non_exhaustive()
    }
}
