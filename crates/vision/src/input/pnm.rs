//! One PGM or PPM image, binary or plain.
//!
//! The `image` crate is not used because it stretches samples to the full range when the header's
//! maximum is not 255 or 65535, and a 10-bit camera's pixels must keep their values.

use std::io::BufRead;

use super::bytes::{fill, peek};
use super::decoding::Context;
use super::error::Fault;
use super::picture;
use crate::frame::{Depth, Frame, FrameSize};

/// `kind` is the digit after the `P`, which has been read.
pub(super) fn read(
    kind: u8,
    reader: &mut impl BufRead,
    buffer: &mut Vec<u8>,
    context: &mut Context,
) -> Result<Frame, Fault> {
    let (channels, is_plain) = match kind {
        b'2' => (1, true),
        b'3' => (3, true),
        b'5' => (1, false),
        b'6' => (3, false),
        _ => return Err(Fault::unsupported("is PBM or PAM")),
    };
    let size = FrameSize::new(number(reader)?, number(reader)?)?;
    let max = number(reader)?;
    let depth = match max {
        1..=255 => Depth::Eight,
        256..=65535 => Depth::Sixteen,
        _ => return Err(Fault::damaged("the header's maximum is not from 1 to 65535")),
    };

    let count = size.pixels() * channels;
    let too_bright = || Fault::damaged("a sample is above the header's maximum");
    let samples: Vec<u16> = if is_plain {
        let sample = |_| number(reader)?.try_into().map_err(|_| too_bright());
        (0..count).map(sample).collect::<Result<_, _>>()?
    } else {
        fill(reader, buffer, count * depth.bits() as usize / 8)?;
        match depth {
            Depth::Eight => buffer.iter().map(|&byte| u16::from(byte)).collect(),
            Depth::Sixteen => buffer.as_chunks().0.iter().map(|&b| u16::from_be_bytes(b)).collect(),
        }
    };
    if usize::from(samples.iter().fold(0, |high, &sample| sample.max(high))) > max {
        return Err(too_bright());
    }
    if channels == 3 {
        return Ok(picture::of_levels(size, &samples, max as u16, context));
    }
    context.found_grey();
    context.found_full_range();
    Ok(picture::of_pixels(size, samples, max as u16))
}

/// The next decimal number, and the one white-space byte or comment that ends it.
fn number(reader: &mut impl BufRead) -> Result<usize, Fault> {
    let mut value = None;
    let mut in_comment = false;
    while let Some(byte) = peek(reader)? {
        reader.consume(1);
        in_comment = (in_comment || byte == b'#') && !matches!(byte, b'\n' | b'\r');
        match byte {
            _ if in_comment => {}
            b'0'..=b'9' => {
                let tens = value.unwrap_or(0usize).saturating_mul(10);
                value = Some(tens.saturating_add(usize::from(byte - b'0')));
            }
            _ if !byte.is_ascii_whitespace() => return Err(Fault::damaged("expected a number")),
            _ if value.is_some() => break,
            _ => {}
        }
    }
    value.ok_or(Fault::Truncated)
}
