//! Quotients and functions, fitted to the ranges of the slots that are in use.
//!
//! An unused slot holds a public number, which may lie outside that range. A plaintext moves it
//! inside beforehand, and another gives it its right value afterwards.

use vfc_scheme::compute::{Approximation, Division};
use vfc_scheme::{Complex64, Evaluator, Result};

use super::slots::Cell;
use super::span::{Span, hull};
use super::syntax::Function;

const RESTATE: &str = "a range is given by --range x=LO..HI, or by assume(x, LO, HI)";

#[derive(Debug, Clone)]
enum Kind {
    Series(Approximation),
    Quotient(Division),
}

#[derive(Debug, Clone)]
pub(super) struct Approximate {
    kind: Kind,
    /// What is added to the operand or the denominator, which then lies in `domain`.
    filler: Vec<f64>,
    domain: (f64, f64),
    /// What is added to the result, which then lies in `range` if it is real.
    correction: Vec<Complex64>,
    range: Option<(f64, f64)>,
}

type Fitted = std::result::Result<(Approximate, Vec<Span>), String>;

impl Function {
    pub(super) fn value(self, x: f64) -> f64 {
        match self {
            Self::Sqrt => x.sqrt(),
            Self::Exp => libm::exp(x),
            Self::Sigmoid => 1.0 / (1.0 + libm::exp(-x)),
        }
    }
}

/// The range of the slots that are `used`, and what moves the others into it. A range of one
/// number is widened, or its "approximation" would be that one answer with no noise.
fn domain(x: &[Span], used: &[bool]) -> std::result::Result<((f64, f64), Vec<f64>), String> {
    if !x.iter().all(|x| x.real) {
        return Err(format!("this needs a real operand, and its own may be complex; {RESTATE}"));
    }
    let in_use = x.iter().zip(used).filter_map(|(x, &used)| used.then_some(x));
    let (low, high) = match hull(in_use) {
        None | Some((0.0, 0.0)) => (0.0, 1.0),
        Some((low, high)) if low == high => (low - low.abs() / 16.0, high + high.abs() / 16.0),
        Some(ends) => ends,
    };
    let shift = |(x, &used): (&Span, &bool)| {
        if used || (low..=high).contains(&x.low) { 0.0 } else { low.midpoint(high) - x.low }
    };
    Ok(((low, high), x.iter().zip(used).map(shift).collect()))
}

/// Refuses a denominator that is zero where it matters.
pub(super) fn check_divisor(x: &[Span], y: &[Span]) -> std::result::Result<(), String> {
    if y.iter().all(|y| y.is_zero()) {
        return Err("this divides by zero".into());
    }
    let matters = |x: &Span, y: &Span| x.used || (y.used && !x.is_zero());
    match x.iter().zip(y).position(|(x, y)| y.is_zero() && matters(x, y)) {
        Some(slot) => Err(format!(
            "slot {slot} divides by zero; give the denominator another value in each slot that the numerator uses"
        )),
        None => Ok(()),
    }
}

impl Approximate {
    pub(super) fn function(function: Function, x: &[Span], tolerance: f64) -> Fitted {
        let used: Vec<bool> = x.iter().map(|x| x.used).collect();
        let ((low, high), filler) = domain(x, &used)?;
        if function == Function::Sqrt && low < 0.0 {
            return Err(format!("a square root's operand may be as low as {low:?}; {RESTATE}"));
        }
        let series = Approximation::new(|x| function.value(x), low..=high, 0.9 * tolerance)
            .map_err(|error| format!("{error}; {RESTATE}"))?;
        let (least, most) = series.range();
        let slot = |(x, shift): (&Span, &f64)| {
            // The exact operand of a root can be below zero where its approximation is not.
            let inside = x.used && function == Function::Sqrt;
            let exact =
                function.value(if inside { x.exact.re.max(0.0) } else { x.exact.re }).into();
            let value = series.value(x.value.re + shift).into();
            Span { low: least, high: most, value, exact, ..*x }
        };
        let slots = x.iter().zip(&filler).map(slot).collect();
        Ok(Self::finish(Kind::Series(series), (low, high), filler, slots))
    }

    pub(super) fn quotient(x: &[Span], y: &[Span], tolerance: f64) -> Fitted {
        check_divisor(x, y)?;
        let used: Vec<bool> = x.iter().zip(y).map(|(x, y)| x.used || y.used).collect();
        let ((low, high), filler) = domain(y, &used)?;
        let in_use = x.iter().zip(y).zip(&used).filter_map(|(pair, &used)| used.then_some(pair));
        let quotients = in_use.map(|(x, y)| {
            let least_divisor = y.low.abs().min(y.high.abs()).max(f64::MIN_POSITIVE);
            x.magnitude() / least_divisor
        });
        // A division's error is relative, so the largest quotient decides how small it must be.
        let largest = quotients.fold(1.0, f64::max).min(1e300);
        let share = tolerance / 2.0 / largest;
        let division =
            Division::new(low..=high, share).map_err(|error| format!("{error}; {RESTATE}"))?;
        let slot = |((x, y), shift): ((&Span, &Span), &f64)| {
            let [near, far] = [y.low, y.high].map(|end| (end + shift).recip());
            let low = far - far.abs() * division.error();
            let high = near + near.abs() * division.error();
            let value = division.value(y.value.re + shift).into();
            let exact = y.exact.inv();
            x.times(Span { low, high, value, exact, ..*y })
        };
        let slots = x.iter().zip(y).zip(&filler).map(slot).collect();
        Ok(Self::finish(Kind::Quotient(division), (low, high), filler, slots))
    }

    /// An unused slot gets its exact value, or zero if that is undefined or would dwarf the rest.
    fn finish(
        kind: Kind,
        domain: (f64, f64),
        filler: Vec<f64>,
        mut slots: Vec<Span>,
    ) -> (Self, Vec<Span>) {
        let most = slots.iter().filter(|x| x.used).fold(1.0, |most, x| x.magnitude().max(most));
        let correct = |x: &mut Span| {
            let before = x.value;
            if !x.used {
                *x = Span::public(if x.exact.norm() <= most { x.exact } else { 0.0.into() }, false);
            }
            x.value - before
        };
        let correction = slots.iter_mut().map(correct).collect();
        let range = hull(&slots).filter(|_| slots.iter().all(|x| x.real));
        (Self { kind, filler, domain, correction, range }, slots)
    }

    /// The most levels that it takes.
    pub(super) fn depth(&self) -> usize {
        match &self.kind {
            Kind::Series(series) => series.depth(),
            Kind::Quotient(division) => division.depth(),
        }
    }

    /// The function of `x`, or the `numerator` over it.
    pub(super) fn apply<E: Evaluator>(
        &self,
        e: &E,
        numerator: &E::Value,
        x: &E::Value,
    ) -> Result<E::Value> {
        let plus = |x: &E::Value, slots: &[Complex64]| {
            if slots.iter().all(|z| *z == Complex64::ZERO) {
                return Ok(x.clone());
            }
            e.add_plain(x, &e.params().encode_complex(slots)?)
        };
        let filler: Vec<Complex64> = self.filler.iter().map(Into::into).collect();
        let (low, high) = self.domain;
        let x = e.assume(&plus(x, &filler)?, low, high)?;
        let result = match &self.kind {
            Kind::Series(series) => series.apply(e, &x)?,
            Kind::Quotient(division) => division.apply(e, numerator, &x)?,
        };
        let result = plus(&result, &self.correction)?;
        match self.range {
            Some((low, high)) => e.assume(&result, low, high),
            None => Ok(result),
        }
    }
}
