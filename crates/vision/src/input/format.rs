//! Recognising a file by its first bytes.

use super::error::Fault;
use super::{ffmpeg, fits, ser};

/// The endings of files that hold frames with no header.
pub(super) const RAW: [&str; 5] = ["raw", "yuv", "gray", "rgb", "y"];

/// How frames with no header can be read. `-strict -1` lets Y4M carry 16 bits.
pub(super) const RAW_ADVICE: &str = "For raw frames, put in their size, and `gray16le` for 16 bits: \
    `ffmpeg -f rawvideo -pixel_format gray -video_size 640x480 -i INPUT -fps_mode passthrough \
    -strict -1 -f yuv4mpegpipe - | vfc track --range full -`";

/// Which reader takes a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    /// All that a pipe may carry too.
    Images,
    Tiff,
    Gif,
    Npy,
    Fits,
    Ser,
    Video,
}

impl Format {
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [b'P', b'1'..=b'7', ..]
            | [b'Y', b'U', b'V', ..]
            | [0xFF, 0xD8, ..]
            | [0x89, b'P', ..]
            | [b'B', b'M', ..]
            | [b'-', b'-', ..]
            | [b'\r', b'\n', b'-', b'-', ..] => Self::Images,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [b'G', b'I', b'F', b'8', ..] => Self::Gif,
            [0x93, b'N', ..] => Self::Npy,
            _ if start.starts_with(fits::SIGNATURE) => Self::Fits,
            _ if start.starts_with(ser::SIGNATURE) => Self::Ser,
            _ if ffmpeg::is_video(start) => Self::Video,
            _ => return None,
        })
    }
}

/// Whether a name is that of raw frames, whose first pixels may look like any format's signature.
pub(super) fn has_raw_name(name: &str) -> bool {
    name.to_lowercase().rsplit_once('.').is_some_and(|(_, end)| RAW.contains(&end))
}

/// The error for a file that starts so, and that no reader takes.
pub(super) fn unknown(start: &[u8]) -> Fault {
    if start.starts_with(b"\x1F\x8B") {
        return Fault::Unsupported("is compressed with gzip: unpack it with `gunzip`".to_owned());
    }
    // Y4M has no RGB and no alpha, and PNG carries whatever ffmpeg decodes.
    Fault::Unsupported(format!(
        "is not PNG, JPEG, PGM, PPM, BMP, TIFF, GIF, FITS, SER, `.npy`, Y4M or known video: convert \
         it, as in `ffmpeg -i INPUT -fps_mode passthrough -c:v png -f image2pipe - | vfc track -`. \
         {RAW_ADVICE}"
    ))
}
