//! Each operation against its definition, slot by slot, with no use of the `Clear` evaluator.

use std::cell::Cell;

use vfc_scheme::testing::proptest::prelude::*;
use vfc_scheme::testing::{Case, bfv_params, cases, ckks_params, coefficient_params, runner};
use vfc_scheme::{Complex64, Computation, Evaluator, Packing, Plaintext, Result};

#[derive(Debug, Clone, Copy)]
enum Operation {
    Add,
    Sub,
    Neg,
    AddPlain,
    MulInteger,
    MulPlain,
    MulPrepared,
    Mul,
    Square,
    Rescale,
    Rotate,
    Conjugate,
    Sum,
    SumEach,
}

use Operation::*;

const ARITHMETIC: [Operation; 10] =
    [Add, Sub, Neg, AddPlain, MulInteger, MulPlain, MulPrepared, Mul, Square, Rescale];
const TURNS: [Operation; 4] = [Rotate, Conjugate, Sum, SumEach];

struct Trial {
    operation: Operation,
    /// The factor, step or length.
    number: i64,
    /// How many levels each operand goes down first.
    drops: [usize; 2],
    plain: Plaintext,
}

impl Trial {
    fn length(&self) -> usize {
        1 + self.number.rem_euclid(self.plain.params().slots() as i64) as usize
    }

    /// What the slot or coefficient `i` of the result is a sum of: (sign or factor, one or two
    /// (operand, index) to multiply).
    fn terms(&self, i: usize) -> Vec<(i64, Vec<(usize, usize)>)> {
        let (n, row) = (self.plain.params().slots(), self.plain.params().row());
        let turned = |by: usize| i / row * row + (i + by) % row;
        let product = |other| match self.plain.packing() {
            Packing::Slots => vec![(1, vec![(0, i), (other, i)])],
            _ => (0..n)
                .map(|j| (if j <= i { 1 } else { -1 }, vec![(0, j), (other, (n + i - j) % n)]))
                .collect(),
        };
        match self.operation {
            Add | AddPlain => vec![(1, vec![(0, i)]), (1, vec![(1, i)])],
            Sub => vec![(1, vec![(0, i)]), (-1, vec![(1, i)])],
            Neg => vec![(-1, vec![(0, i)])],
            MulInteger => vec![(self.number, vec![(0, i)])],
            Mul | MulPlain | MulPrepared => product(1),
            Square => product(0),
            Rescale => vec![(1, vec![(0, i)])],
            Rotate => vec![(1, vec![(0, turned(self.number.rem_euclid(row as i64) as usize))])],
            Conjugate => vec![(1, vec![(0, (i + row) % n)])],
            Sum | SumEach => (0..self.length())
                .map(|k| (1, vec![(0, (turned(k) + k / row * row) % n)]))
                .collect(),
        }
    }

    fn assert_definition(&self, inputs: &[Plaintext], result: &Plaintext) {
        let Some(t) = result.params().plain_modulus().map(|t| t as i128) else {
            let inputs: Vec<_> = inputs.iter().map(Plaintext::complex).collect();
            for (i, found) in result.complex().into_iter().enumerate() {
                let term = |(factor, parts): (i64, Vec<(usize, usize)>)| {
                    parts.iter().map(|&(x, j)| inputs[x][j]).product::<Complex64>() * factor as f64
                };
                let sum: Complex64 = self.terms(i).into_iter().map(term).sum();
                let expected = if matches!(self.operation, Conjugate) { sum.conj() } else { sum };
                assert!((found - expected).norm() <= 1e-10 * (1.0 + expected.norm()), "slot {i}");
            }
            return;
        };
        for (i, &found) in result.integers().unwrap().iter().enumerate() {
            let term = |(factor, parts): (i64, Vec<(usize, usize)>)| {
                let values =
                    parts.iter().map(|&(x, j)| i128::from(inputs[x].integers().unwrap()[j]));
                values.fold(i128::from(factor), |product, value| product * value % t)
            };
            let sum: i128 = self.terms(i).into_iter().map(term).sum();
            assert_eq!((sum - i128::from(found)) % t, 0, "slot {i}");
        }
    }
}

impl Computation for Trial {
    fn evaluate<E: Evaluator>(&self, e: &E, inputs: &[E::Value]) -> Result<Vec<E::Value>> {
        // A CKKS value goes down through a product with 1, so its scale changes with its level.
        let down = |x: E::Value, _| match e.params().plain_modulus() {
            Some(_) => e.rescale(&x),
            None => e.rescale(&e.mul_plain(&x, &e.params().encode(&vec![1; e.params().slots()])?)?),
        };
        let lowered = |i: usize| {
            (0..self.drops[i].min(e.params().top_level())).try_fold(inputs[i].clone(), down)
        };
        let (x, y) = (&lowered(0)?, &lowered(1)?);
        Ok(vec![match self.operation {
            Add => e.add(x, y)?,
            Sub => e.sub(x, y)?,
            Neg => e.neg(x)?,
            AddPlain => e.add_plain(x, &self.plain)?,
            MulInteger => e.mul_integer(x, self.number)?,
            MulPlain => e.mul_plain(x, &self.plain)?,
            MulPrepared => self.plain.prepare().and_then(|()| e.mul_plain(x, &self.plain))?,
            Mul => e.relinearize(&e.tensor(x, y)?)?,
            Square => e.mul(x, x)?,
            Rescale => down(x.clone(), 0)?,
            Rotate => e.rotate(x, self.number)?,
            Conjugate => e.conjugate(x)?,
            Sum => e.sum(x, self.length())?,
            SumEach => e.sum_each(&[y.clone(), x.clone()], self.length())?.remove(1),
        }])
    }
}

fn check_operations(cases: impl Strategy<Value = Case>, operations: &[Operation]) {
    let cases =
        cases.prop_filter("the definitions take N² steps", |case| case.params.degree() <= 256);
    let drops = || prop_oneof![2 => Just(0), 1 => 1..4_usize];
    let trials = (cases, prop_oneof![4 => -300..300_i64, 1 => any::<i64>()], [drops(), drops()]);
    for &operation in operations {
        let verified = Cell::new(0);
        let result = runner(100).run(&trials, |(case, number, drops)| {
            let inputs = case.plaintexts()?;
            let trial = Trial { operation, number, drops, plain: inputs[1].clone() };
            if let Some(result) = &case.check(&trial)?[0].verified {
                trial.assert_definition(&inputs, result);
                verified.set(verified.get() + 1);
            }
            Ok(())
        });
        result.unwrap_or_else(|failure| panic!("{operation:?}: {failure}"));
        assert!(verified.get() >= 25, "{operation:?} was guaranteed in only {verified:?} cases");
    }
}

#[test]
fn bfv_slots_follow_the_definitions() {
    check_operations(cases(bfv_params(), 2), &[&ARITHMETIC[..], &TURNS].concat());
}

#[test]
fn bfv_coefficients_follow_the_definitions() {
    let packed = |mut case: Case| {
        case.packing = Packing::Coefficients;
        case
    };
    check_operations(
        cases(prop_oneof![coefficient_params(), bfv_params()], 2).prop_map(packed),
        &ARITHMETIC,
    );
}

#[test]
fn ckks_slots_follow_the_definitions() {
    let holds_one =
        ckks_params().prop_filter("Q must hold 1", |params| params.encode(&[1]).is_ok());
    check_operations(cases(holds_one, 2), &[&ARITHMETIC[..], &TURNS].concat());
}
