//! Parameters for an expression, around whichever of them are given.

use vfc_scheme::{KnownScheme, Packing, Params, Scheme, SchemeKind, batching_prime};
use vfc_settings::Encryption;

use super::candidates::{Chain, Fixed};
use super::goal::Found;
use super::{Expression, NoiseError};

/// The scales to try. Only an approximation, whose noise may grow a great deal, goes past the first.
const SCALE_BITS: [u32; 5] = [40, 45, 50, 55, 60];

impl Expression {
    /// The smallest parameters under which the expression is guaranteed. They keep to the scheme,
    /// degree, primes, digits, t, scale, distributions, failure probability and security level of
    /// `choices`, whose other settings are for control loops.
    ///
    /// They have 128-bit security unless the choices rule that out. An expression too deep for
    /// N = 32768 gets the largest set of that degree, to show where it fails. The default t is
    /// 65537, or what holds the results of given inputs if any prime below 2^61 does. The default
    /// scale is 2^40, or as much more as keeps an approximation's noise within its tolerance.
    ///
    /// # Errors
    /// If the choices are invalid, or the expression does not compile under any set that they allow.
    pub fn params(&self, choices: &Encryption) -> Result<Params, NoiseError> {
        self.params_within(Fixed { choices, log_q: None, log_t: None })
    }

    /// The scheme that these choices come to, or why they make no sense.
    #[doc(hidden)]
    pub fn check_choices(&self, fixed: Fixed<'_>) -> Result<SchemeKind, NoiseError> {
        let is_in_slots = self.packing == Packing::Slots;
        let usual =
            if self.needs_ckks() && is_in_slots { SchemeKind::Ckks } else { SchemeKind::Bfv };
        let scheme = fixed.scheme(usual)?;
        fixed.choices.distributions().check()?;
        let problem = match fixed.choices.plain_modulus {
            Some(t) if !(2..1 << 61).contains(&t) => format!(
                "the plaintext modulus t = {t} is out of range; an expression takes a t from 2 to below 2^61"
            ),
            _ if !scheme.is_exact() && !is_in_slots => {
                "CKKS packs in slots; drop the packing, or use BFV".into()
            }
            _ => return Ok(scheme),
        };
        Err(NoiseError::Setting(problem))
    }

    /// [`params`](Self::params), where the sizes of q and t may be fixed too.
    #[doc(hidden)]
    pub fn params_within(&self, fixed: Fixed<'_>) -> Result<Params, NoiseError> {
        let scheme = self.check_choices(fixed)?;
        fixed.check_log_q()?;
        let found = match scheme.known() {
            KnownScheme::Bfv => self.search(fixed, Chain::Flat, &|degree| {
                Ok(Scheme::Bfv { plain_modulus: self.plain_modulus(fixed, degree)? })
            }),
            KnownScheme::Ckks => self.search_scales(fixed),
        };
        Ok(found?.params)
    }

    /// The CKKS set at the given scale, or at the one that given primes suit. With neither, it is
    /// the set at the first scale that keeps the approximations within their tolerance, or else the
    /// one that comes nearest to that.
    fn search_scales(&self, fixed: Fixed<'_>) -> Result<Found, NoiseError> {
        let at_scale = |scale_bits| {
            self.search(fixed, Chain::Levelled { scale_bits }, &|_| Ok(Scheme::Ckks { scale_bits }))
        };
        let suited = match fixed.choices.moduli.as_deref() {
            Some([only]) => Some(only - only / 3),
            Some([.., last]) => Some(*last),
            Some([]) | None => None,
        };
        if let Some(scale_bits) = fixed.choices.scale_bits.or(suited) {
            return at_scale(scale_bits);
        }
        let approximates = self.nodes.iter().any(|node| node.operation.approximates());
        let mut best = at_scale(SCALE_BITS[0])?;
        for &scale_bits in &SCALE_BITS[1..] {
            let is_settled = match best.margin {
                Some(bits) => bits > 0.0,
                None => !approximates,
            };
            if is_settled {
                break;
            }
            if let Ok(found) = at_scale(scale_bits)
                && found.margin > best.margin
            {
                best = found;
            }
        }
        Ok(best)
    }

    fn plain_modulus(&self, fixed: Fixed<'_>, degree: usize) -> Result<u128, NoiseError> {
        let holding = |magnitude: f64| {
            // A double past 2^53 may have been rounded down.
            let magnitude =
                if magnitude < 2_f64.powi(53) { magnitude } else { magnitude.next_up() };
            batching_prime(degree, (2 * magnitude.min(1e30) as u128 + 1).max(65537))
        };
        Ok(match (fixed.choices.plain_modulus, fixed.log_t) {
            (Some(t), _) => t,
            (_, Some(bits)) if self.packing != Packing::Slots => 1 << bits,
            (_, Some(bits)) => vfc_ring::find_primes(degree, &[bits], &[])
                .map_err(vfc_scheme::Error::from)?[0]
                .into(),
            _ => self.magnitudes(degree).into_iter().find_map(holding).unwrap_or(65537),
        })
    }
}
