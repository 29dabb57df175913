//! What a reply should hold for one gain and one frame, worked out with no key.

use super::{Forecast, Plan};
use crate::fixed::Design;
use crate::frame::{Frame, Moments};
use crate::gain::Gain;
use crate::{Error, Result};

impl Plan {
    /// The moments that the circuit finds in `frame`, computed in the clear.
    pub fn moments(&self, frame: &Frame) -> Moments {
        self.method.moments(self.task(), frame)
    }

    /// The true numerators, then the denominator, for a frame with these moments. BFV's are summed
    /// as whole numbers and only then converted, as the actuator converts what it decrypts.
    ///
    /// # Errors
    /// If the gain does not fit the plan.
    pub fn true_reply(&self, gain: &Gain, moments: &Moments) -> Result<Vec<f64>> {
        self.task().admit(gain)?;
        let sums = [moments.sum_x, moments.sum_y, moments.sum];
        let numerator = |row: [f64; 3]| {
            let terms = row.into_iter().zip(sums);
            if self.params().is_exact() {
                terms.map(|(entry, sum)| entry as i128 * i128::from(sum)).sum::<i128>() as f64
            } else {
                terms.map(|(entry, sum)| entry * sum as f64).sum()
            }
        };
        Ok(self.setup.rows(gain).into_iter().map(numerator).chain([moments.sum as f64]).collect())
    }

    /// The model's figures for each result of the server's step on a controller's state.
    ///
    /// # Errors
    /// Unless the server has the memory.
    #[doc(hidden)]
    pub fn state_forecast(&self, design: &Design) -> Result<Forecast> {
        let (params, product) = (self.params(), self.task().state().ok_or(Error::NO_MEMORY)?);
        let squares = design.matrix().iter().flatten().map(|&entry| (entry as f64).powi(2));
        Forecast::of_load(product.load_of(squares.sum::<f64>().sqrt()), params)
    }

    /// The model's figures for each numerator, then for the denominator.
    ///
    /// # Errors
    /// If the gain or the frame does not fit the plan.
    #[doc(hidden)]
    pub fn forecast(&self, gain: &Gain, frame: &Frame) -> Result<Vec<Forecast>> {
        self.task().admit(gain)?;
        self.task().admit_frame(frame)?;
        self.method.forecast(&self.setup, gain, frame)
    }
}
