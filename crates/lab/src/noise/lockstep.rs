//! The evaluator that runs all the others side by side, and logs each operation.

use std::sync::{Mutex, MutexGuard, PoisonError};

use vfc_scheme::{
    Bound, Ciphertext, Clear, DryRun, Encrypted, Evaluator, Guarantee, KeyKind, KeyNeeds,
    Measurement, Params, Plaintext, Prediction, Predictor, Product, PublicKey, Result, Sampler,
    SecretKey,
};

use super::Row;

/// An operand with a longer text than this is referred to by its row number.
const LONGEST_OPERAND: usize = 20;

/// The [`Evaluator`] that a [`Study`](super::Study) hands to a circuit. It runs each operation on
/// ciphertexts (past every limit), on plaintexts and on the noise model, and logs a row for it.
#[derive(Debug)]
pub struct Lockstep {
    clear: Clear,
    dry: DryRun,
    model: Predictor,
    kind: KeyKind,
    /// `None` in the rehearsal, which finds the keys needed and makes the predictions.
    keys: Option<Keys>,
    rows: Mutex<Vec<Row>>,
}

#[derive(Debug)]
struct Keys {
    secret: SecretKey,
    public: Option<PublicKey>,
    server: Encrypted,
    random: Mutex<Sampler>,
}

/// One value as each evaluator sees it.
#[derive(Debug, Clone)]
struct Views<T, G, P, C> {
    truth: T,
    guarantee: G,
    prediction: Option<P>,
    cipher: Option<C>,
}

type ValueViews = Views<Plaintext, Guarantee, Prediction, Ciphertext>;

/// A value of the [`Lockstep`] evaluator.
#[derive(Debug, Clone)]
pub struct Traced {
    pub(super) row: usize,
    views: ValueViews,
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
    rows: [usize; 2],
    views: Views<Product<Plaintext>, Product<Guarantee>, Product<Prediction>, Product<Ciphertext>>,
}

