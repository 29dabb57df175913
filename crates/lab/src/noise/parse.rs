//! From text to a graph of operations.
//!
//! ```text
//! program = { name "=" sum ";" } sum [ ";" ]
//! sum     = product { ("+" | "-") product }
//! product = signed { "*" signed }
//! signed  = ("+" | "-") signed | atom [ "^" whole ]
//! atom    = number | name | ("rot" | "sum") "(" sum "," whole ")"
//!         | ("conj" | "rescale") "(" sum ")" | "(" sum ")"
//! ```

use super::{Expression, NoiseError};

type Result<T> = std::result::Result<T, NoiseError>;

const FUNCTIONS: [&str; 4] = ["rot", "sum", "conj", "rescale"];

/// A number, kept exact if it is whole.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Number {
    Whole(i64),
    Real(f64),
}

impl Number {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let real = || text.parse().ok().filter(|x: &f64| x.is_finite()).map(Self::of);
        text.parse().ok().map(Self::Whole).or_else(real)
    }

    /// Above 2^53 a double is whole only because it has lost its digits.
    fn of(x: f64) -> Self {
        if x.fract() == 0.0 && x.abs() < 2_f64.powi(53) {
            Self::Whole(x as i64)
        } else {
            Self::Real(x)
        }
    }

    pub(super) fn real(self) -> f64 {
        match self {
            Self::Whole(x) => x as f64,
            Self::Real(x) => x,
        }
    }
}

/// An operation on earlier nodes, by their indices.
#[derive(Debug, Clone, Copy)]
pub(super) enum Operation {
    Variable(usize),
    Number(Number),
    Add(usize, usize),
    Sub(usize, usize),
    Mul(usize, usize),
    Neg(usize),
    Rotate(usize, i64),
    Sum(usize, usize),
    Conjugate(usize),
    Rescale(usize),
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) operation: Operation,
    pub(super) text: String,
    /// The byte that an error in this operation points at.
    pub(super) offset: usize,
}

pub(super) struct Parser<'s> {
    source: &'s str,
    /// The end of the last token.
    position: usize,
    nesting: usize,
    names: Vec<(&'s str, usize)>,
    pub(super) nodes: Vec<Node>,
    pub(super) variables: Vec<&'s str>,
}

impl<'s> Parser<'s> {
    pub(super) fn new(source: &'s str) -> Self {
        let (names, nodes, variables) = Default::default();
        Self { source, position: 0, nesting: 0, names, nodes, variables }
    }

    /// Parses the whole text, and returns the result's node.
    pub(super) fn program(&mut self) -> Result<usize> {
        loop {
            let (start, name) = (self.start(), self.name());
            if name.is_empty() || !self.eat('=') {
                self.position = start;
                break;
            }
            if FUNCTIONS.contains(&name) {
                return Err(self.error(start, format!("`{name}` is a function; bind another name")));
            }
            let (known, value) = (self.nodes.len(), self.sum()?);
            if value >= known && !matches!(self.nodes[value].operation, Operation::Variable(_)) {
                self.nodes[value].text = self.text_from(start);
            }
            self.names.push((name, value));
            self.expect(';', "`;` and then the result, as in `a = x*y; a + a`")?;
        }
        let result = self.sum()?;
        self.eat(';');
        if self.rest().is_empty() {
            Ok(result)
        } else {
            Err(self.expected("`+`, `-`, `*` or the end"))
        }
    }

    fn sum(&mut self) -> Result<usize> {
        let (start, mut left) = (self.start(), self.product()?);
        loop {
            let offset = self.start();
            let operation = match () {
                () if self.eat('+') => Operation::Add,
                () if self.eat('-') => Operation::Sub,
                () => return Ok(left),
            };
            let right = self.product()?;
            left = self.push(operation(left, right), self.text_from(start), offset)?;
        }
    }

    fn product(&mut self) -> Result<usize> {
        let (start, mut left) = (self.start(), self.signed()?);
        while let (offset, true) = (self.start(), self.eat('*')) {
            let right = self.signed()?;
            left = self.push(Operation::Mul(left, right), self.text_from(start), offset)?;
        }
        Ok(left)
    }

    /// Every recursion passes through here, so this is where nesting is counted.
    fn signed(&mut self) -> Result<usize> {
        let (start, limit) = (self.start(), Expression::MAX_NESTING);
        if self.nesting > limit {
            let problem = format!(
                "this is nested more than {limit} deep; name its parts, as in `a = x*y; a + a`"
            );
            return Err(self.error(start, problem));
        }
        self.nesting += 1;
        let node = if self.eat('+') {
            self.signed()
        } else if self.eat('-') {
            let operand = self.signed()?;
            self.push(Operation::Neg(operand), self.text_from(start), start)
        } else {
            self.power()
        };
        self.nesting -= 1;
        node
    }

    /// Squares and multiplies from the low bit up, which takes the least depth.
    fn power(&mut self) -> Result<usize> {
        let (start, mut square) = (self.start(), self.atom()?);
        let (base, offset) = (self.text_from(start), self.start());
        if !self.eat('^') {
            return Ok(square);
        }
        let exponent = self.whole("a power", 0, Expression::MAX_EXPONENT.into())?;
        if self.rest().starts_with('^') {
            return Err(
                self.error(self.start(), "a power of a power needs brackets, as in (x^2)^3")
            );
        }
        let mut total = None;
        for bit in (0..63).map(|log| 1 << log).take_while(|&bit| bit <= exponent) {
            if bit > 1 {
                square =
                    self.push(Operation::Mul(square, square), format!("{base}^{bit}"), offset)?;
            }
            let text = format!("{base}^{}", exponent % (2 * bit));
            total = match total {
                _ if exponent & bit == 0 => total,
                Some(low) => Some(self.push(Operation::Mul(square, low), text, offset)?),
                None => Some(square),
            };
        }
        total.map_or_else(|| self.push(Operation::Number(Number::Whole(1)), "1".into(), offset), Ok)
    }

