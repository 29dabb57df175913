//! `vfc.Ciphertext` and `vfc.Prediction`, which have the same operators, and what they compute with.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use vfc_scheme::{Encrypted, KeyKind, Packing, Plaintext, Sampler};

use crate::arrays::Numbers;
use crate::calls::call;
use crate::extent::{Extent, Spare};
use crate::failure::{Failure, Result, warn};
use crate::keyring::Keyring;
use crate::linear::{Factor, Side};
use crate::operand::{Operand, Other};
use crate::params::Params;
use crate::pickling::{Bytes, Recipe, params_bytes, recipe};

/// Values to encrypt, with their public bound.
pub struct Input {
    numbers: Numbers,
    bound: vfc_scheme::Bound,
    extent: Extent,
}

impl Input {
    pub fn new(
        values: &Bound<'_, PyAny>,
        bound: &Bound<'_, PyAny>,
        packing: &str,
    ) -> PyResult<Self> {
        let bound = if let Ok(whole) = bound.extract::<u64>() {
            whole.into()
        } else if let Ok(magnitude) = bound.extract::<f64>() {
            magnitude.into()
        } else if let Ok([low, high]) = bound.extract::<[f64; 2]>() {
            (low..=high).into()
        } else if bound.extract::<String>().is_ok_and(|word| word == "modular") {
            vfc_scheme::Bound::Modular
        } else {
            return Err(Failure::input(
                "`bound` is a magnitude, a pair (low, high), or \"modular\"",
            )
            .into());
        };
        if !["slots", "coefficients"].contains(&packing) {
            return Err(Failure::input("`packing` is \"slots\" or \"coefficients\"").into());
        }
        let (numbers, _) = Numbers::of(values)?;
        Ok(Self { extent: Extent::of(numbers.len(), packing != "slots"), numbers, bound })
    }

    /// On CKKS only an interval says that the values are real, and so that they decrypt to floats.
    fn bound(&self, params: &vfc_scheme::Params) -> vfc_scheme::Bound {
        let is_real = !params.is_exact() && !matches!(self.numbers, Numbers::Complex(_));
        match self.bound {
            vfc_scheme::Bound::AtMost(most) if is_real && most > 0.0 => (-most..=most).into(),
            bound => bound,
        }
    }

    pub fn encrypt(
        &self,
        py: Python<'_>,
        params: &vfc_scheme::Params,
        ring: &Arc<Keyring>,
        by: impl FnOnce(
            &Plaintext,
            vfc_scheme::Bound,
            &mut Sampler,
        ) -> vfc_scheme::Result<vfc_scheme::Ciphertext>
        + Send,
    ) -> PyResult<Ciphertext> {
        let value = call(py, || {
            Ok(by(&self.encode(params)?, self.bound(params), &mut Sampler::from_os()?)?)
        })?;
        Ok(Ciphertext::new(value, self.extent, ring.clone()))
    }

    fn encode(&self, params: &vfc_scheme::Params) -> Result<Plaintext> {
        self.numbers.encode(params, self.extent.in_coefficients)
    }
}

