//! PNG, still or animated, read up to its last byte and no further.
//!
//! Each frame of an animation is handed to the decoder as a still PNG. The `image` crate's own
//! animations have no 16 bits, and do not give the stream back.

use std::io::{Cursor, Read};

use image::codecs::png::PngDecoder;
use image::metadata::Orientation;

use super::bitmap::{self, limits};
use super::bytes::{append, array, bounded};
use super::canvas::{Canvas, Disposal, Patch};
use super::decoding::Context;
use super::error::Fault;
use super::picture;
use crate::frame::{Frame, FrameSize};

const SIGNATURE: &[u8; 8] = b"\x89PNG\r\n\x1a\n";
/// EXIF takes at most 64 KiB, and a byte of it a little over two letters.
const MAX_EXIF_TEXT: u64 = 1 << 18;

struct Chunk {
    kind: [u8; 4],
    data: Vec<u8>,
}

impl Chunk {
    fn read(reader: &mut impl Read) -> Result<Self, Fault> {
        let length = u32::from_be_bytes(array(reader)?) as usize;
        let mut chunk = Self { kind: array(reader)?, data: Vec::new() };
        append(reader, &mut chunk.data, length)?;
        let is_intact = array(reader)? == checksum(&chunk.kind, &chunk.data);
        let is_used = chunk.kind[0].is_ascii_uppercase()
            || [b"acTL", b"fcTL", b"fdAT", b"tRNS", b"eXIf"].contains(&&chunk.kind);
        if is_used && !is_intact {
            return Err(Fault::damaged("a checksum is wrong"));
        }
        Ok(chunk)
    }

    /// The `N` big-endian words that it starts with.
    fn words<const N: usize>(&self) -> Result<[usize; N], Fault> {
        let words = self.data.as_chunks().0.first_chunk().ok_or_else(too_short)?;
        Ok(words.map(|word| u32::from_be_bytes(word) as usize))
    }

    /// The orientation in the EXIF data that it holds, if any.
    fn orientation(&self) -> Option<Orientation> {
        let exif = if &self.kind == b"eXIf" { self.data.clone() } else { self.exif_in_text()? };
        Orientation::from_exif_chunk(exif.strip_prefix(b"Exif\0\0").unwrap_or(&exif))
    }

    /// Before PNG had a chunk for EXIF, ImageMagick wrote it as text: a name, a length, and then the
    /// bytes in hexadecimal.
    fn exif_in_text(&self) -> Option<Vec<u8>> {
        let stored = self.data.strip_prefix(b"Raw profile type exif\0")?;
        let mut text = String::new();
        if &self.kind == b"zTXt" {
            let inflated = flate2::bufread::ZlibDecoder::new(stored.get(1..)?);
            inflated.take(MAX_EXIF_TEXT).read_to_string(&mut text).ok()?;
        } else {
            stored.take(MAX_EXIF_TEXT).read_to_string(&mut text).ok()?;
        }
        let digits: String = text.split_whitespace().skip(2).collect();
        let byte = |pair: &[u8; 2]| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
        digits.as_bytes().as_chunks().0.iter().map(byte).collect()
    }
}

fn too_short() -> Fault {
    Fault::damaged("a chunk is too short")
}

fn checksum(kind: &[u8; 4], data: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(kind);
    crc.update(data);
    crc.sum().to_be_bytes()
}

fn write(file: &mut Vec<u8>, kind: &[u8; 4], data: &[u8]) -> Result<(), Fault> {
    bounded([file.len() + data.len()])?;
    for part in [&(data.len() as u32).to_be_bytes(), kind, data, &checksum(kind, data)] {
        file.extend(part);
    }
    Ok(())
}

/// A PNG that is being read.
pub(super) struct Png {
    header: Vec<u8>,
    /// The chunks that every frame needs, as they are stored.
    shared: Vec<u8>,
    /// The screen, and the frames that are still to come, if it is animated.
    animation: Option<(Canvas, usize)>,
    /// The patch whose data comes next.
    patch: Option<Patch>,
    orientation: Option<Orientation>,
    is_ended: bool,
}

impl Png {
    /// The first two bytes have been read.
    pub(super) fn open(reader: &mut impl Read) -> Result<Self, Fault> {
        if array::<6>(reader)? != SIGNATURE[2..] {
            return Err(Fault::damaged("its PNG signature is altered, as by a transfer as text"));
        }
        let header = Chunk::read(reader)?;
        if &header.kind != b"IHDR" {
            return Err(Fault::damaged("the PNG header is missing"));
        }
        let [width, height] = header.words()?;
        FrameSize::new(width, height)?;
        let header = header.data;
        Ok(Self {
            header,
            shared: Vec::new(),
            animation: None,
            patch: None,
            orientation: None,
            is_ended: false,
        })
    }

