//! An expression as a graph of operations, and the limits on its size.

use vfc_scheme::compute::Polynomial;

use super::number::Number;

pub(super) const MAX_LENGTH: usize = 8192;
pub(super) const MAX_NESTING: usize = 64;
pub(super) const MAX_EXPONENT: u32 = 1 << 20;
pub(super) const MAX_OPERATIONS: usize = 1024;

/// A function that CKKS approximates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Function {
    Sqrt,
    Exp,
    Sigmoid,
}

/// An operation on earlier nodes, by their indices.
#[derive(Debug, Clone)]
pub(super) enum Operation {
    Variable(usize),
    Number(Number),
    Add(usize, usize),
    Sub(usize, usize),
    Mul(usize, usize),
    Div(usize, usize),
    Neg(usize),
    Rotate(usize, i64),
    /// Over so many slots, or all of them.
    Sum(usize, Option<usize>),
    Mean(usize, usize),
    Conjugate(usize),
    Rescale(usize),
    Function(usize, Function),
    Polynomial(usize, Polynomial),
    /// The first times the second, plus the third times the fourth, and so on.
    Products(Vec<usize>),
    /// The matrix that this variable holds, times a node.
    Matrix {
        variable: usize,
        x: usize,
    },
    Assume(usize, (f64, f64)),
}

impl Operation {
    pub(super) fn operands(&self) -> Vec<usize> {
        match *self {
            Self::Variable(_) | Self::Number(_) => Vec::new(),
            Self::Add(x, y) | Self::Sub(x, y) | Self::Mul(x, y) | Self::Div(x, y) => vec![x, y],
            Self::Products(ref factors) => factors.clone(),
            Self::Neg(x)
            | Self::Rotate(x, _)
            | Self::Sum(x, _)
            | Self::Mean(x, _)
            | Self::Conjugate(x)
            | Self::Rescale(x)
            | Self::Function(x, _)
            | Self::Polynomial(x, _)
            | Self::Matrix { x, .. }
            | Self::Assume(x, _) => vec![x],
        }
    }

    /// Whether its result may be an approximation, which rests on its operands' ranges.
    pub(super) fn approximates(&self) -> bool {
        match self {
            Self::Div(..) | Self::Function(..) => true,
            Self::Variable(_)
            | Self::Number(_)
            | Self::Add(..)
            | Self::Sub(..)
            | Self::Mul(..)
            | Self::Neg(_)
            | Self::Rotate(..)
            | Self::Sum(..)
            | Self::Mean(..)
            | Self::Conjugate(_)
            | Self::Rescale(_)
            | Self::Polynomial(..)
            | Self::Products(_)
            | Self::Matrix { .. }
            | Self::Assume(..) => false,
        }
    }

    /// Whether it makes fractions of whole numbers.
    pub(super) fn needs_ckks(&self) -> bool {
        match self {
            Self::Div(..) | Self::Function(..) | Self::Mean(..) => true,
            Self::Polynomial(_, p) => p.coefficients().iter().any(|c| c.fract() != 0.0),
            Self::Variable(_)
            | Self::Number(_)
            | Self::Add(..)
            | Self::Sub(..)
            | Self::Mul(..)
            | Self::Neg(_)
            | Self::Rotate(..)
            | Self::Sum(..)
            | Self::Conjugate(_)
            | Self::Rescale(_)
            | Self::Products(_)
            | Self::Matrix { .. }
            | Self::Assume(..) => false,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) operation: Operation,
    pub(super) text: String,
    /// The byte that an error in this operation points at.
    pub(super) offset: usize,
    /// Its value, if it is arithmetic on numbers alone.
    pub(super) constant: Option<f64>,
}
