//! Where a page's samples lie in the file, and how they are put together.

use std::io::{Read, Seek, SeekFrom};

use super::codec::Codec;
use super::tags::{self, Tags};
use crate::frame::FrameSize;
use crate::input::bytes::{bounded, fill};
use crate::input::decoding::{Context, Topic};
use crate::input::error::Fault;
use crate::input::number::{Number, Values};
use crate::input::roughness::roughness;

/// The most samples that a pixel may have.
const MAX_SAMPLES: usize = 256;
/// A doubtful predictor is left out if the page is at most this share as rough without it.
const CLEAR_MARGIN: f64 = 0.7;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Predictor {
    None,
    /// Each sample is stored less its left neighbour.
    Samples,
    /// A row is stored as planes of bytes, top byte first, and each byte less its left neighbour.
    Bytes,
}

/// A page's strips or tiles.
pub(super) struct Chunks {
    size: FrameSize,
    pub(super) number: Number,
    /// Samples in a pixel.
    pub(super) samples: usize,
    codec: Codec,
    pub(super) is_planar: bool,
    is_reversed: bool,
    predictor: Predictor,
    /// The pixels across and down that share their colour in subsampled YCbCr.
    block: [usize; 2],
    /// A chunk's width and height.
    shape: [usize; 2],
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

impl Chunks {
    pub(super) fn read(
        tags: &mut Tags<'_>,
        size: FrameSize,
        number: Number,
    ) -> Result<Self, Fault> {
        let (shape, offsets, lengths) = if tags.count(tags::TILE_OFFSETS) > 0 {
            let shape = [tags.one(tags::TILE_WIDTH, 0)?, tags.one(tags::TILE_HEIGHT, 0)?];
            (shape, tags.list(tags::TILE_OFFSETS)?, tags.list(tags::TILE_LENGTHS)?)
        } else {
            let shape = [size.width(), tags.one(tags::ROWS_PER_STRIP, size.height())?];
            (shape, tags.list(tags::STRIP_OFFSETS)?, tags.list(tags::STRIP_LENGTHS)?)
        };
        let shape = [shape[0], shape[1].min(size.height())];
        FrameSize::new(shape[0], shape[1])
            .map_err(|_| Fault::damaged("a tile's size is absurd"))?;
        // The part of a tile that overhangs the page is decoded too.
        bounded([shape[0], size.height()])?;
        let samples = tags.one(tags::SAMPLES_PER_PIXEL, 1)?;
        if !(1..=MAX_SAMPLES).contains(&samples) {
            return Err(Fault::unsupported(format_args!("has {samples} samples a pixel")));
        }
        let codec = Codec::read(tags)?;
        let predictor = match tags.one(tags::PREDICTOR, 1)? {
            // These have no predictor, but a converter may have kept its source's tag.
            _ if matches!(codec, Codec::Jpeg(_) | Codec::Fax) => Predictor::None,
            1 => Predictor::None,
            2 => Predictor::Samples,
            3 if number.bits.is_multiple_of(8) => Predictor::Bytes,
            other => return Err(Fault::unsupported(format_args!("has TIFF predictor {other}"))),
        };
        let is_planar = samples > 1 && tags.one(tags::PLANAR, 1)? == 2;
        match codec {
            Codec::Jpeg(_) if number.bits != 8 => return Err(Fault::unsupported("has deep JPEG")),
            Codec::Fax if number.bits * samples != 1 => return Err(Fault::damaged("fax in grey")),
            _ => {}
        }
        let is_reversed = tags.one(tags::FILL_ORDER, 1)? == 2 && !matches!(codec, Codec::Jpeg(_));
        let chunks = Self {
            size,
            number,
            samples,
            codec,
            is_planar,
            is_reversed,
            predictor,
            block: [1, 1],
            shape,
            offsets,
            lengths,
        };
        let count = chunks.grid().iter().product::<usize>() * if is_planar { samples } else { 1 };
        if chunks.offsets.len() != count || chunks.lengths.len() != count {
            return Err(Fault::damaged("its strips or tiles do not cover the page"));
        }
        Ok(chunks)
    }

    /// Takes the samples to be YCbCr, which is subsampled unless JPEG has seen to that.
    pub(super) fn subsample(&mut self, tags: &mut Tags<'_>) -> Result<(), Fault> {
        self.block = match tags.list(tags::YCBCR_BLOCK)?[..] {
            _ if matches!(self.codec, Codec::Jpeg(_)) && !self.is_planar => [1, 1],
            [] => [2, 2],
            [across @ (1 | 2 | 4), down @ (1 | 2 | 4)] => [across as usize, down as usize],
            _ => return Err(Fault::damaged("its YCbCr subsampling is malformed")),
        };
        let is_plain = !self.is_planar && self.predictor == Predictor::None && self.samples == 3;
        if self.block != [1, 1] && !is_plain {
            return Err(Fault::unsupported("has subsampled YCbCr in planes or with a predictor"));
        }
        Ok(())
    }

    /// Chunks across and down.
    fn grid(&self) -> [usize; 2] {
        [self.size.width().div_ceil(self.shape[0]), self.size.height().div_ceil(self.shape[1])]
    }

    /// Whether they are whole rows of plain samples, with no gaps.
    pub(super) fn is_one_run(&self) -> bool {
        let ends = self.offsets.iter().zip(&self.lengths).map(|(at, n)| at.saturating_add(*n));
        ends.zip(&self.offsets[1..]).all(|(end, &next)| end == next)
            && self.offsets[0] > 0
            && self.codec == Codec::None
            && self.shape[0] == self.size.width()
    }

