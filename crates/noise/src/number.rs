//! The numbers in an expression and in its inputs.

use vfc_scheme::{Complex64, Error, Packing, Params, Plaintext, Result};

/// A number, kept exact if it is whole.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Number {
    Whole(i64),
    Real(f64),
    /// With an imaginary part that is not zero.
    Complex(Complex64),
}

impl Number {
    /// A finite number such as `3`, `1e-3`, `1+2i`, or NumPy's `(1+2j)`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        // Only a complex number may be in brackets: round a real one they are an accountant's minus.
        let bare = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
        let real = || text.parse::<f64>().ok().map(Complex64::from);
        let complex = || bare.ends_with(['i', 'j']).then(|| bare.parse().ok())?;
        text.parse().ok().map(Self::Whole).or_else(|| Self::of(real().or_else(complex)?))
    }

    /// `None` unless it is finite. Above 2^53 a double is whole only because it has lost its digits.
    pub(super) fn of(z: impl Into<Complex64>) -> Option<Self> {
        let z: Complex64 = z.into();
        z.is_finite().then(|| match z.re {
            _ if z.im != 0.0 => Self::Complex(z),
            x if x.fract() == 0.0 && x.abs() < 2_f64.powi(53) => Self::Whole(x as i64),
            x => Self::Real(x),
        })
    }

    pub(super) fn complex(self) -> Complex64 {
        match self {
            Self::Whole(x) => (x as f64).into(),
            Self::Real(x) => x.into(),
            Self::Complex(z) => z,
        }
    }

    /// The real part.
    pub(super) fn real(self) -> f64 {
        self.complex().re
    }

    pub(super) fn whole(self) -> Option<i64> {
        if let Self::Whole(x) = self { Some(x) } else { None }
    }

    pub(super) fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }
}

pub(super) fn encode(values: &[Number], params: &Params, packing: Packing) -> Result<Plaintext> {
    match (values.iter().map(|x| x.whole()).collect::<Option<Vec<_>>>(), packing) {
        (Some(integers), Packing::Coefficients) => params.encode_coefficients(&integers),
        (Some(integers), _) => params.encode(&integers),
        (None, Packing::Coefficients) => Err(Error::Encoding(
            "coefficients are whole numbers; scale and round each value, or use CKKS's slots"
                .into(),
        )),
        _ if values.iter().any(Number::is_complex) => {
            params.encode_complex(&values.iter().map(|x| x.complex()).collect::<Vec<_>>())
        }
        _ => params.encode_reals(&values.iter().map(|x| x.real()).collect::<Vec<_>>()),
    }
}
