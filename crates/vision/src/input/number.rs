//! A picture's samples, from the numbers that TIFF, FITS and `.npy` store.

pub(super) use vfc_config::binary::{Kind, Number};

use super::bytes::bounded;
use super::decoding::Context;
use super::error::Fault;
use super::picture;
use crate::frame::{Frame, FrameSize};

/// Whether numbers of this type are pixels as they stand.
pub(super) fn is_level(number: Number) -> bool {
    number.kind == Kind::Unsigned && number.bits <= 16
}

/// A picture's samples, in the narrower type that holds them.
pub(super) enum Values {
    Levels(Vec<u16>),
    Reals(Vec<f64>),
}

impl Values {
    pub(super) fn zeros(number: Number, count: usize) -> Result<Self, Fault> {
        bounded([count, if is_level(number) { 2 } else { 8 }])?;
        Ok(if is_level(number) {
            Self::Levels(vec![0; count])
        } else {
            Self::Reals(vec![0.0; count])
        })
    }

    /// Stores `words` at `first`, `first + step` and so on.
    pub(super) fn set(
        &mut self,
        number: Number,
        [first, step]: [usize; 2],
        words: impl Iterator<Item = u64>,
    ) {
        match self {
            Self::Levels(all) => {
                all[first..].iter_mut().step_by(step).zip(words).for_each(|(v, w)| *v = w as u16);
            }
            Self::Reals(all) => {
                let places = all[first..].iter_mut().step_by(step);
                places.zip(words).for_each(|(value, word)| *value = number.real(word));
            }
        }
    }

    /// Levels of under 8 bits are stretched to 8.
    pub(super) fn into_frame(
        self,
        size: FrameSize,
        number: Number,
        context: &mut Context,
    ) -> Frame {
        let white = number.mask() as u16;
        match self {
            Self::Levels(mut levels) => {
                if white < 255 {
                    levels.iter_mut().for_each(|level| *level = (*level * 255 + white / 2) / white);
                }
                picture::of_levels(size, &levels, white.max(255), context)
            }
            Self::Reals(reals) => picture::of_reals(size, &reals, context),
        }
    }
}
