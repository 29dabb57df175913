//! A parsed expression and its inputs.

use vfc_scheme::{Params, Plaintext, Sampler};

use super::parse::{Node, Number, Operation, Parser};
use super::program::Program;
use super::{NoiseError, Profile, Study};

/// A circuit as a line of text, such as `a = x*y; sum(a + rot(a, 1), 512)`.
///
/// It has `+`, `-`, `*`, whole powers `x^3`, numbers, `rot(x, k)`, `sum(x, n)`, `conj(x)`,
/// `rescale(x)` and bindings. Every other name is a variable: encrypted, and random in every slot,
/// unless [`input`](Self::input) or [`plain`](Self::plain) says otherwise. BFV arithmetic is modulo t.
#[derive(Debug, Clone)]
#[must_use]
pub struct Expression {
    pub(super) source: String,
    pub(super) nodes: Vec<Node>,
    pub(super) result: usize,
    pub(super) variables: Vec<Variable>,
}

#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) plain: bool,
    values: Option<Vec<Number>>,
}

impl Expression {
    /// The most bytes in an expression.
    pub const MAX_LENGTH: usize = 8192;
    /// The most brackets, calls and signs inside one another.
    pub const MAX_NESTING: usize = 64;
    /// The largest power.
    pub const MAX_EXPONENT: u32 = 1 << 20;
    /// The most operations, variables and numbers, with powers written out as products.
    pub const MAX_OPERATIONS: usize = 1024;

    /// Parses `text`.
    ///
    /// # Errors
    /// [`NoiseError::Expression`], with its column, for bad syntax or past one of the limits.
    pub fn parse(text: &str) -> Result<Self, NoiseError> {
        if text.len() > Self::MAX_LENGTH {
            let problem = format!("this is longer than {} bytes; profile a part", Self::MAX_LENGTH);
            return Err(NoiseError::at(text, text.floor_char_boundary(Self::MAX_LENGTH), problem));
        }
        let mut parser = Parser::new(text);
        let result = parser.program()?;
        let variable = |name: &&str| Variable { name: (*name).into(), plain: false, values: None };
        let variables = parser.variables.iter().map(variable).collect();
        Ok(Self { source: text.into(), nodes: parser.nodes, result, variables })
    }

    /// Gives a variable its first slots, from text like `x=1,2,3`. The other slots are zero.
    ///
    /// # Errors
    /// If the text is not of that form, or the variable is unknown or already has values.
    pub fn input(mut self, assignment: &str) -> Result<Self, NoiseError> {
        let bad = |part: &str, problem| {
            NoiseError::Setting(format!(
                "`{:.40}` {problem}; write an input like x=1,-2,3",
                part.trim().escape_debug().to_string()
            ))
        };
        let (name, list) =
            assignment.split_once('=').ok_or_else(|| bad(assignment, "has no `=`"))?;
        let number = |text: &str| {
            Number::parse(text.trim()).ok_or_else(|| bad(text, "is not a finite number"))
        };
        let values = list.split(',').map(number).collect::<Result<_, _>>()?;
        match self.variable(name)?.values.replace(values) {
            Some(_) => Err(bad(name, "is given twice")),
            None => Ok(self),
        }
    }

    /// Leaves a variable unencrypted.
    ///
    /// # Errors
    /// If there is no such variable.
    pub fn plain(mut self, name: &str) -> Result<Self, NoiseError> {
        self.variable(name)?.plain = true;
        Ok(self)
    }

    /// The noise after each operation. A CKKS product is followed by a row for its rescaling, as
    /// long as a level is left and the scale keeps three quarters of its bits, unless the
    /// expression rescales that product itself.
    ///
    /// # Errors
    /// If the result is not encrypted, a value or an operation does not suit the study's
    /// parameters, or as for [`Study::run`].
    pub fn profile(&self, study: &Study) -> Result<Profile, NoiseError> {
        let program = Program::compile(self, study.params())?;
        study.run_any(|e| program.run(e))
    }

    fn variable(&mut self, name: &str) -> Result<&mut Variable, NoiseError> {
        let names: Vec<&str> = self.variables.iter().map(|v| v.name.as_str()).collect();
        let index = names.iter().position(|&known| known == name.trim()).ok_or_else(|| {
            let (name, names) = (name.escape_debug().to_string(), names.join(", "));
            NoiseError::Setting(format!(
                "`{name:.40}` is not among the expression's variables ({names:.80})"
            ))
        })?;
        Ok(&mut self.variables[index])
    }

    /// The values of variable `index`. Random ones are residues modulo t, or reals within ±1, and
    /// the same on every run, so that only the keys and the noise vary.
    pub(super) fn encode(&self, index: usize, params: &Params) -> vfc_scheme::Result<Plaintext> {
        let mut random = Sampler::for_study(index as u64);
        let mut draw = |_| match params.plain_modulus() {
            Some(t) => {
                Number::Whole(((u128::from(random.word()) * t) >> 64).wrapping_sub(t / 2) as i64)
            }
            None => Number::Real(random.word() as i64 as f64 / 2_f64.powi(63)),
        };
        match &self.variables[index].values {
            Some(values) => encode(values, params),
            None => encode(&(0..params.slots()).map(&mut draw).collect::<Vec<_>>(), params),
        }
    }

    /// Bounds on the given inputs and, if all are given, on every value that they lead to.
    pub(super) fn magnitudes(&self) -> [f64; 2] {
        let largest = |variable: &Variable| {
            Some(variable.values.as_ref()?.iter().fold(0.0, |max, x| x.real().abs().max(max)))
        };
        let mut bounds: Vec<f64> = Vec::new();
        for node in &self.nodes {
            bounds.push(match node.operation {
                Operation::Variable(i) => largest(&self.variables[i]).unwrap_or(f64::INFINITY),
                Operation::Number(x) => x.real().abs(),
                Operation::Add(x, y) | Operation::Sub(x, y) => bounds[x] + bounds[y],
                Operation::Mul(x, y) => bounds[x] * bounds[y],
                Operation::Sum(x, length) => bounds[x] * length as f64,
                Operation::Neg(x)
                | Operation::Rotate(x, _)
                | Operation::Conjugate(x)
                | Operation::Rescale(x) => bounds[x],
            });
        }
        [
            self.variables.iter().filter_map(largest).fold(0.0, f64::max),
            bounds.into_iter().fold(0.0, f64::max),
        ]
    }
}

pub(super) fn encode(values: &[Number], params: &Params) -> vfc_scheme::Result<Plaintext> {
    let whole = |x: &Number| if let Number::Whole(x) = x { Some(*x) } else { None };
    match values.iter().map(whole).collect::<Option<Vec<_>>>() {
        Some(integers) => params.encode(&integers),
        None => params.encode_reals(&values.iter().map(|x| x.real()).collect::<Vec<_>>()),
    }
}
