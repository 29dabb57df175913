//! Plaintexts: vectors packed into one polynomial.

use std::fmt;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use vfc_ring::{Integers, Ntt, Poly, Ring};

use crate::encoding::Scaled;
use crate::range::{Range, at_least};
use crate::{Error, Params, Result, SchemeKind};

/// Where a plaintext keeps its values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packing {
    /// In slots: products are slot by slot, and rotations turn the rows.
    Slots,
    /// In coefficients (BFV): products are negacyclic convolutions.
    Coefficients,
}

/// A vector of values, ready to be encrypted or to meet a ciphertext at any level.
///
/// Clones are cheap. `Debug` shows no values.
///
/// ```
/// let params = vfc_scheme::Params::bfv_for(1, 16)?;
/// assert_eq!(params.encode(&[1, -2, 3])?.integers()?[..4], [1, -2, 3, 0]);
/// assert!(params.encode(&[1 << 40]).is_err());
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Clone)]
pub struct Plaintext(Arc<Inner>);

struct Inner {
    params: Params,
    packing: Packing,
    message: Message,
    norms: OnceLock<Norms>,
    prepared: OnceLock<Poly<Ntt>>,
    name: OnceLock<u64>,
}

enum Message {
    /// BFV's values and coefficients, centred modulo t.
    Exact(Views<i64, i64>),
    /// CKKS's slots and unscaled coefficients.
    Approximate(Views<Complex64, f64>),
}

/// One of the two is set at the start, and the other derived when first wanted.
struct Views<V, C> {
    values: OnceLock<Vec<V>>,
    coefficients: OnceLock<Vec<C>>,
}

impl<V, C> Views<V, C> {
    fn of_values(values: Vec<V>) -> Self {
        Self { values: values.into(), coefficients: OnceLock::new() }
    }

    fn of_coefficients(coefficients: Vec<C>) -> Self {
        Self { values: OnceLock::new(), coefficients: coefficients.into() }
    }

    fn values(&self, unpack: impl FnOnce(&[C]) -> Vec<V>) -> &[V] {
        self.values.get_or_init(|| unpack(self.coefficients.get().map_or(&[], Vec::as_slice)))
    }

    fn coefficients(&self, pack: impl FnOnce(&[V]) -> Vec<C>) -> &[C] {
        self.coefficients.get_or_init(|| pack(self.values.get().map_or(&[], Vec::as_slice)))
    }
}

/// How much a product with this plaintext can grow things.
#[derive(Clone, Copy)]
pub(crate) struct Norms {
    /// The largest magnitude of a value.
    pub(crate) largest: f64,
    pub(crate) range: Range,
    /// BFV: the sum of the coefficients' magnitudes.
    pub(crate) sum: f64,
    /// The most that it multiplies noise by: the largest magnitude at a complex root.
    pub(crate) spectral: f64,
}

impl Plaintext {
    fn new(params: &Params, packing: Packing, message: Message) -> Self {
        let (norms, prepared, name) = Default::default();
        Self(Arc::new(Inner { params: params.clone(), packing, message, norms, prepared, name }))
    }

    /// From N centred values.
    pub(crate) fn exact(params: &Params, packing: Packing, values: Vec<i64>) -> Self {
        Self::new(params, packing, Message::Exact(Views::of_values(as_read(params, values))))
    }

    /// From N centred coefficients.
    pub(crate) fn exact_polynomial(
        params: &Params,
        packing: Packing,
        coefficients: Vec<i64>,
    ) -> Self {
        Self::new(
            params,
            packing,
            Message::Exact(Views::of_coefficients(as_read(params, coefficients))),
        )
    }

    /// From N/2 slots.
    pub(crate) fn approximate(params: &Params, slots: Vec<Complex64>) -> Self {
        Self::new(params, Packing::Slots, Message::Approximate(Views::of_values(slots)))
    }

    /// From N unscaled coefficients.
    pub(crate) fn approximate_polynomial(params: &Params, coefficients: Vec<f64>) -> Self {
        Self::new(
            params,
            Packing::Slots,
            Message::Approximate(Views::of_coefficients(coefficients)),
        )
    }

    /// The parameters that this was encoded for.
    pub fn params(&self) -> &Params {
        &self.0.params
    }

    /// Where the values are.
    pub fn packing(&self) -> Packing {
        self.0.packing
    }

    /// BFV's N values, centred modulo t; for t = 2 they are 0 and 1.
    ///
    /// # Errors
    /// For CKKS, whose values are not exact.
    pub fn integers(&self) -> Result<&[i64]> {
        let Message::Exact(views) = &self.0.message else {
            return Err(Error::Encoding(
                "CKKS values are approximate; read them with `reals`".into(),
            ));
        };
        Ok(views.values(|c| self.batch().map_or_else(|| c.to_vec(), |batch| batch.unpack(c))))
    }

    /// The values of either scheme as complex numbers.
    pub fn complex(&self) -> Vec<Complex64> {
        match self.integers() {
            Ok(integers) => integers.iter().map(|&x| Complex64::from(x as f64)).collect(),
            Err(_) => self.ckks_slots().to_vec(),
        }
    }

    /// The real parts of the values of either scheme.
    pub fn reals(&self) -> Vec<f64> {
        self.complex().into_iter().map(|z| z.re).collect()
    }

    /// Transforms this once and keeps the result, which speeds up every later product with it
    /// (in CKKS, every one at the parameters' own scale).
    ///
    /// # Errors
    /// If a CKKS value is too large to scale.
    pub fn prepare(&self) -> Result<()> {
        let factor = self.factor(self.params().top_ring(), self.params().scale())?;
        self.0.prepared.get_or_init(|| factor);
        Ok(())
    }

    fn batch(&self) -> Option<&crate::encoding::Batch> {
        self.params().batch().filter(|_| self.packing() == Packing::Slots)
    }

