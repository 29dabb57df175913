//! Whether a row is right, and if not, why.

use vfc_scheme::{Error, Guarantee, KnownScheme, Params, Plaintext};

/// A CKKS error may be at most this share of the values.
pub(super) const COARSEST: f64 = 1.0 / 16.0;
/// A sum this far below its terms is zero but for the rounding of doubles.
const RESIDUE: f64 = 64.0 * f64::EPSILON;

/// What a CKKS error is judged against: the largest true value or, where that is zero, what the
/// operands would have given had they not cancelled.
#[derive(Debug, Clone, Copy)]
pub(super) struct Size {
    value: f64,
    /// Whether the true values may be a residue of rounding.
    cancels: bool,
}

impl Size {
    /// An input of zeros has nothing to be judged against but the unit.
    pub(super) const INPUT: Self = Self { value: 1.0, cancels: false };

    pub(super) fn number(x: f64) -> Self {
        if x == 0.0 { Self::INPUT } else { Self { value: x.abs(), cancels: false } }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self { value: self.value.max(other.value), cancels: true }
    }

    /// The same, of terms that may cancel.
    pub(super) fn cancelling(self) -> Self {
        Self { cancels: true, ..self }
    }

    pub(super) fn times(self, other: Self) -> Self {
        Self { value: self.value * other.value, cancels: self.cancels || other.cancels }
    }

    pub(super) fn value(self) -> f64 {
        self.value
    }

    /// The size of `truth`, where this one was expected.
    pub(super) fn of(self, truth: &Plaintext) -> Self {
        self.with(truth.magnitude())
    }

    /// The same, of true values that reach `value`.
    pub(super) fn with(self, value: f64) -> Self {
        let has_cancelled = self.cancels && value <= RESIDUE * self.value;
        if value == 0.0 || has_cancelled { self } else { Self { value, cancels: false } }
    }
}

/// What quotients and functions cost a value, with no noise.
#[derive(Debug, Clone, Copy)]
pub(super) struct ApproximationError {
    /// The largest error that they cause in a slot.
    pub(super) largest: f64,
    /// The size of the exact values.
    pub(super) size: f64,
}

/// The checked API's message, without the name of the operation that it starts with.
fn words(error: &Error) -> String {
    error.to_string().trim_start_matches(": ").into()
}

/// The bits that a value of this `size` needs more than, to be right.
pub(super) fn needed_bits(params: &Params, size: Size) -> f64 {
    match params.kind().known() {
        KnownScheme::Bfv => 0.0,
        KnownScheme::Ckks => {
            // Large values may err by 1, or by 2^−10 of their size if that is more.
            let for_large_values = (size.value / 1024.0).max(1.0);
            let allowed = (COARSEST * size.value).min(for_large_values);
            -allowed.log2()
        }
    }
}

/// Whether CKKS's Q holds true values of this `size`. A loose bound on the noise also uses up
/// headroom, so the guarantee cannot tell.
pub(super) fn fits(guarantee: &Guarantee, size: Size) -> bool {
    let params = guarantee.params();
    match params.kind().known() {
        KnownScheme::Bfv => true,
        KnownScheme::Ckks => {
            let primes = &params.primes()[..=guarantee.level()];
            let modulus_bits: f64 = primes.iter().map(|&q| (q as f64).log2()).sum();
            let bits_with_sign = size.value.log2() + guarantee.scale().log2() + 1.0;
            bits_with_sign < modulus_bits
        }
    }
}

/// Why a value of this `size`, with these `measured` bits, is wrong; `None` if it is right.
pub(super) fn failure(guarantee: &Guarantee, measured: f64, size: Size) -> Option<String> {
    if measured > needed_bits(guarantee.params(), size) {
        return None;
    }
    Some(match guarantee.params().kind().known() {
        KnownScheme::Bfv => lost_budget(guarantee),
        KnownScheme::Ckks => lost_precision(guarantee, measured, size),
    })
}

fn lost_budget(guarantee: &Guarantee) -> String {
    match guarantee.check_noise("") {
        Err(error) => words(&error),
        Ok(()) => "the guarantee failed, as it may with the probability that was allowed; \
                   ask for more bits with --failure"
            .into(),
    }
}

fn lost_precision(guarantee: &Guarantee, measured: f64, size: Size) -> String {
    match guarantee.check("") {
        Err(error @ Error::Headroom { .. }) if !fits(guarantee, size) => words(&error),
        Err(error @ Error::NoiseExhausted { .. }) => words(&error),
        _ => format!(
            "the noise reaches {:.1e}, beside values of up to {:.1e}; enlarge the scale and \
             the primes, or the special primes",
            (-measured).exp2(),
            size.value
        ),
    }
}

/// What to say of BFV values that reach `magnitude`, past t/2.
pub(super) fn overflow(params: &Params, magnitude: f64) -> String {
    // Bits are read as 0 and 1, so t = 2 holds 1 but no −1.
    let limit = params.plain_modulus().map_or(0, |t| (t - 1) / 2).max((magnitude > 1.0).into());
    let beyond = if magnitude < 2_f64.powi(60) { "" } else { " (no t holds 2^60; CKKS does)" };
    words(&Error::Overflow { operation: "", magnitude, limit }) + beyond
}

/// The same, if a declared bound allows it.
pub(super) fn possible_overflow(guarantee: &Guarantee) -> Option<String> {
    match guarantee.check("") {
        Err(Error::Overflow { magnitude, .. }) => Some(overflow(guarantee.params(), magnitude)),
        _ => None,
    }
}
