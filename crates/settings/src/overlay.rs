//! Changing some settings, and dropping the parameters that were chosen for the old ones.

use vfc_config::SettingsError;
use vfc_config::settings::{Chosen, Section, Setting};
use vfc_scheme::SchemeKind;

use crate::{Circuit, Encryption};

impl Encryption {
    /// These settings with those of `flags` laid over them.
    ///
    /// `fast` implies BFV, and asking for CKKS alone turns `fast` into `paper`. A different scheme,
    /// circuit, security level, distribution, probability of failure or precision drops the ring
    /// parameters that `flags` does not give, since they were chosen for another job; a different
    /// scheme or precision drops Δ too.
    ///
    /// # Errors
    /// Those of [`Encryption::validate`] on the result.
    pub fn with(&self, flags: &Self) -> Result<Self, SettingsError> {
        let mut before = self.clone();
        before.scheme = self.scheme.or(implied_scheme(self.circuit));

        let mut merged = before.clone();
        merged.take_from(flags);
        merged.allow_insecure |= flags.allow_insecure;
        if let (None, Some(circuit), Some(scheme)) = (flags.circuit, self.circuit, flags.scheme)
            && !circuit.runs_on(scheme)
        {
            merged.circuit = Some(Circuit::usual(scheme));
        }
        merged.scheme = flags.scheme.or(implied_scheme(merged.circuit)).or(before.scheme);

        merged.invalidate_after(&merged.changed_since(&before));
        merged.take_from(flags);
        merged.validate()?;
        Ok(merged)
    }

    /// Hands back to the planner whatever the `changed` settings are declared to invalidate.
    #[doc(hidden)]
    pub fn invalidate_after(&mut self, changed: &[&Setting]) {
        for &chosen in changed.iter().flat_map(|setting| setting.invalidates) {
            self.invalidate(chosen);
        }
    }

    /// Hands one group of parameters back to the planner.
    #[doc(hidden)]
    pub fn invalidate(&mut self, chosen: Chosen) {
        self.remove(|setting| setting.part_of == Some(chosen));
    }
}

fn implied_scheme(circuit: Option<Circuit>) -> Option<SchemeKind> {
    (circuit == Some(Circuit::Fast)).then_some(SchemeKind::Bfv)
}
