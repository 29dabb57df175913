//! What the crate needs of dense linear algebra, on top of nalgebra. Every routine here ends on any
//! input, which nalgebra's own iterations do not promise.

use nalgebra::{Complex, DMatrix, Schur};

pub(crate) type Matrix = DMatrix<f64>;
/// A matrix as the public interface has it.
pub(crate) type Rows = Vec<Vec<f64>>;

/// Each squaring of an exponential doubles its rounding error, which after this many is about 1e-11.
const MAX_PLAIN_SQUARINGS: u32 = 16;

pub(crate) fn matrix(rows: &[Vec<f64>], columns: usize) -> Matrix {
    Matrix::from_fn(rows.len(), columns, |i, j| rows[i][j])
}

pub(crate) fn rows(matrix: &Matrix) -> Rows {
    (0..matrix.nrows()).map(|i| (0..matrix.ncols()).map(|j| matrix[(i, j)]).collect()).collect()
}

pub(crate) fn identity(size: usize) -> Matrix {
    Matrix::identity(size, size)
}

pub(crate) fn dot(row: &[f64], column: &[f64]) -> f64 {
    row.iter().zip(column).map(|(a, b)| a * b).sum()
}

/// The largest magnitude, or zero if there is none. NaN counts as infinite.
pub(crate) fn peak<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |peak, x| if x.is_nan() { f64::INFINITY } else { x.abs().max(peak) })
}

pub(crate) fn is_finite(matrix: &Matrix) -> bool {
    peak(matrix.as_slice()).is_finite()
}

pub(crate) fn inverse(matrix: &Matrix) -> Option<Matrix> {
    if matrix.is_empty() {
        return Some(matrix.clone());
    }
    matrix.clone().lu().try_inverse().filter(is_finite)
}

/// Writes `block` into `whole` with its first entry at (`row`, `column`).
pub(crate) fn place(whole: &mut Matrix, row: usize, column: usize, block: &Matrix) {
    for j in 0..block.ncols() {
        for i in 0..block.nrows() {
            whole[(row + i, column + j)] = block[(i, j)];
        }
    }
}

/// S⁻¹·A·S and the diagonal of S: powers of two that give each row about its column's size, so
/// that states in unlike units cost no accuracy.
pub(crate) fn balance(a: &Matrix) -> (Matrix, Vec<f64>) {
    let (mut a, size) = (a.clone(), a.nrows());
    let mut scales = vec![1.0; size];
    for _ in 0..64 {
        let mut has_changed = false;
        for i in 0..size {
            let others = || (0..size).filter(|&j| j != i);
            let row: f64 = others().map(|j| a[(i, j)].abs()).sum();
            let column: f64 = others().map(|j| a[(j, i)].abs()).sum();
            let factor = (0.5 * (row / column).log2()).trunc().exp2();
            if factor != 1.0 && (1e-100..1e100).contains(&(scales[i] * factor)) {
                for j in others() {
                    a[(i, j)] /= factor;
                    a[(j, i)] *= factor;
                }
                scales[i] *= factor;
                has_changed = true;
            }
        }
        if !has_changed {
            break;
        }
    }
    (a, scales)
}

/// e^A, if it is finite.
pub(crate) fn exponential(a: &Matrix) -> Option<Matrix> {
    let (a, scales) = balance(a);
    let size = Some(peak(a.as_slice()) * a.nrows() as f64).filter(|size| size.is_finite())?;
    // nalgebra picks its own scaling from high powers of A, which overflow if A is large.
    let halvings = size.max(1.0).log2().ceil();
    let (small, squarings) = (a / halvings.exp2(), halvings as u32);
    let power = if squarings <= MAX_PLAIN_SQUARINGS {
        (0..squarings).fold(small.exp(), |power, _| &power * &power)
    } else {
        stiff_power(&small, squarings)
    };
    let size = scales.len();
    Some(Matrix::from_fn(size, size, |i, j| power[(i, j)] * scales[i] / scales[j]))
        .filter(is_finite)
}

