//! The paper's two circuits, with pixels in slots.

use vfc_scheme::{Bound, DryRun, Evaluator, Guarantee, KeyKind, KeyNeeds, Params, Plaintext};

use super::Outputs;
use crate::frame::Frame;
use crate::gain::Gain;
use crate::plan::{Moment, Plan, Recipe};
use crate::settings::Circuit;
use crate::{Error, Result};

/// The most pixels in a frame of the `naive` circuit, which encrypts each on its own.
pub const MAX_NAIVE_PIXELS: usize = 1 << 17;
/// The weights of up to this many blocks are kept transformed; more are encoded as they come.
const KEPT_BLOCKS: usize = 64;

/// Algorithm 1 of the paper (`paper`), or its baseline with one ciphertext a pixel (`naive`).
///
/// ```
/// use vfc::{circuit::SlotCircuit, scenario::Scenario, trajectory::Simulation};
///
/// let scenario = Scenario::load("paper-bfv")?;
/// let (plan, frame) = (scenario.plan()?, Simulation::new(&scenario).frame());
/// let (circuit, clear) = (SlotCircuit::new(&plan)?, vfc_scheme::Clear::new(plan.params()));
/// let outputs = circuit.run(&clear, &frame, &scenario.gain, |plain, _bound, _key| Ok(plain.clone()))?;
/// assert_eq!(outputs.denominator.integers()?[0], 30);
/// # Ok::<(), vfc::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SlotCircuit {
    recipe: Recipe,
    params: Params,
    layout: Layout,
    /// Σx·I and Σy·I, as far as the task has them.
    weighted: Vec<Moment>,
    kept: Vec<Vec<Weight>>,
}

/// How a frame is spread over ciphertexts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) blocks: usize,
    /// The pixels in a block, rounded up to a power of two: the length of the rotate-and-sum.
    pub(crate) window: usize,
}

/// The coordinates of a block's pixels. A lone pixel's is a polynomial of degree zero.
#[derive(Debug, Clone)]
enum Weight {
    Packed(Plaintext),
    Constant(i64),
}

/// The running sums of a frame: one for each weighted moment, then that of the pixels.
pub(crate) type Sums<V> = Vec<V>;

/// The guarantees of a run on any frame.
pub(crate) struct Rehearsal {
    pub(crate) gain: Vec<Guarantee>,
    pub(crate) outputs: Outputs<Guarantee>,
    pub(crate) needs: KeyNeeds,
}

impl SlotCircuit {
    /// The circuit of `plan`, with its weights encoded (line 2 of Algorithm 1).
    ///
    /// # Errors
    /// If the plan is for the `fast` circuit.
    pub fn new(plan: &Plan) -> Result<Self> {
        if plan.circuit() == Circuit::Fast {
            return Err(Error::Mismatch("the `fast` circuit has no slots"));
        }
        let mut circuit = Self::bare(plan.recipe(), plan.params());
        if circuit.layout.blocks <= KEPT_BLOCKS {
            circuit.kept = (0..circuit.layout.blocks)
                .map(|block| circuit.weights(block))
                .collect::<Result<_>>()?;
            for weight in circuit.kept.iter().flatten() {
                if let Weight::Packed(plain) = weight {
                    plain.prepare()?;
                }
            }
        }
        Ok(circuit)
    }

    /// The circuit with no weights kept, which is all that the camera needs.
    pub(crate) fn bare(recipe: &Recipe, params: &Params) -> Self {
        let weighted =
            recipe.task.moments().into_iter().filter(|&moment| moment != Moment::Sum).collect();
        Self {
            recipe: *recipe,
            params: params.clone(),
            layout: Self::layout(recipe, params.degree()),
            weighted,
            kept: Vec::new(),
        }
    }

    pub(crate) fn layout(recipe: &Recipe, degree: usize) -> Layout {
        let pixels = recipe.task.frame.pixels();
        let window = if recipe.circuit == Circuit::Naive {
            1
        } else {
            pixels.next_power_of_two().min(degree / 2)
        };
        Layout { blocks: pixels.div_ceil(window), window }
    }

