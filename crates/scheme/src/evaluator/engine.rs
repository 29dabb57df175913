//! Checks, alignment and sums, written once for ciphertexts, predictions and guarantees.

use std::borrow::Cow;

use rayon::prelude::*;

use super::align::{self, Route};
use super::{Evaluator, Op, Turn, check_sum_length};
use crate::{Error, Guarantee, Packing, Params, Plaintext, Product, Result};

/// What an evaluator must supply: the primitive steps on its own kind of value.
pub trait Engine: Sync {
    type Item: Clone + std::fmt::Debug + Send + Sync;

    fn engine_params(&self) -> &Params;

    fn is_checked(&self) -> bool;

    fn guarantee(x: &Self::Item) -> &Guarantee;

    fn guarantee_mut(x: &mut Self::Item) -> &mut Guarantee;

    /// Refuses a value that is not this engine's.
    fn admit(&self, x: &Self::Item) -> Result<()> {
        self.engine_params().expect_same(Self::guarantee(x).params())
    }

    /// Whether a step is long enough to hand to another thread.
    fn is_heavy(&self) -> bool {
        false
    }

    /// `x` in a form that need only be added and turned, until `close_sum` restores it.
    fn open_sum(&self, x: &Self::Item) -> Result<Self::Item> {
        Ok(x.clone())
    }

    fn close_sum(&self, x: Self::Item) -> Result<Self::Item> {
        Ok(x)
    }

    /// The result of `op` on `x`, which carries `result`.
    fn apply(
        &self,
        x: &Self::Item,
        op: Op<'_, Self::Item>,
        result: Guarantee,
    ) -> Result<Self::Item>;
}

/// An engine in the middle of one named operation.
struct Run<'e, E> {
    engine: &'e E,
    name: &'static str,
    checked: bool,
}

impl<'e, E: Engine> Run<'e, E> {
    fn new(engine: &'e E, name: &'static str, operands: &[&E::Item]) -> Result<Self> {
        operands.iter().try_for_each(|x| engine.admit(x))?;
        Ok(Self { engine, name, checked: engine.is_checked() })
    }

    fn step(&self, x: &E::Item, op: Op<'_, E::Item>) -> Result<E::Item> {
        let result = E::guarantee(x).after(op.map(E::guarantee), self.name)?;
        if self.checked {
            result.check(self.name)?;
        }
        self.engine.apply(x, op, result)
    }

    fn follow<'x>(&self, x: &'x E::Item, route: Route) -> Result<Cow<'x, E::Item>> {
        let mut steps = route.steps(E::guarantee(x));
        steps.try_fold(Cow::Borrowed(x), |x, op| self.step(&x, op).map(Cow::Owned))
    }

    fn add(&self, x: &E::Item, y: &E::Item, sign: i64) -> Result<E::Item> {
        let [left, right] = align::for_sum([x, y].map(E::guarantee), self.name)?;
        self.step(&*self.follow(x, left)?, Op::Add(&*self.follow(y, right)?, sign))
    }

    /// x + turn(y), for each pair.
    fn add_turned(&self, xs: &[E::Item], ys: &[E::Item], turn: Turn) -> Result<Vec<E::Item>> {
        let one = |(x, y)| self.step(x, Op::Add(&self.step(y, Op::Turn(turn))?, 1));
        if self.engine.is_heavy() && xs.len() > 1 && rayon::current_num_threads() > 1 {
            xs.par_iter().zip(ys).map(one).collect()
        } else {
            xs.iter().zip(ys).map(one).collect()
        }
    }

    /// Window sums by doubling: the windows of 2^k that make up `length` are chained, shortest
    /// last, so only the keys for powers of two are needed.
    fn sum(&self, values: &[E::Item], length: usize) -> Result<Vec<E::Item>> {
        let row = self.engine.engine_params().row();
        let mut windows =
            values.iter().map(|x| self.engine.open_sum(x)).collect::<Result<Vec<_>>>()?;
        let mut total = None::<Vec<E::Item>>;
        for width in (0..=length.ilog2()).map(|log| 1 << log) {
            let turn = if width < row { Turn::Rotation(width) } else { Turn::Conjugation };
            if length & width != 0 {
                total = Some(match total {
                    Some(rest) => self.add_turned(&windows, &rest, turn)?,
                    None if width == length => std::mem::take(&mut windows),
                    None => windows.clone(),
                });
            }
            if 2 * width <= length {
                windows = self.add_turned(&windows, &windows, turn)?;
            }
        }
        total.into_iter().flatten().map(|x| self.engine.close_sum(x)).collect()
    }
}

