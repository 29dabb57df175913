//! What to change when the noise guarantee runs out.
//!
//! A larger Q or scale makes room for every source of noise but one: the digits of key switching
//! can grow with Q. So a guarantee keeps track of how much of its bound is not from them.

use super::Guarantee;
use super::sources::NoiseSource;
use crate::SchemeKind;
use crate::op::Op;

impl Guarantee {
    /// log2 of the size of the noise, but for its tails.
    fn log_size(&self) -> f64 {
        match self.params.kind() {
            SchemeKind::Bfv => self.bfv.log_size(),
            SchemeKind::Ckks => self.ckks.total().log2(),
        }
    }

    /// The share of `result`'s noise that is not from digits, where `op` took this value there.
    pub(super) fn other_share_after(&self, op: &Op<'_, Self>, result: &Self) -> f64 {
        // The mean of two shares, weighted by sizes that are 2^`log_ratio` to 1.
        let blend = |first: f64, second: f64, log_ratio: f64| {
            first / (1.0 + (-log_ratio).exp2()) + second / (1.0 + log_ratio.exp2())
        };
        let with_new_noise = |share: f64| {
            let old = (self.log_size() - result.log_size()).exp2().min(1.0);
            old * self.other_share + (1.0 - old) * share
        };
        let share = match *op {
            Op::Add(y, _) => blend(self.other_share, y.other_share, self.log_size() - y.log_size()),
            Op::Tensor(y) => {
                let log_ratio = match self.params.kind() {
                    SchemeKind::Bfv => self.log_size() - y.log_size(),
                    // Each operand's error is multiplied by the other's values.
                    SchemeKind::Ckks => {
                        let own = self.log_size() + y.range.magnitude().log2();
                        let others = y.log_size() + self.range.magnitude().log2();
                        own - others
                    }
                };
                blend(self.other_share, y.other_share, log_ratio)
            }
            Op::Relinearize | Op::Turn(_) => with_new_noise(
                NoiseSource::key_switch(&self.params, self.level, 1).rounding_share(),
            ),
            Op::Rescale | Op::AddPlain(_) => with_new_noise(1.0),
            Op::MulInteger(_) | Op::MulPlain(_) | Op::Truncate(_) | Op::Raise(_) => {
                self.other_share
            }
        };
        // Values with no noise at all give 0/0.
        if share.is_nan() { 1.0 } else { share }
    }
}

/// The way to gain `missing` bits, where `other_share` of the noise is not from digits.
pub(crate) fn advice(scheme: SchemeKind, other_share: f64, missing: f64) -> &'static str {
    let digits_dominate = other_share < 0.5;
    let digits_suffice = other_share.log2() + missing < 0.0;
    match (digits_dominate, scheme) {
        (false, SchemeKind::Bfv) => "enlarge Q (and N, to stay secure), or lower t",
        (false, SchemeKind::Ckks) => "enlarge the scale and the primes, or the special primes",
        (true, _) if digits_suffice => {
            "most of the noise is from key switching, so use more digits or larger special primes"
        }
        (true, SchemeKind::Bfv) => {
            "most of the noise is from key switching, so use more digits or larger special primes; \
             then enlarge Q (and N, to stay secure), or lower t"
        }
        (true, SchemeKind::Ckks) => {
            "most of the noise is from key switching, so use more digits or larger special primes; \
             then enlarge the scale and the primes"
        }
    }
}
