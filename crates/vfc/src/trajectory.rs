//! The world outside the controller, one step at a time, and the record of a run.

use serde::{Deserialize, Serialize};

use crate::analysis::Response;
use crate::frame::{Depth, Frame, FrameSize, Moments};
use crate::plain_loop::on_plane;
use crate::plant::{Plant, PlantError};
use crate::readout::Readout;
use crate::scenario::Scenario;
use crate::scene::Scene;

/// One step of a closed loop.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// The step's number, from 0.
    pub k: usize,
    /// The plant's output y(k), in pixels.
    pub y: Vec<f64>,
    /// The input u(k) that the plant was given.
    pub u: Vec<f64>,
    /// The unencrypted controller's input for the same frame, with the unrounded gain.
    pub u_plain: Vec<f64>,
    /// Where y(k) should be, in pixels. It is empty if the scenario has no set-point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub setpoint: Vec<f64>,
    /// Whether the plant has run away, so that `y` is only its limit, ±[`Plant::MAX_OUTPUT`].
    #[serde(default)]
    pub diverged: bool,
}

impl Step {
    /// The record of step `k`.
    pub fn new(k: usize, y: Vec<f64>, u: Vec<f64>, u_plain: Vec<f64>) -> Self {
        let diverged = Plant::is_at_limit(&y);
        Self { k, y, u, u_plain, setpoint: Vec::new(), diverged }
    }

    /// Sets the set-point, as [`Scenario::setpoint`] gives it.
    #[must_use]
    pub fn with_setpoint(self, setpoint: Vec<f64>) -> Self {
        Self { setpoint, ..self }
    }

    /// The largest gap between an input and the plain controller's; NaN if one is.
    pub fn input_error(&self) -> f64 {
        let gaps = self.u.iter().zip(&self.u_plain).map(|(u, plain)| (u - plain).abs());
        gaps.max_by(f64::total_cmp).unwrap_or(0.0)
    }
}

/// How a run followed its set-point, or else how it came to the frame's centre; `None` if it is empty.
pub fn response(steps: &[Step]) -> Option<Response> {
    Response::measure(steps.iter().map(|step| (&step.y[..], &step.setpoint[..])))
}

/// A scenario's plant and camera, waiting for a controller to close the loop.
///
/// ```
/// use vfc::{scenario::Scenario, trajectory::Simulation};
///
/// let scenario = Scenario::load("paper")?;
/// let mut world = Simulation::new(&scenario);
/// let u = scenario.gain.control(&world.frame().moments());
/// world.advance(&u)?;
/// assert!((world.output()[0] - 28.9416).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulation {
    plant: Plant,
    optics: Optics,
    k: usize,
}

impl Simulation {
    /// The scenario at step 0.
    pub fn new(scenario: &Scenario) -> Self {
        Self { plant: scenario.seeded_plant(), optics: Optics::new(scenario), k: 0 }
    }

    /// The present step, from 0.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The plant's output y(k).
    pub fn output(&self) -> Vec<f64> {
        self.plant.output()
    }

    /// Whether the plant has run away: see [`Plant::has_diverged`].
    pub fn has_diverged(&self) -> bool {
        self.plant.has_diverged()
    }

    /// The frame of step k after the camera's readout, ready to encrypt. Under a window only the
    /// pixels inside it count: see [`Simulation::moments`].
    pub fn frame(&self) -> Frame {
        self.optics.frame(self.k, &self.output())
    }

    /// The moments of a [frame](Simulation::frame) within the window; zero below `min_sum`.
    pub fn moments(&self, frame: &Frame) -> Moments {
        self.optics.moments(frame)
    }

    /// The frame of step k as the sensor gives it. A plant with one output moves on the middle row.
    ///
    /// The sensor noise depends on the seed and on k alone, so asking twice gives the same frame.
    pub fn raw_frame(&self) -> Frame {
        self.optics.raw_frame(self.k, &self.output())
    }

    /// Gives the plant u(k) and moves on to step k + 1.
    ///
    /// # Errors
    /// Unless `u` has a finite number for each of the plant's inputs. Nothing has then changed.
    pub fn advance(&mut self, u: &[f64]) -> Result<(), PlantError> {
        self.plant.step(u)?;
        self.k += 1;
        Ok(())
    }
}

/// A scenario's scene and camera: what makes a frame of the plant's output.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Optics {
    scene: Scene,
    size: FrameSize,
    depth: Depth,
    readout: Readout,
    seed: u64,
}

impl Optics {
    /// Those of `scenario`.
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scene: scenario.scene.clone(),
            size: scenario.frame,
            depth: scenario.depth,
            readout: scenario.camera_readout(),
            seed: scenario.seed.unwrap_or(0),
        }
    }

    /// The frame of step `k` with the target at `y`, after the camera's readout.
    pub fn frame(&self, k: usize, y: &[f64]) -> Frame {
        let mut frame = self.raw_frame(k, y);
        // Only a scenario that `validate` refuses has a readout that does not fit its frames.
        if self.readout.apply(&mut frame).is_err() {
            frame.apply_threshold(self.readout.threshold());
        }
        frame
    }

    fn raw_frame(&self, k: usize, y: &[f64]) -> Frame {
        // Steps count in the upper half, so that nearby seeds share no frame's noise.
        let seed = self.seed.wrapping_add((k as u64 + 1) << 32);
        self.scene.render(self.size, self.depth, on_plane(y), seed)
    }

    pub(crate) fn moments(&self, frame: &Frame) -> Moments {
        let moments = frame.moments_in(self.readout.window_in(frame.size()));
        if moments.sum.unsigned_abs() < self.readout.min_sum() {
            Moments::default()
        } else {
            moments
        }
    }
}
