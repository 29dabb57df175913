//! The ranges of an expression's slots at one degree, and the approximations that follow from them.

use std::sync::Arc;

use vfc_scheme::Complex64;

use super::approximate::{Approximate, check_divisor};
use super::slots::{Cell, Layout, walk};
use super::span::{Span, hull};
use super::surprises::Strays;
use super::syntax::{Function, Operation};
use super::verdict::Size;
use super::{Expression, NoiseError};

/// How far doubles may stray from an assumed range, relative to its magnitude.
const SLACK: f64 = 1e-10;

/// How a quotient, a function or an assumption is carried out.
#[derive(Debug, Clone)]
pub(super) enum Method {
    /// Its operands are plaintexts, and these are its slots.
    Known(Vec<Complex64>),
    /// The denominator is a plaintext, and these are its reciprocals.
    Times(Vec<Complex64>),
    Approximate(Arc<Approximate>),
    /// The range of all its slots, so of the unused ones too.
    Assume(f64, f64),
}

/// What is known of one node.
#[derive(Debug, Clone, Default)]
pub(super) struct Note {
    pub(super) method: Option<Method>,
    /// If an approximation has a part in it: the largest error that those cause in a slot, and the
    /// size of the exact values.
    pub(super) error: Option<(f64, f64)>,
    /// The fewest levels that the approximations on the way to it take.
    pub(super) depth: usize,
    /// The unused slots that show in its first slot, if it adds slots up.
    pub(super) strays: Option<Strays>,
}

struct Slots {
    /// `None` where a random residue has a part in them.
    spans: Option<Vec<Span>>,
    plain: bool,
    size: Size,
}

type Step = Result<(Option<Method>, Vec<Span>), String>;

impl Expression {
    /// A note for each node.
    pub(super) fn analyse(&self, layout: Layout) -> Result<Vec<Note>, NoiseError> {
        let has_inputs = self.variables.iter().any(|variable| variable.data.is_some());
        let has_note = |operation: &Operation| {
            operation.approximates()
                || matches!(operation, Operation::Assume(..))
                || has_inputs && self.gathered(operation, layout).is_some()
        };
        let mut notes = vec![Note::default(); self.nodes.len()];
        if !self.nodes.iter().any(|node| has_note(&node.operation)) {
            return Ok(notes);
        }
        walk::<Slots, NoiseError>(&self.nodes, |i, operands| {
            let (node, sizes) = (&self.nodes[i], operands.iter().map(|x| x.size));
            let mut plain = operands.iter().all(|x| x.plain);
            let known: Option<Vec<&[Span]>> = operands.iter().map(|x| x.spans.as_deref()).collect();
            let gathered = self.gathered(&node.operation, layout).zip(known.as_ref());
            let strays = gathered.and_then(|(n, x)| Strays::among(&x[0][..n.min(layout.slots)]));
            let step = match (&node.operation, known) {
                (operation, _) if operation.approximates() && !layout.is_ckks() => Some(Err(
                    "BFV holds whole numbers, and has no quotients or functions; use CKKS".into(),
                )),
                (Operation::Assume(..), None) => Some(Err(
                    "random residues keep to no range; give each variable an input or a range"
                        .into(),
                )),
                (_, None) => None,
                (&Operation::Variable(index), _) => {
                    let variable = &self.variables[index];
                    let numbers = variable.numbers(layout.slots, layout.is_ckks());
                    plain = variable.plain;
                    numbers.map(|numbers| Ok((None, layout.padded(Span::of(variable, numbers)))))
                }
                (operation, Some(x)) => {
                    let is_last_plain = operands.last().is_some_and(|last| last.plain);
                    Some(self.step(operation, layout, &x, [plain, is_last_plain]))
                }
            };
            let step =
                step.transpose().map_err(|why| NoiseError::at(&self.source, node.offset, why));
            let (method, spans) = step?.unzip();
            let largest = |of: fn(&Span) -> Complex64| {
                spans.iter().flatten().fold(0.0, |most, x| of(x).norm().min(1e300).max(most))
            };
            let expected = match node.operation {
                Operation::Mul(..) => sizes.reduce(Size::times),
                Operation::Div(..) | Operation::Function(..) => None,
                _ => sizes.reduce(Size::plus).map(|size| size.plus(size)),
            };
            let size = expected.unwrap_or(Size::INPUT).with(largest(|x| x.exact));
            let before: Vec<&Note> = node.operation.operands().iter().map(|&x| &notes[x]).collect();
            let method = method.flatten();
            let own =
                if let Some(Method::Approximate(own)) = &method { Some(own.depth()) } else { None };
            let is_approximate = own.is_some() || before.iter().any(|note| note.error.is_some());
            let error = is_approximate.then(|| (largest(|x| x.value - x.exact), size.value()));
            // Whole constants can save an approximation two of its levels.
            let depth = before.iter().map(|note| note.depth).max().unwrap_or(0)
                + own.unwrap_or(0).saturating_sub(2);
            notes[i] = Note { method, error, depth, strays };
            Ok(Slots { spans, plain, size })
        })?;
        Ok(notes)
    }

