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

// A new scheme must not fall into an arm that was written for the others.
#![warn(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod candidates;
mod controller;
mod planner;
mod reply;
mod review;
mod search;
mod summary;
mod terms;

use std::sync::Arc;

pub(crate) use controller::frame_gain;
pub use planner::Planner;
pub use review::Review;
pub use summary::{ParamsSummary, Summary};
use vfc_scheme::{KeyKind, KeyNeeds, KnownScheme, Params};

use crate::circuit::figures::Shortfall;
pub use crate::circuit::figures::{Forecast, Margins, Sizes};
use crate::circuit::{Method, Setup, SlotCircuit};
use crate::fixed::Design;
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::readout::Readout;
use crate::scenario::Scenario;
use crate::security::failure_caveat;
use crate::settings::{Circuit, Encryption, SchemeKind};
pub use crate::task::{DEFAULT_PRECISION, Dynamics, Moment, Task, Words};
use crate::{Error, Result};

/// A task, a circuit and parameters for them. It is public: every role gets it.
#[derive(Debug, Clone)]
pub struct Plan {
    pub(crate) method: Arc<dyn Method>,
    pub(crate) setup: Setup,
    pub(crate) margins: Margins,
    needs: KeyNeeds,
    pieces: usize,
}

impl PartialEq for Plan {
    fn eq(&self, other: &Self) -> bool {
        (&self.setup, self.margins) == (&other.setup, other.margins)
            && format!("{:?}", self.method) == format!("{:?}", other.method)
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
        Planner::new().plan_gain(frame, depth, &Readout::default(), gain, wishes)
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
        Planner::new().for_study().plan_gain(frame, depth, &Readout::default(), gain, wishes)
    }

    /// Works out the margins of these parameters, without judging them.
    pub(crate) fn assess(method: Arc<dyn Method>, setup: Setup) -> Result<Self> {
        let (margins, needs) = method.assess(&setup)?;
        let pieces = method.pieces(&setup.task, setup.params.degree());
        Ok(Self { method, setup, margins, needs, pieces })
    }

    /// This plan, if no frame can wrap and the noise guarantee holds.
    pub(crate) fn checked(mut self) -> Result<Self> {
        if !self.holds() {
            return Err(self.refusal());
        }
        self.setup.guaranteed = true;
        Ok(self)
    }

    /// BFV's t, if a frame's reply can wrap around it.
    fn wrapping_modulus(&self) -> Option<u128> {
        let worst = self.task().worst_reply(self.delta());
        self.params().plain_modulus().filter(|t| worst > (t - 1) / 2)
    }

    /// Whether a CKKS reply can wrap around Q.
    fn lacks_headroom(&self) -> bool {
        !self.params().is_exact() && self.margins.range_bits <= 0.0
    }

    fn holds(&self) -> bool {
        self.wrapping_modulus().is_none() && !self.lacks_headroom() && self.margins.noise_bits > 0.0
    }

    /// Why a plan that does not hold is refused, and the way out.
    fn refusal(&self) -> Error {
        if let Some(t) = self.wrapping_modulus() {
            return self.task().wrap(t, self.delta());
        }
        let Margins { range_bits, noise_bits, .. } = self.margins;
        let (short, advice) = match self.scheme().known() {
            KnownScheme::Bfv => {
                // The margin ends at −log2 t, and the scheme's own refusal has the whole shortfall.
                let (short, advice) = match self.method.shortfall(&self.setup) {
                    Ok(Some(Shortfall { bits, advice })) => (bits, advice),
                    Ok(None) => (-noise_bits, "enlarge Q"),
                    Err(error) => return error,
                };
                let knob = if self.task().state().is_some() { "the word length" } else { "Δ" };
                let cause = format!("the noise guarantee binds, under a t that grows with {knob}");
                (short, format!("{cause}: {advice}"))
            }
            KnownScheme::Ckks if self.lacks_headroom() => {
                (-range_bits, "CKKS headroom binds: enlarge Q or lower the scale".into())
            }
            KnownScheme::Ckks => {
                let advice = "enlarge the scale or the special primes, or use more digits";
                (-noise_bits, format!("CKKS precision binds: {advice}"))
            }
        };
        let degree = self.params().degree();
        let log_q = self.params().log_q();
        let sum = self.task().worst(Moment::Sum);
        Error::Infeasible(format!(
            "N = {degree} with a {log_q:.0}-bit modulus is {short:.1} bits short for frames of up to ΣI = {sum}; {advice}"
        ))
    }

