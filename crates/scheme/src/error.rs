//! What can go wrong in the schemes.

/// The result of a scheme operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused operation. Each message names the cause and the way out.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The ring refused a degree, a prime or an operand.
    #[error(transparent)]
    Ring(#[from] vfc_ring::Error),
    /// The parameters make no sense together.
    #[error("{0}")]
    Params(String),
    /// The modulus is too large for the degree.
    #[error("N = {degree} with a {log_q}-bit modulus Q·P is below {level}-bit security: {advice}")]
    Insecure {
        /// N.
        degree: usize,
        /// The size of Q·P.
        log_q: u32,
        /// The level asked for.
        level: u32,
        /// The limit, and how to meet it.
        advice: String,
    },
    /// Values cannot be encoded.
    #[error("{0}")]
    Encoding(String),
    /// A value is larger than the bound declared for it.
    #[error("a value exceeds the declared bound of {0}; declare a bound that covers every input")]
    BoundExceeded(f64),
    /// A value is not in the range that was declared or assumed for it.
    #[error(
        "{operation}: a value is not a real number from {low:?} to {high:?}; \
         give a range that covers every slot, the unused ones too"
    )]
    OutOfRange {
        /// The operation that was refused.
        operation: &'static str,
        /// The range's low end.
        low: f64,
        /// Its high end.
        high: f64,
    },
    /// An operand is not known to lie where an approximation needs it.
    #[error(
        "the operand must be real and from {low:?} to {high:?} in every slot, the unused ones too, \
         and its guarantee does not say so; encrypt it with a range, or restate its range with `assume`"
    )]
    UnknownRange {
        /// The low end of the range that is needed.
        low: f64,
        /// Its high end.
        high: f64,
    },
    /// A function cannot be approximated on the range, or to the tolerance, that was asked.
    #[error("{0}")]
    Approximation(String),
    /// A BFV result could wrap around t. If wrapping is intended, encrypt with
    /// [`Bound::Modular`](crate::Bound::Modular), or in [`linear`](crate::linear) go unchecked.
    #[error(
        "{operation}: the result could reach {magnitude}, past ±{limit}, and wrap modulo t; \
         enlarge t, or use smaller values"
    )]
    Overflow {
        /// The operation that was refused.
        operation: &'static str,
        /// The largest possible magnitude of its result.
        magnitude: f64,
        /// The largest magnitude that t holds.
        limit: u128,
    },
    /// A CKKS result could wrap around Q.
    #[error(
        "{operation}: the scaled result could need {needed:.1} bits, but Q has {available:.1} left; \
         enlarge Q, rescale earlier or lower the scale"
    )]
    Headroom {
        /// The operation that was refused.
        operation: &'static str,
        /// The bits of modulus that its result needs.
        needed: f64,
        /// The bits of modulus at its level.
        available: f64,
    },
    /// The guarantee on the noise has run out.
    #[error("{operation}: the noise guarantee runs out, {missing:.1} bits short; {advice}")]
    NoiseExhausted {
        /// The operation that was refused.
        operation: &'static str,
        /// How many bits are missing.
        missing: f64,
        /// What to enlarge.
        advice: &'static str,
    },
    /// There is no prime left to divide by.
    #[error(
        "{operation}: the ciphertext is at level 0, with no prime left to drop; add a prime to Q"
    )]
    NoLevelLeft {
        /// The operation that was refused.
        operation: &'static str,
    },
    /// Two CKKS scales cannot be made equal without losing precision.
    #[error(
        "{operation}: the scales 2^{:.9} and 2^{:.9} cannot be matched with the primes left; \
         add a prime to Q, or rescale after each product by primes of the scale's size",
        log_scales[0], log_scales[1]
    )]
    ScaleMismatch {
        /// The operation that was refused.
        operation: &'static str,
        /// log2 of the operands' scales.
        log_scales: [f64; 2],
    },
    /// Objects of different parameter sets met.
    #[error("the operands were made for different parameters; use one parameter set throughout")]
    ParamsMismatch,
    /// Objects of different secret keys met.
    #[error(
        "the operands belong to different key sets; use keys and ciphertexts of one secret key"
    )]
    KeyMismatch,
    /// Slots met coefficients, or coefficients met a rotation.
    #[error(
        "this needs operands that are all packed in slots, or (for sums and products) all in coefficients"
    )]
    PackingMismatch,
    /// The key for a rotation was not generated. Add it with
    /// [`KeyNeeds::rotations`](crate::KeyNeeds::rotations) or [`sums`](crate::KeyNeeds::sums).
    #[error(
        "there is no key to rotate by {0}; make evaluation keys for that rotation, or for the sum or matrix that uses it"
    )]
    MissingRotationKey(i64),
    /// Another evaluation key was not generated. Add it to the [`KeyNeeds`](crate::KeyNeeds).
    #[error("there is no {0} key; make evaluation keys that include it")]
    MissingKey(&'static str),
    /// A sum over too few or too many slots.
    #[error("cannot sum {length} slots; use a length from 1 to {slots}")]
    SumLength {
        /// The length asked for.
        length: usize,
        /// The number of slots.
        slots: usize,
    },
    /// Stored bytes are damaged, invalid, or hold something else.
    #[error("{0}")]
    Format(String),
    /// A ciphertext with a zero mask was to be stored or loaded.
    /// [`PublicKey::rerandomize`](crate::PublicKey::rerandomize) masks it again.
    #[error(
        "the ciphertext's mask is zero, so anyone could read it; add a fresh encryption of zero \
         first, which rerandomizes it"
    )]
    Transparent,
    /// Operands of a vector or matrix operation do not line up.
    #[error("{0}")]
    Shape(&'static str),
}
