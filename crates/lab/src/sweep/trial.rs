//! One point: planned, timed, predicted, and run under encryption.

use vfc::closed_loop::{Pipeline, RoleTimes, Timings};
use vfc::frame::Frame;
use vfc::plan::{Forecast, Plan};
use vfc::scenario::Scenario;
use vfc::settings::Circuit;
use vfc::trajectory::{Simulation, Step};
use vfc_scheme::{Scheme, security};

use super::control::{self, Course, rms};
use super::gate::{Gate, Halt};
use super::row::figure;
use super::verdict::Judge;
use super::{Point, Row, Status, Sweep, setup};

/// Keys take several times their stored size in memory, on every thread. A point that ran the
/// machine out of it would do so again at each resume.
const MAX_KEY_BYTES: u64 = 1 << 28;

/// The result at a point, or `None` if the sweep was stopped first.
pub(super) fn run(sweep: &Sweep, index: usize, gate: &Gate<'_>) -> Option<Row> {
    let mut row = Row { point: index, ..Row::default() };
    match fill(&mut row, sweep, &sweep.points[index], gate) {
        Ok(()) => Some(row),
        Err(Halt::Infeasible(error)) => {
            Some(Row { status: Status::Infeasible, reason: error.to_string(), ..row })
        }
        Err(Halt::Stopped) => None,
    }
}

fn fill(row: &mut Row, sweep: &Sweep, point: &Point, gate: &Gate<'_>) -> Result<(), Halt> {
    let (mut scenario, plan, first, forecasts) = gate.shared(|| {
        let scenario = setup::scenario(&sweep.scenario, point)?;
        record_wishes(row, &scenario, point);
        let plan = setup::plan(&scenario, point, sweep.grid.finest)?;
        record_plan(row, &plan);
        if plan.sizes().keys > MAX_KEY_BYTES {
            let advice = "use a smaller N or q, or the `fast` circuit";
            return Err(vfc::Error::Infeasible(format!("the keys take over 256 MiB; {advice}")));
        }
        let first = Simulation::new(&scenario).frame();
        let forecasts = plan.forecast(&scenario.gain, &first)?;
        Ok((scenario, plan, first, forecasts))
    })?;
    let mut pipeline = gate.shared(|| Pipeline::new(&plan, &scenario.gain, scenario.seed))?;
    let times = time(&mut pipeline, &first, sweep.grid.timed_steps(), gate)?;
    (row.camera_ms, row.server_ms) = (figure(times.camera), figure(times.server));
    (row.actuator_ms, row.step_ms) = (figure(times.actuator), figure(times.step));
    if let Some(mbps) = point.link_mbps {
        let bits = 8.0 * (plan.sizes().frame + plan.sizes().reply) as f64;
        gate.shared(|| add_delay(row, &mut scenario, times.step + bits / (1e3 * mbps)))?;
    }

    let (forecasts, tolerance) = (&forecasts[..], sweep.grid.tolerance());
    let judge = Judge { scenario: &scenario, plan: &plan, forecasts, tolerance };
    let expectation = judge.expect(gate)?;
    (row.predicted_status, row.guaranteed_status) = (expectation.predicted, expectation.guaranteed);
    row.failure_probability = figure(expectation.failure_probability);
    close_loop(row, &judge, &mut pipeline, gate)
}

/// What was asked for, which is all that an infeasible point has to show.
fn record_wishes(row: &mut Row, scenario: &Scenario, point: &Point) {
    let (wishes, gain) = (&scenario.encryption, &scenario.gain);
    (row.scheme, row.circuit, row.frame) = (wishes.scheme, wishes.circuit, Some(scenario.frame));
    (row.gain, row.seed) = ((!gain.has_set_point()).then(|| gain.rows()[0][0]), scenario.seed);
    (row.security, row.link_mbps) = (point.security, point.link_mbps);
    (row.degree, row.log_q, row.scale_bits) = (wishes.degree, point.log_q, wishes.scale_bits);
    (row.plain_modulus, row.delta) = (wishes.plain_modulus, wishes.delta);
    row.log_t = point.log_t.or(row.plain_modulus.map(ceil_log2));
    let ring = row.degree.zip(row.log_q);
    row.security_bits = ring.and_then(|(n, log_q)| figure(security::estimate(n, log_q.into())));
}

fn ceil_log2(t: u128) -> u32 {
    (t - 1).ilog2() + 1
}

