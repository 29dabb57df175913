//! The age of a frame, with no synchronised clocks.
//!
//! The actuator sends its own time in ticks. A tick is received after it was sent, so adding the
//! camera's time since then gives a time on the actuator's clock that cannot be too late. A frame
//! stamped with it may look older than it is, by one tick's journey, and never younger.
//!
//! That needs the two clocks to run at one rate. So both roles read a clock that is not slewed, and
//! the camera also allows for any difference in rate that the ticks show.

use std::collections::VecDeque;
use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime};

/// How often the actuator tells its time.
pub(crate) const TICK: Duration = Duration::from_millis(100);
/// The ticks from which the camera takes the one that travelled fastest.
const KEPT: usize = 16;
/// The share by which two clocks may differ in rate unnoticed. Crystals are ten times better.
const LEAST_DRIFT: f64 = 1e-3;
/// The most by which they can: Linux lets each be slewed by a tenth.
const MOST_DRIFT: f64 = 0.25;
/// A drift that the ticks show is taken to be this many times as large, to cover their jitter.
const DRIFT_MARGIN: f64 = 1.25;

pub(crate) fn micros(span: Duration) -> i64 {
    span.as_micros().try_into().unwrap_or(i64::MAX)
}

/// The present, on a clock that no time service speeds up or slows down. On Linux `Instant::now` is
/// slewed, so the two must not be compared.
pub(crate) fn steady_now() -> Instant {
    static START: LazyLock<(Instant, Option<Duration>)> =
        LazyLock::new(|| (Instant::now(), unslewed()));
    let (start, then) = *START;
    unslewed().zip(then).map_or_else(Instant::now, |(now, then)| start + now.saturating_sub(then))
}

fn unslewed() -> Option<Duration> {
    #[cfg(target_os = "linux")]
    return read(rustix::time::ClockId::MonotonicRaw);
    #[cfg(not(target_os = "linux"))]
    None
}

/// Seconds since 1970 on the system's clock, to the microsecond.
pub(crate) fn unix_time() -> f64 {
    let since = SystemTime::UNIX_EPOCH.elapsed();
    since.map_or_else(|before| -micros(before.duration()), micros) as f64 / 1e6
}

/// Seconds on `CLOCK_MONOTONIC`, which other programs on this machine can read too.
pub(crate) fn monotonic_time() -> Option<f64> {
    #[cfg(unix)]
    return read(rustix::time::ClockId::Monotonic).map(|time| micros(time) as f64 / 1e6);
    #[cfg(not(unix))]
    None
}

#[cfg(unix)]
fn read(clock: rustix::time::ClockId) -> Option<Duration> {
    rustix::time::clock_gettime(clock).try_into().ok()
}

/// When a role started.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Birth {
    instant: Instant,
    uptime: Option<Duration>,
}

impl Birth {
    pub(crate) fn now() -> Self {
        Self { instant: Instant::now(), uptime: Self::uptime() }
    }

    /// The time since then. On Linux it includes any that the machine spent suspended.
    pub(crate) fn age(self) -> Duration {
        let uptimes = Self::uptime().zip(self.uptime);
        uptimes.map_or_else(|| self.instant.elapsed(), |(now, then)| now.saturating_sub(then))
    }

    fn uptime() -> Option<Duration> {
        #[cfg(target_os = "linux")]
        return read(rustix::time::ClockId::Boottime);
        #[cfg(not(target_os = "linux"))]
        None
    }
}

/// Microseconds from `start` to `end`, which may be the earlier.
fn between(start: Instant, end: Instant) -> i64 {
    micros(end - start) - micros(start - end)
}

#[derive(Debug, Clone, Copy)]
struct Tick {
    /// On the actuator's clock.
    time: i64,
    received: Instant,
}

impl Tick {
    /// How many microseconds the camera's clock gained on the actuator's since the `other` tick,
    /// or how much longer this one's journey was.
    fn lag_since(self, other: Self) -> i64 {
        between(other.received, self.received).saturating_sub(self.time.saturating_sub(other.time))
    }
}

/// The camera's knowledge of the actuator's clock.
#[derive(Debug)]
pub(crate) struct RemoteClock {
    pub(crate) session: u64,
    /// The newest is first.
    ticks: VecDeque<Tick>,
}

impl RemoteClock {
    pub(crate) fn new(session: u64) -> Self {
        Self { session, ticks: VecDeque::new() }
    }

    pub(crate) fn tick(&mut self, time: i64, received: Instant) {
        self.ticks.truncate(KEPT - 1);
        self.ticks.push_front(Tick { time, received });
    }

