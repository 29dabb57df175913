//! The designer, who makes the keys and encrypts the gain.

use vfc_scheme::linear::Sample;
use vfc_scheme::{Ciphertext, Clear, Predictor, Sampler, SecretKey};

use super::camera::EncryptionKey;
use super::{Actuator, Camera, Reply, Sealed, Server};
use crate::circuit::{Outputs, SlotCircuit, Tiling};
use crate::frame::Frame;
use crate::gain::Gain;
use crate::plan::Plan;
use crate::settings::{CameraKey, Circuit};
use crate::{Error, Result};

/// Holds every secret, offline, and hands each other role its share.
#[derive(Debug)]
pub struct Designer {
    plan: Plan,
    gain: Gain,
    secret: SecretKey,
    camera_key: EncryptionKey,
    random: Sampler,
}

/// The noise in one part of a reply, in bits: BFV's budget, or the precision of CKKS's worst slot.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NoiseFigures {
    /// Against the true value.
    pub measured: f64,
    /// The mean over keys, by the model.
    pub predicted: f64,
    /// For any frame and any gain within the plan's bounds.
    pub guaranteed: f64,
}

impl Designer {
    /// Makes a secret key for `plan`. Every role's randomness comes from the operating system, or
    /// for a repeatable study from `seed`, which is never safe for real keys.
    ///
    /// # Errors
    /// If the gain is outside the plan's bounds, or the operating system gives no randomness.
    pub fn new(plan: &Plan, gain: &Gain, seed: Option<u64>) -> Result<Self> {
        plan.task().admit(gain)?;
        let mut random = seed.map_or_else(Sampler::from_os, |seed| Ok(Sampler::for_study(seed)))?;
        let secret = SecretKey::generate(plan.params(), &mut random)?;
        let camera_key = match plan.camera_key() {
            CameraKey::Secret => EncryptionKey::Secret(secret.clone()),
            CameraKey::Public => EncryptionKey::Public(secret.public_key(&mut random)?),
        };
        Ok(Self { plan: plan.clone(), gain: gain.clone(), secret, camera_key, random })
    }

    /// A camera, with a generator of its own.
    pub fn camera(&mut self) -> Camera {
        Camera::new(&self.plan, self.camera_key.clone(), self.random.fork())
    }

    /// A server, with fresh evaluation keys and a fresh encryption of the gain.
    ///
    /// # Errors
    /// If a key would be too large to hold, or a study's gain cannot be encoded.
    pub fn server(&mut self) -> Result<Server> {
        let Self { plan, gain, secret, camera_key, random } = self;
        if plan.circuit() == Circuit::Fast {
            let entries = plan.task().entries(gain, Some(plan.delta()));
            let rows: Vec<Vec<i64>> =
                entries.iter().map(|row| row.iter().map(|&entry| entry as i64).collect()).collect();
            return Server::for_fast(plan, secret.encrypt_matrix(&rows, random)?);
        }
        let circuit = SlotCircuit::bare(plan.recipe(), plan.params());
        let gain =
            circuit.gain_values(gain, |plain, bound| camera_key.encrypt(plain, bound, random))?;
        Server::for_slots(plan, secret.evaluation_keys(plan.key_needs(), random)?, gain)
    }

    /// An actuator.
    pub fn actuator(&self) -> Actuator {
        Actuator { plan: self.plan.clone(), secret: self.secret.clone() }
    }

    /// The noise in the `reply` to `frame`: for each numerator, then for the denominator.
    ///
    /// A `fast` reply's parts are single numbers, so one measurement scatters by 1.6 bits.
    ///
    /// # Errors
    /// If the frame or the reply is from another loop.
    pub fn noise(&self, frame: &Frame, reply: &Reply) -> Result<Vec<NoiseFigures>> {
        self.plan.task().admit_frame(frame)?;
        match (&reply.0, self.plan.circuit() == Circuit::Fast) {
            (Sealed::Slots(outputs), false) => self.slot_noise(frame, outputs),
            (Sealed::Fast(outputs), true) => self.fast_noise(frame, outputs),
            _ => Err(Error::Mismatch("the reply is of another circuit")),
        }
    }

    fn slot_noise(
        &self,
        frame: &Frame,
        outputs: &Outputs<Ciphertext>,
    ) -> Result<Vec<NoiseFigures>> {
        let params = self.plan.params();
        let (circuit, model) =
            (SlotCircuit::bare(self.plan.recipe(), params), Predictor::new(params));
        let truth =
            circuit.run(&Clear::new(params), frame, &self.gain, |plain, _, _| Ok(plain.clone()))?;
        let predicted = circuit
            .run(&model, frame, &self.gain, |plain, bound, kind| model.input(plain, bound, kind))?;
        let parts = outputs.iter().zip(truth.iter()).zip(predicted.iter());
        let figures = parts.map(|((x, truth), predicted)| {
            Ok(NoiseFigures {
                measured: self.secret.measure(x, truth)?.bits(),
                predicted: predicted.bits(),
                guaranteed: x.guarantee().bits(),
            })
        });
        figures.collect()
    }

    fn fast_noise(&self, frame: &Frame, outputs: &Outputs<Sample>) -> Result<Vec<NoiseFigures>> {
        let (recipe, params, moments) = (self.plan.recipe(), self.plan.params(), frame.moments());
        let (tiling, moments) = (
            Tiling::new(frame.size(), params.degree()),
            [moments.sum_x, moments.sum_y, moments.sum],
        );
        let [worst, denominator] = tiling.worst_loads(recipe);
        let numerator = |row: [f64; 3]| {
            let truth = row
                .iter()
                .zip(moments)
                .map(|(&entry, moment)| entry as i128 * i128::from(moment))
                .sum();
            (truth, tiling.numerator_load(recipe, row, false), worst)
        };
        let rows = self.plan.server_rows(&self.gain).into_iter().map(numerator);
        let parts = outputs.iter().zip(rows.chain([(moments[2].into(), denominator, denominator)]));
        let figures = parts.map(|(x, (truth, typical, worst))| {
            Ok(NoiseFigures {
                measured: self.secret.measure_sample(x, truth)?,
                predicted: typical.predicted_bits(params)?,
                guaranteed: worst.guaranteed_bits(params)?,
            })
        });
        figures.collect()
    }
}
