//! The server's side of the `fast` circuit: pixels in coefficients, and no rotation.

use rayon::prelude::*;
use vfc_scheme::linear::{Block, Combination, Sample, SecretMatrix, Weights};

use super::{Outputs, Tiling};
use crate::plan::{Moment, Plan};
use crate::{Error, Result};

/// Blocks added in one pass: few enough that they and their masks stay in cache.
const PASS: usize = 6;

#[derive(Debug, Clone)]
pub(crate) struct FastCircuit {
    tiling: Tiling,
    moments: Vec<Moment>,
    /// The weights of x, y and 1 within the first tile.
    patterns: [Weights; 3],
    pub(crate) gain: SecretMatrix,
}

/// For each thread that has helped: the sum of its tiles, then their sums weighted by their
/// offsets along each axis that has more than one tile.
pub(crate) type Totals = Vec<Vec<Combination>>;

impl FastCircuit {
    pub(crate) fn new(plan: &Plan, gain: SecretMatrix) -> Result<Self> {
        let (task, params) = (plan.task(), plan.params());
        if gain.shape() != (task.inputs, task.moments().len()) || gain.params() != params {
            return Err(Error::Mismatch("the encrypted gain does not fit the plan"));
        }
        let tiling = Tiling::new(task.frame, params.degree());
        let [x, y, one] = [Moment::X, Moment::Y, Moment::Sum]
            .map(|moment| Weights::new(params, &tiling.pattern(moment)));
        Ok(Self { tiling, moments: task.moments(), patterns: [x?, y?, one?], gain })
    }

    /// Adds the tiles from `first` on to the totals.
    pub(crate) fn absorb(
        &self,
        totals: &mut Totals,
        first: usize,
        blocks: &[&Block],
    ) -> Result<()> {
        let axes = self.tiling.stepped_axes();
        let lanes = rayon::current_num_threads().min(blocks.len().div_ceil(PASS)).max(1);
        while totals.len() < lanes {
            totals.push(
                (0..=axes.len())
                    .map(|_| Combination::zero(self.gain.params(), self.gain.key_id()))
                    .collect(),
            );
        }
        let share = blocks.len().div_ceil(lanes).max(1);
        let add = |(lane, (totals, blocks)): (usize, (&mut Vec<Combination>, &[&Block]))| {
            blocks.chunks(PASS).enumerate().try_for_each(|(pass, blocks)| {
                let offset =
                    |block: usize| self.tiling.offset(first + lane * share + pass * PASS + block);
                let factor = |total: usize, block| {
                    total.checked_sub(1).map_or(1, |i| offset(block)[axes[i]] as i64)
                };
                Combination::accumulate(totals, blocks, factor)
            })
        };
        if lanes == 1 {
            return Ok(add((0, (&mut totals[0], blocks)))?);
        }
        Ok(totals.par_iter_mut().zip(blocks.par_chunks(share)).enumerate().try_for_each(add)?)
    }

    /// The moments, the gain on them, and one coefficient of each result.
    pub(crate) fn finish(&self, mut totals: Totals) -> Result<Outputs<Sample>> {
        let mut sums = totals.pop().ok_or(Error::Mismatch("the frame has no pieces"))?;
        for lane in &totals {
            sums = sums
                .into_iter()
                .zip(lane)
                .map(|(sum, other)| sum.plus(other))
                .collect::<Result<_, _>>()?;
        }
        let axes = self.tiling.stepped_axes();
        let moment = |moment: Moment| {
            let mut terms = vec![(&sums[0], &self.patterns[moment.column()])];
            let offsets = axes.iter().position(|&axis| axis == moment.column());
            terms.extend(offsets.map(|i| (&sums[i + 1], &self.patterns[Moment::Sum.column()])));
            Combination::dot(&terms)
        };
        let moments =
            self.moments.iter().map(|&each| moment(each)).collect::<Result<Vec<_>, _>>()?;
        let outputs =
            Outputs { numerators: self.gain.apply(&moments)?, denominator: moment(Moment::Sum)? };
        Ok(outputs.try_map(Combination::extract)?)
    }
}
