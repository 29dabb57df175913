//! The test that random circuits reach every primitive operation on some scheme.

use std::collections::BTreeSet;
use std::sync::Mutex;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::{circuits, params};
use crate::evaluator::Engine;
use crate::op::Op;
use crate::{Computation, Guarantee, Params, Result};

/// One list makes both the names and an exhaustive match, so a new operation has to join it.
macro_rules! operations {
    ($($name:ident),+) => {
        const OPERATIONS: &[&str] = &[$(stringify!($name)),+];

        fn name<V>(op: &Op<'_, V>) -> &'static str {
            match op {
                $(Op::$name { .. } => stringify!($name),)+
            }
        }
    };
}

operations!(
    Add,
    AddPlain,
    MulInteger,
    MulPlain,
    Tensor,
    Relinearize,
    Turn,
    Rescale,
    Truncate,
    Raise
);

/// An evaluator on guarantees that notes each operation.
struct Recorder<'a> {
    params: &'a Params,
    seen: &'a Mutex<BTreeSet<&'static str>>,
}

impl Engine for Recorder<'_> {
    type Item = Guarantee;

    fn engine_params(&self) -> &Params {
        self.params
    }

    fn is_checked(&self) -> bool {
        false
    }

    fn guarantee(x: &Guarantee) -> &Guarantee {
        x
    }

    fn guarantee_mut(x: &mut Guarantee) -> &mut Guarantee {
        x
    }

    fn apply(&self, _: &Guarantee, op: Op<'_, Guarantee>, result: Guarantee) -> Result<Guarantee> {
        self.seen.lock().unwrap().insert(name(&op));
        Ok(result)
    }
}

#[test]
fn random_circuits_reach_every_operation() {
    let mut runner = TestRunner::deterministic();
    let strategy = circuits(params(), 12);
    let seen = Mutex::default();
    for _ in 0..60 {
        let (case, circuit) = strategy.new_tree(&mut runner).unwrap().current();
        let recorder = Recorder { params: &case.params, seen: &seen };
        circuit.evaluate(&recorder, &case.guarantees().unwrap()).unwrap();
    }
    let seen = seen.into_inner().unwrap();
    let missed: Vec<_> = OPERATIONS.iter().filter(|&name| !seen.contains(name)).collect();
    assert!(missed.is_empty(), "no `testing::Step` leads to {missed:?}");
}
