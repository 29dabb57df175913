//! The noise model as an evaluator.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Shares;
use super::bfv_model::BfvModel;
use super::ckks_model::CkksModel;
use super::identity::Mask;
use crate::evaluator::Engine;
use crate::op::Op;
use crate::{Bound, Error, Guarantee, KeyKind, Params, Plaintext, Product, Result, SchemeKind};

/// The [`Evaluator`](crate::Evaluator) that predicts the mean measured noise over keys, with no key
/// and no ring arithmetic. It knows when operands share noise, and runs on past every limit.
///
/// ```
/// use vfc_scheme::{Bound, Evaluator, KeyKind, Params, Predictor};
///
/// let params = Params::bfv_for(1, 16)?;
/// let (model, values) = (Predictor::new(&params), params.encode(&[1, 2, 3])?);
/// let x = model.input(&values, Bound::Modular, KeyKind::Public)?;
/// let y = model.input(&values, Bound::Modular, KeyKind::Public)?;
/// let cost = |sum: vfc_scheme::Prediction| x.bits() - sum.bits();
/// assert!((cost(model.add(&x, &x)?) - 1.0).abs() < 0.05);
/// assert!((cost(model.add(&x, &y)?) - 0.5).abs() < 0.05);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug)]
pub struct Predictor {
    params: Params,
    /// Each predictor models a key of its own.
    key: u64,
    inputs: AtomicU64,
}

/// What the [`Predictor`] knows of one ciphertext.
#[derive(Clone)]
pub struct Prediction {
    key: u64,
    guarantee: Guarantee,
    mask: Mask,
    model: Model,
}

#[derive(Debug, Clone)]
enum Model {
    Bfv(BfvModel),
    Ckks(CkksModel),
}

impl Predictor {
    /// The model for `params`.
    pub fn new(params: &Params) -> Self {
        static KEYS: AtomicU64 = AtomicU64::new(0);
        let key = KEYS.fetch_add(1, Ordering::Relaxed);
        Self { params: params.clone(), key, inputs: AtomicU64::new(0) }
    }

    /// A fresh encryption of `plain`, independent of this predictor's others. Another
    /// predictor refuses it, as it would a ciphertext under another key.
    ///
    /// BFV's noise hardly depends on the values. In CKKS a product multiplies noise by them, so
    /// give the real ones or typical ones.
    ///
    /// # Errors
    /// If a value exceeds the bound, or the plaintext is for other parameters.
    pub fn input(
        &self,
        plain: &Plaintext,
        bound: impl Into<Bound>,
        kind: KeyKind,
    ) -> Result<Prediction> {
        let params = &self.params;
        let mask = Mask::fresh(self.inputs.fetch_add(1, Ordering::Relaxed));
        let guarantee = Guarantee::for_input(params, plain, bound.into(), kind)?;
        let model = match params.kind() {
            SchemeKind::Bfv => Model::Bfv(BfvModel::fresh(params, mask, kind, plain)),
            SchemeKind::Ckks => Model::Ckks(CkksModel::fresh(params, mask, kind, plain)),
        };
        Ok(Prediction { key: self.key, guarantee, mask, model })
    }
}

impl Prediction {
    /// The expected value of [`Measurement::bits`](crate::Measurement::bits).
    pub fn bits(&self) -> f64 {
        self.guarantee.clamp_bits(match &self.model {
            Model::Bfv(model) => -1.0 - model.log_largest(self.guarantee.params()),
            Model::Ckks(model) => -model.log_largest(&self.guarantee),
        })
    }

    /// log2 of the typical root mean square of the noise polynomial's coefficients.
    pub fn log_deviation(&self) -> f64 {
        match &self.model {
            Model::Bfv(model) => model.log_deviation(self.guarantee.params()),
            Model::Ckks(model) => model.log_deviation(self.guarantee.params()),
        }
    }

    /// Where the noise's variance comes from, which says what parameter to change.
    pub fn shares(&self) -> Shares {
        match &self.model {
            Model::Bfv(model) => model.shares(),
            Model::Ckks(model) => model.shares(),
        }
    }

    /// The guarantee that the ciphertext would carry.
    pub fn guarantee(&self) -> &Guarantee {
        &self.guarantee
    }
}

impl Product<Prediction> {
    /// The expected bits before relinearisation.
    pub fn bits(&self) -> f64 {
        self.0.bits()
    }

    /// Where the noise comes from, before relinearisation.
    pub fn shares(&self) -> Shares {
        self.0.shares()
    }
}

impl fmt::Debug for Prediction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prediction")
            .field("bits", &self.bits())
            .field("guarantee", &self.guarantee)
            .finish_non_exhaustive()
    }
}

impl Engine for Predictor {
    type Item = Prediction;

    fn engine_params(&self) -> &Params {
        &self.params
    }

    fn is_checked(&self) -> bool {
        false
    }

    fn guarantee(x: &Prediction) -> &Guarantee {
        &x.guarantee
    }

    fn guarantee_mut(x: &mut Prediction) -> &mut Guarantee {
        &mut x.guarantee
    }

    fn admit(&self, x: &Prediction) -> Result<()> {
        self.params.expect_same(x.guarantee.params())?;
        if x.key == self.key { Ok(()) } else { Err(Error::KeyMismatch) }
    }

    fn apply(
        &self,
        x: &Prediction,
        op: Op<'_, Prediction>,
        result: Guarantee,
    ) -> Result<Prediction> {
        let mask = x.mask.after(&self.params, &op.map(|y| &y.mask));
        let other = op.operand().unwrap_or(x);
        let model = match (&x.model, &other.model) {
            (Model::Bfv(own), Model::Bfv(others)) => Model::Bfv(own.after(
                &self.params,
                &op.map(|_| others),
                [x.mask, other.mask, mask],
                result.level,
            )),
            (Model::Ckks(own), Model::Ckks(others)) => Model::Ckks(own.after(
                &op.map(|_| others),
                [x.mask, mask],
                &x.guarantee,
                &result,
            )?),
            (Model::Bfv(_) | Model::Ckks(_), _) => return Err(Error::ParamsMismatch),
        };
        Ok(Prediction { key: self.key, guarantee: result, mask, model })
    }
}
