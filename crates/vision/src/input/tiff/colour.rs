//! What a page's samples mean.

use super::tags::{self, Tags};
use crate::input::error::Fault;
use crate::input::grey;
use crate::input::number::{Number, is_level};

pub(super) enum Colour {
    Grey,
    /// Grey in which zero is white.
    Negative,
    Rgb,
    Palette(Vec<[u16; 3]>),
    Cmyk,
    /// The luma's weights, and the codes of black and white for each component.
    YCbCr([f32; 3], [f32; 6]),
}

impl Colour {
    pub(super) fn read(tags: &mut Tags<'_>, number: Number) -> Result<Self, Fault> {
        let (white, middle) = (number.mask() as f32, (number.mask() / 2 + 1) as f32);
        Ok(match (tags.one(tags::PHOTOMETRIC, 1)?, is_level(number)) {
            // The second is a sensor's raw mosaic.
            (1 | 32803, _) => Self::Grey,
            (2, _) => Self::Rgb,
            (0, true) => Self::Negative,
            (3, true) => Self::Palette(palette(&tags.list(tags::COLOUR_MAP)?, number)?),
            (5, true) => Self::Cmyk,
            (6, true) => Self::YCbCr(
                tags.ratios(tags::YCBCR_WEIGHTS, grey::BT_601)?,
                tags.ratios(tags::BLACK_AND_WHITE, [0.0, white, middle, white, middle, white])?,
            ),
            (other, _) => {
                let what = format_args!("has TIFF colour space {other} in {} bits", number.bits);
                return Err(Fault::unsupported(what));
            }
        })
    }

    /// How many of a pixel's samples it takes.
    pub(super) fn samples(&self) -> usize {
        match self {
            Self::Grey | Self::Negative | Self::Palette(_) => 1,
            Self::Rgb | Self::YCbCr(..) => 3,
            Self::Cmyk => 4,
        }
    }

    /// Turns pixels of `channels` levels into grey or RGB, each with its alpha if it has one, and
    /// gives their bits.
    pub(super) fn convert(&self, levels: &mut Vec<u16>, channels: usize, number: Number) -> usize {
        let white = number.mask() as u16;
        let times = |a: u16, b: u16| {
            ((u32::from(a) * u32::from(b) + u32::from(white / 2)) / u32::from(white)) as u16
        };
        match self {
            Self::Grey | Self::Rgb => {}
            Self::Negative => levels.iter_mut().step_by(channels).for_each(|v| *v = white - *v),
            Self::Palette(colours) => {
                let veiled = |pixel: &[u16]| {
                    let alpha = pixel.get(1).copied().unwrap_or(white);
                    colours[usize::from(pixel[0])].map(|level| times(level, alpha))
                };
                *levels = levels.chunks_exact(channels).flat_map(veiled).collect();
                return number.bits.next_multiple_of(8);
            }
            Self::Cmyk => {
                let colour = |pixel: &[u16]| {
                    let light = times(white - pixel[3], pixel.get(4).copied().unwrap_or(white));
                    [0, 1, 2].map(|ink| times(white - pixel[ink], light))
                };
                *levels = levels.chunks_exact(channels).flat_map(colour).collect();
            }
            Self::YCbCr(weights, codes) => {
                let chroma = f32::from(white / 2) / f32::from(white);
                for pixel in levels.chunks_exact_mut(channels) {
                    let share = |at: usize| {
                        (f32::from(pixel[at]) - codes[2 * at]) / (codes[2 * at + 1] - codes[2 * at])
                    };
                    let shares = [share(0), share(1) * chroma, share(2) * chroma];
                    let colour = grey::from_ycbcr(shares, *weights);
                    pixel[..3]
                        .copy_from_slice(&colour.map(|c| (c * f32::from(white) + 0.5) as u16));
                }
            }
        }
        number.bits
    }
}

/// In 8 bits for indices of up to 8, and otherwise in 16.
fn palette(map: &[u64], number: Number) -> Result<Vec<[u16; 3]>, Fault> {
    let (count, length) = (1 << number.bits, map.len() / 3);
    if length < count {
        return Err(Fault::damaged("its palette is too short"));
    }
    // Writers widen 8-bit colours by 256 or by 257, which the upper byte undoes, or not at all.
    let shift = if number.bits <= 8 && map.iter().any(|&level| level > 255) { 8 } else { 0 };
    let colour = |index| [0, 1, 2].map(|channel| map[channel * length + index] as u16 >> shift);
    Ok((0..count).map(colour).collect())
}
