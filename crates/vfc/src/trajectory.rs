//! The world outside the controller, one step at a time, and the record of a run.

use serde::{Deserialize, Serialize};

use crate::frame::{Depth, Frame, FrameSize};
use crate::plant::{Plant, PlantError};
use crate::scenario::{Scenario, ScenarioError};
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
}

impl Step {
    /// The record of step `k`.
    pub fn new(k: usize, y: Vec<f64>, u: Vec<f64>, u_plain: Vec<f64>) -> Self {
        Self { k, y, u, u_plain }
    }

    /// The largest gap between an input and the plain controller's; NaN if one is.
    pub fn input_error(&self) -> f64 {
        let gaps = self.u.iter().zip(&self.u_plain).map(|(u, plain)| (u - plain).abs());
        gaps.max_by(f64::total_cmp).unwrap_or(0.0)
    }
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
    scene: Scene,
    size: FrameSize,
    depth: Depth,
    threshold: u16,
    seed: u64,
    k: usize,
}

impl Simulation {
    /// The scenario at step 0.
    pub fn new(scenario: &Scenario) -> Self {
        let seed = scenario.seed.unwrap_or(0);
        Self {
            plant: scenario.plant.clone().with_seed(seed),
            scene: scenario.scene.clone(),
            size: scenario.frame,
            depth: scenario.depth,
            threshold: scenario.threshold,
            seed,
            k: 0,
        }
    }

    /// The present step, from 0.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The plant's output y(k).
    pub fn output(&self) -> Vec<f64> {
        self.plant.output()
    }

    /// The frame of step k after the threshold. A plant with one output moves on the middle row.
    ///
    /// The sensor noise depends on the seed and on k alone, so asking twice gives the same frame.
    pub fn frame(&self) -> Frame {
        let y = self.output();
        let position = [y[0], y.get(1).copied().unwrap_or(0.0)];
        // Steps count in the upper half, so that nearby seeds share no frame's noise.
        let seed = self.seed.wrapping_add((self.k as u64 + 1) << 32);
        let mut frame = self.scene.render(self.size, self.depth, position, seed);
        frame.apply_threshold(self.threshold);
        frame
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

impl Scenario {
    /// Runs the loop with the unencrypted controller, so that `u` equals `u_plain`.
    ///
    /// # Errors
    /// If a field was changed by hand to what [`Scenario::validate`] refuses.
    pub fn run_plain(&self) -> Result<Vec<Step>, ScenarioError> {
        self.validate()?;
        let mut world = Simulation::new(self);
        (0..self.steps)
            .map(|k| {
                let (y, u) = (world.output(), self.gain.control(&world.frame().moments()));
                world.advance(&u)?;
                Ok(Step { k, y, u_plain: u.clone(), u })
            })
            .collect()
    }
}
