//! What a point records.

use std::fmt;

use serde::{Deserialize, Serialize};
use vfc::frame::FrameSize;
use vfc::settings::{Circuit, SchemeKind};

/// How a run went, from best to worst. The first wrong reply decides between overflow and noise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Every reply was right, and the loop held.
    Ok,
    /// Every reply was right, but the target left the frame or moved away from the set-point.
    Diverged,
    /// A reply was wrong, and its true value was too large for t, or for CKKS's Q.
    Overflow,
    /// A reply was wrong, although its true value fitted.
    Noise,
    /// The parameters do not exist, or the circuit cannot run on them.
    #[default]
    Infeasible,
}

impl Status {
    /// Every status, from best to worst.
    pub const ALL: &[Self] =
        &[Self::Ok, Self::Diverged, Self::Overflow, Self::Noise, Self::Infeasible];
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["ok", "diverged", "overflow", "noise", "infeasible"][*self as usize])
    }
}

/// One point's result: a row of `results.csv`. What does not apply or is not finite is `None`.
///
/// Lengths are in pixels. Measured figures keep five significant digits.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The point's place in the sweep, from 0.
    pub point: usize,
    /// The scheme.
    pub scheme: Option<SchemeKind>,
    /// The circuit.
    pub circuit: Option<Circuit>,
    /// The frame's size.
    pub frame: Option<FrameSize>,
    /// The gain, if it is swept or is a single number.
    pub gain: Option<f64>,
    /// The seed.
    pub seed: Option<u64>,
    /// The level at which the planner aimed, if that is swept.
    pub security: Option<u32>,
    /// N.
    pub degree: Option<usize>,
    /// The bits in all the primes of Q·P.
    pub log_q: Option<u32>,
    /// ⌈log2 t⌉.
    pub log_t: Option<u32>,
    /// t.
    pub plain_modulus: Option<u128>,
    /// Δ; 1 for CKKS.
    pub delta: Option<u64>,
    /// log2 of the CKKS scale.
    pub scale_bits: Option<u32>,
    /// The bits in each prime of Q, between spaces.
    pub moduli: String,
    /// The bits in each special prime.
    pub special: String,
    /// The digits in key switching.
    pub digits: Option<usize>,
    /// The estimated bits of security.
    pub security_bits: Option<f64>,
    /// What happened.
    pub status: Status,
    /// The likeliest status for this scenario's frames, by the model alone.
    pub predicted_status: Status,
    /// `Ok` if no frame can give a wrong reply and the loop holds; else the limit that is passed.
    pub guaranteed_status: Status,
    /// The model's probability that noise spoils a reply before any wraps.
    pub failure_probability: Option<f64>,
    /// The first step whose reply was wrong.
    pub failed_step: Option<usize>,
    /// The bits by which the worst frame's reply could grow before it wraps.
    pub range_bits: Option<f64>,
    /// The guaranteed noise budget of the reply's noisiest part; for CKKS, its precision in bits.
    pub noise_guaranteed: Option<f64>,
    /// The model's figure for the same. For `fast` it is the budget at the noise's RMS.
    pub noise_predicted: Option<f64>,
    /// The same, measured: over the whole run for `fast`, and on the first reply for slots.
    pub noise_measured: Option<f64>,
    /// The bound on the error in u for any frame and gain, while replies are right.
    pub input_error_bound: Option<f64>,
    /// The largest gap between u and the plain controller's input for the same frame.
    pub max_input_error: Option<f64>,
    /// The root mean square of that gap.
    pub rms_input_error: Option<f64>,
    /// The root mean square of the distance from the set-point.
    pub tracking_rms: Option<f64>,
    /// Seconds until that distance stays within 2% of its first value, or half a pixel.
    pub settling_s: Option<f64>,
    /// How far the target went past the set-point, as a percentage of the first distance.
    pub overshoot_percent: Option<f64>,
    /// The mean distance over the last tenth of the run.
    pub steady_state_error: Option<f64>,
    /// The bytes in an encrypted frame.
    pub frame_bytes: Option<u64>,
    /// The bytes in a reply.
    pub reply_bytes: Option<u64>,
    /// The bytes in the server's keys and encrypted gain.
    pub key_bytes: Option<u64>,
    /// The camera's median time, on one thread while no other point runs.
    pub camera_ms: Option<f64>,
    /// The server's.
    pub server_ms: Option<f64>,
    /// The actuator's.
    pub actuator_ms: Option<f64>,
    /// That of all three.
    pub step_ms: Option<f64>,
    /// The link's speed in Mbit/s, if delay is fed back.
    pub link_mbps: Option<f64>,
    /// The step's time, plus that of its frame and reply on the link.
    pub latency_ms: Option<f64>,
    /// The whole periods in that latency, which were added to the plant's delay.
    pub delay_steps: Option<usize>,
    /// The gain with the least tracking RMS under that delay; for a matrix, its largest entry.
    pub best_gain: Option<f64>,
    /// The tracking RMS at that gain, with an ideal camera.
    pub best_tracking_rms: Option<f64>,
    /// Why the point is infeasible.
    pub reason: String,
}

/// A figure as it is recorded.
pub(super) fn figure(x: f64) -> Option<f64> {
    format!("{x:.4e}").parse().ok().filter(|x: &f64| x.is_finite())
}
