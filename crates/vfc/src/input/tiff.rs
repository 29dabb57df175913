//! TIFF, with what the `image` crate leaves out: palettes, grey with alpha, and premultiplied alpha.

use std::io::{BufRead, Cursor, Read, Seek};

use image::codecs::tiff::TiffDecoder;
use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, Rgb};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::Fault;
use super::still::{MAX_BYTES, upright};
use crate::frame::FrameSize;

const PALETTE: Option<u16> = Some(3);
const PLANAR: Option<u16> = Some(2);
const PREMULTIPLIED: Option<u16> = Some(1);

pub(super) fn decode(mut file: impl BufRead + Seek) -> Result<DynamicImage, Fault> {
    let mut decoder = Decoder::new(&mut file)?;
    let (width, height) = decoder.dimensions()?;
    FrameSize::new(width as usize, height as usize)?;
    if decoder.more_images() {
        // A smaller second image is a thumbnail. One of the same size is a frame that would be lost.
        if decoder.next_image().is_ok() && decoder.dimensions()? == (width, height) {
            return Err(Fault::Unsupported("is a TIFF of several pages".into()));
        }
        decoder.seek_to_image(0)?;
    }

    let is_premultiplied = first_value(&mut decoder, Tag::ExtraSamples) == PREMULTIPLIED;
    let image = if first_value(&mut decoder, Tag::PhotometricInterpretation) == PALETTE {
        through_palette(decoder)?
    } else if matches!(decoder.colortype()?, ColorType::Multiband { num_samples: 2, .. }) {
        grey_with_alpha(decoder)?
    } else {
        file.rewind()?;
        upright(TiffDecoder::new(file)?)?
    };
    // Premultiplied colour is already laid over black.
    Ok(match image {
        DynamicImage::ImageLumaA8(_) | DynamicImage::ImageRgba8(_) if is_premultiplied => {
            image.into_rgb8().into()
        }
        DynamicImage::ImageLumaA16(_) | DynamicImage::ImageRgba16(_) if is_premultiplied => {
            image.into_rgb16().into()
        }
        _ => image,
    })
}

fn first_value(decoder: &mut Decoder<impl Read + Seek>, tag: Tag) -> Option<u16> {
    decoder.find_tag_unsigned_vec(tag).ok()??.first().copied()
}

fn grey_with_alpha(mut decoder: Decoder<impl Read + Seek>) -> Result<DynamicImage, Fault> {
    let unsupported = || Fault::Unsupported("has an unusual layout of grey and alpha".into());
    if first_value(&mut decoder, Tag::PlanarConfiguration) == PLANAR {
        return Err(unsupported());
    }
    let (width, height) = decoder.dimensions()?;
    let image = match (first_value(&mut decoder, Tag::BitsPerSample), decoder.read_image()?) {
        (Some(8), DecodingResult::U8(samples)) => {
            ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA8)
        }
        (Some(16), DecodingResult::U16(samples)) => {
            ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA16)
        }
        _ => None,
    };
    let mut image = image.ok_or_else(unsupported)?;
    let exif = first_value(&mut decoder, Tag::Orientation).and_then(|code| code.try_into().ok());
    if let Some(orientation) = exif.and_then(Orientation::from_exif) {
        image.apply_orientation(orientation);
    }
    Ok(image)
}

/// The `tiff` crate refuses palettes, so the indices are read from a copy relabelled as grey.
fn through_palette(mut decoder: Decoder<impl Read + Seek>) -> Result<DynamicImage, Fault> {
    /// The directory entry for tag 262, one short, of value 3, and where the 3 is in it.
    const ENTRIES: [([u8; 10], usize); 2] =
        [([6, 1, 3, 0, 1, 0, 0, 0, 3, 0], 8), ([1, 6, 0, 3, 0, 0, 0, 1, 0, 3], 9)];
    let unsupported = || Fault::Unsupported("has a palette of other than 256 colours".into());
    let map = decoder.get_tag_u16_vec(Tag::ColorMap)?;
    if map.len() != 3 * 256 {
        return Err(unsupported());
    }
    let directory = decoder.ifd_pointer().map_or(0, |pointer| pointer.0 as usize);
    let mut bytes = Vec::new();
    decoder.inner().rewind()?;
    decoder.inner().take(MAX_BYTES).read_to_end(&mut bytes)?;
    let (entry, value) = ENTRIES[usize::from(bytes.starts_with(b"MM"))];
    let entries = bytes.get_mut(directory + 2..).unwrap_or_default();
    let found = entries.chunks_exact_mut(12).find(|candidate| candidate.starts_with(&entry));
    found.ok_or_else(unsupported)?[value] = 1;

    let indices = upright(TiffDecoder::new(Cursor::new(bytes))?)?.into_luma8();
    let colours = ImageBuffer::from_fn(indices.width(), indices.height(), |x, y| {
        let index = usize::from(indices[(x, y)][0]);
        // Writers widen 8-bit colours by 256 or by 257. The upper byte undoes both.
        Rgb([0, 256, 512].map(|channel| (map[channel + index] >> 8) as u8))
    });
    Ok(DynamicImage::ImageRgb8(colours))
}

impl From<TiffError> for Fault {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(cause) => cause.into(),
            TiffError::UnsupportedError(_) => {
                Self::Unsupported(format!("cannot be decoded ({error})"))
            }
            _ => Self::damaged(error),
        }
    }
}
