//! The slots after one operation, and the way to carry it out that follows from their ranges.

use std::sync::Arc;

use vfc_scheme::{Complex64, KnownScheme};

use super::Expression;
use super::approximate::{Approximate, check_divisor};
use super::slots::{Cell, Layout};
use super::span::{Span, hull};
use super::syntax::{Function, Operation};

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

impl Method {
    /// The most levels that it takes, if it is an approximation.
    pub(super) fn depth(&self) -> Option<usize> {
        match self {
            Self::Approximate(approximation) => Some(approximation.depth()),
            Self::Known(_) | Self::Times(_) | Self::Assume(..) => None,
        }
    }
}

/// A node's slots.
pub(super) struct Slots {
    /// `None` where a random residue has a part in them.
    pub(super) spans: Option<Vec<Span>>,
    is_plain: bool,
}

/// What an operation makes of operands whose slots are all known.
struct Evaluation {
    spans: Vec<Span>,
    method: Option<Method>,
}

impl Evaluation {
    fn approximate((approximation, spans): (Approximate, Vec<Span>)) -> Self {
        Self { spans, method: Some(Method::Approximate(Arc::new(approximation))) }
    }

    /// Of plaintexts alone.
    fn known(spans: Vec<Span>) -> Self {
        Self { method: Some(Method::Known(values(&spans))), spans }
    }
}

fn values(spans: &[Span]) -> Vec<Complex64> {
    spans.iter().map(|x| x.value).collect()
}

impl Expression {
    /// The slots after `operation`, with its method if it needs one; or why it cannot be done.
    pub(super) fn slots_after(
        &self,
        operation: &Operation,
        layout: Layout,
        operands: &[&Slots],
    ) -> Result<(Slots, Option<Method>), String> {
        if let Operation::Variable(index) = *operation {
            let variable = &self.variables[index];
            let numbers = variable.numbers(layout.slots, layout.scheme);
            let spans = numbers.map(|numbers| layout.padded(Span::of(variable, numbers)));
            return Ok((Slots { spans, is_plain: variable.plain }, None));
        }
        if operation.approximates() {
            check_fractions(layout)?;
        }
        let is_plain = operands.iter().all(|x| x.is_plain);
        let known: Option<Vec<&[Span]>> = operands.iter().map(|x| x.spans.as_deref()).collect();
        let Some(x) = known else {
            if let Operation::Assume(..) = operation {
                let problem =
                    "random residues keep to no range; give each variable an input or a range";
                return Err(problem.into());
            }
            return Ok((Slots { spans: None, is_plain }, None));
        };
        let Evaluation { spans, method } = match *operation {
            Operation::Assume(_, range) => assume(x[0], range)?,
            Operation::Function(_, function) if is_plain => of_plaintext(function, x[0])?,
            Operation::Function(_, function) => {
                Evaluation::approximate(Approximate::function(function, x[0], self.tolerance)?)
            }
            Operation::Div(..) if operands[1].is_plain => over_plaintext(x[0], x[1], is_plain)?,
            Operation::Div(..) => {
                Evaluation::approximate(Approximate::quotient(x[0], x[1], self.tolerance)?)
            }
            Operation::Sum(..) | Operation::Mean(..) => {
                let mut spans = layout.apply(operation, &self.variables, &x);
                let fills_every_slot = self.gathered(operation, layout) >= Some(layout.row);
                if fills_every_slot {
                    spans.iter_mut().for_each(|total| total.is_given = false);
                }
                Evaluation { spans, method: None }
            }
            Operation::Variable(_)
            | Operation::Number(_)
            | Operation::Add(..)
            | Operation::Sub(..)
            | Operation::Mul(..)
            | Operation::Neg(_)
            | Operation::Rotate(..)
            | Operation::Conjugate(_)
            | Operation::Rescale(_)
            | Operation::Polynomial(..)
            | Operation::Products(_)
            | Operation::Matrix { .. } => {
                Evaluation { spans: layout.apply(operation, &self.variables, &x), method: None }
            }
        };
        Ok((Slots { spans: Some(spans), is_plain }, method))
    }
}

/// Refuses a quotient or a function under a scheme that has none.
fn check_fractions(layout: Layout) -> Result<(), String> {
    match layout.scheme.known() {
        KnownScheme::Bfv => {
            Err("BFV holds whole numbers, and has no quotients or functions; use CKKS".into())
        }
        KnownScheme::Ckks => Ok(()),
    }
}

/// A function of a plaintext, which needs no approximation.
fn of_plaintext(function: Function, x: &[Span]) -> Result<Evaluation, String> {
    let slot = |(slot, x): (usize, &Span)| match function.value(x.value.re) {
        y if y.is_finite() && x.value.im == 0.0 => Ok(Span::public(y.into(), x.used)),
        _ if !x.used && slot > 0 => Ok(Span::real(0.0)),
        _ => Err(format!("this function has no real, finite value in slot {slot}")),
    };
    x.iter().enumerate().map(slot).collect::<Result<_, _>>().map(Evaluation::known)
}

/// x/y for a plaintext y, which is a product by its reciprocals.
fn over_plaintext(x: &[Span], y: &[Span], is_x_plain: bool) -> Result<Evaluation, String> {
    check_divisor(x, y)?;
    let reciprocal = |y: &Span| match y.value {
        _ if y.is_zero() => *y,
        z if z.im == 0.0 => Span::public(z.re.recip().into(), y.used),
        z => Span::public(z.finv(), y.used),
    };
    let factors: Vec<Span> = y.iter().map(reciprocal).collect();
    let spans = x.iter().zip(&factors).map(|(x, factor)| x.times(*factor)).collect();
    Ok(if is_x_plain {
        Evaluation::known(spans)
    } else {
        Evaluation { spans, method: Some(Method::Times(values(&factors))) }
    })
}

/// Narrows the used slots to the range, which their values must keep to. An unused one may lie
/// outside it, but must be real.
fn assume(x: &[Span], (low, high): (f64, f64)) -> Result<Evaluation, String> {
    let slack = SLACK * low.abs().max(high.abs());
    let narrowed = |(slot, x): (usize, &Span)| {
        let value = x.value;
        // `min` turns a distance that is NaN into one that is too far.
        let distance = || (value - value.re.clamp(low, high)).norm().min(f64::MAX);
        let is_outside = if x.used { distance() > slack } else { value.im != 0.0 };
        if is_outside {
            let value =
                if value.im == 0.0 { format!("{:?}", value.re) } else { format!("{value:.6}") };
            return Err(format!(
                "slot {slot} holds {value}, outside the assumed {low:?} to {high:?}; widen that \
                 (sum(x, n) leaves partial sums in other slots, and sum(x) does not)"
            ));
        }
        Ok(if x.used {
            Span { low: x.low.clamp(low, high), high: x.high.clamp(low, high), real: true, ..*x }
        } else {
            Span { low: value.re, high: value.re, real: true, ..*x }
        })
    };
    let spans = x.iter().enumerate().map(narrowed).collect::<Result<Vec<_>, _>>()?;
    let method = hull(&spans).map(|(low, high)| Method::Assume(low, high));
    Ok(Evaluation { spans, method })
}
