//! What a link of a given speed does to a loop: it delays the frames that it carries, and drops the rest.

use vfc::config::short;
use vfc::plan::Sizes;
use vfc::scenario::Scenario;

use super::row::figure;
use super::{Row, control};

/// The Mbit/s that so many bytes in each period come to.
pub(super) fn rate(bytes: u64, period: f64) -> f64 {
    8.0 * bytes as f64 / period / 1e6
}

/// In how many periods one frame gets through. The camera's link carries frames, and the actuator's
/// carries replies in the room that a controller's state leaves it.
fn stride(Sizes { frame, reply, state, .. }: Sizes, period: f64, mbps: f64) -> vfc::Result<f64> {
    let [frame, reply, state] = [frame, reply, state].map(|bytes| rate(bytes, period));
    if state >= mbps {
        return Err(vfc::Error::Infeasible(format!(
            "the controller's state alone needs {} Mbit/s; use a faster link, or memory `actuator`",
            short(state)
        )));
    }
    Ok((frame / mbps).max(reply / (mbps - state)).ceil())
}

/// Delays the plant's input by the latency, and returns the stride of the frames that are sent.
pub(super) fn feed_back(
    row: &mut Row,
    scenario: &mut Scenario,
    sizes: Sizes,
    mbps: f64,
    compute_ms: f64,
) -> vfc::Result<usize> {
    let Scenario { steps, period, .. } = *scenario;
    let stride = stride(sizes, period, mbps)?.clamp(1.0, steps as f64) as usize;
    row.frames_dropped = figure(1.0 - steps.div_ceil(stride) as f64 / steps as f64);
    let latency_ms = compute_ms + 8.0 * (sizes.frame + sizes.reply) as f64 / (1e3 * mbps);
    // The plant's own step covers a latency of under one period, so only whole periods are added.
    let periods = (latency_ms / (1e3 * period)) as usize;
    row.latency_ms = figure(latency_ms);
    row.delay_steps = Some(periods);
    // An input that is later than the run is long never arrives, however late it is.
    let delay = scenario.plant.delay().saturating_add(periods).min(steps);
    scenario.plant = scenario.plant.clone().with_delay(delay)?;
    let best = control::best_gain(scenario, stride);
    row.best_gain = best.and_then(|(gain, _)| figure(gain));
    row.best_tracking_rms = best.and_then(|(_, tracking_rms)| figure(tracking_rms));
    Ok(stride)
}
