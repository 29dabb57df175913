//! An expression evaluated slot by slot on something other than plaintexts.

use vfc_scheme::{KnownScheme, Packing, SchemeKind};

use super::number::Number;
use super::syntax::{Node, Operation};
use super::variable::Variable;

/// What one slot holds.
pub(super) trait Cell: Copy {
    fn number(x: Number) -> Self;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn is_zero(self) -> bool;

    fn real(x: f64) -> Self {
        Self::number(Number::of(x).unwrap_or(Number::Real(x)))
    }

    fn squared(self) -> Self {
        self.times(self)
    }

    fn conjugated(self) -> Self {
        self
    }

    fn negated(self) -> Self {
        self.times(Self::real(-1.0))
    }
}

/// Slots in rows, one for CKKS and two for BFV, or else coefficients.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    pub(super) scheme: SchemeKind,
    /// The slots in a row, around which a rotation turns.
    pub(super) row: usize,
    pub(super) slots: usize,
    pub(super) packing: Packing,
}

fn zip<T: Copy>(x: &[T], y: &[T], f: impl Fn(T, T) -> T) -> Vec<T> {
    x.iter().zip(y).map(|(&x, &y)| f(x, y)).collect()
}

/// Σ cₖ·xᵏ. An even power is a square, whose range is tighter than a product's. `powers` is scratch.
fn polynomial<T: Cell>(coefficients: &[f64], x: T, powers: &mut Vec<T>) -> T {
    powers.clear();
    let mut sum = T::real(0.0);
    for (k, &c) in coefficients.iter().enumerate() {
        let power = match k {
            0 => T::real(1.0),
            _ if k.is_multiple_of(2) => powers[k / 2].squared(),
            _ => powers[k - 1].times(x),
        };
        powers.push(power);
        sum = sum.plus(power.times(T::real(c)));
    }
    sum
}

impl Layout {
    pub(super) fn new(degree: usize, scheme: SchemeKind, packing: Packing) -> Self {
        let row = degree / 2;
        let slots = match scheme.known() {
            KnownScheme::Bfv => degree,
            KnownScheme::Ckks => row,
        };
        Self { scheme, row, slots, packing }
    }

    /// These cells, and then zeros.
    pub(super) fn padded<T: Cell>(self, cells: impl IntoIterator<Item = T>) -> Vec<T> {
        cells.into_iter().chain(std::iter::repeat(T::real(0.0))).take(self.slots).collect()
    }

    fn rotate<T: Copy>(self, x: &[T], step: i64) -> Vec<T> {
        let step = step.rem_euclid(self.row as i64) as usize;
        let mut turned = x.to_vec();
        turned.chunks_exact_mut(self.row).for_each(|row| row.rotate_left(step));
        turned
    }

    /// BFV's rows swap, and CKKS's slots stay.
    fn conjugate<T: Cell>(self, x: &[T]) -> Vec<T> {
        x[self.row..].iter().chain(&x[..self.row]).map(|x| x.conjugated()).collect()
    }

    /// Each slot plus the `length` − 1 that follow it.
    fn windows<T: Cell>(self, x: &[T], length: usize) -> Vec<T> {
        let length = length.min(self.slots);
        if length > self.row {
            let rest = self.conjugate(&self.windows(x, length - self.row));
            return zip(&self.windows(x, self.row), &rest, T::plus);
        }
        if length == 1 {
            return x.to_vec();
        }
        let half = length / 2;
        let first = self.windows(x, half);
        let even = zip(&first, &self.rotate(&first, half as i64), T::plus);
        if length == 2 * half {
            even
        } else {
            zip(&even, &self.rotate(x, 2 * half as i64), T::plus)
        }
    }

    fn product<T: Cell>(self, x: &[T], y: &[T]) -> Vec<T> {
        if self.packing == Packing::Slots {
            let is_square = std::ptr::eq(x, y);
            return zip(x, y, |x, y| if is_square { x.squared() } else { x.times(y) });
        }
        let terms = |x: &[T]| -> Vec<(usize, T)> {
            x.iter().copied().enumerate().filter(|(_, x)| !x.is_zero()).collect()
        };
        let others = terms(y);
        let mut sums = self.padded([]);
        for (i, x) in terms(x) {
            for &(j, y) in &others {
                // X^N is −1, so a power past N comes round with the other sign.
                let comes_round = i + j >= self.slots;
                let factor = if comes_round { x.negated() } else { x };
                let place = if comes_round { i + j - self.slots } else { i + j };
                sums[place] = factor.times(y).plus(sums[place]);
            }
        }
        sums
    }

    /// The slots after an exact operation, from those of its operands. The caller sees to
    /// variables, quotients and functions, and to what an assumption adds.
    pub(super) fn apply<T: Cell>(
        self,
        operation: &Operation,
        variables: &[Variable],
        x: &[&[T]],
    ) -> Vec<T> {
        match *operation {
            Operation::Variable(_) | Operation::Div(..) | Operation::Function(..) => {
                self.padded([])
            }
            Operation::Number(x) if self.packing == Packing::Slots => {
                vec![T::number(x); self.slots]
            }
            Operation::Number(x) => self.padded([T::number(x)]),
            Operation::Add(..) => zip(x[0], x[1], T::plus),
            Operation::Sub(..) => zip(x[0], x[1], |x, y| x.plus(y.negated())),
            Operation::Mul(..) => self.product(x[0], x[1]),
            Operation::Products(_) => x.chunks_exact(2).fold(self.padded([]), |sum, pair| {
                zip(&sum, &self.product(pair[0], pair[1]), T::plus)
            }),
            Operation::Neg(_) => x[0].iter().map(|x| x.negated()).collect(),
            Operation::Rotate(_, step) => self.rotate(x[0], step),
            Operation::Sum(_, length) => self.windows(x[0], length.unwrap_or(self.slots)),
            Operation::Mean(_, length) => {
                let share = T::real((length as f64).recip());
                self.windows(x[0], length).into_iter().map(|sum| sum.times(share)).collect()
            }
            Operation::Conjugate(_) => self.conjugate(x[0]),
            Operation::Rescale(_) | Operation::Assume(..) => x[0].to_vec(),
            Operation::Polynomial(_, ref p) => {
                let mut powers = Vec::new();
                x[0].iter().map(|&x| polynomial(p.coefficients(), x, &mut powers)).collect()
            }
            Operation::Matrix { variable, .. } => {
                self.padded(variables[variable].rows().iter().map(|row| {
                    let terms = row.iter().zip(x[0]).map(|(&entry, x)| x.times(T::real(entry)));
                    terms.fold(T::real(0.0), T::plus)
                }))
            }
        }
    }
}

/// Calls `step` on each node with the values of its operands, which go after their last use.
pub(super) fn walk<V, E>(
    nodes: &[Node],
    mut step: impl FnMut(usize, &[&V]) -> Result<V, E>,
) -> Result<(), E> {
    let mut last_use: Vec<usize> = (0..nodes.len()).collect();
    for (i, node) in nodes.iter().enumerate() {
        node.operation.operands().into_iter().for_each(|x| last_use[x] = i);
    }
    let mut values: Vec<Option<V>> = Vec::new();
    for (i, node) in nodes.iter().enumerate() {
        let operands = node.operation.operands();
        let value = step(i, &operands.iter().flat_map(|&x| &values[x]).collect::<Vec<_>>())?;
        values.push(Some(value));
        for x in operands.into_iter().chain([i]).filter(|&x| last_use[x] == i) {
            values[x] = None;
        }
    }
    Ok(())
}
