//! What the actuator says of each step.

use std::io;

use serde::Serialize;
use vfc::sequencer;

use super::guard::Refusal;
use super::mailbox::Delivery;
use crate::line::{WIDE_COUNT, WIDEST_NUMBER, padded};
use crate::wire::Stamp;

/// Why a step has its input. With all but `Ok` that is the safe input, unless a controller with
/// memory is [holding](Conduct::control) its last error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The input comes from a fresh frame.
    Ok,
    /// The frame had no light, or less than the least sum.
    NoTarget,
    /// No frame could have given the reply, or it does not decrypt under this key.
    OutOfRange,
    /// The deadline passed with no reply.
    Deadline,
    /// The deadline passed, and the last reply to come was too old.
    Stale,
    /// The deadline passed, and the last reply to come was repeated or out of order.
    OutOfOrder,
    /// The deadline passed with no connection to the server.
    Disconnected,
    /// The actuator is shutting down.
    Stopped,
    /// A controller with memory was due to step, and no frame had come.
    Lost,
}

/// One step.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Output {
    /// The step's number, which always rises. It is the frame's number, unless safe steps or a
    /// restart of the camera have put it ahead.
    pub k: u64,
    /// The plant's inputs.
    pub u: Vec<f64>,
    /// Where they come from.
    pub status: Status,
    /// The camera's number for the frame that was answered, if one was.
    pub frame: Option<u64>,
    /// An upper bound on the milliseconds from when that frame was taken to `time`.
    pub age_ms: Option<f64>,
    /// When the step was made, in seconds since 1970 on this machine's clock.
    pub time: f64,
    /// The same moment on Unix's `CLOCK_MONOTONIC`, which does not jump when the date is set.
    pub monotonic: Option<f64>,
    /// What a controller with memory did; `None` under a static gain.
    #[serde(flatten)]
    pub conduct: Option<Conduct>,
}

impl Output {
    /// This step as a line of the same length as any other step of its loop.
    pub(super) fn line(&self) -> io::Result<Vec<u8>> {
        // Times are whole microseconds, and an age is at most a day.
        const WIDEST_SECONDS: f64 = 1_234_567_890.123_456;
        const WIDEST_AGE_MS: f64 = 86_399_999.999;
        let widest = Self {
            k: self.k.max(WIDE_COUNT.into()),
            u: vec![WIDEST_NUMBER; self.u.len()],
            status: Status::OutOfRange,
            frame: self.frame.max(Some(WIDE_COUNT.into())),
            age_ms: Some(WIDEST_AGE_MS),
            time: WIDEST_SECONDS,
            monotonic: Some(WIDEST_SECONDS),
            conduct: self
                .conduct
                .map(|_| Conduct { control: sequencer::Status::Tracking, limited: false }),
        };
        Ok(padded(self, &widest)?)
    }
}

/// What a controller with memory did in one step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Conduct {
    /// How the input came about.
    pub control: sequencer::Status,
    /// Whether the state was limited to its bound.
    pub limited: bool,
}

/// An input that has no number or time yet.
pub(super) struct Unnumbered {
    pub(super) u: Vec<f64>,
    pub(super) status: Status,
    /// The frame that was answered, and whether it is a recording's.
    pub(super) frame: Option<(Stamp, bool)>,
    pub(super) conduct: Option<Conduct>,
}

impl Unnumbered {
    pub(super) fn new(u: Vec<f64>, status: Status) -> Self {
        Self { u, status, frame: None, conduct: None }
    }

    pub(super) fn answering(self, delivery: &Delivery) -> Self {
        Self { frame: Some((delivery.stamp, delivery.is_recorded)), ..self }
    }
}

/// What came of a short wait for the next step.
pub(super) enum Attempt {
    Made(Unnumbered),
    Refused(Refusal),
    Waited,
}

#[cfg(test)]
mod tests {
    use sequencer::Status::{Holding, Resuming, Safe, Tracking};

    use super::Status::*;
    use super::*;

    #[test]
    fn every_line_of_a_loop_has_one_length_and_keeps_its_values() {
        let statuses =
            [Ok, NoTarget, OutOfRange, Deadline, Stale, OutOfOrder, Disconnected, Stopped, Lost];
        let inputs = [0.0, 21.6, -1.0 / 3.0, -1.234_567_890_123_456_7e-5, -4e15 / 3.0, f64::MIN];
        let controls = [Tracking, Holding, Safe, Resuming];
        let mut lengths = std::collections::HashSet::new();
        for k in 0..1000 {
            let output = Output {
                k: k as u64,
                u: vec![inputs[k % 6], inputs[k / 6 % 6]],
                status: statuses[k % 9],
                frame: (k % 5 > 0).then_some(k as u64),
                age_ms: (k % 5 > 0).then_some(k.pow(2) as f64 / 1e3),
                time: (1_797_877_800_000_000 + k) as f64 / 1e6,
                monotonic: Some(k.pow(4) as f64 / 1e6),
                conduct: Some(Conduct { control: controls[k % 4], limited: k % 7 == 0 }),
            };
            let line = output.line().unwrap();
            assert_eq!(line.trim_ascii_end(), serde_json::to_vec(&output).unwrap());
            lengths.insert(line.len());
        }
        assert_eq!(lengths.len(), 1, "{lengths:?}");
    }
}
