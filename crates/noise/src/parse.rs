//! From text to a graph of operations.
//!
//! ```text
//! program = { name "=" sum ";" } sum [ ";" ]
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ "^" whole ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")"
//! ```

use super::NoiseError;
use super::number::Number;
use super::scan::Scanner;
use super::syntax::{MAX_EXPONENT, MAX_NESTING, MAX_OPERATIONS, Node, Operation};

type Result<T> = std::result::Result<T, NoiseError>;

/// These name no variable. The other functions are known by the bracket that follows them.
const RESERVED: [&str; 4] = ["rot", "sum", "conj", "rescale"];

pub(super) struct Parser<'s> {
    pub(super) text: Scanner<'s>,
    nesting: usize,
    /// Variables and bindings, each with its node.
    pub(super) names: Vec<(&'s str, usize)>,
    pub(super) nodes: Vec<Node>,
    pub(super) variables: Vec<Declared<'s>>,
}

/// A variable, as its first use declares it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Declared<'s> {
    pub(super) name: &'s str,
    pub(super) is_matrix: bool,
}

impl<'s> Parser<'s> {
    pub(super) fn new(source: &'s str) -> Self {
        Self {
            text: Scanner { source, position: 0 },
            nesting: 0,
            names: Vec::new(),
            nodes: Vec::new(),
            variables: Vec::new(),
        }
    }

    /// Parses the whole text, and returns the result's node.
    pub(super) fn program(&mut self) -> Result<usize> {
        loop {
            let start = self.text.start();
            let name = self.text.name();
            if name.is_empty() || !self.text.eat('=') {
                self.text.position = start;
                break;
            }
            if RESERVED.contains(&name) {
                let problem = format!("`{name}` is a function; bind another name");
                return Err(self.text.error(start, problem));
            }
            let known = self.nodes.len();
            let value = self.sum()?;
            // The binding names its row, unless that row is an input's or an earlier one.
            let is_variable = matches!(self.nodes[value].operation, Operation::Variable(_));
            if value >= known && !is_variable {
                self.nodes[value].text = self.text.since(start);
            }
            self.names.push((name, value));
            self.text.expect(';', "`;` and then the result, as in `a = x*y; a + a`")?;
        }
        let result = self.sum()?;
        self.text.eat(';');
        if self.text.rest().is_empty() {
            Ok(result)
        } else {
            Err(self.text.expected("`+`, `-`, `*`, `/` or the end"))
        }
    }

    pub(super) fn sum(&mut self) -> Result<usize> {
        let start = self.text.start();
        let mut left = self.product()?;
        loop {
            let offset = self.text.start();
            let operation = match () {
                () if self.text.eat('+') => Operation::Add,
                () if self.text.eat('-') => Operation::Sub,
                () => return Ok(left),
            };
            let right = self.product()?;
            left = self.push(operation(left, right), self.text.since(start), offset)?;
        }
    }

    fn product(&mut self) -> Result<usize> {
        let start = self.text.start();
        let mut left = self.signed()?;
        loop {
            let offset = self.text.start();
            let operation = match () {
                () if self.text.eat('*') => Operation::Mul,
                () if self.text.eat('/') => Operation::Div,
                () => return Ok(left),
            };
            let right = self.signed()?;
            left = self.push(operation(left, right), self.text.since(start), offset)?;
        }
    }

    /// Every recursion passes through here, so this is where nesting is counted.
    fn signed(&mut self) -> Result<usize> {
        let start = self.text.start();
        if self.nesting > MAX_NESTING {
            let problem = format!(
                "this is nested more than {MAX_NESTING} deep; name its parts, as in `a = x*y; a + a`"
            );
            return Err(self.text.error(start, problem));
        }
        self.nesting += 1;
        let node = if self.text.eat('+') {
            self.signed()
        } else if self.text.eat('-') {
            let operand = self.signed()?;
            self.push(Operation::Neg(operand), self.text.since(start), start)
        } else {
            self.power()
        };
        self.nesting -= 1;
        node
    }

