//! What makes a controller step, and for how long it holds its error when that is not a target.

use super::Observation;
use crate::controller::Controller;

/// For how long the last error stands in for frames that never come.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LostFrames {
    /// For the controller's `hold` steps, as for frames that show no target. This is for a loop
    /// that has no clock, and so no deadline: a sweep, or a user's own simulation.
    CountTowardsHold,
    /// Until the caller gives [`Observation::Expired`], as a deployed actuator does at its deadline.
    /// They still use up `hold`, so a frame with no target that follows them may end the holding.
    HoldUntilDeadline,
}

/// Why a controller takes a step.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Cue {
    /// A frame came, or the deadline passed.
    Observed(Observation),
    /// The step's frame never came.
    Lost(LostFrames),
    /// The step has passed while the state was away at the server, and is only being counted. That
    /// says nothing of the target, so it does not use up `hold`.
    Overdue,
}

/// The steps in a row in which the last error has stood in for a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gap {
    /// None, if the last step saw the target.
    Steps(usize),
    /// There is no error that may be held, so the input is the safe one until a target is seen.
    GivenUp,
}

impl Gap {
    /// After a step on `cue` that brought no new error, under a controller with this `hold`.
    pub(super) fn widened(self, cue: &Cue, hold: usize) -> Self {
        let Self::Steps(steps) = self else { return Self::GivenUp };
        let longest = match cue {
            Cue::Overdue => return self,
            Cue::Observed(Observation::Expired) => return Self::GivenUp,
            Cue::Observed(Observation::Seen { .. } | Observation::Missing)
            | Cue::Lost(LostFrames::CountTowardsHold) => hold,
            Cue::Lost(LostFrames::HoldUntilDeadline) => Controller::MAX_HOLD,
        };
        if steps < longest { Self::Steps(steps + 1) } else { Self::GivenUp }
    }
}
