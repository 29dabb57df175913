//! The actuator's settings.

use std::time::Duration;

use vfc::roles;

use crate::{Bundle, Error, Result};

vfc::config::choice!(
    /// What makes a controller with memory step when no frame comes.
    #[derive(Default)]
    Timing, "timing", {
        /// The clock, while live frames are seen to keep the period. Otherwise a frame is waited
        /// for during a third of the deadline.
        #[default]
        Auto = "auto",
        /// The clock: one step a period, for a real plant.
        Clock = "clock",
        /// Nothing: one step for each of the camera's frame numbers, for a simulated plant.
        Frames = "frames",
    }
);

/// When to give up on a reply, and what to do then.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The longest time between two steps, and the greatest age of a frame whose reply is applied.
    pub deadline: Duration,
    /// How long to wait in silence for the first reply, while the other roles start.
    pub grace: Duration,
    /// The safe value of each input, or one value for all.
    pub safe_input: Vec<f64>,
    /// How many lines about live frames a driver may leave unread in its pipe, from 1.
    pub backlog: usize,
    /// When a controller with memory takes a frame for lost. A static gain waits for the deadline.
    pub timing: Timing,
    /// Whether writing to the log can never hold up the actuator or take room from its lines. Only
    /// then is a limited state logged at once: a stall would show the server what was decrypted.
    /// Otherwise it is logged when the actuator is dropped.
    pub log_is_detached: bool,
}

impl Options {
    /// The longest deadline or grace.
    pub const MAX_WAIT: Duration = Duration::from_secs(24 * 60 * 60);
    /// The longest backlog.
    pub const MAX_BACKLOG: usize = 256;

    /// The defaults for this bundle. A controller with memory brings its own safe input, and
    /// lengthens the deadline to three of its periods.
    pub fn for_bundle(bundle: &Bundle) -> Self {
        let (usual, role) = (Self::default(), bundle.actuator());
        let periods = role.and_then(roles::Actuator::period).map_or(0.0, |period| 3.0 * period);
        let rules = role.and_then(roles::Actuator::rules);
        Self {
            deadline: Duration::from_secs_f64(periods).clamp(usual.deadline, Self::MAX_WAIT),
            safe_input: rules.map_or_else(|| usual.safe_input.clone(), |rules| rules.safe_input()),
            ..usual
        }
    }

    /// These options with a safe value for each of `inputs`, if they make sense.
    pub(super) fn checked(mut self, inputs: usize) -> Result<Self> {
        if let [all] = self.safe_input[..] {
            self.safe_input = vec![all; inputs];
        }
        let Self { deadline, grace, ref safe_input, backlog, .. } = self;
        if safe_input.len() != inputs || !safe_input.iter().all(|u| u.is_finite()) {
            return Err(Error::Invalid(format!(
                "the safe input needs a finite number for each of the plant's {inputs} input(s), or one for all"
            )));
        }
        if deadline < Duration::from_millis(1) || deadline.max(grace) > Self::MAX_WAIT {
            return Err(Error::Invalid(
                "use a deadline from a millisecond to a day, and a grace of at most a day".into(),
            ));
        }
        if !(1..=Self::MAX_BACKLOG).contains(&backlog) {
            let most = Self::MAX_BACKLOG;
            return Err(Error::Invalid(format!("use a backlog from 1 to {most} lines")));
        }
        Ok(self)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            deadline: Duration::from_secs(1),
            grace: Duration::from_secs(5),
            safe_input: vec![0.0],
            backlog: 16,
            timing: Timing::Auto,
            log_is_detached: false,
        }
    }
}
