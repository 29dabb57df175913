//! The `fast` circuit: pixels in coefficients, no rotation, and single numbers in reply.

mod server;
mod tiling;

use std::sync::Arc;

use server::FastEngine;
use tiling::Tiling;
use vfc_scheme::format::{FRAMING, Reader, size};
use vfc_scheme::linear::{Block, Load};
use vfc_scheme::{KeyKind, KeyNeeds, Params, Sampler, SecretKey};

use super::figures::{Forecast, Margins, NoiseFigures, Shortfall, Sizes, least};
use super::method::{Engine, Method, Packer, Setup};
use super::traffic::{Cipher, EncryptionKey, Outputs};
use crate::exposure::Exposure;
use crate::frame::Frame;
use crate::gain::Gain;
use crate::settings::Circuit;
use crate::task::{Moment, Task};
use crate::{Error, Result};

/// The most bits in t.
const WIDEST_T: u32 = 112;

#[derive(Debug)]
pub(super) struct Fast;

/// What a numerator with this row of the rounded gain asks of the parameters. With `worst`, what
/// any row of these magnitudes does.
fn numerator_load(
    Setup { task, key, delta, params, .. }: &Setup,
    row: [f64; 3],
    worst: bool,
) -> Load {
    let length = Tiling::new(task, params.degree()).length(row, worst);
    Load::new(*key, task.worst_reply(*delta), length).through_matrix(task.moments().len())
}

/// The loads of a numerator with the largest gain allowed, and of the denominator.
fn worst_loads(setup: &Setup) -> [Load; 2] {
    let Setup { task, key, delta, params, .. } = setup;
    let row = [Moment::X, Moment::Y, Moment::Sum].map(|moment| task.units(moment, *delta) as f64);
    let length = Tiling::new(task, params.degree()).length([0.0, 0.0, 1.0], true);
    [numerator_load(setup, row, true), Load::new(*key, task.worst(Moment::Sum), length)]
}

/// All that a plan must guarantee: the parts of the worst frame's reply, and any controller's state.
fn all_loads(setup: &Setup) -> impl Iterator<Item = Load> {
    worst_loads(setup).into_iter().chain(setup.task.state().map(|state| state.load()))
}

impl Method for Fast {
    fn circuit(&self) -> Circuit {
        Circuit::Fast
    }

    fn admit(&self, task: Task) -> Result<Task> {
        Ok(task)
    }

    fn usual_key(&self) -> KeyKind {
        KeyKind::Secret
    }

    fn needs_special(&self) -> bool {
        false
    }

    fn digits(&self, primes: usize) -> Vec<Option<usize>> {
        (0..8).map(|extra| Some(primes + extra * primes.div_ceil(2))).collect()
    }

    fn plain_modulus(&self, _: usize, least: u128) -> Result<u128, (u32, &'static str)> {
        if least >> WIDEST_T == 0 { Ok(least) } else { Err((WIDEST_T, "")) }
    }

    fn pieces(&self, task: &Task, degree: usize) -> usize {
        Tiling::new(task, degree).tiles()
    }

    fn transforms(&self, task: &Task, degree: usize, digits: usize) -> usize {
        let products = task.moments().len() + usize::from(task.state().is_some());
        3 * self.pieces(task, degree) + 2 * products * (digits + 1)
    }

    fn assess(&self, setup: &Setup) -> Result<(Margins, KeyNeeds)> {
        let Setup { task, params, .. } = setup;
        if let Some(entries) =
            task.state().map(|state| state.entries()).filter(|&n| n > params.degree())
        {
            return Err(Error::Infeasible(format!(
                "the controller's matrix has {entries} entries, and one polynomial holds N; use a larger N"
            )));
        }
        let bits = all_loads(setup)
            .map(|load| load.guaranteed_bits(params))
            .collect::<Result<Vec<_>, _>>()?;
        Ok((setup.exact_margins(least(bits.into_iter())), KeyNeeds::new()))
    }

    fn shortfall(&self, setup: &Setup) -> Result<Option<Shortfall>> {
        Ok(Shortfall::largest(all_loads(setup).map(|load| load.check(&setup.params))))
    }

    fn sizes(&self, Setup { task, key, params, .. }: &Setup, _: &KeyNeeds) -> Sizes {
        // Only CKKS has no samples, and this circuit is never planned on it.
        let sample = size::sample(params).unwrap_or(FRAMING);
        let (matrix, state) = task.state().map_or((0, 0), |state| {
            let reply = size::samples(params, state.rows).unwrap_or(FRAMING);
            let tickets = 2 * size_of::<u64>();
            (size::packed_matrix(params), size::block(params, KeyKind::Secret) + reply + tickets)
        });
        Sizes {
            frame: self.pieces(task, params.degree()) as u64 * size::block(params, *key) as u64,
            reply: (task.inputs * (sample - FRAMING) + sample) as u64,
            keys: (size::secret_matrix(params, task.inputs * task.moments().len()) + matrix) as u64,
            state: state as u64,
        }
    }

