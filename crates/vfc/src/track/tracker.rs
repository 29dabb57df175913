//! One frame at a time through the roles.

use crate::Result;
use crate::closed_loop::{Pipeline, RoleTimes, Timings};
use crate::frame::Frame;
use crate::gain::Gain;
use crate::plan::{Plan, Planner, Task};
use crate::readout::{BackgroundWatch, Readout};
use crate::roles::Designer;
use crate::settings::{Encryption, SchemeKind};
use crate::task::default_precision;

/// The kinds of frame whose keys are kept at once.
const KEPT_PIPELINES: usize = 4;

/// What the actuator decrypted for one frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sighting {
    /// ΣI.
    pub sum: i64,
    /// (x, y), or `None` for a frame with no light, or with less than the least sum.
    pub centroid: Option<[f64; 2]>,
    /// K times the centroid; zeros with no target.
    pub u: [f64; 2],
    /// How long each role took.
    pub times: RoleTimes,
    /// The frame's [unit](Frame::sample_unit): `sum` over this is in its file's own units.
    pub unit: f64,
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
    /// K alone.
    factor: Gain,
    gain: Gain,
    wishes: Encryption,
    readout: Readout,
    seed: Option<u64>,
    /// The most recently used last.
    pipelines: Vec<Pipeline>,
    timings: Timings,
    watch: BackgroundWatch,
    warnings: Vec<String>,
    has_warned_of_threshold: bool,
}

impl Tracker {
    /// A tracker with gain K. `seed` makes a study repeatable, and is never safe for real keys.
    ///
    /// # Errors
    /// If the gain or the wishes are not valid.
    pub fn new(gain: f64, wishes: &Encryption, seed: Option<u64>) -> Result<Self> {
        wishes.validate()?;
        let factors: &[f64] = if gain == 1.0 { &[1.0] } else { &[1.0, gain] };
        let mut wishes = wishes.clone();
        // The bound must cover the identity too.
        wishes.gain_bound = wishes.gain_bound.map(|k| k.max(1.0));
        Ok(Self {
            gain: Gain::stacked(factors)?,
            wishes,
            readout: Readout::default(),
            seed,
            pipelines: Vec::new(),
            timings: Timings::default(),
            watch: BackgroundWatch::default(),
            warnings: Vec::new(),
            has_warned_of_threshold: false,
            factor: Gain::scalar(gain, 2)?,
        })
    }

    /// The same tracker, with this readout.
    #[must_use]
    pub fn with_readout(self, readout: Readout) -> Self {
        Self { readout, pipelines: Vec::new(), ..self }
    }

    /// What [`observe`](Self::observe) does to a frame before encryption.
    pub fn readout(&self) -> &Readout {
        &self.readout
    }

    /// The times of the frames so far.
    pub fn timings(&self) -> &Timings {
        &self.timings
    }

    /// The warnings since the last call, of the plan and of the frames. Each kind is given once.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// The plan that the last frame ran on.
    pub fn plan(&self) -> Option<&Plan> {
        self.pipelines.last().map(Pipeline::plan)
    }

    /// Everything here runs in one process, so Δ may depend on K: a short decimal is made exact by
    /// a small power of ten, which leaves smaller parameters than the usual Δ.
    fn pipeline_for(&self, frame: &Frame) -> Result<Pipeline> {
        let given = &self.readout;
        let readout = Readout::default().with_window(given.window()).with_mode(given.mode());
        let readout = readout.with_min_sum(given.min_sum());
        let (mut wishes, mut exact) = (self.wishes.clone(), None);
        if wishes.scheme.is_none_or(SchemeKind::is_exact) && wishes.delta.is_none() {
            let task = Task::new(frame.size(), frame.depth(), &self.gain, &wishes)?;
            let precision = wishes.precision.unwrap_or(default_precision(&self.gain));
            let usual = task.with_readout(&readout)?.delta_for(precision);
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
        let plan =
            Planner::new().plan_gain(frame.size(), frame.depth(), &readout, &self.gain, &wishes)?;
        let plan = if exact.is_some() { plan.with_exact_gain() } else { plan };
        Pipeline::deal(Designer::new(&plan, &self.gain, self.seed)?.with_readout(readout)?)
    }

    /// Applies the readout to a sensor's frame, and [tracks](Self::track) it.
    ///
    /// # Errors
    /// If the readout does not suit the frame, and as for `track`.
    pub fn observe(&mut self, mut frame: Frame) -> Result<Sighting> {
        self.readout.apply(&mut frame)?;
        let is_blind = self.readout.threshold() > frame.depth().max_value();
        if is_blind && !std::mem::replace(&mut self.has_warned_of_threshold, true) {
            self.warnings.push(format!(
                "--threshold is above every {}-bit pixel, so such frames have no target",
                frame.depth()
            ));
        }
        self.warnings.extend(self.watch.inspect(&self.readout, &frame));
        self.track(&frame)
    }

    /// Encrypts `frame`, evaluates the circuit on it and decrypts the reply. Of the readout, only
    /// the window, the mode and the least sum are used.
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
        if self.timings.count() == 0 {
            self.warnings.extend(pipeline.plan().security_warning());
            self.warnings.extend(pipeline.plan().rounding_warning(&self.factor));
        }
        self.timings.push(outcome.times);
        self.pipelines.push(pipeline);
        let (reading, pair) =
            (&outcome.reading, |row: usize| [outcome.reading.u[row], outcome.reading.u[row + 1]]);
        Ok(Sighting {
            sum: reading.sum,
            centroid: reading.has_target().then(|| pair(0)),
            u: pair(reading.u.len() - 2),
            times: outcome.times,
            unit: frame.sample_unit(),
        })
    }
}
