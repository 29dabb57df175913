//! From nodes to the steps of a program, with rescalings put in.

use vfc_scheme::compute::Rescaling;
use vfc_scheme::{
    Bound, Clear, DryRun, Error, Evaluator, Guarantee, KeyKind, Packing, Params, Result,
};

use super::Expression;
use super::action::Action;
use super::number::{Number, encode};
use super::operands::{Constant, Value, fold, with_plaintexts};
use super::program::{Program, ProgramStep, StepKind};
use super::ranges::Method;
use super::syntax::{Node, Operation};

/// The noisier kind of key, so that parameters chosen from a program's guarantees suit both.
const KEY: KeyKind = KeyKind::Public;

pub(super) struct Compiler<'e> {
    expression: &'e Expression,
    dry: DryRun,
    clear: Clear,
    steps: Vec<ProgramStep>,
    /// What each node so far has become.
    values: Vec<Value>,
}

impl<'e> Compiler<'e> {
    pub(super) fn new(expression: &'e Expression, params: &Params) -> Self {
        Self {
            expression,
            dry: DryRun::new(params).unchecked(),
            clear: Clear::new(params),
            steps: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Compiles the expression's next node.
    pub(super) fn add(&mut self, node: &Node, method: Option<&Method>) -> Result<()> {
        let value = self.value(node, method)?;
        self.values.push(value);
        Ok(())
    }

    /// The program, unless its result is a plaintext.
    pub(super) fn finish(self) -> Option<Program> {
        let result = self.values[self.expression.result].step()?;
        Some(Program { steps: self.steps, result })
    }

    /// The index of the node that is being compiled.
    fn current_node(&self) -> usize {
        self.values.len()
    }

    fn value(&mut self, node: &Node, method: Option<&Method>) -> Result<Value> {
        let params = self.dry.params();
        let mut x: Vec<Value> =
            node.operation.operands().iter().map(|&x| self.values[x].clone()).collect();
        let action = match method {
            Some(Method::Known(slots)) => return params.encode_complex(slots).map(Value::plain),
            Some(Method::Times(reciprocals)) => {
                x[1] = Value::plain(params.encode_complex(reciprocals)?);
                Action::Mul
            }
            Some(Method::Approximate(fitted)) => Action::Approximate(fitted.clone(), None),
            Some(&Method::Assume(low, high)) => Action::Assume(low, high),
            None => match node.operation {
                Operation::Variable(index) => return self.variable(index, node),
                Operation::Number(number) => return self.number(number),
                Operation::Add(..) => Action::Add,
                Operation::Sub(..) => Action::Sub,
                Operation::Mul(..) => Action::Mul,
                Operation::Products(_) => Action::Products(Vec::new()),
                Operation::Neg(_) => Action::MulInteger(-1),
                Operation::Rotate(_, step) => Action::Rotate(step),
                Operation::Sum(_, length) => Action::Sum(length.unwrap_or(params.slots())),
                Operation::Mean(_, length) => Action::Mean(length),
                Operation::Conjugate(_) => Action::Conjugate,
                Operation::Rescale(_) => Action::Rescale,
                Operation::Polynomial(..) if self.expression.packing != Packing::Slots => {
                    return Err(Error::Shape(
                        "poly works on slots; for coefficients, write it out",
                    ));
                }
                Operation::Polynomial(_, ref polynomial) => Action::Polynomial(polynomial.clone()),
                Operation::Matrix { variable, .. } => {
                    Action::Matrix(self.expression.variables[variable].rows().into())
                }
                Operation::Div(..) | Operation::Function(..) | Operation::Assume(..) => {
                    return Err(Error::Shape("the ranges of this operation are not known"));
                }
            },
        };
        if let Some(folded) = fold(&self.clear, &action, &x)? {
            return Ok(folded);
        }
        let (action, operands) = with_plaintexts(&self.clear, action, &x)?;
        let is_product = action.is_product();
        let mut step = self.compute(action, operands, node.text.clone())?;
        if is_product && !self.is_rescaled_by_hand() {
            step = self.rescale(step)?;
        }
        Ok(Value::Cipher(step))
    }

    /// Whether the expression has a `rescale` of the current node.
    fn is_rescaled_by_hand(&self) -> bool {
        let mut operations = self.expression.nodes.iter().map(|node| &node.operation);
        operations.any(|x| matches!(*x, Operation::Rescale(node) if node == self.current_node()))
    }

    /// Rescales a product as often as is worth while, and returns the last step.
    fn rescale(&mut self, mut step: usize) -> Result<usize> {
        let rule = Rescaling::WhileScaleLasts(&self.steps[step].guarantee);
        for _ in 0..rule.count(self.dry.params()) {
            let without_name = self.steps[step].text.rsplit('=').next().unwrap_or_default().trim();
            step = self.compute(Action::Rescale, vec![step], format!("rescale({without_name})"))?;
        }
        Ok(step)
    }

    fn variable(&mut self, index: usize, node: &Node) -> Result<Value> {
        let params = self.dry.params();
        let variable = &self.expression.variables[index];
        let plain = variable.encode(params, self.expression.packing)?;
        if variable.plain {
            return Ok(Value::plain(plain));
        }
        let is_modular = params.is_exact() && self.expression.is_modular(index);
        let bound = if is_modular { Bound::Modular } else { variable.bound(&plain) };
        let guarantee = if plain.packing() == Packing::Slots {
            self.dry.input(bound, KEY)?
        } else {
            self.dry.input_coefficients(bound, KEY)?
        };
        Ok(Value::Cipher(self.push(
            StepKind::Encrypt(plain, bound),
            node.text.clone(),
            guarantee,
            0,
        )))
    }

    /// In every slot, or else as the constant polynomial.
    fn number(&self, number: Number) -> Result<Value> {
        let params = self.dry.params();
        let packing = self.expression.packing;
        let count = if packing == Packing::Slots { params.slots() } else { 1 };
        let filled = |number| encode(&vec![number; count], params, packing);
        let plain = match number {
            // Through a product, since a factor is reduced modulo t where encoding it is refused.
            Number::Whole(x) if params.is_exact() => {
                self.clear.mul_integer(&filled(Number::Whole(1))?, x)?
            }
            _ => filled(number)?,
        };
        Ok(Value::Plain(Constant { plain, whole: number.whole() }))
    }

    /// Adds the step for an action on earlier ones, and returns its index.
    fn compute(&mut self, action: Action, operands: Vec<usize>, text: String) -> Result<usize> {
        let before: Vec<&ProgramStep> = operands.iter().map(|&x| &self.steps[x]).collect();
        let guarantees: Vec<&Guarantee> = before.iter().map(|x| &x.guarantee).collect();
        let level = guarantees.iter().map(|x| x.level()).min().unwrap_or(0);
        let guarantee = action
            .apply(&self.dry, &guarantees)
            .map_err(|error| with_depth(error, &action, level))?;
        let levels_spent = level.saturating_sub(guarantee.level());
        let depth_before = before.iter().map(|x| x.depth).max().unwrap_or(0);
        let depth = depth_before + self.layers(&action, before[0], levels_spent);
        Ok(self.push(StepKind::Compute(action, operands), text, guarantee, depth))
    }

    /// What an action adds to the depth, given its first operand.
    fn layers(&self, action: &Action, operand: &ProgramStep, levels_spent: usize) -> usize {
        match action {
            // A product counts whether or not a level is left to rescale it with.
            Action::Mul | Action::MulPlain(_) | Action::Products(_) => 1,
            Action::Rescale if self.is_rescaling_a_product(operand) => 0,
            Action::Add | Action::Sub => 0,
            Action::AddPlain(_)
            | Action::SubFrom(_)
            | Action::MulInteger(_)
            | Action::Rotate(_)
            | Action::Sum(_)
            | Action::Conjugate
            | Action::Rescale
            | Action::Assume(..)
            | Action::Mean(_)
            | Action::Polynomial(_)
            | Action::Matrix(_)
            | Action::Approximate(..) => levels_spent,
        }
    }

    /// Whether a rescaling of `operand` belongs to a product, which has been counted. One that
    /// follows another does so only if it was not asked for, as when the scale takes two primes.
    fn is_rescaling_a_product(&self, operand: &ProgramStep) -> bool {
        let is_automatic = self.steps.last().is_some_and(|step| step.node == self.current_node());
        match &operand.kind {
            StepKind::Encrypt(..) => false,
            StepKind::Compute(Action::Rescale, _) => is_automatic,
            StepKind::Compute(action, _) => action.is_product(),
        }
    }

    fn push(&mut self, kind: StepKind, text: String, guarantee: Guarantee, depth: usize) -> usize {
        self.steps.push(ProgramStep { kind, text, node: self.current_node(), guarantee, depth });
        self.steps.len() - 1
    }
}

/// An approximation's steps are not the user's, so its want of levels is told of the whole.
fn with_depth(error: Error, action: &Action, level: usize) -> Error {
    let (Error::NoLevelLeft { .. }, Action::Approximate(fitted, _)) = (&error, action) else {
        return error;
    };
    Error::Approximation(format!(
        "this takes up to {} levels, and Q has {level} left; add primes to Q, narrow the range, \
         or raise the tolerance",
        fitted.depth()
    ))
}