    /// The slots of a CKKS plaintext; none for BFV.
    pub(crate) fn ckks_slots(&self) -> &[Complex64] {
        let Message::Approximate(views) = &self.0.message else { return &[] };
        views.values(|coefficients| self.params().embedding().unpack(coefficients))
    }

    /// The unscaled coefficients of a CKKS plaintext; none for BFV.
    pub(crate) fn ckks_coefficients(&self) -> &[f64] {
        let Message::Approximate(views) = &self.0.message else { return &[] };
        views.coefficients(|slots| self.params().embedding().pack(slots))
    }

    /// The centred coefficients of a BFV plaintext; none for CKKS.
    pub(crate) fn bfv_coefficients(&self) -> &[i64] {
        let Message::Exact(views) = &self.0.message else { return &[] };
        views.coefficients(|v| self.batch().map_or_else(|| v.to_vec(), |batch| batch.pack(v)))
    }

    pub(crate) fn bfv_polynomial(&self) -> Result<Integers> {
        Ok(Integers::bounded(self.bfv_coefficients(), self.params().plain()?.value() / 2)?)
    }

    /// The largest magnitude of a value.
    pub fn magnitude(&self) -> f64 {
        match self.integers() {
            Ok(integers) => {
                at_least(integers.iter().fold(0, |max, x| x.unsigned_abs().max(max)).into())
            }
            Err(_) => {
                // By their bits, since a comparison of doubles would pass over NaN.
                let squares = self.ckks_slots().iter().map(|z| z.norm_sqr().abs().to_bits());
                f64::from_bits(squares.max().unwrap_or(0)).min(f64::INFINITY).sqrt()
            }
        }
    }

    /// The narrowest range of the values.
    pub(crate) fn range(&self) -> Range {
        if let Ok(integers) = self.integers() {
            let widen = |(low, high): (i64, i64), &x: &i64| (low.min(x), high.max(x));
            let (low, high) = integers.iter().fold((i64::MAX, i64::MIN), widen);
            return Range::of_integers(low, high);
        }
        let widen = |(low, high, real): (f64, f64, bool), z: &Complex64| {
            (low.min(z.re), high.max(z.re), real & (z.im == 0.0) & z.re.is_finite())
        };
        match self.ckks_slots().iter().fold((f64::MAX, f64::MIN, true), widen) {
            (low, high, true) => Range::between(low, high),
            _ => Range::within(self.magnitude(), false),
        }
    }

    pub(crate) fn norms(&self) -> Norms {
        *self.0.norms.get_or_init(|| {
            let range = self.range();
            let largest = range.magnitude();
            if !self.params().is_exact() {
                return Norms { largest, range, sum: 0.0, spectral: largest };
            }
            let sum = self.bfv_coefficients().iter().map(|c| u128::from(c.unsigned_abs())).sum();
            let spectral =
                self.params().embedding().peak(self.params().backend(), self.bfv_coefficients());
            Norms { largest, range, sum: at_least(sum), spectral }
        })
    }

    /// Whether this is one real number in every CKKS slot, and so a constant polynomial.
    pub(crate) fn is_scaled_constant(&self) -> bool {
        let Range { low, high, real } = self.norms().range;
        !self.params().is_exact() && real && low == high
    }

    /// The noise model's name for these values, which `derive` works out the first time.
    pub(crate) fn name(&self, derive: impl FnOnce() -> u64) -> u64 {
        *self.0.name.get_or_init(derive)
    }

    /// |p|² at each pair of complex roots, for a BFV plaintext p.
    pub(crate) fn spectrum(&self) -> impl Iterator<Item = f64> {
        self.params().embedding().spectrum(self.bfv_coefficients())
    }

    pub(crate) fn with_norms(self, norms: Norms) -> Self {
        self.0.norms.get_or_init(|| norms);
        self
    }

    /// The message as it is added to a ciphertext in `ring`. CKKS values are at most `bound`.
    pub(crate) fn scaled(&self, ring: &Ring, scale: f64, bound: f64) -> Result<Scaled> {
        match self.params().kind() {
            SchemeKind::Bfv => {
                Ok(Scaled::bfv(ring, self.params().plain()?, &self.bfv_polynomial()?))
            }
            SchemeKind::Ckks => Scaled::ckks(ring, self.ckks_coefficients(), scale, bound),
        }
    }

    /// The polynomial that a ciphertext in `ring` is multiplied by.
    pub(crate) fn factor(&self, ring: &Ring, scale: f64) -> Result<Poly<Ntt>> {
        if self.params().is_exact() {
            Ok(self.bfv_polynomial()?.to_ntt(ring)?)
        } else {
            Ok(self.scaled(ring, scale, self.norms().largest)?.to_poly()?.into_ntt())
        }
    }

    pub(crate) fn prepared(&self, scale: f64) -> Option<&Poly<Ntt>> {
        self.0.prepared.get().filter(|_| scale == self.params().scale())
    }
}

/// Centred residues as a user reads them: modulo 2, the one that is not 0 is 1.
fn as_read(params: &Params, mut residues: Vec<i64>) -> Vec<i64> {
    if params.plain_modulus() == Some(2) {
        residues.iter_mut().for_each(|x| *x &= 1);
    }
    residues
}

/// The same parameters, packing and values. CKKS values are compared exactly.
impl PartialEq for Plaintext {
    fn eq(&self, other: &Self) -> bool {
        (self.params(), self.packing()) == (other.params(), other.packing())
            && self.bfv_coefficients() == other.bfv_coefficients()
            && self.ckks_slots() == other.ckks_slots()
    }
}

impl fmt::Debug for Plaintext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plaintext").field("packing", &self.packing()).finish_non_exhaustive()
    }
}
