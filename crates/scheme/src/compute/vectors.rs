//! Computations across slots.

use std::collections::{BTreeMap, BTreeSet};

use super::Rescaling;
use super::constants::{expect_reals, times};
use crate::{Error, Evaluator, Result};

/// Leaves the mean of the first `length` slots in slot 0, and in every other that of its own
/// window, as [`Evaluator::sum`] does.
///
/// # Errors
/// The evaluator's, or for BFV.
pub fn mean<E: Evaluator>(e: &E, x: &E::Value, length: usize) -> Result<E::Value> {
    expect_reals(e.params(), "mean")?;
    times(e, &e.sum(x, length)?, (length as f64).recip())
}

/// Leaves in slot 0 the sum, over the `pairs` and their first `length` slots, of their products.
/// It takes one relinearisation, as [`Evaluator::sum_of_products`] does.
///
/// # Errors
/// The evaluator's.
pub fn inner_product<E: Evaluator>(
    e: &E,
    pairs: &[(&E::Value, &E::Value)],
    length: usize,
) -> Result<E::Value> {
    // Before the rescaling, the rotations' noise is small beside the scale.
    Rescaling::Once.apply(e, e.sum(&e.sum_of_products(pairs)?, length)?)
}

/// The matrix with these `rows`, times the vector in the first slots of `x`. The result fills the
/// first slots, and the others are zero, whatever `x` held there.
///
/// Each diagonal meets a rotation of `x`. A rotation is a baby step, shared by many diagonals, and
/// then a giant one, shared by a sum of products. So an n × n matrix takes about 2√(2n) rotations,
/// of which the baby steps are [hoisted](Evaluator::rotations), and diagonals of zeros take none.
/// A [`DryRun`](crate::DryRun) lists the keys.
///
/// ```
/// use vfc_scheme::compute::matrix_times;
/// use vfc_scheme::{Clear, Params};
///
/// let params = Params::bfv_for(1, 16)?;
/// let (rows, x) = ([[1.0, 2.0, 3.0], [0.0, -1.0, 1.0]], params.encode(&[4, 5, 6])?);
/// assert_eq!(matrix_times(&Clear::new(&params), &rows, &x)?.integers()?[..3], [32, 1, 0]);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
///
/// # Errors
/// The evaluator's, if the rows are not of one length, if either side is not from 1 to N/2, or if
/// an entry cannot be encoded.
pub fn matrix_times<E: Evaluator>(
    e: &E,
    rows: &[impl AsRef<[f64]>],
    x: &E::Value,
) -> Result<E::Value> {
    let (height, width) = (rows.len(), rows.first().map_or(0, |row| row.as_ref().len()));
    let slots = e.params().row();
    if rows.iter().any(|row| row.as_ref().len() != width) {
        return Err(Error::Shape("a matrix's rows must all be of one length"));
    }
    if height.min(width) == 0 || height.max(width) > slots {
        return Err(Error::Encoding(format!(
            "a matrix of {height} by {width} does not fit; each side must be from 1 to N/2 = {slots}"
        )));
    }
    // Past the row's length, two diagonals share a rotation, and fill different slots.
    let count = (height + width - 1).min(slots);
    let (first, stride) = (1 - height as i64, count.isqrt() as i64);
    let wrapped = |i: usize, by: i64| (i as i64 + by).rem_euclid(slots as i64) as usize;
    let entry = |i: usize, step: i64| *rows[i].as_ref().get(wrapped(i, step)).unwrap_or(&0.0);
    let is_used = |&step: &i64| (0..height).any(|i| entry(i, step) != 0.0);
    let steps: Vec<i64> = (first..).take(count).filter(is_used).collect();
    let babies = Vec::from_iter(BTreeSet::from_iter(steps.iter().map(|s| s.rem_euclid(stride))));
    let turned = BTreeMap::from_iter(babies.iter().zip(e.rotations(x, &babies)?));
    let mut giants = BTreeMap::new();
    for step in steps {
        let (baby, mut diagonal) = (step.rem_euclid(stride), vec![0.0; slots]);
        (0..height).for_each(|i| diagonal[wrapped(i, step - baby)] = entry(i, step));
        let term = e.mul_plain(&turned[&baby], &e.params().encode_reals(&diagonal)?)?;
        let sum = match giants.remove(&(step - baby)) {
            Some(sum) => e.add(&sum, &term)?,
            None => term,
        };
        giants.insert(step - baby, sum);
    }
    let terms = giants.into_iter().map(|(step, sum)| e.rotate(&sum, step));
    match terms.reduce(|total, term| e.add(&total?, &term?)) {
        Some(total) => Rescaling::Once.apply(e, total?),
        None => e.mul_integer(x, 0),
    }
}