    /// Squares and multiplies from the low bit up, which takes the least depth.
    fn power(&mut self) -> Result<usize> {
        let start = self.text.start();
        let mut square = self.atom()?;
        let base = self.text.since(start);
        let offset = self.text.start();
        if !self.text.eat('^') {
            return Ok(square);
        }
        let exponent = self.text.whole("a power", 0, MAX_EXPONENT.into())?;
        if self.text.rest().starts_with('^') {
            let problem = "a power of a power needs brackets, as in (x^2)^3";
            return Err(self.text.error(self.text.start(), problem));
        }
        let mut total = None;
        for bit in (0..63).map(|log| 1 << log).take_while(|&bit| bit <= exponent) {
            if bit > 1 {
                square =
                    self.push(Operation::Mul(square, square), format!("{base}^{bit}"), offset)?;
            }
            if exponent & bit != 0 {
                let text = format!("{base}^{}", exponent % (2 * bit));
                total = Some(match total {
                    Some(lower_bits) => {
                        self.push(Operation::Mul(square, lower_bits), text, offset)?
                    }
                    None => square,
                });
            }
        }
        match total {
            Some(node) => Ok(node),
            None => self.push(Operation::Number(Number::Whole(1)), "1".into(), offset),
        }
    }

    fn atom(&mut self) -> Result<usize> {
        let start = self.text.start();
        if self.text.eat('(') {
            let inner = self.sum()?;
            return self.text.expect(')', "an operator or `)`").map(|()| inner);
        }
        if self.text.rest().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let number = self.text.number().ok_or_else(|| {
                self.text.error(start, "this is not a finite number; write one like 3, 0.5 or 1e-3")
            })?;
            return self.push(Operation::Number(number), self.text.since(start), start);
        }
        let name = self.text.name();
        if name.is_empty() {
            return Err(self.text.expected("a variable, a number, a function or `(`"));
        }
        if RESERVED.contains(&name) || self.text.rest().starts_with('(') {
            return self.call(name, start);
        }
        if let Some(&(_, node)) = self.names.iter().rfind(|(known, _)| *known == name) {
            return Ok(node);
        }
        if self.variables.contains(&Declared { name, is_matrix: true }) {
            let problem = format!("`{name}` is a matrix; only matvec takes it");
            return Err(self.text.error(start, problem));
        }
        let node = self.push(Operation::Variable(self.variables.len()), name.into(), start)?;
        self.variables.push(Declared { name, is_matrix: false });
        self.names.push((name, node));
        Ok(node)
    }

    pub(super) fn push(
        &mut self,
        operation: Operation,
        text: String,
        offset: usize,
    ) -> Result<usize> {
        if self.nodes.len() == MAX_OPERATIONS {
            let problem =
                format!("there are more than {MAX_OPERATIONS} operations; profile a part");
            return Err(self.text.error(offset, problem));
        }
        let constant = self.fold(&operation).filter(|x| x.is_finite());
        self.nodes.push(Node { operation, text, offset, constant });
        Ok(self.nodes.len() - 1)
    }

    /// Its value, if it is arithmetic on numbers alone.
    fn fold(&self, operation: &Operation) -> Option<f64> {
        let value = |node: usize| self.nodes[node].constant;
        Some(match *operation {
            Operation::Number(x) => x.real(),
            Operation::Add(x, y) => value(x)? + value(y)?,
            Operation::Sub(x, y) => value(x)? - value(y)?,
            Operation::Mul(x, y) => value(x)? * value(y)?,
            Operation::Div(x, y) => value(x)? / value(y)?,
            Operation::Neg(x) => -value(x)?,
            Operation::Variable(_)
            | Operation::Rotate(..)
            | Operation::Sum(..)
            | Operation::Mean(..)
            | Operation::Conjugate(_)
            | Operation::Rescale(_)
            | Operation::Function(..)
            | Operation::Polynomial(..)
            | Operation::Products(_)
            | Operation::Matrix { .. }
            | Operation::Assume(..) => return None,
        })
    }
}