/// e^A squared so many times, for an A of norm at most 1.
///
/// Beside a fast mode, a slow one moves so little in e^A that adding the identity would round it away.
/// So this works on E = e^A − I, for which squaring is 2·E + E².
fn stiff_power(a: &Matrix, squarings: u32) -> Matrix {
    // The terms of Taylor's series that are left out sum to less than 1/20!, or 4e-19.
    let one = identity(a.nrows());
    let series = (2..20).rev().fold(one.clone(), |sum, k| &one + a * sum / f64::from(k));
    (0..squarings).fold(a * series, |change, _| &change * 2.0 + &change * &change) + one
}

/// The largest magnitude of an [eigenvalue](eigenvalues).
pub(crate) fn spectral_radius(a: &Matrix) -> Option<f64> {
    Some(eigenvalues(a)?.iter().map(|value| value.norm()).fold(0.0, f64::max))
}

/// The eigenvalues, unless the entries overflow or no iteration converges.
pub(crate) fn eigenvalues(a: &Matrix) -> Option<Vec<Complex<f64>>> {
    let (a, size) = (balance(a).0, a.nrows());
    match peak(a.as_slice()) {
        0.0 => return Some(vec![Complex::ZERO; size]),
        1e150.. => return None,
        _ => {}
    }
    // nalgebra's QR iteration has no exceptional shifts and judges convergence by the diagonal, so
    // it can stall on the cyclic and nilpotent blocks of a delay. A shift and a reflection free it.
    (0..4).find_map(|attempt| {
        let shift = f64::from(attempt) * 0.7;
        let mut moved = &a + identity(size) * shift;
        if attempt > 0 {
            let normal = Matrix::from_fn(size, 1, |i, _| ((i * i + 1) as f64 * shift).sin());
            let mirror =
                identity(size) - &normal * normal.transpose() * (2.0 / normal.norm_squared());
            moved = &mirror * moved * &mirror;
        }
        let tolerance = f64::EPSILON * 8f64.powi(attempt);
        let triangle = Schur::try_new(moved, tolerance, 100 + 20 * size)?.unpack().1;
        Some(eigenvalues_of_blocks(&(triangle - identity(size) * shift)))
            .filter(|values| values.iter().all(|value| value.is_finite()))
    })
}

/// The eigenvalues of a real Schur form.
fn eigenvalues_of_blocks(t: &Matrix) -> Vec<Complex<f64>> {
    let mut values = Vec::new();
    while values.len() < t.nrows() {
        let i = values.len();
        if i + 1 == t.nrows() || t[(i + 1, i)] == 0.0 {
            values.push(t[(i, i)].into());
            continue;
        }
        let mean = (t[(i, i)] + t[(i + 1, i + 1)]) / 2.0;
        let half_gap = (t[(i, i)] - t[(i + 1, i + 1)]) / 2.0;
        let discriminant = half_gap * half_gap + t[(i, i + 1)] * t[(i + 1, i)];
        let root = Complex::from(discriminant).sqrt();
        values.extend([mean + root, mean - root]);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_radius_of_cyclic_and_nilpotent_matrices() {
        for size in 1..20 {
            let shift = |corner: f64| {
                Matrix::from_fn(size, size, |i, j| match (i + 1 == size, j) {
                    (true, 0) => corner,
                    _ => f64::from(j == i + 1),
                })
            };
            for corner in [1.0, -1.0, 0.3] {
                let expected = f64::abs(corner).powf(1.0 / size as f64);
                assert!((spectral_radius(&shift(corner)).unwrap() - expected).abs() < 1e-9);
            }
            assert!(spectral_radius(&shift(0.0)).unwrap() < 0.3);
        }
    }

    #[test]
    fn exponentials_are_right_or_absent() {
        let turn = exponential(&matrix(&[vec![0.0, 2e6], vec![-2e-6, 0.0]], 2)).unwrap();
        assert!((turn[(0, 0)] - 2f64.cos()).abs() < 1e-13);
        assert!((turn[(0, 1)] / 1e6 - 2f64.sin()).abs() < 1e-13);
        assert_eq!(exponential(&Matrix::from_element(2, 2, 1e200)), None);
    }
}