    pub(super) fn is_ended(&self) -> bool {
        self.is_ended
    }

    pub(super) fn next(
        &mut self,
        reader: &mut impl Read,
        context: &mut Context,
    ) -> Result<Frame, Fault> {
        let mut data = Vec::new();
        loop {
            let chunk = Chunk::read(reader)?;
            let next = match (&chunk.kind, &self.animation) {
                (b"IEND", _) => None,
                (b"fcTL", Some((canvas, _))) => Some(patch(&chunk, canvas)?),
                _ => {
                    self.absorb(&chunk, &mut data)?;
                    continue;
                }
            };
            self.is_ended = next.is_none();
            match std::mem::replace(&mut self.patch, next) {
                Some(patch) => return self.show(&patch, &data, context),
                None if !self.is_ended => data.clear(),
                None if self.animation.is_some() => return Err(miscounted()),
                None => {
                    let frame = bitmap::frame(self.decoder(&data)?, context)?;
                    return picture::upright(frame, self.orientation);
                }
            }
        }
    }

    fn absorb(&mut self, chunk: &Chunk, data: &mut Vec<u8>) -> Result<(), Fault> {
        match &chunk.kind {
            b"IDAT" => write(data, b"IDAT", &chunk.data),
            b"fdAT" => write(data, b"IDAT", chunk.data.get(4..).ok_or_else(too_short)?),
            // ImageMagick writes EXIF after the pixels. In an animation, that is too late for the
            // frames that have been given.
            b"eXIf" | b"tEXt" | b"zTXt" if self.animation.is_none() || data.is_empty() => {
                self.orientation = self.orientation.or_else(|| chunk.orientation());
                Ok(())
            }
            b"PLTE" | b"tRNS" if data.is_empty() => {
                write(&mut self.shared, &chunk.kind, &chunk.data)
            }
            b"acTL" if self.animation.is_none() && data.is_empty() => {
                let header = Chunk { kind: *b"IHDR", data: self.header.clone() };
                let ([width, height], [count]) = (header.words()?, chunk.words()?);
                self.animation = Some((Canvas::new(FrameSize::new(width, height)?), count));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn decoder(&self, data: &[u8]) -> Result<PngDecoder<Cursor<Vec<u8>>>, Fault> {
        let mut file = SIGNATURE.to_vec();
        write(&mut file, b"IHDR", &self.header)?;
        file.extend(&self.shared);
        file.extend(data);
        write(&mut file, b"IEND", &[])?;
        Ok(PngDecoder::with_limits(Cursor::new(file), limits())?)
    }

    fn show(&mut self, patch: &Patch, data: &[u8], context: &mut Context) -> Result<Frame, Fault> {
        let size = patch.window.size();
        let sides = [size.width(), size.height()].map(|side| (side as u32).to_be_bytes());
        self.header[..8].copy_from_slice(sides.as_flattened());
        let (_, image) = bitmap::decode(self.decoder(data)?)?;
        let (canvas, left) = self.animation.as_mut().ok_or_else(miscounted)?;
        *left = left.checked_sub(1).ok_or_else(miscounted)?;
        if self.is_ended && *left > 0 {
            return Err(miscounted());
        }
        let frame = match image.as_flat_samples_u16() {
            Some(flat) => canvas.show(patch, flat.samples, 65535, context),
            None => canvas.show(patch, image.as_bytes(), 255, context),
        };
        picture::upright(frame, self.orientation)
    }
}

fn miscounted() -> Fault {
    Fault::damaged("its header counts another number of frames than it holds")
}

fn patch(control: &Chunk, canvas: &Canvas) -> Result<Patch, Fault> {
    let [_, width, height, left, top] = control.words()?;
    let &[disposal @ 0..=2, blend @ 0..=1] = control.data.get(24..).unwrap_or_default() else {
        return Err(Fault::damaged("a frame's control chunk is malformed"));
    };
    let disposal = [Disposal::Keep, Disposal::Clear, Disposal::Restore][usize::from(disposal)];
    Ok(Patch { window: canvas.window([width, height, left, top])?, blends: blend == 1, disposal })
}
