//! Lesson 5: property-test an operation of your own, on random parameters of both schemes.
//!
//! `cargo run -p vfc-scheme --features proptest --example 5_property_test`

use std::cell::Cell;

use vfc_scheme::testing::proptest::prelude::*;
use vfc_scheme::testing::proptest::test_runner::TestError;
use vfc_scheme::testing::{Case, cases, params, runner};
use vfc_scheme::{Computation, Evaluator, Result};

/// The second difference x[i − reach] − 2·x[i] + x[i + 1], which is right for a reach of 1.
struct Laplacian {
    reach: i64,
}

impl Computation for Laplacian {
    fn evaluate<E: Evaluator>(&self, e: &E, inputs: &[E::Value]) -> Result<Vec<E::Value>> {
        let x = &inputs[0];
        let neighbours = e.add(&e.rotate(x, -self.reach)?, &e.rotate(x, 1)?)?;
        Ok(vec![e.sub(&neighbours, &e.mul_integer(x, 2)?)?])
    }
}

/// Whether the case was guaranteed, and so could be held to the definition.
fn property(operation: &Laplacian, case: &Case) -> Result<bool, TestCaseError> {
    // This much is free: encrypted equals cleartext in every slot, and the guarantee is honest.
    let Some(result) = case.check(operation)?.remove(0).verified else { return Ok(false) };

    // What the operation is meant to compute is yours to say. Here, for slot 0.
    let (x, row) = (case.plaintexts()?.remove(0), case.params.row());
    if let (Ok(x), Some(t)) = (x.integers(), case.params.plain_modulus()) {
        let gap = x[row - 1] - 2 * x[0] + x[1] - result.integers()?[0];
        prop_assert_eq!(gap % t as i64, 0);
    } else {
        let x = x.complex();
        prop_assert!((x[row - 1] - 2.0 * x[0] + x[1] - result.complex()[0]).norm() < 1e-9);
    }
    Ok(true)
}

fn main() {
    let verified = Cell::new(0);
    let outcome = runner(200).run(&cases(params(), 1), |case| {
        verified.set(verified.get() + u32::from(property(&Laplacian { reach: 1 }, &case)?));
        Ok(())
    });
    assert!(outcome.is_ok(), "{outcome:?}");
    println!("200 cases pass; {} were guaranteed, and the rest refused to decrypt", verified.get());

    // A bug is found, and its case shrinks to one that is easy to read.
    let buggy = Laplacian { reach: -1 };
    match runner(200).run(&cases(params(), 1), |case| property(&buggy, &case).map(drop)) {
        Err(TestError::Fail(_, case)) => println!("a wrong sign fails on {}", case.params),
        other => panic!("the bug was missed: {other:?}"),
    }
}
