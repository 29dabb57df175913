//! YUV4MPEG2 video.
//!
//! The `y4m` crate is not used because it lacks `mono10`, `mono16` and the 16-bit colour spaces,
//! which are what ffmpeg writes for scientific cameras.

use std::io::BufRead;

use super::bytes::{fill, line};
use super::decoding::{Context, Range, Topic};
use super::error::Fault;
use super::video::{self, GREY, Layout, Model};
use super::{grey, picture};
use crate::frame::{Frame, FrameSize};

/// A colour space's name, its planes after the luma, and the pixels across and down in a sample of
/// them.
const LAYOUTS: [(&str, usize, [usize; 2]); 6] = [
    ("mono", 0, [1, 1]),
    ("411", 2, [4, 1]),
    ("420", 2, [2, 2]),
    ("422", 2, [2, 1]),
    ("444alpha", 3, [1, 1]),
    ("444", 2, [1, 1]),
];

pub(super) struct Video {
    layout: Layout,
    /// Unknown until the first frame for grey with no tag.
    range: Option<Range>,
}

impl Video {
    /// Reads the header past its first two bytes. `grey` is the range of grey with no tag, if the
    /// writer's habit is known.
    pub(super) fn open(reader: &mut impl BufRead, grey: Option<Range>) -> Result<Self, Fault> {
        let line = line(reader)?;
        let fields = line.strip_prefix("V4MPEG2 ");
        let fields = fields.ok_or_else(|| Fault::damaged("it does not start with YUV4MPEG2"))?;
        let field = |tag| fields.split_whitespace().find_map(|field| field.strip_prefix(tag));
        let side = |tag| {
            let number = field(tag).and_then(|digits| digits.parse().ok());
            number.ok_or_else(|| Fault::damaged("no width or height in the Y4M header"))
        };
        let size = FrameSize::new(side("W")?, side("H")?)?;

        let space = field("C").unwrap_or("420");
        let unknown = || {
            let advice = "give ffmpeg `-pix_fmt gray`";
            Fault::Unsupported(format!("has the Y4M colour space {space:?}: {advice}"))
        };
        let (variant, planes, block) = LAYOUTS
            .into_iter()
            .find_map(|(name, planes, block)| Some((space.strip_prefix(name)?, planes, block)))
            .ok_or_else(unknown)?;
        let bits = match variant.strip_prefix('p').unwrap_or(variant).parse() {
            _ if ["", "jpeg", "mpeg2", "paldv"].contains(&variant) => 8,
            Ok(bits @ 9..=16) => bits,
            _ => return Err(unknown()),
        };
        // By yuv4mpeg(5) the samples are those of BT.601. The tag is ffmpeg's addition.
        let untagged = if planes == 0 { grey } else { Some(Range::Limited) };
        let range = field("XCOLORRANGE=").and_then(|name| name.parse().ok()).or(untagged);
        let model = if planes == 0 { GREY } else { Model::YCbCr { block, weights: grey::BT_601 } };
        Ok(Self { layout: Layout { size, bits, model, has_alpha: planes == 3 }, range })
    }

    /// Reads a frame past its first two bytes.
    pub(super) fn read_frame(
        &mut self,
        reader: &mut impl BufRead,
        buffer: &mut Vec<u8>,
        context: &mut Context,
    ) -> Result<Frame, Fault> {
        if !line(reader)?.starts_with("AME") {
            return Err(Fault::damaged("a Y4M frame does not start with FRAME"));
        }
        let layout = self.layout;
        fill(reader, buffer, layout.length())?;
        let range = match context.decoding.range.or(self.range) {
            Some(range) => range,
            None => *self.range.insert(guess_range(&layout.samples(buffer)?, layout.bits, context)),
        };
        let mut pixels = layout.light(buffer, range, context)?;
        if let Some(alpha) = layout.alpha(buffer)? {
            // Opaque is 235 by yuv4mpeg(5) and 255 from ffmpeg, so the frame's greatest is taken.
            video::veil(&mut pixels, &alpha, alpha.iter().copied().fold(1, u16::max));
        }
        Ok(picture::of_pixels(layout.size, pixels, layout.white()))
    }
}

/// The manual makes grey limited too, but ffmpeg passes on a grey camera's full range with no tag.
/// BT.601 keeps its lowest and highest codes for synchronisation, so either of them settles it.
fn guess_range(pixels: &[u16], bits: u32, context: &mut Context) -> Range {
    if pixels.iter().any(|pixel| matches!(pixel >> (bits - 8), 0 | 255)) {
        return Range::Full;
    }
    context.warn(
        Topic::Range,
        format_args!(
            "states no range, so black is taken to be {}, as Y4M prescribes: use --range full if it \
             is 0, as in ffmpeg's `gray`, or else --range limited",
            16 << (bits - 8)
        ),
    );
    Range::Limited
}