    fn step(
        &self,
        operation: &Operation,
        layout: Layout,
        x: &[&[Span]],
        [is_plain, is_last_plain]: [bool; 2],
    ) -> Step {
        let values = |spans: &[Span]| spans.iter().map(|x| x.value).collect();
        let fitted = |(own, spans)| (Some(Method::Approximate(Arc::new(own))), spans);
        match *operation {
            Operation::Assume(_, range) => assume(x[0], range),
            Operation::Function(_, function) if is_plain => {
                exactly(function, x[0]).map(|spans| (Some(Method::Known(values(&spans))), spans))
            }
            Operation::Function(_, function) => {
                Approximate::function(function, x[0], self.tolerance).map(fitted)
            }
            Operation::Div(..) if is_last_plain => {
                check_divisor(x[0], x[1])?;
                let invert = |y: &Span| match y.value {
                    _ if y.is_zero() => *y,
                    z if z.im == 0.0 => Span::public(z.re.recip().into(), y.used),
                    z => Span::public(z.finv(), y.used),
                };
                let factors: Vec<Span> = x[1].iter().map(invert).collect();
                let spans: Vec<Span> =
                    x[0].iter().zip(&factors).map(|(x, y)| x.times(*y)).collect();
                let method = if is_plain {
                    Method::Known(values(&spans))
                } else {
                    Method::Times(values(&factors))
                };
                Ok((Some(method), spans))
            }
            Operation::Div(..) => Approximate::quotient(x[0], x[1], self.tolerance).map(fitted),
            Operation::Sum(..) | Operation::Mean(..)
                if self.gathered(operation, layout) >= Some(layout.row) =>
            {
                let totals = layout.apply(operation, &self.variables, x).into_iter();
                Ok((None, totals.map(|total| Span { is_given: false, ..total }).collect()))
            }
            _ => Ok((None, layout.apply(operation, &self.variables, x))),
        }
    }
}

/// A function of a plaintext, which needs no approximation.
fn exactly(function: Function, x: &[Span]) -> Result<Vec<Span>, String> {
    let slot = |(slot, x): (usize, &Span)| match function.value(x.value.re) {
        y if y.is_finite() && x.value.im == 0.0 => Ok(Span::public(y.into(), x.used)),
        _ if !x.used && slot > 0 => Ok(Span::real(0.0)),
        _ => Err(format!("this function has no real, finite value in slot {slot}")),
    };
    x.iter().enumerate().map(slot).collect()
}

fn assume(x: &[Span], (low, high): (f64, f64)) -> Step {
    let slack = SLACK * low.abs().max(high.abs());
    let slot = |(slot, x): (usize, &Span)| {
        if x.used && (x.value - x.value.re.clamp(low, high)).norm().min(f64::MAX) > slack
            || !x.used && x.value.im != 0.0
        {
            let value = if x.value.im == 0.0 {
                format!("{:?}", x.value.re)
            } else {
                format!("{:.6}", x.value)
            };
            return Err(format!(
                "slot {slot} holds {value}, outside the assumed {low:?} to {high:?}; widen that \
                 (sum(x, n) leaves partial sums in other slots, and sum(x) does not)"
            ));
        }
        let (low, high) = if x.used {
            (x.low.clamp(low, high), x.high.clamp(low, high))
        } else {
            (x.value.re, x.value.re)
        };
        Ok(Span { low, high, real: true, ..*x })
    };
    let spans = x.iter().enumerate().map(slot).collect::<Result<Vec<_>, _>>()?;
    Ok((hull(&spans).map(|(low, high)| Method::Assume(low, high)), spans))
}
