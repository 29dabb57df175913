//! Experiments on the closed loop that show how large the controller's signals get.

use crate::analysis::largest_pole;
use crate::controller::{Controller, Operands};
use crate::dense::{Rows, peak};
use crate::plant::Plant;
use crate::trial::{MAX_HORIZON, Stimulus, Trial, horizon, only};

/// An experiment on the linear loop, and what it gave.
pub(super) struct Run {
    pub(super) stimulus: Stimulus,
    /// The factor on the whole run that keeps the target in the frame.
    pub(super) scale: f64,
    /// The outputs of every step in turn, before that factor.
    pub(super) outputs: Vec<f64>,
}

/// What a loop does in normal operation: with the target anywhere in the frame.
pub(super) struct Survey<'a> {
    controller: &'a Controller,
    plant: &'a Plant,
    /// The largest error that normal operation has.
    pub(super) pixels: f64,
    is_stable: bool,
    /// Steps in which a response dies away.
    pub(super) horizon: usize,
    /// States that the controller went through.
    pub(super) states: Rows,
    /// The largest wanted input or excess, for each input.
    pub(super) inputs: Vec<f64>,
    /// The runs by which rounded coefficients are judged.
    pub(super) runs: Vec<Run>,
}

impl<'a> Survey<'a> {
    pub(super) fn new(
        controller: &'a Controller,
        plant: &'a Plant,
        extent: &[f64],
        steps: usize,
    ) -> Self {
        let (order, axes, inputs) = (controller.order(), controller.axes(), controller.inputs());
        let (pole, limits) = (largest_pole(plant, controller), plant.limits());
        let safe = controller.safe_input().iter().zip(&limits);
        let mut survey = Self {
            controller,
            plant,
            pixels: peak(extent)
                .max(peak(extent) / 2.0 + peak(&controller.setpoint().reach(steps))),
            is_stable: pole.is_some_and(|pole| pole < 1.0),
            horizon: horizon(pole, plant, steps),
            states: Vec::new(),
            inputs: safe.map(|(safe, &[low, high])| safe.clamp(low, high).abs()).collect(),
            runs: Vec::new(),
        };
        let (horizon, pixels) = (survey.horizon, survey.pixels);
        let own_steps = steps.min(MAX_HORIZON).max(horizon);
        survey.judge_by(Stimulus::Own, own_steps, false);
        // A step in the measurement is to the controller what one in the set-point is.
        for axis in 0..axes {
            survey.judge_by(Stimulus::Setpoint(only(axis, pixels, axes)), horizon, true);
        }
        if steps > own_steps {
            for (course, amplitude) in plant.disturbances() {
                let load = amplitude.iter().map(|size| size * course.peak(steps)).collect();
                survey.judge_by(Stimulus::Load(load), horizon, false);
            }
        }
        // Loads that the scenario does not know of, and inputs that are cut short.
        let reach = survey.inputs.clone();
        for (input, &size) in reach.iter().enumerate() {
            let mut cut = Operands::at_rest(order, inputs, vec![0.0; axes]);
            cut.excess[input] = size;
            survey.watch(Stimulus::Load(only(input, size, inputs)), &[], horizon, true);
            survey.watch(Stimulus::Impulse(cut), &[], horizon, false);
        }
        if reach.iter().zip(&limits).any(|(&size, &[low, high])| -size < low || size > high) {
            survey.watch(Stimulus::Own, &limits, own_steps, false);
            let within_reach = |(&size, &[low, high]): (&f64, &[f64; 2])| {
                [(-size).clamp(low, high), size.clamp(low, high)]
            };
            let limits: Vec<_> = reach.iter().zip(&limits).map(within_reach).collect();
            for (axis, error) in (0..axes).flat_map(|axis| [(axis, pixels), (axis, -pixels)]) {
                survey.watch(Stimulus::Stuck(only(axis, error, axes)), &limits, own_steps, false);
            }
        }
        survey
    }

    /// The most that the output can move for each pixel of error in the centroid: the total
    /// variation of its answers to set-point steps. It is zero unless the loop is stable.
    pub(super) fn amplification(&self) -> f64 {
        let (axes, mut totals) = (self.controller.axes(), [0.0; 2]);
        for run in self.runs.iter().filter(|run| matches!(run.stimulus, Stimulus::Setpoint(_))) {
            let moves = run.outputs.iter().zip(run.outputs.iter().skip(axes)).map(|(a, b)| b - a);
            moves.enumerate().for_each(|(i, size)| totals[i % axes] += size.abs() / self.pixels);
        }
        if self.is_stable { peak(&totals) } else { 0.0 }
    }

    fn judge_by(&mut self, stimulus: Stimulus, steps: usize, may_shrink: bool) {
        let run = self.watch(stimulus, &[], steps, may_shrink);
        self.runs.push(run);
    }

    /// Runs an experiment, and notes the sizes in it. A loop that may be unstable is followed only
    /// until the target is well out of the frame.
    fn watch(
        &mut self,
        stimulus: Stimulus,
        limits: &[[f64; 2]],
        steps: usize,
        may_shrink: bool,
    ) -> Run {
        let mut trial = Trial::new(self.controller, self.plant, limits, &stimulus);
        let mut states = Vec::new();
        let mut outputs = Vec::new();
        let mut inputs = vec![0.0; self.inputs.len()];
        let mut largest_error = self.pixels;
        let mut largest = vec![0.0; self.controller.order()];
        let mut next_sample = 0;
        let may_run_away = !self.is_stable || !limits.is_empty();
        for k in 0..steps {
            let Some(y) = trial.step() else { break };
            let Operands { state, error, excess, .. } = trial.operands();
            if may_run_away && peak(error) > 2.0 * self.pixels {
                break;
            }
            largest_error = largest_error.max(peak(error));
            outputs.extend(y);
            for ((size, u), excess) in inputs.iter_mut().zip(trial.input()).zip(excess) {
                *size = peak(&[*size, u - excess, *excess]);
            }
            // Samples thin out as the response slows, but none that sets a record is missed.
            let sets_record = || state.iter().zip(&largest).any(|(z, most)| z.abs() > 1.25 * most);
            if k >= next_sample || sets_record() {
                next_sample = k + 1 + k / 16;
                largest.iter_mut().zip(state).for_each(|(most, z)| *most = z.abs().max(*most));
                states.push(state.clone());
            }
        }
        let scale = if may_shrink { self.pixels / largest_error } else { 1.0 };
        states.iter_mut().flatten().for_each(|z| *z *= scale);
        self.states.append(&mut states);
        self.inputs.iter_mut().zip(inputs).for_each(|(most, size)| *most = most.max(size * scale));
        Run { stimulus, scale, outputs }
    }
}
