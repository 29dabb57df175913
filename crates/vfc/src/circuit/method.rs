//! The one interface through which the planner, the roles and the files know a circuit.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use vfc_scheme::format::{Reader, Writer};
use vfc_scheme::linear::Combination;
use vfc_scheme::{Ciphertext, KeyId, KeyKind, KeyNeeds, Params, Sampler, SecretKey};

use super::figures::{Forecast, Margins, NoiseFigures, Shortfall, Sizes};
use super::traffic::{Cipher, EncryptionKey, Outputs};
use crate::Result;
use crate::frame::{Frame, Moments};
use crate::gain::Gain;
use crate::settings::Circuit;
use crate::task::{Moment, Task};

/// All that a circuit is told of a plan.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Setup {
    pub(crate) task: Task,
    pub(crate) key: KeyKind,
    /// 1 for CKKS.
    pub(crate) delta: u64,
    pub(crate) params: Params,
    /// False for a study past the limits, which must run on.
    pub(crate) guaranteed: bool,
}

impl Setup {
    /// The entries of the gain that the server gets: rounded for BFV.
    pub(super) fn entries(&self, gain: &Gain) -> Vec<Vec<f64>> {
        self.task.entries(gain, self.params.is_exact().then_some(self.delta))
    }

    /// The same in three columns, with zero for a moment that is left out.
    pub(crate) fn rows(&self, gain: &Gain) -> Vec<[f64; 3]> {
        let spread = |entries: Vec<f64>| {
            let mut row = [0.0; 3];
            let columns = self.task.moments().into_iter().map(Moment::column);
            columns.zip(entries).for_each(|(column, entry)| row[column] = entry);
            row
        };
        self.entries(gain).into_iter().map(spread).collect()
    }

    /// The margins of exact arithmetic modulo t. With no t, no range is left.
    pub(super) fn exact_margins(&self, noise_bits: f64) -> Margins {
        let t = self.params.plain_modulus().unwrap_or(0);
        // The gain on a controller's frames is whole once multiplied by Δ.
        let rounding = if self.task.dynamics.is_some() { 0.0 } else { 0.5 };
        Margins {
            range_bits: (t as f64 / 2.0 / self.task.worst_reply(self.delta) as f64).log2(),
            noise_bits,
            input_error: rounding * self.task.leverage() / self.delta as f64,
        }
    }
}

/// A circuit, from the parameters that are worth trying to the opening of a reply.
pub(crate) trait Method: Debug + Send + Sync + RefUnwindSafe {
    fn circuit(&self) -> Circuit;

    /// The task as this circuit takes it, or the reason why it cannot.
    fn admit(&self, task: Task) -> Result<Task>;

    /// The key that the camera holds unless told otherwise.
    fn usual_key(&self) -> KeyKind;

    /// Whether its key switching needs a special prime.
    fn needs_special(&self) -> bool;

    /// The numbers of digits that are worth trying with this many primes; `None` for the scheme's.
    fn digits(&self, primes: usize) -> Vec<Option<usize>>;

    /// The t to use if it must be at least `least`; otherwise the limit, and the way round it.
    fn plain_modulus(&self, degree: usize, least: u128) -> Result<u128, (u32, &'static str)>;

    /// The ciphertexts in a frame.
    fn pieces(&self, task: &Task, degree: usize) -> usize;

    /// About the number of transforms of each limb in a step.
    fn transforms(&self, task: &Task, degree: usize, digits: usize) -> usize;

    /// The margins on the worst frame, and the evaluation keys.
    fn assess(&self, setup: &Setup) -> Result<(Margins, KeyNeeds)>;

    /// What BFV's noise lacks on the worst frame, if anything.
    fn shortfall(&self, setup: &Setup) -> Result<Option<Shortfall>>;

    /// Checks a finished plan against the circuit's own definition.
    fn verify(&self, _setup: &Setup) -> Result<()> {
        Ok(())
    }

    fn sizes(&self, setup: &Setup, needs: &KeyNeeds) -> Sizes;

    /// The moments that it finds in a frame, computed in the clear.
    fn moments(&self, task: &Task, frame: &Frame) -> Moments {
        task.moments_of(frame)
    }

    /// What encrypts the pieces of one frame.
    fn packer<'a>(&'a self, setup: &'a Setup, frame: &'a Frame) -> Result<Packer<'a>>;

    /// The server's share: keys, and an encryption of the gain.
    fn deal(
        &self,
        setup: &Setup,
        needs: &KeyNeeds,
        gain: &Gain,
        keys: (&SecretKey, &EncryptionKey),
        random: &mut Sampler,
    ) -> Result<Arc<dyn Engine>>;

    /// Loads what [`Engine::write`] wrote.
    fn read_engine(&self, setup: &Setup, input: &mut Reader<'_>) -> Result<Arc<dyn Engine>>;

    fn read_piece(&self, params: &Params, bytes: &[u8]) -> vfc_scheme::Result<Cipher>;

    fn read_part(&self, params: &Params, input: &mut Reader<'_>) -> vfc_scheme::Result<Cipher>;

    /// The number in a part of a reply.
    fn open(&self, setup: &Setup, secret: &SecretKey, part: &Cipher) -> Result<f64>;

    /// The model's figures for each numerator, then for the denominator.
    fn forecast(&self, setup: &Setup, gain: &Gain, frame: &Frame) -> Result<Vec<Forecast>>;

    /// The noise in each part of the reply to a frame.
    fn measure(
        &self,
        setup: &Setup,
        secret: &SecretKey,
        gain: &Gain,
        frame: &Frame,
        reply: &Outputs<Cipher>,
    ) -> Result<Vec<NoiseFigures>>;
}

/// Encrypts a frame's piece of this number, given room to work in.
pub(crate) type Packer<'a> = Box<
    dyn Fn(usize, &EncryptionKey, &mut Vec<i64>, &mut Sampler) -> Result<Cipher> + Send + Sync + 'a,
>;

/// A circuit on the server. No implementation holds a secret key or a clear gain.
pub(crate) trait Engine: Debug + Send + Sync + RefUnwindSafe {
    fn key_id(&self) -> KeyId;

    /// Adds the pieces from number `first` on to the totals.
    fn absorb(&self, totals: &mut Totals, first: usize, pieces: &[&Cipher]) -> Result<()>;

    fn finish(&self, totals: Totals) -> Result<Outputs<Cipher>>;

    fn write(&self, out: &mut Writer) -> Result<()>;
}

/// The running sums of a frame.
#[derive(Debug, Default)]
pub(crate) struct Totals {
    pub(super) slots: Vec<Ciphertext>,
    /// A set for each thread that has helped.
    pub(super) coefficients: Vec<Vec<Combination>>,
}
