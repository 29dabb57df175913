//! One image file, recognised by its content, turned upright and made grey.

use std::fs::File;
use std::io::{BufRead, BufReader};

use image::codecs::{bmp::BmpDecoder, png::PngDecoder};
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, Limits};

use super::{Fault, grey, jpeg, tiff};
use crate::frame::{Depth, Frame, FrameSize};

/// The most that a decoder may read or allocate: the largest 16-bit RGBA frame takes 270 MiB.
pub(super) const MAX_BYTES: u64 = 512 << 20;

pub(super) fn decode(mut file: BufReader<File>) -> Result<Frame, Fault> {
    let image = match image::guess_format(file.fill_buf()?) {
        Ok(ImageFormat::Png) => upright(PngDecoder::with_limits(file, limits())?)?,
        Ok(ImageFormat::Bmp) => upright(BmpDecoder::new(file)?)?,
        Ok(ImageFormat::Jpeg) => jpeg::decode(file)?,
        Ok(ImageFormat::Tiff) => tiff::decode(file)?,
        _ => return Err(Fault::Unsupported("is not PNG, JPEG, PGM, PPM, BMP, TIFF or Y4M".into())),
    };
    let size = FrameSize::new(image.width() as usize, image.height() as usize)?;
    let channels = usize::from(image.color().channel_count());
    let (depth, pixels) = match (image.as_flat_samples_u8(), image.as_flat_samples_u16()) {
        (Some(flat), _) => (Depth::Eight, grey::convert(flat.samples, channels, Depth::Eight)),
        (_, Some(flat)) => (Depth::Sixteen, grey::convert(flat.samples, channels, Depth::Sixteen)),
        _ => return Err(Fault::Unsupported("has floating-point pixels".into())),
    };
    Ok(Frame::new(size, depth, pixels)?)
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_BYTES);
    limits
}

/// Checks the size in the header, and only then decodes and applies the EXIF orientation.
pub(super) fn upright(mut decoder: impl ImageDecoder) -> Result<DynamicImage, Fault> {
    let (width, height) = decoder.dimensions();
    FrameSize::new(width as usize, height as usize)?;
    decoder.set_limits(limits())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    Ok(image)
}

impl From<ImageError> for Fault {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::IoError(cause) => cause.into(),
            ImageError::Unsupported(_) | ImageError::Limits(_) => {
                Self::Unsupported(format!("cannot be decoded ({error})"))
            }
            _ => Self::damaged(error),
        }
    }
}
