//! Parameters under which no frame can wrap and the noise guarantee holds.
//!
//! ```
//! use vfc::{gain::Gain, plan::Plan, settings::Encryption};
//!
//! let gain = Gain::scalar(0.8, 2)?;
//! let plan = Plan::new("640x480".parse()?, "8".parse()?, &gain, &Encryption::default())?;
//! assert_eq!(plan.params().degree(), 4096);
//! assert!(plan.margins().noise_bits > 0.0 && plan.params().security_bits() >= 128.0);
//! # Ok::<(), vfc::Error>(())
//! ```

mod forecast;
mod margins;
mod search;
mod sizes;
mod task;

pub use forecast::Forecast;
pub use margins::Margins;
pub use sizes::Sizes;
pub use task::{DEFAULT_PRECISION, Moment, Task};
use vfc_scheme::{KeyKind, KeyNeeds, Params};

use crate::Result;
use crate::circuit::{SlotCircuit, Tiling};
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::scenario::Scenario;
use crate::settings::{CameraKey, Circuit, Encryption, SchemeKind};

/// A task, a circuit and parameters for them. It is public: every role gets it.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    recipe: Recipe,
    params: Params,
    margins: Margins,
    needs: KeyNeeds,
    pieces: usize,
    checked: bool,
}

/// A plan before its parameters are chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Recipe {
    pub(crate) task: Task,
    pub(crate) circuit: Circuit,
    pub(crate) camera_key: CameraKey,
    /// 1 for CKKS.
    pub(crate) delta: u64,
}

impl Recipe {
    pub(crate) fn key_kind(&self) -> KeyKind {
        match self.camera_key {
            CameraKey::Secret => KeyKind::Secret,
            CameraKey::Public => KeyKind::Public,
        }
    }
}

impl Plan {
    /// The cheapest plan for applying `gain` to such frames, keeping to whatever `wishes` fixes.
    ///
    /// By default that is the `fast` circuit on BFV at 128 bits, with u good to 0.01 px. The camera
    /// has the secret key for `fast`, and the public key for the paper's circuits.
    ///
    /// # Errors
    /// If the wishes contradict each other or nothing fits; the error names the constraint that binds.
    pub fn new(frame: FrameSize, depth: Depth, gain: &Gain, wishes: &Encryption) -> Result<Self> {
        search::search(frame, depth, gain, wishes, true)
    }

    /// The same, but if the wishes leave no plan that is secure and guaranteed, the nearest one.
    /// Its roles run on past every limit, so that a study can watch control break.
    ///
    /// # Errors
    /// If the wishes contradict each other, or describe parameters that do not exist.
    pub fn for_study(
        frame: FrameSize,
        depth: Depth,
        gain: &Gain,
        wishes: &Encryption,
    ) -> Result<Self> {
        search::search(frame, depth, gain, wishes, false)
    }

    /// Works out the margins of these parameters, without judging them.
    pub(crate) fn assess(recipe: Recipe, params: Params) -> Result<Self> {
        let (margins, needs) = margins::assess(&recipe, &params)?;
        let pieces = match recipe.circuit {
            Circuit::Fast => Tiling::new(recipe.task.frame, params.degree()).tiles(),
            _ => SlotCircuit::layout(&recipe, params.degree()).blocks,
        };
        Ok(Self { recipe, params, margins, needs, pieces, checked: false })
    }

    /// This plan, if no frame can wrap and the noise guarantee holds.
    pub(crate) fn checked(self) -> Result<Self> {
        margins::judge(&self).map(|()| Self { checked: true, ..self })
    }

    /// This plan, for a gain that Δ makes whole.
    pub(crate) fn with_exact_gain(self) -> Self {
        Self { margins: Margins { input_error: 0.0, ..self.margins }, ..self }
    }

    pub(crate) fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// The control problem.
    pub fn task(&self) -> &Task {
        &self.recipe.task
    }

    /// The circuit.
    pub fn circuit(&self) -> Circuit {
        self.recipe.circuit
    }

    /// The scheme.
    pub fn scheme(&self) -> SchemeKind {
        if self.params.plain_modulus().is_some() { SchemeKind::Bfv } else { SchemeKind::Ckks }
    }

    /// The key that the camera holds.
    pub fn camera_key(&self) -> CameraKey {
        self.recipe.camera_key
    }

    /// The scheme's parameters.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// Δ, by which the gain is multiplied before it is rounded; 1 for CKKS, which rounds nothing.
    pub fn delta(&self) -> u64 {
        self.recipe.delta
    }

    /// The largest share of an entry of `gain` that rounding changes: 1 if an entry becomes zero.
    pub fn gain_rounding(&self, gain: &Gain) -> f64 {
        let (moments, rounded) = (self.task().moments(), self.server_rows(gain));
        let pairs = gain.rows().iter().zip(&rounded).flat_map(|(row, rounded)| {
            moments.iter().map(|moment| (row[moment.column()], rounded[moment.column()]))
        });
        let change = |(entry, units): (f64, f64)| (units / self.delta() as f64 / entry - 1.0).abs();
        pairs.filter(|&(entry, _)| entry != 0.0).map(change).fold(0.0, f64::max)
    }

    /// How far the plan is from its limits.
    pub fn margins(&self) -> Margins {
        self.margins
    }

    /// The bytes that travel.
    pub fn sizes(&self) -> Sizes {
        Sizes::of(self)
    }

    /// Whether the plan is guaranteed to work. Only a study's may not be.
    pub fn is_guaranteed(&self) -> bool {
        self.checked
    }

    /// The evaluation keys that the server needs.
    pub fn key_needs(&self) -> &KeyNeeds {
        &self.needs
    }

    /// How many ciphertexts a frame becomes.
    pub fn pieces(&self) -> usize {
        self.pieces
    }
}

impl Scenario {
    /// The [plan](Plan::new) for this scenario.
    ///
    /// # Errors
    /// As for [`Plan::new`].
    pub fn plan(&self) -> Result<Plan> {
        Plan::new(self.frame, self.depth, &self.gain, &self.encryption)
    }
}