    fn atom(&mut self) -> Result<usize> {
        let start = self.start();
        if self.eat('(') {
            let inner = self.sum()?;
            return self.expect(')', "an operator or `)`").map(|()| inner);
        }
        if self.rest().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let number = self.number().ok_or_else(|| {
                self.error(start, "this is not a finite number; write one like 3, 0.5 or 1e-3")
            })?;
            return self.push(Operation::Number(number), self.text_from(start), start);
        }
        let name = self.name();
        if name.is_empty() {
            return Err(self.expected("a variable, a number, a function or `(`"));
        }
        if FUNCTIONS.contains(&name) || self.rest().starts_with('(') {
            return self.call(name, start);
        }
        if let Some(&(_, node)) = self.names.iter().rfind(|(known, _)| *known == name) {
            return Ok(node);
        }
        let node = self.push(Operation::Variable(self.variables.len()), name.into(), start)?;
        self.variables.push(name);
        self.names.push((name, node));
        Ok(node)
    }

    fn call(&mut self, name: &str, start: usize) -> Result<usize> {
        let lower = name.to_lowercase();
        if !FUNCTIONS.contains(&lower.as_str()) {
            let known = "rot(x, k), sum(x, n), conj(x) and rescale(x), and a product needs `*`";
            return Err(self.error(start, format!("`{name}` is not a function; there are {known}")));
        }
        self.expect('(', "`(` after the function's name")?;
        let x = self.sum()?;
        let operation = match lower.as_str() {
            "rot" => {
                self.expect(',', "`,` and a step, as in rot(x, 1)")?;
                Operation::Rotate(x, self.whole("a step", i32::MIN.into(), i32::MAX.into())?)
            }
            "sum" => {
                self.expect(',', "`,` and a length, as in sum(x, 512)")?;
                Operation::Sum(x, self.whole("a length", 1, 1 << 17)? as usize)
            }
            "conj" => Operation::Conjugate(x),
            _ => Operation::Rescale(x),
        };
        self.expect(')', "`)`")?;
        self.push(operation, self.text_from(start), start)
    }

    fn whole(&mut self, what: &str, low: i64, high: i64) -> Result<i64> {
        let (start, sign) = (self.start(), if !self.eat('+') && self.eat('-') { -1 } else { 1 });
        match self.number() {
            Some(Number::Whole(x)) if (low..=high).contains(&(sign * x)) => Ok(sign * x),
            _ => {
                Err(self
                    .error(start, format!("{what} must be a whole number from {low} to {high}")))
            }
        }
    }

    fn number(&mut self) -> Option<Number> {
        let digits =
            |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let (rest, mut end) = (self.rest(), digits(self.rest()));
        if let Some(exponent) = rest[end..].strip_prefix(['e', 'E']) {
            let sign = usize::from(exponent.starts_with(['+', '-']));
            end += 1 + sign + digits(&exponent[sign..]);
        }
        Number::parse(self.take(end))
    }

    /// The name that comes next; empty if none does.
    fn name(&mut self) -> &'s str {
        let rest = self.rest();
        let ends = |&(i, c): &(usize, char)| {
            !(c.is_alphabetic() || c == '_' || i > 0 && c.is_ascii_digit())
        };
        self.take(rest.char_indices().find(ends).map_or(rest.len(), |(i, _)| i))
    }

    fn push(&mut self, operation: Operation, text: String, offset: usize) -> Result<usize> {
        let limit = Expression::MAX_OPERATIONS;
        if self.nodes.len() == limit {
            return Err(self
                .error(offset, format!("there are more than {limit} operations; profile a part")));
        }
        self.nodes.push(Node { operation, text, offset });
        Ok(self.nodes.len() - 1)
    }

    fn rest(&self) -> &'s str {
        self.source[self.position..].trim_start()
    }

    /// Where the next token starts.
    fn start(&self) -> usize {
        self.source.len() - self.rest().len()
    }

    fn take(&mut self, bytes: usize) -> &'s str {
        let token = &self.rest()[..bytes];
        self.position = self.start() + bytes;
        token
    }

    /// Takes `symbol` if it is next, in ASCII or as a word processor would set it.
    fn eat(&mut self, symbol: char) -> bool {
        let is_symbol =
            |&c: &char| c == symbol || matches!((symbol, c), ('*', '·' | '×') | ('-', '−'));
        self.rest().chars().next().filter(is_symbol).map(|c| self.take(c.len_utf8())).is_some()
    }

    fn expect(&mut self, symbol: char, wanted: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    fn expected(&self, wanted: &str) -> NoiseError {
        let found = self
            .rest()
            .chars()
            .next()
            .map_or("the end".into(), |c| format!("`{}`", c.escape_debug()));
        self.error(self.start(), format!("expected {wanted}, but found {found}"))
    }

    fn error(&self, offset: usize, problem: impl ToString) -> NoiseError {
        NoiseError::at(self.source, offset, problem)
    }

    fn text_from(&self, start: usize) -> String {
        self.source[start..self.position].split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
