//! What given BFV inputs lead to as integers, with no modulus: what t must hold, and where it wraps.

use std::convert::Infallible;

use vfc_scheme::{Packing, Params, SchemeKind};

use super::Expression;
use super::number::Number;
use super::slots::{Cell, Layout, walk};
use super::syntax::Operation;

/// Below this, t is sized by bounds, which a checked evaluator would accept too. Above it every
/// bit of t is dear, and the values themselves decide.
const CHEAP: f64 = (1_u64 << 39) as f64;

/// An integer modulo 2^128, beside a double that tells when that is not all of it.
#[derive(Clone, Copy)]
struct Integer {
    wrapped: i128,
    rounded: f64,
}

impl Cell for Integer {
    fn number(x: Number) -> Self {
        Self { wrapped: x.whole().map_or(x.real() as i128, Into::into), rounded: x.real() }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            wrapped: self.wrapped.wrapping_add(other.wrapped),
            rounded: self.rounded + other.rounded,
        }
    }

    fn times(self, other: Self) -> Self {
        Self {
            wrapped: self.wrapped.wrapping_mul(other.wrapped),
            rounded: self.rounded * other.rounded,
        }
    }

    fn is_zero(self) -> bool {
        self.exact() == Some(0)
    }
}

impl Integer {
    /// Its value, if that is well within 2^127, which is 1.7e38.
    fn exact(self) -> Option<i128> {
        (self.rounded.abs() < 1e37).then_some(self.wrapped)
    }

    fn magnitude(self) -> f64 {
        match self.exact() {
            Some(x) => x.unsigned_abs() as f64,
            // An overflow can leave NaN, which `min` turns into infinity.
            None => self.rounded.abs().min(f64::INFINITY),
        }
    }
}

fn largest(slots: &[Integer]) -> f64 {
    slots.iter().fold(0.0, |max, x| x.magnitude().max(max))
}

impl Expression {
    /// Whether BFV takes this variable for residues modulo t: it is random, or a plaintext is.
    pub(super) fn is_modular(&self, index: usize) -> bool {
        self.variables.iter().any(|v| v.is_residue() && (v.index == index || v.plain))
    }

    /// `read` of each node's integers; `None` where a random residue has a part in them.
    fn integers<T>(&self, degree: usize, read: impl Fn(&[Integer]) -> T) -> Vec<Option<T>> {
        // Any scheme of whole numbers would do, since they all have N slots in two rows.
        let layout = Layout::new(degree, SchemeKind::Bfv, self.packing);
        let mut found = Vec::new();
        let Ok(()) = walk::<Option<Vec<Integer>>, Infallible>(&self.nodes, |i, operands| {
            let slots = match &self.nodes[i].operation {
                Operation::Variable(index) => {
                    let numbers = self.variables[*index].numbers(layout.slots, layout.scheme);
                    numbers.map(|numbers| layout.padded(numbers.into_iter().map(Integer::number)))
                }
                operation => {
                    let operands: Option<Vec<_>> = operands.iter().map(|x| x.as_deref()).collect();
                    operands.map(|operands| layout.apply(operation, &self.variables, &operands))
                }
            };
            found.push(slots.as_deref().map(&read));
            Ok(slots)
        });
        found
    }

    /// For each node whose integers t does not hold, their magnitude.
    pub(super) fn wraps(&self, params: &Params) -> Vec<Option<f64>> {
        let Some(t) = params.plain_modulus().map(|t| t as i128) else {
            return vec![None; self.nodes.len()];
        };
        let range = if t == 2 { 0..=1 } else { -(t / 2)..=(t - 1) / 2 };
        let fits = |x: &Integer| x.exact().is_some_and(|x| range.contains(&x));
        let wrap = |slots: &[Integer]| (!slots.iter().all(fits)).then(|| largest(slots));
        self.integers(params.degree(), wrap).into_iter().map(Option::flatten).collect()
    }

    /// What t should hold, from the most that one could wish to the least that will do: every value
    /// that the given inputs lead to, the result alone, and the inputs alone.
    pub(super) fn magnitudes(&self, degree: usize) -> Vec<f64> {
        let bounds = self.bounds(degree);
        let all = bounds.iter().flatten().copied().fold(0.0, f64::max);
        let is_input = |i: &usize| matches!(self.nodes[*i].operation, Operation::Variable(_));
        let inputs =
            (0..bounds.len()).filter(is_input).filter_map(|i| bounds[i]).fold(0.0, f64::max);
        let is_valid_degree = degree.is_power_of_two() && (4..=1 << 17).contains(&degree);
        if all < CHEAP || !is_valid_degree {
            return vec![all];
        }
        let exact = self.integers(degree, largest);
        let result = exact[self.result].unwrap_or(0.0).max(inputs);
        let every_value = exact.into_iter().flatten().fold(0.0, f64::max);
        vec![every_value, result, inputs]
    }

    /// A bound on each node, as a checked evaluator would carry it.
    fn bounds(&self, degree: usize) -> Vec<Option<f64>> {
        let mut bounds: Vec<Option<f64>> = Vec::new();
        for node in &self.nodes {
            let operands: Option<Vec<f64>> =
                node.operation.operands().into_iter().map(|x| bounds[x]).collect();
            bounds.push(operands.and_then(|x| self.bound(&node.operation, &x, degree)));
        }
        bounds
    }

    /// A bound on `operation`, from the bounds `x` on its operands. A random residue has none.
    fn bound(&self, operation: &Operation, x: &[f64], degree: usize) -> Option<f64> {
        // The terms in a coefficient of the product of two nodes.
        let terms = |left: usize, right: usize| {
            let is_number = |node: usize| self.nodes[node].constant.is_some();
            let is_one_term = self.packing == Packing::Slots || is_number(left) || is_number(right);
            if is_one_term { 1.0 } else { degree as f64 }
        };
        Some(match *operation {
            Operation::Variable(index) if self.variables[index].is_residue() => return None,
            Operation::Variable(index) => self.variables[index].magnitude(),
            Operation::Number(x) => x.real().abs(),
            Operation::Add(..) | Operation::Sub(..) => x[0] + x[1],
            Operation::Mul(left, right) => x[0] * x[1] * terms(left, right),
            Operation::Products(ref factors) => {
                let pairs = x.chunks_exact(2).zip(factors.chunks_exact(2));
                pairs.map(|(x, nodes)| x[0] * x[1] * terms(nodes[0], nodes[1])).sum()
            }
            Operation::Sum(_, length) => x[0] * length.unwrap_or(degree) as f64,
            Operation::Polynomial(_, ref p) => {
                p.coefficients().iter().rfold(0.0, |sum, c| sum * x[0] + c.abs())
            }
            Operation::Matrix { variable, .. } => {
                let matrix = &self.variables[variable];
                let rows = matrix.rows();
                let diagonals = rows.len() + rows.first().map_or(0, Vec::len);
                x[0] * matrix.magnitude() * diagonals as f64
            }
            Operation::Assume(_, (low, high)) => x[0].min(low.abs().max(high.abs())),
            Operation::Neg(_)
            | Operation::Rotate(..)
            | Operation::Mean(..)
            | Operation::Conjugate(_)
            | Operation::Rescale(_) => x[0],
            // Whole numbers have neither, and the analysis will say so.
            Operation::Div(..) | Operation::Function(..) => x[0],
        })
    }
}
