//! The settings that are one of a few names.

use vfc_config::choice;
use vfc_scheme::{KnownScheme, SchemeKind};

choice! {
    /// How the server computes the control input from an encrypted frame.
    #[non_exhaustive]
    Circuit, "circuit", {
        /// The paper's Algorithm 1: pixels in slots, summed by rotations.
        Paper = "paper",
        /// The paper's baseline: one ciphertext a pixel.
        Naive = "naive",
        /// Pixels in coefficients and no rotation. BFV only.
        Fast = "fast",
    }
    unlisted {
        /// One of your own, which a `Planner` was given.
        Custom = "custom",
    }
}

impl Circuit {
    /// The circuit that the planner takes for `scheme` unless told otherwise.
    pub const fn usual(scheme: SchemeKind) -> Self {
        if Self::Fast.runs_on(scheme) { Self::Fast } else { Self::Paper }
    }

    /// Whether it can run on `scheme`.
    pub const fn runs_on(self, scheme: SchemeKind) -> bool {
        match scheme.known() {
            KnownScheme::Bfv => true,
            KnownScheme::Ckks => self.has_slots(),
        }
    }

    /// Whether its values are in slots, so that t must be a batching prime and the parts of a reply
    /// are whole ciphertexts. Otherwise t is any number, and each part is a single one.
    pub const fn has_slots(self) -> bool {
        !matches!(self, Self::Fast)
    }
}

choice! {
    /// Where a controller's dynamics are computed.
    #[non_exhaustive]
    Memory, "memory", {
        /// On the server, whose coefficients are ciphertexts. No bundle holds them in the clear.
        Server = "server",
        /// In the actuator, which holds the coefficients in the clear.
        Actuator = "actuator",
    }
}
