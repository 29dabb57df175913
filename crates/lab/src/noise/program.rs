//! An expression compiled for one parameter set: plaintext parts folded, rescalings put in.

use vfc_scheme::{Bound, Clear, DryRun, Evaluator, Guarantee, KeyKind, Params, Plaintext, Result};

use super::expression::encode;
use super::parse::{Node, Number, Operation};
use super::{Expression, Lockstep, NoiseError, Traced};

/// An operation on ciphertexts.
#[derive(Clone)]
enum Action {
    Encrypt(Plaintext, Bound),
    Add,
    Sub,
    Mul,
    AddPlain(Plaintext),
    /// The plaintext less the ciphertext.
    SubFrom(Plaintext),
    MulPlain(Plaintext),
    MulInteger(i64),
    Rotate(i64),
    Sum(usize),
    Conjugate,
    Rescale,
}

impl Action {
    fn apply<E: Evaluator>(
        &self,
        e: &E,
        x: &[&E::Value],
        encrypt: impl FnOnce(&Plaintext, Bound) -> Result<E::Value>,
    ) -> Result<E::Value> {
        match self {
            Self::Encrypt(plain, bound) => encrypt(plain, *bound),
            Self::Add => e.add(x[0], x[1]),
            Self::Sub => e.sub(x[0], x[1]),
            Self::Mul => e.mul(x[0], x[1]),
            Self::AddPlain(plain) => e.add_plain(x[0], plain),
            Self::SubFrom(plain) => e.add_plain(&e.neg(x[0])?, plain),
            Self::MulPlain(plain) => e.mul_plain(x[0], plain),
            Self::MulInteger(factor) => e.mul_integer(x[0], *factor),
            Self::Rotate(step) => e.rotate(x[0], *step),
            Self::Sum(length) => e.sum(x[0], *length),
            Self::Conjugate => e.conjugate(x[0]),
            Self::Rescale => e.rescale(x[0]),
        }
    }
}

struct Step {
    action: Action,
    operands: Vec<usize>,
    text: String,
    guarantee: Guarantee,
    /// The layers of products and rescalings up to here.
    depth: usize,
}

/// What a node of the expression has become.
#[derive(Clone)]
enum Value {
    /// The result of this step.
    Cipher(usize),
    /// A plaintext, with its value if it is one whole number in every slot.
    Plain(Plaintext, Option<i64>),
}

pub(super) struct Program {
    steps: Vec<Step>,
    result: usize,
}

impl Program {
    pub(super) fn compile(expression: &Expression, params: &Params) -> Result<Self, NoiseError> {
        // Parameters with no slots are no fault of any one column.
        params.encode(&[])?;
        let (dry, clear) = (DryRun::new(params).unchecked(), Clear::new(params));
        let mut compiler =
            Compiler { expression, dry, clear, steps: Vec::new(), values: Vec::new() };
        for node in &expression.nodes {
            let value = compiler.value(node);
            let value =
                value.map_err(|error| NoiseError::at(&expression.source, node.offset, error));
            compiler.values.push(value?);
        }
        match compiler.values[expression.result] {
            Value::Cipher(result) => Ok(Self { steps: compiler.steps, result }),
            Value::Plain(..) => Err(NoiseError::Setting("the result has no noise, since nothing in it is encrypted; use a variable such as x".into())),
        }
    }

    pub(super) fn guarantees(&self) -> impl Iterator<Item = &Guarantee> {
        self.steps.iter().map(|step| &step.guarantee)
    }

    pub(super) fn depth(&self) -> usize {
        self.steps.iter().map(|step| step.depth).max().unwrap_or(0)
    }

    pub(super) fn run(&self, e: &Lockstep) -> Result<Traced> {
        let mut values: Vec<Option<Traced>> = Vec::new();
        for (i, step) in self.steps.iter().enumerate() {
            let operands: Vec<_> = step.operands.iter().flat_map(|&x| &values[x]).collect();
            let value =
                step.action.apply(e, &operands, |plain, bound| e.input("", plain, bound))?;
            e.name(&value, &step.text);
            values.push(Some(value));
            // Ciphertexts are large, so each goes after its last use.
            for &x in step.operands.iter().chain([&i]).filter(|&&x| x != self.result) {
                if !self.steps[i + 1..].iter().any(|later| later.operands.contains(&x)) {
                    values[x] = None;
                }
            }
        }
        Ok(values.swap_remove(self.result).expect("the result is never dropped"))
    }
}

struct Compiler<'e> {
    expression: &'e Expression,
    dry: DryRun,
    clear: Clear,
    steps: Vec<Step>,
    values: Vec<Value>,
}

