//! How well a loop controls, and the gain that would control best.

use vfc::analysis::{Band, LastMove};
use vfc::plain_loop::{PlainLaw, PlainLoop, on_plane};
use vfc::plant::Plant;
use vfc::scenario::Scenario;

/// A camera cannot be asked to place a target better than this, in pixels.
const RESOLUTION: f64 = 0.5;
/// Gains are tried from 2^−12 to 2^12 times the scenario's, this many to an octave: 2.2% apart.
const GAINS_PER_OCTAVE: i32 = 32;
/// A loop is given this many of its slowest time constants to come to rest, and at least so many steps.
const TIME_CONSTANTS: f64 = 20.0;
const LEAST_RUN: usize = 10_000;

/// The root mean square, even of values whose squares no double holds. NaN if there are none.
pub(super) fn rms(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |length, x| x.hypot(length)) / (values.len() as f64).sqrt()
}

/// Whether the loop comes to rest in the end, under an ideal camera of which one frame in `stride`
/// arrives. `pole` is the largest of its linear loop with every frame.
fn comes_to_rest(scenario: &Scenario, pole: Option<f64>, stride: usize) -> bool {
    let Some(pole) = pole.filter(|&pole| pole < 1.0) else { return false };
    let is_limited = scenario.plant.limits().as_flattened().iter().any(|limit| limit.is_finite());
    if stride == 1 && !is_limited {
        return true;
    }
    // The poles know nothing of saturation or of dropped frames, so the loop is run on.
    let settled = (TIME_CONSTANTS / pole.ln().abs()) as usize;
    let steps = settled.saturating_add(8 * scenario.steps).clamp(LEAST_RUN, Scenario::MAX_STEPS);
    let Ok(outputs) = scenario.ideal_outputs(stride) else { return false };
    let mut last_quarter = outputs.take(steps).skip(steps - steps / 4);
    let Some(rest) = last_quarter.next() else { return false };
    let is_near = |y: Vec<f64>| y.iter().zip(&rest).all(|(y, rest)| (y - rest).abs() <= RESOLUTION);
    !Plant::is_at_limit(&rest) && last_quarter.all(is_near)
}

/// The target's way through a run, measured from the set-point.
pub(super) struct Course<'a> {
    scenario: &'a Scenario,
    set_point: [f64; 2],
    last_move: LastMove,
    pub(super) distances: Vec<f64>,
    left_frame: bool,
}

impl<'a> Course<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            set_point: on_plane(&scenario.setpoint(0)),
            last_move: LastMove::new(Band::AtLeastHalfPixel),
            distances: Vec::new(),
            left_frame: false,
        }
    }

    /// Adds the plant's next output.
    pub(super) fn push(&mut self, y: &[f64]) {
        // A static gain's set-point never moves.
        if self.scenario.controller.is_some() {
            self.set_point = on_plane(&self.scenario.setpoint(self.distances.len()));
        }
        let position = on_plane(y);
        let error = [0, 1].map(|axis| self.set_point[axis] - position[axis]);
        self.distances.push(self.last_move.push(self.set_point, error));

        let Scenario { frame, readout, .. } = self.scenario;
        let view = readout.window_in(*frame);
        let corner = view.corner(*frame);
        let half = view.size().origin().map(|half| half as f64);
        let is_seen = |axis: usize| {
            (position[axis] - corner[axis] as f64 - half[axis]).abs() <= half[axis] + RESOLUTION
        };
        self.left_frame |= !(is_seen(0) && is_seen(1));
    }

    /// The last 1/`parts` of the distances.
    fn last(&self, parts: usize) -> &[f64] {
        &self.distances[self.distances.len() - self.distances.len().div_ceil(parts)..]
    }

    /// Whether the target left the frame or its window, or with nothing to push it is further off in the last
    /// quarter than at the start.
    fn has_strayed(&self) -> bool {
        let limit = self.distances[0].max(2.0 * RESOLUTION);
        let has_grown = self.last(4).iter().any(|&distance| distance > limit);
        let is_pushed = !self.last_move.is_first() || self.scenario.plant.is_disturbed();
        self.left_frame || (has_grown && !is_pushed)
    }

    /// Whether the loop was lost. Being further off than at the start is not enough: a slow loop that
    /// first moves the wrong way, or one that settles short of its set-point, is so too.
    pub(super) fn is_lost(&self, pole: Option<f64>, stride: usize) -> bool {
        self.left_frame || (self.has_strayed() && !comes_to_rest(self.scenario, pole, stride))
    }

    pub(super) fn tracking_rms(&self) -> f64 {
        rms(&self.distances)
    }

    /// `None` if the run ends outside the band.
    pub(super) fn settling_seconds(&self) -> Option<f64> {
        self.last_move.settling_steps().map(|steps| steps as f64 * self.scenario.period)
    }

    /// `None` for a run that starts at the set-point.
    pub(super) fn overshoot_percent(&self) -> Option<f64> {
        self.last_move.overshoot().map(|share| 100.0 * share)
    }

    pub(super) fn steady_state_error(&self) -> f64 {
        self.last(10).iter().sum::<f64>() / self.last(10).len() as f64
    }
}