    fn packer<'a>(&'a self, setup: &'a Setup, frame: &'a Frame) -> Result<Packer<'a>> {
        let (task, degree) = (&setup.task, setup.params.degree());
        let (tiling, exposure) = (Tiling::new(task, degree), Exposure::new(task, frame));
        Ok(Box::new(move |index, key, scratch, random| {
            scratch.resize(degree, 0);
            tiling.cut(&exposure, index, scratch);
            // The plan has judged t against the whole reply, and a study's runs on past it.
            Ok(Cipher::Block(match key {
                EncryptionKey::Secret(key) => {
                    key.encrypt_block_unchecked(scratch, task.brightest(), random)?
                }
                EncryptionKey::Public(key) => {
                    key.encrypt_block_unchecked(scratch, task.brightest(), random)?
                }
            }))
        }))
    }

    fn deal(
        &self,
        setup: &Setup,
        _: &KeyNeeds,
        gain: &Gain,
        (secret, _): (&SecretKey, &EncryptionKey),
        random: &mut Sampler,
    ) -> Result<Arc<dyn Engine>> {
        let whole = |row: Vec<f64>| row.into_iter().map(|entry| entry as i64).collect();
        let rows: Vec<Vec<i64>> = setup.entries(gain).into_iter().map(whole).collect();
        Ok(Arc::new(FastEngine::new(setup, secret.encrypt_matrix(&rows, random)?)?))
    }

    fn read_engine(&self, setup: &Setup, input: &mut Reader<'_>) -> Result<Arc<dyn Engine>> {
        Ok(Arc::new(FastEngine::new(setup, input.object(&setup.params)?)?))
    }

    fn read_piece(&self, params: &Params, bytes: &[u8]) -> vfc_scheme::Result<Cipher> {
        Block::from_bytes(bytes, params).map(Cipher::Block)
    }

    fn read_part(&self, params: &Params, input: &mut Reader<'_>) -> vfc_scheme::Result<Cipher> {
        input.object(params).map(Cipher::Sample)
    }

    fn open(&self, _: &Setup, secret: &SecretKey, part: &Cipher) -> Result<f64> {
        Ok(secret.decrypt_sample(part.sample()?)? as f64)
    }

    fn forecast(&self, setup: &Setup, gain: &Gain, _: &Frame) -> Result<Vec<Forecast>> {
        let loads = setup.rows(gain).into_iter().map(|row| numerator_load(setup, row, false));
        let loads = loads.chain([worst_loads(setup)[1]]);
        loads.map(|load| Forecast::of_load(load, &setup.params)).collect()
    }

    fn measure(
        &self,
        setup: &Setup,
        secret: &SecretKey,
        gain: &Gain,
        frame: &Frame,
        reply: &Outputs<Cipher>,
    ) -> Result<Vec<NoiseFigures>> {
        let (moments, [worst, denominator]) =
            (self.moments(&setup.task, frame), worst_loads(setup));
        let numerator = |row: [f64; 3]| {
            let terms = row.iter().zip([moments.sum_x, moments.sum_y, moments.sum]);
            let truth = terms.map(|(&entry, moment)| entry as i128 * i128::from(moment)).sum();
            (truth, numerator_load(setup, row, false), worst)
        };
        let rows = setup.rows(gain).into_iter().map(numerator);
        let parts = reply.iter().zip(rows.chain([(moments.sum.into(), denominator, denominator)]));
        let figures = parts.map(|(x, (truth, typical, worst))| {
            Ok(NoiseFigures {
                measured: secret.measure_sample(x.sample()?, truth)?,
                predicted: typical.predicted_bits(&setup.params)?,
                guaranteed: worst.guaranteed_bits(&setup.params)?,
            })
        });
        figures.collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::circuit::Cipher;
    use crate::closed_loop::Pipeline;
    use crate::frame::{Depth, Frame};
    use crate::gain::Gain;
    use crate::plan::Plan;
    use crate::settings::{Circuit, Encryption};

    /// Every number that the actuator's key opens in the reply to a frame.
    fn plaintext(circuit: Circuit, pixels: [u16; 9]) -> Vec<i128> {
        let frame = Frame::new("3x3".parse().unwrap(), Depth::Eight, pixels.into()).unwrap();
        let gain = Gain::scalar(0.5, 2).unwrap();
        let mut wishes = Encryption::default();
        wishes.circuit = Some(circuit);
        let plan = Plan::new(frame.size(), frame.depth(), &gain, &wishes).unwrap();
        let mut pipeline = Pipeline::new(&plan, &gain, Some(1)).unwrap();
        let (reply, secret) =
            (pipeline.process(&frame).unwrap().reply, pipeline.designer().actuator().secret);
        let open = |part: &Cipher| match part {
            Cipher::Slots(x) => {
                secret.decrypt(x).unwrap().integers().unwrap().iter().map(|&x| x.into()).collect()
            }
            _ => vec![secret.decrypt_sample(part.sample().unwrap()).unwrap()],
        };
        reply.0.iter().flat_map(open).collect()
    }

    #[test]
    fn fast_shows_the_actuator_only_the_moments() {
        // Both have ΣI = 12, Σx·I = 4 and Σy·I = 2, and Δ is 100.
        let frames = [[0, 0, 0, 0, 6, 4, 0, 2, 0], [3, 0, 2, 0, 0, 0, 1, 0, 6]];
        assert_eq!(frames.map(|pixels| plaintext(Circuit::Fast, pixels)), [[200, 100, 12]; 2]);
        assert_ne!(plaintext(Circuit::Paper, frames[0]), plaintext(Circuit::Paper, frames[1]));
    }
}
