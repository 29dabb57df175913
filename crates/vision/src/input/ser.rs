//! SER, the uncompressed video of astronomical cameras.
//!
//! The specification's flag is 1 for little-endian samples, but most programs write 0 for them. So
//! readers that trust the flag either way, ffmpeg among them, swap the bytes of some files. Here
//! the pixels decide.

use std::io::{Read, Seek, SeekFrom};

use super::bytes::{array, bounded, fill};
use super::decoding::{Context, FrameReader, Topic};
use super::error::Fault;
use super::picture;
use super::roughness::roughness;
use crate::frame::{Frame, FrameSize};

pub(super) const SIGNATURE: &[u8] = b"LUCAM-RECORDER";
const HEADER_LENGTH: usize = 178;
/// A frame's time may follow the last frame, in this many bytes.
const STAMP_LENGTH: u64 = 8;
/// A byte order wins if its frames are at most this share as rough, or as bright, as the other's.
const CLEAR_MARGIN: f64 = 0.7;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Colour {
    Grey,
    /// The colour of each pixel in a square of four, row by row: 0 for red, 1 for green, 2 for blue.
    Bayer([usize; 4]),
    Rgb,
    Bgr,
}

impl Colour {
    fn of(code: u32) -> Result<Self, Fault> {
        Ok(match code {
            // The rest are mosaics of cyan, yellow and magenta.
            0 | 16..=19 => Self::Grey,
            8 => Self::Bayer([0, 1, 1, 2]),
            9 => Self::Bayer([1, 0, 2, 1]),
            10 => Self::Bayer([1, 2, 0, 1]),
            11 => Self::Bayer([2, 1, 1, 0]),
            100 => Self::Rgb,
            101 => Self::Bgr,
            _ => return Err(Fault::unsupported(format_args!("has SER colour code {code}"))),
        })
    }

    fn channels(self) -> usize {
        if matches!(self, Self::Rgb | Self::Bgr) { 3 } else { 1 }
    }
}

/// What some frames look like in one byte order.
#[derive(Default)]
struct Reading {
    peak: u16,
    sum: f64,
    roughness: f64,
    /// The sum of the samples' distances from their frame's mean.
    contrast: f64,
}

impl Reading {
    fn add(&mut self, samples: &[u16], width: usize, channels: usize) {
        let reals = || samples.iter().map(|&sample| f64::from(sample));
        let sum: f64 = reals().sum();
        let mean = sum / samples.len() as f64;
        self.sum += sum;
        self.peak = samples.iter().copied().fold(self.peak, u16::max);
        self.roughness += roughness(samples, width, channels);
        self.contrast += reals().map(|sample| (sample - mean).abs()).sum::<f64>();
    }

    /// Swapping may just make a flat spot dimmer, so it must win for its contrast too.
    fn is_smoother_than(&self, other: &Self) -> bool {
        self.roughness < other.roughness
            && self.roughness * other.contrast < CLEAR_MARGIN * other.roughness * self.contrast
    }

    /// Whether its target stands out further from its background.
    fn is_darker_than(&self, other: &Self) -> bool {
        self.sum * f64::from(other.peak) < CLEAR_MARGIN * other.sum * f64::from(self.peak)
    }
}

pub(super) struct Ser<R> {
    file: R,
    size: FrameSize,
    colour: Colour,
    white: u16,
    is_big_endian: bool,
    /// The bytes in a frame.
    length: usize,
    /// Frames that are still to come.
    frames: u32,
    buffer: Vec<u8>,
}

impl<R: Read + Seek> Ser<R> {
    pub(super) fn open(mut file: R, context: &mut Context) -> Result<Self, Fault> {
        let header: [u8; HEADER_LENGTH] = array(&mut file)?;
        let words = header[SIGNATURE.len()..].as_chunks().0;
        let [_camera, colour, order_flag, width, height, bits, frames] =
            std::array::from_fn(|at| u32::from_le_bytes(words[at]));
        let size = FrameSize::new(width as usize, height as usize)?;
        let colour = Colour::of(colour)?;
        if !(1..=16).contains(&bits) {
            return Err(Fault::damaged(format_args!("its samples are said to have {bits} bits")));
        }
        // Samples of under 8 bits are stored in a byte's top bits.
        let white = u16::MAX >> (16 - bits.max(8));
        let length = bounded([size.pixels(), colour.channels(), bits.div_ceil(8) as usize])?;

        let stored = file.seek(SeekFrom::End(0))?.saturating_sub(HEADER_LENGTH as u64);
        let counted = u64::from(frames) * (length as u64 + STAMP_LENGTH);
        let uncounted = stored.saturating_sub(counted) / length as u64;
        // A recorder that crashed has not written its count.
        let frames = if frames == 0 { uncounted.try_into().unwrap_or(u32::MAX) } else { frames };
        if uncounted > 0 {
            let text =
                format_args!("has more data than its header counts: {frames} frames are read");
            context.warn(Topic::Pages, text);
        }
        let buffer = Vec::new();
        let mut ser =
            Self { file, size, colour, white, is_big_endian: false, length, frames, buffer };
        if bits > 8 {
            let whole = u64::from(frames).min(stored / length as u64);
            ser.choose_order(whole, order_flag != 0, context)?;
        }
        ser.file.seek(SeekFrom::Start(HEADER_LENGTH as u64))?;
        Ok(ser)
    }

