//! The evaluator on guarantees alone.

use std::sync::{Mutex, PoisonError};

use super::{Engine, Op, Turn};
use crate::{Bound, Guarantee, KeyKind, KeyNeeds, Packing, Params, Result};

/// The [`Evaluator`](super::Evaluator) that computes each result's [`Guarantee`] and nothing else.
///
/// A circuit that passes here passes on ciphertexts, and the run lists the keys that it needs.
///
/// ```
/// use vfc_scheme::{DryRun, Evaluator, KeyKind, Params};
///
/// let params = Params::bfv_for(1, 20)?;
/// let dry = DryRun::new(&params);
/// let x = dry.input(10, KeyKind::Public)?;
/// assert_eq!(dry.sum(&dry.mul(&x, &x)?, 8)?.magnitude(), Some(800.0));
/// assert_eq!(dry.needs().count(&params), 4);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug)]
pub struct DryRun {
    params: Params,
    checked: bool,
    needs: Mutex<KeyNeeds>,
}

impl DryRun {
    /// A run that refuses any result it cannot guarantee.
    pub fn new(params: &Params) -> Self {
        Self { params: params.clone(), checked: true, needs: Mutex::default() }
    }

    /// The same, but running on past the limits.
    #[must_use]
    pub fn unchecked(self) -> Self {
        Self { checked: false, ..self }
    }

    /// A fresh encryption of slots within `bound`.
    ///
    /// # Errors
    /// If the parameters give no slots, or cannot guarantee such an encryption.
    pub fn input(&self, bound: impl Into<Bound>, kind: KeyKind) -> Result<Guarantee> {
        self.params.expect_slots()?;
        self.fresh(Packing::Slots, bound.into(), kind)
    }

    /// A fresh encryption of BFV coefficients within `bound`.
    ///
    /// # Errors
    /// For CKKS, or if the parameters cannot guarantee such an encryption.
    pub fn input_coefficients(&self, bound: impl Into<Bound>, kind: KeyKind) -> Result<Guarantee> {
        self.params.plain()?;
        self.fresh(Packing::Coefficients, bound.into(), kind)
    }

    fn fresh(&self, packing: Packing, bound: Bound, kind: KeyKind) -> Result<Guarantee> {
        let fresh = Guarantee::fresh(&self.params, packing, bound, kind)?;
        if self.checked {
            fresh.check("encrypt")?;
        }
        Ok(fresh)
    }

    /// The keys that the operations so far have needed.
    pub fn needs(&self) -> KeyNeeds {
        self.needs.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn need(&self, add: impl FnOnce(KeyNeeds) -> KeyNeeds) {
        let mut needs = self.needs.lock().unwrap_or_else(PoisonError::into_inner);
        *needs = add(std::mem::take(&mut needs));
    }
}

impl Engine for DryRun {
    type Item = Guarantee;

    fn engine_params(&self) -> &Params {
        &self.params
    }

    fn is_checked(&self) -> bool {
        self.checked
    }

    fn guarantee(x: &Guarantee) -> &Guarantee {
        x
    }

    fn guarantee_mut(x: &mut Guarantee) -> &mut Guarantee {
        x
    }

    fn apply(&self, _: &Guarantee, op: Op<'_, Guarantee>, result: Guarantee) -> Result<Guarantee> {
        match op {
            Op::Relinearize => self.need(KeyNeeds::products),
            Op::Turn(Turn::Rotation(step)) => self.need(|needs| needs.rotations([step as i64])),
            Op::Turn(Turn::Conjugation) => self.need(KeyNeeds::conjugation),
            // These use no key.
            Op::Add(..)
            | Op::AddPlain(_)
            | Op::MulInteger(_)
            | Op::MulPlain(_)
            | Op::Tensor(_)
            | Op::Rescale
            | Op::Truncate(_)
            | Op::Raise(_) => {}
        }
        Ok(result)
    }
}
