//! What a plan means for its scenario's loop, worked out before any key is made.

use serde::Serialize;

use super::{Plan, Sizes};
use crate::Result;
use crate::analysis::largest_pole;
use crate::config::short;
use crate::controller::Controller;
use crate::scenario::Scenario;

/// Poles this near the unit circle cannot be told from poles on it.
const MARGINAL: f64 = 1e-9;

/// A loop's stability and traffic under a plan, and what is likely not as its user meant.
///
/// ```
/// use vfc::{plan::Review, scenario::Scenario};
///
/// let scenario = Scenario::load("paper-bfv")?;
/// let review = Review::new(&scenario, &scenario.plan()?)?;
/// assert!(review.largest_pole.is_some_and(|pole| pole < 1.0) && review.warnings.is_empty());
/// # Ok::<(), vfc::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Review {
    /// How the plant and the controller were read: as continuous or as discrete.
    pub reading: String,
    /// Seconds from one step to the next.
    pub period: f64,
    /// The largest magnitude of a pole of the linear closed loop, with the coefficients as rounded
    /// and the plant's delay. It is `None` if the loop's numbers overflow.
    pub largest_pole: Option<f64>,
    /// The bits a second that the camera sends.
    pub bit_rate: f64,
    /// The bits a second between the server and the actuator, both ways together.
    pub actuator_bit_rate: f64,
    /// Each names a cause and the way out.
    pub warnings: Vec<String>,
}

impl Review {
    /// Reviews `scenario` under a plan that was made for it.
    ///
    /// # Errors
    /// If the plan was made for another controller.
    pub fn new(scenario: &Scenario, plan: &Plan) -> Result<Self> {
        let mut warnings: Vec<_> = plan.security_warning().into_iter().collect();
        warnings.extend(scenario.warnings());
        let (rounded, is_precise) = plan.rounded(scenario)?;
        let remedy = if scenario.controller.is_some() {
            "use a longer --word-length, or leave it to the planner"
        } else {
            warnings.extend(plan.rounding_warning(&scenario.gain));
            "ask for a finer --precision or a larger --delta"
        };
        let pole = largest_pole(&scenario.plant, &rounded);
        let designed = largest_pole(&scenario.plant, &scenario.linear_controller()?);
        match (pole.filter(|&pole| pole > 1.0 + MARGINAL), designed) {
            (Some(pole), Some(designed)) if (designed - 1.0).abs() <= MARGINAL => warnings.push(format!(
                "the loop is marginal as designed, and rounding makes it unstable: its largest pole is {}; look for an integrator that a zero cancels, or that no feedback reaches",
                pole_text(pole)
            )),
            (Some(pole), Some(designed)) if designed < 1.0 => warnings.push(format!(
                "rounding makes the loop unstable: its largest pole is {}, against {} as designed; {remedy}",
                pole_text(pole),
                pole_text(designed)
            )),
            (Some(pole), _) => warnings.push(format!(
                "the loop is unstable: its largest pole is {}; check the controller's sign and size, the delay, and whether each system is continuous or discrete",
                pole_text(pole)
            )),
            _ if pole.is_none() => warnings.push(
                "the loop's poles could not be computed, so it may be unstable; check the units of the plant and the controller".into(),
            ),
            _ if !is_precise && designed.is_some_and(|pole| pole < 1.0) => warnings.push(
                "at these word lengths rounding may move the plant by more than the precision; lengthen --word-length and --state-word-length, up to 40, or use --memory actuator".into(),
            ),
            _ => {}
        }
        let Sizes { frame, reply, state, .. } = plan.sizes();
        let [bit_rate, actuator_bit_rate] =
            [frame, reply + state].map(|bytes| 8.0 * bytes as f64 / scenario.period);
        Ok(Self {
            reading: scenario.description(),
            period: scenario.period,
            largest_pole: pole,
            bit_rate,
            actuator_bit_rate,
            warnings,
        })
    }

    /// The review for a person to read, less the warnings: a label and a line for each aspect.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let [camera, actuator] = [self.bit_rate, self.actuator_bit_rate].map(|bits| {
            let units = [(1e9, "Gbit/s"), (1e6, "Mbit/s"), (1e3, "kbit/s")];
            let (size, unit) = units.into_iter().find(|unit| bits >= unit.0).unwrap_or(units[2]);
            format!("{} {unit}", short(bits / size))
        });
        let stability = match self.largest_pole {
            Some(pole) if pole > 1.0 + MARGINAL => {
                format!("unstable, largest pole {}", pole_text(pole))
            }
            Some(pole) if pole < 1.0 - MARGINAL => {
                format!("stable, largest pole {}", pole_text(pole))
            }
            Some(_) => "marginal, largest pole 1: some motion never dies away".into(),
            None => "poles not computed".into(),
        };
        let hertz = short(self.period.recip());
        vec![
            ("links", format!("camera {camera}, actuator {actuator}, at {hertz} Hz")),
            ("read as", self.reading.clone()),
            ("loop", stability),
        ]
    }
}

/// With the digits that tell it from 1.
fn pole_text(pole: f64) -> String {
    let digits = (1.0 - (pole - 1.0).abs().log10().floor()).clamp(4.0, 11.0) as usize;
    if pole < 1e3 { format!("{pole:.digits$}") } else { short(pole) }
}

impl Plan {
    /// The scenario's controller or gain with its coefficients as this plan rounds them, for
    /// [`analysis`](crate::analysis).
    ///
    /// # Errors
    /// If the plan was made for another controller.
    pub fn rounded_controller(&self, scenario: &Scenario) -> Result<Controller> {
        Ok(self.rounded(scenario)?.0)
    }

    /// Also whether the word lengths, if there are any, meet the precision.
    fn rounded(&self, scenario: &Scenario) -> Result<(Controller, bool)> {
        let mut rounded = scenario.clone();
        match self.design(scenario)? {
            Some(design) => return Ok((design.rounded(), design.is_precise())),
            None if scenario.controller.is_some() => {}
            None => {
                let delta = self.delta() as f64;
                let rows = self.setup.rows(&scenario.gain).into_iter();
                let rows = rows.map(|row| row.map(|entry| entry / delta));
                rounded.gain = crate::gain::Gain::matrix(rows.collect())?;
            }
        }
        Ok((rounded.linear_controller()?, true))
    }
}
