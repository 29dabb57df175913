//! Each operation of the lockstep evaluator: run on every view, and named for its row.

use vfc_scheme::{Computation, Error, Evaluator, Params, Plaintext, Result};

use super::action::Action;
use super::lockstep::{Lockstep, Traced, TracedProduct, ValueViews, Views};
use super::verdict::Size;

/// An operand with a longer text than this is referred to by its row number.
const LONGEST_OPERAND: usize = 20;

/// The same call on each evaluator, with that evaluator's view of the operands in brackets.
macro_rules! on_each {
    ($self:ident.$method:ident([$($x:ident),+] $(, $argument:expr)*)) => {
        Views {
            guarantee: $self.dry.$method($(&$x.views.guarantee),+ $(, $argument)*)?,
            truth: $self.clear.$method($(&$x.views.truth),+ $(, $argument)*)?,
            prediction: match ($(&$x.views.prediction,)+) {
                ($(Some($x),)+) => Some($self.model.$method($($x),+ $(, $argument)*)?),
                _ => None,
            },
            cipher: match (&$self.keys, $(&$x.views.cipher),+) {
                (Some(keys), $(Some($x)),+) => Some(keys.server.$method($($x),+ $(, $argument)*)?),
                _ => None,
            },
        }
    };
}

/// The last output of `computation`, if every operand has this evaluator's view.
fn last_output<'v, E: Evaluator<Value: 'v>>(
    e: &E,
    computation: &impl Computation,
    operands: impl Iterator<Item = Option<&'v E::Value>>,
) -> Result<Option<E::Value>> {
    let inputs: Option<Vec<E::Value>> = operands.map(Option::<&_>::cloned).collect();
    Ok(inputs.map(|inputs| computation.evaluate(e, &inputs)).transpose()?.and_then(|mut x| x.pop()))
}

impl Lockstep {
    /// Runs `computation` on `operands`, with one row, `name`, for its last output in place of a
    /// row for each of its steps.
    ///
    /// # Errors
    /// The computation's own, or if it has no output.
    pub fn call(
        &self,
        name: &str,
        computation: &impl Computation,
        operands: &[&Traced],
    ) -> Result<Traced> {
        self.call_sized(name, computation, operands, Size::INPUT)
    }

    pub(super) fn call_sized(
        &self,
        name: &str,
        computation: &impl Computation,
        operands: &[&Traced],
        size: Size,
    ) -> Result<Traced> {
        let views = || operands.iter().map(|x| &x.views);
        let nothing = || Error::Shape("the computation has no output");
        let server = self.keys.as_ref().map(|keys| &keys.server);
        let views = Views {
            guarantee: last_output(&self.dry, computation, views().map(|x| Some(&x.guarantee)))?
                .ok_or_else(nothing)?,
            truth: last_output(&self.clear, computation, views().map(|x| Some(&x.truth)))?
                .ok_or_else(nothing)?,
            prediction: last_output(
                &self.model,
                computation,
                views().map(|x| x.prediction.as_ref()),
            )?,
            cipher: server.map_or(Ok(None), |e| {
                last_output(e, computation, views().map(|x| x.cipher.as_ref()))
            })?,
        };
        self.log(name.into(), &operands.iter().map(|x| x.row).collect::<Vec<_>>(), size, views)
    }

    /// The text that stands for a row in a later one.
    fn operand(&self, row: usize, bracketed: bool) -> String {
        match self.text_of(row) {
            Some(text) if text.len() > LONGEST_OPERAND => format!("#{}", row + 1),
            Some(text) if bracketed && (text.contains(" + ") || text.contains(" - ")) => {
                format!("({text})")
            }
            other => other.unwrap_or_default(),
        }
    }

    fn log_infix(
        &self,
        symbol: &str,
        rows: [usize; 2],
        size: Size,
        views: ValueViews,
    ) -> Result<Traced> {
        let (x, y) = (self.operand(rows[0], symbol == "*"), self.operand(rows[1], true));
        self.log(format!("{x}{symbol}{y}"), &rows, size, views)
    }

