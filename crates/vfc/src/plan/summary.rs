//! A plan as the fields of a record, and as lines for a person.

use serde::Serialize;
use vfc_scheme::security::Waiver;
pub use vfc_settings::ParamsSummary;

use super::{Dynamics, Margins, Plan, Sizes};
use crate::config::short;
use crate::gain::Gain;
use crate::security::failure_caveat;
use crate::settings::Memory;

/// The percentage by which rounding may change an entry of the gain without a warning.
const NOTABLE_ROUNDING: f64 = 10.0;

/// A plan's fields, to be serialised.
#[derive(Debug, Clone, Serialize)]
pub struct Summary {
    circuit: &'static str,
    camera_key: &'static str,
    frame: String,
    depth: u32,
    window: Option<String>,
    readout: &'static str,
    gain_bound: f64,
    offset_bound: Option<f64>,
    #[serde(flatten)]
    dynamics: Option<Dynamics>,
    #[serde(flatten)]
    params: ParamsSummary,
    delta: u64,
    pieces: usize,
    margins: Margins,
    bytes: Sizes,
}

impl Summary {
    /// Those of `plan`.
    pub fn of(plan: &Plan) -> Self {
        let task = plan.task();
        Self {
            circuit: plan.circuit().name(),
            camera_key: plan.camera_key().name(),
            frame: task.frame.to_string(),
            depth: task.depth.bits(),
            window: task.window.map(|window| window.to_string()),
            readout: task.readout.name(),
            gain_bound: task.gain_bound,
            offset_bound: task.offset_bound,
            dynamics: task.dynamics,
            params: ParamsSummary::of(plan.params()),
            delta: plan.delta(),
            pieces: plan.pieces(),
            margins: plan.margins(),
            bytes: plan.sizes(),
        }
    }
}

impl Plan {
    /// The plan for a person to read: a label and a line for each aspect.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let (task, Sizes { frame, reply, keys, state }) = (self.task(), self.sizes());
        let (circuit, key, pieces) = (self.circuit(), self.camera_key(), self.pieces());
        let profiles = if task.is_profiled() { "row and column sums of " } else { "" };
        let window = task.window.map_or(String::new(), |window| format!("the window {window} of "));
        let plural = if pieces == 1 { "" } else { "s" };
        let camera = format!(
            "{circuit}: {profiles}{window}a {} frame of {}-bit pixels in {pieces} ciphertext{plural}, under the {key} key",
            task.frame, task.depth
        );
        let Margins { range_bits, noise_bits, .. } = self.margins();
        let margins = format!(
            "the worst frame leaves {range_bits:.1} bits before overflow, and {noise_bits:.1} before noise spoils a reply"
        );
        let [frame, reply, keys] = [frame, reply, keys].map(bytes);
        let state = if state > 0 { format!(", state {}", bytes(state)) } else { String::new() };
        vec![
            ("circuit", camera),
            ("parameters", self.params().to_string()),
            task.dynamics.map_or_else(|| ("gain", self.gain_line()), |d| ("memory", memory(&d))),
            ("margins", margins),
            ("bytes", format!("frame {frame}, reply {reply}{state}, keys {keys}")),
        ]
    }

    fn gain_line(&self) -> String {
        let bound = self.task().gain_bound;
        let error = short(self.margins().input_error);
        let accuracy = if !self.params().is_exact() {
            format!(
                "; encryption moves u by at most {error}, and by far less unless the frame is almost black"
            )
        } else if self.margins().input_error == 0.0 {
            format!(", Δ = {}; u is exact", self.delta())
        } else {
            format!(", Δ = {}; its rounding moves u by at most {error}", self.delta())
        };
        format!("entries within ±{}{accuracy}", short(bound))
    }

    /// Says that the parameters are below the security level, or fail too often, if they do.
    pub fn security_warning(&self) -> Option<String> {
        let params = self.params();
        let weak = params.security_warning(Waiver::Needed);
        weak.into_iter().chain(failure_caveat(params.failure_bits())).reduce(|a, b| a + "; " + &b)
    }

    /// Says that Δ is coarse for `gain`, if it is.
    pub fn rounding_warning(&self, gain: &Gain) -> Option<String> {
        let (percent, delta) = (100.0 * self.gain_rounding(gain), self.delta());
        (percent >= NOTABLE_ROUNDING).then(|| format!(
            "rounding to multiples of 1/{delta} changes an entry of the gain by {percent:.0}%; ask for a finer --precision or a larger --delta"
        ))
    }
}

fn memory(&Dynamics { memory, order, words, .. }: &Dynamics) -> String {
    match words.filter(|_| memory == Memory::Server) {
        Some(words) => format!(
            "server: order {order}, encrypted in {}-bit coefficients; a {}-bit state, limited at {} times its expected peak",
            words.word_length,
            words.state_word_length,
            short(words.state_bound)
        ),
        None => format!("actuator: order {order}; its dynamics are not encrypted"),
    }
}

fn bytes(count: u64) -> String {
    match (count.max(1).ilog2() / 10).min(4) as usize {
        0 => format!("{count} B"),
        power => {
            let unit = ["KiB", "MiB", "GiB", "TiB"][power - 1];
            format!("{:.2} {unit}", count as f64 / (1_u64 << (10 * power)) as f64)
        }
    }
}
