//! Random circuits.

use proptest::array::{uniform2, uniform3, uniform8};
use proptest::collection::vec;
use proptest::prelude::*;

use super::pattern::Height;
use super::values::signs;
use super::{Case, Values, cases, values};
use crate::compute::{Approximation, Division, Polynomial, matrix_times, mean};
use crate::{Computation, DryRun, Evaluator, Packing, Params, Result};

/// The inputs of a random circuit.
const INPUTS: usize = 3;
/// The tolerance of approximations, at which they fit the few levels that are drawn.
const COARSE: f64 = 0.02;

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
    /// A polynomial of x with these coefficients, which CKKS divides by 4.
    Polynomial(usize, [i8; 8]),
    /// The sigmoid of an x within ±2 to this power.
    Sigmoid(usize, u8),
    /// x/(1 + y²), for a y² of up to 2 to this power.
    Divide(usize, usize, u8),
    /// The mean of one more slot than this.
    Mean(usize, usize),
    /// a·b + c·d, with one relinearisation where their levels and scales allow.
    SumOfProducts([usize; 4]),
    /// This matrix of two rows, times x.
    Matrix(usize, [[i8; 3]; 2]),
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
            Self::Polynomial(x, coefficients) => {
                let unit = if e.params().is_exact() { 1.0 } else { 0.25 };
                Polynomial::new(&coefficients.map(|c| unit * f64::from(c)))?.apply(e, at(x))
            }
            Self::Sigmoid(x, log) => {
                let most = f64::from(log).exp2();
                Approximation::sigmoid(-most..=most, COARSE)?.apply(e, at(x))
            }
            Self::Divide(x, y, log) => {
                let square = e.rescale(&e.mul(at(y), at(y))?)?;
                let denominator = e.add_plain(&square, &e.params().encode_constant(1.0)?)?;
                let division = Division::new(1.0..=1.0 + f64::from(log).exp2(), COARSE)?;
                division.apply(e, at(x), &denominator)
            }
            Self::Mean(x, length) => mean(e, at(x), 1 + length),
            Self::SumOfProducts([a, b, c, d]) => {
                e.sum_of_products(&[(at(a), at(b)), (at(c), at(d))])
            }
            Self::Matrix(x, rows) => matrix_times(e, &rows.map(|row| row.map(f64::from)), at(x)),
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

/// An operand, as a rule a recent one.
fn operands() -> impl Strategy<Value = usize> {
    prop_oneof![0..2_usize, 0..12_usize]
}

fn approximations() -> impl Strategy<Value = Step> {
    prop_oneof![
        (operands(), 0..=3_u8).prop_map(|(x, log)| Step::Sigmoid(x, log)),
        (operands(), operands(), 0..=3_u8).prop_map(|(x, y, log)| Step::Divide(x, y, log)),
    ]
}

fn everyday() -> impl Strategy<Value = Step> {
    let x = operands;
    let small = || prop_oneof![Just(0), -5..=5_i8];
    let coefficients = (uniform8(small()), 1..=8_usize).prop_map(|(mut coefficients, count)| {
        coefficients[count..].fill(0);
        coefficients
    });
    prop_oneof![
        2 => (x(), coefficients).prop_map(|(x, coefficients)| Step::Polynomial(x, coefficients)),
        6 => approximations(),
        1 => (x(), 0..9_usize).prop_map(|(x, length)| Step::Mean(x, length)),
        1 => [x(), x(), x(), x()].prop_map(Step::SumOfProducts),
        1 => (x(), uniform2(uniform3(small()))).prop_map(|(x, rows)| Step::Matrix(x, rows)),
    ]
}

/// A step, and whether a rescaling follows it, as one usually does a product.
fn steps() -> impl Strategy<Value = (Step, bool)> {
    let x = operands;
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
        4 => everyday(),
    ];
    (steps, proptest::bool::weighted(0.7))
}

