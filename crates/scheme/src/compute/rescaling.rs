//! When a product is rescaled without its author asking.

use crate::{Evaluator, Guarantee, Params, Result};

/// The share of a fresh scale's bits that [`Rescaling::WhileScaleLasts`] leaves a product.
const SHARE_KEPT: f64 = 0.75;

/// How often to rescale a product, on a scheme that rescales its products at all. The two rules
/// agree while a level is left and the primes have the size of the scale.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Rescaling<'a> {
    /// Once, so that a product with no level left is an error. This is for computing: the depth of
    /// a computation is then known beforehand.
    Once,
    /// As long as the product with this guarantee has a level left, and its scale keeps three
    /// quarters of a fresh one's bits. This is for studies, which take any primes and run on past
    /// the last level.
    WhileScaleLasts(&'a Guarantee),
}

impl Rescaling<'_> {
    /// The number of rescalings that are due.
    pub fn count(self, params: &Params) -> usize {
        if !params.kind().rescales_products() {
            return 0;
        }
        let Self::WhileScaleLasts(product) = self else { return 1 };
        let least_bits = SHARE_KEPT * f64::from(params.scheme().scale_bits().unwrap_or(0));
        let mut scale = product.scale();
        let keeps_enough = |&level: &usize| {
            scale /= params.last_prime(level);
            scale.log2() >= least_bits
        };
        (1..=product.level()).rev().take_while(keeps_enough).count()
    }

    /// The product after those rescalings.
    ///
    /// # Errors
    /// Those of [`Evaluator::rescale`].
    pub fn apply<E: Evaluator>(self, e: &E, product: E::Value) -> Result<E::Value> {
        (0..self.count(e.params())).try_fold(product, |x, _| e.rescale(&x))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{DryRun, KeyKind, ParamsSpec, Security};

    /// The count of each rule for a square at the scale 2^40.
    fn counts(moduli: &[u32]) -> Result<[usize; 2]> {
        let spec = ParamsSpec::ckks(1024, moduli, 40).special(&[60]).security(Security::Unchecked);
        let params = spec.build()?;
        let dry = DryRun::new(&params).unchecked();
        let x = dry.input(1, KeyKind::Secret)?;
        let square = dry.mul(&x, &x)?;
        Ok([Rescaling::Once, Rescaling::WhileScaleLasts(&square)].map(|rule| rule.count(&params)))
    }

    #[test]
    fn a_study_rescales_while_30_of_80_bits_remain() -> Result<()> {
        assert_eq!(counts(&[60, 40, 40])?, [1, 1]);
        assert_eq!(counts(&[60, 22, 22, 22])?, [1, 2]);
        assert_eq!(counts(&[60, 55])?, [1, 0]);
        assert_eq!(counts(&[60])?, [1, 0]);
        assert_eq!(Rescaling::Once.count(&Params::bfv_for(1, 16)?), 0);
        Ok(())
    }
}
