//! The distributions of secrets and errors.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use vfc_ring::{ERROR_DEVIATION, Gaussian, MAX_DEGREE};

use crate::{Error, Result};

/// The variance of a uniform ternary coefficient.
pub(crate) const TERNARY_VARIANCE: f64 = 2.0 / 3.0;

/// How a secret key is drawn, and with it the secret of each public-key encryption.
///
/// It is written `ternary`, `gaussian` or `sparse:H`, in any letter case.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SecretDistribution {
    /// Uniform on {−1, 0, 1}.
    #[default]
    Ternary,
    /// As the errors are.
    Gaussian,
    /// ±1 in exactly this many places, and 0 elsewhere. Its security is known only from above.
    Sparse(usize),
}

impl FromStr for SecretDistribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let weight = |text: &str| text.parse().ok().filter(|h| (1..=MAX_DEGREE).contains(h));
        let text = text.trim().to_ascii_lowercase();
        let parsed = match text.as_str() {
            "ternary" => Some(Self::Ternary),
            "gaussian" => Some(Self::Gaussian),
            _ => text.strip_prefix("sparse:").and_then(weight).map(Self::Sparse),
        };
        parsed.ok_or_else(|| {
            Error::Params(format!(
                "a secret is `ternary`, `gaussian` or `sparse:H`, for H nonzero coefficients from 1 to {MAX_DEGREE}"
            ))
        })
    }
}

impl fmt::Display for SecretDistribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ternary => f.pad("ternary"),
            Self::Gaussian => f.pad("gaussian"),
            Self::Sparse(weight) => f.pad(&format!("sparse:{weight}")),
        }
    }
}

/// The distributions of errors and secrets, on which both noise and [security](crate::security) rest.
///
/// ```
/// use vfc_scheme::{Distributions, Security};
///
/// let gaussian = Distributions::new(3.19, "gaussian".parse()?);
/// assert_eq!(gaussian.max_log_q(4096, Security::Bits128), Some(108));
/// assert_eq!(Distributions::default().to_string(), "ternary secret, σ = 3.19");
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Distributions {
    /// σ, the standard deviation of the discrete Gaussian errors.
    pub sigma: f64,
    /// The secret's distribution.
    pub secret: SecretDistribution,
}

/// A σ that is NaN equals nothing, but no parameter set has one.
impl Eq for Distributions {}

impl Default for Distributions {
    fn default() -> Self {
        Self::new(ERROR_DEVIATION, SecretDistribution::Ternary)
    }
}

impl Distributions {
    /// The values of σ that can be drawn.
    pub const SIGMAS: RangeInclusive<f64> = Gaussian::DEVIATIONS;

    /// These two, not yet checked.
    pub const fn new(sigma: f64, secret: SecretDistribution) -> Self {
        Self { sigma, secret }
    }

    /// Refuses what cannot be drawn at any degree.
    ///
    /// # Errors
    /// If σ is outside [`SIGMAS`](Self::SIGMAS), or a sparse secret is all zero.
    pub fn check(&self) -> Result<()> {
        self.check_at(usize::MAX)
    }

    /// Refuses what cannot be drawn at this degree.
    ///
    /// # Errors
    /// As for [`check`](Self::check), or if a sparse secret has more than N nonzero coefficients.
    #[doc(hidden)]
    pub fn check_at(&self, degree: usize) -> Result<()> {
        let (sigma, (low, high)) = (self.sigma, Self::SIGMAS.into_inner());
        Err(Error::Params(match self.secret {
            _ if !Self::SIGMAS.contains(&sigma) => {
                format!("σ = {sigma:?} is out of range; use from {low} to {high}")
            }
            SecretDistribution::Sparse(0) => {
                "a sparse secret of weight 0 hides nothing; use a weight from 1 to N".into()
            }
            SecretDistribution::Sparse(weight) if weight > degree => format!(
                "a secret of N = {degree} coefficients cannot have {weight} that are nonzero; lower the weight or enlarge N"
            ),
            SecretDistribution::Ternary
            | SecretDistribution::Gaussian
            | SecretDistribution::Sparse(_) => return Ok(()),
        }))
    }

    /// The variance of one of a secret's `degree` coefficients.
    pub(crate) fn secret_variance(&self, degree: usize) -> f64 {
        match self.secret {
            SecretDistribution::Ternary => TERNARY_VARIANCE,
            SecretDistribution::Gaussian => self.sigma * self.sigma,
            SecretDistribution::Sparse(weight) => weight.min(degree) as f64 / degree as f64,
        }
    }
}

impl fmt::Display for Distributions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} secret, σ = {}", self.secret, self.sigma)
    }
}
