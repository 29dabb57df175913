//! Noticing a camera that runs at another rate than its controller. Times are microseconds on the
//! actuator's clock, and nothing here depends on what is decrypted.

use crate::wire::Stamp;

/// The replies over which a rate is measured.
const BATCH: u32 = 16;
/// The share by which a rate may be off, and still count as the controller's.
const TOLERANCE: f64 = 0.02;
/// Two batches in a row must agree to this share, so that one stall is not taken for a rate.
const AGREEMENT: f64 = 0.1;
/// Jitter cancels and another rate adds up, so those batches must also part from the controller's
/// time by this many periods.
const LEAST_PARTING: f64 = 2.0;
/// The share of the time for which a loop waits on its camera, at the least, if that sets the pace.
const LEAST_IDLE: f64 = 1.0 / 3.0;

/// A rate of frames that is not the controller's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct OtherRate {
    pub(super) hertz: f64,
    /// Whether the source sets its own pace. A simulation that answers each line at once does not.
    pub(super) is_own_pace: bool,
}

#[derive(Debug, Default)]
struct Batch {
    replies: u32,
    /// The frames that the camera took, with those that it did not send.
    frames: f64,
    time: f64,
    /// The time from each reply until the next frame was taken.
    idle: f64,
}

#[derive(Debug)]
pub(super) struct RateWatch {
    period: f64,
    /// The last frame, and when its reply arrived.
    last: Option<(Stamp, i64)>,
    batch: Batch,
    /// What the batch before showed.
    earlier: Option<OtherRate>,
    /// By how many periods the latest batches that were all off have parted from the controller's time.
    parting: f64,
}

impl RateWatch {
    pub(super) fn new(period: i64) -> Self {
        Self {
            period: period as f64,
            last: None,
            batch: Batch::default(),
            earlier: None,
            parting: 0.0,
        }
    }

    /// Takes a fresh frame, and gives the frames' rate if that has just been found to be off.
    pub(super) fn note(&mut self, stamp: Stamp, arrived: i64) -> Option<OtherRate> {
        let (last, answered) = self.last.replace((stamp, arrived))?;
        let frames = stamp.frame.checked_sub(last.frame).filter(|_| stamp.run == last.run)?;
        self.batch.replies += 1;
        self.batch.frames += frames as f64;
        self.batch.time += (stamp.taken - last.taken) as f64;
        self.batch.idle += (stamp.taken - answered) as f64;
        if self.batch.replies < BATCH {
            return None;
        }
        let Batch { frames, time, idle, .. } = std::mem::take(&mut self.batch);
        let is_off = time > 0.0 && (self.period * frames / time - 1.0).abs() > TOLERANCE;
        self.parting = if is_off { self.parting + time / self.period - frames } else { 0.0 };
        let found = is_off.then(|| OtherRate {
            hertz: 1e6 * frames / time,
            is_own_pace: frames > BATCH.into() || idle >= LEAST_IDLE * time,
        });
        let (earlier, later) = std::mem::replace(&mut self.earlier, found).zip(found)?;
        let is_fast = |rate: OtherRate| rate.hertz * self.period > 1e6;
        let agree = is_fast(earlier) == is_fast(later)
            && (later.hertz / earlier.hertz - 1.0).abs() <= AGREEMENT;
        (agree && self.parting.abs() >= LEAST_PARTING).then_some(OtherRate {
            hertz: earlier.hertz.midpoint(later.hertz),
            is_own_pace: earlier.is_own_pace && later.is_own_pace,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a controller at 50 Hz makes of every `stride`th frame, when a reply takes `latency`.
    fn watch(stride: usize, latency: i64, taken: impl Fn(i64) -> i64) -> Option<(f64, bool)> {
        let mut watch = RateWatch::new(20_000);
        let found = (0..500).step_by(stride).find_map(|frame: u64| {
            let stamp = Stamp { run: 1, frame, session: 9, taken: taken(frame.cast_signed()) };
            watch.note(stamp, stamp.taken + latency)
        });
        found.map(|rate| (rate.hertz.round(), rate.is_own_pace))
    }

    #[test]
    fn another_rate_is_measured() {
        for hertz in [10, 25, 30, 48, 52, 60, 120] {
            let taken = |frame| frame * 1_000_000 / hertz + frame % 2 * 2000;
            assert_eq!(watch(1, 2000, taken), Some((hertz as f64, true)));
        }
        assert_eq!(watch(3, 24_000, |frame| 10_000 * frame), Some((100.0, true)));
    }

    #[test]
    fn jitter_stalls_and_unsent_frames_are_no_other_rate() {
        assert_eq!(watch(1, 2000, |frame| 20_000 * frame + frame % 3 * 9000), None);
        assert_eq!(watch(1, 2000, |frame| 20_000 * frame + frame / 100 * 500_000), None);
        assert_eq!(watch(2, 30_000, |frame| 20_000 * frame), None);
    }

    #[test]
    fn a_simulation_that_answers_at_once_has_no_pace_of_its_own() {
        assert_eq!(watch(1, 3500, |frame| 4000 * frame), Some((250.0, false)));
    }
}
