//! Linear systems in state space, from the forms in which engineers write them.

mod differences;
mod minimal;
mod stiff;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::dense::{self, Matrix, Rows, identity, matrix, place};
use crate::error::{Result, ensure, refuse};

const POLE_AT_TWO_OVER_PERIOD: &str =
    "Tustin's rule fails on a pole at s = 2/`period`: change the pole or the period";

/// The matrices A, B, C and D of a linear system, continuous or discrete, each as a list of rows.
///
/// A system of order 0 has no rows in `a` and `b`, and empty rows in `c`. The `Debug` form shows
/// only the shape, since a controller's coefficients are secret.
///
/// ```
/// use vfc_control::system::System;
///
/// let lag = System::transfer_function(&[1.0], &[1.0, 1.0])?.zero_order_hold(0.02)?;
/// assert!((lag.a[0][0] - f64::exp(-0.02)).abs() < 1e-15);
/// # Ok::<(), vfc_control::ControlError>(())
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct System {
    /// From state to state.
    pub a: Vec<Vec<f64>>,
    /// From input to state.
    pub b: Vec<Vec<f64>>,
    /// From state to output.
    pub c: Vec<Vec<f64>>,
    /// From input to output.
    pub d: Vec<Vec<f64>>,
}

impl System {
    /// The most states, inputs or outputs.
    pub const MAX_SIZE: usize = 64;

    /// The system with no state, whose output is `d` times its input.
    pub fn gain(d: Vec<Vec<f64>>) -> Self {
        Self { a: Vec::new(), b: Vec::new(), c: vec![Vec::new(); d.len()], d }
    }

    /// The ratio of two polynomials in s or z, each with falling powers.
    ///
    /// # Errors
    /// Unless the coefficients are finite, and the denominator is not zero and has a degree from
    /// the numerator's to [`System::MAX_SIZE`].
    pub fn transfer_function(numerator: &[f64], denominator: &[f64]) -> Result<Self> {
        ensure!(!numerator.is_empty(), "`numerator` is empty: give its coefficients");
        ensure!(
            dense::peak(numerator.iter().chain(denominator)).is_finite(),
            "`numerator` and `denominator` must hold finite numbers only"
        );
        let [numerator, denominator] = [numerator, denominator]
            .map(|list| &list[list.iter().take_while(|&&x| x == 0.0).count()..]);
        let Some((&lead, rest)) = denominator.split_first() else {
            refuse!("`denominator` is zero: give its coefficients, highest power first");
        };
        let (order, max) = (rest.len(), Self::MAX_SIZE);
        ensure!(order <= max, "`denominator` has degree {order}: use at most {max}");
        ensure!(
            numerator.len() <= order + 1,
            "`numerator` has a higher degree than `denominator`, which no system can realise: \
             write the highest power first, and give a derivative a fast pole; for a filter in \
             powers of 1/z, pad `denominator` with zeros at its end to the numerator's length"
        );
        let mut padded = vec![0.0; order + 1 - numerator.len()];
        padded.extend(numerator.iter().map(|x| x / lead));
        let entry = |i, j: usize| if i == 0 { -rest[j] / lead } else { f64::from(i == j + 1) };
        let system = Self {
            a: dense::rows(&Matrix::from_fn(order, order, entry)),
            b: (0..order).map(|i| vec![f64::from(i == 0)]).collect(),
            c: vec![(0..order).map(|j| padded[j + 1] - padded[0] * rest[j] / lead).collect()],
            d: vec![vec![padded[0]]],
        };
        system.validate()?;
        Ok(system)
    }

    /// The continuous system kp + ki/s + kd·s/(filter·s + 1). A term that is zero has no state.
    ///
    /// # Errors
    /// Unless the numbers are finite and, if there is a derivative, `filter` is above zero.
    pub fn pid(kp: f64, ki: f64, kd: f64, filter: f64) -> Result<Self> {
        ensure!(
            dense::peak(&[kp, ki, kd, filter]).is_finite(),
            "`kp`, `ki`, `kd` and `filter` must be finite numbers"
        );
        ensure!(
            kd == 0.0 || filter > 0.0,
            "`filter` is {filter}, so the derivative would ring for ever: give a time in seconds \
             above zero, or leave it out for a backward difference"
        );
        let kick = if kd == 0.0 { 0.0 } else { kd / filter };
        let modes = [(ki != 0.0, 0.0, ki), (kd != 0.0, -1.0 / filter, -kick / filter)];
        let modes: Vec<_> = modes.into_iter().filter(|mode| mode.0).collect();
        let entry = |i: usize, j| if i == j { modes[i].1 } else { 0.0 };
        Ok(Self {
            a: dense::rows(&Matrix::from_fn(modes.len(), modes.len(), entry)),
            b: vec![vec![1.0]; modes.len()],
            c: vec![modes.iter().map(|mode| mode.2).collect()],
            d: vec![vec![kp + kick]],
        })
    }

    /// Systems side by side, each with its own inputs and outputs.
    ///
    /// # Errors
    /// Unless each of them, and the whole, is [valid](System::validate).
    pub fn side_by_side(systems: &[Self]) -> Result<Self> {
        let mut whole = [(); 4].map(|()| Matrix::zeros(0, 0));
        for system in systems {
            system.validate()?;
            for (whole, part) in whole.iter_mut().zip(system.matrices()) {
                let (rows, columns) = whole.shape();
                let mut grown = Matrix::zeros(rows + part.nrows(), columns + part.ncols());
                place(&mut grown, 0, 0, whole);
                place(&mut grown, rows, columns, &part);
                *whole = grown;
            }
            Self::from_matrices(&whole).validate()?;
        }
        let whole = Self::from_matrices(&whole);
        whole.validate().map(|()| whole)
    }

