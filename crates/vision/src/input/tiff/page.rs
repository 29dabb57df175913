//! One page as a frame.

use std::io::{Read, Seek};

use image::metadata::Orientation;

use super::chunks::Chunks;
use super::colour::Colour;
use super::description::{Description, Planes};
use super::tags::{self, Tags};
use crate::frame::{Frame, FrameSize};
use crate::input::decoding::{Context, Topic};
use crate::input::error::Fault;
use crate::input::number::{Kind, Number, Values};
use crate::input::picture;

const WHITE_IS_ZERO: usize = 0;
const PALETTE: usize = 3;
/// A table of false colours sweeps each colour's range a few times. A palette that was fitted to a
/// photograph jumps about, and covers it dozens of times.
const MAX_SWEEPS: f64 = 24.0;

const UNSPECIFIED: u64 = 0;
const UNASSOCIATED_ALPHA: u64 = 2;

pub(super) struct Page {
    size: FrameSize,
    pub(super) chunks: Chunks,
    colour: Colour,
    /// The samples of a pixel that are read: its colour, and alpha unless that is premultiplied.
    kept: Vec<usize>,
    /// Whether each plane is a grey frame of its own.
    is_split: bool,
    orientation: Option<Orientation>,
}

impl Page {
    /// `pages` is how many the file has.
    pub(super) fn read(
        tags: &mut Tags<'_>,
        description: &Description,
        pages: usize,
        context: &mut Context,
    ) -> Result<Self, Fault> {
        let size = FrameSize::new(tags.one(tags::WIDTH, 0)?, tags.one(tags::HEIGHT, 0)?)?;
        if tags.one(tags::IMAGE_DEPTH, 1)? > 1 {
            return Err(Fault::unsupported("has a volume in one page"));
        }
        let number = number(tags)?;
        let mut chunks = Chunks::read(tags, size, number)?;
        let colour = colour(tags, number, description, context)?;
        let code = u8::try_from(tags.one(tags::ORIENTATION, 1)?).ok();
        let orientation = code.and_then(Orientation::from_exif);
        let mut extras = tags.list(tags::EXTRA_SAMPLES)?;
        let has_alpha = extras.iter().any(|&extra| extra != UNSPECIFIED);
        let planes = if chunks.is_planar { description.planes(pages) } else { Planes::Colours };
        if are_frames(planes, &colour, chunks.samples, has_alpha, context) {
            let colour = Colour::Grey;
            return Ok(Self { size, chunks, colour, kept: vec![0], is_split: true, orientation });
        }
        let Some(spare) = chunks.samples.checked_sub(colour.samples()) else {
            return Err(Fault::damaged("a pixel has too few samples for its colour space"));
        };
        if matches!(colour, Colour::YCbCr(..)) {
            chunks.subsample(tags)?;
        }

        // Some writers of RGBA do not name the fourth sample.
        let is_rgba = matches!(colour, Colour::Rgb) && spare == 1;
        extras.resize(spare, if is_rgba { UNASSOCIATED_ALPHA } else { UNSPECIFIED });
        if extras.contains(&UNSPECIFIED) {
            let text = "has extra channels, which are not read: save them as pages to track them";
            context.warn(Topic::Channels, text);
        }
        let alpha = extras.iter().position(|&extra| extra == UNASSOCIATED_ALPHA);
        let kept = (0..colour.samples()).chain(alpha.map(|at| colour.samples() + at)).collect();
        Ok(Self { size, chunks, colour, kept, is_split: false, orientation })
    }

    /// Moves on to its next frame, or else back to its first, and tells whether it had a next.
    pub(super) fn turn_plane(&mut self) -> bool {
        if self.is_split {
            self.kept[0] = (self.kept[0] + 1) % self.chunks.samples;
        }
        self.is_split && self.kept[0] > 0
    }

    /// The samples of all its pixels.
    pub(super) fn samples(&self) -> usize {
        self.size.pixels() * self.chunks.samples
    }

    pub(super) fn decode(
        &self,
        file: &mut (impl Read + Seek),
        context: &mut Context,
    ) -> Result<Frame, Fault> {
        let mut values = self.chunks.gather(file, &self.kept, context)?;
        let mut number = self.chunks.number;
        if let Values::Levels(levels) = &mut values {
            number.bits = self.colour.convert(levels, self.kept.len(), number);
        }
        picture::upright(values.into_frame(self.size, number, context), self.orientation)
    }
}

/// A measurement's samples are tracked, and not the colours in which a viewer shows them.
fn colour(
    tags: &mut Tags<'_>,
    number: Number,
    description: &Description,
    context: &mut Context,
) -> Result<Colour, Fault> {
    match tags.one(tags::PHOTOMETRIC, 1)? {
        PALETTE if description.is_of_measurements() => {
            let map = tags.list(tags::COLOUR_MAP)?;
            let jumps: f64 = map.windows(2).map(|two| two[0].abs_diff(two[1]) as f64).sum();
            if jumps > MAX_SWEEPS * f64::from(u16::MAX) {
                let text = "its stored values are tracked, though its palette looks like a \
                            photograph's: save it as RGB to track its colours";
                context.warn(Topic::Palette, text);
            }
            Ok(Colour::Grey)
        }
        WHITE_IS_ZERO if description.is_imagej() => {
            let text = "is shown inverted in ImageJ, but its stored values are tracked: use \
                        --invert for what looks bright there";
            context.warn(Topic::Inverted, text);
            Ok(Colour::Grey)
        }
        _ => Colour::read(tags, number),
    }
}

/// Whether a page's `count` planes are frames, with a warning where that is a guess.
fn are_frames(
    planes: Planes,
    colour: &Colour,
    count: usize,
    has_alpha: bool,
    context: &mut Context,
) -> bool {
    match (planes, colour) {
        (Planes::Frames, Colour::Grey | Colour::Rgb) => true,
        (Planes::LikelyFrames, Colour::Grey) => !has_alpha,
        (Planes::LikelyFrames, Colour::Rgb) => !context.takes_planes_as_colours(count),
        (Planes::LikelyColours, Colour::Rgb) if context.decoding.channel.is_none() => {
            context.warn(
                Topic::Planes,
                format_args!(
                    "the {count} planes of each page are read as colours: if they are frames, save \
                     them with tifffile's `photometric=\"minisblack\"`"
                ),
            );
            false
        }
        _ => false,
    }
}

fn number(tags: &mut Tags<'_>) -> Result<Number, Fault> {
    let mut is_even = |tag| Ok::<_, Fault>(tags.list(tag)?.windows(2).all(|two| two[0] == two[1]));
    if !is_even(tags::BITS_PER_SAMPLE)? || !is_even(tags::SAMPLE_FORMAT)? {
        return Err(Fault::unsupported("has channels of unlike types"));
    }
    let kind = match tags.one(tags::SAMPLE_FORMAT, 1)? {
        1 | 4 => Kind::Unsigned,
        2 => Kind::Signed,
        3 => Kind::Float,
        _ => return Err(Fault::unsupported("has complex samples")),
    };
    let bits = tags.one(tags::BITS_PER_SAMPLE, 1)?;
    let number = Number { kind, bits, is_big_endian: tags.is_big_endian };
    if !number.is_known() {
        return Err(Fault::unsupported(format_args!("has samples of {bits} bits")));
    }
    Ok(number)
}
