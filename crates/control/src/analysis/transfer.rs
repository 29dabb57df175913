//! A discrete system's response at many points of the complex plane.

use nalgebra::{Complex, DMatrix, Hessenberg};

use crate::dense::{self, Matrix};
use crate::system::System;

/// A system with its A in Hessenberg form, so that a response costs n² operations and not n³.
pub(super) struct Transfer {
    a: Matrix,
    b: Matrix,
    c: Matrix,
    d: Matrix,
    pub(super) poles: Vec<Complex<f64>>,
}

impl Transfer {
    /// `None` if the poles cannot be found.
    pub(super) fn new(system: &System) -> Option<Self> {
        let [a, b, c, d] = system.balanced_with_ports();
        let poles = dense::eigenvalues(&a)?;
        if a.is_empty() {
            return Some(Self { a, b, c, d, poles });
        }
        let (turn, a) = Hessenberg::new(a).unpack();
        Some(Self { a, b: turn.transpose() * b, c: c * turn, d, poles })
    }

    /// C·(zI − A)⁻¹·B + D, which is not finite at a pole.
    pub(super) fn at(&self, z: Complex<f64>) -> DMatrix<Complex<f64>> {
        let (order, inputs) = (self.a.nrows(), self.b.ncols());
        let row_of = |i: usize| {
            let mut row: Vec<_> = self.a.row(i).iter().map(|&x| Complex::from(-x)).collect();
            row[i] += z;
            row.extend(self.b.row(i).iter().map(Complex::from));
            row
        };
        // Gaussian elimination on [zI − A, B]. Each column has one entry below the diagonal.
        let mut rows: Vec<_> = (0..order).map(row_of).collect();
        for i in 1..order {
            if rows[i][i - 1].norm_sqr() > rows[i - 1][i - 1].norm_sqr() {
                rows.swap(i - 1, i);
            }
            let (above, below) = rows.split_at_mut(i);
            let (pivot, row) = (&above[i - 1], &mut below[0]);
            let factor = row[i - 1] / pivot[i - 1];
            row[i..].iter_mut().zip(&pivot[i..]).for_each(|(x, pivot)| *x -= factor * pivot);
        }
        let mut response = self.d.map(Complex::from);
        let mut state = vec![Complex::ZERO; order];
        for input in 0..inputs {
            for (i, row) in rows.iter().enumerate().rev() {
                let later = row[i + 1..].iter().zip(&state[i + 1..]);
                let known: Complex<f64> = later.map(|(x, state)| x * state).sum();
                state[i] = (row[order + input] - known) / row[i];
            }
            for (output, weights) in self.c.row_iter().enumerate() {
                let terms = weights.iter().zip(&state).map(|(weight, state)| state * weight);
                response[(output, input)] += terms.sum::<Complex<f64>>();
            }
        }
        response
    }
}
