//! `vfc.SecretKey` and `vfc.PublicKey`. Each call draws its own generator from the operating system.

use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use vfc_scheme::{Encrypted, KeyNeeds, Sampler};

use crate::arrays::{Numbers, listed};
use crate::calls::call;
use crate::failure::Failure;
use crate::keyring::{Keyring, Need};
use crate::params::Params;
use crate::pickling::{Bytes, Recipe, params_bytes, recipe};
use crate::vectors::{Ciphertext, EvaluationKeys, Input};

/// A fresh secret key for these parameters. It does not print, copy or pickle.
///
/// While it lives, its ciphertexts get their evaluation keys from it when they first need them.
#[pyclass(frozen, module = "vfc")]
pub struct SecretKey {
    key: Arc<vfc_scheme::SecretKey>,
    ring: Arc<Keyring>,
}

impl SecretKey {
    fn of(key: vfc_scheme::SecretKey) -> Self {
        let key = Arc::new(key);
        Self { ring: Keyring::of(&key), key }
    }
}

#[pymethods]
impl SecretKey {
    #[new]
    fn new(py: Python<'_>, params: &Params) -> PyResult<Self> {
        call(py, || {
            Ok(Self::of(vfc_scheme::SecretKey::generate(&params.0, &mut Sampler::from_os()?)?))
        })
    }

    /// Its parameters.
    #[getter]
    fn params(&self) -> Params {
        Params(self.key.params().clone())
    }

    /// Encrypts a number, or a vector of up to `params.slots`.
    ///
    /// `bound` is public: a magnitude or a pair (low, high) that covers every value, and zero if some
    /// slots are unused. With it, a result that could wrap is an error. On BFV, "modular" asks for
    /// arithmetic modulo t instead. With `packing="coefficients"`, products are those of polynomials.
    #[pyo3(signature = (values, bound, *, packing = "slots"))]
    fn encrypt(
        &self,
        values: &Bound<'_, PyAny>,
        bound: &Bound<'_, PyAny>,
        packing: &str,
    ) -> PyResult<Ciphertext> {
        Input::new(values, bound, packing)?.encrypt(
            values.py(),
            self.key.params(),
            &self.ring,
            |plain, bound, random| self.key.encrypt(plain, bound, random),
        )
    }

