//! JPEG, decoded strictly. The `image` crate would fill a damaged file's missing part with grey,
//! which moves the centroid without a word.

use std::io::{BufRead, Read};

use image::metadata::Orientation;
use zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};
use zune_jpeg::JpegDecoder;

use super::bytes::{MAX_BYTES, append, bounded, peek};
use super::decoding::{Context, Range};
use super::error::Fault;
use super::{picture, video};
use crate::frame::{Frame, FrameSize};

/// Adds the rest of an image to its first two bytes, and tells whether it announces attachments,
/// as a phone's photograph does its previews and depth maps. Segments are skipped by their length,
/// since a thumbnail inside one has an end of its own.
pub(super) fn gather(reader: &mut impl BufRead, bytes: &mut Vec<u8>) -> Result<bool, Fault> {
    let (mut has_attachments, mut has_tables) = (false, false);
    loop {
        reader.take((MAX_BYTES + 1 - bytes.len()) as u64).read_until(0xFF, bytes)?;
        bounded([bytes.len()])?;
        let marker = peek(reader)?.ok_or(Fault::Truncated)?;
        if marker == 0xFF {
            continue;
        }
        append(reader, bytes, 1)?;
        match marker {
            0xD9 => {
                // Webcams leave out the standard's Huffman tables. The decoder supplies them only
                // to a picture with this segment, which not all of them write.
                if !has_tables {
                    bytes.splice(2..2, *b"\xFF\xE0\0\x08AVI1\0\0");
                }
                return Ok(has_attachments);
            }
            0xD8 => return Err(Fault::Truncated),
            0xC0..=0xCF | 0xDA..=0xFE => {
                let at = bytes.len();
                append(reader, bytes, 2)?;
                let length = u16::from_be_bytes([bytes[at], bytes[at + 1]]);
                append(reader, bytes, usize::from(length).saturating_sub(2))?;
                has_tables |= marker == 0xC4;
                has_attachments |= marker == 0xE2 && bytes[at + 2..].starts_with(b"MPF\0");
            }
            _ => {}
        }
    }
}

/// The marker and the content of each segment, as far as they are whole.
fn segments(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let is_start = |pair: &[u8]| matches!(pair, [0xFF, 0xC0..=0xCF | 0xDA..=0xFE]);
        let (&[_, marker, high, low], rest) =
            bytes[bytes.windows(2).position(is_start)?..].split_first_chunk()?;
        let length = usize::from(u16::from_be_bytes([high, low])).saturating_sub(2);
        let (content, rest) = rest.split_at_checked(length)?;
        bytes = rest;
        Some((marker, content))
    })
}

/// Refuses by name what the decoder would call damage, and a picture with a component that no scan
/// holds, which it would fill with grey.
fn check(bytes: &[u8]) -> Result<(), Fault> {
    let refuse = |what| Err(Fault::unsupported(format_args!("is {what}")));
    let mut unscanned = Vec::new();
    for (marker, content) in segments(bytes) {
        match (marker, content) {
            (0xC0..=0xC2, [8, _, _, _, _, _, components @ ..]) => {
                // Each has its name, its sampling factors across and down, and its table.
                let components = components.as_chunks::<3>().0;
                if components.iter().any(|[_, factors, _]| factors >> 4 == 3 || factors & 15 == 3) {
                    return refuse("JPEG with a sampling factor of 3");
                }
                unscanned = components.iter().map(|&[name, ..]| name).collect();
            }
            (0xC0..=0xC2, [12, ..]) => return refuse("12-bit JPEG"),
            (0xC3, _) => return refuse("lossless JPEG"),
            (0xC5..=0xC7 | 0xCD..=0xCF, _) => return refuse("hierarchical JPEG"),
            (0xC9..=0xCB, _) => return refuse("JPEG with arithmetic coding"),
            (0xF7, _) => return refuse("JPEG-LS"),
            (0xDA, [count, components @ ..]) => {
                let names = || components.iter().step_by(2).take(usize::from(*count));
                unscanned.retain(|name| !names().any(|scanned| scanned == name));
                if unscanned.is_empty() {
                    return Ok(());
                }
            }
            _ => {}
        }
    }
    if unscanned.is_empty() { Ok(()) } else { Err(Fault::damaged("a JPEG scan is missing")) }
}

pub(super) struct Decoded {
    pub(super) size: FrameSize,
    pub(super) samples: Vec<u8>,
    orientation: Option<Orientation>,
}

/// What a picture is decoded to. A grey one always stays grey.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    /// The components, with no change of colour space.
    Stored,
    /// The luma if it is stored, and otherwise RGB. On the way through RGB, colours that ring below
    /// black would be clipped, which adds light around a target.
    Luma,
    Rgb,
}

pub(super) fn decode(bytes: &[u8], wanted: Wanted) -> Result<Decoded, Fault> {
    check(bytes)?;
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(Fault::damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let size = FrameSize::new(width, height)?;
    let space = match (decoder.input_colorspace(), wanted) {
        (Some(space), Wanted::Stored)
        | (Some(space @ ColorSpace::Luma), _)
        | (Some(space @ ColorSpace::YCbCr), Wanted::Luma) => space,
        _ => ColorSpace::RGB,
    };
    decoder.set_options(options.jpeg_set_out_colorspace(space));
    let mut samples = decoder.decode().map_err(Fault::damaged)?;
    if samples.len() != size.pixels() * space.num_components() {
        return Err(Fault::Truncated);
    }
    // The decoder refuses to give the luma alone under some samplings.
    if wanted == Wanted::Luma && space == ColorSpace::YCbCr {
        samples = samples.as_chunks().0.iter().map(|&[luma, _, _]| luma).collect();
    }
    let orientation = decoder.exif().and_then(|exif| Orientation::from_exif_chunk(exif));
    Ok(Decoded { size, samples, orientation })
}

pub(super) fn frame(bytes: &[u8], context: &mut Context) -> Result<Frame, Fault> {
    let wanted = if context.decoding.channel.is_some() { Wanted::Rgb } else { Wanted::Luma };
    let Decoded { size, samples, orientation } = decode(bytes, wanted)?;
    let mut pixels = picture::weighed(&samples, samples.len() / size.pixels(), 255, context);
    // JPEG is full by its standard, but capture cards put video's levels in it.
    if context.decoding.range == Some(Range::Limited) {
        video::stretch(&mut pixels, 8);
    }
    picture::upright(picture::of_pixels(size, pixels, 255), orientation)
}
