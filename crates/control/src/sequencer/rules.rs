//! What an actuator knows of a controller: everything but its coefficients.

use serde::{Deserialize, Serialize};

use crate::controller::{Controller, check_fallback, check_shape};
use crate::error::{ControlError, Result, ensure};
use crate::plant::Plant;
use crate::setpoint::Setpoint;

/// A controller's shape, set-point, limits and conduct without a target. It holds no coefficient.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Fields")]
pub struct Rules(Fields);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Fields {
    order: usize,
    setpoint: Setpoint,
    /// Low and high for each input. JSON has no infinity, so `None` stands for it.
    limits: Vec<[Option<f64>; 2]>,
    hold: usize,
    safe_input: Vec<f64>,
    /// Whether only the loop keeps the controller's state bounded. Older bundles do not say.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_unstable: bool,
}

impl Rules {
    /// The rules of `controller`, with the limits of the plant's saturation.
    ///
    /// # Errors
    /// Unless the controller [fits](Controller::check_fits) the plant.
    pub fn new(controller: &Controller, plant: &Plant) -> Result<Self> {
        controller.check_fits(plant)?;
        let finite = |limit: f64| limit.is_finite().then_some(limit);
        Ok(Self(Fields {
            order: controller.order(),
            setpoint: controller.setpoint().clone(),
            limits: plant.limits().into_iter().map(|pair| pair.map(finite)).collect(),
            hold: controller.hold(),
            safe_input: controller.safe_input().to_vec(),
            is_unstable: controller.is_unstable(),
        }))
    }

    /// Sets [`Rules::hold`].
    ///
    /// # Errors
    /// Past [`Controller::MAX_HOLD`].
    pub fn with_hold(self, hold: usize) -> Result<Self> {
        Fields { hold, ..self.0 }.try_into()
    }

    /// Sets [`Rules::safe_input`].
    ///
    /// # Errors
    /// Unless there is a finite number for each input.
    pub fn with_safe_input(self, safe_input: Vec<f64>) -> Result<Self> {
        Fields { safe_input, ..self.0 }.try_into()
    }

    /// The number of states.
    pub fn order(&self) -> usize {
        self.0.order
    }

    /// The number of image axes.
    pub fn axes(&self) -> usize {
        self.0.setpoint.axes()
    }

    /// The number of the plant's inputs.
    pub fn inputs(&self) -> usize {
        self.0.limits.len()
    }

    /// Where the target should be.
    pub fn setpoint(&self) -> &Setpoint {
        &self.0.setpoint
    }

    /// For how many steps in a row the last error stands in for a missing one.
    pub fn hold(&self) -> usize {
        self.0.hold
    }

    /// The input after that, within the limits.
    pub fn safe_input(&self) -> Vec<f64> {
        self.saturate(&self.0.safe_input)
    }

    /// As [`Controller::is_unstable`].
    pub(super) fn is_unstable(&self) -> bool {
        self.0.is_unstable
    }

    /// The nearest input to `u` within the limits.
    #[doc(hidden)]
    pub fn saturate(&self, u: &[f64]) -> Vec<f64> {
        let clamp = |(u, [low, high]): (&f64, &[Option<f64>; 2])| {
            u.max(low.unwrap_or(f64::MIN)).min(high.unwrap_or(f64::MAX))
        };
        u.iter().zip(&self.0.limits).map(clamp).collect()
    }
}

impl TryFrom<Fields> for Rules {
    type Error = ControlError;

    fn try_from(fields: Fields) -> Result<Self> {
        check_shape(fields.order, fields.setpoint.axes(), fields.limits.len())?;
        check_fallback(fields.hold, &fields.safe_input, fields.limits.len())?;
        for [low, high] in &fields.limits {
            let is_ordered = low.unwrap_or(f64::NEG_INFINITY) < high.unwrap_or(f64::INFINITY);
            ensure!(is_ordered, "an input's low limit must lie below its high limit");
        }
        Ok(Self(fields))
    }
}
