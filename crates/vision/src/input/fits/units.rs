//! A file's images as frames.

use std::io::{BufRead, Read, Seek, SeekFrom};

use super::header::{BLOCK, Header};
use crate::frame::{Frame, FrameSize};
use crate::input::bytes::{bounded, fill};
use crate::input::decoding::{Context, FrameReader, Topic};
use crate::input::error::{Fault, one_line};
use crate::input::number::{Kind, Number, Values};

const EXTENSION: &[u8] = b"XTENSION";

/// A sample stands for `zero + scale * stored`.
struct Scaling {
    zero: f64,
    scale: f64,
    /// The stored integer that marks a pixel with no value.
    blank: Option<f64>,
}

/// An array of one or more planes.
struct Image {
    size: FrameSize,
    /// Frames that are still to come.
    frames: u64,
    /// The planes in a frame: three if they are colours, and otherwise one.
    planes: usize,
    number: Number,
    /// FITS stores a wide unsigned integer as a signed one with this bit flipped.
    flipped: u64,
    scaling: Option<Scaling>,
}

impl Image {
    fn new(header: &Header, context: &mut Context) -> Result<Self, Fault> {
        let axes = header.axes()?;
        let side = |axis: usize| axes.get(axis).map_or(1, |&n| n.try_into().unwrap_or(usize::MAX));
        let size = FrameSize::new(side(0), side(1))?;
        let mut frames = axes.iter().skip(2).copied().fold(1, u64::saturating_mul);
        let mut planes = 1;
        if axes.len() == 3 && frames == 3 && context.takes_planes_as_colours(3) {
            (frames, planes) = (1, 3);
        }

        let mut number = header.sample()?;
        let (zero, scale) = (header.real("BZERO", 0.0)?, header.real("BSCALE", 1.0)?);
        let blank = if number.kind == Kind::Float { None } else { header.number("BLANK")? };
        let top_bit = 1_u64 << (number.bits - 1);
        let is_plain = scale == 1.0 && blank.is_none();
        let (mut flipped, mut scaling) = (0, None);
        if is_plain && number.kind == Kind::Signed && zero == top_bit as f64 {
            (number.kind, flipped) = (Kind::Unsigned, top_bit);
        } else if !is_plain || zero != 0.0 {
            scaling = Some(Scaling { zero, scale, blank });
        }
        Ok(Self { size, frames, planes, number, flipped, scaling })
    }

    fn frame(&self, file: &mut impl Read, context: &mut Context) -> Result<Frame, Fault> {
        let (width, height) = (self.size.width(), self.size.height());
        let real = Number { kind: Kind::Float, bits: 64, ..self.number };
        let number = if self.scaling.is_some() { real } else { self.number };
        let row_length = width * self.number.bits / 8;
        let mut bytes = Vec::new();
        fill(file, &mut bytes, bounded([row_length, height, self.planes])?)?;
        let mut values = Values::zeros(number, self.size.pixels() * self.planes)?;
        let mut words = vec![0; width];
        for (index, row) in bytes.chunks_exact(row_length).enumerate() {
            self.number.unpack(row, &mut words);
            let (plane, y) = (index / height, index % height);
            let places = [y * width * self.planes + plane, self.planes];
            values.set(number, places, words.iter().map(|&word| self.physical(word)));
        }
        Ok(values.into_frame(self.size, number, context))
    }

    /// The bits of the value that a stored word stands for: a double's, if there is a scaling.
    fn physical(&self, word: u64) -> u64 {
        let Some(Scaling { zero, scale, blank }) = self.scaling else {
            return word ^ self.flipped;
        };
        let stored = self.number.real(word);
        if Some(stored) == blank { f64::NAN } else { zero + scale * stored }.to_bits()
    }
}

pub(in crate::input) struct Fits<R> {
    file: R,
    length: u64,
    /// Where the next unit starts.
    next: u64,
    image: Option<Image>,
    /// The name of the file's first image.
    first_name: Option<String>,
}

impl<R: BufRead + Seek> Fits<R> {
    pub(in crate::input) fn open(mut file: R) -> Result<Self, Fault> {
        let length = file.seek(SeekFrom::End(0))?;
        Ok(Self { file, length, next: 0, image: None, first_name: None })
    }

    /// Goes to the next unit, if there is one.
    fn seek_unit(&mut self, context: &mut Context) -> Result<bool, Fault> {
        // Some cameras leave out the last unit's padding.
        if self.next >= self.length {
            return Ok(false);
        }
        let mut start = Vec::new();
        self.file.seek(SeekFrom::Start(self.next))?;
        self.file.by_ref().take(EXTENSION.len() as u64).read_to_end(&mut start)?;
        self.file.seek(SeekFrom::Start(self.next))?;
        // Files that were joined with `cat` start again with a first header.
        let is_unit = EXTENSION.starts_with(&start) || super::SIGNATURE.starts_with(&start);
        if !is_unit && start.iter().any(|byte| !b"\0 \r\n".contains(byte)) {
            context.warn(Topic::Trailer, "has other data after its images, which is not read");
        }
        Ok(is_unit)
    }

    /// Passes over tables and empty units, and leaves the file at the next image's samples.
    fn next_image(&mut self, context: &mut Context) -> Result<Option<Image>, Fault> {
        while self.seek_unit(context)? {
            let header = Header::read(&mut self.file)?;
            let length = header.data_length()?;
            let end = self.file.stream_position()?.saturating_add(length);
            self.next = end.checked_next_multiple_of(BLOCK).unwrap_or(u64::MAX);
            if header.text("ZIMAGE") == Some("T") {
                return Err(Fault::Unsupported(
                    "has a tile-compressed FITS image: unpack it with `funpack`, or save its data \
                     with astropy's `fits.writeto`"
                        .to_owned(),
                ));
            }
            let is_array = header.text("XTENSION").is_none_or(|kind| kind == "IMAGE");
            if is_array && length > 0 && !header.axes()?.contains(&0) {
                self.compare_names(header.text("EXTNAME").unwrap_or_default(), context);
                return Image::new(&header, context).map(Some);
            }
            if end > self.length {
                return Err(Fault::Truncated);
            }
        }
        if self.first_name.is_none() {
            let text = "is FITS with no image in it, only tables or headers: name an image's file";
            return Err(Fault::Unsupported(text.to_owned()));
        }
        Ok(None)
    }

    /// A pipeline puts maps of the errors and of the bad pixels beside an image, under other names.
    fn compare_names(&mut self, name: &str, context: &mut Context) {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        if self.first_name.get_or_insert_with(|| stem.to_owned()) != stem && !name.is_empty() {
            context.warn(
                Topic::Layers,
                format_args!(
                    "its extension `{}` is read as frames too: if it is a mask or a map of errors, \
                     save the image as a file of its own",
                    one_line(name)
                ),
            );
        }
    }
}

impl<R: BufRead + Seek> FrameReader for Fits<R> {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        if self.image.as_ref().is_none_or(|image| image.frames == 0) {
            self.image = self.next_image(context)?;
        }
        let Some(image) = &mut self.image else { return Ok(None) };
        image.frames -= 1;
        image.frame(&mut self.file, context).map(Some)
    }
}