fn record_plan(row: &mut Row, plan: &Plan) {
    let (params, spec, sizes) = (plan.params(), plan.params().spec(), plan.sizes());
    let words = |sizes: &[u32]| sizes.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
    (row.moduli, row.special) = (words(&spec.moduli), words(&spec.special));
    (row.degree, row.digits) = (Some(spec.degree), spec.digits);
    row.log_q = Some(spec.moduli.iter().chain(&spec.special).sum());
    (row.plain_modulus, row.delta) = (params.plain_modulus(), Some(plan.delta()));
    row.log_t = row.plain_modulus.map(ceil_log2);
    if let Scheme::Ckks { scale_bits } = spec.scheme {
        row.scale_bits = Some(scale_bits);
    }
    row.security_bits = figure(params.security_bits());
    row.range_bits = figure(plan.margins().range_bits);
    row.input_error_bound = figure(plan.margins().input_error);
    (row.frame_bytes, row.reply_bytes) = (Some(sizes.frame), Some(sizes.reply));
    row.key_bytes = Some(sizes.keys);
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

/// The plant's own step covers a latency of under one period, so only whole periods are added.
fn add_delay(row: &mut Row, scenario: &mut Scenario, latency_ms: f64) -> vfc::Result<()> {
    let periods = (latency_ms / (1e3 * scenario.period)) as usize;
    (row.latency_ms, row.delay_steps) = (figure(latency_ms), Some(periods));
    // An input that is later than the run is long never arrives, however late it is.
    let delay = scenario.plant.delay().saturating_add(periods).min(scenario.steps);
    scenario.plant = scenario.plant.clone().with_delay(delay)?;
    let (gain, tracking) = control::best_gain(scenario).unzip();
    (row.best_gain, row.best_tracking_rms) = (gain.and_then(figure), tracking.and_then(figure));
    Ok(())
}

/// Runs to the end even after a wrong reply, to show what that does to control.
fn close_loop(
    row: &mut Row,
    judge: &Judge<'_>,
    pipeline: &mut Pipeline,
    gate: &Gate<'_>,
) -> Result<(), Halt> {
    let (scenario, is_fast) = (judge.scenario, judge.plan.circuit() == Circuit::Fast);
    // A single number's budget scatters widely, so `fast` is given the budget at its RMS noise.
    let budget = |part: &Forecast| if is_fast { -1.0 - part.deviation.log2() } else { part.bits };
    let parts = judge.forecasts.iter().map(budget).enumerate();
    let (noisiest, bits) = parts.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    row.noise_predicted = figure(bits);

    let (mut world, mut course) = (Simulation::new(scenario), Course::new(scenario));
    let (mut failure, mut errors, mut noises) = (None, Vec::new(), Vec::new());
    for k in 0..scenario.steps {
        gate.shared(|| {
            let (y, frame) = (world.output(), world.frame());
            let (moments, outcome) = (frame.moments(), pipeline.process(&frame)?);
            let (wraps, mut is_right) =
                (judge.wraps(&moments), judge.accepts(&moments, &outcome.reading));
            if is_fast || k == 0 {
                let noise = pipeline.designer().noise(&frame, &outcome.reply)?;
                row.noise_guaranteed = figure(noise[noisiest].guaranteed);
                // A `fast` reply can be wrong by less than the doubles in a reading show.
                is_right &= !is_fast || noise.iter().all(|part| part.measured > 0.0);
                noises.extend((!wraps).then_some((-noise[noisiest].measured).exp2()));
            }
            if !is_right {
                failure.get_or_insert((k, if wraps { Status::Overflow } else { Status::Noise }));
            }
            course.push(&y);
            let step = Step::new(k, y, outcome.reading.u, scenario.gain.control(&moments));
            errors.push(step.input_error());
            Ok(world.advance(&step.u)?)
        })?;
    }

    let control = if course.has_diverged() { Status::Diverged } else { Status::Ok };
    (row.failed_step, row.status) = failure.map_or((None, control), |(k, how)| (Some(k), how));
    row.noise_measured = figure(-rms(&noises).log2());
    row.max_input_error = figure(errors.iter().copied().fold(0.0, f64::max));
    (row.rms_input_error, row.tracking_rms) = (figure(rms(&errors)), figure(course.tracking_rms()));
    row.settling_s = course.settling_seconds().and_then(figure);
    row.overshoot_percent = course.overshoot_percent().and_then(figure);
    row.steady_state_error = figure(course.steady_state_error());
    Ok(())
}
