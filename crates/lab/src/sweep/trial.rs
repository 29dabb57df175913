//! One point: planned, timed, predicted, and run under encryption.

use vfc::analysis::{largest_pole, sensitivity_peak};
use vfc::closed_loop::{Pipeline, RoleTimes, Timings};
use vfc::frame::Frame;
use vfc::plan::Plan;
use vfc::scenario::Scenario;
use vfc::trajectory::Simulation;

use super::gate::{Gate, Halt};
use super::row::{MAX_KEY_BYTES, figure};
use super::trace::{Entry, Trace};
use super::verdict::Judge;
use super::{Point, Row, Status, Sweep, expression, link, run, setup};

/// The result at a point, or `None` if the sweep was stopped first.
pub(super) fn run(sweep: &Sweep, index: usize, gate: &Gate<'_>) -> Option<Entry> {
    let point = &sweep.points[index];
    if let Some(own) = &sweep.expression {
        let row = gate.shared(|| Ok(expression::run(own, sweep, index))).ok()?;
        return Some(Entry { row, trace: None });
    }
    let mut row = Row { point: index, ..Row::default() };
    match fill(&mut row, sweep, point, gate) {
        Ok(trace) => Some(Entry { row, trace: Some(trace) }),
        Err(Halt::Infeasible(error)) => {
            (row.status, row.reason) = (Status::Infeasible, error.to_string());
            Some(Entry { row, trace: None })
        }
        Err(Halt::Stopped) => None,
    }
}

fn fill(row: &mut Row, sweep: &Sweep, point: &Point, gate: &Gate<'_>) -> Result<Trace, Halt> {
    let (ideal, plan, mut pipeline) = gate.shared(|| {
        let scenario = setup::scenario(sweep, point)?;
        record_wishes(row, &scenario, point);
        let plan = setup::plan(&scenario, &sweep.planner, point, sweep.grid.finest)?;
        record_plan(row, &plan);
        if plan.sizes().keys > MAX_KEY_BYTES {
            let advice = "use a smaller N or q, or the `fast` circuit";
            return Err(vfc::Error::Infeasible(format!("the keys take over 256 MiB; {advice}")));
        }
        let pipeline = Pipeline::for_scenario(&plan, &scenario)?;
        Ok((scenario, plan, pipeline))
    })?;
    let (gain, design) =
        (pipeline.designer().gain().clone(), pipeline.designer().design().cloned());
    let (first, forecasts, state) = gate.shared(|| {
        let first = Simulation::new(&ideal).frame();
        let forecasts = plan.forecast(&gain, &first)?;
        Ok((first, forecasts, design.as_ref().map(|d| plan.state_forecast(d)).transpose()?))
    })?;
    let times = time(&mut pipeline, &first, sweep.grid.timed_steps(), gate)?;
    (row.camera_ms, row.server_ms) = (figure(times.camera), figure(times.server));
    (row.actuator_ms, row.step_ms) = (figure(times.actuator), figure(times.step));
    let (mut scenario, mut stride) = (ideal.clone(), 1);
    let sizes = plan.sizes();
    [row.camera_mbps, row.actuator_mbps] = [sizes.frame, sizes.reply + sizes.state]
        .map(|bytes| figure(link::rate(bytes, ideal.period)));
    gate.shared(|| {
        if let Some(mbps) = point.link_mbps {
            let compute_ms = sweep.grid.compute_ms.unwrap_or(times.step - times.state);
            stride = link::feed_back(row, &mut scenario, sizes, mbps, compute_ms)?;
        }
        let rounded =
            design.as_ref().map_or_else(|| plan.rounded_controller(&ideal), |d| Ok(d.rounded()))?;
        row.largest_pole =
            largest_pole(&scenario.plant, &rounded).map(|pole| (pole * 1e9).round() / 1e9);
        row.sensitivity_peak = sensitivity_peak(&scenario.plant, &rounded).and_then(figure);
        Ok(())
    })?;

    let judge = Judge {
        scenario: &scenario,
        plan: &plan,
        gain: &gain,
        design: design.as_ref(),
        forecasts: &forecasts,
        state,
        tolerance: sweep.grid.tolerance(),
        stride,
        largest_pole: row.largest_pole,
    };
    let expectation = judge.expect(gate)?;
    (row.predicted_status, row.guaranteed_status) = (expectation.predicted, expectation.guaranteed);
    row.failure_probability = figure(expectation.failure_probability);
    run::close_loop(row, &judge, &ideal, pipeline, gate)
}

/// What was asked for, which is all that an infeasible point has to show.
fn record_wishes(row: &mut Row, scenario: &Scenario, point: &Point) {
    let (wishes, gain) = (&scenario.encryption, &scenario.gain);
    (row.scheme, row.circuit, row.frame) = (wishes.scheme, wishes.circuit, Some(scenario.frame));
    let is_number = !gain.has_set_point() && scenario.controller.is_none();
    (row.gain, row.seed) = (is_number.then(|| gain.rows()[0][0]), scenario.seed);
    (row.readout, row.memory) = (Some(scenario.readout.mode()), wishes.memory);
    (row.window, row.word_length) = (scenario.readout.window(), wishes.word_length);
    row.record_wishes(point, wishes);
}

fn record_plan(row: &mut Row, plan: &Plan) {
    let sizes = plan.sizes();
    row.record_params(plan.params());
    row.delta = Some(plan.delta());
    row.range_bits = figure(plan.margins().range_bits);
    row.input_error_bound = figure(plan.margins().input_error);
    (row.frame_bytes, row.reply_bytes) = (Some(sizes.frame), Some(sizes.reply));
    row.key_bytes = Some(sizes.keys);
    row.memory = plan.task().dynamics.map(|dynamics| dynamics.memory);
    let words = plan.task().dynamics.and_then(|dynamics| dynamics.words);
    (row.word_length, row.state_word_length) =
        words.map(|w| (w.word_length, w.state_word_length)).unzip();
}

/// The count of steps is fixed, so that the clock has no say in the random numbers that follow.
fn time(
    pipeline: &mut Pipeline,
    frame: &Frame,
    steps: usize,
    gate: &Gate<'_>,
) -> Result<RoleTimes, Halt> {
    gate.alone(|| {
        let mut timings = Timings::default();
        let mut step = || gate.unless_stopped(|| Ok(pipeline.process(frame)?.times));
        // The first step builds tables and warms the caches.
        step()?;
        (0..steps).try_for_each(|_| step().map(|times| timings.push(times)))?;
        Ok(timings.median())
    })
}
