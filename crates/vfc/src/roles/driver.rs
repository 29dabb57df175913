//! An actuator from step to step, in a loop that has no clock.

use super::{Actuator, Reading, Regulator, Reply, Sight};
use crate::Result;
use crate::sequencer::{Command, Cue, LostFrames, Status};

/// Gives the plant an input in every step, under a static gain or a controller, whether or not
/// the step's frame came.
#[doc(hidden)]
#[derive(Debug)]
pub struct Driver {
    actuator: Actuator,
    regulator: Option<Regulator>,
    /// What a static gain last gave, and repeats for a lost frame.
    last_input: Vec<f64>,
}

/// What a [`Driver`] made of one step.
#[doc(hidden)]
#[derive(Debug)]
pub struct Decision {
    /// ΣI, and the input for the plant.
    pub reading: Reading,
    /// How that input came about.
    pub status: Status,
    /// Whether a controller's state was limited to its bound.
    pub is_limited: bool,
    /// What a controller read in the reply, and what it then gave.
    pub(crate) regulated: Option<(Sight, Command)>,
}

impl Driver {
    /// Before step 0. `regulator` is the actuator's own, if it has one.
    pub fn new(actuator: Actuator, regulator: Option<Regulator>) -> Self {
        Self { last_input: vec![0.0; actuator.plan().inputs()], actuator, regulator }
    }

    /// The plan and the key.
    pub fn actuator(&self) -> &Actuator {
        &self.actuator
    }

    /// The controller with memory, unless the gain is static.
    pub fn regulator(&self) -> Option<&Regulator> {
        self.regulator.as_ref()
    }

    /// The same, for the state's round trip before each step.
    pub fn regulator_mut(&mut self) -> Option<&mut Regulator> {
        self.regulator.as_mut()
    }

    /// Goes back to before step 0.
    pub(crate) fn restart(&mut self) -> Result<()> {
        self.last_input.fill(0.0);
        let Some(regulator) = &mut self.regulator else { return Ok(()) };
        regulator.restart(regulator.sequencer().rules().clone())
    }

    /// Takes a step on the reply to its frame.
    ///
    /// # Errors
    /// If the reply is from another loop, or no frame could have given it. No step is then taken.
    pub fn step(&mut self, reply: &Reply) -> Result<Decision> {
        let Some(regulator) = &mut self.regulator else {
            let reading = self.actuator.decrypt(reply)?;
            self.last_input.clone_from(&reading.u);
            let status = if reading.has_target() { Status::Tracking } else { Status::Safe };
            return Ok(Decision { reading, status, is_limited: false, regulated: None });
        };
        let sight = regulator.read(reply)?;
        let is_limited = regulator.is_limited();
        let command = regulator.step(sight.observation.clone());
        Ok(Decision {
            reading: Reading { u: command.u.clone(), ..sight.rows.clone() },
            status: command.status,
            is_limited,
            regulated: Some((sight, command)),
        })
    }

    /// Takes a step whose frame never came.
    pub fn miss(&mut self) -> Decision {
        let is_limited = self.regulator.as_ref().is_some_and(Regulator::is_limited);
        let (u, status) = match &mut self.regulator {
            Some(regulator) => {
                let command = regulator.step_on(Cue::Lost(LostFrames::CountTowardsHold));
                (command.u, command.status)
            }
            None => (self.last_input.clone(), Status::Holding),
        };
        let reading = Reading { sum: 0, u, has_target: false };
        Decision { reading, status, is_limited, regulated: None }
    }
}
