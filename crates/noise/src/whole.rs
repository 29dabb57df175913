//! What given BFV inputs lead to as integers, with no modulus: what t must hold, and where it wraps.

use std::convert::Infallible;

use vfc_scheme::{Packing, Params};

use super::Expression;
use super::number::Number;
use super::slots::{Cell, Layout, walk};
use super::syntax::Operation;

/// Below this, t is sized by bounds, which a checked evaluator would accept too. Above it every
/// bit of t is dear, and the values themselves decide.
const CHEAP: f64 = (1_u64 << 39) as f64;

/// An integer modulo 2^128, beside a double that tells when that is not all of it.
#[derive(Clone, Copy)]
struct Integer(i128, f64);

impl Cell for Integer {
    fn number(x: Number) -> Self {
        Self(x.whole().map_or(x.real() as i128, Into::into), x.real())
    }

    fn plus(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0), self.1 + other.1)
    }

    fn times(self, other: Self) -> Self {
        Self(self.0.wrapping_mul(other.0), self.1 * other.1)
    }

    fn is_zero(self) -> bool {
        self.exact() == Some(0)
    }
}

impl Integer {
    fn exact(self) -> Option<i128> {
        (self.1.abs() < 1e37).then_some(self.0)
    }

    fn magnitude(self) -> f64 {
        self.exact().map_or(self.1.abs().min(f64::INFINITY), |x| x.unsigned_abs() as f64)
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
        let (layout, mut found) = (Layout::new(degree, false, self.packing), Vec::new());
        let Ok(()) = walk::<Option<Vec<Integer>>, Infallible>(&self.nodes, |i, operands| {
            let slots = match &self.nodes[i].operation {
                Operation::Variable(index) => {
                    let numbers = self.variables[*index].numbers(degree, false);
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
        if all < CHEAP || !degree.is_power_of_two() || !(4..=1 << 17).contains(&degree) {
            return vec![all];
        }
        let exact = self.integers(degree, largest);
        let result = exact[self.result].unwrap_or(0.0).max(inputs);
        vec![exact.into_iter().flatten().fold(0.0, f64::max), result, inputs]
    }

    /// A bound on each node, as a checked evaluator would carry it.
    fn bounds(&self, degree: usize) -> Vec<Option<f64>> {
        let mut bounds: Vec<Option<f64>> = Vec::new();
        // The terms in a coefficient of a product, unless a factor is one number.
        let terms = |x: usize, y: usize| {
            let is_number = |node: usize| self.nodes[node].constant.is_some();
            if self.packing == Packing::Slots || is_number(x) || is_number(y) {
                1.0
            } else {
                degree as f64
            }
        };
        for node in &self.nodes {
            let operands: Option<Vec<f64>> =
                node.operation.operands().into_iter().map(|x| bounds[x]).collect();
            bounds.push(operands.and_then(|x| {
                Some(match node.operation {
                    Operation::Variable(i) => {
                        Some(&self.variables[i]).filter(|v| !v.is_residue())?.magnitude()
                    }
                    Operation::Number(x) => x.real().abs(),
                    Operation::Add(..) | Operation::Sub(..) => x[0] + x[1],
                    Operation::Mul(a, b) => x[0] * x[1] * terms(a, b),
                    Operation::Products(ref factors) => {
                        let pairs = x.chunks_exact(2).zip(factors.chunks_exact(2));
                        pairs.map(|(x, nodes)| x[0] * x[1] * terms(nodes[0], nodes[1])).sum()
                    }
                    Operation::Sum(_, length) => x[0] * length.unwrap_or(degree) as f64,
                    Operation::Polynomial(_, ref p) => {
                        p.coefficients().iter().rfold(0.0, |sum, c| sum * x[0] + c.abs())
                    }
                    Operation::Matrix { variable, .. } => {
                        let (matrix, rows) =
                            (&self.variables[variable], self.variables[variable].rows());
                        let diagonals = rows.len() + rows.first().map_or(0, Vec::len);
                        x[0] * matrix.magnitude() * diagonals as f64
                    }
                    Operation::Assume(_, (low, high)) => x[0].min(low.abs().max(high.abs())),
                    _ => x[0],
                })
            }));
        }
        bounds
    }
}
