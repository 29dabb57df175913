//! Public linear maps on blocks.

use vfc_ring::{Integers, Ntt, Poly, Sum};

use super::Block;
use crate::{Error, KeyId, Params, Result};

/// Weights w for an inner product, as the polynomial Σ wᵢ·X^−i.
#[derive(Debug, Clone)]
pub struct Weights {
    params: Params,
    reversed: Poly<Ntt>,
}

impl Weights {
    /// The weights of the first coefficients; the rest are zero.
    ///
    /// # Errors
    /// If there are more than N, or one reaches 2^61.
    pub fn new(params: &Params, weights: &[i64]) -> Result<Self> {
        let n = params.degree();
        if weights.len() > n {
            return Err(Error::Shape("a block has only N coefficients to weight"));
        }
        let mut reversed = vec![0; n];
        for (i, &weight) in weights.iter().enumerate() {
            // X^−i = −X^(N − i).
            reversed[(n - i) % n] = if i == 0 { weight } else { weight.saturating_neg() };
        }
        Ok(Self {
            params: params.clone(),
            reversed: Integers::from_signed(&reversed)?.to_ntt(params.top_ring())?,
        })
    }
}

/// An encrypted linear combination of blocks.
#[derive(Debug, Clone)]
pub struct Combination {
    pub(crate) params: Params,
    pub(crate) key: KeyId,
    pub(crate) parts: [Poly<Ntt>; 2],
}

impl Combination {
    /// The empty combination of blocks under `key`.
    pub fn zero(params: &Params, key: KeyId) -> Self {
        Self { params: params.clone(), key, parts: [(); 2].map(|()| Poly::zero(params.top_ring())) }
    }

    pub(crate) fn admit(&self, params: &Params, key: KeyId) -> Result<()> {
        self.params.expect_same(params)?;
        self.key.expect_same(key)
    }

    /// Adds Σ_b `factor`(i, b)·`blocks`\[b\] to each `totals`\[i\].
    ///
    /// A call reduces once for up to a dozen blocks, and expands each seeded mask once.
    ///
    /// # Errors
    /// If a block is under another key or other parameters; the totals are then unchanged.
    pub fn accumulate(
        totals: &mut [Self],
        blocks: &[&Block],
        factor: impl Fn(usize, usize) -> i64,
    ) -> Result<()> {
        for total in &*totals {
            blocks.iter().try_for_each(|block| total.admit(&block.params, block.key))?;
        }
        let masks: Vec<_> = blocks.iter().map(|block| block.mask()).collect();
        let parts: [Vec<&Poly<Ntt>>; 2] = [
            blocks.iter().map(|block| &block.body).collect(),
            masks.iter().map(|mask| &**mask).collect(),
        ];
        for (part, terms) in parts.iter().enumerate() {
            for (i, total) in totals.iter_mut().enumerate() {
                let sum = Sum::new(total.params.top_ring());
                let sum = terms
                    .iter()
                    .enumerate()
                    .fold(sum, |sum, (b, term)| sum.scaled(term, i128::from(factor(i, b))));
                sum.add_to(&mut total.parts[part])?;
            }
        }
        Ok(())
    }

    /// self + other.
    ///
    /// # Errors
    /// If they are under different keys or parameters.
    pub fn plus(self, other: &Self) -> Result<Self> {
        self.admit(&other.params, other.key)?;
        let [body, mask] = self.parts;
        Ok(Self { parts: [body.plus(&other.parts[0])?, mask.plus(&other.parts[1])?], ..self })
    }

    /// The combination whose coefficient 0 is the sum of these inner products.
    ///
    /// # Errors
    /// If there are no terms, or they are under different keys or parameters.
    pub fn dot(terms: &[(&Self, &Weights)]) -> Result<Self> {
        let (first, _) =
            terms.first().ok_or(Error::Shape("an inner product needs at least one term"))?;
        for (x, weights) in terms {
            first.admit(&x.params, x.key)?;
            first.params.expect_same(&weights.params)?;
        }
        let part = |part: usize| {
            let sum = Sum::new(first.params.top_ring());
            terms
                .iter()
                .fold(sum, |sum, (x, weights)| sum.product(&x.parts[part], &weights.reversed))
                .eval()
        };
        Ok(Self { params: first.params.clone(), key: first.key, parts: [part(0)?, part(1)?] })
    }
}
