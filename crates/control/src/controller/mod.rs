//! A controller with memory: its coefficients, its set-point, and what it does without a target.

mod map;
pub(crate) mod windup;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use self::map::{Operands, Results};
use crate::dense::{self, dot, peak};
use crate::error::{ControlError, Result, ensure};
use crate::plant::Plant;
use crate::setpoint::Setpoint;
use crate::system::{System, check_matrix};

const MAX_WINDUP_ENTRY: f64 = 1e60;

/// Everything in a [`Controller`] as plain rows, to store it or to change it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Parts {
    /// The discrete system from the error to the plant's input.
    pub system: System,
    /// The anti-windup gain L: a row for each state, a column for each of the plant's inputs.
    pub anti_windup: Vec<Vec<f64>>,
    /// Where the target should be.
    pub setpoint: Setpoint,
    /// For how many steps in a row the last error stands in for a missing one.
    pub hold: usize,
    /// The input after that.
    pub safe_input: Vec<f64>,
}

/// The discrete controller u(k) = C·z(k) + D·e(k), z(k+1) = A·z(k) + B·e(k) + L·s(k).
///
/// e is the set-point less the centroid, z(0) is zero, and the plant takes u with a plus sign,
/// whatever its [`Feedback`](crate::plant::Feedback). s is the limited input less the wanted one,
/// so L acts only while an input is limited. The `Debug` form leaves out the coefficients.
///
/// ```
/// use vfc_control::{controller::Controller, setpoint::Setpoint, system::System};
///
/// let pi = Controller::new(System::pid(2.0, 10.0, 0.0, 0.0)?.tustin(0.1)?)?
///     .with_setpoint(Setpoint::constant(&[20.0])?)?;
/// assert_eq!((pi.order(), pi.direct([4.0, 0.0])), (1, vec![10.0]));
/// # Ok::<(), vfc_control::ControlError>(())
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Controller(pub(crate) Parts);

impl Controller {
    /// The most states, on both axes together.
    pub const MAX_ORDER: usize = 32;
    /// The largest size of a coefficient or a safe input, which keeps every input finite.
    pub const MAX_ENTRY: f64 = 1e30;
    /// The default of [`Controller::hold`].
    pub const DEFAULT_HOLD: usize = 5;
    /// The longest [`Controller::hold`].
    pub const MAX_HOLD: usize = 1_000_000;

    /// A controller from a discrete system, with a set-point and a safe input of zero.
    ///
    /// States that the error never reaches or that never reach u, such as those of a cancelled
    /// factor, are removed unless they are unstable. A long transfer function with slow poles gets
    /// states that round better. [`Controller::from_parts`] keeps a system as it is.
    ///
    /// Its anti-windup gain is Hanus's B·D⁻¹ where that is stable and moderate, and else the nearest thing.
    /// [`tune_anti_windup`](crate::tuning::tune_anti_windup) finds a better one for a given plant.
    ///
    /// # Errors
    /// Unless the system is valid, has 1 or 2 inputs and at most [`Plant::MAX_INPUTS`] outputs, and
    /// is within [`Controller::MAX_ORDER`] and [`Controller::MAX_ENTRY`].
    pub fn new(system: System) -> Result<Self> {
        check_system(&system)?;
        let system = system.minimal().system;
        Self::from_parts(Parts {
            anti_windup: dense::rows(&windup::conditioning(&system)),
            setpoint: Setpoint::constant(&vec![0.0; system.inputs()])?,
            hold: Self::DEFAULT_HOLD,
            safe_input: vec![0.0; system.outputs()],
            system,
        })
    }

    /// The controller of order 0 that closes the same loop around `plant` as a static gain with
    /// rows `[x, y, offset]` does, given the plant's feedback sign. The offsets are left out.
    ///
    /// # Errors
    /// As for [`Controller::new`].
    pub fn from_gain(rows: &[[f64; 3]], plant: &Plant) -> Result<Self> {
        let sign = -plant.feedback().sign();
        let d = rows.iter().map(|row| row[..plant.outputs()].iter().map(|k| sign * k).collect());
        Self::new(System::gain(d.collect()))
    }

    /// The controller that [`Controller::parts`] gave.
    ///
    /// # Errors
    /// As for [`Controller::new`], and unless the other parts fit the system.
    pub fn from_parts(parts: Parts) -> Result<Self> {
        let Parts { system, anti_windup, setpoint, hold, safe_input } = &parts;
        check_system(system)?;
        check_matrix("anti_windup", anti_windup, system.order(), system.outputs())?;
        ensure!(
            peak(anti_windup.iter().flatten()) <= MAX_WINDUP_ENTRY,
            "`anti_windup` is too large"
        );
        let (found, axes) = (setpoint.axes(), system.inputs());
        ensure!(found == axes, "`setpoint` has {found} axes but the controller has {axes}");
        check_fallback(*hold, safe_input, system.outputs())?;
        Ok(Self(parts))
    }

    /// The coefficients and settings, in the clear.
    pub fn parts(&self) -> &Parts {
        &self.0
    }

    /// Sets the set-point.
    ///
    /// # Errors
    /// Unless it has the controller's axes.
    pub fn with_setpoint(self, setpoint: Setpoint) -> Result<Self> {
        Self::from_parts(Parts { setpoint, ..self.0 })
    }

