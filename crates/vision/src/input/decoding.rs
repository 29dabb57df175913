//! The choices that a file leaves to its reader, and the warnings that reading gives.

use std::fmt;
use std::str::FromStr;

use vfc_config::SettingsError;

use super::error::{Fault, one_line};
use crate::frame::Frame;

vfc_config::choice!(
    /// The colour that is taken in place of the luma.
    Channel, "channel", {
        /// Red.
        Red = "red",
        /// Green.
        Green = "green",
        /// Blue.
        Blue = "blue",
    }
);

vfc_config::choice!(
    /// The levels at which video stores black and white.
    Range, "range", {
        /// 16 and 235, times 2 for each bit past the eighth.
        Limited = "limited",
        /// Zero and the greatest value.
        Full = "full",
    }
);

/// A positive, finite factor for floating-point, signed and 32-bit samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale(f64);

impl Scale {
    /// Checks a factor.
    ///
    /// # Errors
    /// Unless it is positive and finite.
    pub fn new(factor: f64) -> Result<Self, SettingsError> {
        factor.to_string().parse()
    }

    /// The factor.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl FromStr for Scale {
    type Err = SettingsError;

    fn from_str(text: &str) -> Result<Self, SettingsError> {
        let factor = text.trim().parse().ok().filter(|f: &f64| f.is_normal() && *f > 0.0);
        factor.map(Self).ok_or_else(|| SettingsError::Value {
            name: "scale",
            found: format!("`{}`", vfc_config::shown(text)),
            expected: "a number above zero, such as 1000 or 0.25",
        })
    }
}

/// How a file's samples become pixels. The default takes each file at its word.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Decoding {
    /// That channel of colour images in place of their luma.
    pub channel: Option<Channel>,
    /// The range of video and JPEG, in place of what its header says.
    pub range: Option<Range>,
    /// One factor for all floating-point, signed and 32-bit samples, in place of one a frame.
    pub scale: Option<Scale>,
}

/// What a warning is about. Each is given once in a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    Alpha,
    Channels,
    Clipped,
    Doubt,
    Inverted,
    Layers,
    Negative,
    NoColour,
    NotFinite,
    Order,
    Pages,
    Palette,
    PassedOver,
    Planes,
    Predictor,
    Range,
    Scaled,
    Streams,
    Subfolders,
    Thumbnail,
    Trailer,
    Unlisted,
    UnusedRange,
}

/// What a picture that is stored in colour shows.
pub(super) enum Hue {
    Black,
    Grey,
    Colour,
}

/// What every decoder is handed.
#[derive(Default)]
pub(super) struct Context {
    pub(super) decoding: Decoding,
    /// The input that is being read.
    pub(super) name: String,
    pub(super) warnings: Vec<String>,
    warned: Vec<Topic>,
    is_hue_judged: bool,
}

impl Context {
    pub(super) fn warn(&mut self, topic: Topic, text: impl fmt::Display) {
        if !self.warned.contains(&topic) {
            self.warned.push(topic);
            self.warnings.push(format!("{}: {text}", one_line(&self.name)));
        }
    }

    /// For a picture that is stored as grey.
    pub(super) fn found_grey(&mut self) {
        if let Some(channel) = self.decoding.channel {
            self.warn(
                Topic::NoColour,
                format_args!(
                    "has no colour, so --channel {channel} picks nothing and its grey is tracked: \
                     record in colour, or leave out --channel"
                ),
            );
        }
    }

    /// For a picture that is stored in colour, as a grey camera's often is. The run's first one with
    /// any light is judged, since a coloured target may leave the later ones.
    pub(super) fn found_colours(&mut self, hue: impl FnOnce() -> Hue) {
        if self.decoding.channel.is_none() || self.is_hue_judged {
            return;
        }
        match hue() {
            Hue::Black => return,
            Hue::Grey => self.found_grey(),
            Hue::Colour => {}
        }
        self.is_hue_judged = true;
    }

    /// For a picture in a format whose black is always zero.
    pub(super) fn found_full_range(&mut self) {
        if self.decoding.range == Some(Range::Limited) {
            let text = "is neither video nor JPEG, so --range limited does nothing: use \
                        --background to take away its black level";
            self.warn(Topic::UnusedRange, text);
        }
    }

    /// Three or four planes may be as many frames or one frame's colours, and some formats do not
    /// say. They are colours if a channel is asked for.
    pub(super) fn takes_planes_as_colours(&mut self, planes: usize) -> bool {
        if self.decoding.channel.is_none() {
            self.warn(
                Topic::Planes,
                format_args!(
                    "its {planes} planes are read as {planes} frames: if they are the colours of \
                     one, pick a colour with --channel"
                ),
            );
        }
        self.decoding.channel.is_some()
    }
}

/// An open file or stream. It is not asked again after its end or an error.
pub(super) trait FrameReader {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault>;
}
