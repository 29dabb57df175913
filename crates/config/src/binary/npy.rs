//! NumPy's `.npy` arrays.
//!
//! The header is a Python literal with three keys. The crates that read it bring a parser
//! generator, and none gives a stack in Fortran's order a frame at a time.

use std::io::{self, Read};

use super::{Kind, Number};
use crate::shown;

/// How every such file starts.
pub const MAGIC: &[u8; 6] = b"\x93NUMPY";
const MAX_HEADER: usize = 1 << 16;
const MALFORMED: NpyError = NpyError::Damaged("the array's header is malformed");

/// Why an array was refused. Each message follows the file's name.
#[derive(Debug, thiserror::Error)]
pub enum NpyError {
    /// The reader failed.
    #[error("cannot be read: {0}")]
    Io(io::Error),
    /// It ends before its values do.
    #[error("is cut short in the middle of an array: copy or save it again")]
    Truncated,
    /// It breaks the rules of the format.
    #[error("is damaged ({0}): replace it or leave it out")]
    Damaged(&'static str),
    /// Its type or its shape is not read. The text says what to do.
    #[error("{0}")]
    Unsupported(String),
}

/// An array's values row after row, exactly as they were saved.
#[derive(Debug)]
pub enum Values {
    /// Integers, or booleans as 0 and 1.
    Whole(Vec<i128>),
    /// Floats.
    Real(Vec<f64>),
    /// Real and imaginary parts.
    Complex(Vec<[f64; 2]>),
}

/// What stands before an array's values.
#[derive(Debug)]
pub struct Header {
    /// The type of a value, or of each half of a complex one.
    pub number: Number,
    /// Whether the values are booleans, of one byte each.
    pub is_boolean: bool,
    /// Whether each value is two numbers.
    pub is_complex: bool,
    /// Whether the first axis turns fastest, where in C's order the last does.
    pub is_fortran: bool,
    /// The length of each axis.
    pub shape: Vec<usize>,
}

impl Header {
    /// Reads up to the first value.
    ///
    /// # Errors
    /// If the file is damaged, or holds other than numbers.
    pub fn read(file: &mut impl Read) -> Result<Self, NpyError> {
        let length_bytes = match exactly(file, MAGIC.len() + 2)?.strip_prefix(MAGIC) {
            Some([1, 0]) => 2,
            Some([2 | 3, 0]) => 4,
            _ => return Err(NpyError::Damaged("expected a NumPy array of version 1 to 3")),
        };
        let mut length = [0; 4];
        length[..length_bytes].copy_from_slice(&exactly(file, length_bytes)?);
        let length = u32::from_le_bytes(length) as usize;
        if length > MAX_HEADER {
            return Err(MALFORMED);
        }
        Self::parse(&String::from_utf8_lossy(&exactly(file, length)?))
    }

    /// From text like `{'descr': '<u2', 'fortran_order': False, 'shape': (3, 4), }`.
    fn parse(text: &str) -> Result<Self, NpyError> {
        let text = text.replace('"', "'").replace([' ', '\n'], "");
        let after = |key| text.split_once(key).map(|(_, rest)| rest).ok_or(MALFORMED);

        let name = after("'descr':")?.strip_prefix('\'').and_then(|rest| rest.split('\'').next());
        let name = name.unwrap_or("record");
        let number = number(name).ok_or_else(|| {
            let advice = "save integers or floats of up to 64 bits, as with `astype(float)`";
            NpyError::Unsupported(format!("holds values of type `{}`: {advice}", shown(name)))
        })?;
        let sides = after("'shape':(")?.split(')').next().unwrap_or_default();
        // Python 2 wrote long integers with an L.
        let side = |text: &str| text.trim_end_matches('L').parse().map_err(|_| MALFORMED);
        Ok(Self {
            number,
            is_boolean: name.contains('b'),
            is_complex: name.contains('c'),
            is_fortran: after("'fortran_order':")?.starts_with("True"),
            shape: sides.split_terminator(',').map(side).collect::<Result<_, _>>()?,
        })
    }

