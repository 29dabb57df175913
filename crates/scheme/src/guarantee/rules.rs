//! The guarantee after each step.

use super::shaped::Shaped;
use super::sources::{NoiseSource, log_unit, secret_power};
use super::{CkksBound, Guarantee, MAX_LOG_SCALE, MaskState};
use crate::encoding::float_residue;
use crate::op::{Op, centered_factor};
use crate::range::{MAX_MAGNITUDE, Range};
use crate::{Error, KeyKind, Packing, Plaintext, Result, SchemeKind};

impl Guarantee {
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

    /// Refuses operands that do not fit `op`.
    fn admit(&self, op: &Op<'_, Self>, operation: &'static str) -> Result<()> {
        let other_packing = match *op {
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
            Op::MulInteger(_)
            | Op::Relinearize
            | Op::Turn(_)
            | Op::Rescale
            | Op::Truncate(_)
            | Op::Raise(_) => self.packing,
        };
        if other_packing == self.packing { Ok(()) } else { Err(Error::PackingMismatch) }
    }

    /// The guarantee after `op`, or why the operands do not fit it.
    pub(crate) fn after(&self, op: Op<'_, Self>, operation: &'static str) -> Result<Self> {
        self.admit(&op, operation)?;
        let mut result =
            Self { range: self.range_after(&op), mask: self.mask_after(&op), ..self.clone() };
        match op {
            Op::MulPlain(_) => result.scale *= self.factor_scale(),
            Op::Tensor(y) => result.scale *= y.scale,
            Op::Rescale => {
                result.level -= 1;
                match self.params.kind() {
                    SchemeKind::Bfv => {}
                    SchemeKind::Ckks => result.scale /= self.params.last_prime(self.level),
                }
            }
            Op::Truncate(level) => result.level = level,
            Op::Raise(scale) => result.scale = scale,
            Op::Add(..) | Op::AddPlain(_) | Op::MulInteger(_) | Op::Relinearize | Op::Turn(_) => {}
        }
        if result.scale.log2().abs() > MAX_LOG_SCALE {
            let advice = "rescale after each product, by primes of about the scale's size";
            return Err(Error::Params(format!(
                "{operation}: the scale would be 2^{:.0}, beyond 2^±{MAX_LOG_SCALE}; {advice}",
                result.scale.log2()
            )));
        }
        let shaped = self.shaped_by(&op, result.mask);
        match self.params.kind() {
            SchemeKind::Bfv => {
                result.bfv =
                    self.bfv.after(&self.params, &op.map(|y| &y.bfv), result.level, &shaped);
            }
            SchemeKind::Ckks => result.ckks = self.ckks_after(&op, &result, &shaped),
        }
        result.other_share = self.other_share_after(&op, &result);
        Ok(result)
    }

    /// The whole number that stands for the CKKS constant `plain` in a product with this value.
    pub(crate) fn constant_factor(&self, plain: &Plaintext) -> f64 {
        (plain.norms().range.low * self.factor_scale()).round()
    }

    /// The whole number that raises this value's scale to about `scale`.
    pub(crate) fn raising_factor(&self, scale: f64) -> f64 {
        (scale / self.scale).round()
    }

    fn mask_after(&self, op: &Op<'_, Self>) -> MaskState {
        let (params, own) = (&self.params, self.mask);
        let times = |factor: f64| own.times_integer(params, |q| float_residue(factor, q));
        match *op {
            Op::Add(y, 1) if std::ptr::eq(self, y) => times(2.0),
            Op::Add(y, _) => own.plus(y.mask),
            Op::AddPlain(_) | Op::Truncate(_) => own,
            Op::MulInteger(factor) => {
                own.times_integer(params, |q| q.reduce_signed(centered_factor(params, factor)))
            }
            Op::MulPlain(plain) if plain.is_scaled_constant() => times(self.constant_factor(plain)),
            Op::MulPlain(_) => own.times_polynomial(),
            Op::Raise(scale) => times(self.raising_factor(scale)),
            Op::Tensor(y) => match params.kind() {
                SchemeKind::Bfv => own.scaled_tensor(y.mask),
                SchemeKind::Ckks => own.exact_tensor(y.mask, std::ptr::eq(self, y)),
            },
            Op::Relinearize => own.relinearized(params),
            Op::Turn(_) => own.turned(params),
            Op::Rescale => own.rounded(),
        }
    }

    /// log2 of the bound on the root mean square of the mask, should it be short; `None` if it
    /// cannot be. A short mask is a rounding ρ, and ρ·s is part of the noise that is bounded here.
    fn log_short_mask(&self) -> Option<f64> {
        let params = &self.params;
        self.mask.may_be_short().then(|| {
            let log_noise = match params.kind() {
                SchemeKind::Bfv => self.bfv.log_bound(params) - log_unit(params, self.level),
                // The slots' root mean square is √N times that of the coefficients.
                SchemeKind::Ckks => {
                    (self.ckks.total() * self.scale / (params.degree() as f64).sqrt()).log2()
                }
            };
            log_noise - secret_power(params).log2() / 2.0
        })
    }

    fn shaped_by_key_switch(&self) -> Vec<Shaped> {
        let noise = |log_mask| Shaped::key_switch(&self.params, self.level, log_mask);
        Vec::from_iter(self.log_short_mask().map(noise))
    }