    /// Sets [`Controller::hold`].
    ///
    /// # Errors
    /// Past [`Controller::MAX_HOLD`].
    pub fn with_hold(self, hold: usize) -> Result<Self> {
        Self::from_parts(Parts { hold, ..self.0 })
    }

    /// Sets [`Controller::safe_input`].
    ///
    /// # Errors
    /// Unless there is a number within [`Controller::MAX_ENTRY`] for each input.
    pub fn with_safe_input(self, safe_input: Vec<f64>) -> Result<Self> {
        Self::from_parts(Parts { safe_input, ..self.0 })
    }

    /// The number of states.
    pub fn order(&self) -> usize {
        self.0.system.order()
    }

    /// The number of image axes that it watches: x alone, or x and y.
    pub fn axes(&self) -> usize {
        self.0.system.inputs()
    }

    /// The number of the plant's inputs that it drives.
    pub fn inputs(&self) -> usize {
        self.0.system.outputs()
    }

    /// Where the target should be.
    pub fn setpoint(&self) -> &Setpoint {
        &self.0.setpoint
    }

    /// For how many steps in a row the last error stands in for a missing one.
    pub fn hold(&self) -> usize {
        self.0.hold
    }

    /// The input once the target has been missing for longer than that.
    pub fn safe_input(&self) -> &[f64] {
        &self.0.safe_input
    }

    /// Whether a pole lies outside the unit circle, so that only the loop keeps the state bounded.
    pub fn is_unstable(&self) -> bool {
        let a = dense::matrix(&self.0.system.a, self.order());
        dense::spectral_radius(&a).is_none_or(|radius| radius > 1.0 + 1e-6)
    }

    /// Checks that this controller can close a loop around `plant`.
    ///
    /// # Errors
    /// Unless it has an axis for each of the plant's outputs, and drives each of its inputs.
    pub fn check_fits(&self, plant: &Plant) -> Result<()> {
        let (axes, inputs) = (self.axes(), self.inputs());
        ensure!(
            (axes, inputs) == (plant.outputs(), plant.inputs()),
            "the controller takes {axes} error(s) and gives {inputs} input(s), but the plant has \
             {} output(s) and {} input(s): the controller's `b` needs a column for each output, \
             and its `c` a row for each input",
            plant.outputs(),
            plant.inputs()
        );
        Ok(())
    }

    /// One step of the dynamics. Operands that are left out count as zero.
    #[doc(hidden)]
    pub fn apply(&self, operands: &Operands) -> Results {
        let Parts { system: System { a, b, c, d }, anti_windup, .. } = &self.0;
        let Operands { state, error, excess, setpoint } = operands;
        let rows = a.iter().zip(b).zip(anti_windup);
        let state: Vec<_> =
            rows.map(|((a, b), l)| dot(a, state) + dot(b, error) + dot(l, excess)).collect();
        let output = c.iter().map(|row| dot(row, &state)).collect();
        Results { state, output, direct: d.iter().map(|row| dot(row, setpoint)).collect() }
    }

    /// D·g for the centroid g. A controller of one axis ignores y.
    pub fn direct(&self, centroid: [f64; 2]) -> Vec<f64> {
        self.0.system.d.iter().map(|row| dot(row, &centroid)).collect()
    }
}

fn check_system(system: &System) -> Result<()> {
    check_shape(system.order(), system.inputs(), system.outputs())?;
    system.validate()?;
    let (System { a, b, c, d }, max) = (system, Controller::MAX_ENTRY);
    ensure!(
        peak([a, b, c, d].into_iter().flatten().flatten()) <= max,
        "a controller's coefficients must lie between -{max:e} and {max:e}: check their units"
    );
    Ok(())
}

pub(crate) fn check_shape(order: usize, axes: usize, inputs: usize) -> Result<()> {
    let (max_order, max_inputs) = (Controller::MAX_ORDER, Plant::MAX_INPUTS);
    ensure!(order <= max_order, "a controller has at most {max_order} states in all, not {order}");
    ensure!(
        (1..=2).contains(&axes),
        "a controller watches 1 or 2 axes (columns of `b` and `d`), not {axes}"
    );
    ensure!(
        (1..=max_inputs).contains(&inputs),
        "a controller drives 1 to {max_inputs} inputs (rows of `c` and `d`), not {inputs}"
    );
    Ok(())
}

pub(crate) fn check_fallback(hold: usize, safe_input: &[f64], inputs: usize) -> Result<()> {
    ensure!(
        hold <= Controller::MAX_HOLD,
        "`hold` is {hold}: use 0 to {} steps",
        Controller::MAX_HOLD
    );
    ensure!(
        safe_input.len() == inputs && peak(safe_input) <= Controller::MAX_ENTRY,
        "`safe_input` needs a finite number for each of the {inputs} input(s)"
    );
    Ok(())
}

impl TryFrom<Parts> for Controller {
    type Error = ControlError;

    fn try_from(parts: Parts) -> Result<Self> {
        Self::from_parts(parts)
    }
}

impl fmt::Debug for Parts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parts").field("system", &self.system).finish_non_exhaustive()
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Controller(order {}, {}x{})", self.order(), self.inputs(), self.axes())
    }
}
