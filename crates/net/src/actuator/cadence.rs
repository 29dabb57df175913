//! Which of a controller's steps had no frame. Times are microseconds on the actuator's clock.
//!
//! A controller must step once a period, so a frame that does not come is a step all the same. But
//! a simulated plant makes a frame for each line, at any speed, and must not be given a line merely
//! for being slow. So by default the period's clock is kept only while frames are seen to keep it
//! too. Nothing here depends on what is decrypted.

use std::collections::VecDeque;

use super::grid::Grid;
use super::options::Timing;
use crate::wire::Stamp;

/// The intervals between frames that are looked at.
const WINDOW: usize = 16;
/// How many of the frames at their ends must be on the beat, for the clock to be taken up unasked.
const ON_BEAT: usize = 14;

#[derive(Debug)]
pub(super) struct Cadence {
    timing: Timing,
    period: i64,
    /// How long frames that keep no time may stay away.
    patience: i64,
    /// How far each of the latest intervals was from a period for each frame.
    errors: VecDeque<i64>,
    is_regular: bool,
    /// The last frame that made a step.
    last: Option<Stamp>,
    /// Where that step stands on the period's clock.
    grid: Grid,
    is_recorded: bool,
    missed: Missed,
    /// Whether the deadline has passed since.
    is_expired: bool,
    /// When the last step's reply came, or would have if its frame had been on the beat.
    beat: i64,
}

/// The steps that have been made with no frame, since the last that had one.
#[derive(Debug, Clone, Copy, Default)]
struct Missed {
    steps: i64,
    /// When the error was last held.
    held_at: i64,
}

impl Cadence {
    pub(super) fn new(timing: Timing, period: i64, deadline: i64) -> Self {
        let period = period.max(1);
        Self {
            timing,
            period,
            patience: (deadline / 3).max(period + period / 2),
            errors: VecDeque::new(),
            is_regular: false,
            last: None,
            grid: Grid::new(period, 0),
            is_recorded: false,
            missed: Missed::default(),
            is_expired: false,
            beat: 0,
        }
    }

    /// The timing in force, in which `Auto` is for frames that keep no time.
    fn timing(&self) -> Timing {
        match self.timing {
            Timing::Auto if self.is_recorded => Timing::Frames,
            Timing::Auto if self.is_regular => Timing::Clock,
            timing => timing,
        }
    }

    /// Whether the clock was asked for, and frames are seen not to keep it.
    pub(super) fn is_off_beat(&self) -> bool {
        self.timing == Timing::Clock && self.errors.len() == WINDOW && !self.is_regular
    }

    /// When the next frame counts as lost, given since when there has been a link. A step that
    /// would come just before the `deadline` is left to it, or chance would make one line or two.
    pub(super) fn due(&self, linked: Option<i64>, deadline: i64) -> Option<i64> {
        let (due, margin) = match self.timing() {
            Timing::Clock => (self.beat + self.period + self.period / 2, self.period / 4),
            Timing::Auto => (self.beat.max(linked?) + self.patience, self.patience / 2),
            Timing::Frames => return None,
        };
        (self.last.is_some() && !self.is_expired && due + margin <= deadline).then_some(due)
    }

    /// Records a step that was made with no frame. It stands for any others that fell due while
    /// the actuator was held up, and the next frame finds those owed.
    pub(super) fn hold(&mut self, now: i64) {
        self.missed = Missed { steps: self.missed.steps + 1, held_at: now };
        self.beat = match self.timing() {
            Timing::Clock => {
                self.beat + (now - self.beat - self.period / 2) / self.period * self.period
            }
            _ => now,
        };
    }

    /// Records a step at the safe input, and says whether the controller had started.
    pub(super) fn expire(&mut self) -> bool {
        self.missed.steps += 1;
        self.is_expired = true;
        self.last.is_some()
    }

    /// Takes a fresh frame, and gives the number of steps that are owed before its own; or `None`
    /// if its step has been made without it. Even then it sets the beat, so that a link which has
    /// become slower costs a few frames and not all.
    pub(super) fn admit(&mut self, stamp: Stamp, arrived: i64, is_recorded: bool) -> Option<u64> {
        self.beat = self.beat.max(arrived);
        self.is_recorded = is_recorded;
        let Missed { steps: missed, held_at } = self.missed;
        let last = self.last.unwrap_or(stamp);
        let span = stamp.taken - last.taken;
        let periods = self.grid.steps_to(stamp.taken);
        let counted = stamp.frame.checked_sub(last.frame).filter(|_| stamp.run == last.run);
        let frames = counted.map_or(missed + 1, |frames| i64::try_from(frames).unwrap_or(i64::MAX));
        let timing = self.timing();
        let (steps, is_late) = match timing {
            Timing::Clock => (periods, periods <= missed),
            Timing::Auto => {
                // A camera that has restarted did not count the time that it was away.
                let steps = if counted.is_some() { periods.min(frames) } else { periods };
                (steps, missed > 0 && stamp.taken < held_at - self.patience / 2)
            }
            Timing::Frames => (frames, false),
        };
        let is_first = self.last.is_none();
        if !is_first {
            if is_late && !self.is_expired {
                return None;
            }
            self.note(span.saturating_sub(frames.saturating_mul(self.period)));
        }
        if timing == Timing::Clock && !is_first {
            self.grid.advance(stamp.taken, span);
            self.beat = arrived - (stamp.taken - self.grid.last());
        } else {
            self.grid = Grid::new(self.period, stamp.taken);
        }
        self.last = Some(stamp);
        self.missed = Missed::default();
        self.is_expired = false;
        Some(if is_first { 0 } else { (steps - 1 - missed).max(0).unsigned_abs() })
    }

