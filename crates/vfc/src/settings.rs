//! The choices that a scenario or a flag can make about encryption and feedback.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use vfc_scheme::security::Security;

use crate::config;

/// Why a setting was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsError {
    /// A name is none of the choices.
    #[error("unknown {what} `{found}`: {}", config::suggest(found, choices))]
    Name {
        /// What was being chosen.
        what: &'static str,
        /// The name given.
        found: String,
        /// The names that exist.
        choices: &'static [&'static str],
    },
    /// A value is outside its range.
    #[error("`{name}` is {found}: use {expected}")]
    Value {
        /// The field of [`Encryption`].
        name: &'static str,
        /// The value given.
        found: String,
        /// The values that are allowed.
        expected: &'static str,
    },
    /// The `fast` circuit was asked for on CKKS.
    #[error(
        "the `fast` circuit runs on BFV only: choose scheme `bfv`, or circuit `paper` for CKKS"
    )]
    FastNeedsBfv,
}

/// An enum whose variants have lower-case names, read in any letter case.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident, $what:literal, { $($(#[$doc:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name {
            $($(#[$doc])* $variant,)+
        }

        impl $name {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name used in files and flags.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)+
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $name {
            type Err = SettingsError;

            fn from_str(text: &str) -> Result<Self, SettingsError> {
                let known = Self::ALL.iter().find(|choice| config::same_name(choice.name(), text));
                known.copied().ok_or_else(|| SettingsError::Name {
                    what: $what,
                    found: text.to_owned(),
                    choices: &[$($text),+],
                })
            }
        }

        config::serde_as_text!($name);
    };
}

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
}

choice! {
    /// The homomorphic scheme.
    #[non_exhaustive]
    SchemeKind, "scheme", {
        /// Exact arithmetic modulo t.
        Bfv = "bfv",
        /// Approximate arithmetic on real numbers.
        Ckks = "ckks",
    }
}

choice! {
    /// The key with which the camera encrypts.
    CameraKey, "camera key", {
        /// Half the bytes, but a stolen camera decrypts all traffic and the gain.
        Secret = "secret",
        /// A stolen camera decrypts nothing.
        Public = "public",
    }
}

choice! {
    /// The sign with which the plant takes u = K·g.
    Feedback, "feedback sign", {
        /// The plant takes −u, so a positive gain pulls the target to the set-point.
        Negative = "negative",
        /// The plant takes +u: the paper's equations read literally.
        Positive = "positive",
    }
}

impl Feedback {
    /// −1 or +1.
    pub const fn sign(self) -> f64 {
        match self {
            Self::Negative => -1.0,
            Self::Positive => 1.0,
        }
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
    /// The key with which the camera encrypts.
    pub camera_key: Option<CameraKey>,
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
    /// The precision for which the planner chooses Δ or the scale.
    pub precision: Option<f64>,
    /// Whether to run parameters below the security level. A file cannot set this.
    #[serde(skip)]
    pub allow_insecure: bool,
}

impl Encryption {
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
        if self.circuit == Some(Circuit::Fast) && self.scheme == Some(SchemeKind::Ckks) {
            return Err(SettingsError::FastNeedsBfv);
        }
        Ok(())
    }

    /// These settings with those of `flags` laid over them.
    ///
    /// `fast` implies BFV, and asking for CKKS alone turns `fast` into `paper`. A different scheme,
    /// circuit, security level or precision drops the ring parameters that `flags` does not give,
    /// since they were chosen for another job; a different scheme or precision drops Δ too.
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

        let mut base = self.clone();
        if circuit != self.circuit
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
            allow_insecure: flags.allow_insecure || base.allow_insecure,
        };
        merged.validate()?;
        Ok(merged)
    }

    /// Hands the ring parameters back to the planner.
    pub(crate) fn clear_parameters(&mut self) {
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
