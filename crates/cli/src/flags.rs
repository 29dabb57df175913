//! Flags that several commands share, and the parsers of their numbers.

use std::path::PathBuf;

use clap::Args;
use vfc::frame::{Depth, FrameSize};
use vfc::scenario::{Overrides, Scenario};
use vfc::settings::{CameraKey, Circuit, Encryption, Feedback, SchemeKind};

use crate::failure::{Failure, Outcome};

/// A whole number such as `16384` or `2^14`.
pub fn size<T: TryFrom<u128>>(text: &str) -> Result<T, String> {
    let value = vfc::config::parse_size(text).map_err(|error| error.to_string())?;
    T::try_from(value).map_err(|_| format!("use a number below 2^{}", 8 * size_of::<T>()))
}

/// A whole number from `MIN` to `MAX`.
pub fn count<const MIN: usize, const MAX: usize>(text: &str) -> Result<usize, String> {
    size(text)
        .ok()
        .filter(|n| (MIN..=MAX).contains(n))
        .ok_or_else(|| format!("use a whole number from {MIN} to {MAX}"))
}

/// A finite real number.
pub fn real(text: &str) -> Result<f64, String> {
    let hint = if text.contains(',') { ", with a point for decimals" } else { "" };
    text.trim()
        .parse()
        .ok()
        .filter(|x: &f64| x.is_finite())
        .ok_or_else(|| format!("use a finite number{hint}"))
}

/// Sizes of primes, such as `60,30,30`; `none` for no prime.
#[derive(Clone)]
pub struct Sizes(pub Vec<u32>);

pub fn sizes(text: &str) -> Result<Sizes, String> {
    if text.trim().is_empty() || text.trim().eq_ignore_ascii_case("none") {
        return Ok(Sizes(Vec::new()));
    }
    let bits = |item| {
        count::<2, 61>(item)
            .map(|bits| bits as u32)
            .map_err(|advice| format!("for each prime's bits, {advice}"))
    };
    text.split(',').map(bits).collect::<Result<_, _>>().map(Sizes)
}

/// How to encrypt. The planner chooses whatever is left out.
#[derive(Args)]
#[command(next_help_heading = "Encryption (the planner chooses what is left out)")]
pub struct EncryptionFlags {
    /// The circuit: paper, naive or fast
    #[arg(long)]
    circuit: Option<Circuit>,
    /// The scheme: bfv or ckks
    #[arg(long)]
    scheme: Option<SchemeKind>,
    /// The key that the camera holds: secret or public
    #[arg(long, value_name = "KEY")]
    camera_key: Option<CameraKey>,
    /// Bits of security: 128, 192 or 256
    #[arg(long, value_name = "BITS", value_parser = size::<u32>)]
    security: Option<u32>,
    /// The largest error in u, in pixels [default: 0.01]
    #[arg(long, value_name = "PX", value_parser = real)]
    precision: Option<f64>,
    /// A public bound on the gain's entries for x and y
    #[arg(long, value_name = "BOUND", value_parser = real)]
    gain_bound: Option<f64>,
    /// A public bound on the gain's third column
    #[arg(long, value_name = "BOUND", value_parser = real)]
    offset_bound: Option<f64>,
    /// The ring degree N
    #[arg(long, value_name = "N", value_parser = size::<usize>)]
    degree: Option<usize>,
    /// The bits of each prime of Q, such as 60,30,30
    #[arg(long, value_name = "BITS", value_parser = sizes)]
    moduli: Option<Sizes>,
    /// The bits of each special prime, or none
    #[arg(long, value_name = "BITS", value_parser = sizes)]
    special: Option<Sizes>,
    /// The number of key-switching digits
    #[arg(long, value_name = "D", value_parser = size::<usize>)]
    digits: Option<usize>,
    /// BFV's plaintext modulus t
    #[arg(long, value_name = "T", value_parser = size::<u128>)]
    plain_modulus: Option<u128>,
    /// Δ, by which BFV multiplies the gain before rounding it
    #[arg(long, value_parser = size::<u64>)]
    delta: Option<u64>,
    /// log2 of the CKKS scale
    #[arg(long, value_name = "BITS", value_parser = size::<u32>)]
    scale_bits: Option<u32>,
    /// Run parameters that are below the security level
    #[arg(long)]
    allow_insecure: bool,
}

impl EncryptionFlags {
    pub fn wishes(&self) -> Encryption {
        let mut wishes = Encryption::default();
        wishes.circuit = self.circuit;
        wishes.scheme = self.scheme;
        wishes.camera_key = self.camera_key;
        wishes.security = self.security;
        wishes.precision = self.precision;
        wishes.gain_bound = self.gain_bound;
        wishes.offset_bound = self.offset_bound;
        wishes.degree = self.degree;
        wishes.moduli = self.moduli.clone().map(|sizes| sizes.0);
        wishes.special = self.special.clone().map(|sizes| sizes.0);
        wishes.digits = self.digits;
        wishes.plain_modulus = self.plain_modulus;
        wishes.delta = self.delta;
        wishes.scale_bits = self.scale_bits;
        wishes.allow_insecure = self.allow_insecure;
        wishes
    }
}

/// A scenario, and the flags that override it.
#[derive(Args)]
pub struct ScenarioFlags {
    /// A TOML file, or a built-in scenario: paper, paper-bfv or xy-stage
    #[arg(default_value = "paper")]
    scenario: PathBuf,
    /// How many steps to run
    #[arg(long, value_name = "N", value_parser = count::<1, { Scenario::MAX_STEPS }>)]
    steps: Option<usize>,
    /// The gain: K times the identity
    #[arg(long, value_name = "K", value_parser = real)]
    gain: Option<f64>,
    /// The sign with which the plant takes u: negative or positive
    #[arg(long, value_name = "SIGN")]
    feedback: Option<Feedback>,
    /// The frame's size, such as 640x480
    #[arg(long, value_name = "WxH")]
    frame: Option<FrameSize>,
    /// Bits in a pixel: 8 or 16
    #[arg(long, value_name = "BITS")]
    depth: Option<Depth>,
    /// The camera sets pixels below this to zero
    #[arg(long, value_name = "T", value_parser = size::<u16>)]
    threshold: Option<u16>,
    /// Makes a study repeatable, keys included; never for real keys
    #[arg(long, value_name = "S", value_parser = size::<u64>)]
    seed: Option<u64>,
    #[command(flatten)]
    encryption: EncryptionFlags,
}

impl ScenarioFlags {
    pub fn has_seed(&self) -> bool {
        self.seed.is_some()
    }

    pub fn load(&self) -> Outcome<Scenario> {
        let mut overrides = Overrides::default();
        overrides.steps = self.steps;
        overrides.gain = self.gain;
        overrides.feedback = self.feedback;
        overrides.frame = self.frame;
        overrides.depth = self.depth;
        overrides.threshold = self.threshold;
        overrides.seed = self.seed;
        overrides.encryption = self.encryption.wishes();
        Scenario::load(&self.scenario)
            .and_then(|scenario| scenario.with(overrides))
            .map_err(Failure::usage)
    }
}
