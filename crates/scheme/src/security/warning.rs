//! What a user is told of parameters whose level of security was waived.

use super::Security;
use crate::Params;

/// Why a sparse secret's figure is an upper bound.
#[doc(hidden)]
pub const SPARSE_CAVEAT: &str =
    "the hybrid attacks on sparse secrets are not modelled, and may be far cheaper";

/// Estimates below this are shown as less than 128 bits.
const USUAL_BITS: f64 = 127.5;

/// What it means that a set is [`Security::Unchecked`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waiver {
    /// The set missed the level that was asked for, which may be above 128 bits. The planner waives
    /// the level of no other set, so every waiver is warned of.
    Needed,
    /// The level was waived before the set was known, as a study does. The set is warned of only if
    /// it may be below 128 bits.
    InAdvance,
}

impl Params {
    /// Says that these parameters are weak, or may be.
    #[doc(hidden)]
    pub fn security_warning(&self, waiver: Waiver) -> Option<String> {
        if self.spec().security != Security::Unchecked {
            return None;
        }
        let bits = self.security_bits();
        let is_sparse = self.distributions().is_upper_bound();
        Some(match waiver {
            Waiver::Needed if is_sparse => {
                format!("these parameters have at most {bits:.0} bits of security: {SPARSE_CAVEAT}")
            }
            Waiver::InAdvance if is_sparse => {
                format!("with a sparse secret, {bits:.0} bits of security is only an upper bound")
            }
            Waiver::InAdvance if bits >= USUAL_BITS => return None,
            Waiver::Needed | Waiver::InAdvance => {
                format!("these parameters have only {bits:.0} bits of security")
            }
        })
    }
}
