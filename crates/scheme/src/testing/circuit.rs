//! Random circuits.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Case, Values, cases, values};
use crate::{Computation, DryRun, Evaluator, Packing, Params, Result};

/// The inputs of a random circuit.
const INPUTS: usize = 3;

/// One operation. An operand counts back from the latest value, which is 0, and wraps around, so a
/// circuit stays valid when shrinking removes a step.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// x + y.
    Add(usize, usize),
    /// x − y.
    Sub(usize, usize),
    /// −x.
    Neg(usize),
    /// x + plain.
    AddPlain(usize, Values),
    /// x·factor.
    MulInteger(usize, i64),
    /// x·plain.
    MulPlain(usize, Values),
    /// x·y.
    Mul(usize, usize),
    /// x turned left by a step.
    Rotate(usize, i64),
    /// x conjugated, or its rows swapped.
    Conjugate(usize),
    /// x at the next level down.
    Rescale(usize),
    /// A sum of slots, one more than this number modulo the count of slots.
    Sum(usize, usize),
}

impl Step {
    fn apply<E: Evaluator>(self, e: &E, packing: Packing, values: &[E::Value]) -> Result<E::Value> {
        let at = |back: usize| &values[values.len() - 1 - back % values.len()];
        match self {
            Self::Add(x, y) => e.add(at(x), at(y)),
            Self::Sub(x, y) => e.sub(at(x), at(y)),
            Self::Neg(x) => e.neg(at(x)),
            Self::AddPlain(x, plain) => e.add_plain(at(x), &plain.encode(e.params(), packing)?),
            Self::MulInteger(x, factor) => e.mul_integer(at(x), factor),
            Self::MulPlain(x, plain) => e.mul_plain(at(x), &plain.encode(e.params(), packing)?),
            Self::Mul(x, y) => e.mul(at(x), at(y)),
            Self::Rotate(x, step) => e.rotate(at(x), step),
            Self::Conjugate(x) => e.conjugate(at(x)),
            Self::Rescale(x) => e.rescale(at(x)),
            Self::Sum(x, length) => e.sum(at(x), 1 + length % e.params().slots()),
        }
    }
}

/// A list of steps, every one of whose results is an output, as the inputs are.
#[derive(Debug, Clone, PartialEq)]
pub struct RandomCircuit {
    packing: Packing,
    steps: Vec<Step>,
}

impl RandomCircuit {
    /// Those of `steps` that `case` admits: no rotation of coefficients, no rescaling at level 0.
    pub fn new(case: &Case, steps: impl IntoIterator<Item = Step>) -> Self {
        let (dry, packing) = (DryRun::new(&case.params).unchecked(), case.packing);
        let mut values = case.guarantees().unwrap_or_default();
        let admitted = |step: &Step| {
            !values.is_empty() && step.apply(&dry, packing, &values).map(|x| values.push(x)).is_ok()
        };
        Self { packing, steps: steps.into_iter().filter(admitted).collect() }
    }

    /// The steps in order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }
}

impl Computation for RandomCircuit {
    fn evaluate<E: Evaluator>(&self, e: &E, inputs: &[E::Value]) -> Result<Vec<E::Value>> {
        let mut values = inputs.to_vec();
        for step in &self.steps {
            values.push(step.apply(e, self.packing, &values)?);
        }
        Ok(values)
    }
}

/// A step, and whether a rescaling follows it, as one usually does a product.
fn steps() -> impl Strategy<Value = (Step, bool)> {
    let x = || prop_oneof![0..2_usize, 0..12_usize];
    let whole = || prop_oneof![9 => -9..=9_i64, 1 => any::<i64>()];
    let steps = prop_oneof![
        3 => (x(), x()).prop_map(|(x, y)| Step::Add(x, y)),
        2 => (x(), x()).prop_map(|(x, y)| Step::Sub(x, y)),
        1 => x().prop_map(Step::Neg),
        1 => (x(), values()).prop_map(|(x, plain)| Step::AddPlain(x, plain)),
        1 => (x(), whole()).prop_map(|(x, factor)| Step::MulInteger(x, factor)),
        2 => (x(), values()).prop_map(|(x, plain)| Step::MulPlain(x, plain)),
        4 => (x(), x()).prop_map(|(x, y)| Step::Mul(x, y)),
        2 => (x(), whole()).prop_map(|(x, step)| Step::Rotate(x, step)),
        1 => x().prop_map(Step::Conjugate),
        1 => x().prop_map(Step::Rescale),
        1 => (x(), prop_oneof![0..9_usize, 0..4096_usize]).prop_map(|(x, n)| Step::Sum(x, n)),
    ];
    (steps, proptest::bool::weighted(0.7))
}

/// Cases with three inputs, each with a circuit of up to `most` operations and their rescalings.
/// One BFV case in five is packed in coefficients even if it has slots.
pub fn circuits(
    params: impl Strategy<Value = Params>,
    most: usize,
) -> impl Strategy<Value = (Case, RandomCircuit)> {
    let choices = (cases(params, INPUTS), proptest::bool::weighted(0.2), vec(steps(), 0..=most));
    choices.prop_map(|(mut case, coefficients, steps)| {
        let ckks = case.params.is_ckks();
        if coefficients && !ckks {
            case.packing = Packing::Coefficients;
        }
        let steps = steps.into_iter().flat_map(|(step, rescale)| {
            let rescale = rescale && ckks && matches!(step, Step::Mul(..) | Step::MulPlain(..));
            std::iter::once(step).chain(rescale.then_some(Step::Rescale(0)))
        });
        let circuit = RandomCircuit::new(&case, steps);
        (case, circuit)
    })
}
