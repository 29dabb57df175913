//! What all circuits with their pixels in slots share.

mod noise;
mod program;
mod server;
mod steps;

use std::sync::Arc;

pub(super) use program::Program;
use program::faulty;
use server::SlotEngine;
pub use steps::{Layout, SlotSteps, Weight};
use vfc_scheme::format::{FRAMING, Reader, size};
use vfc_scheme::{
    Bound, Ciphertext, KeyKind, KeyNeeds, Params, Plaintext, Sampler, SecretKey, batching_prime,
};

use super::figures::{Forecast, Margins, NoiseFigures, Shortfall, Sizes};
use super::method::{Engine, Method, Packer, Setup};
use super::traffic::{Cipher, EncryptionKey, Outputs};
use crate::exposure::Exposure;
use crate::frame::{Frame, Moments};
use crate::gain::Gain;
use crate::settings::Circuit;
use crate::task::{Moment, Task};
use crate::{Error, Result};

/// The most ciphertexts in a frame at one pixel each.
pub(super) const MAX_PIECES: usize = 1 << 17;

#[derive(Debug)]
pub(super) struct Slots<S> {
    circuit: Circuit,
    steps: Arc<S>,
}

/// The plan has been checked, or is a study's, so the guarantee is not consulted again.
fn encrypt(
    key: &EncryptionKey,
    plain: &Plaintext,
    bound: Bound,
    random: &mut Sampler,
) -> vfc_scheme::Result<Ciphertext> {
    match key {
        EncryptionKey::Secret(key) => key.encrypt_unchecked(plain, bound, random),
        EncryptionKey::Public(key) => key.encrypt_unchecked(plain, bound, random),
    }
}

impl<S: SlotSteps> Slots<S> {
    pub(super) fn new(circuit: Circuit, steps: S) -> Self {
        Self { circuit, steps: Arc::new(steps) }
    }

    /// The weights that stand for every piece's in a rehearsal. A custom circuit uses its own.
    fn stand_in_weights(&self, program: &Program<S>) -> Result<Option<Vec<Weight>>> {
        (!self.is_custom()).then(|| program.heaviest()).transpose()
    }

    fn program(&self, setup: &Setup) -> Program<S> {
        Program::new(&self.steps, setup)
    }

    pub(super) fn prepared(&self, setup: &Setup) -> Result<Program<S>> {
        self.program(setup).prepared()
    }

    /// A built-in circuit's weights are known to be coordinates; another's are taken as they come.
    fn is_custom(&self) -> bool {
        self.circuit == Circuit::Custom
    }
}

impl<S: SlotSteps> Method for Slots<S> {
    fn circuit(&self) -> Circuit {
        self.circuit
    }

    fn admit(&self, task: Task) -> Result<Task> {
        let (circuit, frame) = (self.circuit, task.frame);
        let refusal = if task.state().is_some() {
            format!(
                "a controller's memory can be on the server only with the `fast` circuit on BFV, not `{circuit}`; \
                 use --circuit fast, or --memory actuator, which leaves the dynamics unencrypted"
            )
        } else if self.is_custom() && (task.window.is_some() || task.is_profiled()) {
            "a custom circuit packs the frame itself; leave out the window and the profiles".into()
        } else if self.pieces(&task, 1 << 17) > MAX_PIECES {
            format!(
                "the `{circuit}` circuit takes at most {MAX_PIECES} pixels; use `fast` or `paper` for {frame}"
            )
        } else {
            return Ok(Task { light: self.steps.light(&task), ..task });
        };
        Err(Error::Infeasible(refusal))
    }

    fn usual_key(&self) -> KeyKind {
        KeyKind::Public
    }

    fn needs_special(&self) -> bool {
        true
    }

    fn digits(&self, _: usize) -> Vec<Option<usize>> {
        vec![None]
    }

    fn plain_modulus(&self, degree: usize, least: u128) -> Result<u128, (u32, &'static str)> {
        batching_prime(degree, least).ok_or((61, ", or use the `fast` circuit"))
    }

    fn pieces(&self, task: &Task, degree: usize) -> usize {
        self.steps.layout(task, degree / 2).pieces
    }

    fn transforms(&self, task: &Task, degree: usize, digits: usize) -> usize {
        let Layout { pieces, window } = self.steps.layout(task, degree / 2);
        8 * pieces
            + (task.moments().len() + 1) * (window.max(1).ilog2() as usize + 2) * (digits + 3)
    }

    fn assess(&self, setup: &Setup) -> Result<(Margins, KeyNeeds)> {
        let program = self.program(setup);
        let heaviest = self.stand_in_weights(&program)?;
        program.margins(heaviest.as_deref())
    }

    fn shortfall(&self, setup: &Setup) -> Result<Option<Shortfall>> {
        let program = self.program(setup);
        let heaviest = self.stand_in_weights(&program)?;
        let bright = program.rehearse(setup.task.brightest() as f64, heaviest.as_deref())?;
        Ok(Shortfall::largest(bright.outputs.iter().map(|part| part.check_noise("reply"))))
    }