/// The methods that both kinds of vector have, and then a kind's own.
macro_rules! vector_methods {
    ($class:ident over $source:ty { $($own:tt)* }) => {
        impl $class {
            fn binary(
                &self,
                other: &Bound<'_, PyAny>,
                work: fn(&Operand<$source>, &Other<'_, $source>) -> Result<Operand<$source>>,
            ) -> PyResult<Self> {
                let second = match other.cast::<Self>() {
                    Ok(vector) => Other::Vector(&vector.get().0),
                    Err(_) => Numbers::of(other).map(|(x, is_single)| Other::Plain(x, is_single))?,
                };
                call(other.py(), || work(&self.0, &second).map(Self))
            }

            fn product(&self, other: &Bound<'_, PyAny>, side: Side) -> PyResult<Self> {
                let (py, is_exact) = (other.py(), self.0.params.is_exact());
                let second = match other.cast::<Self>() {
                    Ok(vector) => Other::Vector(&vector.get().0),
                    Err(_) => match Factor::of(other, side, is_exact)? {
                        Factor::Vector(numbers) => Other::Plain(numbers, false),
                        Factor::Matrix(rows) => return call(py, || self.0.times_matrix(&rows).map(Self)),
                    },
                };
                let (sum, doubt) = call(py, || self.0.dot(&second))?;
                warn(py, doubt).map(|()| Self(sum))
            }
        }

        #[pymethods]
        impl $class {
            /// Makes NumPy leave `array * x` to this class, and refuse its element-wise functions.
            #[classattr]
            fn __array_ufunc__() {}

            /// The same for pandas, whose own classes go up to 4000.
            #[classattr]
            fn __pandas_priority__() -> u32 {
                5000
            }

            #[pyo3(signature = (func, types, args, kwargs))]
            fn __array_function__<'py>(
                &self,
                func: &Bound<'py, PyAny>,
                types: &Bound<'py, PyAny>,
                args: &Bound<'py, PyAny>,
                kwargs: &Bound<'py, PyAny>,
            ) -> PyResult<Bound<'py, PyAny>> {
                types.py().import("vfc._numpy")?.call_method1("function", (func, args, kwargs))
            }

            #[pyo3(signature = (dtype = None, copy = None))]
            fn __array__<'py>(
                this: &Bound<'py, Self>,
                dtype: Option<&Bound<'py, PyAny>>,
                copy: Option<bool>,
            ) -> PyResult<Bound<'py, PyAny>> {
                // A vector never changes, so it serves as its own copy.
                _ = copy;
                this.py().import("vfc._numpy")?.call_method1("array", (this, dtype))
            }

            /// `array == x` would otherwise be a plain `False`, whatever the values.
            fn __eq__(&self, other: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
                if other.is_instance_of::<numpy::PyUntypedArray>() {
                    let cause = "an encrypted vector cannot be compared with an array; decrypt it first";
                    return Err(Failure::unsupported(cause).into());
                }
                Ok(other.py().NotImplemented())
            }

            fn __hash__(this: &Bound<'_, Self>) -> usize {
                this.as_ptr().addr()
            }

            fn __copy__(this: Bound<'_, Self>) -> Bound<'_, Self> {
                this
            }

            #[pyo3(signature = (_memo, /))]
            fn __deepcopy__<'py>(this: Bound<'py, Self>, _memo: &Bound<'py, PyAny>) -> Bound<'py, Self> {
                this
            }

            fn __add__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.binary(other, Operand::add)
            }

            fn __radd__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.binary(other, Operand::add)
            }

            fn __sub__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.binary(other, Operand::sub)
            }

            fn __rsub__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.binary(other, |x, y| x.neg()?.add(y))
            }

            fn __mul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.binary(other, Operand::mul)
            }

            fn __rmul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.binary(other, Operand::mul)
            }

            fn __matmul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.product(other, Side::Right)
            }

            fn __rmatmul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.product(other, Side::Left)
            }

            fn __truediv__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                let inverse = other.py().import("vfc._arrays")?.call_method1("reciprocal", (other,))?;
                self.binary(&inverse, Operand::mul)
            }

            fn __pow__(&self, py: Python<'_>, exponent: f64, modulo: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
                let is_plain = modulo.is_none() && f64::from(exponent as u32) == exponent;
                call(py, || self.0.pow(if is_plain { exponent as u32 } else { 0 }).map(Self))
            }

            fn __neg__(&self, py: Python<'_>) -> PyResult<Self> {
                call(py, || self.0.neg().map(Self))
            }

            fn __len__(&self) -> usize {
                self.0.extent.length
            }

            /// Turns each row of N/2 slots left by `step`. The result has all the slots.
            fn rotate(&self, py: Python<'_>, step: i64) -> PyResult<Self> {
                warn(py, self.0.doubts_of_rotation(step))?;
                call(py, || self.0.rotate(step).map(Self))
            }

            /// Conjugates CKKS's slots, or swaps BFV's two rows.
            fn conjugate(&self, py: Python<'_>) -> PyResult<Self> {
                warn(py, self.0.extent.doubt_of_turn().filter(|_| self.0.has_two_rows()))?;
                call(py, || self.0.conjugate().map(Self))
            }

            /// The sum of the first `length` values, or of all, as a vector of one value.
            ///
            /// The other slots hold partial sums, which the secret key's holder could read.
            #[pyo3(signature = (length = None))]
            fn sum(&self, py: Python<'_>, length: Option<usize>) -> PyResult<Self> {
                warn(py, self.0.extent.doubt_of_sum().filter(|_| length.is_none()))?;
                call(py, || self.0.sum(length).map(Self))
            }

            /// The mean of the first `length` values, or of all. It is for CKKS, and takes a level.
            #[pyo3(signature = (length = None))]
            fn mean(&self, py: Python<'_>, length: Option<usize>) -> PyResult<Self> {
                let mean = call(py, || self.0.mean(length).map(Self))?;
                warn(py, self.0.extent.doubt_of_mean().filter(|_| length.is_none())).map(|()| mean)
            }

            /// `self @ other`: the sum of the products with a vector, or the product with a matrix.
            fn dot(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
                self.product(other, Side::Right)
            }

            /// Its parameters.
            #[getter]
            fn params(&self) -> Params {
                Params(self.0.params.clone())
            }

            /// How many primes it can still drop. A CKKS product drops one.
            #[getter]
            fn level(&self) -> usize {
                self.0.value.guarantee().level()
            }

            /// The bits of noise budget (BFV) or of precision (CKKS) that hold for any values in bound.
            #[getter]
            fn guaranteed(&self) -> f64 {
                self.0.value.guarantee().bits()
            }

            fn __repr__(&self) -> String {
                let (name, length, bits) = (stringify!($class), self.__len__(), self.guaranteed());
                format!("<vfc.{name} of {length} value(s), {bits:.1} bits guaranteed>")
            }

            $($own)*
        }
    };
}