    /// The earliest that the actuator's clock can have shown at `moment`.
    pub(crate) fn earliest(&self, moment: Instant) -> i64 {
        let allowance = |drift: f64| (DRIFT_MARGIN * drift).clamp(LEAST_DRIFT, MOST_DRIFT);
        // Short runs of ticks notice a slew soon, and long ones see it through jitter.
        let gains = [2, 4, KEPT / 2].map(|run| self.gain(run).unwrap_or(0.0));
        let gaining = gains.into_iter().fold(0.0, f64::max);
        // A new connection's journeys get shorter, which looks like a camera that loses time.
        let is_settled = self.ticks.len() == KEPT;
        let losing = if is_settled { -gains.into_iter().fold(0.0, f64::min) } else { 0.0 };
        let bound = |tick: &Tick| {
            let span = between(tick.received, moment);
            let drift = allowance(if span >= 0 { gaining } else { losing });
            tick.time.saturating_add(span - (span.abs() as f64 * drift).round() as i64)
        };
        self.ticks.iter().map(bound).max().unwrap_or(i64::MIN)
    }

    /// The share by which the camera's clock gains on the actuator's, from the fastest of the latest
    /// `run` ticks and the fastest of the `run` before them.
    fn gain(&self, run: usize) -> Option<f64> {
        let newest = *self.ticks.front()?;
        let run = run.min(self.ticks.len() - 1);
        let fastest = |skipped| {
            self.ticks.iter().skip(skipped).take(run).min_by_key(|tick| tick.lag_since(newest))
        };
        let (late, early) = (*fastest(0)?, *fastest(run)?);
        Some(late.lag_since(early) as f64 / between(early.received, late.received).max(1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fastest_tick_dates_a_frame_and_never_too_late() {
        // The actuator's clock shows 7 s at `start`; the ticks take 40, 2 and 90 ms.
        let start = Instant::now();
        let at = |ms| start + Duration::from_millis(ms);
        let mut clock = RemoteClock::new(1);
        for (sent, journey) in [(1000, 40), (1100, 2), (1200, 90)] {
            clock.tick(7_000_000 + 1000 * sent as i64, at(sent + journey));
        }
        assert_eq!(clock.earliest(at(1302)), 8_302_000 - 2000 - 200);
        assert_eq!(clock.earliest(at(102)), 7_102_000 - 2000 - 1000);
    }

    /// The errors, in milliseconds, of the stamps of frames at 50 Hz that wait for `wait` ms before
    /// they are sent. From `onset` ms the camera's clock runs at `rate`. Ticks take 1 to 3 ms.
    fn errors(rate: f64, onset: u64, wait: u64) -> Vec<f64> {
        let start = Instant::now();
        let camera = |ms: u64| {
            let shown = ms.min(onset) as f64 + rate * ms.saturating_sub(onset) as f64;
            start + Duration::from_secs_f64(shown / 1e3)
        };
        let mut ticks = (0..).map(|n: u64| (100 * n, 100 * n + 1 + n * n % 7 % 3)).peekable();
        let mut clock = RemoteClock::new(1);
        let error = |taken: u64| {
            while let Some((sent, received)) = ticks.next_if(|tick| tick.1 <= taken + wait) {
                clock.tick(1000 * sent as i64, camera(received));
            }
            clock.earliest(camera(taken)) as f64 / 1e3 - taken as f64
        };
        (10..10_000).step_by(20).map(error).collect()
    }

    #[test]
    fn a_slewed_clock_makes_no_frame_look_younger_or_much_older() {
        for rate in [1.0, 1.0005, 1.005, 0.995, 1.083, 0.917, 1.18] {
            // Between two ticks the clocks part by this many milliseconds.
            let parting = 100.0 * f64::abs(rate - 1.0);
            // A frame that is sent at once is sure after a few ticks, and a waiting one after all.
            for (onset, wait, sure_from) in [(0, 0, 400), (3050, 0, 3500), (0, 300, 1600)] {
                for error in &errors(rate, onset, wait)[sure_from / 20..] {
                    assert!((-6.0 - 1.25 * parting..=0.0).contains(error), "{rate}: {error}");
                }
            }
        }
    }

    #[test]
    fn memory_stays_bounded() {
        let mut clock = RemoteClock::new(1);
        (0..1000).for_each(|time| clock.tick(time, Instant::now()));
        assert_eq!(clock.ticks.len(), KEPT);
    }
}