/// The same call on each evaluator, with that evaluator's view of the operands in brackets.
macro_rules! on_each {
    ($self:ident.$method:ident([$($x:ident),+] $(, $argument:expr)*)) => {
        Views {
            guarantee: $self.dry.$method($(&$x.views.guarantee),+ $(, $argument)*)?,
            truth: $self.clear.$method($(&$x.views.truth),+ $(, $argument)*)?,
            prediction: match ($(&$x.views.prediction,)+) {
                ($(Some($x),)+) => Some($self.model.$method($($x),+ $(, $argument)*)?),
                _ => None,
            },
            cipher: match (&$self.keys, $(&$x.views.cipher),+) {
                (Some(keys), $(Some($x)),+) => Some(keys.server.$method($($x),+ $(, $argument)*)?),
                _ => None,
            },
        }
    };
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Lockstep {
    pub(super) fn rehearsal(params: &Params, kind: KeyKind) -> Self {
        let (clear, dry) = (Clear::new(params), DryRun::new(params).unchecked());
        Self { clear, dry, model: Predictor::new(params), kind, keys: None, rows: Mutex::default() }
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
        let (guarantee, cipher) =
            (fresh.guarantee().clone(), self.keys.as_ref().map(encrypt).transpose()?);
        let prediction = cipher.is_none().then_some(fresh);
        self.log(name.into(), &[], Views { truth: plain.clone(), guarantee, prediction, cipher })
    }

    /// Renames the row of `x`, which otherwise spells out the operation.
    pub fn name(&self, x: &Traced, name: &str) {
        if let Some(row) = lock(&self.rows).get_mut(x.row) {
            row.expr = name.into();
        }
    }

    /// The text that stands for a row in a later one.
    fn operand(&self, row: usize, bracketed: bool) -> String {
        match lock(&self.rows).get(row).map(|row| &row.expr) {
            Some(text) if text.len() > LONGEST_OPERAND => format!("#{}", row + 1),
            Some(text) if bracketed && (text.contains(" + ") || text.contains(" - ")) => {
                format!("({text})")
            }
            other => other.cloned().unwrap_or_default(),
        }
    }

    fn log(&self, expr: String, operands: &[usize], views: ValueViews) -> Result<Traced> {
        let predicted = views.prediction.as_ref().map_or(f64::NAN, Prediction::bits);
        let mut row = Row::new(expr, f64::NAN, predicted, views.guarantee.bits());
        if let (Some(keys), Some(cipher)) = (&self.keys, &views.cipher) {
            row.measured = keys.secret.measure(cipher, &views.truth)?.bits();
            let ckks = self.params().plain_modulus().is_none();
            row.correct =
                row.measured > 0.0 || ckks && row.measured + views.truth.magnitude().log2() > 10.0;
        }
        let mut rows = lock(&self.rows);
        let before = operands.iter().filter_map(|&i| rows.get(i)).map(|row| row.measured);
        row.cost = before.reduce(f64::min).map(|before| before - row.measured);
        row.level = views.guarantee.level();
        row.headroom = Some(views.guarantee.headroom_bits()).filter(|bits| bits.is_finite());
        rows.push(row);
        Ok(Traced { row: rows.len() - 1, views })
    }

    fn log_infix(&self, symbol: &str, rows: [usize; 2], views: ValueViews) -> Result<Traced> {
        let (x, y) = (self.operand(rows[0], symbol == "*"), self.operand(rows[1], true));
        self.log(format!("{x}{symbol}{y}"), &rows, views)
    }

    /// Logs `pattern` with the operand in place of `{}`.
    fn log_unary(&self, pattern: &str, x: &Traced, views: ValueViews) -> Result<Traced> {
        self.log(
            pattern.replace("{}", &self.operand(x.row, pattern.contains('*'))),
            &[x.row],
            views,
        )
    }
}

impl Evaluator for Lockstep {
    type Value = Traced;
    type Product = TracedProduct;

    fn params(&self) -> &Params {
        self.clear.params()
    }

    fn add(&self, x: &Traced, y: &Traced) -> Result<Traced> {
        self.log_infix(" + ", [x.row, y.row], on_each!(self.add([x, y])))
    }

    fn sub(&self, x: &Traced, y: &Traced) -> Result<Traced> {
        self.log_infix(" - ", [x.row, y.row], on_each!(self.sub([x, y])))
    }

    fn add_plain(&self, x: &Traced, plain: &Plaintext) -> Result<Traced> {
        self.log_unary("{} + plain", x, on_each!(self.add_plain([x], plain)))
    }

    fn mul_integer(&self, x: &Traced, factor: i64) -> Result<Traced> {
        self.log_unary(&format!("{factor}*{{}}"), x, on_each!(self.mul_integer([x], factor)))
    }

    fn mul_plain(&self, x: &Traced, plain: &Plaintext) -> Result<Traced> {
        self.log_unary("{}*plain", x, on_each!(self.mul_plain([x], plain)))
    }

    fn tensor(&self, x: &Traced, y: &Traced) -> Result<TracedProduct> {
        Ok(TracedProduct { rows: [x.row, y.row], views: on_each!(self.tensor([x, y])) })
    }

    fn relinearize(&self, product: &TracedProduct) -> Result<Traced> {
        self.log_infix("*", product.rows, on_each!(self.relinearize([product])))
    }

    fn rotate(&self, x: &Traced, step: i64) -> Result<Traced> {
        self.log_unary(&format!("rot({{}}, {step})"), x, on_each!(self.rotate([x], step)))
    }

    fn conjugate(&self, x: &Traced) -> Result<Traced> {
        self.log_unary("conj({})", x, on_each!(self.conjugate([x])))
    }

    fn rescale(&self, x: &Traced) -> Result<Traced> {
        self.log_unary("rescale({})", x, on_each!(self.rescale([x])))
    }

    fn sum(&self, x: &Traced, length: usize) -> Result<Traced> {
        self.log_unary(&format!("sum({{}}, {length})"), x, on_each!(self.sum([x], length)))
    }
}
