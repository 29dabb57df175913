//! A point's loop, run under encryption and held to what it should give.

use vfc::closed_loop::{ClosedLoop, Pipeline, Record};
use vfc::plan::Forecast;
use vfc::scenario::Scenario;
use vfc::trajectory::Step;

use super::control::{Course, rms};
use super::gate::{Gate, Halt};
use super::row::figure;
use super::verdict::Judge;
use super::{Row, Status, Trace};

/// The share of the plain controller's largest input by which u may be off in good control.
const INPUT_SHARE: f64 = 0.02;

/// Follows the noise in the part of the replies that the model expects to have the most.
struct Meter<'a> {
    judge: &'a Judge<'a>,
    /// Its place among the frame's parts; past them if it is the state.
    noisiest: usize,
    is_fast: bool,
    noises: Vec<f64>,
}

impl<'a> Meter<'a> {
    fn new(judge: &'a Judge<'a>, row: &mut Row) -> Self {
        let is_fast = !judge.plan.circuit().has_slots();
        // A single number's budget scatters widely, so `fast` is given the budget at its RMS noise.
        let budget =
            |part: &Forecast| if is_fast { -1.0 - part.deviation.log2() } else { part.bits };
        let parts = judge.forecasts.iter().chain(&judge.state).map(budget).enumerate();
        let (noisiest, bits) = parts.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        row.noise_predicted = figure(bits);
        Self { judge, noisiest, is_fast, noises: Vec::new() }
    }

    /// How the step's replies were wrong, if they were.
    fn fault(
        &mut self,
        row: &mut Row,
        pipeline: &Pipeline,
        record: &Record,
    ) -> vfc::Result<Option<Status>> {
        let Record { frame, outcome, step, .. } = record;
        let moments = self.judge.plan.moments(frame);
        let regulation = outcome.regulation.as_ref();
        let rows = regulation.map_or(&outcome.reading, |regulation| &regulation.sight.rows);
        let mut wraps = self.judge.wraps(&moments);
        let mut is_right = self.judge.accepts(&moments, rows);
        let mut measured = Vec::new();
        if self.is_fast || step.k == 0 {
            let noise = pipeline.designer().noise(frame, &outcome.reply)?;
            // A `fast` reply can be wrong by less than the doubles in a reading show.
            is_right &= !self.is_fast || noise.iter().all(|part| part.measured > 0.0);
            if let Some(part) = noise.get(self.noisiest) {
                row.noise_guaranteed = figure(part.guaranteed);
                measured = vec![part.measured];
            }
        }
        if let Some(state) = regulation.and_then(|regulation| regulation.state_noise.as_ref()) {
            wraps |= state.wraps;
            is_right &= !state.wraps && state.measured.iter().all(|&bits| bits > 0.0);
            if self.noisiest == self.judge.forecasts.len() {
                row.noise_guaranteed = figure(state.guaranteed);
                measured.clone_from(&state.measured);
            }
        }
        self.noises.extend(measured.iter().filter(|_| !wraps).map(|bits| (-bits).exp2()));
        Ok((!is_right).then_some(if wraps { Status::Overflow } else { Status::Noise }))
    }
}

/// Runs to the end even after a wrong reply, to show what that does to control. The plain loop
/// that it is compared with is that of `ideal`, which has no link.
pub(super) fn close_loop(
    row: &mut Row,
    judge: &Judge<'_>,
    ideal: &Scenario,
    mut pipeline: Pipeline,
    gate: &Gate<'_>,
) -> Result<Trace, Halt> {
    pipeline.measure_state(true);
    let scenario = judge.scenario;
    let mut meter = Meter::new(judge, row);
    let mut encrypted = gate.shared(|| ClosedLoop::with_pipeline(scenario, pipeline))?;
    let mut course = Course::new(scenario);
    let mut plain_course = Course::new(ideal);
    let mut first_fault = None;
    let mut failed_step = None;
    let mut errors = Vec::new();
    // The furthest that y gets from the plain loop's, and that loop's largest input.
    let mut departure = 0.0;
    let mut largest = 0.0;
    let mut plain_steps = gate.shared(|| Ok(ideal.plain_steps()?))?;
    for k in 0..scenario.steps {
        gate.shared(|| {
            let step: Step = if judge.is_sent(k) {
                let record = encrypted.step()?;
                let fault = meter.fault(row, encrypted.pipeline(), &record)?;
                if first_fault.is_none() && fault.is_some() {
                    first_fault = fault;
                    failed_step = Some(k);
                }
                record.step
            } else {
                encrypted.miss()?
            };
            course.push(&step.y);
            errors.push(step.input_error());
            if let Some(plain) = plain_steps.next().transpose()? {
                plain_course.push(&plain.y);
                let gaps = step.y.iter().zip(&plain.y).map(|(y, plain)| y - plain);
                departure = gaps.fold(0.0, f64::hypot).max(departure);
                largest = plain.u.iter().fold(largest, |most, u| u.abs().max(most));
            }
            Ok(())
        })?;
    }

    let is_lost = gate.shared(|| Ok(course.is_lost(judge.largest_pole, judge.stride)))?;
    row.diverged = Some(is_lost);
    let control = if is_lost { Status::Diverged } else { Status::Ok };
    row.status = first_fault.unwrap_or(control);
    row.failed_step = failed_step;
    row.noise_measured = figure(-rms(&meter.noises).log2());
    let worst = errors.iter().copied().fold(0.0, f64::max);
    row.max_input_error = figure(worst);
    row.rms_input_error = figure(rms(&errors));
    row.tracking_rms = figure(course.tracking_rms());
    row.settling_s = course.settling_seconds().and_then(figure);
    row.overshoot_percent = course.overshoot_percent().and_then(figure);
    row.steady_state_error = figure(course.steady_state_error());
    row.plain_tracking_rms = figure(plain_course.tracking_rms());
    row.max_output_error = figure(departure);
    row.limited_steps = encrypted.pipeline().regulator().map(|regulator| regulator.limited_steps());
    // Under a controller with memory the gap in u builds up with no loop to close it.
    let is_coarse = scenario.controller.is_none() && worst > INPUT_SHARE * largest;
    let is_unstable = row.largest_pole.is_some_and(|pole| pole > 1.0);
    row.degraded = (row.status == Status::Ok)
        .then_some(departure > judge.tolerance || is_coarse || is_unstable);
    Ok(Trace::new(&course.distances, &plain_course.distances))
}
