//! What a reply should hold for one gain and one frame, worked out with no key.

use std::f64::consts::FRAC_1_SQRT_2;

use vfc_scheme::{Prediction, Predictor};

use super::{Moment, Plan};
use crate::Result;
use crate::circuit::{SlotCircuit, Tiling};
use crate::frame::{Frame, Moments};
use crate::gain::Gain;
use crate::settings::Circuit;

/// What the noise model expects of one part of a reply.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// The mean over keys of BFV's noise budget, or of the precision of CKKS's worst slot.
    pub bits: f64,
    /// The deviation of a Gaussian that stands for the noise from one reply to the next. For BFV
    /// the part is wrong once that passes a half; for CKKS it is the error in the value read.
    ///
    /// A `fast` part is a single number, whose noise is such a Gaussian. For slots it is a rougher
    /// guide: BFV's worst coefficient, or the real part of CKKS's slot 0, is taken to be one.
    pub deviation: f64,
    /// The largest magnitude that the part holds without wrapping.
    pub range: f64,
}

impl Plan {
    /// The true numerators, then the denominator, for a frame with these moments. BFV's are summed
    /// as whole numbers and only then converted, as the actuator converts what it decrypts.
    ///
    /// # Errors
    /// If the gain does not fit the plan.
    pub fn true_reply(&self, gain: &Gain, moments: &Moments) -> Result<Vec<f64>> {
        self.task().admit(gain)?;
        let (sums, exact) =
            ([moments.sum_x, moments.sum_y, moments.sum], self.params.plain_modulus().is_some());
        let numerator = |row: [f64; 3]| {
            let terms = row.into_iter().zip(sums);
            if exact {
                terms.map(|(entry, sum)| entry as i128 * i128::from(sum)).sum::<i128>() as f64
            } else {
                terms.map(|(entry, sum)| entry * sum as f64).sum()
            }
        };
        Ok(self.server_rows(gain).into_iter().map(numerator).chain([moments.sum as f64]).collect())
    }

    /// The model's figures for each numerator, then for the denominator.
    ///
    /// # Errors
    /// If the gain or the frame does not fit the plan.
    pub fn forecast(&self, gain: &Gain, frame: &Frame) -> Result<Vec<Forecast>> {
        self.task().admit(gain)?;
        self.task().admit_frame(frame)?;
        let (recipe, params) = (&self.recipe, &self.params);
        let half_t = params.plain_modulus().map(|t| ((t - 1) / 2) as f64);
        if self.circuit() == Circuit::Fast {
            let tiling = Tiling::new(frame.size(), params.degree());
            let rows = self.server_rows(gain).into_iter();
            let loads = rows.map(|row| tiling.numerator_load(recipe, row, false));
            let parts = loads.chain([tiling.worst_loads(recipe)[1]]).map(|load| {
                let (bits, deviation) = (load.predicted_bits(params)?, load.log_deviation(params)?);
                Ok(Forecast { bits, deviation: deviation.exp2(), range: half_t.unwrap_or(0.0) })
            });
            return parts.collect();
        }
        let model = Predictor::new(params);
        let outputs =
            SlotCircuit::bare(recipe, params)
                .run(&model, frame, gain, |plain, bound, kind| model.input(plain, bound, kind))?;
        let log_modulus: f64 =
            params.primes()[..=params.top_level()].iter().map(|&q| (q as f64).log2()).sum();
        // The gain leaves a numerator in slot 0 alone, while the denominator fills a window.
        let part = |x: &Prediction, window: Option<usize>| {
            let (bits, worst, row) = (x.bits(), (-x.bits()).exp2(), params.row() as f64);
            if let Some(range) = half_t {
                return Forecast { bits, deviation: worst / 2.0, range };
            }
            // CKKS wraps by coefficients, and the largest is the mean of the slots.
            let room = log_modulus - 1.0 - x.guarantee().scale().log2();
            let deviation = match window {
                _ if x.log_deviation() + 2.0 > room => f64::INFINITY,
                Some(_) => x.log_deviation().exp2() * row.sqrt(),
                None => worst * FRAC_1_SQRT_2,
            };
            Forecast { bits, deviation, range: room.exp2() * row / window.unwrap_or(1) as f64 }
        };
        let window = SlotCircuit::layout(recipe, params.degree()).window;
        let numerators = outputs.numerators.iter().map(|x| part(x, None));
        Ok(numerators.chain([part(&outputs.denominator, Some(window))]).collect())
    }

    /// The gain as the server applies it: rounded for BFV, and zero for a moment that is left out.
    pub(crate) fn server_rows(&self, gain: &Gain) -> Vec<[f64; 3]> {
        let delta = self.params.plain_modulus().map(|_| self.delta());
        let spread = |entries: Vec<f64>| {
            let mut row = [0.0; 3];
            let columns = self.task().moments().into_iter().map(Moment::column);
            columns.zip(entries).for_each(|(column, entry)| row[column] = entry);
            row
        };
        self.task().entries(gain, delta).into_iter().map(spread).collect()
    }
}
