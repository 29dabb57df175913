//! Slot steps at one plan, on any evaluator. Line numbers are those of the paper's Algorithm 1.

use std::sync::Arc;

use vfc_scheme::{Bound, DryRun, Evaluator, Guarantee, KeyKind, KeyNeeds, Plaintext};

use super::steps::{Form, Layout, SlotSteps, Weight};
use crate::circuit::method::Setup;
use crate::circuit::traffic::Outputs;
use crate::exposure::Exposure;
use crate::frame::Frame;
use crate::gain::Gain;
use crate::task::Moment;
use crate::{Error, Result};

/// The weights of up to this many pieces are kept transformed; more are encoded as they come.
const KEPT_PIECES: usize = 64;

#[derive(Debug, Clone)]
pub(in crate::circuit) struct Program<S> {
    steps: Arc<S>,
    pub(super) setup: Setup,
    pub(super) layout: Layout,
    /// Σx·I and Σy·I, as far as the task has them, and then ΣI.
    summed: Vec<Moment>,
    kept: Vec<Vec<Weight>>,
}

/// The guarantees of a run on any frame.
pub(super) struct Rehearsal {
    pub(super) gain: Vec<Guarantee>,
    pub(super) outputs: Outputs<Guarantee>,
    pub(super) needs: KeyNeeds,
}

fn add<E: Evaluator>(e: &E, sums: &mut Vec<E::Value>, terms: Vec<E::Value>) -> Result<()> {
    *sums = if sums.is_empty() {
        terms
    } else {
        sums.iter().zip(&terms).map(|(x, y)| e.add(x, y)).collect::<Result<_, _>>()?
    };
    Ok(())
}

impl<S: SlotSteps> Program<S> {
    /// The program with no weights kept, which is all that the camera needs.
    pub(super) fn new(steps: &Arc<S>, setup: &Setup) -> Self {
        let weighted = setup.task.moments().into_iter().filter(|&moment| moment != Moment::Sum);
        Self {
            steps: steps.clone(),
            setup: setup.clone(),
            layout: steps.layout(&setup.task, setup.params.row()),
            summed: weighted.chain([Moment::Sum]).collect(),
            kept: Vec::new(),
        }
    }

    /// Line 2: the same with its weights encoded.
    pub(super) fn prepared(mut self) -> Result<Self> {
        if self.layout.pieces <= KEPT_PIECES {
            self.kept =
                (0..self.layout.pieces).map(|piece| self.weights(piece)).collect::<Result<_>>()?;
            for weight in self.kept.iter().flatten() {
                if let Form::Packed(plain) = &weight.0 {
                    plain.prepare()?;
                }
            }
        }
        Ok(self)
    }

    /// The whole circuit. `input` makes a value of each entry of the gain and each piece.
    pub(in crate::circuit) fn run<E: Evaluator>(
        &self,
        e: &E,
        frame: &Frame,
        gain: &Gain,
        mut input: impl FnMut(&Plaintext, Bound, KeyKind) -> vfc_scheme::Result<E::Value>,
    ) -> Result<Outputs<E::Value>> {
        let Setup { task, key, .. } = &self.setup;
        task.admit_frame(frame)?;
        let gain = self.gain_values(gain, |plain, bound| input(plain, bound, *key))?;
        let (exposure, mut sums) = (Exposure::new(task, frame), Vec::new());
        for piece in 0..self.layout.pieces {
            let pixels = input(&self.encode_piece(&exposure, piece)?, self.pixel_bound(), *key)?;
            self.absorb(e, &mut sums, piece, &pixels)?;
        }
        self.finish(e, &sums, &gain)
    }

    /// BFV's range is the plan's to check, which knows that only slot 0 counts and that the weights
    /// have both signs.
    fn declared(&self, bound: f64) -> Bound {
        if self.setup.params.is_exact() { Bound::Modular } else { Bound::AtMost(bound) }
    }

    pub(super) fn pixel_bound(&self) -> Bound {
        self.declared(self.setup.task.brightest() as f64)
    }

    /// Packs whole numbers, for BFV modulo t as the paper does.
    fn encode(&self, mut values: Vec<i64>) -> Result<Plaintext> {
        let Setup { task, delta, params, .. } = &self.setup;
        if values.len() > self.layout.window {
            return Err(faulty("a piece has more values or weights than the layout's window"));
        }
        let t = params.plain_modulus().filter(|t| task.worst_reply(*delta) > (t - 1) / 2);
        if let Some(t) = t.and_then(|t| i64::try_from(t).ok()) {
            values.iter_mut().for_each(|x| *x = (*x + t / 2).rem_euclid(t) - t / 2);
        }
        Ok(params.encode(&values)?)
    }

    /// Line 6, before encryption.
    pub(super) fn encode_piece(&self, exposure: &Exposure<'_>, piece: usize) -> Result<Plaintext> {
        self.encode(self.steps.pack(exposure, self.layout, piece))
    }