    /// The noise that `op` may add beyond that of uniform masks. Its result's mask is `result`.
    fn shaped_by(&self, op: &Op<'_, Self>, result: MaskState) -> Vec<Shaped> {
        let params = &self.params;
        match *op {
            Op::Relinearize | Op::Turn(_) => self.shaped_by_key_switch(),
            Op::Rescale => {
                let noise = |log_mask| Shaped::rescaling(params, self.level, log_mask);
                Vec::from_iter(self.log_short_mask().map(noise))
            }
            Op::Tensor(_) => match params.kind() {
                SchemeKind::Bfv => Shaped::tensor(params, result.spread),
                SchemeKind::Ckks => Vec::new(),
            },
            // These are exact modulo Q, as a CKKS tensor is.
            Op::Add(..)
            | Op::AddPlain(_)
            | Op::MulInteger(_)
            | Op::MulPlain(_)
            | Op::Truncate(_)
            | Op::Raise(_) => Vec::new(),
        }
    }

    fn range_after(&self, op: &Op<'_, Self>) -> Range {
        let (own, slots) = (self.range, self.packing == Packing::Slots);
        // A product of polynomials adds up products of values, with either sign.
        let any_sum = |weight: f64| Range::within(weight, true);
        match *op {
            Op::Add(y, 1) => own.plus(y.range),
            Op::Add(y, _) => own.plus(y.range.negated()),
            Op::AddPlain(plain) => own.plus(plain.norms().range),
            Op::MulInteger(factor) => own.times(Range::of_integers(factor, factor)),
            Op::MulPlain(plain) if slots => own.times(plain.norms().range),
            Op::MulPlain(plain) => own.times(any_sum(plain.norms().sum)),
            Op::Tensor(y) if slots && std::ptr::eq(self, y) => own.squared(),
            Op::Tensor(y) if slots => own.times(y.range),
            Op::Tensor(y) => own.times(y.range).times(any_sum(self.params.degree() as f64)),
            Op::Relinearize | Op::Turn(_) | Op::Rescale | Op::Truncate(_) | Op::Raise(_) => own,
        }
    }

    /// The bound after `op`. `result` has its level, scale and range.
    fn ckks_after(&self, op: &Op<'_, Self>, result: &Self, shaped: &[Shaped]) -> CkksBound {
        let (params, own) = (self.params(), self.ckks);
        let next = match *op {
            Op::Add(y, _) => {
                own.plus(y.ckks).with_bias(y.range.magnitude() * (y.scale / self.scale - 1.0).abs())
            }
            Op::AddPlain(plain) => own.plus(CkksBound::of_plaintext(plain, self.scale)),
            Op::MulInteger(factor) => own.times((factor as f64).abs()),
            Op::MulPlain(plain) => {
                let largest = plain.norms().largest;
                own.product(
                    CkksBound::of_plaintext(plain, self.factor_scale()),
                    [self.range.magnitude(), largest],
                )
            }
            Op::Tensor(y) => own.product(y.ckks, [self.range.magnitude(), y.range.magnitude()]),
            Op::Relinearize | Op::Turn(_) => {
                own.with(params, NoiseSource::key_switch(params, self.level, 1), self.scale)
            }
            Op::Rescale => own.with_rescaling(params, result.scale),
            Op::Truncate(_) => own,
            Op::Raise(scale) => {
                let drift = self.drift(scale).abs();
                own.times(1.0 + drift).with_bias(self.range.magnitude() * drift)
            }
        };
        let next = next.with_shaped(params, shaped, result.scale);
        let is_factor_capped = match *op {
            Op::Tensor(y) => y.ckks.is_capped(),
            // A sum keeps a capped term whole, and the rest have no second bound.
            Op::Add(..)
            | Op::AddPlain(_)
            | Op::MulInteger(_)
            | Op::MulPlain(_)
            | Op::Relinearize
            | Op::Turn(_)
            | Op::Rescale
            | Op::Truncate(_)
            | Op::Raise(_) => false,
        };
        let was_capped = own.is_capped() || is_factor_capped;
        // Each step rounds the scale and the true value once.
        next.with_bias(result.range.magnitude() * f64::EPSILON).capped(was_capped)
    }

    /// Improves the guarantee of a sum over `length` slots of `x`, which was built step by step.
    pub(crate) fn tighten_sum(&mut self, x: &Self, length: usize) {
        match self.params.kind() {
            SchemeKind::Bfv => {}
            SchemeKind::Ckks => {
                let switch = NoiseSource::key_switch(&x.params, x.level, 1);
                let switch = CkksBound::ZERO.with(&x.params, switch, x.scale);
                let switch = switch.with_shaped(&x.params, &x.shaped_by_key_switch(), x.scale);
                self.ckks = self.ckks.of_sum(x.ckks, length as f64, switch);
            }
        }
    }

    /// Takes the user's word that the values are in `range` too.
    pub(crate) fn assume(&mut self, range: Range) -> Result<()> {
        let Range { low, high, .. } = range;
        self.range =
            self.range.meet(range).ok_or(Error::OutOfRange { operation: "assume", low, high })?;
        Ok(())
    }

    /// The guarantee after adding a public-key encryption of zero.
    pub(crate) fn rerandomized(&self) -> Self {
        let params = &self.params;
        let zero = NoiseSource::encryption(params, KeyKind::Public);
        let remasked = Self { mask: self.mask.remasked(), ..self.clone() };
        match params.kind() {
            SchemeKind::Bfv => Self { bfv: self.bfv.with(params, self.level, zero), ..remasked },
            SchemeKind::Ckks => Self { ckks: self.ckks.with(params, zero, self.scale), ..remasked },
        }
    }
}
