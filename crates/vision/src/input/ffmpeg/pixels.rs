//! The pixel format that ffmpeg is asked for.
//!
//! Its conversions of range and depth differ between versions. So it is asked for the format that it
//! decoded, or else for one that holds the same numbers in another order.

use super::probe::Picture;
use crate::input::decoding::Range;
use crate::input::video::{Layout, Model};

/// The name of each subsampling, and the pixels across and down that share their colour.
const BLOCKS: [(&str, [usize; 2]); 6] = [
    ("410", [4, 4]),
    ("411", [4, 1]),
    ("420", [2, 2]),
    ("422", [2, 1]),
    ("440", [1, 2]),
    ("444", [1, 1]),
];

/// The number of ffmpeg's level for warnings.
const WARNING: u8 = 24;

pub(super) struct Request {
    /// ffmpeg's name for the format.
    format: String,
    pub(super) layout: Layout,
    /// The range that the file states, or else the usual one for its format.
    pub(super) range: Range,
}

impl Request {
    /// With `adds_alpha`, it is a format into which ffmpeg can merge alpha, so of 8 bits.
    pub(super) fn new(picture: &Picture, adds_alpha: bool) -> Self {
        let name = picture.format.as_str();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let is_grey = ["gray", "ya", "mono"].iter().any(|start| name.starts_with(start));
        let is_rgb = has(&["rgb", "bgr", "gbr", "pal8", "bayer", "xyz"]);
        let has_alpha = adds_alpha
            || name.starts_with("ya")
            || has(&["yuva", "ayuv", "vuya", "gbrap", "rgba", "bgra", "argb", "abgr", "pal8"]);
        let bits = if adds_alpha { 8 } else { bits(name) };
        let depth = if bits == 8 { String::new() } else { format!("{bits}le") };
        let alpha = if has_alpha { "a" } else { "" };

        let (format, model, bits) = if !is_grey && !is_rgb {
            let planar =
                BLOCKS.into_iter().find(|(n, _)| name.starts_with("yuv") && name.contains(n));
            let (sampling, block) = planar.filter(|_| !adds_alpha).unwrap_or(BLOCKS[5]);
            // A `j` marks an older name for the full range, which has no form with alpha.
            let mark = if name.starts_with("yuvj") && !has_alpha { "j" } else { alpha };
            let model = Model::YCbCr { block, weights: picture.weights };
            (format!("yuv{mark}{sampling}p{depth}"), model, bits)
        } else if name.starts_with("gbr") && !adds_alpha {
            (format!("gbr{alpha}p{depth}"), Model::Gbr, bits)
        } else if is_grey && !has_alpha {
            (format!("gray{depth}"), Model::Packed(1), bits)
        } else {
            let (format, colours, bits) = match (is_grey && !adds_alpha, has_alpha, bits) {
                (true, _, 8) => ("ya8", 1, 8),
                (true, _, _) => ("ya16le", 1, 16),
                (false, false, 8) => ("rgb24", 3, 8),
                (false, true, 8) => ("rgba", 3, 8),
                (false, false, _) => ("rgb48le", 3, 16),
                (false, true, _) => ("rgba64le", 3, 16),
            };
            (format.to_owned(), Model::Packed(colours), bits)
        };
        let range = match picture.range {
            // Converters tag RGB with the range of the video that it was made from.
            _ if is_rgb || name.starts_with("yuvj") => Range::Full,
            Some(range) => range,
            None if is_grey => Range::Full,
            None => Range::Limited,
        };
        Self { format, layout: Layout { size: picture.size, bits, model, has_alpha }, range }
    }

    /// The filters that give every frame the first one's size and this format.
    pub(super) fn filters(&self, picture: &Picture) -> String {
        // ffmpeg leaves the levels alone when it takes them to be in their format's usual range.
        let is_yuv = matches!(self.layout.model, Model::YCbCr { .. });
        let is_limited = is_yuv && !picture.format.starts_with("yuvj");
        let usual = if is_limited { Range::Limited } else { Range::Full };
        let is_usual = picture.range.is_none_or(|range| range == usual);
        let relabel = if is_usual { String::new() } else { format!("setrange={usual},") };
        // The height is the same either way, but `print` also logs it as a warning.
        let (width, height) = (picture.size.width(), picture.size.height());
        let told = format!("if(eq(iw,{width})*eq(ih,{height}),{height},print({height},{WARNING}))");
        format!("{relabel}scale=w={width}:h='{told}':out_range={usual},format={}", self.format)
    }
}

/// The bits in a sample. Only formats of over a byte name their byte order.
fn bits(format: &str) -> u32 {
    let Some(stem) = format.strip_suffix("le").or(format.strip_suffix("be")) else { return 8 };
    let ends = |ends: &[&str]| ends.iter().any(|end| stem.ends_with(end));
    // These pack a whole pixel into two bytes.
    if ends(&["565", "555", "444"]) {
        return 8;
    }
    [9, 10, 12, 14].into_iter().find(|bits| stem.ends_with(&bits.to_string())).unwrap_or(16)
}
