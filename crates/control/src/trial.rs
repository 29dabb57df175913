//! A closed loop with a perfect camera, for the designer's experiments.

use crate::controller::{Controller, Operands};
use crate::dense::dot;
use crate::plain_loop::{Law, PlainLoop, View, on_plane};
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

/// The size past which an operand counts as having overflowed.
const MAX_OPERAND: f64 = 1e100;

/// A controller under a stimulus. It never lacks a target, so it needs no sequencer.
struct Stimulated<'a> {
    controller: &'a Controller,
    stimulus: &'a Stimulus,
    /// Empty if the inputs are not limited.
    limits: &'a [[f64; 2]],
    k: usize,
    /// The controller's last input, before the stimulus acts on it.
    u: Vec<f64>,
    operands: Operands,
}

impl Law for Stimulated<'_> {
    fn input(&mut self, view: View) -> Vec<f64> {
        let results = self.controller.apply(&self.operands);
        if let View::Centroid(centroid) = view {
            self.operands.measure(centroid);
        }
        // An actuator has D·e only as D·r − D·g. Here D is in the clear, so nothing need cancel.
        let error = on_plane(&self.operands.error);
        let feedthrough = self.controller.parts().system.d.iter().map(|d| dot(d, &error));
        let mut input = self.operands.advance(results, feedthrough);
        self.u.copy_from_slice(&input);
        for (u, &[low, high]) in self.u.iter_mut().zip(self.limits) {
            *u = u.max(low).min(high);
        }
        self.operands.note_excess(&self.u, &input);
        input.copy_from_slice(&self.u);

        self.k += 1;
        match self.stimulus {
            Stimulus::Own => self.operands.setpoint = self.controller.setpoint().at(self.k),
            Stimulus::Setpoint(_) => {}
            Stimulus::Load(load) => input.iter_mut().zip(load).for_each(|(u, load)| *u += load),
            Stimulus::Impulse(_) => self.operands.setpoint.fill(0.0),
            Stimulus::Stuck(_) => input.fill(0.0),
        }
        input
    }
}

/// A loop under a stimulus.
pub(crate) struct Trial<'a>(PlainLoop<Stimulated<'a>>);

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
        let u = vec![0.0; controller.inputs()];
        Self(PlainLoop::new(plant, Stimulated { controller, stimulus, limits, k: 0, u, operands }))
    }

    /// Takes a step, and gives the plant's output in it; `None` once the loop has overflowed.
    pub(crate) fn step(&mut self) -> Option<Vec<f64>> {
        let sample = self.0.step_ideally().ok()?;
        let is_bounded = self.operands().values().all(|x| x.abs() < MAX_OPERAND);
        (is_bounded && !self.0.plant().has_diverged()).then_some(sample.y)
    }

    /// The controller's input in the last step, within its limits.
    pub(crate) fn input(&self) -> &[f64] {
        &self.0.law().u
    }

    /// The state, the error and the excess of the last step.
    pub(crate) fn operands(&self) -> &Operands {
        &self.0.law().operands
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