    /// Runs the whole circuit on `evaluator`. `input` makes a value of each block of the frame and
    /// each entry of the gain, given its declared bound and the key that encrypts it.
    ///
    /// # Errors
    /// If the frame or the gain does not fit the plan, or the evaluator refuses an operation.
    pub fn run<E: Evaluator>(
        &self,
        evaluator: &E,
        frame: &Frame,
        gain: &Gain,
        mut input: impl FnMut(&Plaintext, Bound, KeyKind) -> vfc_scheme::Result<E::Value>,
    ) -> Result<Outputs<E::Value>> {
        let (task, kind) = (&self.recipe.task, self.recipe.key_kind());
        task.admit_frame(frame)?;
        let gain = self.gain_values(gain, |plain, bound| input(plain, bound, kind))?;
        let mut sums = Sums::new();
        for block in 0..self.layout.blocks {
            let pixels = input(&self.encode_block(frame, block)?, self.pixel_bound(), kind)?;
            self.absorb(evaluator, &mut sums, block, &pixels)?;
        }
        self.finish(evaluator, &sums, &gain)
    }

    /// BFV's range is the plan's to check, which knows that only slot 0 counts and that the weights
    /// have both signs.
    fn declared(&self, bound: f64) -> Bound {
        if self.params.plain_modulus().is_some() { Bound::Modular } else { Bound::AtMost(bound) }
    }

    pub(crate) fn pixel_bound(&self) -> Bound {
        self.declared(self.recipe.task.depth.max_value().into())
    }

    /// Packs whole numbers, for BFV modulo t as the paper does.
    fn pack(&self, values: impl Iterator<Item = i64>) -> Result<Plaintext> {
        let values: Vec<i64> = match self.params.plain_modulus().and_then(|t| i64::try_from(t).ok())
        {
            Some(t) if self.recipe.task.worst_reply(self.recipe.delta) > (t as u128 - 1) / 2 => {
                values.map(|x| (x + t / 2).rem_euclid(t) - t / 2).collect()
            }
            _ => values.collect(),
        };
        Ok(self.params.encode(&values)?)
    }

    fn pixels_of(&self, block: usize) -> std::ops::Range<usize> {
        block * self.layout.window
            ..((block + 1) * self.layout.window).min(self.recipe.task.frame.pixels())
    }

    /// Line 6, before encryption.
    pub(crate) fn encode_block(&self, frame: &Frame, block: usize) -> Result<Plaintext> {
        self.pack(frame.pixels()[self.pixels_of(block)].iter().map(|&pixel| pixel.into()))
    }

    /// Lines 3 and 4: each entry of the gain alone in slot 0, handed to `input`.
    pub(crate) fn gain_values<V>(
        &self,
        gain: &Gain,
        mut input: impl FnMut(&Plaintext, Bound) -> vfc_scheme::Result<V>,
    ) -> Result<Vec<Vec<V>>> {
        let (task, exact) = (&self.recipe.task, self.params.plain_modulus().is_some());
        task.admit(gain)?;
        let mut value = |(entry, moment): (f64, Moment)| {
            let plain = if exact {
                self.pack([entry as i64].into_iter())?
            } else {
                self.params.encode_reals(&[entry])?
            };
            Ok(input(&plain, self.declared(task.bound(moment)))?)
        };
        let rows = task.entries(gain, exact.then_some(self.recipe.delta));
        rows.into_iter()
            .map(|row| row.into_iter().zip(task.moments()).map(&mut value).collect())
            .collect()
    }

    fn weights(&self, block: usize) -> Result<Vec<Weight>> {
        let frame = self.recipe.task.frame;
        let weight = |moment: &Moment| {
            let coordinate = |i: usize| {
                [i % frame.width(), i / frame.width()][moment.column()] as i64
                    - frame.origin()[moment.column()] as i64
            };
            Ok(match self.recipe.circuit {
                Circuit::Naive => Weight::Constant(coordinate(block)),
                _ => Weight::Packed(self.pack(self.pixels_of(block).map(coordinate))?),
            })
        };
        self.weighted.iter().map(weight).collect()
    }

