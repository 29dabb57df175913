//! A raw frame of video to grey: its planes, its range, its colours and its alpha.
//!
//! Y4M and ffmpeg both end here, so a video's values do not depend on who unpacked it.

use super::decoding::{Channel, Context, Hue, Range};
use super::error::Fault;
use super::{grey, picture};
use crate::frame::FrameSize;

/// How a frame's colours are stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Model {
    /// This many colours side by side, one or three, and then the pixel's alpha if it has one.
    Packed(usize),
    /// Planes of green, blue and red, and then of alpha.
    Gbr,
    /// Planes of luma, Cb and Cr, and then of alpha.
    YCbCr {
        /// The pixels across and down that share their Cb and Cr.
        block: [usize; 2],
        /// The shares of red, green and blue in the luma.
        weights: [f32; 3],
    },
}

pub(super) const GREY: Model = Model::Packed(1);

/// Samples of over 8 bits take two bytes, the lower first.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) size: FrameSize,
    pub(super) bits: u32,
    pub(super) model: Model,
    pub(super) has_alpha: bool,
}

impl Layout {
    pub(super) fn white(&self) -> u16 {
        u16::MAX >> (16 - self.bits)
    }

    /// The bytes of a sample for each pixel.
    fn plane(&self) -> usize {
        self.size.pixels() * self.bits.div_ceil(8) as usize
    }

    /// The bytes of all the colours.
    fn colours(&self) -> usize {
        match self.model {
            Model::Packed(colours) => colours * self.plane(),
            Model::Gbr => 3 * self.plane(),
            Model::YCbCr { block: [across, down], .. } => {
                let blocks = self.size.width().div_ceil(across) * self.size.height().div_ceil(down);
                self.plane() + 2 * blocks * self.bits.div_ceil(8) as usize
            }
        }
    }

    /// The bytes of a frame.
    pub(super) fn length(&self) -> usize {
        self.colours() + usize::from(self.has_alpha) * self.plane()
    }

    pub(super) fn samples(&self, bytes: &[u8]) -> Result<Vec<u16>, Fault> {
        if self.bits == 8 {
            return Ok(bytes.iter().map(|&byte| u16::from(byte)).collect());
        }
        let samples: Vec<u16> =
            bytes.as_chunks().0.iter().map(|&b| u16::from_le_bytes(b)).collect();
        if samples.iter().fold(0, |bits, sample| bits | sample) > self.white() {
            return Err(Fault::damaged("a sample has more bits than the header says"));
        }
        Ok(samples)
    }

    /// A frame's luma or chosen channel in the full range, before any alpha.
    pub(super) fn light(
        &self,
        bytes: &[u8],
        range: Range,
        context: &mut Context,
    ) -> Result<Vec<u16>, Fault> {
        let mut pixels = match self.model {
            Model::Packed(colours) => {
                let mut samples = self.samples(bytes)?;
                if self.has_alpha {
                    let pixels = samples.chunks_exact(colours + 1);
                    samples = pixels.flat_map(|pixel| &pixel[..colours]).copied().collect();
                }
                if colours == 1 {
                    context.found_grey();
                    samples
                } else {
                    picture::weighed(&samples, colours, self.white(), context)
                }
            }
            Model::Gbr => {
                let (planes, count) = (self.samples(&bytes[..self.colours()])?, self.size.pixels());
                let pixel = |at| [planes[2 * count + at], planes[at], planes[count + at]];
                let samples: Vec<u16> = (0..count).flat_map(pixel).collect();
                picture::weighed(&samples, 3, self.white(), context)
            }
            Model::YCbCr { block, weights } => {
                let mut pixels = self.samples(&bytes[..self.plane()])?;
                if let Some(channel) = context.decoding.channel {
                    let chroma = self.samples(&bytes[self.plane()..self.colours()])?;
                    self.take_channel(&mut pixels, &chroma, block, weights, channel, range);
                    context.found_colours(|| self.hue(&pixels, &chroma));
                    return Ok(pixels);
                }
                pixels
            }
        };
        if range == Range::Limited {
            stretch(&mut pixels, self.bits);
        }
        Ok(pixels)
    }

    pub(super) fn alpha(&self, bytes: &[u8]) -> Result<Option<Vec<u16>>, Fault> {
        Ok(match self.model {
            _ if !self.has_alpha => None,
            Model::Packed(colours) => {
                Some(self.samples(bytes)?.into_iter().skip(colours).step_by(colours + 1).collect())
            }
            _ => Some(self.samples(&bytes[self.colours()..])?),
        })
    }

    /// An encoder's rounding may leave grey one 8-bit level away from neutral.
    fn hue(&self, pixels: &[u16], chroma: &[u16]) -> Hue {
        let step = 1_u16 << (self.bits - 8);
        if chroma.iter().any(|sample| sample.abs_diff(128 * step) > step) {
            Hue::Colour
        } else if pixels.iter().any(|&pixel| pixel > 2 * step) {
            Hue::Grey
        } else {
            Hue::Black
        }
    }

    fn take_channel(
        &self,
        pixels: &mut [u16],
        chroma: &[u16],
        [across, down]: [usize; 2],
        weights: [f32; 3],
        channel: Channel,
        range: Range,
    ) {
        let (white, step) = (f32::from(self.white()), f32::from(1_u16 << (self.bits - 8)));
        let [black, luma_span, chroma_span] = match range {
            Range::Limited => [16.0 * step, 219.0 * step, 224.0 * step],
            Range::Full => [0.0, white, white],
        };
        let width = self.size.width();
        let (blue, red) = chroma.split_at(chroma.len() / 2);
        for (y, row) in pixels.chunks_mut(width).enumerate() {
            for (x, pixel) in row.iter_mut().enumerate() {
                let at = y / down * width.div_ceil(across) + x / across;
                let [cb, cr] =
                    [blue[at], red[at]].map(|c| (f32::from(c) - 128.0 * step) / chroma_span);
                let luma = (f32::from(*pixel) - black) / luma_span;
                let colour = grey::from_ycbcr([luma, cb, cr], weights);
                *pixel = (colour[channel as usize] * white + 0.5) as u16;
            }
        }
    }
}

/// Takes limited black to zero and limited white to the greatest value, rounding to nearest.
pub(super) fn stretch(pixels: &mut [u16], bits: u32) {
    if bits == 8 {
        // This stays within 16-bit lanes.
        for pixel in pixels {
            *pixel = pixel.saturating_sub(16).min(219).wrapping_mul(255).wrapping_add(109) / 219;
        }
        return;
    }
    let (black, span) = (16 << (bits - 8), 219_u16 << (bits - 8));
    let factor = (u64::from(u16::MAX >> (16 - bits)) << 40).div_ceil(span.into());
    for pixel in pixels {
        let above = u64::from(pixel.saturating_sub(black).min(span));
        *pixel = ((above * factor + (1 << 39)) >> 40) as u16;
    }
}

/// Lays pixels over black. No alpha is above `opaque`, which is not zero.
pub(super) fn veil(pixels: &mut [u16], alpha: &[u16], opaque: u16) {
    let opaque = u32::from(opaque);
    for (pixel, &alpha) in pixels.iter_mut().zip(alpha) {
        *pixel = ((u32::from(*pixel) * u32::from(alpha) + opaque / 2) / opaque) as u16;
    }
}