    /// Lines 3 and 4: each entry of the gain alone in slot 0, handed to `input`.
    pub(super) fn gain_values<V>(
        &self,
        gain: &Gain,
        mut input: impl FnMut(&Plaintext, Bound) -> vfc_scheme::Result<V>,
    ) -> Result<Vec<Vec<V>>> {
        let Setup { task, params, .. } = &self.setup;
        task.admit(gain)?;
        let mut value = |(entry, moment): (f64, Moment)| {
            let plain = if params.is_exact() {
                self.encode(vec![entry as i64])?
            } else {
                params.encode_reals(&[entry])?
            };
            Ok(input(&plain, self.declared(task.bound(moment)))?)
        };
        let rows = self.setup.entries(gain).into_iter();
        rows.map(|row| row.into_iter().zip(task.moments()).map(&mut value).collect()).collect()
    }

    pub(super) fn weights(&self, piece: usize) -> Result<Vec<Weight>> {
        let weight = |&moment: &Moment| {
            Ok(Weight(match self.steps.weights(&self.setup.task, self.layout, piece, moment) {
                None => Form::One,
                Some(lone) if lone.len() == 1 && self.layout.window == 1 => Form::Constant(lone[0]),
                Some(weights) => Form::Packed(self.encode(weights)?),
            }))
        };
        self.summed.iter().map(weight).collect()
    }

    /// Weights that make as much noise as any coordinates within the task's reach.
    pub(super) fn heaviest(&self) -> Result<Vec<Weight>> {
        let Setup { task, params, .. } = &self.setup;
        let weight = |&moment: &Moment| {
            let half = params.plain_modulus().map_or(u128::MAX, |t| (t - 1) / 2);
            let reach = half.min(task.reach(moment) as u128) as i64;
            Ok(Weight(match moment {
                Moment::Sum if !task.is_profiled() => Form::One,
                _ if self.layout.window == 1 => Form::Constant(reach),
                _ => Form::Packed(params.stand_in(reach as f64)?),
            }))
        };
        self.summed.iter().map(weight).collect()
    }

    /// Line 7.
    fn share<E: Evaluator>(
        &self,
        e: &E,
        x: &E::Value,
        weights: &[Weight],
    ) -> Result<Vec<E::Value>> {
        let shares = self.steps.share(e, x, weights)?;
        if shares.len() != weights.len() {
            return Err(faulty("`share` must give one value for each of the weights"));
        }
        Ok(shares)
    }

    /// Adds a piece to the running sums, slot by slot.
    pub(super) fn absorb<E: Evaluator>(
        &self,
        e: &E,
        sums: &mut Vec<E::Value>,
        piece: usize,
        pixels: &E::Value,
    ) -> Result<()> {
        let weights = self.kept.get(piece).cloned().map_or_else(|| self.weights(piece), Ok)?;
        add(e, sums, self.share(e, pixels, &weights)?)
    }

    /// Lines 8 to 11: rotate and sum, then multiply by the gain.
    pub(super) fn finish<E: Evaluator>(
        &self,
        e: &E,
        sums: &[E::Value],
        gain: &[Vec<E::Value>],
    ) -> Result<Outputs<E::Value>> {
        let moments = e.sum_each(sums, self.layout.window)?;
        let numerator = |row: &Vec<E::Value>| {
            let mut total = Vec::new();
            row.iter()
                .zip(&moments)
                .try_for_each(|(entry, moment)| add(e, &mut total, vec![e.mul(entry, moment)?]))?;
            total.pop().ok_or(Error::Mismatch("the gain has an empty row"))
        };
        let numerators = gain.iter().map(numerator).collect::<Result<_>>()?;
        let denominator = moments.last().ok_or(Error::Mismatch("the frame has no pieces"))?;
        Ok(Outputs { numerators, denominator: denominator.clone() })
    }

    /// Runs the circuit on guarantees alone, for values up to `white`, with `heaviest` in place of
    /// every piece's weights if it is given. The rows of the gain share their bounds, so one stands
    /// for all.
    pub(super) fn rehearse(&self, white: f64, heaviest: Option<&[Weight]>) -> Result<Rehearsal> {
        let Setup { task, key, params, .. } = &self.setup;
        let dry = DryRun::new(params).unchecked();
        let input = |bound| dry.input(self.declared(bound), *key);
        let (pixels, mut sums) = (input(white)?, Vec::new());
        let shares = heaviest.map(|weights| self.share(&dry, &pixels, weights)).transpose()?;
        (0..self.layout.pieces).try_for_each(|piece| match &shares {
            Some(shares) => add(&dry, &mut sums, shares.clone()),
            None => self.absorb(&dry, &mut sums, piece, &pixels),
        })?;
        let gain = task.moments().into_iter().map(|moment| input(task.bound(moment)));
        let gain = gain.collect::<Result<Vec<_>, _>>()?;
        let outputs = self.finish(&dry, &sums, std::slice::from_ref(&gain))?;
        Ok(Rehearsal { gain, outputs, needs: dry.needs() })
    }
}

/// The error for steps that break their contract.
pub(super) fn faulty(problem: &str) -> Error {
    Error::Infeasible(format!("the circuit's steps are at fault: {problem}"))
}
