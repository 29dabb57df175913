//! The compression of a strip or a tile.

use std::io::Read;

use fax::decoder::{DecodeStatus, Group4Decoder, pels};
use weezl::{BitOrder, LzwStatus};

use super::tags::{self, Tags};
use crate::input::bytes::fill;
use crate::input::error::Fault;
use crate::input::jpeg;

#[derive(PartialEq, Eq)]
pub(super) enum Codec {
    None,
    Fax,
    Lzw,
    /// With the tables that all chunks share, if any.
    Jpeg(Vec<u8>),
    Deflate,
    PackBits,
    Zstd,
}

impl Codec {
    pub(super) fn read(tags: &mut Tags<'_>) -> Result<Self, Fault> {
        Ok(match tags.one(tags::COMPRESSION, 1)? {
            1 => Self::None,
            4 => Self::Fax,
            5 => Self::Lzw,
            7 => Self::Jpeg(tags.bytes(tags::JPEG_TABLES)?),
            8 | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            34926 | 50000 => Self::Zstd,
            other => {
                return Err(Fault::Unsupported(format!(
                    "has TIFF compression {other}: save it with none, LZW, Deflate or Zstandard"
                )));
            }
        })
    }

    /// The first `length` bytes of a chunk that is `width` pixels wide.
    pub(super) fn expand(
        &self,
        stored: Vec<u8>,
        length: usize,
        width: usize,
    ) -> Result<Vec<u8>, Fault> {
        let mut bytes = match self {
            Self::None => stored,
            Self::Fax => fax(&stored, length, width)?,
            Self::Lzw => lzw(&stored, length)?,
            Self::Jpeg(tables) => jpeg(tables, &stored, width)?,
            Self::Deflate => take(flate2::bufread::ZlibDecoder::new(&stored[..]), length)?,
            Self::PackBits => pack_bits(&stored, length),
            Self::Zstd => {
                let decoder = ruzstd::decoding::StreamingDecoder::new(&stored[..]);
                take(decoder.map_err(Fault::damaged)?, length)?
            }
        };
        if bytes.len() < length {
            return Err(too_few());
        }
        bytes.truncate(length);
        Ok(bytes)
    }
}

fn too_few() -> Fault {
    Fault::damaged("a strip or tile holds too few pixels")
}

fn take(mut decoder: impl Read, length: usize) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    fill(&mut decoder, &mut bytes, length).map_err(|fault| match fault {
        Fault::Truncated => too_few(),
        Fault::Io(error) => Fault::damaged(error),
        other => other,
    })?;
    // The checksum is tested on reading past the end.
    decoder.read(&mut [0]).map_err(Fault::damaged)?;
    Ok(bytes)
}

fn lzw(mut stored: &[u8], length: usize) -> Result<Vec<u8>, Fault> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8);
    let (mut bytes, mut done) = (vec![0; length], 0);
    while done < length {
        let step = decoder.decode_bytes(stored, &mut bytes[done..]);
        (stored, done) = (&stored[step.consumed_in..], done + step.consumed_out);
        // Some writers leave out the end code, so what follows the last pixel is not judged.
        let is_stuck = step.consumed_in + step.consumed_out == 0;
        match step.status {
            _ if done == length => {}
            Err(error) => return Err(Fault::damaged(error)),
            Ok(LzwStatus::Ok) => {}
            Ok(LzwStatus::NoProgress) if !is_stuck => {}
            Ok(_) => return Err(too_few()),
        }
    }
    Ok(bytes)
}

fn pack_bits(mut stored: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let ([code, rest @ ..], true) = (stored, bytes.len() < length) {
        let (taken, repeats) = match usize::from(*code) {
            128 => (0, 0),
            code @ ..128 => (code + 1, 1),
            code => (1, 257 - code),
        };
        let Some((run, rest)) = rest.split_at_checked(taken) else { break };
        bytes.extend(run.iter().cycle().take(taken * repeats));
        stored = rest;
    }
    bytes
}

/// The tables are a JPEG file with no picture, which goes in front.
fn jpeg(tables: &[u8], stored: &[u8], width: usize) -> Result<Vec<u8>, Fault> {
    let joined = match (tables.strip_suffix(b"\xFF\xD9"), stored.strip_prefix(b"\xFF\xD8")) {
        (Some(tables), Some(picture)) => [tables, picture].concat(),
        _ => stored.to_vec(),
    };
    let decoded = jpeg::decode(&joined, jpeg::Wanted::Stored)?;
    if decoded.size.width() != width {
        return Err(Fault::damaged("a strip or tile has the wrong width"));
    }
    Ok(decoded.samples)
}

fn fax(stored: &[u8], length: usize, width: usize) -> Result<Vec<u8>, Fault> {
    let malformed = || Fault::damaged("its fax code is malformed");
    let pixels = u16::try_from(width).map_err(|_| malformed())?;
    let input = stored.iter().map(|&byte| Ok::<_, std::convert::Infallible>(byte));
    let mut decoder = Group4Decoder::new(input, pixels).map_err(|_| malformed())?;
    let mut bytes = vec![0; length];
    for row in bytes.chunks_exact_mut(width.div_ceil(8)) {
        if decoder.advance().map_err(|_| malformed())? == DecodeStatus::End {
            return Err(too_few());
        }
        for (x, colour) in pels(decoder.transition(), pixels).enumerate() {
            row[x / 8] |= u8::from(colour == fax::Color::Black) << (7 - x % 8);
        }
    }
    Ok(bytes)
}
