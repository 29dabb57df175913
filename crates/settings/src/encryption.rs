//! The keys of `[encryption]`.

use serde::{Deserialize, Serialize};
use vfc_config::SettingsError;
use vfc_config::settings::{Chosen, Scope, Section};
use vfc_scheme::{Distributions, FAILURE_BITS, KeyKind, SchemeKind, SecretDistribution, Security};

use crate::{Circuit, Memory};

const RING: &[Chosen] = &[Chosen::Ring];
const RING_AND_DELTA: &[Chosen] = &[Chosen::Ring, Chosen::Delta];
const POSITIVE: &str = "a finite number above zero";

fn is_positive(x: &f64) -> bool {
    x.is_finite() && *x > 0.0
}

fn are_prime_sizes(sizes: &[u32]) -> bool {
    sizes.len() <= 128 && sizes.iter().all(|bits| (2..=61).contains(bits))
}

fn is_word_length(bits: &u32) -> bool {
    (2..=40).contains(bits)
}

// A stored sweep is known by this struct's JSON. So a new key goes last, and is skipped while it is `None`.
vfc_config::section! {
    /// What a user asks of the encryption. The planner chooses whatever is `None`.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Encryption in "encryption", declared in keys {
        /// The circuit: `paper`, `naive` or `fast`.
        pub circuit: Circuit = Text.flag("CIRCUIT").scope(Scope::Circuit).invalidates(RING);

        /// The scheme: `bfv` or `ckks`.
        pub scheme: SchemeKind = Text.flag("SCHEME").scope(Scope::Expression)
            .invalidates(RING_AND_DELTA);

        /// The key that encrypts the camera's frames or an expression's inputs: `secret` or `public`.
        ///
        /// A stolen camera decrypts all traffic and the gain if it has the secret key, and nothing
        /// if it has the public key.
        pub camera_key: KeyKind = Text.flag("KEY").alias("key").scope(Scope::Expression);

        /// The bits of security to aim at: 128, 192 or 256.
        pub security: u32 = Whole.flag("BITS").scope(Scope::Expression).invalidates(RING)
            .default(128)
            .range("128, 192 or 256", |&bits| Security::from_bits(bits).is_some());

        /// The ring degree N.
        pub degree: usize = Whole.flag("N").scope(Scope::Expression).part_of(Chosen::Ring)
            .range("a power of two from 4 to 2^17", |degree| {
                degree.is_power_of_two() && (4..=1 << 17).contains(degree)
            });

        /// The bits in each prime of the ciphertext modulus Q.
        pub moduli: Vec<u32> = Primes.flag("BITS").scope(Scope::Expression).part_of(Chosen::Ring)
            .range("1 to 128 prime sizes, each of 2 to 61 bits", |sizes| {
                !sizes.is_empty() && are_prime_sizes(sizes)
            });

        /// The bits in each special prime, for key switching.
        pub special: Vec<u32> = Primes.flag("BITS").scope(Scope::Expression).part_of(Chosen::Ring)
            .range("up to 128 prime sizes, each of 2 to 61 bits", |sizes| are_prime_sizes(sizes));

        /// The number of digits in key switching.
        pub digits: usize = Whole.flag("D").scope(Scope::Expression).part_of(Chosen::Ring)
            .range("1 to 128", |digits| (1..=128).contains(digits));

        /// BFV's plaintext modulus t.
        pub plain_modulus: u128 = Whole.flag("T").scope(Scope::Expression).part_of(Chosen::Ring)
            .range("2 or more", |&t| t >= 2);

        /// Δ, by which BFV multiplies the gain before rounding it.
        pub delta: u64 = Whole.flag("DELTA").scope(Scope::Circuit).part_of(Chosen::Delta)
            .range("1 or more", |&delta| delta >= 1);

        /// log2 of the CKKS scale.
        pub scale_bits: u32 = Whole.flag("BITS").scope(Scope::Expression).part_of(Chosen::Ring)
            .range("1 to 61", |bits| (1..=61).contains(bits));

        /// A public bound on the size of the gain's entries for x and y.
        pub gain_bound: f64 = Real.flag("BOUND").scope(Scope::Tracking).range(POSITIVE, is_positive);

        /// A public bound on the size of the gain's third column, which holds the set-point.
        pub offset_bound: f64 = Real.flag("BOUND").scope(Scope::Tracking)
            .range("a finite number, zero or more", |bound| bound.is_finite() && *bound >= 0.0);

        /// The largest error in u under a gain, or in y under a controller with memory. By default
        /// 0.01, and less for a small gain.
        ///
        /// The planner chooses Δ or the scale for it, or a controller's word lengths.
        pub precision: f64 = Real.flag("ERROR").scope(Scope::Tracking).invalidates(RING_AND_DELTA)
            .range(POSITIVE, is_positive);

        /// Where a controller's dynamics are computed: on the `server`, encrypted, as they are by
        /// default, or in the `actuator`, in the clear.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub memory: Memory = Text.flag("PLACE");

        /// The bits in the magnitude of a controller's encrypted coefficients. By default, enough
        /// for the precision.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub word_length: u32 = Whole.flag("BITS").range("2 to 40", is_word_length);

        /// The bits in the magnitude of a controller's state. By default, a word length that is given.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub state_word_length: u32 = Whole.flag("BITS").range("2 to 40", is_word_length);

        /// The limit of a controller's state, in multiples of its expected peak. By default 16.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub state_bound: f64 = Real.flag("TIMES").range(POSITIVE, is_positive);

        /// σ, the errors' standard deviation.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub sigma: f64 = Real.flag("S").scope(Scope::Security).invalidates(RING)
            .default(Distributions::default().sigma)
            .range("0.5 to 1024", |sigma| Distributions::SIGMAS.contains(sigma));

        /// The secret's distribution: `ternary`, `gaussian`, or `sparse:H` for H nonzero coefficients.
        ///
        /// A sparse one needs `allow_insecure`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub secret: SecretDistribution = Text.flag("KIND").scope(Scope::Security).invalidates(RING)
            .default(Distributions::default().secret)
            .range("a weight of 1 or more", |&secret| secret != SecretDistribution::Sparse(0));

        /// The guarantee fails with probability 2 to the minus this. A provisioned loop needs 128 or more.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub failure: u32 = Whole.flag("B").scope(Scope::Security).invalidates(RING)
            .default(FAILURE_BITS)
            .range("1 to 1024 bits", |bits| (1..=1024).contains(bits));
    }
    and {
        /// Whether to run parameters below the security level. A file cannot set this.
        #[serde(skip)]
        pub allow_insecure: bool,
    }
}

impl Encryption {
    /// The distributions asked for, with the defaults filled in.
    pub fn distributions(&self) -> Distributions {
        let sigma = keys::sigma().or_default(self.sigma);
        Distributions::new(sigma, keys::secret().or_default(self.secret))
    }

    /// The bits of `failure`, or its default.
    pub fn failure_bits(&self) -> u32 {
        keys::failure().or_default(self.failure)
    }

    /// Checks each value on its own. Whether they make a working set is for the planner to say.
    ///
    /// # Errors
    /// For a value outside its range, and for the `fast` circuit on CKKS.
    pub fn validate(&self) -> Result<(), SettingsError> {
        self.check()?;
        match self.circuit.zip(self.scheme) {
            Some((circuit, scheme)) if !circuit.runs_on(scheme) => Err(SettingsError::FastNeedsBfv),
            _ => Ok(()),
        }
    }
}
