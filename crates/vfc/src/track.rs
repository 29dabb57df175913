//! Encrypted centroids of recorded frames, with no plant.

use crate::Result;
use crate::closed_loop::{Pipeline, RoleTimes};
use crate::frame::Frame;
use crate::gain::Gain;
use crate::plan::{DEFAULT_PRECISION, Plan, Task};
use crate::settings::{Encryption, SchemeKind};

/// The kinds of frame whose keys are kept at once.
const KEPT_PIPELINES: usize = 4;

/// What the actuator decrypted for one frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sighting {
    /// ΣI.
    pub sum: i64,
    /// (x, y), or `None` for a frame with no light.
    pub centroid: Option<[f64; 2]>,
    /// K times the centroid; zeros with no target.
    pub u: [f64; 2],
    /// How long each role took.
    pub times: RoleTimes,
}

/// Runs frames of any sizes and depths through the roles, planning for each kind as it comes.
///
/// The encrypted gain is the identity, which gives the centroid, stacked on K times the identity.
///
/// ```
/// use vfc::frame::{Depth, Frame};
///
/// let mut tracker = vfc::track::Tracker::new(0.5, &Default::default(), None)?;
/// let sighting = tracker.track(&Frame::new("3x1".parse()?, Depth::Eight, vec![0, 10, 30])?)?;
/// assert_eq!((sighting.sum, sighting.centroid, sighting.u), (40, Some([0.75, 0.0]), [0.375, 0.0]));
/// # Ok::<(), vfc::Error>(())
/// ```
#[derive(Debug)]
pub struct Tracker {
    gain: Gain,
    wishes: Encryption,
    seed: Option<u64>,
    /// The most recently used last.
    pipelines: Vec<Pipeline>,
}

impl Tracker {
    /// A tracker with gain K. `seed` makes a study repeatable, and is never safe for real keys.
    ///
    /// # Errors
    /// If the gain or the wishes are not valid.
    pub fn new(gain: f64, wishes: &Encryption, seed: Option<u64>) -> Result<Self> {
        wishes.validate()?;
        let factors: &[f64] = if gain == 1.0 { &[1.0] } else { &[1.0, gain] };
        Ok(Self {
            gain: Gain::stacked(factors)?,
            // The bound must cover the identity too.
            wishes: Encryption {
                gain_bound: wishes.gain_bound.map(|k| k.max(1.0)),
                ..wishes.clone()
            },
            seed,
            pipelines: Vec::new(),
        })
    }

    /// The plan that the last frame ran on.
    pub fn plan(&self) -> Option<&Plan> {
        self.pipelines.last().map(Pipeline::plan)
    }

    /// Everything here runs in one process, so Δ may depend on K: a short decimal is made exact by
    /// a small power of ten, which leaves smaller parameters than the usual Δ.
    fn pipeline_for(&self, frame: &Frame) -> Result<Pipeline> {
        let (mut wishes, mut exact) = (self.wishes.clone(), None);
        if wishes.scheme != Some(SchemeKind::Ckks) && wishes.delta.is_none() {
            let task = Task::new(frame.size(), frame.depth(), &self.gain, &wishes)?;
            let usual = task.delta_for(wishes.precision.unwrap_or(DEFAULT_PRECISION));
            let is_exact = |&delta: &u64| {
                self.gain
                    .rows()
                    .as_flattened()
                    .iter()
                    .all(|k| (k * delta as f64).round() / delta as f64 == *k)
            };
            exact = (0..=usual.ilog10().max(4)).map(|power| 10_u64.pow(power)).find(is_exact);
        }
        if exact.is_some() {
            (wishes.delta, wishes.precision) = (exact, None);
        }
        let plan = Plan::new(frame.size(), frame.depth(), &self.gain, &wishes)?;
        let plan = if exact.is_some() { plan.with_exact_gain() } else { plan };
        Pipeline::new(&plan, &self.gain, self.seed)
    }

    /// Encrypts `frame`, evaluates the circuit on it and decrypts the reply.
    ///
    /// # Errors
    /// If no parameters fit such a frame and the wishes.
    pub fn track(&mut self, frame: &Frame) -> Result<Sighting> {
        let known = self
            .pipelines
            .iter()
            .position(|pipeline| pipeline.plan().task().admit_frame(frame).is_ok());
        let mut pipeline = match known {
            Some(index) => self.pipelines.remove(index),
            None => self.pipeline_for(frame)?,
        };
        let outcome = pipeline.process(frame)?;
        if self.pipelines.len() == KEPT_PIPELINES {
            self.pipelines.remove(0);
        }
        self.pipelines.push(pipeline);
        let (reading, pair) =
            (&outcome.reading, |row: usize| [outcome.reading.u[row], outcome.reading.u[row + 1]]);
        Ok(Sighting {
            sum: reading.sum,
            centroid: reading.has_target().then(|| pair(0)),
            u: pair(reading.u.len() - 2),
            times: outcome.times,
        })
    }
}
