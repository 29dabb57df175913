//! The times at which a controller's steps belong. They are microseconds on the actuator's clock.
//!
//! Each frame makes the step that is nearest to it. On a fixed grid, a camera that drifted to halfway
//! between two steps would lose frames to its jitter. So the grid follows a camera that keeps the
//! beat, and goes back by a whole period each time that it has been drawn so far from the clock.

#[derive(Debug)]
pub(super) struct Grid {
    period: i64,
    /// The time of the last step that had a frame.
    last: i64,
    /// How far following the camera has moved the grid: less than a period, either way.
    slip: i64,
}

impl Grid {
    pub(super) fn new(period: i64, start: i64) -> Self {
        Self { period, last: start, slip: 0 }
    }

    pub(super) fn last(&self) -> i64 {
        self.last
    }

    /// How many steps after the last is the one nearest to `taken`.
    pub(super) fn steps_to(&self, taken: i64) -> i64 {
        (taken - self.last + self.period / 2).div_euclid(self.period)
    }

    /// Moves on to the step of a frame that was `taken` a `span` after the one before it.
    pub(super) fn advance(&mut self, taken: i64, span: i64) {
        let stride = self.steps_to(taken) * self.period;
        self.last += stride;
        let keeps_beat = (span - stride).abs() <= self.period / 4;
        if keeps_beat {
            let slip = self.slip + taken - self.last;
            self.slip = slip % self.period;
            self.last = taken - (slip - self.slip);
        }
    }
}