    /// Jitter cancels in the sum of the intervals' errors, and another rate adds up. It takes more
    /// to be found regular than to stay so.
    fn note(&mut self, error: i64) {
        self.errors.truncate(WINDOW - 1);
        self.errors.push_front(error.clamp(-self.period << 8, self.period << 8));
        let near = || self.errors.iter().filter(|error| error.abs() <= self.period / 4);
        let (least, most) = if self.is_regular { (8, self.period) } else { (12, self.period / 3) };
        self.is_regular = near().count() >= least
            && near().sum::<i64>().abs() <= most
            && (self.is_regular || self.timing == Timing::Clock || self.is_in_phase());
    }

    /// A camera is back on its beat after a late frame. A simulation never makes up for one, so
    /// its phase wanders even when its steps take a period on average.
    fn is_in_phase(&self) -> bool {
        let mut phases = vec![0];
        self.errors.iter().for_each(|error| phases.push(phases[phases.len() - 1] + error));
        phases.sort_unstable();
        phases.windows(ON_BEAT).any(|band| band[ON_BEAT - 1] - band[0] <= self.period / 4)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NEVER: i64 = i64::MAX;

    /// Gives a frame whose reply took 10.
    fn admit(cadence: &mut Cadence, frame: u64, taken: i64) -> Option<u64> {
        cadence.admit(Stamp { run: 1, frame, session: 9, taken }, taken + 10, false)
    }

    /// A period of 100 and a deadline of 3000, after frames 0 to 20.
    fn after(timing: Timing, taken: impl Fn(i64) -> i64) -> Cadence {
        let mut cadence = Cadence::new(timing, 100, 3000);
        for frame in 0..=20 {
            assert_eq!(admit(&mut cadence, frame, taken(frame.cast_signed())), Some(0));
        }
        cadence
    }

    #[test]
    fn a_camera_that_keeps_time_gets_one_step_a_period() {
        for timing in [Timing::Auto, Timing::Clock] {
            let mut cadence = after(timing, |frame| 100 * frame + frame % 2 * 20);
            assert_eq!(cadence.due(None, NEVER), Some(2160));
            cadence.hold(2163);
            assert_eq!(cadence.due(None, NEVER), Some(2260));
            assert_eq!(admit(&mut cadence, 21, 2100), None);
            assert_eq!(admit(&mut cadence, 22, 2200), Some(0));
            // Three periods with no step, though the camera never saw those frames.
            assert_eq!(admit(&mut cadence, 23, 2600), Some(3));
            assert_eq!(admit(&mut cadence, 24, 2610), None);
            // An actuator that was held up makes one line, and not one for each period.
            cadence.hold(3275);
            assert_eq!(cadence.due(None, NEVER), Some(3370));
            assert!(cadence.expire() && cadence.due(Some(0), NEVER).is_none());
            assert_eq!(admit(&mut cadence, 25, 9300), Some(67 - 3));
            assert!(!cadence.is_off_beat() && cadence.due(None, NEVER) == Some(9460));
        }
    }

    #[test]
    fn a_plant_at_its_own_speed_is_waited_for() {
        for interval in [3, 90, 96, 104, 110, 200, 700] {
            let (mut cadence, last) =
                (after(Timing::Auto, |frame| interval * frame), 20 * interval);
            assert_eq!(
                (cadence.due(None, NEVER), cadence.due(Some(0), NEVER)),
                (None, Some(last + 1010))
            );
            assert_eq!(admit(&mut cadence, 21, last + 900), Some(0));
            cadence.hold(last + 2000);
            assert_eq!(admit(&mut cadence, 22, last + 950), None);
            assert_eq!(admit(&mut cadence, 23, last + 2001), Some(0));
        }
    }

    #[test]
    fn a_plant_that_is_near_the_period_but_never_makes_up_time_is_waited_for() {
        let mut cadence = Cadence::new(Timing::Auto, 100, 3000);
        let intervals = [110, 95, 120, 100, 170, 85, 100, 90];
        let mut taken = 0;
        for (frame, interval) in (0..100).zip(intervals.iter().cycle()) {
            taken += interval;
            assert_eq!(admit(&mut cadence, frame, taken), Some(0));
            assert_eq!(cadence.due(Some(0), NEVER), Some(taken + 1010));
        }
    }

    #[test]
    fn a_step_just_before_the_deadline_is_left_to_it() {
        let mut cadence = after(Timing::Auto, |frame| frame);
        for due in [1030, 2030] {
            assert_eq!(cadence.due(Some(0), 3035), Some(due));
            cadence.hold(due);
        }
        assert_eq!(cadence.due(Some(0), 3035), None);
    }

    #[test]
    fn skipped_frames_are_owed_but_no_faster_than_the_period() {
        let mut cadence = after(Timing::Auto, |frame| frame);
        assert_eq!(admit(&mut cadence, 23, 320), Some(2));
        assert_eq!(admit(&mut cadence, u64::MAX, 520), Some(1));
    }

    #[test]
    fn timed_by_frames_each_number_is_a_step_and_none_falls_due() {
        let mut cadence = after(Timing::Frames, |frame| 100 * frame);
        assert_eq!((cadence.due(Some(0), NEVER), admit(&mut cadence, 24, 2001)), (None, Some(3)));
    }

    #[test]
    fn another_rate_is_noticed_when_the_clock_was_asked_for() {
        let mut cadence = Cadence::new(Timing::Clock, 100, 3000);
        (0..30).for_each(|frame| _ = admit(&mut cadence, frame, 83 * frame.cast_signed()));
        assert!(cadence.is_off_beat());
    }

    /// The steps, and the lines among them, that these frames lead to.
    fn run(cadence: &mut Cadence, stamps: impl Iterator<Item = Stamp>) -> (i64, i64) {
        let (mut lines, mut made_up) = (0, 0);
        for stamp in stamps {
            let arrived = stamp.taken + 1500;
            while let Some(due) = cadence.due(Some(0), NEVER).filter(|&due| due < arrived) {
                cadence.hold(due);
                lines += 1;
            }
            if let Some(owed) = cadence.admit(stamp, arrived, false) {
                lines += 1;
                made_up += owed.cast_signed();
            }
        }
        (lines + made_up, lines)
    }

    /// A camera's frames from `start` until `end` seconds, each up to 2 ms late.
    fn film(run: u64, hertz: f64, start: f64, end: f64) -> impl Iterator<Item = Stamp> {
        (0..=((end - start) * hertz) as u64).map(move |frame| {
            let jitter = (frame * frame * 7919 % 2003).cast_signed();
            let taken = ((start + frame as f64 / hertz) * 1e6) as i64 + jitter;
            Stamp { run, frame, session: 9, taken }
        })
    }

    #[test]
    fn on_the_clock_there_are_fifty_steps_and_lines_a_second_at_any_frame_rate() {
        for hertz in
            [7.0, 24.0, 25.0, 29.97, 30.0, 33.3, 40.0, 45.0, 49.5, 50.0, 51.0, 60.0, 100.0, 144.0]
        {
            let mut cadence = Cadence::new(Timing::Clock, 20_000, 1_000_000);
            let (steps, lines) = run(&mut cadence, film(1, hertz, 0.0, 100.0));
            assert!((steps - 5001).abs() <= 2 && steps - lines <= 25, "{hertz}: {steps}, {lines}");
        }
    }

    #[test]
    fn a_camera_that_drifts_through_the_beat_loses_no_more_frames_than_it_gains() {
        let mut cadence = Cadence::new(Timing::Clock, 20_000, 1_000_000);
        let refused = film(1, 50.01, 0.0, 250.0)
            .filter(|&stamp| cadence.admit(stamp, stamp.taken + 1500, false) != Some(0));
        assert_eq!(refused.count(), 2);
    }

    #[test]
    fn the_steps_keep_time_across_restarts() {
        for hertz in [30.0, 50.0] {
            let mut cadence = Cadence::new(Timing::Clock, 20_000, 1_000_000);
            // Each run starts 0.4 of a period off the last one's beat.
            let start = |run: u64| 1.508 * run as f64;
            let runs = (0..=50).flat_map(|run| film(run, hertz, start(run), start(run) + 1.001));
            let (steps, _) = run(&mut cadence, runs);
            assert!((steps - 3821).abs() <= 2, "{hertz}: {steps}");
        }
    }

    #[test]
    fn a_restart_counts_as_its_time_even_if_frames_keep_none() {
        let mut cadence = after(Timing::Auto, |frame| 167 * frame);
        let restarted = Stamp { run: 2, frame: 0, session: 9, taken: 20 * 167 + 900 };
        assert_eq!(cadence.admit(restarted, restarted.taken + 10, false), Some(8));
    }

    #[test]
    fn nothing_is_owed_before_the_first_frame() {
        let mut cadence = Cadence::new(Timing::Clock, 100, 3000);
        assert!(!cadence.expire() && cadence.due(Some(0), NEVER).is_none());
        assert_eq!(admit(&mut cadence, 70, 9000), Some(0));
    }
}
