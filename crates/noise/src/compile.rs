//! From an expression to a program: plaintext parts folded, rescalings put in.

use vfc_scheme::compute::Rescaling;
use vfc_scheme::{
    Bound, Clear, DryRun, Error, Evaluator, KeyKind, Packing, Params, Plaintext, Result,
};

use super::action::Action;
use super::analysis::{Method, Note};
use super::number::{Number, encode};
use super::program::{Program, Source, Step};
use super::slots::Layout;
use super::syntax::{Node, Operation};
use super::{Expression, NoiseError, Profile, Study};

impl Expression {
    /// The noise after each operation. A CKKS product is followed by a row for its rescaling, as
    /// long as a level is left and the scale keeps three quarters of its bits, unless the
    /// expression rescales that product itself. A function has one row for all its steps.
    ///
    /// # Errors
    /// If the result is not encrypted, a value, a range or an operation does not suit the study's
    /// parameters, or as for [`Study::run`].
    pub fn profile(&self, study: &Study) -> Result<Profile, NoiseError> {
        let notes = self.notes(study.params())?;
        let (program, wraps) = (self.compile(study.params(), &notes)?, self.wraps(study.params()));
        let mut profile = study.run_any(|e| program.run(e, &wraps, &notes))?;
        profile.surprises = self.surprises(self.layout(study.params()), &notes);
        Ok(profile)
    }

    /// The analysis at the degree and scheme of `params`, if the variables suit them.
    pub(super) fn notes(&self, params: &Params) -> Result<Vec<Note>, NoiseError> {
        // Parameters with no slots are no fault of any one column.
        encode(&[], params, self.packing).map_err(|error| match error {
            Error::Encoding(why) => Error::Encoding(why + ", or pack in coefficients"),
            other => other,
        })?;
        let is_ckks = params.plain_modulus().is_none();
        if let Some(fault) = self.variables.iter().find_map(|variable| variable.fault(is_ckks)) {
            return Err(NoiseError::Setting(fault));
        }
        self.analyse(self.layout(params))
    }

    /// What [`Profile::surprises`] would be under `params`.
    #[doc(hidden)]
    pub fn surprises_under(&self, params: &Params) -> Result<Vec<String>, NoiseError> {
        Ok(self.surprises(self.layout(params), &self.notes(params)?))
    }

    fn layout(&self, params: &Params) -> Layout {
        Layout::new(params.degree(), params.plain_modulus().is_none(), self.packing)
    }

    pub(super) fn compile(&self, params: &Params, notes: &[Note]) -> Result<Program, NoiseError> {
        let (dry, clear) = (DryRun::new(params).unchecked(), Clear::new(params));
        let mut compiler =
            Compiler { expression: self, dry, clear, steps: Vec::new(), values: Vec::new() };
        for (node, note) in self.nodes.iter().zip(notes) {
            let value = compiler.value(node, note.method.as_ref());
            let value = value.map_err(|error| NoiseError::at(&self.source, node.offset, error));
            compiler.values.push(value?);
        }
        match compiler.values[self.result] {
            Value::Cipher(result) => Ok(Program { steps: compiler.steps, result }),
            Value::Plain(..) => Err(NoiseError::Setting(
                "the result has no noise, since nothing in it is encrypted; use a variable such as x".into(),
            )),
        }
    }
}

/// What a node of the expression has become.
#[derive(Clone)]
enum Value {
    /// The result of this step.
    Cipher(usize),
    /// A plaintext, with its value if it is one whole number.
    Plain(Plaintext, Option<i64>),
}

struct Compiler<'e> {
    expression: &'e Expression,
    dry: DryRun,
    clear: Clear,
    steps: Vec<Step>,
    values: Vec<Value>,
}

