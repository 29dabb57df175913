//! The operators and methods that ciphertexts and predictions share.

/// The methods that both kinds of vector have, and then a kind's own. The module that calls
/// this imports the names that it uses.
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

pub(super) use vector_methods;
