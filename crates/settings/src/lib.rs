//! The choices that a scenario or a flag can make about encryption and feedback.

mod given;
mod summary;

use std::fmt;

use serde::{Deserialize, Serialize};
pub use summary::ParamsSummary;
pub use vfc_config::SettingsError;
use vfc_config::choice;
use vfc_scheme::{Distributions, FAILURE_BITS, KnownScheme, Security};
pub use vfc_scheme::{KeyKind, SchemeKind, SecretDistribution};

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

/// What a user asks of the encryption. The planner chooses whatever is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Encryption {
    /// The circuit.
    pub circuit: Option<Circuit>,
    /// The scheme.
    pub scheme: Option<SchemeKind>,
    /// The key with which the camera encrypts. A stolen camera decrypts all traffic and the gain if
    /// it has the secret key, and nothing if it has the public key.
    pub camera_key: Option<KeyKind>,
    /// Bits of security: 128, 192 or 256.
    pub security: Option<u32>,
    /// The ring degree N.
    pub degree: Option<usize>,
    /// Bits in each prime of the ciphertext modulus Q.
    pub moduli: Option<Vec<u32>>,
    /// Bits in each special prime, for key switching.
    pub special: Option<Vec<u32>>,
    /// Digits in the gadget decomposition.
    pub digits: Option<usize>,
    /// BFV's plaintext modulus t.
    pub plain_modulus: Option<u128>,
    /// Δ, by which the gain is multiplied before it is rounded.
    pub delta: Option<u64>,
    /// log2 of the CKKS scale.
    pub scale_bits: Option<u32>,
    /// A public bound on the size of the gain's entries for x and y.
    pub gain_bound: Option<f64>,
    /// A public bound on the size of the gain's third column, which holds the set-point.
    pub offset_bound: Option<f64>,
    /// The largest error in u, for which the planner chooses Δ or the scale. With a controller that
    /// has memory it is the largest error in y, in pixels, and chooses the word lengths.
    pub precision: Option<f64>,
    /// Where a controller's dynamics are computed. A static gain has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<Memory>,
    /// The bits in the magnitude of a controller's encrypted coefficients.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub word_length: Option<u32>,
    /// The bits in the magnitude of its state. By default, a `word_length` that is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state_word_length: Option<u32>,
    /// The state's limit, in multiples of the largest state that the scenario leads to expect.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state_bound: Option<f64>,
    /// σ, the errors' standard deviation; 3.19 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma: Option<f64>,
    /// The secret's distribution; ternary by default. A sparse one needs `allow_insecure`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<SecretDistribution>,
    /// The guarantee fails with probability 2 to the minus this; 128 by default, and no less in a
    /// provisioned loop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<u32>,
    /// Whether to run parameters below the security level. A file cannot set this.
    #[serde(skip)]
    pub allow_insecure: bool,
}

impl Encryption {
    /// The distributions asked for, with the defaults filled in.
    pub fn distributions(&self) -> Distributions {
        let usual = Distributions::default();
        Distributions::new(self.sigma.unwrap_or(usual.sigma), self.secret.unwrap_or(usual.secret))
    }

    /// The bits of `failure`, or its default.
    pub fn failure_bits(&self) -> u32 {
        self.failure.unwrap_or(FAILURE_BITS)
    }