    /// This continuous system as sampled every `period` seconds, its input held between samples.
    ///
    /// # Errors
    /// Unless the system is valid, the period is above zero and the result is finite.
    pub fn zero_order_hold(&self, period: f64) -> Result<Self> {
        self.validate_sampling(period)?;
        let ([a, b, c, d], order) = (self.matrices(), self.order());
        // The exponential of [A B; 0 0]·T holds both results, and is linear in B.
        let unit = dense::peak(b.as_slice()).max(f64::MIN_POSITIVE);
        let mut joint = Matrix::zeros(order + self.inputs(), order + self.inputs());
        place(&mut joint, 0, 0, &(a * period));
        place(&mut joint, 0, order, &(b / unit * period));
        let Some(joint) = dense::exponential(&joint) else {
            refuse!("the system overflows within one `period`: check the units of both");
        };
        let a = Matrix::from_fn(order, order, |i, j| joint[(i, j)]);
        let b = Matrix::from_fn(order, self.inputs(), |i, j| joint[(i, order + j)] * unit);
        Ok(Self::from_matrices(&[a, b, c, d]))
    }

    /// This continuous system with s replaced by (2/`period`)·(z − 1)/(z + 1).
    ///
    /// # Errors
    /// Unless the system is valid, the period is above zero and no pole lies at 2/`period`.
    pub fn tustin(&self, period: f64) -> Result<Self> {
        self.validate_sampling(period)?;
        let [a, b, c, d] = self.balanced();
        let (half, one) = (a * (period / 2.0), identity(self.order()));
        let Some(back) = dense::inverse(&(&one - &half)) else {
            refuse!("{POLE_AT_TWO_OVER_PERIOD}");
        };
        let b = &back * b * period;
        let d = d + &c * &b * 0.5;
        Ok(Self::from_matrices(&[&back * (one + half), b, c * back, d]))
    }

    /// The number of states.
    pub fn order(&self) -> usize {
        self.a.len()
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.d.first().map_or(0, Vec::len)
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.d.len()
    }

    /// Checks the matrices.
    ///
    /// # Errors
    /// Unless the entries are finite, and the shapes agree and are within [`System::MAX_SIZE`].
    pub fn validate(&self) -> Result<()> {
        let (order, inputs, outputs) = (self.order(), self.inputs(), self.outputs());
        let max = Self::MAX_SIZE;
        ensure!(
            order <= max && (1..=max).contains(&inputs) && outputs <= max,
            "the system has {order} state(s), {inputs} input(s) and {outputs} output(s): it needs \
             an input and an output, and may have at most {max} of each"
        );
        check_matrix("a", &self.a, order, order)?;
        check_matrix("b", &self.b, order, inputs)?;
        check_matrix("c", &self.c, outputs, order)?;
        check_matrix("d", &self.d, outputs, inputs)
    }

    fn validate_sampling(&self, period: f64) -> Result<()> {
        ensure!(
            period.is_finite() && period > 0.0,
            "`period` must be a time in seconds above zero"
        );
        self.validate()
    }

    pub(crate) fn matrices(&self) -> [Matrix; 4] {
        let (order, inputs) = (self.order(), self.inputs());
        [(&self.a, order), (&self.b, inputs), (&self.c, order), (&self.d, inputs)]
            .map(|(rows, columns)| matrix(rows, columns))
    }

    /// The matrices with the states rescaled by [`dense::balance`].
    pub(crate) fn balanced(&self) -> [Matrix; 4] {
        let [a, b, c, d] = self.matrices();
        let (a, scales) = dense::balance(&a);
        let b = Matrix::from_fn(b.nrows(), b.ncols(), |i, j| b[(i, j)] / scales[i]);
        let c = Matrix::from_fn(c.nrows(), c.ncols(), |i, j| c[(i, j)] * scales[j]);
        [a, b, c, d]
    }

    /// The same, but with B and C counted too. That also scales a state which feeds no other, such
    /// as an integrator, so that a small entry means a weak path.
    pub(crate) fn balanced_with_ports(&self) -> [Matrix; 4] {
        let ([a, b, c, d], order) = (self.matrices(), self.order());
        // One further row and column stand for all the outputs and all the inputs.
        let mut joint = Matrix::zeros(order + 1, order + 1);
        place(&mut joint, 0, 0, &a);
        for i in 0..order {
            joint[(i, order)] = dense::peak(&self.b[i]);
            joint[(order, i)] = dense::peak(self.c.iter().map(|row| &row[i]));
        }
        let (joint, scales) = dense::balance(&joint);
        let scale = |i: usize| scales[i] / scales[order];
        let b = Matrix::from_fn(order, b.ncols(), |i, j| b[(i, j)] / scale(i));
        let c = Matrix::from_fn(c.nrows(), order, |i, j| c[(i, j)] * scale(j));
        [Matrix::from_fn(order, order, |i, j| joint[(i, j)]), b, c, d]
    }

    pub(crate) fn from_matrices(matrices: &[Matrix; 4]) -> Self {
        let [a, b, c, d] = matrices.each_ref().map(dense::rows);
        Self { a, b, c, d }
    }
}

pub(crate) fn check_matrix(name: &str, found: &Rows, rows: usize, columns: usize) -> Result<()> {
    ensure!(
        found.len() == rows && found.iter().all(|row| row.len() == columns),
        "`{name}` needs {rows} row(s) of {columns} number(s) (write a matrix as rows, such as \
         [[1, 0]], and write decimals with a point)"
    );
    ensure!(
        dense::peak(found.iter().flatten()).is_finite(),
        "`{name}` must hold finite numbers only"
    );
    Ok(())
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "System(order {}, {}x{})", self.order(), self.outputs(), self.inputs())
    }
}