    /// The bytes that the page's samples take with no compression.
    pub(super) fn plain_length(&self) -> u64 {
        let row = (self.size.width() * self.samples * self.number.bits).div_ceil(8);
        row as u64 * self.size.height() as u64
    }

    /// Where the page's samples would end if they were one run.
    pub(super) fn end(&self) -> u64 {
        self.offsets[0].saturating_add(self.plain_length())
    }

    /// Moves on to the samples that follow these in the file.
    pub(super) fn advance(&mut self) -> Result<(), Fault> {
        if !self.is_one_run() {
            return Err(Fault::damaged("its frames have no directories, yet are not one run"));
        }
        let length = self.plain_length();
        self.offsets.iter_mut().for_each(|offset| *offset = offset.saturating_add(length));
        Ok(())
    }

    /// These samples of each pixel, side by side.
    pub(super) fn gather(
        &self,
        file: &mut (impl Read + Seek),
        kept: &[usize],
        context: &mut Context,
    ) -> Result<Values, Fault> {
        let as_tagged = self.gather_with(self.predictor, file, kept)?;
        // Without compression or with PackBits, tifffile applies a predictor. libtiff does not, yet
        // Pillow has it keep the source's tag.
        if self.predictor == Predictor::None || !matches!(self.codec, Codec::None | Codec::PackBits)
        {
            return Ok(as_tagged);
        }
        let as_stored = self.gather_with(Predictor::None, file, kept)?;
        let roughness = |values: &Values| match values {
            Values::Levels(levels) => roughness(levels, self.size.width(), kept.len()),
            Values::Reals(reals) => roughness(reals, self.size.width(), kept.len()),
        };
        if roughness(&as_stored) >= CLEAR_MARGIN * roughness(&as_tagged) {
            return Ok(as_tagged);
        }
        let text = "names a predictor that its pixels do not seem to have, so it is left out: save \
                    it with LZW or Deflate to be sure";
        context.warn(Topic::Predictor, text);
        Ok(as_stored)
    }

    fn gather_with(
        &self,
        predictor: Predictor,
        file: &mut (impl Read + Seek),
        kept: &[usize],
    ) -> Result<Values, Fault> {
        let mut values = Values::zeros(self.number, self.size.pixels() * kept.len())?;
        let ([across, down], width) = (self.grid(), self.size.width());
        let step = if self.is_planar { 1 } else { self.samples };
        let [block_width, block_height] = self.block;
        let unit = if self.block == [1, 1] { step } else { block_width * block_height + 2 };
        let count = self.shape[0].div_ceil(block_width) * unit;
        let mut words = vec![0; bounded([count, 8])? / 8];
        let row_length = (count * self.number.bits).div_ceil(8);
        for index in 0..self.offsets.len() {
            let plane = index / (across * down);
            // A sparse file leaves out its black chunks.
            let is_absent = self.offsets[index] == 0 && self.lengths[index] == 0;
            if is_absent || self.is_planar && !kept.contains(&plane) {
                continue;
            }
            let (left, top) =
                (index % across * self.shape[0], index / across % down * self.shape[1]);
            let columns = self.shape[0].min(width - left);
            let rows = self.shape[1].min(self.size.height() - top);
            let length = bounded([row_length, rows.div_ceil(block_height)])?;
            let mut bytes = self.expand(file, index, length)?;
            for y in 0..rows {
                if y % block_height == 0 {
                    let row = &mut bytes[y / block_height * row_length..][..row_length];
                    self.unpack(predictor, row, step, &mut words);
                }
                for (channel, &sample) in kept.iter().enumerate() {
                    let places = [((top + y) * width + left) * kept.len() + channel, kept.len()];
                    if self.block != [1, 1] {
                        // A block holds its lumas row by row, then Cb and Cr.
                        let within = |x: usize| match sample {
                            0 => y % block_height * block_width + x % block_width,
                            _ => unit - 3 + sample,
                        };
                        let row = (0..columns).map(|x| words[x / block_width * unit + within(x)]);
                        values.set(self.number, places, row);
                    } else if !self.is_planar || sample == plane {
                        let row = words[sample - plane..].iter().step_by(step).take(columns);
                        values.set(self.number, places, row.copied());
                    }
                }
            }
        }
        Ok(values)
    }

    fn expand(
        &self,
        file: &mut (impl Read + Seek),
        index: usize,
        length: usize,
    ) -> Result<Vec<u8>, Fault> {
        let stated = usize::try_from(self.lengths[index]).unwrap_or(usize::MAX);
        let mut stored = Vec::new();
        file.seek(SeekFrom::Start(self.offsets[index]))?;
        // Writers of plain samples get their length wrong, and it is known without them.
        fill(file, &mut stored, if self.codec == Codec::None { length } else { stated })?;
        if self.is_reversed {
            stored.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        self.codec.expand(stored, length, self.shape[0])
    }

    /// A row's samples, in which a pixel has `step` of them.
    fn unpack(&self, predictor: Predictor, row: &mut [u8], step: usize, words: &mut [u64]) {
        if predictor == Predictor::Bytes {
            (step..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - step]));
            words.fill(0);
            for plane in row.chunks_exact(words.len()) {
                words.iter_mut().zip(plane).for_each(|(w, &byte)| *w = *w << 8 | u64::from(byte));
            }
            return;
        }
        self.number.unpack(row, words);
        if predictor == Predictor::Samples {
            for at in step..words.len() {
                words[at] = words[at].wrapping_add(words[at - step]) & self.number.mask();
            }
        }
    }
}
