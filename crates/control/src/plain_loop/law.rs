//! A scenario's controller in the clear, of whichever kind it is.

use super::{Law, View, on_plane};
use crate::fixed::FixedRegulator;
use crate::regulator::PlainRegulator;
use crate::sequencer::{Cue, LostFrames, Observation};

/// A loop in the clear has no clock, and so no deadline.
const LOST: Cue = Cue::Lost(LostFrames::CountTowardsHold);

/// A static gain's input a·x + b·y + c, for each of its rows (a, b, c).
pub fn static_input(rows: &[[f64; 3]], [x, y]: [f64; 2]) -> impl Iterator<Item = f64> {
    rows.iter().map(move |[a, b, c]| a * x + b * y + c)
}

/// A static gain, or a controller with memory in floating or in fixed point.
#[derive(Clone)]
pub struct PlainLaw(Kind);

#[derive(Clone)]
enum Kind {
    Gain { rows: Vec<[f64; 3]>, factor: f64, last_input: Vec<f64> },
    Floating(Box<PlainRegulator>),
    Fixed(Box<FixedRegulator>),
}

impl PlainLaw {
    /// A static gain with these rows, whose input for a centroid is multiplied by `factor`. It
    /// gives zero for a frame with no target, and repeats its last input for one that is lost.
    pub fn gain(rows: &[[f64; 3]], factor: f64) -> Self {
        Self(Kind::Gain { rows: rows.to_vec(), factor, last_input: vec![0.0; rows.len()] })
    }

    /// A controller in floating point.
    pub fn floating(regulator: PlainRegulator) -> Self {
        Self(Kind::Floating(regulator.into()))
    }

    /// A controller in the integers that an encrypted one computes with.
    pub fn fixed(regulator: FixedRegulator) -> Self {
        Self(Kind::Fixed(regulator.into()))
    }

    /// What a server that had this law's memory would owe for the next step, if any could have it.
    pub fn products(&self) -> Vec<i128> {
        match &self.0 {
            Kind::Gain { .. } | Kind::Floating(_) => Vec::new(),
            Kind::Fixed(regulator) => regulator.products(),
        }
    }

    /// A step beside another law, which saw the same frame and gave the plant `applied`. See
    /// [`PlainRegulator::shadow`].
    pub fn shadow(&mut self, view: View, applied: &[f64]) -> Vec<f64> {
        let u = self.input(view);
        if let Kind::Floating(regulator) = &mut self.0 {
            regulator.follow(applied);
        }
        u
    }
}

impl Law for PlainLaw {
    fn input(&mut self, view: View) -> Vec<f64> {
        let command = match &mut self.0 {
            Kind::Gain { rows, factor, last_input } => {
                match view {
                    View::Lost => {}
                    View::NoTarget => last_input.fill(0.0),
                    View::Centroid(centroid) => {
                        last_input.clear();
                        last_input.extend(static_input(rows, centroid).map(|u| *factor * u));
                    }
                    View::Reply(inputs) => *last_input = inputs,
                }
                return last_input.clone();
            }
            Kind::Floating(regulator) => match view {
                View::Lost => regulator.step_on(LOST),
                View::NoTarget => regulator.step(None),
                View::Centroid(centroid) => regulator.step(Some(centroid)),
                View::Reply(rows) => {
                    let axes = regulator.controller().axes();
                    regulator.step(Some(on_plane(&rows[..axes])))
                }
            },
            Kind::Fixed(regulator) => match view {
                View::Lost => regulator.step_on(LOST),
                View::NoTarget => regulator.observe(Observation::Missing),
                View::Centroid(centroid) => regulator.step(Some(centroid)),
                View::Reply(rows) => regulator.observe(regulator.format().observation(&rows)),
            },
        };
        command.u
    }
}

/// The coefficients are the designer's secret.
impl std::fmt::Debug for PlainLaw {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PlainLaw").finish_non_exhaustive()
    }
}
