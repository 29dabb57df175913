//! Each operation of the lockstep evaluator: run on every view, and named for its row.

use vfc_scheme::{Evaluator, Params, Plaintext, Result};

use super::action::Action;
use super::lists::{Rotations, SumEach, SumOfProducts};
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

impl Lockstep {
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
        let x = self.operand(rows[0], symbol == "*");
        let y = self.operand(rows[1], true);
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

    fn log_multiple(&self, x: &Traced, factor: i64, views: ValueViews) -> Result<Traced> {
        let size = x.size.times(Size::number(factor as f64));
        self.log_unary(&format!("{factor}*{{}}"), x, size, views)
    }

    fn log_rotation(&self, x: &Traced, step: i64, views: ValueViews) -> Result<Traced> {
        self.log_unary(&format!("rot({{}}, {step})"), x, x.size, views)
    }

    fn log_sum(&self, name: &str, x: &Traced, length: usize, views: ValueViews) -> Result<Traced> {
        self.log_unary(&format!("{name}({{}}, {length})"), x, x.size.cancelling(), views)
    }
}

// A method left to its default would profile that default, and not what the other evaluators do.
#[deny(clippy::missing_trait_methods)]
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

    fn neg(&self, x: &Traced) -> Result<Traced> {
        self.log_multiple(x, -1, on_each!(self.neg([x])))
    }

    fn add_plain(&self, x: &Traced, plain: &Plaintext) -> Result<Traced> {
        let size = x.size.plus(Size::INPUT.of(plain));
        self.log_unary("{} + plain", x, size, on_each!(self.add_plain([x], plain)))
    }

    fn mul_integer(&self, x: &Traced, factor: i64) -> Result<Traced> {
        self.log_multiple(x, factor, on_each!(self.mul_integer([x], factor)))
    }

    fn mul_plain(&self, x: &Traced, plain: &Plaintext) -> Result<Traced> {
        let size = x.size.times(Size::INPUT.of(plain));
        self.log_unary("{}*plain", x, size, on_each!(self.mul_plain([x], plain)))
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

    fn mul(&self, x: &Traced, y: &Traced) -> Result<Traced> {
        self.log_infix("*", [x.row, y.row], x.size.times(y.size), on_each!(self.mul([x, y])))
    }

    fn rotate(&self, x: &Traced, step: i64) -> Result<Traced> {
        self.log_rotation(x, step, on_each!(self.rotate([x], step)))
    }

    fn rotations(&self, x: &Traced, steps: &[i64]) -> Result<Vec<Traced>> {
        let turned = self.views_after(&Rotations(steps), &[x])?;
        steps.iter().zip(turned).map(|(&step, views)| self.log_rotation(x, step, views)).collect()
    }

    fn conjugate(&self, x: &Traced) -> Result<Traced> {
        self.log_unary("conj({})", x, x.size, on_each!(self.conjugate([x])))
    }

    fn rescale(&self, x: &Traced) -> Result<Traced> {
        self.log_unary("rescale({})", x, x.size, on_each!(self.rescale([x])))
    }

    fn sum(&self, x: &Traced, length: usize) -> Result<Traced> {
        self.log_sum("sum", x, length, on_each!(self.sum([x], length)))
    }

    fn sum_each(&self, values: &[Traced], length: usize) -> Result<Vec<Traced>> {
        let sums = self.views_after(&SumEach(length), &Vec::from_iter(values))?;
        values.iter().zip(sums).map(|(x, views)| self.log_sum("sum", x, length, views)).collect()
    }

    fn hoisted_sum(&self, x: &Traced, length: usize) -> Result<Traced> {
        self.log_sum("hoisted_sum", x, length, on_each!(self.hoisted_sum([x], length)))
    }

    fn sum_of_products(&self, pairs: &[(&Traced, &Traced)]) -> Result<Traced> {
        let operands: Vec<&Traced> = pairs.iter().flat_map(|&(x, y)| [x, y]).collect();
        let term = |(x, y): &(&Traced, &Traced)| {
            format!("{}*{}", self.operand(x.row, true), self.operand(y.row, true))
        };
        let name = pairs.iter().map(term).collect::<Vec<_>>().join(" + ");
        let sizes: Vec<Size> = operands.iter().map(|x| x.size).collect();
        let size = Action::Products(Vec::new()).whole_size(&sizes).unwrap_or(Size::INPUT);
        self.log_call(&name, &SumOfProducts, &operands, size)
    }

    fn assume(&self, x: &Traced, low: f64, high: f64) -> Result<Traced> {
        let pattern = format!("assume({{}}, {low}, {high})");
        self.log_unary(&pattern, x, x.size, on_each!(self.assume([x], low, high)))
    }

    fn check_range(&self, x: &Traced, low: f64, high: f64) -> Result<()> {
        self.dry.check_range(&x.views.guarantee, low, high)
    }
}
