//! From what a user has to the task and the circuit that the search is given.

use std::sync::Arc;

use super::terms::Terms;
use super::{Plan, controller};
use crate::Result;
use crate::circuit::{self, CustomCircuit, Method};
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::readout::Readout;
use crate::scenario::Scenario;
use crate::settings::{Circuit, Encryption, SchemeKind};
use crate::task::Task;

/// Makes [`Plan`]s. [`Scenario::plan`] and [`Plan::new`] are the default planner's.
#[derive(Debug, Clone, Default)]
pub struct Planner {
    is_study: bool,
    custom: Option<CustomCircuit>,
}

impl Planner {
    /// A planner of built-in circuits that gives only secure, guaranteed plans.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same, but if the wishes leave no plan that is secure and guaranteed, it gives the nearest
    /// one. Its roles run on past every limit, so that a study can watch control break.
    #[must_use]
    pub fn for_study(self) -> Self {
        Self { is_study: true, ..self }
    }

    /// The same, with `circuit` in place of whichever the wishes name.
    #[must_use]
    pub fn with_circuit(self, circuit: CustomCircuit) -> Self {
        Self { custom: Some(circuit), ..self }
    }

    /// The circuit that it plans under these wishes.
    pub fn circuit(&self, wishes: &Encryption) -> Circuit {
        let usual = Circuit::usual(wishes.scheme.unwrap_or(SchemeKind::Bfv));
        self.custom.as_ref().map_or(wishes.circuit.unwrap_or(usual), |custom| custom.0.circuit())
    }

    fn method(&self, wishes: &Encryption) -> Result<Arc<dyn Method>> {
        match &self.custom {
            Some(custom) => Ok(custom.0.clone()),
            None => circuit::built_in(self.circuit(wishes)),
        }
    }

    /// The cheapest plan for the scenario's camera and controller.
    ///
    /// # Errors
    /// If the wishes contradict each other or nothing fits; the error names the constraint that binds.
    pub fn plan(&self, scenario: &Scenario) -> Result<Plan> {
        let Scenario { frame, depth, readout, gain, encryption, .. } = scenario;
        let Some(controller) = &scenario.controller else {
            return self.plan_gain(*frame, *depth, readout, gain, encryption);
        };
        scenario.validate()?;
        let (dynamics, gain, wishes) = controller::translate(scenario, controller)?;
        let task = Task::new(*frame, *depth, &gain, &wishes)?.with_readout(readout)?;
        self.search(Task { dynamics: Some(dynamics), ..task }, &gain, &wishes)
    }

    /// The cheapest plan for applying `gain` to what `readout` leaves of such frames.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan).
    pub fn plan_gain(
        &self,
        frame: FrameSize,
        depth: Depth,
        readout: &Readout,
        gain: &Gain,
        wishes: &Encryption,
    ) -> Result<Plan> {
        wishes.validate()?;
        controller::refuse_words(wishes)?;
        self.search(Task::new(frame, depth, gain, wishes)?.with_readout(readout)?, gain, wishes)
    }

    fn search(&self, task: Task, gain: &Gain, wishes: &Encryption) -> Result<Plan> {
        let strict = !self.is_study;
        let plan =
            Terms::new(self.method(wishes)?, task, gain, wishes, strict)?.cheapest(strict)?;
        plan.method.verify(&plan.setup).map(|()| plan)
    }
}