/// The multiple of the scenario's gain with the least tracking RMS, as its largest entry, and that
/// RMS. `None` if no gain holds the loop or makes any difference. It sees one frame in `stride`.
///
/// The camera is ideal here, so that hundreds of gains cost less than one encrypted run.
pub(super) fn best_gain(scenario: &Scenario, stride: usize) -> Option<(f64, f64)> {
    let rows = scenario.gain.rows();
    let largest =
        rows.iter().flat_map(|row| &row[..2]).max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
    if *largest == 0.0 || scenario.plant.delay() + 1 >= scenario.steps {
        return None;
    }
    let trial = |index: i32| {
        let factor = (f64::from(index) / f64::from(GAINS_PER_OCTAVE)).exp2();
        let law = PlainLaw::gain(rows, factor);
        let mut plain = PlainLoop::new(scenario.seeded_plant(), law).with_stride(stride);
        let mut course = Course::new(scenario);
        for _ in 0..scenario.steps {
            course.push(&plain.step_ideally().ok()?.y);
            if course.left_frame {
                return None;
            }
        }
        (!course.has_strayed()).then(|| (factor * largest, course.tracking_rms()))
    };
    let reach = 12 * GAINS_PER_OCTAVE;
    (-reach..=reach).filter_map(trial).min_by(|a, b| a.1.total_cmp(&b.1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn course<'a>(scenario: &'a Scenario, outputs: &[f64]) -> Course<'a> {
        let mut course = Course::new(scenario);
        outputs.iter().for_each(|&y| course.push(&[y]));
        course
    }

    #[test]
    fn measures_a_step_response() {
        let paper = Scenario::load("paper").unwrap();
        let ringing = course(&paper, &[100.0, 20.0, -25.0, 3.0, -1.0, 0.25]);
        assert_eq!(ringing.overshoot_percent(), Some(25.0));
        assert_eq!(ringing.settling_seconds(), Some(4.0 * 0.02));
        assert_eq!(ringing.steady_state_error(), 0.25);
        assert!((course(&paper, &[7.0, -1.0]).tracking_rms() - 5.0).abs() < 1e-12);
        assert_eq!(course(&paper, &[7.0, -1.0]).settling_seconds(), None);
        assert!(!ringing.has_strayed());
        for outputs in [[30.0, 20.0, -31.0], [30.0, 251.0, 0.0], [30.0, f64::NAN, 0.0]] {
            assert!(course(&paper, &outputs).has_strayed());
        }
    }

    #[test]
    fn a_disturbance_is_not_divergence() {
        let pushed =
            Scenario::parse("[disturbance]\nkind = 'constant'\namplitude = 9", "").unwrap();
        assert!(!course(&pushed, &[0.0, 3.0, 5.0]).has_strayed());
    }

    #[test]
    fn a_target_is_lost_at_the_edge_of_the_window() {
        let narrow = Scenario::parse("[camera]\nwindow = '101x1+240+0'", "").unwrap();
        let is_lost = |y| course(&narrow, &[30.0, y, 0.0, 0.0]).has_strayed();
        assert_eq!([-11.0, -10.0, 90.0, 91.0].map(is_lost), [true, false, false, true]);
    }

    #[test]
    fn the_best_gain_is_deadbeat_and_falls_with_delay() {
        let best = |delay| {
            let mut scenario = Scenario::load("paper").unwrap();
            scenario.plant = scenario.plant.with_delay(delay).unwrap();
            best_gain(&scenario, 1)
        };
        let [none, some] = [0, 10].map(|delay| best(delay).unwrap());
        assert!((none.0 / (0.9804 / 0.0196) - 1.0).abs() < 0.012);
        assert!((none.1 - 30.0 / 150_f64.sqrt()).abs() < 1e-3);
        assert!(some.0 < none.0 / 10.0 && some.1 > 2.0 * none.1);
        assert_eq!(best(150), None);
    }
}
