//! The loop in the clear: a plant, a camera that is a function, and a law that is not encrypted.
//!
//! Every simulation without encryption steps through [`PlainLoop`]. They differ in their [`Law`], in
//! what their camera makes of the plant's output, and in how many of its frames arrive.

mod law;

pub use self::law::{PlainLaw, static_input};
use crate::plant::{Plant, PlantError};

/// A position on up to two axes, with zero for those that it lacks.
pub fn on_plane(position: &[f64]) -> [f64; 2] {
    [0, 1].map(|axis| position.get(axis).copied().unwrap_or(0.0))
}

/// What reaches the law in one step.
#[derive(Clone, Debug, PartialEq)]
pub enum View {
    /// The frame never came.
    Lost,
    /// The frame shows no target.
    NoTarget,
    /// The frame shows the target here.
    Centroid([f64; 2]),
    /// What an actuator reads from a right reply: a static gain's inputs, or else the centroid and
    /// then any rows of D·g. These have the rounding of the encrypted gain in them.
    Reply(Vec<f64>),
}

impl View {
    /// That of a frame which came, with its centroid if it has one.
    pub fn of(centroid: Option<[f64; 2]>) -> Self {
        centroid.map_or(Self::NoTarget, Self::Centroid)
    }
}

/// What gives a plant its input.
pub trait Law {
    /// Takes a step, and gives its input.
    fn input(&mut self, view: View) -> Vec<f64>;
}

/// The signals of one step.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// The step's number, from 0.
    pub k: usize,
    /// The plant's output y(k).
    pub y: Vec<f64>,
    /// The input u(k) that it was then given.
    pub u: Vec<f64>,
}

/// A plant under a law.
#[derive(Clone, Debug)]
pub struct PlainLoop<L> {
    plant: Plant,
    law: L,
    stride: usize,
    k: usize,
}

impl<L: Law> PlainLoop<L> {
    /// The loop at step 0, in which every frame arrives.
    pub fn new(plant: Plant, law: L) -> Self {
        Self { plant, law, stride: 1, k: 0 }
    }

    /// Lets only one frame in `stride` arrive, from the first.
    #[must_use]
    pub fn with_stride(self, stride: usize) -> Self {
        Self { stride, ..self }
    }

    /// The plant, as the last step left it.
    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// The law, as the last step left it.
    pub fn law(&self) -> &L {
        &self.law
    }

    /// Takes a step. `camera` is given k and y(k), unless the step's frame is lost.
    ///
    /// # Errors
    /// Unless the law gives a finite number for each of the plant's inputs.
    pub fn step(
        &mut self,
        camera: impl FnOnce(usize, &[f64]) -> View,
    ) -> Result<Sample, PlantError> {
        let k = self.k;
        let y = self.plant.output();
        let view = if k.is_multiple_of(self.stride) { camera(k, &y) } else { View::Lost };
        let u = self.law.input(view);
        self.plant.step(&u)?;
        self.k += 1;
        Ok(Sample { k, y, u })
    }

    /// Takes a step with a camera that has no pixels, noise or edges.
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn step_ideally(&mut self) -> Result<Sample, PlantError> {
        self.step(|_, y| View::Centroid(on_plane(y)))
    }
}
