//! The luma plane of YUV4MPEG2 video.
//!
//! The `y4m` crate is not used because it lacks `mono10`, `mono16` and the 16-bit colour spaces,
//! which are what ffmpeg writes for scientific cameras.

use std::io::{BufRead, Read};

use super::Fault;
use super::stream::{fill, not_a_stream};
use crate::frame::{Depth, Frame, FrameSize};

const MAX_LINE: u64 = 4096;

#[derive(Clone, Copy)]
pub(super) struct Header {
    size: FrameSize,
    depth: Depth,
    /// Samples in the planes that follow the luma.
    other_samples: usize,
}

impl Header {
    pub(super) fn read(reader: &mut impl BufRead) -> Result<Self, Fault> {
        let line = read_line(reader)?;
        let fields = line.strip_prefix("YUV4MPEG2 ").ok_or_else(not_a_stream)?;
        let field = |tag| fields.split_whitespace().find_map(|field| field.strip_prefix(tag));
        let side = |tag| {
            let number = field(tag).and_then(|digits| digits.parse().ok());
            number.ok_or_else(|| Fault::damaged("no width or height in the Y4M header"))
        };
        let size = FrameSize::new(side('W')?, side('H')?)?;
        let (width, height) = (size.width(), size.height());

        let space = field('C').unwrap_or("420");
        let unknown = || Fault::Unsupported(format!("has the Y4M colour space {space:?}"));
        let layouts = [
            ("mono", 0),
            ("411", 2 * width.div_ceil(4) * height),
            ("420", 2 * width.div_ceil(2) * height.div_ceil(2)),
            ("422", 2 * width.div_ceil(2) * height),
            ("444alpha", 3 * width * height),
            ("444", 2 * width * height),
        ];
        let (variant, other_samples) = layouts
            .into_iter()
            .find_map(|(layout, samples)| Some((space.strip_prefix(layout)?, samples)))
            .ok_or_else(unknown)?;
        let depth = match variant.strip_prefix('p').unwrap_or(variant) {
            _ if ["", "jpeg", "mpeg2", "paldv"].contains(&variant) => Depth::Eight,
            "9" | "10" | "12" | "14" | "16" => Depth::Sixteen,
            _ => return Err(unknown()),
        };
        Ok(Self { size, depth, other_samples })
    }

    pub(super) fn read_frame(
        self,
        reader: &mut impl BufRead,
        buffer: &mut Vec<u8>,
    ) -> Result<Frame, Fault> {
        if !read_line(reader)?.starts_with("FRAME") {
            return Err(Fault::damaged("a Y4M frame does not start with FRAME"));
        }
        let bytes = self.depth.bits() as usize / 8;
        fill(reader, buffer, (self.size.pixels() + self.other_samples) * bytes)?;
        let luma = &buffer[..self.size.pixels() * bytes];
        let pixels = match self.depth {
            Depth::Eight => luma.iter().map(|&byte| u16::from(byte)).collect(),
            Depth::Sixteen => luma.as_chunks().0.iter().map(|&b| u16::from_le_bytes(b)).collect(),
        };
        Ok(Frame::from_valid(self.size, self.depth, pixels))
    }
}

fn read_line(reader: &mut impl BufRead) -> Result<String, Fault> {
    let mut line = Vec::new();
    let length = reader.take(MAX_LINE).read_until(b'\n', &mut line)?;
    match line.last() {
        Some(b'\n') => Ok(String::from_utf8_lossy(&line).into_owned()),
        _ if length as u64 == MAX_LINE => Err(Fault::damaged("a Y4M header has no end")),
        _ => Err(Fault::Truncated),
    }
}