    /// The `len(x)` values of `x`: integers on BFV; on CKKS floats, or complex if an input was.
    fn decrypt<'py>(&self, py: Python<'py>, x: &Ciphertext) -> PyResult<Bound<'py, PyAny>> {
        fn first<T>(mut all: Vec<T>, length: usize) -> Vec<T> {
            all.truncate(length);
            all
        }
        let (value, length) = (&x.0.value, x.0.extent.length);
        let numbers = call(py, || {
            let plain = self.key.decrypt(value)?;
            Ok(match plain.integers() {
                Ok(whole) => Numbers::Whole(whole[..length].to_vec()),
                Err(_) if value.guarantee().range().is_some() => {
                    Numbers::Real(first(plain.reals(), length))
                }
                Err(_) => Numbers::Complex(first(plain.complex(), length)),
            })
        })?;
        Ok(match numbers {
            Numbers::Whole(x) => x.into_pyarray(py).into_any(),
            Numbers::Real(x) => x.into_pyarray(py).into_any(),
            Numbers::Complex(x) => x.into_pyarray(py).into_any(),
        })
    }

    /// The bits of noise budget left in `x` (BFV), or the precision of its worst slot (CKKS).
    ///
    /// CKKS needs the true values as `truth`, and takes any further slots for zero; for a sum give
    /// every slot. BFV needs none.
    #[pyo3(signature = (x, truth = None))]
    fn measure(
        &self,
        py: Python<'_>,
        x: &Ciphertext,
        truth: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<f64> {
        let (truth, extent) = (truth.map(Numbers::of).transpose()?, x.0.extent);
        call(py, || {
            let params = self.key.params();
            let least = if extent.is_sum() { params.slots() } else { extent.length };
            let truth = match truth {
                Some((numbers, _)) if numbers.len() >= least => {
                    numbers.encode(params, extent.in_coefficients)?
                }
                None if params.is_exact() => self.key.decrypt(&x.0.value)?,
                _ => {
                    return Err(Failure::input(format!("give the {least} true values as `truth`")));
                }
            };
            Ok(self.key.measure(&x.0.value, &truth)?.bits())
        })
    }

    /// A key that encrypts and cannot decrypt.
    fn public_key(&self, py: Python<'_>) -> PyResult<PublicKey> {
        let key = call(py, || Ok(self.key.public_key(&mut Sampler::from_os()?)?))?;
        Ok(PublicKey { key, ring: self.ring.clone() })
    }

    /// Keys for a server: for products, for each of `rotations`, for `sums` up to that length, for
    /// `conjugation`, and for `M @ x` with each shape of `matrices`.
    ///
    /// Each rotation has a key of its own. Keys that would not fit in the free memory are refused.
    #[pyo3(signature = (
        *, products = true, rotations = None, sums = 0, conjugation = false, matrices = None,
    ))]
    fn evaluation_keys(
        &self,
        py: Python<'_>,
        products: bool,
        rotations: Option<&Bound<'_, PyAny>>,
        sums: usize,
        conjugation: bool,
        matrices: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<EvaluationKeys> {
        let steps: Vec<i64> = rotations.map_or(Ok(Vec::new()), |x| listed(x, "rotations"))?;
        let shapes: Vec<[usize; 2]> = matrices.map_or(Ok(Vec::new()), |x| listed(x, "matrices"))?;
        let needs = KeyNeeds::new().rotations(steps).sums(sums);
        let needs = if products { needs.products() } else { needs };
        let mut needs = if conjugation { needs.conjugation() } else { needs };
        let keys = call(py, || {
            for [height, width] in shapes {
                needs = Need::Matrix { height, width }.added_to(needs, self.key.params())?;
            }
            Ok(self.key.evaluation_keys(&needs, &mut Sampler::from_os()?)?)
        })?;
        Ok(EvaluationKeys(Arc::new(Encrypted::new(keys))))
    }

    /// The secret itself, in the file format that Rust reads. Python cannot wipe these bytes.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &call(py, || Ok(self.key.to_bytes()?))?))
    }

    /// Loads a key of these parameters.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8], params: &Params) -> PyResult<Self> {
        call(py, || Ok(Self::of(vfc_scheme::SecretKey::from_bytes(data, &params.0)?)))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(Failure::input("a secret key is not pickled or copied; to store it, use `to_bytes`")
            .into())
    }

    fn __repr__(&self) -> String {
        format!("<vfc.SecretKey {}>", self.key.key_id())
    }
}

/// Encrypts, and cannot decrypt. It comes from `SecretKey.public_key`.
#[pyclass(frozen, module = "vfc")]
pub struct PublicKey {
    key: vfc_scheme::PublicKey,
    ring: Arc<Keyring>,
}

#[pymethods]
impl PublicKey {
    /// As `SecretKey.encrypt`, with more noise.
    #[pyo3(signature = (values, bound, *, packing = "slots"))]
    fn encrypt(
        &self,
        values: &Bound<'_, PyAny>,
        bound: &Bound<'_, PyAny>,
        packing: &str,
    ) -> PyResult<Ciphertext> {
        Input::new(values, bound, packing)?.encrypt(
            values.py(),
            self.key.params(),
            &self.ring,
            |plain, bound, random| self.key.encrypt(plain, bound, random),
        )
    }

    /// The key in the file format that Rust reads.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &call(py, || Ok(self.key.to_bytes()?))?))
    }

    /// Loads a key of these parameters.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8], params: &Params) -> PyResult<Self> {
        let key = call(py, || Ok(vfc_scheme::PublicKey::from_bytes(data, &params.0)?))?;
        Ok(Self { key, ring: Arc::default() })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>, Bytes<'py>)> {
        recipe(py, "public_key", (params_bytes(py, self.key.params())?, self.to_bytes(py)?))
    }

    #[staticmethod]
    fn _unpickle(py: Python<'_>, data: &[u8], params: &Params) -> PyResult<Self> {
        let Self { key, .. } = Self::from_bytes(py, data, params)?;
        call(py, || Ok(Self { ring: Keyring::find(key.key_id()), key }))
    }
}
