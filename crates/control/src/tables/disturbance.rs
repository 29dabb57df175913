//! The table `[disturbance]`, of which there may be several.

use serde::Deserialize;

use super::dynamics::{check_keys, check_ranges, cycle, given};
use crate::error::{Result, ensure, refuse};
use crate::plant::{Disturbance, Plant};

vfc_config::section! {
    /// A disturbance as a file gives it.
    #[derive(Clone, Debug, PartialEq, Deserialize)]
    pub struct DisturbanceTable in "disturbance", declared in keys {
        /// Its shape: `constant`, `step`, `ramp`, `sine` or `random`.
        kind: Shape = Text;
        /// Its size on each input. For a ramp it is the rise in a step.
        amplitude: Vec<f64> = Numbers;
        /// A ramp's rise in a second, on each input.
        rate: Vec<f64> = Numbers;
        /// The step at which a step or a ramp begins.
        start: usize = Whole;
        /// The step at which a ramp levels off.
        end: usize = Whole;
        /// A sine's cycle, in steps.
        period: f64 = Real;
        /// A sine's frequency, in Hz.
        frequency: f64 = Real;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Shape {
    Constant,
    Step,
    Ramp,
    Sine,
    Random,
}

impl DisturbanceTable {
    /// `plant`, whose steps last `period` seconds, with this disturbance beside any that it has.
    ///
    /// # Errors
    /// If the keys are not those of the kind, and as for [`Plant::and_disturbance`].
    pub fn add_to(&self, plant: Plant, period: f64) -> Result<Plant> {
        let (course, amplitude) =
            self.read(period).map_err(|error| error.within("[disturbance]"))?;
        Ok(plant.and_disturbance(course, amplitude)?)
    }

    fn read(&self, period: f64) -> Result<(Disturbance, Vec<f64>)> {
        check_ranges(self)?;
        let Some(kind) = self.kind else {
            refuse!("give its `kind`: \"constant\", \"step\", \"ramp\", \"sine\" or \"random\"");
        };
        let (course, keys): (_, &[&str]) = match (kind, self.start) {
            (Shape::Constant, _) => (Disturbance::Constant, &["amplitude"]),
            (Shape::Random, _) => (Disturbance::Random, &["amplitude"]),
            (Shape::Step, Some(start)) => (Disturbance::Step { start }, &["amplitude", "start"]),
            (Shape::Step, None) => refuse!("a `step` takes `start`, in steps"),
            (Shape::Ramp, start) => {
                let (start, end) = (start.unwrap_or(0), self.end);
                ensure!(
                    end.is_none_or(|end| end > start),
                    "a ramp's `end` must come after its `start`"
                );
                (Disturbance::Ramp { start, end }, &["amplitude", "rate", "start", "end"])
            }
            (Shape::Sine, _) => {
                let period = cycle(self.period, self.frequency, period)?;
                (Disturbance::Sine { period }, &["amplitude", "period", "frequency"])
            }
        };
        check_keys("this kind", &given!(self, rate, start, end, period, frequency), keys)?;
        match (&self.amplitude, &self.rate) {
            (Some(amplitude), None) => Ok((course, amplitude.clone())),
            (None, Some(rate)) => Ok((course, rate.iter().map(|rate| rate * period).collect())),
            _ => refuse!(
                "give `amplitude`, with a number for each input; for a ramp that is the rise in a \
                 step, and `rate`, the rise in a second, may stand in its place"
            ),
        }
    }
}