    /// This plan, for a gain that Δ makes whole.
    pub(crate) fn with_exact_gain(self) -> Self {
        Self { margins: Margins { input_error: 0.0, ..self.margins }, ..self }
    }

    /// The control problem.
    pub fn task(&self) -> &Task {
        &self.setup.task
    }

    /// The number of the plant's inputs.
    pub fn inputs(&self) -> usize {
        self.task().dynamics.map_or(self.task().inputs, |dynamics| dynamics.inputs)
    }

    /// The scenario's controller in this plan's fixed point, if the server has its memory.
    ///
    /// # Errors
    /// If the plan was made for another controller.
    pub fn design(&self, scenario: &Scenario) -> Result<Option<Design>> {
        match self.task().dynamics {
            Some(dynamics) => dynamics.design(scenario),
            None if scenario.controller.is_some() => Err(Error::OtherController),
            None => self.task().admit(&scenario.gain).map(|()| None),
        }
    }

    /// The circuit.
    pub fn circuit(&self) -> Circuit {
        self.method.circuit()
    }

    /// The scheme.
    pub fn scheme(&self) -> SchemeKind {
        self.params().kind()
    }

    /// The key that the camera holds.
    pub fn camera_key(&self) -> KeyKind {
        self.setup.key
    }

    /// The scheme's parameters.
    pub fn params(&self) -> &Params {
        &self.setup.params
    }

    /// Δ, by which the gain is multiplied before it is rounded; 1 for CKKS, which rounds nothing.
    pub fn delta(&self) -> u64 {
        self.setup.delta
    }

    /// The largest share of an entry of `gain` that rounding changes: 1 if an entry becomes zero.
    /// An entry is passed over if that moves its input less than 0.01 px of the target's motion does.
    pub fn gain_rounding(&self, gain: &Gain) -> f64 {
        const NEGLIGIBLE_PIXELS: f64 = 0.01;
        let (task, mut largest) = (self.task(), 0.0);
        for (row, rounded) in gain.rows().iter().zip(self.setup.rows(gain)) {
            let seen = task.moments().into_iter().filter(|&moment| moment != Moment::Sum);
            let slope = seen.map(|moment| row[moment.column()].abs()).fold(0.0, f64::max);
            for moment in task.moments() {
                let entry = row[moment.column()];
                let change = (rounded[moment.column()] / self.delta() as f64 - entry).abs();
                let matters = change * task.reach(moment) as f64 >= NEGLIGIBLE_PIXELS * slope;
                if matters && !gain.is_dust(entry) {
                    largest = f64::max(largest, change / entry.abs());
                }
            }
        }
        largest
    }

    /// How far the plan is from its limits.
    pub fn margins(&self) -> Margins {
        self.margins
    }

    /// The bytes that travel.
    pub fn sizes(&self) -> Sizes {
        self.method.sizes(&self.setup, &self.needs)
    }

    /// Whether the plan is guaranteed to work. Only a study's may not be.
    pub fn is_guaranteed(&self) -> bool {
        self.setup.guaranteed
    }

    /// Refuses to let the plan leave this process if its decryptions may fail more often than 2^−128.
    ///
    /// # Errors
    /// If it was made with a `failure` of under 128 bits.
    #[doc(hidden)]
    pub fn check_failure(&self) -> Result<()> {
        failure_caveat(self.params().failure_bits()).map_or(Ok(()), |caveat| {
            Err(Error::Infeasible(format!(
                "{caveat}; a provisioned loop keeps 2^-128, so provision it with `failure` left out"
            )))
        })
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

impl SlotCircuit {
    /// The circuit of `plan`, with its weights encoded (line 2 of Algorithm 1).
    ///
    /// # Errors
    /// If the plan is for neither of the paper's circuits.
    pub fn new(plan: &Plan) -> Result<Self> {
        Self::at(plan.circuit(), &plan.setup)
    }
}

impl Scenario {
    /// The [plan](Planner::plan) for this scenario's camera, and its gain or controller.
    ///
    /// # Errors
    /// As for [`Plan::new`].
    pub fn plan(&self) -> Result<Plan> {
        Planner::new().plan(self)
    }
}
