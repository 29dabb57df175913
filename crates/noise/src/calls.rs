//! The functions of an expression, and their arguments.

use vfc_scheme::compute::Polynomial;

use super::NoiseError;
use super::parse::{Declared, Parser};
use super::syntax::{Function, Operation};

type Result<T> = std::result::Result<T, NoiseError>;

/// Each function as it is called.
const FUNCTIONS: [&str; 12] = [
    "rot(x, 1)",
    "sum(x, 512)",
    "mean(x, 512)",
    "dot(x, y)",
    "matvec(M, x)",
    "conj(x)",
    "rescale(x)",
    "sqrt(x)",
    "exp(x)",
    "sigmoid(x)",
    "poly(x, 1, 0, 3)",
    "assume(x, 0, 1)",
];
const LONGEST_SUM: i64 = 1 << 17;

impl Parser<'_> {
    /// The call whose `name`, at `start`, has just been read.
    pub(super) fn call(&mut self, name: &str, start: usize) -> Result<usize> {
        let lower = name.to_lowercase();
        let Some(usage) = FUNCTIONS.iter().find(|usage| usage.starts_with(&format!("{lower}(")))
        else {
            let known = FUNCTIONS.join(", ");
            let problem = format!(
                "`{name:.40}` is not a function; there are {known}, and a product needs `*`"
            );
            return Err(self.text.error(start, problem));
        };
        self.text.expect('(', "`(` after the function's name")?;
        let comma = format!("`,` and more, as in {usage}");
        let operation = if lower == "matvec" {
            let variable = self.matrix()?;
            self.text.expect(',', &comma)?;
            Operation::Matrix { variable, x: self.sum()? }
        } else {
            let x = self.sum()?;
            self.after_operand(&lower, x, &comma, start)?
        };
        self.text.expect(')', "`)`")?;
        self.push(operation, self.text.since(start), start)
    }

    fn after_operand(
        &mut self,
        name: &str,
        x: usize,
        comma: &str,
        start: usize,
    ) -> Result<Operation> {
        match name {
            "conj" => return Ok(Operation::Conjugate(x)),
            "rescale" => return Ok(Operation::Rescale(x)),
            "sqrt" => return Ok(Operation::Function(x, Function::Sqrt)),
            "exp" => return Ok(Operation::Function(x, Function::Exp)),
            "sigmoid" => return Ok(Operation::Function(x, Function::Sigmoid)),
            "sum" if self.text.rest().starts_with(')') => return Ok(Operation::Sum(x, None)),
            _ => self.text.expect(',', comma)?,
        }
        Ok(match name {
            "rot" => {
                Operation::Rotate(x, self.text.whole("a step", i32::MIN.into(), i32::MAX.into())?)
            }
            "sum" => Operation::Sum(x, Some(self.text.whole("a length", 1, LONGEST_SUM)? as usize)),
            "mean" => Operation::Mean(x, self.text.whole("a length", 1, LONGEST_SUM)? as usize),
            "dot" => {
                let factors = [vec![x], self.list(Self::sum)?].concat();
                let products = match factors[..] {
                    [x, y] => Operation::Mul(x, y),
                    _ if factors.len().is_multiple_of(2) => Operation::Products(factors),
                    _ => return Err(self.text.expected("pairs, as in dot(a, b, c, d)")),
                };
                let text = format!("products of {})", self.text.since(start));
                Operation::Sum(self.push(products, text, start)?, None)
            }
            "poly" => {
                let polynomial = Polynomial::new(&self.list(Self::constant)?);
                Operation::Polynomial(x, polynomial.map_err(|error| self.text.error(start, error))?)
            }
            "assume" => match self.list(Self::constant)?[..] {
                [low, high] if low <= high => Operation::Assume(x, (low, high)),
                _ => {
                    let problem =
                        "assume takes a low end and then a high one, as in assume(x, 0, 1)";
                    return Err(self.text.error(start, problem));
                }
            },
            _ => return Err(self.text.error(start, format!("`{name}` is not a function"))),
        })
    }

    /// One item or more, between commas.
    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.text.eat(',') {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Arithmetic on numbers, which leaves no node behind.
    fn constant(&mut self) -> Result<f64> {
        let start = self.text.start();
        let known = self.nodes.len();
        let node = self.sum()?;
        let value = self.nodes[node].constant.ok_or_else(|| {
            self.text.error(start, "this must be a finite number, such as -2, 0.5 or 1/6")
        })?;
        self.nodes.truncate(known);
        Ok(value)
    }

    /// The variable whose name comes next, which is a matrix everywhere in the expression.
    fn matrix(&mut self) -> Result<usize> {
        let start = self.text.start();
        let name = self.text.name();
        if name.is_empty() || self.names.iter().any(|(known, _)| *known == name) {
            let problem = "a matrix needs a name of its own here, as in matvec(M, x)";
            return Err(self.text.error(start, problem));
        }
        let matrix = Declared { name, is_matrix: true };
        let known = self.variables.iter().position(|&variable| variable == matrix);
        Ok(known.unwrap_or_else(|| {
            self.variables.push(matrix);
            self.variables.len() - 1
        }))
    }
}
