//! The figures that a circuit gives of itself.

use vfc_scheme::Error::NoiseExhausted;
use vfc_scheme::Params;
use vfc_scheme::linear::Load;

use crate::Result;

/// What a plan has to spare on its worst frame. A guaranteed plan has neither margin below zero.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Margins {
    /// The bits by which a reply could grow before it wraps: around t for BFV, around Q for CKKS.
    pub range_bits: f64,
    /// The guaranteed bits of noise budget left in a reply. For CKKS, the bits by which the error
    /// could grow before ΣI stopped rounding to the true whole number, or a numerator drowned.
    pub noise_bits: f64,
    /// A bound on |u − K·g| in pixels. For BFV it is the gain's rounding. For CKKS it is that of the
    /// dimmest frame, ΣI = 1, and most of it falls as 1/ΣI.
    pub input_error: f64,
}

/// The bits that a noise guarantee lacks, and the scheme's advice on how to gain them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shortfall {
    pub(crate) bits: f64,
    pub(crate) advice: &'static str,
}

impl Shortfall {
    /// The largest among these checks.
    pub(super) fn largest(checks: impl Iterator<Item = vfc_scheme::Result<()>>) -> Option<Self> {
        let shortfalls = checks.filter_map(|check| match check {
            Err(NoiseExhausted { missing, advice, .. }) => Some(Self { bits: missing, advice }),
            _ => None,
        });
        shortfalls.max_by(|a, b| a.bits.total_cmp(&b.bits))
    }
}

/// The stored sizes, in bytes, of what travels between the roles.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Sizes {
    /// One encrypted frame.
    pub frame: u64,
    /// One reply.
    pub reply: u64,
    /// The server's keys and encrypted gain.
    pub keys: u64,
    /// A controller's state on its way to the server and back, if the server has the memory.
    pub state: u64,
}

/// What the noise model expects of one part of a reply.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Forecast {
    /// The mean over keys of BFV's noise budget, or of the precision of CKKS's worst slot.
    pub bits: f64,
    /// The deviation of a Gaussian that stands for the noise from one reply to the next. For BFV
    /// the part is wrong once that passes a half; for CKKS it is the error in the value read.
    ///
    /// A `fast` part is a single number, whose noise is such a Gaussian. For slots it is a rougher
    /// guide: BFV's worst coefficient, or the real part of CKKS's slot 0, is taken to be one.
    pub deviation: f64,
    /// The largest magnitude that the part holds without wrapping.
    pub range: f64,
}

impl Forecast {
    /// For a single number that asks this of the parameters.
    pub(crate) fn of_load(load: Load, params: &Params) -> Result<Self> {
        Ok(Self {
            bits: load.predicted_bits(params)?,
            deviation: load.log_deviation(params)?.exp2(),
            range: exact_range(params),
        })
    }
}

/// The noise in one part of a reply, in bits: BFV's budget, or the precision of CKKS's worst slot.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NoiseFigures {
    /// Against the true value.
    pub measured: f64,
    /// The mean over keys, by the model.
    pub predicted: f64,
    /// For any frame and any gain within the plan's bounds.
    pub guaranteed: f64,
}

/// The largest magnitude that t holds; zero if there is no t.
pub(super) fn exact_range(params: &Params) -> f64 {
    params.plain_modulus().map_or(0.0, |t| ((t - 1) / 2) as f64)
}

/// The least of some bits; infinite if there are none.
pub(super) fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}
