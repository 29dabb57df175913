//! A controller at work in clear integers.

use super::format::power;
use super::{Design, Format};
use crate::error::{Result, ensure};
use crate::sequencer::{Command, Cue, Observation, Rules, Sequencer};

/// A [`Design`] and its [`Sequencer`] with no encryption: the encrypted controller's oracle, and a
/// cheap way to study word lengths.
#[derive(Clone, Debug)]
pub struct FixedRegulator {
    design: Design,
    sequencer: Sequencer,
    limited_steps: usize,
}

impl FixedRegulator {
    /// The controller at rest before step 0.
    ///
    /// # Errors
    /// Unless the design and the rules have the same shape.
    pub fn new(design: &Design, rules: Rules) -> Result<Self> {
        let format = design.format();
        ensure!(
            (rules.order(), rules.axes(), rules.inputs())
                == (format.order(), format.axes(), format.inputs()),
            "the rules are those of a controller of another shape"
        );
        Ok(Self { design: design.clone(), sequencer: Sequencer::new(rules), limited_steps: 0 })
    }

    /// The step, the set-point and the state.
    pub fn sequencer(&self) -> &Sequencer {
        &self.sequencer
    }

    /// In how many steps an operand was limited to its full scale.
    pub fn limited_steps(&self) -> usize {
        self.limited_steps
    }

    /// D·g for the centroid g, with D as rounded.
    #[doc(hidden)]
    pub fn direct(&self, centroid: [f64; 2]) -> Vec<f64> {
        let format = self.design.format();
        let unit = power(-(format.word_length() as i32));
        let sum = |row: &[i64]| row.iter().zip(centroid).map(|(&d, g)| d as f64 * g).sum::<f64>();
        let rows = self.design.direct().iter().zip(format.direct_scale());
        rows.map(|(row, scale)| scale * sum(row) * unit).collect()
    }

    /// The input for a frame with this centroid, or for one that is lost or shows no target.
    pub fn step(&mut self, centroid: Option<[f64; 2]>) -> Command {
        let seen = |centroid| Observation::Seen { centroid, direct: self.direct(centroid) };
        self.observe(centroid.map_or(Observation::Missing, seen))
    }

    /// A step on any observation. An actuator has D·g as a quotient of exact integers, whose last
    /// bit may differ from that of [`FixedRegulator::direct`].
    #[doc(hidden)]
    pub fn observe(&mut self, observation: Observation) -> Command {
        self.step_on(Cue::Observed(observation))
    }

    pub(crate) fn format(&self) -> &Format {
        self.design.format()
    }

    /// The integer results of the next step.
    pub(crate) fn products(&self) -> Vec<i128> {
        let (operands, _) = self.format().encode(self.sequencer.operands());
        self.design.multiply(&operands)
    }

    pub(crate) fn step_on(&mut self, cue: Cue) -> Command {
        let format = self.design.format();
        let (operands, limited) = format.encode(self.sequencer.operands());
        self.limited_steps += usize::from(limited);
        self.sequencer.accept(format.decode(&self.design.multiply(&operands)));
        self.sequencer.step_on(cue)
    }
}
