//! JPEG, decoded strictly. The `image` crate would fill a damaged file's missing part with grey,
//! which moves the centroid without a word.

use std::io::Read;

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer};
use zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};
use zune_jpeg::JpegDecoder;

use super::Fault;
use super::still::MAX_BYTES;
use crate::frame::FrameSize;

pub(super) fn decode(file: impl Read) -> Result<DynamicImage, Fault> {
    let mut bytes = Vec::new();
    file.take(MAX_BYTES).read_to_end(&mut bytes)?;
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&bytes), options);
    let is_whole = reaches_its_end(&bytes);
    let refuse = |reason| if is_whole { Fault::damaged(reason) } else { Fault::Truncated };
    decoder.decode_headers().map_err(refuse)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    FrameSize::new(width, height)?;
    if !is_whole {
        return Err(Fault::Truncated);
    }

    let is_grey = decoder.input_colorspace() == Some(ColorSpace::Luma);
    let space = if is_grey { ColorSpace::Luma } else { ColorSpace::RGB };
    decoder.set_options(options.jpeg_set_out_colorspace(space));
    let samples = decoder.decode().map_err(refuse)?;
    let image = if is_grey {
        ImageBuffer::from_raw(width as u32, height as u32, samples).map(DynamicImage::ImageLuma8)
    } else {
        ImageBuffer::from_raw(width as u32, height as u32, samples).map(DynamicImage::ImageRgb8)
    };
    let mut image = image.ok_or(Fault::Truncated)?;
    if let Some(orientation) = decoder.exif().and_then(|exif| Orientation::from_exif_chunk(exif)) {
        image.apply_orientation(orientation);
    }
    Ok(image)
}

/// Whether the markers lead to an end-of-image. Segments are skipped by their length, since a
/// thumbnail inside one has an end of its own.
fn reaches_its_end(mut bytes: &[u8]) -> bool {
    loop {
        let skip = match *bytes {
            [] => return false,
            [0xFF, 0xD9, ..] => return true,
            [0xFF, 0xC0..=0xCF | 0xDA..=0xFE, high, low, ..] => {
                2 + usize::from(u16::from_be_bytes([high, low]))
            }
            _ => 1,
        };
        bytes = bytes.get(skip..).unwrap_or_default();
    }
}
