//! Operands that are plaintexts: folded away if all are, and otherwise taken into the action.

use vfc_scheme::{Clear, Error, Evaluator, Plaintext, Result};

use super::action::Action;

/// What a node of the expression has become.
#[derive(Clone)]
pub(super) enum Value {
    /// The result of this step.
    Cipher(usize),
    Plain(Constant),
}

#[derive(Clone)]
pub(super) struct Constant {
    pub(super) plain: Plaintext,
    /// Its value, if it is one whole number. A product by that costs less than one by a plaintext.
    pub(super) whole: Option<i64>,
}

impl Value {
    /// A plaintext that is not known to be one whole number.
    pub(super) fn plain(plain: Plaintext) -> Self {
        Self::Plain(Constant { plain, whole: None })
    }

    pub(super) fn step(&self) -> Option<usize> {
        if let Self::Cipher(step) = self { Some(*step) } else { None }
    }

    fn constant(&self) -> Option<&Constant> {
        if let Self::Plain(constant) = self { Some(constant) } else { None }
    }
}

/// The result, if every operand is a plaintext.
pub(super) fn fold(clear: &Clear, action: &Action, x: &[Value]) -> Result<Option<Value>> {
    let Some(constants) = x.iter().map(Value::constant).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let plains: Vec<&Plaintext> = constants.iter().map(|x| &x.plain).collect();
    let wholes: Option<Vec<i64>> = constants.iter().map(|x| x.whole).collect();
    let plain = action.apply(clear, &plains)?;
    let whole = wholes.and_then(|x| whole_result(action, &x));
    Ok(Some(Value::Plain(Constant { plain, whole })))
}

/// What `action` makes of whole numbers, if it is plain arithmetic and does not overflow.
fn whole_result(action: &Action, x: &[i64]) -> Option<i64> {
    match *action {
        Action::Add => x[0].checked_add(x[1]),
        Action::Sub => x[0].checked_sub(x[1]),
        Action::Mul => x[0].checked_mul(x[1]),
        Action::MulInteger(factor) => x[0].checked_mul(factor),
        Action::AddPlain(_)
        | Action::SubFrom(_)
        | Action::MulPlain(_)
        | Action::Rotate(_)
        | Action::Sum(_)
        | Action::Conjugate
        | Action::Rescale
        | Action::Assume(..)
        | Action::Mean(_)
        | Action::Polynomial(_)
        | Action::Matrix(_)
        | Action::Products(_)
        | Action::Approximate(..) => None,
    }
}

/// The action with its plaintext operands taken in, and the steps that are its others.
pub(super) fn with_plaintexts(
    clear: &Clear,
    action: Action,
    x: &[Value],
) -> Result<(Action, Vec<usize>)> {
    let steps: Vec<usize> = x.iter().filter_map(Value::step).collect();
    let Some(Constant { plain, whole }) = x.iter().find_map(Value::constant) else {
        return Ok((action, steps));
    };
    let is_plain_first = x[0].constant().is_some();
    let action = match action {
        Action::Products(_) => return products(x),
        Action::Add => Action::AddPlain(plain.clone()),
        Action::Sub if is_plain_first => Action::SubFrom(plain.clone()),
        Action::Sub => Action::AddPlain(clear.neg(plain)?),
        Action::Mul => whole.map_or_else(|| Action::MulPlain(plain.clone()), Action::MulInteger),
        Action::Approximate(quotient, _) => Action::Approximate(quotient, Some(plain.clone())),
        // These have one operand, so a plaintext would have been folded.
        Action::AddPlain(_)
        | Action::SubFrom(_)
        | Action::MulPlain(_)
        | Action::MulInteger(_)
        | Action::Rotate(_)
        | Action::Sum(_)
        | Action::Conjugate
        | Action::Rescale
        | Action::Assume(..)
        | Action::Mean(_)
        | Action::Polynomial(_)
        | Action::Matrix(_) => return Err(Error::Shape("this operation takes no plaintext")),
    };
    Ok((action, steps))
}

/// A sum of products, with the pairs of ciphertexts before the ciphertexts that have a plaintext.
fn products(factors: &[Value]) -> Result<(Action, Vec<usize>)> {
    use Value::{Cipher, Plain};
    let mut paired = Vec::new();
    let mut single = Vec::new();
    let mut plains = Vec::new();
    for pair in factors.as_chunks().0 {
        match pair {
            &[Cipher(x), Cipher(y)] => paired.extend([x, y]),
            [Cipher(x), Plain(y)] | [Plain(y), Cipher(x)] => {
                single.push(*x);
                plains.push(y.plain.clone());
            }
            [Plain(_), Plain(_)] => {
                return Err(Error::Shape("a pair has no ciphertext; add it apart"));
            }
        }
    }
    Ok((Action::Products(plains), [paired, single].concat()))
}
