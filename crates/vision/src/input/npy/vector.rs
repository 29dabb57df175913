//! An array as a list of numbers.

use std::io::Read;

use super::header::Header;
use crate::input::bytes::{bounded, fill};
use crate::input::error::Fault;
use crate::input::number::Kind;

/// The values of a `.npy` vector, exactly as they were saved.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Vector {
    /// Integers, or booleans as 0 and 1.
    Whole(Vec<i128>),
    /// Floats.
    Real(Vec<f64>),
    /// Real and imaginary parts.
    Complex(Vec<[f64; 2]>),
}

impl Vector {
    /// Reads one number, one row or one column.
    ///
    /// # Errors
    /// If the file is damaged, holds a matrix or other than numbers, or has over `most` values.
    pub fn from_npy(mut file: impl Read, most: usize) -> Result<Self, Fault> {
        let header = Header::read(&mut file)?;
        let count = header.shape.iter().copied().fold(1, usize::saturating_mul);
        if header.shape.iter().filter(|&&side| side > 1).count() > 1 || count > most {
            return Err(header.misshapen(&format!("save one row of at most {most} values")));
        }
        Self::read(file, &header, count)
    }

    /// Reads an array of any shape, row after row, and gives the length of its rows.
    ///
    /// # Errors
    /// If the file is damaged, holds other than numbers, or has over `most` values.
    pub fn rows_from_npy(mut file: impl Read, most: usize) -> Result<(Self, usize), Fault> {
        let header = Header::read(&mut file)?;
        let count = header.shape.iter().copied().fold(1, usize::saturating_mul);
        if count > most {
            return Err(header.misshapen(&format!("save at most {most} values")));
        }
        Ok((Self::read(file, &header, count)?, header.shape.last().map_or(1, |&side| side)))
    }

    fn read(mut file: impl Read, header: &Header, count: usize) -> Result<Self, Fault> {
        let (number, parts) = (header.number, 1 + usize::from(header.is_complex));
        let mut bytes = Vec::new();
        fill(&mut file, &mut bytes, bounded([count, parts, number.bits / 8])?)?;
        let mut words = vec![0; count * parts];
        number.unpack(&bytes, &mut words);
        if header.is_fortran {
            // There the first axis turns fastest, so an index's digits are reversed.
            let reverse = |(rest, place), side: &usize| (rest / side, place * side + rest % side);
            let place = |index| header.shape.iter().rfold((index, 0), reverse).1;
            words = (0..count).flat_map(|i| &words[place(i) * parts..][..parts]).copied().collect();
        }
        let real = |&word: &u64| number.real(word);
        Ok(match number.kind {
            Kind::Unsigned => Self::Whole(words.iter().map(|&word| word.into()).collect()),
            Kind::Signed => Self::Whole(words.iter().map(|&w| number.signed(w).into()).collect()),
            Kind::Float if header.is_complex => {
                Self::Complex(words.as_chunks().0.iter().map(|z| z.each_ref().map(real)).collect())
            }
            Kind::Float => Self::Real(words.iter().map(real).collect()),
        })
    }
}
