//! The negacyclic number-theoretic transform for one prime.

use std::fmt;
use std::sync::OnceLock;

use crate::backend::ntt::{self, Table};
use crate::backend::words;
use crate::error::{check_degree, expect_length};
use crate::{Error, Modulus, Result, is_prime};

/// `index` with its log2(`degree`) bits reversed.
pub(crate) fn reverse(index: usize, degree: usize) -> usize {
    index.reverse_bits() >> (usize::BITS - degree.ilog2())
}

/// Evaluation of polynomials at the N roots of X^N + 1 modulo a prime q.
///
/// Position i holds the value at ψ^(2·rev(i) + 1), where rev reverses log2 N bits and ψ is
/// g^((q − 1)/2N) for the least quadratic non-residue g. Tables are built on first use.
///
/// ```
/// let transform = vfc_ring::Transform::new(vfc_ring::Modulus::new(17)?, 4)?;
/// let mut constant = [5, 0, 0, 0];
/// transform.forward(&mut constant)?;
/// assert_eq!(constant, [5; 4]);
/// # Ok::<(), vfc_ring::Error>(())
/// ```
pub struct Transform {
    modulus: Modulus,
    degree: usize,
    root: u64,
    /// 1/N, and ψ^(−N/2)/N: the factors of the inverse's last layer.
    last: [u64; 2],
    tables: [OnceLock<Table>; 2],
}

impl Transform {
    /// The transform of length `degree` modulo `modulus`.
    ///
    /// # Errors
    /// Unless the degree is a power of two from 2 to 2^17 and the modulus a prime that is 1
    /// modulo twice the degree.
    pub fn new(modulus: Modulus, degree: usize) -> Result<Self> {
        check_degree(degree)?;
        let (q, n) = (modulus.value(), degree as u64);
        let refusal = Error::NotNttFriendly { modulus: q, degree };
        if q % (2 * n) != 1 || !is_prime(q) {
            return Err(refusal);
        }
        let mut candidates = (2..q).map(|g| modulus.pow(g, (q - 1) / (2 * n)));
        let root = candidates.find(|&root| modulus.pow(root, n) == q - 1).ok_or(refusal)?;
        let scale = q - (q - 1) / n;
        let last = [scale, modulus.mul(scale, modulus.pow(root, 2 * n - n / 2))];
        Ok(Self { modulus, degree, root, last, tables: Default::default() })
    }

    /// q.
    pub fn modulus(&self) -> &Modulus {
        &self.modulus
    }

    /// N.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// ψ, a primitive 2N-th root of unity.
    pub fn root(&self) -> u64 {
        self.root
    }

    /// The position of the value at ψ^`exponent`, for an odd exponent.
    pub fn position(&self, exponent: usize) -> usize {
        reverse(exponent / 2 % self.degree, self.degree)
    }

    /// Replaces coefficients with values.
    ///
    /// # Errors
    /// If there are not N of them, or one is not below q.
    pub fn forward(&self, data: &mut [u64]) -> Result<()> {
        self.expect_reduced(data).and_then(|()| self.forward_unchecked(data))
    }

    /// Replaces values with coefficients.
    ///
    /// # Errors
    /// If there are not N of them, or one is not below q.
    pub fn inverse(&self, data: &mut [u64]) -> Result<()> {
        self.expect_reduced(data).and_then(|()| self.inverse_unchecked(data))
    }

    /// [`forward`](Self::forward) as polynomials run it, trusting that the words are below q.
    ///
    /// # Errors
    /// If there are not N of them.
    #[doc(hidden)]
    pub fn forward_unchecked(&self, data: &mut [u64]) -> Result<()> {
        expect_length(self.degree, data.len()).map(|()| self.evaluate(data))
    }

    /// [`inverse`](Self::inverse) as polynomials run it, trusting that the words are below q.
    ///
    /// # Errors
    /// If there are not N of them.
    #[doc(hidden)]
    pub fn inverse_unchecked(&self, data: &mut [u64]) -> Result<()> {
        expect_length(self.degree, data.len()).map(|()| self.interpolate(None, data, 1))
    }

    fn expect_reduced(&self, data: &[u64]) -> Result<()> {
        let q = &self.modulus;
        if words::are_below(q, data) { Ok(()) } else { Err(Error::OutOfRange(q.value())) }
    }

    /// `None` for a ring too small for the kernels.
    pub(crate) fn forward_table(&self) -> Option<&Table> {
        let build = || Table::new(&self.modulus, &self.twiddles(self.root));
        (self.degree >= ntt::MIN_DEGREE).then(|| self.tables[0].get_or_init(build))
    }

    pub(crate) fn evaluate(&self, data: &mut [u64]) {
        self.begin(data);
        self.finish(data);
    }

    /// The rest of a forward transform that has begun.
    pub(crate) fn finish(&self, data: &mut [u64]) {
        if let Some(table) = self.forward_table() {
            ntt::forward_leaves(&self.modulus, table, data, 0..self.degree, false, None);
        }
    }

    /// The root pass of the forward transform, or all of it if there is no table.
    pub(crate) fn begin(&self, data: &mut [u64]) {
        let q = &self.modulus;
        if let Some(table) = self.forward_table() {
            return ntt::forward_root(q, table, None, data);
        }
        for (node, w) in self.twiddles(self.root).into_iter().enumerate().skip(1) {
            for (x, y) in butterflies(data, node) {
                let product = q.mul(*y, w);
                (*x, *y) = (q.add(*x, product), q.add(*x, q.neg(product)));
            }
        }
    }

    /// The inverse transform of `from`, or else of `data` itself, times `factor`.
    pub(crate) fn interpolate(&self, from: Option<&[u64]>, data: &mut [u64], factor: u64) {
        let q = &self.modulus;
        let twiddles = || self.twiddles(q.pow(self.root, 2 * self.degree as u64 - 1));
        let last = self.last.map(|w| q.mul(w, factor));
        if self.degree >= ntt::MIN_DEGREE {
            let table = self.tables[1].get_or_init(|| Table::new(q, &twiddles()));
            return ntt::inverse(q, table, from, data, last);
        }
        if let Some(from) = from {
            data.copy_from_slice(from);
        }
        for (node, w) in twiddles().into_iter().enumerate().skip(1).rev() {
            let w = if node == 1 { last } else { [1, w] };
            for (x, y) in butterflies(data, node) {
                (*x, *y) = (q.mul(q.add(*x, *y), w[0]), q.mul(q.add(*x, q.neg(*y)), w[1]));
            }
        }
    }

    /// The powers of `root` in bit-reversed order.
    fn twiddles(&self, root: u64) -> Vec<u64> {
        let (mut table, mut power) = (vec![0; self.degree], 1);
        for exponent in 0..self.degree {
            table[reverse(exponent, self.degree)] = power;
            power = self.modulus.mul(power, root);
        }
        table
    }
}

/// The pairs that one node of the butterfly tree combines, for rings too small for the kernels.
fn butterflies(data: &mut [u64], node: usize) -> impl Iterator<Item = (&mut u64, &mut u64)> {
    let len = data.len() >> node.ilog2();
    let start = node * len - data.len();
    let (low, high) = data[start..start + len].split_at_mut(len / 2);
    low.iter_mut().zip(high)
}

impl fmt::Debug for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Transform(N = {}, q = {})", self.degree, self.modulus.value())
    }
}
