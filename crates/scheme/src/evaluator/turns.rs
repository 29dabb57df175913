//! Rotations, and the sums that are made of them.

use rayon::prelude::*;

use super::engine::{Engine, Run, expect_slots};
use super::{Op, Turn, check_sum_length};
use crate::op::fourfold_widths;
use crate::{Error, Guarantee, Result};

impl<E: Engine> Run<'_, E> {
    pub(super) fn rotations(&self, x: &E::Item, steps: &[i64]) -> Result<Vec<E::Item>> {
        expect_slots(E::guarantee(x))?;
        let turn = |step| Turn::rotation(self.engine.engine_params(), step);
        let judged = |turn| Ok((turn, self.after(E::guarantee(x), Op::Turn(turn))?));
        let turns = steps.iter().copied().filter_map(turn).map(judged).collect::<Result<_>>()?;
        // A missing key is named by the step as the caller wrote it.
        let as_written = |error| {
            let Error::MissingRotationKey(missing) = error else { return error };
            let written = steps.iter().copied().find(|&step| turn(step) == turn(missing));
            Error::MissingRotationKey(written.unwrap_or(missing))
        };
        let mut turned = self.engine.turn_each(x, turns).map_err(as_written)?.into_iter();
        let result = |&step| turn(step).and_then(|_| turned.next()).unwrap_or_else(|| x.clone());
        Ok(steps.iter().map(result).collect())
    }

    pub(super) fn sums(
        &self,
        values: &[E::Item],
        length: usize,
        is_hoisted: bool,
    ) -> Result<Vec<E::Item>> {
        check_sum_length(self.engine.engine_params(), length)?;
        values.iter().try_for_each(|x| expect_slots(E::guarantee(x)))?;
        // The whole has a tighter bound than its steps, so only the whole is checked.
        let mut sums = Run { checked: false, ..*self }.windows(values, length, is_hoisted)?;
        for (sum, x) in sums.iter_mut().zip(values) {
            E::guarantee_mut(sum).tighten_sum(E::guarantee(x), length);
            if self.checked {
                E::guarantee(sum).check(self.name)?;
            }
        }
        Ok(sums)
    }

    /// Window sums by doubling: the windows of 2^k that make up `length` are chained, shortest
    /// last, so only the keys for powers of two are needed. Hoisting takes two doublings at once.
    fn windows(&self, values: &[E::Item], length: usize, is_hoisted: bool) -> Result<Vec<E::Item>> {
        let row = self.engine.engine_params().row();
        let mut windows =
            values.iter().map(|x| self.engine.open_sum(x)).collect::<Result<Vec<_>>>()?;
        let (mut total, mut width) = (None::<Vec<E::Item>>, 1);
        while width <= length {
            let turn = if width < row { Turn::Rotation(width) } else { Turn::Conjugation };
            if length & width != 0 {
                total = Some(match total {
                    Some(rest) => self.add_turned(&windows, &rest, turn)?,
                    None if width == length => std::mem::take(&mut windows),
                    None => windows.clone(),
                });
            }
            if is_hoisted && 4 * width <= row && fourfold_widths(length).any(|w| w == width) {
                let turns = [1, 2, 3].map(|times| Turn::Rotation(times * width));
                windows =
                    windows.iter().map(|x| self.add_turns(x, &turns)).collect::<Result<_>>()?;
                width *= 2;
            } else if 2 * width <= length {
                windows = self.add_turned(&windows, &windows, turn)?;
            }
            width *= 2;
        }
        total.into_iter().flatten().map(|x| self.engine.close_sum(x)).collect()
    }

    /// x + turn(y), for each pair.
    fn add_turned(&self, xs: &[E::Item], ys: &[E::Item], turn: Turn) -> Result<Vec<E::Item>> {
        let one = |(x, y)| self.add_turn(x, y, turn);
        if self.engine.is_heavy() && xs.len() > 1 && rayon::current_num_threads() > 1 {
            xs.par_iter().zip(ys).map(one).collect()
        } else {
            xs.iter().zip(ys).map(one).collect()
        }
    }

    /// x + Σ turn(x).
    fn add_turns(&self, x: &E::Item, turns: &[Turn]) -> Result<E::Item> {
        let own = E::guarantee(x);
        let result = turns.iter().try_fold(own.clone(), |sum, &turn| {
            self.after_adding(&sum, &self.after(own, Op::Turn(turn))?)
        })?;
        self.engine.add_turns(x, turns, result).unwrap_or_else(|| {
            turns.iter().try_fold(x.clone(), |sum, &turn| self.add_turn(&sum, x, turn))
        })
    }

    /// x + turn(y), where both are sums of slots of one value.
    fn add_turn(&self, x: &E::Item, y: &E::Item, turn: Turn) -> Result<E::Item> {
        let turned = self.step(y, Op::Turn(turn))?;
        let result = self.after_adding(E::guarantee(x), E::guarantee(&turned))?;
        self.engine.apply(x, Op::Add(&turned, 1), result)
    }

    /// The guarantee of one step of a sum of slots.
    fn after_adding(&self, sum: &Guarantee, turned: &Guarantee) -> Result<Guarantee> {
        let mut result = self.after(sum, Op::Add(turned, 1))?;
        result.mask = result.mask.holding(turned.mask);
        Ok(result)
    }
}