/// Steps that line rounding up: the worst message is added a few times, to an input or to no mask
/// at all, perhaps goes through a product or a rescaling, and then meets its matched filter.
fn lining_up() -> impl Strategy<Value = Vec<Step>> {
    let between = proptest::option::of(prop_oneof![Just(Step::Mul(0, 2)), Just(Step::Rescale(0))]);
    (signs(), any::<bool>(), 1..=8_usize, between).prop_map(|(signs, unmask, count, between)| {
        let add = Step::AddPlain(0, Values::of_pattern(signs, Height::WorstRounding, false));
        let filter = Step::MulPlain(0, Values::of_pattern(signs, Height::Unit, true));
        let start = unmask.then_some(Step::MulInteger(0, 0)).into_iter();
        start.chain(std::iter::repeat_n(add, count)).chain(between).chain([filter]).collect()
    })
}

/// Steps that leave a short mask and then use it. Two rescalings nearly cancel, a square wave may
/// move what is left to one root, and powers of two bring it to the size of a digit or of a prime.
fn nearly_cancelling() -> impl Strategy<Value = Vec<Step>> {
    use Step::{Add, Conjugate, Mul, MulInteger, MulPlain, Rescale, Sub, Sum};
    let of_a_multiple = (2..=5_i64)
        .prop_map(|k| vec![MulInteger(0, k), Rescale(0), Rescale(2), MulInteger(0, k), Sub(2, 0)]);
    let of_a_sum = vec![Add(0, 1), Rescale(0), Rescale(2), Rescale(4), Sub(2, 1), Sub(0, 1)];
    let shape =
        signs().prop_map(|signs| MulPlain(0, Values::of_pattern(signs, Height::Unit, false)));
    let growth = vec((1..=30_u32).prop_map(|log| MulInteger(0, 1 << log)), 0..=3);
    let last = proptest::sample::select(vec![Conjugate(0), Sum(0, 2), Rescale(0), Mul(0, 0)]);
    (prop_oneof![of_a_multiple, Just(of_a_sum)], proptest::option::of(shape), growth, last)
        .prop_map(|(cancel, shape, growth, last)| {
            cancel.into_iter().chain(shape).chain(growth).chain([last]).collect()
        })
}

/// Cases with three inputs, each with a circuit of up to `most` operations and their rescalings.
/// One BFV case in five is packed in coefficients even if it has slots, and one circuit in eight
/// starts by lining rounding up against a matched filter. As many start with operands whose masks
/// nearly cancel. One CKKS case in three has inputs in small intervals and starts with an
/// approximation, which few others admit.
pub fn circuits(
    params: impl Strategy<Value = Params>,
    most: usize,
) -> impl Strategy<Value = (Case, RandomCircuit)> {
    let start = proptest::option::weighted(0.25, prop_oneof![lining_up(), nearly_cancelling()]);
    let rest = vec(steps(), 0..=most);
    let function = proptest::option::weighted(1.0 / 3.0, approximations());
    let choices = (cases(params, INPUTS), proptest::bool::weighted(0.2), function, start, rest);
    choices.prop_map(move |(mut case, coefficients, function, start, rest)| {
        let scheme = case.params.kind();
        if coefficients && scheme.is_exact() {
            case.packing = Packing::Coefficients;
        }
        let function = function.filter(|_| !scheme.is_exact());
        if function.is_some() {
            case.inputs.iter_mut().for_each(|input| input.0 = input.0.in_interval());
        }
        let start = function.into_iter().chain(start.into_iter().flatten());
        let start = start.map(|step| (step, false));
        let steps = start.chain(rest).take(most).flat_map(|(step, rescale)| {
            let rescale = rescale
                && scheme.rescales_products()
                && matches!(step, Step::Mul(..) | Step::MulPlain(..) | Step::SumOfProducts(_));
            std::iter::once(step).chain(rescale.then_some(Step::Rescale(0)))
        });
        let circuit = RandomCircuit::new(&case, steps);
        (case, circuit)
    })
}