    /// Logs `pattern` with the operand in place of `{}`.
    fn log_unary(
        &self,
        pattern: &str,
        x: &Traced,
        size: Size,
        views: ValueViews,
    ) -> Result<Traced> {
        let expr = pattern.replace("{}", &self.operand(x.row, pattern.contains('*')));
        self.log(expr, &[x.row], size, views)
    }
}

impl Evaluator for Lockstep {
    type Value = Traced;
    type Product = TracedProduct;

    fn params(&self) -> &Params {
        self.clear.params()
    }

    fn add(&self, x: &Traced, y: &Traced) -> Result<Traced> {
        self.log_infix(" + ", [x.row, y.row], x.size.plus(y.size), on_each!(self.add([x, y])))
    }

    fn sub(&self, x: &Traced, y: &Traced) -> Result<Traced> {
        self.log_infix(" - ", [x.row, y.row], x.size.plus(y.size), on_each!(self.sub([x, y])))
    }

    fn add_plain(&self, x: &Traced, plain: &Plaintext) -> Result<Traced> {
        self.log_unary(
            "{} + plain",
            x,
            x.size.plus(Size::INPUT.of(plain)),
            on_each!(self.add_plain([x], plain)),
        )
    }

    fn mul_integer(&self, x: &Traced, factor: i64) -> Result<Traced> {
        self.log_unary(
            &format!("{factor}*{{}}"),
            x,
            x.size.times(Size::number(factor as f64)),
            on_each!(self.mul_integer([x], factor)),
        )
    }

    fn mul_plain(&self, x: &Traced, plain: &Plaintext) -> Result<Traced> {
        self.log_unary(
            "{}*plain",
            x,
            x.size.times(Size::INPUT.of(plain)),
            on_each!(self.mul_plain([x], plain)),
        )
    }

    fn tensor(&self, x: &Traced, y: &Traced) -> Result<TracedProduct> {
        Ok(TracedProduct {
            rows: [x.row, y.row],
            size: x.size.times(y.size),
            views: on_each!(self.tensor([x, y])),
        })
    }

    fn relinearize(&self, product: &TracedProduct) -> Result<Traced> {
        self.log_infix("*", product.rows, product.size, on_each!(self.relinearize([product])))
    }

    fn rotate(&self, x: &Traced, step: i64) -> Result<Traced> {
        self.log_unary(&format!("rot({{}}, {step})"), x, x.size, on_each!(self.rotate([x], step)))
    }

    fn conjugate(&self, x: &Traced) -> Result<Traced> {
        self.log_unary("conj({})", x, x.size, on_each!(self.conjugate([x])))
    }

    fn rescale(&self, x: &Traced) -> Result<Traced> {
        self.log_unary("rescale({})", x, x.size, on_each!(self.rescale([x])))
    }

    fn sum(&self, x: &Traced, length: usize) -> Result<Traced> {
        self.log_unary(
            &format!("sum({{}}, {length})"),
            x,
            x.size.plus(x.size),
            on_each!(self.sum([x], length)),
        )
    }

    fn sum_of_products(&self, pairs: &[(&Traced, &Traced)]) -> Result<Traced> {
        let operands: Vec<&Traced> = pairs.iter().flat_map(|&(x, y)| [x, y]).collect();
        let term = |(x, y): &(&Traced, &Traced)| {
            format!("{}*{}", self.operand(x.row, true), self.operand(y.row, true))
        };
        let name = pairs.iter().map(term).collect::<Vec<_>>().join(" + ");
        let (action, sizes): (_, Vec<_>) =
            (Action::Products(Vec::new()), operands.iter().map(|x| x.size).collect());
        self.call_sized(&name, &action, &operands, action.whole_size(&sizes).unwrap_or(Size::INPUT))
    }

    fn assume(&self, x: &Traced, low: f64, high: f64) -> Result<Traced> {
        let pattern = format!("assume({{}}, {low}, {high})");
        self.log_unary(&pattern, x, x.size, on_each!(self.assume([x], low, high)))
    }

    fn check_range(&self, x: &Traced, low: f64, high: f64) -> Result<()> {
        self.dry.check_range(&x.views.guarantee, low, high)
    }
}
