//! A circuit's noise over many keys.

use std::sync::Arc;

use rayon::prelude::*;
use vfc_scheme::{KeyKind, Params, Sampler};

use super::profile::Trial;
use super::{Lockstep, NoiseError, Profile, Traced};

const MAX_KEY_BYTES: usize = 4 << 30;
/// The trials in a batch, for each thread. A batch ends with its slowest, so it has several.
const TRIALS_PER_THREAD: usize = 4;

/// How to profile: the parameters, the kind of encryption, and how many keys to average over.
///
/// ```
/// use vfc_noise::Study;
/// use vfc_scheme::{Evaluator, Params};
///
/// let params = Params::bfv_for(1, 16)?;
/// let pixels = params.encode(&[3, 1, 4, 1])?;
/// let profile = Study::new(&params).trials(2).run(|e| {
///     let x = e.input("x", &pixels, 9)?;
///     e.sum(&e.mul(&x, &x)?, 4)
/// })?;
/// let rows: Vec<_> = profile.rows().iter().map(|row| row.expr.as_str()).collect();
/// assert_eq!(rows, ["x", "x*x", "sum(x*x, 4)"]);
/// # Ok::<(), vfc_noise::NoiseError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Study {
    params: Params,
    kind: KeyKind,
    trials: usize,
    seed: Option<u64>,
    /// The most memory that the evaluation keys of all running trials may take.
    key_bytes: usize,
    progress: Arc<dyn Fn() + Send + Sync>,
    should_stop: Arc<dyn Fn() -> bool + Send + Sync>,
}

impl Study {
    /// The trials unless told otherwise.
    pub const DEFAULT_TRIALS: usize = 8;
    /// The most trials.
    pub const MAX_TRIALS: usize = 10_000;

    /// Public-key encryption, with keys from the operating system's randomness.
    pub fn new(params: &Params) -> Self {
        Self {
            params: params.clone(),
            kind: KeyKind::Public,
            trials: Self::DEFAULT_TRIALS,
            seed: None,
            key_bytes: MAX_KEY_BYTES,
            progress: Arc::new(|| ()),
            should_stop: Arc::new(|| false),
        }
    }

    /// Sets which key encrypts the inputs.
    pub fn key(self, kind: KeyKind) -> Self {
        Self { kind, ..self }
    }

    /// Sets how many keys to average over.
    pub fn trials(self, trials: usize) -> Self {
        Self { trials, ..self }
    }

    /// Makes the study repeatable, on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Sets the most memory that evaluation keys may take.
    #[doc(hidden)]
    pub fn key_bytes(self, key_bytes: usize) -> Self {
        Self { key_bytes, ..self }
    }

    /// Calls `progress` as each trial ends.
    pub fn on_trial(self, progress: impl Fn() + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// Starts no trial once `should_stop`, and then ends with [`NoiseError::Stopped`].
    pub fn until(self, should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { should_stop: Arc::new(should_stop), ..self }
    }

    /// The parameters.
    pub fn params(&self) -> &Params {
        &self.params
    }

    pub(super) fn key_kind(&self) -> KeyKind {
        self.kind
    }

    /// Runs `circuit` once with no keys, to find which it needs and to predict, and then once for each trial.
    /// It must make the same calls in the same order each time, and return its result.
    ///
    /// # Errors
    /// The circuit's own, or if the trials are out of range or one trial's keys take over 4 GiB.
    pub fn run(
        &self,
        circuit: impl Fn(&Lockstep) -> vfc_scheme::Result<Traced> + Sync,
    ) -> Result<Profile, NoiseError> {
        self.run_any(circuit)
    }

    pub(super) fn run_any<E: Into<NoiseError>>(
        &self,
        circuit: impl Fn(&Lockstep) -> Result<Traced, E> + Sync,
    ) -> Result<Profile, NoiseError> {
        let rehearsal = Lockstep::rehearsal(&self.params, self.kind);
        let log_deviation = circuit(&rehearsal).map_err(Into::into)?.log_deviation();
        let planned = rehearsal.take_rows();
        self.average(rehearsal.needs().count(&self.params), |random| {
            let e = rehearsal.with_keys(random)?;
            let result = circuit(&e).map_err(Into::into)?;
            let mut rows = e.take_rows();
            let is_as_planned = result.row < rows.len()
                && rows.iter().map(|row| &row.expr).eq(planned.iter().map(|row| &row.expr));
            let Some((noise, values)) = e.open(&result)?.filter(|_| is_as_planned) else {
                let advice = "the runs differ; make the same calls in the same order each time";
                return Err(NoiseError::Setting(advice.into()));
            };
            for (row, plan) in rows.iter_mut().zip(&planned) {
                row.predicted = plan.predicted;
                row.shares = plan.shares;
            }
            // A profile ends with the result, so one that came earlier is listed again.
            if result.row + 1 < rows.len() {
                rows.push(rows[result.row].clone());
            }
            let unit = (noise.log_unit() - log_deviation).exp2();
            let noise = noise.coefficients().iter().map(|e| e * unit).collect();
            Ok(Trial { rows, noise, values: Some(values) })
        })
    }

    /// The mean of the trials, each of which holds this many switching `keys`.
    pub(super) fn average(
        &self,
        keys: usize,
        trial: impl Fn(Sampler) -> Result<Trial, NoiseError> + Sync,
    ) -> Result<Profile, NoiseError> {
        if !(1..=Self::MAX_TRIALS).contains(&self.trials) {
            return Err(NoiseError::Setting(format!(
                "cannot run {} trials; use from 1 to {}",
                self.trials,
                Self::MAX_TRIALS
            )));
        }
        let at_once = self.trials_at_once(keys)?;
        let mut random = match self.seed {
            Some(seed) => Sampler::for_study(seed),
            None => Sampler::from_os().map_err(vfc_scheme::Error::from)?,
        };
        let run = |random| {
            if (self.should_stop)() {
                return Err(NoiseError::Stopped);
            }
            trial(random).inspect(|_| (self.progress)())
        };
        let mut profile = Profile::new(&self.params);
        while profile.trials() < self.trials {
            // The generators are forked in order, so the threads do not change the result.
            let count = at_once.min(self.trials - profile.trials());
            let batch: Vec<Sampler> = (0..count).map(|_| random.fork()).collect();
            let trials: Vec<Trial> = batch.into_par_iter().map(run).collect::<Result<_, _>>()?;
            trials.into_iter().for_each(|trial| profile.add(trial));
        }
        Ok(profile)
    }

    /// How many trials to run as one batch, if each holds this many switching `keys`.
    fn trials_at_once(&self, keys: usize) -> Result<usize, NoiseError> {
        let params = &self.params;
        // A key has two polynomials for each digit, and each has N words for each prime.
        let key_words = 2 * params.digits() * params.primes().len() * params.degree();
        let bytes = keys.saturating_mul(key_words * size_of::<u64>());
        if bytes > self.key_bytes {
            let gibibytes = |bytes: usize| bytes as f64 / f64::from(1 << 30);
            return Err(NoiseError::Setting(format!(
                "the {keys} evaluation keys would take {:.1} GiB, over the limit of {}; use fewer \
                 rotations, fewer digits with more special primes, or a smaller N",
                gibibytes(bytes),
                gibibytes(self.key_bytes)
            )));
        }
        let within_memory = self.key_bytes / bytes.max(1);
        Ok(within_memory.min(TRIALS_PER_THREAD * rayon::current_num_threads()))
    }
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Study");
        fields.field("params", &self.params).field("kind", &self.kind);
        fields.field("trials", &self.trials).finish_non_exhaustive()
    }
}
