//! What a point records.

use std::fmt;

use serde::{Deserialize, Serialize};
use vfc::frame::{FrameSize, Window};
use vfc::readout::ReadoutMode;
use vfc::settings::{Circuit, Encryption, Memory, SchemeKind};
use vfc_scheme::{Distributions, Params, SecretDistribution};

use super::Point;

/// Keys take several times their stored size in memory, on every thread. A point that ran the
/// machine out of it would do so again at each resume.
pub(super) const MAX_KEY_BYTES: u64 = 1 << 28;

/// How a run went, from best to worst. The first wrong reply decides between overflow and noise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Every reply was right, and the loop held.
    Ok,
    /// Every reply was right, but the target left the frame or moved away from the set-point for good.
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
    /// Why the point is infeasible, or an expression's first operation that went wrong.
    pub reason: String,
    /// Whether the camera encrypted pixels, or their row and column sums.
    pub readout: Option<ReadoutMode>,
    /// The only rectangle that it encrypted.
    pub window: Option<Window>,
    /// Where a controller's dynamics were computed.
    pub memory: Option<Memory>,
    /// The bits in its encrypted coefficients.
    pub word_length: Option<u32>,
    /// The bits in its state.
    pub state_word_length: Option<u32>,
    /// The steps in which that state was limited to its bound.
    pub limited_steps: Option<usize>,
    /// The largest pole of the linear loop, as rounded and with its delay but with no frame dropped.
    pub largest_pole: Option<f64>,
    /// The peak of that loop's sensitivity, if it is stable. Its inverse is the stability margin.
    pub sensitivity_peak: Option<f64>,
    /// The tracking RMS of the plain controller, with no link.
    pub plain_tracking_rms: Option<f64>,
    /// The largest distance between the output and that plain loop's.
    pub max_output_error: Option<f64>,
    /// For an `ok` point, whether it controls badly all the same: that distance is over the
    /// tolerance, the loop is unstable, or a static gain's u is off by over 2% of its largest.
    pub degraded: Option<bool>,
    /// The Mbit/s that the camera needs to send every frame.
    pub camera_mbps: Option<f64>,
    /// The Mbit/s that the actuator then needs for replies and a controller's state, both ways.
    pub actuator_mbps: Option<f64>,
    /// The share of the frames that the link had no room for.
    pub frames_dropped: Option<f64>,
    /// The errors' standard deviation.
    pub sigma: Option<f64>,
    /// The secret's distribution. With a sparse one, `security_bits` is only an upper bound.
    pub secret: Option<SecretDistribution>,
    /// The guarantee fails with probability 2 to the minus this.
    pub failure: Option<u32>,
    /// An expression's result is right with more bits than this.
    pub noise_needed: Option<f64>,
    /// The largest error that its approximations cause, with no noise.
    pub approximation: Option<f64>,
    /// Whether the loop was lost as for [`Status::Diverged`], be its replies right or wrong.
    pub diverged: Option<bool>,
}

impl Row {
    /// A row of the first release has neither column, and the default of each.
    pub(crate) fn distributions(&self) -> Distributions {
        let usual = Distributions::default();
        Distributions::new(self.sigma.unwrap_or(usual.sigma), self.secret.unwrap_or(usual.secret))
    }

    /// What was asked of the ring, which is all that an infeasible point has to show.
    pub(super) fn record_wishes(&mut self, point: &Point, wishes: &Encryption) {
        self.security = point.security;
        self.link_mbps = point.link_mbps;
        self.log_q = point.log_q;
        self.degree = wishes.degree;
        self.scale_bits = wishes.scale_bits;
        self.plain_modulus = wishes.plain_modulus;
        self.delta = wishes.delta;
        self.log_t = point.log_t.or(self.plain_modulus.map(ceil_log2));
        let distributions = wishes.distributions();
        (self.sigma, self.secret) = (Some(distributions.sigma), Some(distributions.secret));
        self.failure = Some(wishes.failure_bits());
        let ring = self.degree.zip(self.log_q);
        self.security_bits =
            ring.and_then(|(n, log_q)| figure(distributions.estimate(n, log_q.into())));
    }

    pub(super) fn record_params(&mut self, params: &Params) {
        let spec = params.spec();
        let words = |sizes: &[u32]| sizes.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
        self.moduli = words(&spec.moduli);
        self.special = words(&spec.special);
        self.degree = Some(spec.degree);
        self.digits = spec.digits;
        self.log_q = Some(spec.moduli.iter().chain(&spec.special).sum());
        self.plain_modulus = params.plain_modulus();
        self.log_t = self.plain_modulus.map(ceil_log2);
        self.scale_bits = spec.scheme.scale_bits().or(self.scale_bits);
        self.security_bits = figure(params.security_bits());
    }
}

fn ceil_log2(t: u128) -> u32 {
    (t - 1).ilog2() + 1
}

/// A figure as it is recorded.
pub(super) fn figure(x: f64) -> Option<f64> {
    format!("{x:.4e}").parse().ok().filter(|x: &f64| x.is_finite())
}
