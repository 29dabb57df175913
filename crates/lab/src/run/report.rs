//! What came of a run.

use serde::Serialize;
use vfc::analysis::Response;
use vfc::closed_loop::RoleTimes;
use vfc::config::short;
use vfc::plan::{Plan, Review, Summary};
use vfc::plant::Disturbance;
use vfc::scenario::Scenario;
use vfc::settings::Memory;

use super::log::StepLog;
use crate::chart::Chart;
use crate::output::OutputError;
use crate::trajectory::{chart, outline, path_chart};

/// A finished [`Run`](super::Run). It serialises as `vfc simulate --json` prints it.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct RunReport {
    /// The scenario's name.
    pub scenario: String,
    /// The circuit and its parameters.
    #[serde(flatten)]
    pub plan: Summary,
    /// The loop's stability and traffic. Its warnings are followed by those of the run.
    #[serde(flatten)]
    pub review: Review,
    /// The kernels that ran.
    pub backend: &'static str,
    /// The threads that they could use.
    pub threads: usize,
    /// Each role's median time.
    pub median_ms: RoleTimes,
    /// The largest gap between u and the plain controller's, in u's own units.
    pub max_input_error: f64,
    /// The steps whose frame showed no target.
    pub steps_without_target: usize,
    /// The steps in which a controller's state was limited to its bound.
    pub steps_limited: usize,
    /// The steps in which a controller with memory wanted more than the plant's saturation allows.
    pub steps_saturated: usize,
    /// Whether the plant ran away. Its output is ±1e15 from then on, which the steps show.
    pub diverged: bool,
    /// How the output followed its set-point, or came to the frame's centre if there is none.
    pub response: Response,
    /// The files that were written.
    pub files: Vec<String>,
    /// Every step.
    pub steps: StepLog,
    #[serde(skip)]
    pub(super) title: String,
    #[serde(skip)]
    pub(super) source: Scenario,
}

pub(super) fn title(scenario: &Scenario, plan: &Plan) -> String {
    let what = match plan.task().dynamics.map(|dynamics| dynamics.memory) {
        Some(Memory::Server) => "an encrypted controller",
        Some(_) => "encrypted frames and a plain controller",
        None => "an encrypted gain",
    };
    let (scheme, bits) = (plan.scheme().name().to_uppercase(), plan.params().security_bits());
    format!("Scenario “{}” under {what} ({scheme}, {bits:.0} bits of security)", scenario.name)
}

impl RunReport {
    /// The review's warnings, and then the run's.
    pub fn warnings(&self) -> &[String] {
        &self.review.warnings
    }

    /// How the loop did, for a person to read: a label and a line for each aspect.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let Response { rms_error, final_error, overshoot, settling_steps, .. } = self.response;
        let is_aimed = !self.source.setpoint(0).is_empty();
        let mut lines = Vec::new();
        if self.diverged {
            lines.push(("tracking", "none: the plant diverged".to_owned()));
        } else {
            let from = if is_aimed { "set-point" } else { "centre" };
            let (rms, last) = (short(rms_error), short(final_error));
            let mut line = format!("{rms} px RMS from the {from}, {last} px at the end");
            // Under a load that changes, these would describe the load and not the move.
            let is_calm =
                self.source.plant.disturbances().all(|load| load.0 == Disturbance::Constant);
            if let Some((overshoot, steps)) = overshoot.zip(settling_steps).filter(|_| is_calm) {
                let (percent, time) = (100.0 * overshoot, short(steps as f64 * self.review.period));
                line += &format!("; overshoots by {percent:.0}%, within 2% after {time} s");
            }
            lines.push(("tracking", line));
        }
        if self.steps_saturated > 0 {
            let line = format!("in {} of {} steps", self.steps_saturated, self.steps.len());
            lines.push(("saturated", line));
        }
        let gap =
            format!("{} between u and the unencrypted controller's u", short(self.max_input_error));
        lines.extend([("largest gap", gap), ("time", self.median_ms.to_string())]);
        lines
    }

    /// The run beside one under the plain controller: `trajectory`, and for two axes `path`.
    ///
    /// # Errors
    /// If the steps cannot be read back.
    pub fn charts(&self) -> Result<Vec<(&'static str, Chart)>, OutputError> {
        let count = self.steps.len();
        let encrypted = self.steps.read(|steps| outline(steps, count))?;
        let plain = self.source.plain_steps().map_err(OutputError::render)?;
        let plain = outline(plain.map_while(Result::ok), count);
        let mut charts =
            vec![("trajectory", chart(&self.title, &encrypted, &plain, self.review.period))];
        let name = format!("Scenario “{}”: the target's path", self.scenario);
        charts.extend(path_chart(&name, &encrypted, &plain).map(|chart| ("path", chart)));
        Ok(charts)
    }
}
