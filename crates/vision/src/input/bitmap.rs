//! What the `image` crate decodes: BMP, and the pixels of PNG.

use std::io::{Cursor, Read};

use image::codecs::bmp::BmpDecoder;
use image::{DynamicImage, ImageDecoder, ImageError, Limits};

use super::bytes::{MAX_BYTES, append};
use super::decoding::Context;
use super::error::Fault;
use super::picture;
use crate::frame::{Frame, FrameSize};

pub(super) fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_BYTES as u64);
    limits
}

/// Checks the size in the header, and only then decodes.
pub(super) fn decode(mut decoder: impl ImageDecoder) -> Result<(FrameSize, DynamicImage), Fault> {
    let (width, height) = decoder.dimensions();
    let size = FrameSize::new(width as usize, height as usize)?;
    decoder.set_limits(limits())?;
    Ok((size, DynamicImage::from_decoder(decoder)?))
}

pub(super) fn frame(decoder: impl ImageDecoder, context: &mut Context) -> Result<Frame, Fault> {
    let (size, image) = decode(decoder)?;
    Ok(match image.as_flat_samples_u16() {
        Some(flat) => picture::of_levels(size, flat.samples, 65535, context),
        None => picture::of_levels(size, image.as_bytes(), 255, context),
    })
}

/// One BMP, whose first two bytes are in `buffer`.
pub(super) fn read_bmp(
    reader: &mut impl Read,
    buffer: &mut Vec<u8>,
    context: &mut Context,
) -> Result<Frame, Fault> {
    append(reader, buffer, 4)?;
    let stated = u32::from_le_bytes([2, 3, 4, 5].map(|at| buffer[at])) as usize;
    let mut attempt = |length: usize| {
        reader.take(length.saturating_sub(buffer.len()) as u64).read_to_end(buffer)?;
        frame(BmpDecoder::new(Cursor::new(&buffer))?, context)
    };
    // Some writers state too short a length, or none.
    match attempt(stated.min(MAX_BYTES)) {
        Err(Fault::Truncated) => attempt(MAX_BYTES),
        result => result,
    }
}

impl From<ImageError> for Fault {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::IoError(cause) => cause.into(),
            ImageError::Unsupported(_) | ImageError::Limits(_) => {
                Self::unsupported(format_args!("cannot be decoded ({error})"))
            }
            _ => Self::damaged(error),
        }
    }
}
