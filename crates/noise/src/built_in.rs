//! The control loop's own circuits.

use vfc::circuit::SlotCircuit;
use vfc::closed_loop::Pipeline;
use vfc::frame::Frame;
use vfc::gain::Gain;
use vfc::plan::Plan;
use vfc::roles::NoiseFigures;

use super::profile::Trial;
use super::{NoiseError, Profile, Row, Study};

/// The most ciphertexts in a frame that is profiled operation by operation.
const MAX_PIECES: usize = 4096;
/// exp E ln|g| for a standard normal g, which is exp(−γ/2)/√2: a typical magnitude, in deviations.
const TYPICAL_MAGNITUDE: f64 = 0.529_839;

impl Study {
    /// The noise of `plan`'s circuit on one frame, with the last numerator as the result. In the
    /// rows, `K` is an entry of the gain and `I` a ciphertext of pixels.
    ///
    /// The plan says which key encrypts. A circuit with no slots has no packed values between its
    /// steps, so its rows are the parts of its reply.
    ///
    /// # Errors
    /// If the plan has other parameters than the study, the frame or the gain does not fit it, or
    /// a frame takes over 4096 ciphertexts in slots; or as for [`run`](Self::run).
    pub fn built_in(&self, plan: &Plan, frame: &Frame, gain: &Gain) -> Result<Profile, NoiseError> {
        if plan.params() != self.params() {
            return Err(vfc_scheme::Error::ParamsMismatch.into());
        }
        if !plan.circuit().has_slots() {
            return self.average(0, |mut random| reply_trial(plan, frame, gain, random.word()));
        }
        if plan.pieces() > MAX_PIECES {
            let pieces = plan.pieces();
            return Err(NoiseError::Setting(format!(
                "the frame takes {pieces} ciphertexts, too many to list; use one that takes at most {MAX_PIECES}"
            )));
        }
        let circuit = SlotCircuit::new(plan)?;
        let task = plan.task();
        self.clone().key(plan.camera_key()).run_any(|e| {
            // The circuit encrypts the gain's entries first, and then the pixels.
            let mut entries = 0..task.inputs * task.moments().len();
            let mut outputs = circuit.run(e, frame, gain, |plain, bound, _| {
                e.input(if entries.next().is_some() { "K" } else { "I" }, plain, bound)
            })?;
            e.name(&outputs.denominator, "denominator");
            for (i, numerator) in outputs.numerators.iter().enumerate() {
                e.name(numerator, &numerator_name(plan, i));
            }
            outputs.numerators.pop().ok_or(vfc::Error::GainOutOfBounds)
        })
    }
}

fn numerator_name(plan: &Plan, input: usize) -> String {
    if plan.task().inputs == 1 { "numerator".into() } else { format!("numerator {input}") }
}

fn reply_trial(plan: &Plan, frame: &Frame, gain: &Gain, seed: u64) -> Result<Trial, NoiseError> {
    let mut pipeline = Pipeline::new(plan, gain, Some(seed))?;
    let reply = pipeline.process(frame)?.reply;
    let names =
        (0..plan.task().inputs).map(|i| numerator_name(plan, i)).chain(["denominator".into()]);
    let row = |(name, bits): (String, NoiseFigures)| {
        Row::new(name, bits.measured, bits.predicted, bits.guaranteed)
    };
    let mut rows: Vec<Row> =
        names.zip(pipeline.designer().noise(frame, &reply)?).map(row).collect();
    // The denominator goes first, so that the last numerator is the result.
    rows.rotate_right(1);
    let noise = rows.last().map(|row| TYPICAL_MAGNITUDE * (row.predicted - row.measured).exp2());
    Ok(Trial { rows, noise: noise.into_iter().collect(), values: None })
}