    /// Line 7: a block's share of each sum.
    fn weigh<E: Evaluator>(e: &E, pixels: &E::Value, weights: &[Weight]) -> Result<Sums<E::Value>> {
        let product = |weight: &Weight| match weight {
            Weight::Packed(plain) => e.mul_plain(pixels, plain),
            Weight::Constant(factor) => e.mul_integer(pixels, *factor),
        };
        Ok(weights.iter().map(product).chain([Ok(pixels.clone())]).collect::<Result<_, _>>()?)
    }

    fn add<E: Evaluator>(e: &E, sums: &mut Sums<E::Value>, terms: Sums<E::Value>) -> Result<()> {
        *sums = if sums.is_empty() {
            terms
        } else {
            sums.iter().zip(&terms).map(|(x, y)| e.add(x, y)).collect::<Result<_, _>>()?
        };
        Ok(())
    }

    /// Adds a block to the running sums, slot by slot.
    pub(crate) fn absorb<E: Evaluator>(
        &self,
        e: &E,
        sums: &mut Sums<E::Value>,
        block: usize,
        pixels: &E::Value,
    ) -> Result<()> {
        let weights = self.kept.get(block).cloned().map_or_else(|| self.weights(block), Ok)?;
        Self::add(e, sums, Self::weigh(e, pixels, &weights)?)
    }

    /// Lines 8 to 11: rotate and sum, then multiply by the gain.
    pub(crate) fn finish<E: Evaluator>(
        &self,
        e: &E,
        sums: &Sums<E::Value>,
        gain: &[Vec<E::Value>],
    ) -> Result<Outputs<E::Value>> {
        let moments = e.sum_each(sums, self.layout.window)?;
        let numerator = |row: &Vec<E::Value>| {
            let mut total = Sums::new();
            row.iter().zip(&moments).try_for_each(|(entry, moment)| {
                Self::add(e, &mut total, vec![e.mul(entry, moment)?])
            })?;
            total.pop().ok_or(Error::Mismatch("the gain has an empty row"))
        };
        let numerators = gain.iter().map(numerator).collect::<Result<_>>()?;
        Ok(Outputs {
            numerators,
            denominator: moments
                .last()
                .cloned()
                .ok_or(Error::Mismatch("the frame has no pieces"))?,
        })
    }

    /// Runs the circuit on guarantees alone, for pixels up to `white`, with the heaviest weights in
    /// every block. The rows of the gain share their bounds, so one stands for all.
    pub(crate) fn rehearse(recipe: &Recipe, params: &Params, white: f64) -> Result<Rehearsal> {
        let (circuit, dry, task) =
            (Self::bare(recipe, params), DryRun::new(params).unchecked(), &recipe.task);
        let input = |bound| dry.input(circuit.declared(bound), recipe.key_kind());
        let pixels = input(white)?;
        let heaviest = |&moment: &Moment| {
            let reach = params
                .plain_modulus()
                .map_or(u128::MAX, |t| (t - 1) / 2)
                .min(task.reach(moment) as u128) as i64;
            Ok(if recipe.circuit == Circuit::Naive {
                Weight::Constant(reach)
            } else {
                Weight::Packed(params.stand_in(reach as f64)?)
            })
        };
        let terms = Self::weigh(
            &dry,
            &pixels,
            &circuit.weighted.iter().map(heaviest).collect::<Result<Vec<_>>>()?,
        )?;
        let mut sums = Sums::new();
        (0..circuit.layout.blocks).try_for_each(|_| Self::add(&dry, &mut sums, terms.clone()))?;
        let gain = task
            .moments()
            .into_iter()
            .map(|moment| input(task.bound(moment)))
            .collect::<Result<Vec<_>, _>>()?;
        let outputs = circuit.finish(&dry, &sums, std::slice::from_ref(&gain))?;
        Ok(Rehearsal { gain, outputs, needs: dry.needs() })
    }
}
