//! Arrays as slots and as frames. `vfc._arrays` first brings each to one of a few types.

use numpy::{Complex64, Element, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use vfc::frame::{Depth, Frame, FrameSize};
use vfc::input::{Decoding, Samples};
use vfc_scheme::{Params, Plaintext};

use crate::failure::{Failure, Result};

/// The array's shape and a copy of its values, if they are of this type. The copy is what lets Rust
/// work on them while Python's other threads run.
fn copied<T: Element + Copy>(array: &Bound<'_, PyAny>) -> Option<(Vec<usize>, Vec<T>)> {
    let array: PyReadonlyArrayDyn<'_, T> = array.extract().ok()?;
    Some((array.shape().to_vec(), array.as_slice().ok()?.to_vec()))
}

fn prepared<'py>(name: &str, given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    given.py().import("vfc._arrays")?.call_method1(name, (given,))
}

/// The items of a list, a range or another iterable. A range can be too long to hold.
pub fn listed<'py, T>(given: &Bound<'py, PyAny>, name: &str) -> PyResult<Vec<T>>
where
    T: FromPyObjectOwned<'py>,
{
    const MOST: usize = 1 << 20;
    let items = given.try_iter()?.take(MOST + 1).map(|item| item?.extract().map_err(Into::into));
    let items = items.collect::<PyResult<Vec<T>>>()?;
    if items.len() > MOST {
        return Err(Failure::input(format!("`{name}` has over {MOST} items; give fewer")).into());
    }
    Ok(items)
}

/// Numbers for a vector's slots.
#[derive(Clone)]
pub enum Numbers {
    Whole(Vec<i64>),
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

impl Numbers {
    /// The numbers in `given`, and whether it was a single one and not a list.
    pub fn of(given: &Bound<'_, PyAny>) -> PyResult<(Self, bool)> {
        if let Ok(Ok(whole)) = given.cast::<pyo3::types::PyInt>().map(|int| int.extract()) {
            return Ok((Self::Whole(vec![whole]), true));
        }
        let (shape, numbers) = Self::shaped("slots", given)?;
        Ok((numbers, shape.is_empty()))
    }

    /// The shape and the numbers, row after row, of what this function of `vfc._arrays` returns.
    pub fn shaped(function: &str, given: &Bound<'_, PyAny>) -> PyResult<(Vec<usize>, Self)> {
        let array = prepared(function, given)?;
        Ok((copied(&array).map(|(shape, x)| (shape, Self::Whole(x))))
            .or_else(|| copied(&array).map(|(shape, x)| (shape, Self::Real(x))))
            .or_else(|| copied(&array).map(|(shape, x)| (shape, Self::Complex(x))))
            .ok_or_else(|| Failure::internal("slots of an unexpected type"))?)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Whole(x) => x.len(),
            Self::Real(x) => x.len(),
            Self::Complex(x) => x.len(),
        }
    }

    pub fn repeat(&self, times: usize) -> Self {
        match self {
            Self::Whole(x) => Self::Whole(x.repeat(times)),
            Self::Real(x) => Self::Real(x.repeat(times)),
            Self::Complex(x) => Self::Complex(x.repeat(times)),
        }
    }

    pub fn encode(&self, params: &Params, in_coefficients: bool) -> Result<Plaintext> {
        Ok(match self {
            Self::Whole(x) if in_coefficients => params.encode_coefficients(x)?,
            Self::Whole(x) => params.encode(x)?,
            _ if params.is_exact() || in_coefficients => {
                return Err(Failure::input(
                    "BFV and coefficients hold whole numbers, and floats only below 2^53; round the values, or use CKKS",
                ));
            }
            Self::Real(x) => params.encode_reals(x)?,
            Self::Complex(x) => params.encode_complex(x)?,
        })
    }
}

/// One picture's samples.
pub struct Picture {
    size: FrameSize,
    levels: Levels,
    /// Whether they were booleans. True is then 255, as in a file.
    is_boolean: bool,
}

enum Levels {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
    Reals(Vec<f64>),
}

impl Picture {
    pub fn of(given: &Bound<'_, PyAny>) -> PyResult<Self> {
        let array = prepared("picture", given)?;
        let booleans = copied::<bool>(&array);
        let is_boolean = booleans.is_some();
        let stretched = |x: Vec<bool>| x.into_iter().map(|x| u8::MAX * u8::from(x)).collect();
        let (shape, levels) = (booleans.map(|(shape, x)| (shape, Levels::Bytes(stretched(x)))))
            .or_else(|| copied(&array).map(|(shape, x)| (shape, Levels::Bytes(x))))
            .or_else(|| copied(&array).map(|(shape, x)| (shape, Levels::Words(x))))
            .or_else(|| copied(&array).map(|(shape, x)| (shape, Levels::Reals(x))))
            .filter(|(shape, _)| shape.len() >= 2)
            .ok_or_else(|| Failure::internal("a picture of an unexpected type"))?;
        let size = FrameSize::new(shape[1], shape[0]).map_err(Failure::from)?;
        Ok(Self { size, levels, is_boolean })
    }

    /// The same samples as those of a sensor of this depth, if they are whole and within it.
    pub fn at_depth(self, depth: Depth) -> Option<Self> {
        fn exact<A: Copy + Into<f64>, B: Copy + Into<f64>>(
            x: &[A],
            cast: fn(A) -> B,
        ) -> Option<Vec<B>> {
            let cast: Vec<B> = x.iter().copied().map(cast).collect();
            x.iter().zip(&cast).all(|(&a, &b)| a.into() == b.into()).then_some(cast)
        }
        let levels = match (self.levels, depth == Depth::Eight) {
            (Levels::Bytes(x), false) => Levels::Words(exact(&x, u16::from)?),
            (Levels::Words(x), true) => Levels::Bytes(exact(&x, |x| x as u8)?),
            (Levels::Reals(x), true) => Levels::Bytes(exact(&x, |x| x as u8)?),
            (Levels::Reals(x), false) => Levels::Words(exact(&x, |x| x as u16)?),
            (levels, _) => levels,
        };
        Some(Self { levels, ..self })
    }

    /// The frame, and the warnings of its decoding.
    pub fn frame(&self, decoding: Decoding) -> Result<(Frame, Vec<String>)> {
        let samples = match &self.levels {
            Levels::Bytes(x) => Samples::Bytes(x),
            Levels::Words(x) => Samples::Words(x),
            Levels::Reals(x) => Samples::Reals(x),
        };
        let (frame, warnings) = samples.to_frame(self.size, decoding)?;
        Ok((frame.with_booleans(self.is_boolean), warnings))
    }
}
