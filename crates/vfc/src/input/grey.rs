//! Colour and alpha to grey, in exact integer arithmetic with one rounding.

use crate::frame::Depth;

/// 0.299 R + 0.587 G + 0.114 B laid over black, for interleaved grey, grey and alpha, RGB or RGBA.
pub(super) fn convert<T: Copy + Into<u16>>(
    samples: &[T],
    channels: usize,
    depth: Depth,
) -> Vec<u16> {
    // A constant divisor becomes a multiplication, several times faster than a division.
    match depth {
        Depth::Eight => convert_with::<T, 255>(samples, channels),
        Depth::Sixteen => convert_with::<T, 65535>(samples, channels),
    }
}

fn convert_with<T: Copy + Into<u16>, const OPAQUE: u64>(
    samples: &[T],
    channels: usize,
) -> Vec<u16> {
    let wide = |sample: T| u64::from(sample.into());
    let luma = |r, g, b| 299 * wide(r) + 587 * wide(g) + 114 * wide(b);
    let opaque = |luma: u64| ((luma + 500) / 1000) as u16;
    let over_black = |luma: u64, a| ((luma * wide(a) + 500 * OPAQUE) / (1000 * OPAQUE)) as u16;
    match channels {
        1 => samples.iter().map(|&sample| sample.into()).collect(),
        2 => samples.as_chunks().0.iter().map(|&[v, a]| over_black(luma(v, v, v), a)).collect(),
        3 => samples.as_chunks().0.iter().map(|&[r, g, b]| opaque(luma(r, g, b))).collect(),
        _ => {
            samples.as_chunks().0.iter().map(|&[r, g, b, a]| over_black(luma(r, g, b), a)).collect()
        }
    }
}
