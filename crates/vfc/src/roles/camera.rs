//! The camera.

use rayon::prelude::*;
use vfc_scheme::{Bound, Ciphertext, Plaintext, PublicKey, Sampler, SecretKey};

use super::{Piece, Sealed};
use crate::Result;
use crate::circuit::{SlotCircuit, Tiling};
use crate::frame::Frame;
use crate::plan::Plan;
use crate::settings::Circuit;

/// About how many bytes of ciphertext are in hand at once for each thread, whatever the frame's size.
const BATCH_BYTES: usize = 3 << 19;

/// The key that a camera encrypts with.
#[derive(Debug, Clone)]
pub(crate) enum EncryptionKey {
    Secret(SecretKey),
    Public(PublicKey),
}

impl EncryptionKey {
    /// The plan has been checked, or is a study's, so the guarantee is not consulted again.
    pub(crate) fn encrypt(
        &self,
        plain: &Plaintext,
        bound: Bound,
        random: &mut Sampler,
    ) -> vfc_scheme::Result<Ciphertext> {
        match self {
            Self::Secret(key) => key.encrypt_unchecked(plain, bound, random),
            Self::Public(key) => key.encrypt_unchecked(plain, bound, random),
        }
    }
}

/// Encrypts frames, with fresh randomness for each.
#[derive(Debug)]
pub struct Camera {
    pub(crate) plan: Plan,
    pub(crate) key: EncryptionKey,
    packer: Sealed<SlotCircuit, Tiling>,
    random: Sampler,
}

impl Camera {
    pub(crate) fn new(plan: &Plan, key: EncryptionKey, random: Sampler) -> Self {
        let packer = match plan.circuit() {
            Circuit::Fast => Sealed::Fast(Tiling::new(plan.task().frame, plan.params().degree())),
            _ => Sealed::Slots(SlotCircuit::bare(plan.recipe(), plan.params())),
        };
        Self { plan: plan.clone(), key, packer, random }
    }

    /// The plan that this camera follows.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The frame's pieces in order, in batches of a few megabytes that are each encrypted when
    /// asked for, so that a large frame is never held whole.
    ///
    /// # Errors
    /// If the frame's size or depth is not the plan's.
    pub fn encrypt<'a>(
        &'a mut self,
        frame: &'a Frame,
    ) -> Result<impl Iterator<Item = Result<Vec<Piece>>> + 'a> {
        self.plan.task().admit_frame(frame)?;
        let (params, pieces, threads) =
            (self.plan.params(), self.plan.pieces(), rayon::current_num_threads());
        let batch =
            threads * (BATCH_BYTES / (8 * params.degree() * (params.top_level() + 1))).max(1);
        Ok((0..pieces).step_by(batch).map(move |first| {
            // A generator for each piece makes the result the same on any number of threads.
            let jobs: Vec<_> = (first..pieces.min(first + batch))
                .map(|index| (index, self.random.fork()))
                .collect();
            let piece = |scratch: &mut Vec<i64>, (index, mut random)| {
                self.piece(frame, index, scratch, &mut random)
            };
            if threads > 1 && jobs.len() > 1 {
                // One run for each thread, as the server takes them, keeps a piece in one cache.
                let run = (jobs.len() / threads).max(1);
                return jobs.into_par_iter().with_min_len(run).map_init(Vec::new, piece).collect();
            }
            let mut scratch = Vec::new();
            jobs.into_iter().map(|job| piece(&mut scratch, job)).collect()
        }))
    }

    fn piece(
        &self,
        frame: &Frame,
        index: usize,
        scratch: &mut Vec<i64>,
        random: &mut Sampler,
    ) -> Result<Piece> {
        let content = match &self.packer {
            Sealed::Slots(circuit) => Sealed::Slots(self.key.encrypt(
                &circuit.encode_block(frame, index)?,
                circuit.pixel_bound(),
                random,
            )?),
            Sealed::Fast(tiling) => {
                scratch.resize(self.plan.params().degree(), 0);
                tiling.cut(frame, index, scratch);
                let white = frame.depth().max_value().into();
                Sealed::Fast(match &self.key {
                    EncryptionKey::Secret(key) => key.encrypt_block(scratch, white, random)?,
                    EncryptionKey::Public(key) => key.encrypt_block(scratch, white, random)?,
                })
            }
        };
        Ok(Piece { index: Some(index), content })
    }
}
