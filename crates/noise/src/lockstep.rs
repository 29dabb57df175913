//! The evaluator that runs all the others side by side, and logs each operation.

use std::sync::{Mutex, MutexGuard, PoisonError};

use vfc_scheme::{
    Bound, Ciphertext, Clear, DryRun, Encrypted, Evaluator, Guarantee, KeyKind, KeyNeeds,
    Measurement, Params, Plaintext, Prediction, Predictor, Product, PublicKey, Result, Sampler,
    SecretKey,
};

use super::Row;
use super::verdict::{self, ApproximationError, Size};

/// The [`Evaluator`] that a [`Study`](super::Study) hands to a circuit. It runs each operation on
/// ciphertexts (past every limit), on plaintexts and on the noise model, and logs a row for it.
#[derive(Debug)]
pub struct Lockstep {
    pub(super) clear: Clear,
    pub(super) dry: DryRun,
    pub(super) model: Predictor,
    kind: KeyKind,
    /// `None` in the rehearsal, which finds the keys needed and makes the predictions.
    pub(super) keys: Option<Keys>,
    rows: Mutex<Vec<Row>>,
}

#[derive(Debug)]
pub(super) struct Keys {
    secret: SecretKey,
    public: Option<PublicKey>,
    pub(super) server: Encrypted,
    random: Mutex<Sampler>,
}

/// One value as each evaluator sees it.
#[derive(Debug, Clone)]
pub(super) struct Views<T, G, P, C> {
    pub(super) truth: T,
    pub(super) guarantee: G,
    pub(super) prediction: Option<P>,
    pub(super) cipher: Option<C>,
}

pub(super) type ValueViews = Views<Plaintext, Guarantee, Prediction, Ciphertext>;

/// A value of the [`Lockstep`] evaluator.
#[derive(Debug, Clone)]
pub struct Traced {
    pub(super) row: usize,
    pub(super) size: Size,
    pub(super) views: ValueViews,
}

impl Traced {
    /// log2 of the predicted deviation of the noise; only the rehearsal knows it.
    pub(super) fn log_deviation(&self) -> f64 {
        self.views.prediction.as_ref().map_or(f64::NAN, Prediction::log_deviation)
    }
}

