//! Decoded samples to a grey frame.

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer};

use super::decoding::{Context, Decoding, Hue, Topic};
use super::error::Fault;
use super::grey;
use crate::frame::{Depth, Frame, FrameError, FrameSize};

const TOP: f64 = u16::MAX as f64;

/// A picture's samples, row by row, with a pixel's channels side by side.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Samples<'a> {
    /// Of 8 bits.
    Bytes(&'a [u8]),
    /// Of 16 bits.
    Words(&'a [u16]),
    /// Of any other type. They are scaled as `docs/input.md` says.
    Reals(&'a [f64]),
}

impl std::fmt::Debug for Samples<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Samples({})", self.len())
    }
}

impl Samples<'_> {
    fn len(self) -> usize {
        match self {
            Self::Bytes(samples) => samples.len(),
            Self::Words(samples) => samples.len(),
            Self::Reals(samples) => samples.len(),
        }
    }

    /// The frame that a file of these samples would give, and the warnings. A pixel has one to four
    /// of them: grey, grey and alpha, RGB or RGBA.
    ///
    /// ```
    /// use vfc_vision::input::{Decoding, Samples};
    ///
    /// let (frame, _) = Samples::Reals(&[0.0, 0.25, 0.75]).to_frame("3x1".parse()?, Decoding::default())?;
    /// assert_eq!(frame.moments().centroid(), Some([0.75, 0.0]));
    /// # Ok::<(), vfc_vision::frame::FrameError>(())
    /// ```
    ///
    /// # Errors
    /// If their number does not suit the size.
    pub fn to_frame(
        self,
        size: FrameSize,
        decoding: Decoding,
    ) -> Result<(Frame, Vec<String>), FrameError> {
        if !(1..=4).any(|channels| channels * size.pixels() == self.len()) {
            return Err(FrameError::Length { size, found: self.len() });
        }
        let mut context = Context::default();
        (context.decoding, context.name) = (decoding, "array".to_owned());
        let frame = match self {
            Self::Bytes(samples) => of_levels(size, samples, 255, &mut context),
            Self::Words(samples) => of_levels(size, samples, 65535, &mut context),
            Self::Reals(samples) => of_reals(size, samples, &mut context),
        };
        Ok((frame, context.warnings))
    }
}

/// From one to four samples a pixel, none above `white`.
pub(super) fn of_levels<T: Copy + Into<u16>>(
    size: FrameSize,
    samples: &[T],
    white: u16,
    context: &mut Context,
) -> Frame {
    context.found_full_range();
    of_pixels(size, weighed(samples, samples.len() / size.pixels(), white, context), white)
}

/// The luma or the chosen channel of pixels that have `channels` samples each.
pub(super) fn weighed<T: Copy + Into<u16>>(
    samples: &[T],
    channels: usize,
    white: u16,
    context: &mut Context,
) -> Vec<u16> {
    look_for_colour(samples, channels, |sample| sample.into().into(), context);
    grey::convert(samples, channels, white, context.decoding.channel)
}

fn look_for_colour<T: Copy>(
    samples: &[T],
    channels: usize,
    value: impl Fn(T) -> f64,
    context: &mut Context,
) {
    if channels < 3 {
        return context.found_grey();
    }
    let pixels = || samples.chunks_exact(channels).map(|p| [p[0], p[1], p[2]].map(&value));
    context.found_colours(|| {
        if pixels().any(|[red, green, blue]| red != green || green != blue) {
            Hue::Colour
        } else if pixels().any(|[red, ..]| red > 0.0) {
            Hue::Grey
        } else {
            Hue::Black
        }
    });
}

pub(super) fn of_pixels(size: FrameSize, pixels: Vec<u16>, white: u16) -> Frame {
    let depth = if white > 255 { Depth::Sixteen } else { Depth::Eight };
    Frame::from_valid(size, depth, pixels).with_white(white)
}

/// From one to four samples a pixel, of a type that has no white of its own.
pub(super) fn of_reals(size: FrameSize, samples: &[f64], context: &mut Context) -> Frame {
    if !samples.iter().all(|sample| sample.is_finite()) {
        context.warn(Topic::NotFinite, "has samples that are NaN or infinite, taken as black");
    }
    let finite = |sample: f64| if sample.is_finite() { sample } else { 0.0 };
    let channels = samples.len() / size.pixels();
    context.found_full_range();
    look_for_colour(samples, channels, finite, context);
    let weights = grey::weights(context.decoding.channel).map(|w| f64::from(w) / 1000.0);
    let alpha = |pixel: &[f64]| channels.is_multiple_of(2).then(|| finite(pixel[channels - 1]));
    let opaque = samples.chunks_exact(channels).filter_map(alpha).fold(1.0, f64::max);
    let values = samples.chunks_exact(channels).map(|pixel| {
        let colour = || weights.iter().zip(pixel).map(|(w, &sample)| w * finite(sample)).sum();
        let grey = if channels < 3 { finite(pixel[0]) } else { colour() };
        alpha(pixel).map_or(grey, |alpha| grey * (alpha.max(0.0) / opaque))
    });

    let (mut peak, mut above, mut below) = (0.0_f64, 0.0, 0.0);
    for value in values.clone() {
        (peak, above, below) = (peak.max(value), above + value.max(0.0), below - value.min(0.0));
    }
    if below > 0.01 * above {
        context.warn(Topic::Negative, "has negative samples, taken as black");
    }
    let is_whole = || samples.iter().all(|&sample| finite(sample) == finite(sample) as i64 as f64);
    let scale = match context.decoding.scale {
        Some(scale) => scale.get(),
        None if peak == 0.0 || peak <= TOP && is_whole() => 1.0,
        // A power of two multiplies without rounding.
        None => 2.0_f64.powi((TOP / peak).log2().floor().min(1000.0) as i32),
    };
    if peak * scale >= TOP + 0.5 {
        let advice = format_args!("use less than {:.3e}", TOP / peak);
        context.warn(Topic::Clipped, format_args!("--scale clips samples at 65535: {advice}"));
    }
    let level = |value: f64| (value * scale + 0.5) as u16;
    let unit = if context.decoding.scale.is_some() { 1.0 } else { scale };
    Frame::from_valid(size, Depth::Sixteen, values.map(level).collect())
        .with_white(level(peak))
        .with_scale(Some(scale))
        .with_unit(unit)
}

/// Turns a frame as its EXIF or TIFF tag says.
pub(super) fn upright(frame: Frame, orientation: Option<Orientation>) -> Result<Frame, Fault> {
    let Some(orientation) = orientation.filter(|&turn| turn != Orientation::NoTransforms) else {
        return Ok(frame);
    };
    let (width, height) = (frame.size().width() as u32, frame.size().height() as u32);
    let image = ImageBuffer::from_raw(width, height, frame.pixels().to_vec());
    let mut image = DynamicImage::ImageLuma16(image.ok_or(Fault::Truncated)?);
    image.apply_orientation(orientation);
    let size = FrameSize::new(image.width() as usize, image.height() as usize)?;
    let pixels = image.as_flat_samples_u16().ok_or(Fault::Truncated)?.samples.to_vec();
    Ok(frame.with_pixels(size, pixels))
}