impl Compiler<'_> {
    fn value(&mut self, node: &Node, method: Option<&Method>) -> Result<Value> {
        let params = self.dry.params();
        let mut x: Vec<Value> =
            node.operation.operands().iter().map(|&x| self.values[x].clone()).collect();
        let action = match (&node.operation, method) {
            (_, Some(Method::Known(slots))) => {
                return Ok(Value::Plain(params.encode_complex(slots)?, None));
            }
            (_, Some(Method::Times(slots))) => {
                x[1] = Value::Plain(params.encode_complex(slots)?, None);
                Action::Mul
            }
            (_, Some(Method::Approximate(own))) => Action::Approximate(own.clone(), None),
            (_, Some(&Method::Assume(low, high))) => Action::Assume(low, high),
            (&Operation::Variable(index), _) => return self.variable(index, node),
            (&Operation::Number(number), _) => return self.number(number),
            (Operation::Add(..), _) => Action::Add,
            (Operation::Sub(..), _) => Action::Sub,
            (Operation::Mul(..), _) => Action::Mul,
            (Operation::Products(_), _) => Action::Products(Vec::new()),
            (Operation::Neg(_), _) => Action::MulInteger(-1),
            (&Operation::Rotate(_, step), _) => Action::Rotate(step),
            (&Operation::Sum(_, length), _) => Action::Sum(length.unwrap_or(params.slots())),
            (&Operation::Mean(_, length), _) => Action::Mean(length),
            (Operation::Conjugate(_), _) => Action::Conjugate,
            (Operation::Rescale(_), _) => Action::Rescale,
            (Operation::Polynomial(..), _) if self.expression.packing != Packing::Slots => {
                return Err(Error::Shape("poly works on slots; for coefficients, write it out"));
            }
            (Operation::Polynomial(_, polynomial), _) => Action::Polynomial(polynomial.clone()),
            (&Operation::Matrix { variable, .. }, _) => {
                Action::Matrix(self.expression.variables[variable].rows().into())
            }
            (Operation::Div(..) | Operation::Function(..) | Operation::Assume(..), None) => {
                return Err(Error::Shape("the ranges of this operation are not known"));
            }
        };
        if let Some(folded) = self.fold(&action, &x) {
            return folded;
        }
        let (action, operands) = self.with_plaintexts(action, &x)?;
        let is_product = action.is_product();
        let mut step = self.push(Source::Compute(action, operands), node.text.clone())?;
        let by_hand =
            |node: &Node| matches!(node.operation, Operation::Rescale(x) if x == self.values.len());
        let automatic = is_product && !self.expression.nodes.iter().any(by_hand);
        let rule = Rescaling::WhileScaleLasts(&self.steps[step].guarantee);
        let rescalings = if automatic { rule.count(self.dry.params()) } else { 0 };
        for _ in 0..rescalings {
            let text = self.steps[step].text.rsplit('=').next().unwrap_or_default().trim();
            step = self
                .push(Source::Compute(Action::Rescale, vec![step]), format!("rescale({text})"))?;
        }
        Ok(Value::Cipher(step))
    }

    /// The result, if every operand is a plaintext.
    fn fold(&self, action: &Action, x: &[Value]) -> Option<Result<Value>> {
        let parts =
            x.iter().map(|x| if let Value::Plain(x, whole) = x { Some((x, *whole)) } else { None });
        let (plains, wholes): (Vec<_>, Vec<_>) = parts.collect::<Option<_>>()?;
        let whole = match (action, &wholes[..]) {
            (Action::Add, &[Some(a), Some(b)]) => a.checked_add(b),
            (Action::Sub, &[Some(a), Some(b)]) => a.checked_sub(b),
            (Action::Mul, &[Some(a), Some(b)]) | (&Action::MulInteger(b), &[Some(a)]) => {
                a.checked_mul(b)
            }
            _ => None,
        };
        Some(action.apply(&self.clear, &plains).map(|plain| Value::Plain(plain, whole)))
    }

    /// The action with its plaintext operands taken in, and the steps that are its others.
    fn with_plaintexts(&self, action: Action, x: &[Value]) -> Result<(Action, Vec<usize>)> {
        use Value::{Cipher, Plain};
        Ok(match (action, x) {
            (Action::Products(mut plains), _) => {
                let (mut paired, mut single) = (Vec::new(), Vec::new());
                for pair in x.chunks_exact(2) {
                    match pair {
                        &[Cipher(x), Cipher(y)] => paired.extend([x, y]),
                        [Cipher(x), Plain(y, _)] | [Plain(y, _), Cipher(x)] => {
                            single.push(*x);
                            plains.push(y.clone());
                        }
                        _ => return Err(Error::Shape("a pair has no ciphertext; add it apart")),
                    }
                }
                (Action::Products(plains), [paired, single].concat())
            }
            (Action::Sub, [Cipher(x), Plain(y, _)]) => {
                (Action::AddPlain(self.clear.neg(y)?), vec![*x])
            }
            (Action::Sub, [Plain(x, _), Cipher(y)]) => (Action::SubFrom(x.clone()), vec![*y]),
            (action, [Cipher(x), Plain(y, whole)] | [Plain(y, whole), Cipher(x)]) => {
                let action = match action {
                    Action::Mul => whole.map_or(Action::MulPlain(y.clone()), Action::MulInteger),
                    Action::Approximate(own, _) => Action::Approximate(own, Some(y.clone())),
                    _ => Action::AddPlain(y.clone()),
                };
                (action, vec![*x])
            }
            (action, _) => (
                action,
                x.iter().filter_map(|x| if let Cipher(x) = x { Some(*x) } else { None }).collect(),
            ),
        })
    }

    fn variable(&mut self, index: usize, node: &Node) -> Result<Value> {
        let (params, variable) = (self.dry.params(), &self.expression.variables[index]);
        let plain = variable.encode(params, self.expression.packing)?;
        if variable.plain {
            return Ok(Value::Plain(plain, None));
        }
        let modular = params.plain_modulus().is_some() && self.expression.is_modular(index);
        let bound = if modular { Bound::Modular } else { variable.bound(&plain) };
        self.push(Source::Encrypt(plain, bound), node.text.clone()).map(Value::Cipher)
    }

    /// In every slot, or else as the constant polynomial.
    fn number(&self, number: Number) -> Result<Value> {
        let (params, packing) = (self.dry.params(), self.expression.packing);
        let count = if packing == Packing::Slots { params.slots() } else { 1 };
        let filled = |number| encode(&vec![number; count], params, packing);
        let plain = match number {
            // Through a product, since BFV reduces a factor modulo t but refuses to encode it.
            Number::Whole(x) if params.plain_modulus().is_some() => {
                self.clear.mul_integer(&filled(Number::Whole(1))?, x)?
            }
            _ => filled(number)?,
        };
        Ok(Value::Plain(plain, number.whole()))
    }

    fn push(&mut self, source: Source, text: String) -> Result<usize> {
        let (guarantee, depth) = match &source {
            // The noisier kind of key, so that parameters chosen from these guarantees suit both.
            Source::Encrypt(plain, bound) if plain.packing() == Packing::Slots => {
                (self.dry.input(*bound, KeyKind::Public)?, 0)
            }
            Source::Encrypt(_, bound) => (self.dry.input_coefficients(*bound, KeyKind::Public)?, 0),
            Source::Compute(action, operands) => {
                let before = || operands.iter().map(|&x| &self.steps[x]);
                let level = before().map(|x| x.guarantee.level()).min().unwrap_or(0);
                let after = action
                    .apply(&self.dry, &before().map(|x| &x.guarantee).collect::<Vec<_>>())
                    .map_err(|error| with_depth(error, action, level))?;
                // A product counts whether or not a level is left to rescale it with.
                let layers = match (action, &self.steps[operands[0]].source) {
                    (Action::Rescale, Source::Compute(last, _)) if last.is_product() => 0,
                    (Action::Rescale, Source::Compute(Action::Rescale, _))
                        if self.is_automatic() =>
                    {
                        0
                    }
                    (Action::Add | Action::Sub, _) => 0,
                    _ if action.is_product() => 1,
                    _ => level.saturating_sub(after.level()),
                };
                (after, before().map(|x| x.depth).max().unwrap_or(0) + layers)
            }
        };
        self.steps.push(Step { source, text, node: self.values.len(), guarantee, depth });
        Ok(self.steps.len() - 1)
    }

    /// Whether the node at hand already has a step, so that a further one was not asked for.
    fn is_automatic(&self) -> bool {
        self.steps.last().is_some_and(|step| step.node == self.values.len())
    }
}

/// An approximation's steps are not the user's, so its want of levels is told of the whole.
fn with_depth(error: Error, action: &Action, level: usize) -> Error {
    match (error, action) {
        (Error::NoLevelLeft { .. }, Action::Approximate(own, _)) => Error::Approximation(format!(
            "this takes up to {} levels, and Q has {level} left; add primes to Q, narrow the range, \
             or raise the tolerance",
            own.depth()
        )),
        (error, _) => error,
    }
}
