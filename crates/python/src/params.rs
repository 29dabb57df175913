//! `vfc.Params`.

use pyo3::prelude::*;
use vfc_scheme::security::Waiver;
use vfc_scheme::{ParamsSpec, Scheme, Security};

use crate::arrays::listed;
use crate::calls::call;
use crate::failure::{Failure, warn};
use crate::pickling::{Bytes, Recipe, params_bytes, recipe};

/// A parameter set of BFV (exact integers) or CKKS (approximate real and complex numbers).
///
/// `Params.bfv` and `Params.ckks` choose one. To set the primes yourself, give the degree N, the
/// bits of each prime of Q in `moduli`, those of any `special` primes for key switching, and either
/// BFV's `plain_modulus` or CKKS's `scale_bits`. `sigma`, `secret` and `failure` are as for the
/// command line. A set below `security` bits is refused unless `allow_insecure`.
#[pyclass(frozen, eq, module = "vfc")]
#[derive(PartialEq)]
pub struct Params(pub vfc_scheme::Params);

fn level(bits: u32, allow_insecure: bool) -> Result<Security, Failure> {
    let level = Security::from_bits(bits).ok_or(Failure::input("`security` is 128, 192 or 256"))?;
    Ok(if allow_insecure { Security::Unchecked } else { level })
}

impl Params {
    fn warned(py: Python<'_>, params: vfc_scheme::Params) -> PyResult<Self> {
        warn(py, params.security_warning(Waiver::InAdvance)).map(|()| Self(params))
    }
}

#[pymethods]
impl Params {
    #[new]
    #[pyo3(signature = (
        degree, moduli, *, special = None, plain_modulus = None, scale_bits = None, digits = None,
        sigma = None, secret = None, failure = None, security = 128, allow_insecure = false,
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords")]
    fn new(
        py: Python<'_>,
        degree: usize,
        moduli: &Bound<'_, PyAny>,
        special: Option<&Bound<'_, PyAny>>,
        plain_modulus: Option<u128>,
        scale_bits: Option<u32>,
        digits: Option<usize>,
        sigma: Option<f64>,
        secret: Option<String>,
        failure: Option<u32>,
        security: u32,
        allow_insecure: bool,
    ) -> PyResult<Self> {
        let moduli: Vec<u32> = listed(moduli, "moduli")?;
        let special: Vec<u32> = special.map_or(Ok(Vec::new()), |x| listed(x, "special"))?;
        let params = call(py, || {
            let scheme = match (plain_modulus, scale_bits) {
                (Some(plain_modulus), None) => Scheme::Bfv { plain_modulus },
                (None, Some(scale_bits)) => Scheme::Ckks { scale_bits },
                _ => {
                    return Err(Failure::input(
                        "give `plain_modulus` for BFV, or `scale_bits` for CKKS",
                    ));
                }
            };
            let mut spec = ParamsSpec::new(scheme, degree, &moduli)
                .special(&special)
                .security(level(security, allow_insecure)?);
            spec.digits = digits;
            spec = sigma.into_iter().fold(spec, ParamsSpec::sigma);
            spec = failure.into_iter().fold(spec, ParamsSpec::failure_bits);
            let secret = secret.map(|name| name.parse()).transpose().map_err(Failure::input)?;
            Ok(secret.into_iter().fold(spec, ParamsSpec::secret).build()?)
        })?;
        Self::warned(py, params)
    }

    /// The cheapest secure BFV set for `depth` layers of products on signed integers of `bits` bits.
    #[staticmethod]
    #[pyo3(signature = (depth = 1, bits = 20))]
    fn bfv(py: Python<'_>, depth: usize, bits: u32) -> PyResult<Self> {
        call(py, || Ok(Self(vfc_scheme::Params::bfv_for(depth, bits)?)))
    }

    /// The cheapest secure CKKS set for `depth` layers of products with `bits` bits of precision.
    #[staticmethod]
    #[pyo3(signature = (depth = 1, bits = 20))]
    fn ckks(py: Python<'_>, depth: usize, bits: u32) -> PyResult<Self> {
        call(py, || Ok(Self(vfc_scheme::Params::ckks_for(depth, bits)?)))
    }

    /// "bfv" or "ckks".
    #[getter]
    fn scheme(&self) -> &'static str {
        self.0.kind().name()
    }

    /// The ring's degree N.
    #[getter]
    fn degree(&self) -> usize {
        self.0.degree()
    }

    /// How many values a ciphertext holds. Rotations turn rows of N/2 of them.
    #[getter]
    fn slots(&self) -> usize {
        self.0.slots()
    }

    /// The primes of Q, and then the special ones.
    #[getter]
    fn primes(&self) -> Vec<u64> {
        self.0.primes()
    }

    /// log2 of the whole modulus.
    #[getter]
    fn log_q(&self) -> f64 {
        self.0.log_q()
    }

    /// BFV's t, or None for CKKS.
    #[getter]
    fn plain_modulus(&self) -> Option<u128> {
        self.0.plain_modulus()
    }

    /// The estimated bits of security.
    #[getter]
    fn security_bits(&self) -> f64 {
        self.0.security_bits()
    }

    /// The set in the file format that Rust reads.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        params_bytes(py, &self.0)
    }

    /// Loads a set, which must have 128 bits of security unless `allow_insecure`.
    #[staticmethod]
    #[pyo3(signature = (data, *, allow_insecure = false))]
    fn from_bytes(py: Python<'_>, data: &[u8], allow_insecure: bool) -> PyResult<Self> {
        let level = level(128, allow_insecure)?;
        Self::warned(py, call(py, || Ok(vfc_scheme::Params::from_bytes_at(data, level)?))?)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>,)> {
        recipe(py, "params", (self.to_bytes(py)?,))
    }

    /// A pickle is trusted, so a set keeps its own level of security, or its waiver.
    #[staticmethod]
    fn _unpickle(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
        call(py, || Ok(Self(vfc_scheme::Params::from_bytes_at(data, Security::Unchecked)?)))
    }

    fn __repr__(&self) -> String {
        format!("<vfc.Params: {}>", self.0)
    }
}
