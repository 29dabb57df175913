//! The noise of a circuit in slots: guaranteed, predicted and measured.

// A new scheme must not fall into an arm that was written for the others.
#![warn(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

use std::f64::consts::FRAC_1_SQRT_2;

use vfc_scheme::{
    Clear, Guarantee, KeyNeeds, KnownScheme, Params, Plaintext, Prediction, Predictor, SecretKey,
};

use super::program::{Program, Rehearsal};
use super::steps::{SlotSteps, Weight};
use crate::Result;
use crate::circuit::figures::{Forecast, Margins, NoiseFigures, exact_range, least};
use crate::circuit::method::Setup;
use crate::circuit::traffic::{Cipher, Outputs};
use crate::frame::Frame;
use crate::gain::Gain;

impl<S: SlotSteps> Program<S> {
    pub(super) fn margins(&self, heaviest: Option<&[Weight]>) -> Result<(Margins, KeyNeeds)> {
        let Setup { task, params, .. } = &self.setup;
        let bright = self.rehearse(task.brightest() as f64, heaviest)?;
        let margins = match params.kind().known() {
            KnownScheme::Bfv => {
                self.setup.exact_margins(least(bright.outputs.iter().map(Guarantee::bits)))
            }
            KnownScheme::Ckks => self.ckks_margins(&bright, heaviest)?,
        };
        Ok((margins, bright.needs))
    }

    /// CKKS's margins, from the rehearsal of the `bright`est frame.
    fn ckks_margins(&self, bright: &Rehearsal, heaviest: Option<&[Weight]>) -> Result<Margins> {
        let all = || bright.outputs.iter();
        // On a black frame a numerator holds just the error that does not grow with the light.
        let error = |x: &Guarantee| (-x.bits()).exp2();
        let dark = self.rehearse(0.0, heaviest)?;
        let relative = |x: &Guarantee| x.bits() + x.magnitude().unwrap_or(1.0).max(1.0).log2();
        let gain_error = bright.gain.iter().map(error).fold(0.0, f64::max);
        Ok(Margins {
            range_bits: least(all().map(Guarantee::headroom_bits)),
            noise_bits: least(all().map(relative)).min(bright.outputs.denominator.bits() - 1.0),
            input_error: dark.outputs.numerators.iter().map(error).fold(0.0, f64::max)
                + gain_error * self.setup.task.leverage(),
        })
    }

    pub(super) fn truth(&self, gain: &Gain, frame: &Frame) -> Result<Outputs<Plaintext>> {
        self.run(&Clear::new(&self.setup.params), frame, gain, |plain, _, _| Ok(plain.clone()))
    }

    fn predict(&self, gain: &Gain, frame: &Frame) -> Result<Outputs<Prediction>> {
        let model = Predictor::new(&self.setup.params);
        self.run(&model, frame, gain, |plain, bound, kind| model.input(plain, bound, kind))
    }

    pub(super) fn forecast(&self, gain: &Gain, frame: &Frame) -> Result<Vec<Forecast>> {
        let params = &self.setup.params;
        let outputs = self.predict(gain, frame)?;
        // The gain leaves a numerator in slot 0 alone, while the denominator fills a window.
        let part = |x: &Prediction, window: Option<usize>| match params.kind().known() {
            KnownScheme::Bfv => {
                let bits = x.bits();
                Forecast { bits, deviation: (-bits).exp2() / 2.0, range: exact_range(params) }
            }
            KnownScheme::Ckks => ckks_forecast(params, x, window),
        };
        let numerators = outputs.numerators.iter().map(|x| part(x, None));
        Ok(numerators.chain([part(&outputs.denominator, Some(self.layout.window))]).collect())
    }

    pub(super) fn measure(
        &self,
        secret: &SecretKey,
        gain: &Gain,
        frame: &Frame,
        reply: &Outputs<Cipher>,
    ) -> Result<Vec<NoiseFigures>> {
        let (truth, predicted) = (self.truth(gain, frame)?, self.predict(gain, frame)?);
        let parts = reply.iter().zip(truth.iter()).zip(predicted.iter());
        let figures = parts.map(|((x, truth), predicted)| {
            Ok(NoiseFigures {
                measured: secret.measure(x.slots()?, truth)?.bits(),
                predicted: predicted.bits(),
                guaranteed: x.slots()?.guarantee().bits(),
            })
        });
        figures.collect()
    }
}

/// The forecast of a CKKS part that fills a `window` of slots, or else slot 0 alone.
fn ckks_forecast(params: &Params, x: &Prediction, window: Option<usize>) -> Forecast {
    let log_modulus: f64 =
        params.primes()[..=params.top_level()].iter().map(|&q| (q as f64).log2()).sum();
    let bits = x.bits();
    let row = params.row() as f64;
    // CKKS wraps by coefficients, and the largest is the mean of the slots.
    let room = log_modulus - 1.0 - x.guarantee().scale().log2();
    let deviation = match window {
        _ if x.log_deviation() + 2.0 > room => f64::INFINITY,
        Some(_) => x.log_deviation().exp2() * row.sqrt(),
        None => (-bits).exp2() * FRAC_1_SQRT_2,
    };
    Forecast { bits, deviation, range: room.exp2() * row / window.unwrap_or(1) as f64 }
}
