//! The security of a degree and a modulus, with what it assumes.
//!
//! ```
//! use vfc::{security::Assessment, settings::Encryption};
//!
//! let assessment = Assessment::new(16384, 360.0, &Encryption::default())?;
//! assert_eq!((assessment.bits.round(), assessment.max_log_q[&128]), (155.0, Some(430)));
//! # Ok::<(), vfc::Error>(())
//! ```

use std::collections::BTreeMap;

use serde::Serialize;
pub(crate) use vfc_scheme::security::SPARSE_CAVEAT;
use vfc_scheme::security::is_tabulated;
use vfc_scheme::{Distributions, FAILURE_BITS, SecretDistribution, Security};

use crate::Result;
use crate::settings::{Encryption, SettingsError};

/// The estimate for one N and q, and the largest q at each level.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Assessment {
    /// N, which need not be a power of two.
    pub degree: usize,
    /// log2 of the whole modulus.
    pub log_q: f64,
    /// The errors' standard deviation.
    pub sigma: f64,
    /// The secret's distribution.
    pub secret: SecretDistribution,
    /// A decryption fails with probability 2 to the minus this, which `bits` does not count.
    pub failure: u32,
    /// The estimated bits of security.
    pub bits: f64,
    /// Whether the figures are only upper bounds, as they are for a sparse secret.
    pub upper_bound: bool,
    /// The largest log2 q for 128, 192 and 256 bits, if there is one.
    pub max_log_q: BTreeMap<u32, Option<u32>>,
    /// Whether those come from the estimate, and are not the limits that parameters are held to.
    pub max_log_q_estimated: bool,
}

impl Assessment {
    /// Under the `sigma`, `secret` and `failure` of `wishes`.
    ///
    /// # Errors
    /// If a setting is out of range, or the secret does not fit the degree.
    pub fn new(degree: usize, log_q: f64, wishes: &Encryption) -> Result<Self> {
        wishes.validate()?;
        let refuse = |name, found: f64, expected| {
            Err(SettingsError::Value { name, found: format!("{found:?}"), expected }.into())
        };
        if !(1..=1 << 24).contains(&degree) {
            return refuse("degree", degree as f64, "1 to 2^24");
        }
        if !(1.0..=1e6).contains(&log_q) {
            return refuse("log_q", log_q, "1 to 1000000 bits");
        }
        let distributions = wishes.distributions();
        distributions.check_at(degree)?;
        let upper_bound = distributions.is_upper_bound();
        let is_enforced = is_tabulated(degree) && !upper_bound;
        let limit =
            if is_enforced { Distributions::max_log_q } else { Distributions::estimated_max_log_q };
        let at_level = |bits| limit(&distributions, degree, Security::from_bits(bits)?);
        Ok(Self {
            degree,
            log_q,
            sigma: distributions.sigma,
            secret: distributions.secret,
            failure: wishes.failure_bits(),
            bits: distributions.estimate(degree, log_q),
            upper_bound,
            max_log_q: [128, 192, 256].map(|bits| (bits, at_level(bits))).into(),
            max_log_q_estimated: !is_enforced,
        })
    }

    /// The assessment for a person to read: a label and a line for each aspect.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let Self { degree, log_q, bits, .. } = self;
        let at_most = if self.upper_bound { "at most " } else { "" };
        let limit = |level| self.max_log_q.get(&level).copied().flatten();
        let [b, c] = [192, 256].map(|level| limit(level).map_or("none".into(), |q| q.to_string()));
        let largest = match limit(128) {
            Some(a) => format!("{at_most}{a} bits for 128-bit security, {b} for 192, {c} for 256"),
            None => "no modulus gives 128-bit security".to_owned(),
        };
        let distributions = Distributions::new(self.sigma, self.secret);
        let mut lines = vec![
            ("security", format!("{at_most}{bits:.1} bits for N = {degree} and log2 q = {log_q}")),
            ("assuming", format!("a {distributions}, and classical attacks")),
            ("largest q", largest),
        ];
        let caveat = if self.upper_bound {
            Some(SPARSE_CAVEAT)
        } else {
            let caveat = "the guidelines have no row for this N, so the limits are estimates too";
            self.max_log_q_estimated.then_some(caveat)
        };
        let notes = caveat.map(String::from).into_iter().chain(failure_caveat(self.failure));
        lines.extend(notes.map(|note| ("note", note)));
        lines
    }
}

/// What to tell a user who makes a loop's keys from a seed.
#[doc(hidden)]
pub const SEED_WARNING: &str = "with `seed`, the keys can be guessed and every run encrypts with the \
                                same masks, so nothing is secret; leave it out except in a study";

/// What a probability of failure above the usual one costs.
pub(crate) fn failure_caveat(bits: u32) -> Option<String> {
    (bits < FAILURE_BITS).then(|| format!(
        "a decryption may fail with probability 2^-{bits}, and whoever sees failures can learn the key"
    ))
}
