//! The step response in a run: the overshoot and the settling after the set-point's last move.

use super::Response;
use crate::dense::dot;

/// A run has settled once its distance from the set-point stays within this share of the move.
const SETTLED_SHARE: f64 = 0.02;

/// How near the set-point a run must stay to have settled.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Band {
    /// Within 2% of the move, as a [`Response`] has it. A move shorter than
    /// [`Response::LEAST_MOVE`] then has no settling time, since no camera could resolve its band.
    Relative,
    /// The same, but never narrower than that least move, as a sweep has it. Every move then has a
    /// settling time, so that all the points of a sweep can be compared.
    AtLeastHalfPixel,
}

impl Band {
    /// In pixels.
    fn narrowest(self) -> f64 {
        match self {
            Self::Relative => 0.0,
            Self::AtLeastHalfPixel => Response::LEAST_MOVE,
        }
    }
}

/// Follows a run's errors, and measures those since its set-point last changed.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct LastMove {
    band: Band,
    setpoint: Option<[f64; 2]>,
    /// The step at which the move began, and the steps that it has had.
    start: usize,
    steps: usize,
    /// The error at that step, which is the move, and its length.
    first_error: [f64; 2],
    length: f64,
    /// The furthest past the set-point along the move, times the move's length.
    beyond: f64,
    /// The move's steps up to and including the last one outside the band.
    unsettled: usize,
}

impl LastMove {
    /// Before a run's first step.
    pub fn new(band: Band) -> Self {
        Self {
            band,
            setpoint: None,
            start: 0,
            steps: 0,
            first_error: [0.0; 2],
            length: 0.0,
            beyond: 0.0,
            unsettled: 0,
        }
    }

    /// Adds a step, whose `error` is its set-point less its output. Gives that error's length.
    pub fn push(&mut self, setpoint: [f64; 2], error: [f64; 2]) -> f64 {
        let distance = error[0].hypot(error[1]);
        if self.setpoint != Some(setpoint) {
            *self = Self {
                setpoint: Some(setpoint),
                start: self.start + self.steps,
                first_error: error,
                length: distance,
                ..Self::new(self.band)
            };
        }
        self.steps += 1;
        self.beyond = self.beyond.max(-dot(&error, &self.first_error));
        if distance > (SETTLED_SHARE * self.length).max(self.band.narrowest()) {
            self.unsettled = self.steps;
        }
        distance
    }

    /// Whether the set-point has stood still since the run began.
    pub fn is_first(&self) -> bool {
        self.start == 0
    }

    /// Whether there is a move to measure. There is none while the set-point changes at every step.
    fn is_measurable(&self) -> bool {
        let has_stopped = self.steps > 1;
        match self.band {
            Band::Relative => has_stopped && self.length >= Response::LEAST_MOVE,
            Band::AtLeastHalfPixel => has_stopped || self.is_first(),
        }
    }

    /// How far the output went past the set-point, as a share of the move. It is `None` for a move
    /// that starts within its band.
    pub fn overshoot(&self) -> Option<f64> {
        let has_moved = self.is_measurable() && self.length > self.band.narrowest();
        has_moved.then(|| self.beyond.abs() / dot(&self.first_error, &self.first_error))
    }

    /// Steps from the start of the move until the run stayed within the band, if it did.
    pub fn settling_steps(&self) -> Option<usize> {
        (self.is_measurable() && self.unsettled < self.steps).then_some(self.unsettled)
    }
}