/// An encrypted vector, from `SecretKey.encrypt` or `PublicKey.encrypt`.
///
/// `+`, `-` and `*` take another ciphertext, a number or an array; `/` a number or an array; `**` a
/// whole number; `@` a vector or a plain matrix. An operation raises `vfc.Error` if its result could
/// wrap or be lost in noise. A pickle has its parameters and length, and none of its keys.
#[pyclass(frozen, module = "vfc")]
pub struct Ciphertext(pub Operand<Keyring>);

impl Ciphertext {
    pub fn new(value: vfc_scheme::Ciphertext, extent: Extent, source: Arc<Keyring>) -> Self {
        Self(Operand { source, params: value.params().clone(), value, extent })
    }
}

vector_methods!(Ciphertext over Keyring {
    /// The same ciphertext, computing with these keys: what a server does with one that it loads.
    fn using(&self, keys: &EvaluationKeys) -> Self {
        Self::new(self.0.value.clone(), self.0.extent, Arc::new(Keyring::given(keys.0.clone())))
    }

    /// The ciphertext in the file format that Rust reads, with no key and no length.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &call(py, || Ok(self.0.value.to_bytes()?))?))
    }

    /// Loads a ciphertext of `length` values, or else with all of its slots.
    ///
    /// For products of ciphertexts, sums and rotations, see `using`.
    #[staticmethod]
    #[pyo3(signature = (data, params, *, length = None))]
    fn from_bytes(py: Python<'_>, data: &[u8], params: &Params, length: Option<usize>) -> PyResult<Self> {
        let value = call(py, || Ok(vfc_scheme::Ciphertext::from_bytes(data, &params.0)?))?;
        let in_coefficients = value.guarantee().packing() != Packing::Slots;
        Ok(Self::new(value, Extent::loaded(&params.0, in_coefficients, length)?, Arc::default()))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>, Bytes<'py>, usize, &'static str)> {
        let Extent { length, spare, .. } = self.0.extent;
        let params = params_bytes(py, &self.0.params)?;
        recipe(py, "ciphertext", (params, self.to_bytes(py)?, length, spare.name()))
    }

    #[staticmethod]
    fn _unpickle(py: Python<'_>, data: &[u8], params: &Params, length: usize, spare: &str) -> PyResult<Self> {
        let Self(Operand { value, extent, .. }) = Self::from_bytes(py, data, params, Some(length))?;
        let extent = Extent { spare: Spare::named(spare)?, ..extent };
        let ring = call(py, || Ok(Keyring::find(value.key_id())))?;
        Ok(Self::new(value, extent, ring))
    }
});