fn expect_slots(x: &Guarantee) -> Result<()> {
    if x.packing == Packing::Slots { Ok(()) } else { Err(Error::PackingMismatch) }
}

impl<E: Engine> Evaluator for E {
    type Value = E::Item;
    type Product = Product<E::Item>;

    fn params(&self) -> &Params {
        self.engine_params()
    }

    fn add(&self, x: &E::Item, y: &E::Item) -> Result<E::Item> {
        Run::new(self, "add", &[x, y])?.add(x, y, 1)
    }

    fn sub(&self, x: &E::Item, y: &E::Item) -> Result<E::Item> {
        Run::new(self, "sub", &[x, y])?.add(x, y, -1)
    }

    fn add_plain(&self, x: &E::Item, plain: &Plaintext) -> Result<E::Item> {
        Run::new(self, "add_plain", &[x])?.step(x, Op::AddPlain(plain))
    }

    fn mul_integer(&self, x: &E::Item, factor: i64) -> Result<E::Item> {
        Run::new(self, "mul_integer", &[x])?.step(x, Op::MulInteger(factor))
    }

    fn mul_plain(&self, x: &E::Item, plain: &Plaintext) -> Result<E::Item> {
        Run::new(self, "mul_plain", &[x])?.step(x, Op::MulPlain(plain))
    }

    fn tensor(&self, x: &E::Item, y: &E::Item) -> Result<Self::Product> {
        let run = Run::new(self, "mul", &[x, y])?;
        let [left, right] = align::for_product([x, y].map(E::guarantee));
        let (x, y) = (run.follow(x, left)?, run.follow(y, right)?);
        run.step(&x, Op::Tensor(&y)).map(Product)
    }

    fn relinearize(&self, Product(x): &Self::Product) -> Result<E::Item> {
        Run::new(self, "relinearize", &[x])?.step(x, Op::Relinearize)
    }

    fn rotate(&self, x: &E::Item, step: i64) -> Result<E::Item> {
        let run = Run::new(self, "rotate", &[x])?;
        expect_slots(E::guarantee(x))?;
        let Some(turn) = Turn::rotation(self.params(), step) else { return Ok(x.clone()) };
        run.step(x, Op::Turn(turn)).map_err(|error| match error {
            Error::MissingRotationKey(_) => Error::MissingRotationKey(step),
            other => other,
        })
    }

    fn conjugate(&self, x: &E::Item) -> Result<E::Item> {
        expect_slots(E::guarantee(x))?;
        Run::new(self, "conjugate", &[x])?.step(x, Op::Turn(Turn::Conjugation))
    }

    fn rescale(&self, x: &E::Item) -> Result<E::Item> {
        Run::new(self, "rescale", &[x])?.step(x, Op::Rescale)
    }

    fn sum(&self, x: &E::Item, length: usize) -> Result<E::Item> {
        Ok(self.sum_each(std::slice::from_ref(x), length)?.swap_remove(0))
    }

    fn sum_each(&self, values: &[E::Item], length: usize) -> Result<Vec<E::Item>> {
        let run = Run::new(self, "sum", &values.iter().collect::<Vec<_>>())?;
        check_sum_length(self.params(), length)?;
        values.iter().try_for_each(|x| expect_slots(E::guarantee(x)))?;
        // The whole has a tighter bound than its steps, so only the whole is checked.
        let mut sums = Run { checked: false, ..run }.sum(values, length)?;
        for (sum, x) in sums.iter_mut().zip(values) {
            E::guarantee_mut(sum).tighten_sum(E::guarantee(x), length);
            if run.checked {
                E::guarantee(sum).check(run.name)?;
            }
        }
        Ok(sums)
    }
}
