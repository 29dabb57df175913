//! An array as a picture, or as a stack of them.

use std::io::{BufRead, Read, Seek, SeekFrom};

use vfc_config::binary::npy::Header;

use super::fault;
use crate::frame::{Frame, FrameSize};
use crate::input::bytes::{bounded, fill, peek};
use crate::input::decoding::{Context, FrameReader};
use crate::input::error::Fault;
use crate::input::number::{Number, Values};

/// In Fortran's order every frame is spread over the whole file. One pass gathers this many bytes.
const BATCH: usize = 64 << 20;
/// Samples that are unpacked together.
const RUN: usize = 4096;

struct Array {
    number: Number,
    is_boolean: bool,
    is_fortran: bool,
    count: usize,
    size: FrameSize,
    channels: usize,
    /// Where its samples start in the file.
    start: u64,
}

impl Array {
    fn read(file: &mut (impl Read + Seek)) -> Result<Self, Fault> {
        let header = Header::read(file).map_err(fault)?;
        if header.is_complex {
            return Err(Fault::Unsupported("holds complex values: save their `abs`".to_owned()));
        }
        let [count, height, width, channels] = match header.shape[..] {
            [width] => [1, 1, width, 1],
            [height, width] => [1, height, width, 1],
            [height, width, channels @ (1 | 3 | 4)] => [1, height, width, channels],
            [count, height, width] => [count, height, width, 1],
            [count, height, width, channels @ (1 | 3 | 4)] => [count, height, width, channels],
            _ => {
                let advice = "save (frames, height, width), with a last axis of 3 or 4 for colour";
                return Err(fault(header.misshapen(advice)));
            }
        };
        Ok(Self {
            number: header.number,
            is_boolean: header.is_boolean,
            is_fortran: header.is_fortran,
            count,
            size: FrameSize::new(width, height)?,
            channels,
            start: file.stream_position()?,
        })
    }

    fn samples(&self) -> usize {
        self.size.pixels() * self.channels
    }

    fn frame(&self, bytes: &[u8], context: &mut Context) -> Result<Frame, Fault> {
        let (width, height, channels) = (self.size.width(), self.size.height(), self.channels);
        let mut values = Values::zeros(self.number, self.samples())?;
        // A run is a column of one channel in Fortran's order, and any stretch in C's.
        let length = if self.is_fortran { height } else { RUN };
        let mut words = vec![0; length];
        for (run, bytes) in bytes.chunks(length * self.number.bits / 8).enumerate() {
            self.number.unpack(bytes, &mut words);
            let places = if self.is_fortran {
                [run % width * channels + run / width, width * channels]
            } else {
                [run * RUN, 1]
            };
            let level = |&word: &u64| if self.is_boolean { 255 * word.min(1) } else { word };
            values.set(self.number, places, words.iter().map(level));
        }
        Ok(values.into_frame(self.size, self.number, context).with_booleans(self.is_boolean))
    }
}

/// A file's arrays: `numpy.save` may be called on it many times.
pub(in crate::input) struct Arrays<R> {
    file: R,
    array: Option<Array>,
    /// The array's next frame.
    index: usize,
    buffer: Vec<u8>,
}

impl<R: BufRead + Seek> Arrays<R> {
    pub(in crate::input) fn new(file: R) -> Self {
        Self { file, array: None, index: 0, buffer: Vec::new() }
    }
}

impl<R: BufRead + Seek> FrameReader for Arrays<R> {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        let array = loop {
            match &self.array {
                Some(array) if self.index < array.count => break array,
                _ if peek(&mut self.file)?.is_none() => return Ok(None),
                _ => (self.array, self.index) = (Some(Array::read(&mut self.file)?), 0),
            }
        };
        let length = bounded([array.samples(), array.number.bits / 8])?;
        let mut place = 0;
        if array.is_fortran && array.count > 1 {
            let batch = (BATCH / length).max(1);
            place = self.index % batch;
            if place == 0 {
                let frames = self.index..array.count.min(self.index + batch);
                gather(&mut self.file, array, frames, &mut self.buffer)?;
            }
        } else {
            fill(&mut self.file, &mut self.buffer, length)?;
        }
        self.index += 1;
        array.frame(&self.buffer[place * length..][..length], context).map(Some)
    }
}

/// Collects these frames of a stack in Fortran's order, one after another, and leaves the file at
/// the stack's end.
fn gather(
    file: &mut (impl Read + Seek),
    array: &Array,
    frames: std::ops::Range<usize>,
    buffer: &mut Vec<u8>,
) -> Result<(), Fault> {
    let bytes = array.number.bits / 8;
    let length = array.samples() * bytes;
    let stored = file.seek(SeekFrom::End(0))?.saturating_sub(array.start);
    if stored / (length as u64) < array.count as u64 {
        return Err(Fault::Truncated);
    }
    file.seek(SeekFrom::Start(array.start))?;
    buffer.resize(frames.len() * length, 0);
    let mut run = vec![0; frames.len() * bytes];
    for at in (0..length).step_by(bytes) {
        file.seek_relative((frames.start * bytes) as i64)?;
        file.read_exact(&mut run)?;
        file.seek_relative(((array.count - frames.end) * bytes) as i64)?;
        for (frame, sample) in buffer.chunks_exact_mut(length).zip(run.chunks_exact(bytes)) {
            frame[at..at + bytes].copy_from_slice(sample);
        }
    }
    Ok(())
}
