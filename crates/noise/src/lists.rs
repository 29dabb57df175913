//! Calls with a list of operands or of results, which the lockstep evaluator hands whole to each
//! of the others.

use vfc_scheme::{Computation, Error, Evaluator, Result};

use super::lockstep::{Lockstep, Traced, ValueViews, Views};
use super::verdict::Size;

/// One call that any evaluator can take. Its operands are references, by which an evaluator can
/// tell that two of them are one value.
pub(super) trait ListCall {
    fn on<E: Evaluator>(&self, e: &E, x: &[&E::Value]) -> Result<Vec<E::Value>>;
}

/// [`Evaluator::rotations`] by these steps.
pub(super) struct Rotations<'a>(pub(super) &'a [i64]);

impl ListCall for Rotations<'_> {
    fn on<E: Evaluator>(&self, e: &E, x: &[&E::Value]) -> Result<Vec<E::Value>> {
        e.rotations(x[0], self.0)
    }
}

/// [`Evaluator::sum_each`] over this length.
pub(super) struct SumEach(pub(super) usize);

impl ListCall for SumEach {
    fn on<E: Evaluator>(&self, e: &E, x: &[&E::Value]) -> Result<Vec<E::Value>> {
        e.sum_each(&owned(x), self.0)
    }
}

/// [`Evaluator::sum_of_products`] of the operands in pairs.
pub(super) struct SumOfProducts;

impl ListCall for SumOfProducts {
    fn on<E: Evaluator>(&self, e: &E, x: &[&E::Value]) -> Result<Vec<E::Value>> {
        let pairs: Vec<_> = x.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
        Ok(vec![e.sum_of_products(&pairs)?])
    }
}

/// A computation's last output.
struct LastOutput<'a, C>(&'a C);

impl<C: Computation> ListCall for LastOutput<'_, C> {
    fn on<E: Evaluator>(&self, e: &E, x: &[&E::Value]) -> Result<Vec<E::Value>> {
        Ok(Vec::from_iter(self.0.evaluate(e, &owned(x))?.pop()))
    }
}

fn owned<T: Clone>(values: &[&T]) -> Vec<T> {
    values.iter().copied().cloned().collect()
}

/// The results on one evaluator, or none unless every operand has that evaluator's `view`.
fn results<E: Evaluator>(
    e: &E,
    call: &impl ListCall,
    operands: &[&Traced],
    view: fn(&ValueViews) -> Option<&E::Value>,
) -> Result<Vec<E::Value>> {
    let x: Option<Vec<_>> = operands.iter().map(|x| view(&x.views)).collect();
    x.map_or(Ok(Vec::new()), |x| call.on(e, &x))
}

impl Lockstep {
    /// Runs `computation` on `operands`, with one row, `name`, for its last output in place of a
    /// row for each of its steps.
    ///
    /// # Errors
    /// The computation's own, or if it has no output.
    pub fn call(
        &self,
        name: &str,
        computation: &impl Computation,
        operands: &[&Traced],
    ) -> Result<Traced> {
        self.call_sized(name, computation, operands, Size::INPUT)
    }

    pub(super) fn call_sized(
        &self,
        name: &str,
        computation: &impl Computation,
        operands: &[&Traced],
        size: Size,
    ) -> Result<Traced> {
        self.log_call(name, &LastOutput(computation), operands, size)
    }

    /// Makes a call with one result, and logs that as `name`.
    pub(super) fn log_call(
        &self,
        name: &str,
        call: &impl ListCall,
        operands: &[&Traced],
        size: Size,
    ) -> Result<Traced> {
        let views = self.views_after(call, operands)?.pop();
        let views = views.ok_or(Error::Shape("the computation has no output"))?;
        let rows: Vec<usize> = operands.iter().map(|x| x.row).collect();
        self.log(name.into(), &rows, size, views)
    }

    /// Each result of the call, as each evaluator sees it.
    pub(super) fn views_after(
        &self,
        call: &impl ListCall,
        operands: &[&Traced],
    ) -> Result<Vec<ValueViews>> {
        let guarantees = results(&self.dry, call, operands, |x| Some(&x.guarantee))?;
        let truths = results(&self.clear, call, operands, |x| Some(&x.truth))?;
        let predictions = results(&self.model, call, operands, |x| x.prediction.as_ref())?;
        let ciphers = match &self.keys {
            Some(keys) => results(&keys.server, call, operands, |x| x.cipher.as_ref())?,
            None => Vec::new(),
        };
        let mut predictions = predictions.into_iter();
        let mut ciphers = ciphers.into_iter();
        let views = |(guarantee, truth)| Views {
            truth,
            guarantee,
            prediction: predictions.next(),
            cipher: ciphers.next(),
        };
        Ok(guarantees.into_iter().zip(truths).map(views).collect())
    }
}
