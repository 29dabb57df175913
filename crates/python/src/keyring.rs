//! Where a vector's operations find their evaluator.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use vfc_scheme::compute::matrix_times;
use vfc_scheme::{
    Ciphertext, DryRun, Encrypted, EvaluationKeys, Evaluator, KeyId, KeyKind, KeyNeeds, Params,
    Predictor, Sampler, SecretKey,
};

use crate::failure::{Failure, Result};

/// The bytes of keys that one secret key keeps for later operations. Past that, those that have
/// gone unused the longest are dropped, and made again if they are needed.
const KEPT_BYTES: u64 = 256 << 20;

/// The keys that one operation needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Nothing,
    Products,
    Conjugation,
    /// By a step from 0 to N/2.
    Rotation(i64),
    /// Of a length up to this power of two.
    Sum(usize),
    /// For any matrix of this shape.
    Matrix {
        height: usize,
        width: usize,
    },
}

impl Need {
    /// `needs`, and these keys too.
    pub fn added_to(self, needs: KeyNeeds, params: &Params) -> Result<KeyNeeds> {
        Ok(match self {
            Self::Nothing => needs,
            Self::Products => needs.products(),
            Self::Conjugation => needs.conjugation(),
            Self::Rotation(step) => needs.rotations([step]),
            Self::Sum(length) => needs.sums(length),
            Self::Matrix { height, width } => {
                let row = params.row();
                if height.min(width) == 0 || height.max(width) > row {
                    return Err(Failure::input(format!(
                        "a matrix of {height} by {width} does not fit; each side must be from 1 to N/2 = {row}"
                    )));
                }
                // A matrix with no zeros takes every rotation that one of its shape can.
                let (dry, ones) = (DryRun::new(params).unchecked(), vec![1.0; width]);
                matrix_times(&dry, &vec![&ones; height], &dry.input(1, KeyKind::Secret)?)?;
                needs.with(&dry.needs())
            }
        })
    }
}

pub trait KeySupply: Send + Sync {
    type Evaluator: Evaluator;

    /// An evaluator for an operation on `x`.
    fn evaluator(
        self: &Arc<Self>,
        need: Need,
        x: &<Self::Evaluator as Evaluator>::Value,
    ) -> Result<Arc<Self::Evaluator>>;
}

impl KeySupply for Predictor {
    type Evaluator = Self;

    fn evaluator(self: &Arc<Self>, _: Need, _: &vfc_scheme::Prediction) -> Result<Arc<Self>> {
        Ok(self.clone())
    }
}

struct Made {
    need: Need,
    keys: Arc<Encrypted>,
    bytes: u64,
}

/// Evaluation keys: given once and for all, or made as they are needed while the secret key lives.
#[derive(Default)]
pub struct Keyring {
    given: Option<Arc<Encrypted>>,
    secret: Weak<SecretKey>,
    /// In the order of their last use.
    made: Mutex<VecDeque<Made>>,
}

/// The keyrings of this process's secret keys.
static RINGS: Mutex<Vec<Weak<Keyring>>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Keyring {
    pub fn given(keys: Arc<Encrypted>) -> Self {
        Self { given: Some(keys), ..Self::default() }
    }

    pub fn of(secret: &Arc<SecretKey>) -> Arc<Self> {
        let ring = Arc::new(Self { secret: Arc::downgrade(secret), ..Self::default() });
        let mut rings = lock(&RINGS);
        rings.retain(|ring| ring.strong_count() > 0);
        rings.push(Arc::downgrade(&ring));
        ring
    }

    /// That of this secret key if it lives in this process, and otherwise an empty one.
    pub fn find(id: KeyId) -> Arc<Self> {
        let is_its = |ring: &Arc<Self>| ring.secret.upgrade().is_some_and(|key| key.key_id() == id);
        lock(&RINGS).iter().filter_map(Weak::upgrade).find(is_its).unwrap_or_default()
    }

    fn make(&self, need: Need, made: &mut VecDeque<Made>) -> Result<Made> {
        let secret = self.secret.upgrade().ok_or(Failure::input(
            "this ciphertext has no evaluation keys; keep its SecretKey alive, or use `x.using(keys)` with keys from `SecretKey.evaluation_keys`",
        ))?;
        let needs = need.added_to(KeyNeeds::new(), secret.params())?;
        let bytes = needs.memory(secret.params());
        let mut total = bytes + made.iter().map(|made| made.bytes).sum::<u64>();
        while total > KEPT_BYTES {
            let Some(oldest) = made.pop_front() else { break };
            total -= oldest.bytes;
        }
        let keys = secret.evaluation_keys(&needs, &mut Sampler::from_os()?)?;
        Ok(Made { need, keys: Arc::new(Encrypted::new(keys)), bytes })
    }
}

impl KeySupply for Keyring {
    type Evaluator = Encrypted;

    fn evaluator(self: &Arc<Self>, need: Need, x: &Ciphertext) -> Result<Arc<Encrypted>> {
        if let Some(keys) = &self.given {
            return Ok(keys.clone());
        }
        if matches!(need, Need::Nothing | Need::Rotation(0) | Need::Sum(1)) {
            return Ok(Arc::new(Encrypted::new(EvaluationKeys::empty_for(x))));
        }
        let mut made = lock(&self.made);
        let kept = made.iter().position(|made| made.need == need).and_then(|at| made.remove(at));
        let entry = match kept {
            Some(entry) => entry,
            None => self.make(need, &mut made)?,
        };
        let keys = entry.keys.clone();
        made.push_back(entry);
        Ok(keys)
    }
}