    /// How many values there are, or `usize::MAX` if that is too few.
    pub fn count(&self) -> usize {
        self.shape.iter().copied().fold(1, usize::saturating_mul)
    }

    /// How many bytes they take, or `usize::MAX` if that is too few.
    pub fn bytes(&self) -> usize {
        self.count().saturating_mul(self.parts() * self.number.bits / 8)
    }

    /// The length of the last axis.
    pub fn row_length(&self) -> usize {
        self.shape.last().copied().unwrap_or(1)
    }

    /// The numbers in a value.
    fn parts(&self) -> usize {
        if self.is_complex { 2 } else { 1 }
    }

    /// Refuses its shape, with this advice.
    pub fn misshapen(&self, advice: &str) -> NpyError {
        let shape = shown(&format!("{:?}", self.shape));
        NpyError::Unsupported(format!("has the shape {shape}: {advice}"))
    }

    /// Holds the array to a limit.
    ///
    /// # Errors
    /// If it has over `most` values.
    pub fn check_count(&self, most: usize) -> Result<(), NpyError> {
        if self.count() > most {
            return Err(self.misshapen(&format!("save at most {most} values")));
        }
        Ok(())
    }

    /// Reads the values that follow this header.
    ///
    /// # Errors
    /// If the file ends before they do.
    pub fn read_values(&self, file: &mut impl Read) -> Result<Values, NpyError> {
        let bytes = exactly(file, self.bytes())?;
        let number = self.number;
        let mut words = vec![0; self.count() * self.parts()];
        number.unpack(&bytes, &mut words);
        if self.is_fortran {
            let parts = self.parts();
            let value = |index| &words[self.fortran_place(index) * parts..][..parts];
            words = (0..self.count()).flat_map(value).copied().collect();
        }
        let real = |&word: &u64| number.real(word);
        Ok(match number.kind {
            Kind::Unsigned => Values::Whole(words.iter().map(|&word| word.into()).collect()),
            Kind::Signed => Values::Whole(words.iter().map(|&w| number.signed(w).into()).collect()),
            Kind::Float if self.is_complex => {
                let (pairs, _) = words.as_chunks();
                Values::Complex(pairs.iter().map(|pair| pair.each_ref().map(real)).collect())
            }
            Kind::Float => Values::Real(words.iter().map(real).collect()),
        })
    }

    /// Where Fortran's order stores the value that C's has at `index`. The index is a number whose
    /// digits are the places along the axes, and those digits are reversed.
    fn fortran_place(&self, mut index: usize) -> usize {
        let mut place = 0;
        for side in self.shape.iter().rev() {
            place = place * side + index % side;
            index /= side;
        }
        place
    }
}

/// The next `length` bytes. The buffer grows as they arrive, so a false length costs no memory.
fn exactly(file: &mut impl Read, length: usize) -> Result<Vec<u8>, NpyError> {
    let mut bytes = Vec::new();
    file.take(length as u64).read_to_end(&mut bytes).map_err(NpyError::Io)?;
    if bytes.len() < length { Err(NpyError::Truncated) } else { Ok(bytes) }
}

/// From a name such as `<u2`.
fn number(name: &str) -> Option<Number> {
    let (kind, bytes) = name.strip_prefix(['<', '>', '|', '='])?.split_at_checked(1)?;
    let (kind, bits) = match (kind, bytes.parse().ok()?) {
        ("u", bytes @ (1 | 2 | 4 | 8)) | ("b", bytes @ 1) => (Kind::Unsigned, 8 * bytes),
        ("i", bytes @ (1 | 2 | 4 | 8)) => (Kind::Signed, 8 * bytes),
        ("f", bytes @ (2 | 4 | 8)) => (Kind::Float, 8 * bytes),
        ("c", bytes @ (8 | 16)) => (Kind::Float, 4 * bytes),
        _ => return None,
    };
    Some(Number { kind, bits, is_big_endian: name.starts_with('>') })
}
