//! A closed loop with a perfect camera, for the designer's experiments.

use crate::controller::{Controller, Operands};
use crate::dense::dot;
use crate::plant::Plant;

/// What an experiment does to a loop.
#[derive(Clone, Debug)]
pub(crate) enum Stimulus {
    /// The controller's own set-point.
    Own,
    /// This set-point from step 0.
    Setpoint(Vec<f64>),
    /// This much added to the plant's inputs from step 0.
    Load(Vec<f64>),
    /// These operands before step 0, with nothing after.
    Impulse(Operands),
    /// This error for ever, as from a plant that is stuck.
    Stuck(Vec<f64>),
}

/// A loop under a stimulus, as it is after a step.
pub(crate) struct Trial<'a> {
    controller: &'a Controller,
    stimulus: &'a Stimulus,
    plant: Plant,
    /// Empty if the inputs are not limited.
    limits: &'a [[f64; 2]],
    k: usize,
    pub(crate) y: Vec<f64>,
    pub(crate) u: Vec<f64>,
    pub(crate) operands: Operands,
}

impl<'a> Trial<'a> {
    /// Only [`Stimulus::Own`] keeps the plant's initial state and disturbances.
    pub(crate) fn new(
        controller: &'a Controller,
        plant: &Plant,
        limits: &'a [[f64; 2]],
        stimulus: &'a Stimulus,
    ) -> Self {
        let plant =
            if matches!(stimulus, Stimulus::Own) { plant.linear() } else { plant.at_rest() };
        let at_rest =
            |setpoint| Operands::at_rest(controller.order(), controller.inputs(), setpoint);
        let operands = match stimulus {
            Stimulus::Own => at_rest(controller.setpoint().at(0)),
            Stimulus::Setpoint(setpoint) | Stimulus::Stuck(setpoint) => at_rest(setpoint.clone()),
            Stimulus::Load(_) => at_rest(vec![0.0; controller.axes()]),
            Stimulus::Impulse(operands) => operands.clone(),
        };
        let (y, u) = (plant.output(), vec![0.0; controller.inputs()]);
        Self { controller, stimulus, plant, limits, k: 0, y, u, operands }
    }

    /// Takes a step. Returns false once the loop has overflowed.
    pub(crate) fn step(&mut self) -> bool {
        let results = self.controller.apply(&self.operands);
        let Operands { state, error, excess, setpoint } = &mut self.operands;
        (*state, self.y) = (results.state, self.plant.output());
        for (axis, error) in error.iter_mut().enumerate() {
            *error = setpoint[axis] - self.y[axis];
        }
        for (i, d) in self.controller.parts().system.d.iter().enumerate() {
            let wanted = results.output[i] + dot(d, error);
            self.u[i] = self.limits.get(i).map_or(wanted, |&[low, high]| wanted.max(low).min(high));
            excess[i] = self.u[i] - wanted;
        }
        self.k += 1;
        let mut input = self.u.clone();
        match self.stimulus {
            Stimulus::Own => *setpoint = self.controller.setpoint().at(self.k),
            Stimulus::Setpoint(_) => {}
            Stimulus::Load(load) => input.iter_mut().zip(load).for_each(|(u, load)| *u += load),
            Stimulus::Impulse(_) => setpoint.fill(0.0),
            Stimulus::Stuck(_) => input.fill(0.0),
        }
        self.operands.values().all(|x| x.abs() < 1e100)
            && self.plant.step(&input).is_ok()
            && !self.plant.has_diverged()
    }
}

/// `length` zeros, but for `value` at `index`.
pub(crate) fn only(index: usize, value: f64, length: usize) -> Vec<f64> {
    (0..length).map(|i| if i == index { value } else { 0.0 }).collect()
}

/// The most steps in an experiment, unless the plant's delay would take up most of them.
pub(crate) const MAX_HORIZON: usize = 20_000;

/// Steps in which a loop with this largest pole shows all that it will do in a run of `steps`.
pub(crate) fn horizon(pole: Option<f64>, plant: &Plant, steps: usize) -> usize {
    let settled = pole.map_or(f64::INFINITY, |pole| 8.0 / pole.ln().abs()) as usize;
    let needed =
        if pole.is_some_and(|pole| pole < 1.0 - 1e-6) { settled } else { settled.min(steps) };
    needed.saturating_add(64 + plant.delay()).min(MAX_HORIZON.max(2 * plant.delay()))
}