/// A product of the [`Lockstep`] evaluator. It gets its row once it is relinearised.
#[derive(Debug, Clone)]
pub struct TracedProduct {
    pub(super) rows: [usize; 2],
    pub(super) size: Size,
    pub(super) views:
        Views<Product<Plaintext>, Product<Guarantee>, Product<Prediction>, Product<Ciphertext>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Lockstep {
    pub(super) fn rehearsal(params: &Params, kind: KeyKind) -> Self {
        Self {
            clear: Clear::new(params),
            dry: DryRun::new(params).unchecked(),
            model: Predictor::new(params),
            kind,
            keys: None,
            rows: Mutex::default(),
        }
    }

    /// An evaluator with fresh keys for all that this one has done.
    pub(super) fn with_keys(&self, mut random: Sampler) -> Result<Self> {
        let secret = SecretKey::generate(self.params(), &mut random)?;
        let public =
            (self.kind == KeyKind::Public).then(|| secret.public_key(&mut random)).transpose()?;
        let server =
            Encrypted::new(secret.evaluation_keys(&self.needs(), &mut random)?).unchecked();
        let keys = Some(Keys { secret, public, server, random: random.into() });
        Ok(Self { keys, ..Self::rehearsal(self.params(), self.kind) })
    }

    pub(super) fn needs(&self) -> KeyNeeds {
        self.dry.needs()
    }

    pub(super) fn take_rows(&self) -> Vec<Row> {
        std::mem::take(&mut lock(&self.rows))
    }

    /// The noise in `x`, and what it decrypts to.
    pub(super) fn open(&self, x: &Traced) -> Result<Option<(Measurement, Plaintext)>> {
        let (Some(Keys { secret, .. }), Some(cipher)) = (&self.keys, &x.views.cipher) else {
            return Ok(None);
        };
        Ok(Some((secret.measure(cipher, &x.views.truth)?, secret.decrypt_unchecked(cipher)?)))
    }

    /// Encrypts `plain`, whose values are declared to be within `bound`, and logs it as `name`.
    ///
    /// # Errors
    /// If a value exceeds the bound, or the plaintext is for other parameters.
    pub fn input(&self, name: &str, plain: &Plaintext, bound: impl Into<Bound>) -> Result<Traced> {
        let bound = bound.into();
        let encrypt = |keys: &Keys| match &keys.public {
            Some(public) => public.encrypt_unchecked(plain, bound, &mut lock(&keys.random)),
            None => keys.secret.encrypt_unchecked(plain, bound, &mut lock(&keys.random)),
        };
        let fresh = self.model.input(plain, bound, self.kind)?;
        let guarantee = fresh.guarantee().clone();
        let cipher = self.keys.as_ref().map(encrypt).transpose()?;
        // The model runs in the rehearsal alone, since it gives the same under every key.
        let prediction = cipher.is_none().then_some(fresh);
        let views = Views { truth: plain.clone(), guarantee, prediction, cipher };
        self.log(name.into(), &[], Size::INPUT, views)
    }

    /// Renames the row of `x`, which otherwise spells out the operation.
    pub fn name(&self, x: &Traced, name: &str) {
        if let Some(row) = lock(&self.rows).get_mut(x.row) {
            row.expr = name.into();
        }
    }

    pub(super) fn rows_so_far(&self) -> usize {
        lock(&self.rows).len()
    }

    /// Replaces what the bounds say of the rows from `first` on with what is known: the last
    /// reaches the magnitude `wrap` and wraps, or none does. It may also have an `approximation`.
    pub(super) fn know(
        &self,
        first: usize,
        wrap: Option<f64>,
        approximation: Option<ApproximationError>,
    ) {
        let mut rows = lock(&self.rows);
        rows[first..].iter_mut().for_each(|row| row.set_overflow(None));
        if let Some(last) = rows.last_mut() {
            last.set_overflow(wrap.map(|magnitude| verdict::overflow(self.params(), magnitude)));
            if let Some(approximation) = approximation {
                last.set_approximation(approximation);
            }
        }
    }

    pub(super) fn text_of(&self, row: usize) -> Option<String> {
        lock(&self.rows).get(row).map(|row| row.expr.clone())
    }

    /// Adds a row for a value, whose operands lead one to expect this `size`.
    pub(super) fn log(
        &self,
        expr: String,
        operands: &[usize],
        size: Size,
        views: ValueViews,
    ) -> Result<Traced> {
        let guarantee = &views.guarantee;
        let size = size.of(&views.truth);
        let predicted = views.prediction.as_ref().map_or(f64::NAN, Prediction::bits);
        let mut row = Row::new(expr, f64::NAN, predicted, guarantee.bits());
        if let (Some(keys), Some(cipher)) = (&self.keys, &views.cipher) {
            row.measured = keys.secret.measure(cipher, &views.truth)?.bits();
            row.failure = verdict::failure(guarantee, row.measured, size);
            row.correct = row.failure.is_none();
        }
        let mut rows = lock(&self.rows);
        let before = operands.iter().filter_map(|&i| rows.get(i)).map(|row| row.measured);
        row.cost = before.reduce(f64::min).map(|before| before - row.measured);
        row.level = guarantee.level();
        row.shares = views.prediction.as_ref().map(Prediction::shares);
        row.needed = verdict::needed_bits(self.params(), size);
        row.fits = verdict::fits(guarantee, size);
        row.headroom = Some(guarantee.headroom_bits()).filter(|bits| bits.is_finite());
        row.set_overflow(verdict::possible_overflow(guarantee));
        rows.push(row);
        Ok(Traced { row: rows.len() - 1, size, views })
    }
}