impl Compiler<'_> {
    fn value(&mut self, node: &Node) -> Result<Value> {
        use Value::{Cipher, Plain};
        let (action, x, y) = match node.operation {
            Operation::Variable(index) => return self.variable(index, node),
            Operation::Number(number) => return self.number(number),
            Operation::Add(x, y) => (Action::Add, x, y),
            Operation::Sub(x, y) => (Action::Sub, x, y),
            Operation::Mul(x, y) => (Action::Mul, x, y),
            Operation::Neg(x) => (Action::MulInteger(-1), x, x),
            Operation::Rotate(x, step) => (Action::Rotate(step), x, x),
            Operation::Sum(x, length) => (Action::Sum(length), x, x),
            Operation::Conjugate(x) => (Action::Conjugate, x, x),
            Operation::Rescale(x) => (Action::Rescale, x, x),
        };
        let (action, operands) = match (action, self.values[x].clone(), self.values[y].clone()) {
            (action, Plain(x, a), Plain(y, b)) => {
                let whole = a.zip(b).and_then(|(a, b)| match action {
                    Action::Add => a.checked_add(b),
                    Action::Sub => a.checked_sub(b),
                    Action::Mul => a.checked_mul(b),
                    Action::MulInteger(factor) => a.checked_mul(factor),
                    _ => None,
                });
                return Ok(Plain(
                    action.apply(&self.clear, &[&x, &y], |x, _| Ok(x.clone()))?,
                    whole,
                ));
            }
            (action, Cipher(x), Cipher(y)) => (action, vec![x, y]),
            (Action::Sub, Cipher(x), Plain(y, _)) => {
                (Action::AddPlain(self.clear.neg(&y)?), vec![x])
            }
            (Action::Sub, Plain(x, _), Cipher(y)) => (Action::SubFrom(x), vec![y]),
            (action, Cipher(x), Plain(y, whole)) | (action, Plain(y, whole), Cipher(x)) => {
                match action {
                    Action::Mul => (whole.map_or(Action::MulPlain(y), Action::MulInteger), vec![x]),
                    _ => (Action::AddPlain(y), vec![x]),
                }
            }
        };
        let is_product = matches!(action, Action::Mul | Action::MulPlain(_));
        let deeper = is_product || matches!(action, Action::Rescale) && !self.is_product(x);
        let mut step = self.push(action, operands, node.text.clone(), deeper)?;
        let by_hand =
            |node: &Node| matches!(node.operation, Operation::Rescale(x) if x == self.values.len());
        let automatic = is_product && !self.expression.nodes.iter().any(by_hand);
        while automatic && is_worth_rescaling(&self.steps[step].guarantee) {
            let text = self.steps[step].text.rsplit('=').next().unwrap_or_default().trim();
            step = self.push(Action::Rescale, vec![step], format!("rescale({text})"), false)?;
        }
        Ok(Cipher(step))
    }

    fn is_product(&self, node: usize) -> bool {
        let Value::Cipher(step) = self.values[node] else { return false };
        matches!(self.steps[step].action, Action::Mul | Action::MulPlain(_))
    }

    fn variable(&mut self, index: usize, node: &Node) -> Result<Value> {
        let plain = self.expression.encode(index, self.dry.params())?;
        if self.expression.variables[index].plain {
            return Ok(Value::Plain(plain, None));
        }
        let modular = self.dry.params().plain_modulus().is_some();
        let bound = if modular { Bound::Modular } else { plain.magnitude().into() };
        self.push(Action::Encrypt(plain, bound), Vec::new(), node.text.clone(), false)
            .map(Value::Cipher)
    }

    fn number(&self, number: Number) -> Result<Value> {
        let params = self.dry.params();
        Ok(match number {
            // Through a product, since BFV reduces a factor modulo t but refuses to encode it.
            Number::Whole(x) if params.plain_modulus().is_some() => Value::Plain(
                self.clear.mul_integer(&params.encode(&vec![1; params.slots()])?, x)?,
                Some(x),
            ),
            Number::Whole(x) => Value::Plain(params.encode(&vec![x; params.slots()])?, Some(x)),
            Number::Real(_) => Value::Plain(encode(&vec![number; params.slots()], params)?, None),
        })
    }

    fn push(
        &mut self,
        action: Action,
        operands: Vec<usize>,
        text: String,
        deeper: bool,
    ) -> Result<usize> {
        let guarantees: Vec<_> = operands.iter().map(|&x| &self.steps[x].guarantee).collect();
        // The noisier kind of key, so that parameters chosen from these guarantees suit both.
        let guarantee = action
            .apply(&self.dry, &guarantees, |_, bound| self.dry.input(bound, KeyKind::Public))?;
        let depth =
            operands.iter().map(|&x| self.steps[x].depth).max().unwrap_or(0) + usize::from(deeper);
        self.steps.push(Step { action, operands, text, guarantee, depth });
        Ok(self.steps.len() - 1)
    }
}

/// Whether a level is left, and the scale would keep three quarters of a fresh one's bits.
fn is_worth_rescaling(x: &Guarantee) -> bool {
    let vfc_scheme::Scheme::Ckks { scale_bits } = x.params().scheme() else { return false };
    let after = x.scale() / x.params().primes()[x.level()] as f64;
    x.level() > 0 && after.log2() >= 0.75 * f64::from(scale_bits)
}