    /// Runs a custom circuit in the clear on an uneven frame, once for each moment.
    fn verify(&self, setup: &Setup) -> Result<()> {
        if !self.is_custom() || !setup.guaranteed {
            return Ok(());
        }
        let (task, white) = (Task { inputs: 1, ..setup.task }, setup.task.depth.max_value());
        let pixel =
            |i: usize| ((i as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as u16 & white;
        let frame =
            Frame::new(task.frame, task.depth, (0..task.frame.pixels()).map(pixel).collect())?;
        let (found, setup) = (self.moments(&task, &frame), Setup { task, ..setup.clone() });
        for moment in task.moments() {
            let (mut row, column) = ([0.0; 3], moment.column());
            row[column] = task.bound(moment);
            let gain = Gain::matrix(vec![row])?;
            let due =
                setup.rows(&gain)[0][column] * [found.sum_x, found.sum_y, found.sum][column] as f64;
            let truth = self.program(&setup).truth(&gain, &frame)?;
            let scale = setup.rows(&gain)[0][column] * task.worst(moment) as f64;
            let agrees =
                |x: &Plaintext, due: f64, scale: f64| (x.reals()[0] - due).abs() <= 1e-12 * scale;
            let sum = (found.sum as f64, task.worst(Moment::Sum) as f64);
            if !agrees(&truth.numerators[0], due, scale)
                || !agrees(&truth.denominator, sum.0, sum.1)
            {
                return Err(faulty(
                    "on a test frame they do not give what `moments` says, or give more than `light` allows",
                ));
            }
        }
        Ok(())
    }

    fn sizes(&self, Setup { task, key, params, .. }: &Setup, needs: &KeyNeeds) -> Sizes {
        let top = |seeded| size::ciphertext(params, params.top_level(), seeded);
        let (fresh, part) = (top(*key == KeyKind::Secret), top(false));
        let keys = size::evaluation_keys(params, needs.count(params));
        Sizes {
            frame: self.pieces(task, params.degree()) as u64 * fresh as u64,
            reply: (task.inputs * (part - FRAMING) + part) as u64,
            keys: (keys + task.inputs * task.moments().len() * fresh) as u64,
            state: 0,
        }
    }

    fn moments(&self, task: &Task, frame: &Frame) -> Moments {
        self.steps.moments(task, frame)
    }

    fn packer<'a>(&'a self, setup: &'a Setup, frame: &'a Frame) -> Result<Packer<'a>> {
        if self.is_custom() && !setup.task.holds(&self.moments(&setup.task, frame)) {
            return Err(faulty("this frame's moments are larger than `light` allows"));
        }
        let (program, exposure) = (self.program(setup), Exposure::new(&setup.task, frame));
        Ok(Box::new(move |index, key, _, random| {
            let plain = program.encode_piece(&exposure, index)?;
            Ok(Cipher::Slots(encrypt(key, &plain, program.pixel_bound(), random)?))
        }))
    }

    fn deal(
        &self,
        setup: &Setup,
        needs: &KeyNeeds,
        gain: &Gain,
        (secret, key): (&SecretKey, &EncryptionKey),
        random: &mut Sampler,
    ) -> Result<Arc<dyn Engine>> {
        let program = self.program(setup);
        let gain = program.gain_values(gain, |plain, bound| encrypt(key, plain, bound, random))?;
        Ok(Arc::new(SlotEngine::new(program, secret.evaluation_keys(needs, random)?, gain)?))
    }

    fn read_engine(&self, setup: &Setup, input: &mut Reader<'_>) -> Result<Arc<dyn Engine>> {
        Ok(Arc::new(SlotEngine::read(self.program(setup), input)?))
    }

    fn read_piece(&self, params: &Params, bytes: &[u8]) -> vfc_scheme::Result<Cipher> {
        Ciphertext::from_bytes(bytes, params).map(Cipher::Slots)
    }

    fn read_part(&self, params: &Params, input: &mut Reader<'_>) -> vfc_scheme::Result<Cipher> {
        input.object(params).map(Cipher::Slots)
    }

    fn open(&self, setup: &Setup, secret: &SecretKey, part: &Cipher) -> Result<f64> {
        let x = part.slots()?;
        let plain = if setup.guaranteed { secret.decrypt(x) } else { secret.decrypt_unchecked(x) };
        Ok(plain?.reals()[0])
    }

    fn forecast(&self, setup: &Setup, gain: &Gain, frame: &Frame) -> Result<Vec<Forecast>> {
        self.program(setup).forecast(gain, frame)
    }

    fn measure(
        &self,
        setup: &Setup,
        secret: &SecretKey,
        gain: &Gain,
        frame: &Frame,
        reply: &Outputs<Cipher>,
    ) -> Result<Vec<NoiseFigures>> {
        self.program(setup).measure(secret, gain, frame, reply)
    }
}