    /// Judges by the first, the middle and the last of this many frames.
    fn choose_order(
        &mut self,
        frames: u64,
        is_flagged: bool,
        context: &mut Context,
    ) -> Result<(), Fault> {
        let Some(last) = frames.checked_sub(1) else { return Ok(()) };
        let (mut little, mut big) = (Reading::default(), Reading::default());
        for index in [0, last / 2, last] {
            self.file.seek(SeekFrom::Start(HEADER_LENGTH as u64 + index * self.length as u64))?;
            let mut samples = self.samples()?;
            little.add(&samples, self.size.width(), self.colour.channels());
            samples.iter_mut().for_each(|sample| *sample = sample.swap_bytes());
            big.add(&samples, self.size.width(), self.colour.channels());
        }
        let fits = |reading: &Reading| reading.peak <= self.white;
        let is_clearly = |one: &Reading, other: &Reading| match (fits(one), fits(other)) {
            (true, false) => true,
            (false, true) => false,
            _ => one.is_smoother_than(other),
        };
        self.is_big_endian = is_clearly(&big, &little);
        if !self.is_big_endian && !is_clearly(&little, &big) && little.contrast > 0.0 {
            // Flat test patterns end here. Recorders agree that a flag of 0 is little-endian.
            let looks_big = big.is_darker_than(&little);
            self.is_big_endian = is_flagged && looks_big;
            if is_flagged || looks_big {
                let order = if self.is_big_endian { "big" } else { "little" };
                context.warn(
                    Topic::Doubt,
                    format_args!(
                        "its pixels do not show their byte order, so they are taken as \
                         {order}-endian: if the sums look wrong, export the frames as TIFF or FITS"
                    ),
                );
            }
        }
        self.admit(if self.is_big_endian { big.peak } else { little.peak });
        Ok(())
    }

    /// Some recorders state the sensor's bits, yet store them at the top of 16.
    fn admit(&mut self, peak: u16) {
        if peak > self.white {
            self.white = u16::MAX;
        }
    }

    fn samples(&mut self) -> Result<Vec<u16>, Fault> {
        fill(&mut self.file, &mut self.buffer, self.length)?;
        let words = self.buffer.as_chunks().0.iter().copied();
        Ok(match (self.white, self.is_big_endian) {
            (255, _) => self.buffer.iter().map(|&byte| byte.into()).collect(),
            (_, true) => words.map(u16::from_be_bytes).collect(),
            (_, false) => words.map(u16::from_le_bytes).collect(),
        })
    }
}

/// RGB from a mosaic. A colour that a pixel lacks is the mean of its neighbours that have it.
fn demosaic(samples: &[u16], size: FrameSize, pattern: [usize; 4]) -> Vec<u16> {
    let (width, height) = (size.width(), size.height());
    let colour_at = |x: usize, y: usize| pattern[y % 2 * 2 + x % 2];
    let near = |at: usize, length: usize| at.saturating_sub(1)..(at + 2).min(length);
    let pixel = |(at, &own): (usize, &u16)| {
        let (x, y) = (at % width, at / width);
        let (mut sums, mut counts) = ([0_u32; 3], [0_u32; 3]);
        for row in near(y, height) {
            for column in near(x, width) {
                sums[colour_at(column, row)] += u32::from(samples[row * width + column]);
                counts[colour_at(column, row)] += 1;
            }
        }
        let mut rgb = [0, 1, 2].map(|c| ((sums[c] + counts[c] / 2) / counts[c].max(1)) as u16);
        rgb[colour_at(x, y)] = own;
        rgb
    };
    samples.iter().enumerate().flat_map(pixel).collect()
}

impl<R: Read + Seek> FrameReader for Ser<R> {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        let Some(left) = self.frames.checked_sub(1) else { return Ok(None) };
        self.frames = left;
        let mut samples = self.samples()?;
        self.admit(samples.iter().copied().fold(0, u16::max));
        match self.colour {
            Colour::Grey | Colour::Rgb => {}
            Colour::Bgr => samples.chunks_exact_mut(3).for_each(<[u16]>::reverse),
            Colour::Bayer(pattern) => samples = demosaic(&samples, self.size, pattern),
        }
        Ok(Some(picture::of_levels(self.size, &samples, self.white, context)))
    }
}
