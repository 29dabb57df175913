//! The rules by which the actuator admits a reply. Times are microseconds on its own clock.

use crate::wire::Stamp;

/// Why a reply is not applied.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refusal {
    /// Its frame is too old, or its step has been given up.
    Stale,
    /// It or a later frame has been admitted already.
    OutOfOrder,
}

#[derive(Debug)]
pub(crate) struct Guard {
    deadline: i64,
    /// When the safe input is next due.
    due: i64,
    /// Frames taken before this belong to a step that was given up.
    given_up: i64,
    /// The last admitted frame, with the latest `taken` of any admitted.
    last: Option<Stamp>,
}

impl Guard {
    /// Nothing is due before `grace`, unless a reply shows that the loop is running.
    pub(crate) fn new(deadline: i64, grace: i64) -> Self {
        Self { deadline, due: grace, given_up: i64::MIN, last: None }
    }

    pub(crate) fn due(&self) -> i64 {
        self.due
    }

    /// Records that the safe input went out for want of a reply.
    ///
    /// A late reply must not make a second step of the same frame, or a plant that answers each
    /// step with a frame would run one step behind from then on. That frame was taken a whole
    /// deadline ago and the next is taken now, so the cut is halfway, clear of both.
    pub(crate) fn expire(&mut self, now: i64) {
        self.given_up = now - self.deadline / 2;
        self.due = now + self.deadline;
    }

    /// Whether the reply to `stamp`, which came in `session`, could be admitted now.
    pub(crate) fn check(&mut self, stamp: Stamp, session: u64, now: i64) -> Result<(), Refusal> {
        self.due = self.due.min(now + self.deadline);
        let fresh = (now - self.deadline).max(self.given_up)..=now;
        if stamp.session != session || !fresh.contains(&stamp.taken) {
            return Err(Refusal::Stale);
        }
        // Numbers start again when the camera does, so runs are ordered by time.
        let follows = |last: Stamp| {
            if last.run == stamp.run { stamp.frame > last.frame } else { stamp.taken > last.taken }
        };
        if self.last.is_none_or(follows) { Ok(()) } else { Err(Refusal::OutOfOrder) }
    }

    /// Admits that reply, and restarts the deadline.
    pub(crate) fn admit(&mut self, stamp: Stamp, session: u64, now: i64) -> Result<(), Refusal> {
        self.check(stamp, session, now)?;
        let taken = self.last.map_or(stamp.taken, |last| last.taken.max(stamp.taken));
        self.last = Some(Stamp { taken, ..stamp });
        self.due = now + self.deadline;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Refusal::{OutOfOrder, Stale};
    use super::*;

    fn stamp(run: u64, frame: u64, taken: i64) -> Stamp {
        Stamp { run, frame, session: 9, taken }
    }

    #[test]
    fn frames_may_be_skipped_but_not_repeated_or_reordered() {
        let mut guard = Guard::new(100, 5000);
        assert_eq!(guard.admit(stamp(1, 3, 10), 9, 20), Ok(()));
        assert_eq!(guard.admit(stamp(1, 3, 25), 9, 30), Err(OutOfOrder));
        assert_eq!(guard.admit(stamp(1, 2, 25), 9, 30), Err(OutOfOrder));
        assert_eq!(guard.due(), 120, "a refused reply must not put off the safe input");
        assert_eq!(guard.admit(stamp(1, 7, 30), 9, 40), Ok(()));
    }

    #[test]
    fn a_restarted_camera_counts_from_zero_and_its_old_run_is_over() {
        let mut guard = Guard::new(100, 5000);
        assert_eq!(guard.admit(stamp(1, 500, 10), 9, 20), Ok(()));
        assert_eq!(guard.admit(stamp(2, 0, 30), 9, 40), Ok(()));
        assert_eq!(guard.admit(stamp(1, 500, 10), 9, 50), Err(OutOfOrder));
        assert_eq!(guard.admit(stamp(1, 501, 20), 9, 50), Err(OutOfOrder));
        assert_eq!(guard.admit(stamp(2, 1, 50), 9, 60), Ok(()));
    }

    #[test]
    fn old_future_and_foreign_stamps_are_stale() {
        let mut guard = Guard::new(100, 5000);
        for taken in [i64::MIN, 99, 201, i64::MAX] {
            assert_eq!(guard.admit(stamp(1, 0, taken), 9, 200), Err(Stale));
        }
        assert_eq!(guard.admit(stamp(1, 0, 150), 8, 200), Err(Stale));
        assert_eq!(guard.due(), 300, "any reply ends the grace");
        assert_eq!(guard.admit(stamp(1, 0, 100), 9, 200), Ok(()));
    }

    #[test]
    fn a_step_that_was_given_up_is_not_taken_again() {
        let mut guard = Guard::new(100, 100);
        guard.expire(100);
        assert_eq!(guard.admit(stamp(1, 0, 5), 9, 102), Err(Stale));
        assert_eq!(guard.admit(stamp(1, 1, 98), 9, 110), Ok(()));
    }
}