/// What the noise model expects of a ciphertext. It has a ciphertext's operators, and runs on past
/// every limit.
#[pyclass(frozen, module = "vfc")]
pub struct Prediction(Operand<vfc_scheme::Predictor>);

vector_methods!(Prediction over vfc_scheme::Predictor {
    /// The expected value of `SecretKey.measure`, in bits.
    #[getter]
    fn predicted(&self, py: Python<'_>) -> PyResult<f64> {
        call(py, || Ok(self.0.value.bits()))
    }

    /// The share of the noise's variance that comes from each source.
    #[getter]
    fn shares<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        pyo3::types::IntoPyDict::into_py_dict(call(py, || Ok(self.0.value.shares().named()))?, py)
    }
});

/// The noise model, which needs no key. Give what `input` returns to code that takes ciphertexts.
#[pyclass(frozen, module = "vfc")]
pub struct Predictor(Arc<vfc_scheme::Predictor>, vfc_scheme::Params);

#[pymethods]
impl Predictor {
    #[new]
    fn new(params: &Params) -> Self {
        Self(Arc::new(vfc_scheme::Predictor::new(&params.0)), params.0.clone())
    }

    /// Stands for `encrypt` of these values, by the secret key or, if `public`, by the public one.
    #[pyo3(signature = (values, bound, *, packing = "slots", public = false))]
    fn input(
        &self,
        values: &Bound<'_, PyAny>,
        bound: &Bound<'_, PyAny>,
        packing: &str,
        public: bool,
    ) -> PyResult<Prediction> {
        let input = Input::new(values, bound, packing)?;
        let kind = if public { KeyKind::Public } else { KeyKind::Secret };
        let value = call(values.py(), || {
            Ok(self.0.input(&input.encode(&self.1)?, input.bound(&self.1), kind)?)
        })?;
        let (source, params) = (self.0.clone(), self.1.clone());
        Ok(Prediction(Operand { source, params, value, extent: input.extent }))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>,)> {
        recipe(py, "predictor", (params_bytes(py, &self.1)?,))
    }
}

/// The public keys with which a server computes, from `SecretKey.evaluation_keys`.
#[pyclass(frozen, module = "vfc")]
pub struct EvaluationKeys(pub Arc<Encrypted>);

#[pymethods]
impl EvaluationKeys {
    /// The keys in the file format that Rust reads.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = call(py, || Ok(self.0.keys().to_bytes()?))?;
        // These can be gigabytes. Unlike `new`, this raises `MemoryError` if there is no room.
        PyBytes::new_with(py, bytes.len(), |copy| {
            copy.copy_from_slice(&bytes);
            Ok(())
        })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>, Bytes<'py>)> {
        let params = params_bytes(py, self.0.keys().params())?;
        recipe(py, "evaluation_keys", (params, self.to_bytes(py)?))
    }

    /// Loads keys of these parameters.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8], params: &Params) -> PyResult<Self> {
        let keys = call(py, || Ok(vfc_scheme::EvaluationKeys::from_bytes(data, &params.0)?))?;
        Ok(Self(Arc::new(Encrypted::new(keys))))
    }
}