    /// Checks each value on its own. Whether they make a working set is for the planner to say.
    ///
    /// # Errors
    /// For a value outside its range, and for the `fast` circuit on CKKS.
    pub fn validate(&self) -> Result<(), SettingsError> {
        const POSITIVE: &str = "a finite number above zero";
        let positive = |x: &f64| x.is_finite() && *x > 0.0;
        let primes =
            |bits: &Vec<u32>| bits.len() <= 128 && bits.iter().all(|b| (2..=61).contains(b));
        check("security", &self.security, "128, 192 or 256", |&bits| {
            Security::from_bits(bits).is_some()
        })?;
        check("degree", &self.degree, "a power of two from 4 to 2^17", |n| {
            n.is_power_of_two() && (4..=1 << 17).contains(n)
        })?;
        check("moduli", &self.moduli, "1 to 128 prime sizes, each of 2 to 61 bits", |bits| {
            !bits.is_empty() && primes(bits)
        })?;
        check("special", &self.special, "up to 128 prime sizes, each of 2 to 61 bits", primes)?;
        check("digits", &self.digits, "1 to 128", |digits| (1..=128).contains(digits))?;
        check("plain_modulus", &self.plain_modulus, "2 or more", |&t| t >= 2)?;
        check("delta", &self.delta, "1 or more", |&delta| delta >= 1)?;
        check("scale_bits", &self.scale_bits, "1 to 61", |bits| (1..=61).contains(bits))?;
        check("gain_bound", &self.gain_bound, POSITIVE, positive)?;
        check("offset_bound", &self.offset_bound, "a finite number, zero or more", |x| {
            x.is_finite() && *x >= 0.0
        })?;
        check("precision", &self.precision, POSITIVE, positive)?;
        let is_word = |bits: &u32| (2..=40).contains(bits);
        check("word_length", &self.word_length, "2 to 40", is_word)?;
        check("state_word_length", &self.state_word_length, "2 to 40", is_word)?;
        check("state_bound", &self.state_bound, POSITIVE, positive)?;
        check("sigma", &self.sigma, "0.5 to 1024", |sigma| Distributions::SIGMAS.contains(sigma))?;
        check("secret", &self.secret, "a weight of 1 or more", |&secret| {
            secret != SecretDistribution::Sparse(0)
        })?;
        check("failure", &self.failure, "1 to 1024 bits", |bits| (1..=1024).contains(bits))?;
        if self.circuit == Some(Circuit::Fast) && self.scheme == Some(SchemeKind::Ckks) {
            return Err(SettingsError::FastNeedsBfv);
        }
        Ok(())
    }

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
        let circuit = match (flags.circuit, self.circuit, flags.scheme) {
            (None, Some(Circuit::Fast), Some(SchemeKind::Ckks)) => Some(Circuit::Paper),
            (asked, present, _) => asked.or(present),
        };
        let implied = |circuit| (circuit == Some(Circuit::Fast)).then_some(SchemeKind::Bfv);
        let old_scheme = self.scheme.or(implied(self.circuit));
        let scheme = flags.scheme.or(implied(circuit)).or(old_scheme);
        let old_security = self.security.or(Security::default().bits());
        let new_precision = flags.precision.is_some() && flags.precision != self.precision;

        let mut base = Self {
            sigma: flags.sigma.or(self.sigma),
            secret: flags.secret.or(self.secret),
            failure: flags.failure.or(self.failure),
            ..self.clone()
        };
        if circuit != self.circuit
            || (base.distributions(), base.failure_bits())
                != (self.distributions(), self.failure_bits())
            || new_precision
            || scheme != old_scheme
            || flags.security.is_some_and(|bits| Some(bits) != old_security)
        {
            base.clear_parameters();
        }
        let merged = Self {
            circuit,
            scheme,
            camera_key: flags.camera_key.or(base.camera_key),
            security: flags.security.or(base.security),
            degree: flags.degree.or(base.degree),
            moduli: flags.moduli.clone().or(base.moduli),
            special: flags.special.clone().or(base.special),
            digits: flags.digits.or(base.digits),
            plain_modulus: flags.plain_modulus.or(base.plain_modulus),
            delta: flags.delta.or(base.delta.filter(|_| scheme == old_scheme && !new_precision)),
            scale_bits: flags.scale_bits.or(base.scale_bits),
            gain_bound: flags.gain_bound.or(base.gain_bound),
            offset_bound: flags.offset_bound.or(base.offset_bound),
            precision: flags.precision.or(base.precision),
            memory: flags.memory.or(base.memory),
            word_length: flags.word_length.or(base.word_length),
            state_word_length: flags.state_word_length.or(base.state_word_length),
            state_bound: flags.state_bound.or(base.state_bound),
            sigma: base.sigma,
            secret: base.secret,
            failure: base.failure,
            allow_insecure: flags.allow_insecure || base.allow_insecure,
        };
        merged.validate()?;
        Ok(merged)
    }

    /// Hands the ring parameters back to the planner.
    #[doc(hidden)]
    pub fn clear_parameters(&mut self) {
        self.degree = None;
        self.moduli = None;
        self.special = None;
        self.digits = None;
        self.plain_modulus = None;
        self.scale_bits = None;
    }
}

fn check<T: fmt::Debug>(
    name: &'static str,
    value: &Option<T>,
    expected: &'static str,
    allowed: impl Fn(&T) -> bool,
) -> Result<(), SettingsError> {
    match value {
        Some(value) if !allowed(value) => {
            Err(SettingsError::Value { name, found: format!("{value:?}"), expected })
        }
        _ => Ok(()),
    }
}
