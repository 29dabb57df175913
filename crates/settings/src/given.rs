//! The settings that a search for parameters must keep to.

use vfc_scheme::Security;
use vfc_scheme::search::Given;

use crate::Encryption;

impl Encryption {
    /// The parts of a parameter set that these settings fix.
    #[doc(hidden)]
    pub fn given_parameters(&self) -> Given {
        Given {
            degree: self.degree,
            moduli: self.moduli.clone(),
            special: self.special.clone(),
            digits: self.digits,
            security: self.security.and_then(Security::from_bits).unwrap_or_default(),
            distributions: self.distributions(),
            failure_bits: self.failure_bits(),
        }
    }
}
