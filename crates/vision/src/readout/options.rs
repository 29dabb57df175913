//! The readout as a user types it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, de};
use vfc_config::shown;

use super::error::ReadoutError;
use super::steps::{Dark, Readout, ReadoutMode};
use crate::frame::{Frame, Window};
use crate::input::{Channel, Frames};

/// What to subtract from each pixel. Text that reads as a number is a level, and other text a path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Background {
    /// The same from all.
    Level(u16),
    /// The file of a dark frame.
    File(PathBuf),
}

impl FromStr for Background {
    type Err = ReadoutError;

    fn from_str(text: &str) -> Result<Self, ReadoutError> {
        let whole = vfc_config::parse_size(text).ok().map(|number| number as f64);
        match whole.or_else(|| text.trim().replace(',', ".").parse().ok()) {
            // The comma of 1,000 is no decimal point.
            Some(level) if f64::from(level as u16) == level && !text.contains(',') => {
                Ok(Self::Level(level as u16))
            }
            None if !text.trim().is_empty() => Ok(Self::File(text.into())),
            _ => Err(ReadoutError::Level(format!("`{}`", shown(text)))),
        }
    }
}

impl<'de> Deserialize<'de> for Background {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Background;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number, or a dark frame's file")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Background, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_f64<E: de::Error>(self, level: f64) -> Result<Background, E> {
                self.visit_str(&level.to_string())
            }

            fn visit_i64<E: de::Error>(self, level: i64) -> Result<Background, E> {
                self.visit_str(&level.to_string())
            }

            fn visit_u64<E: de::Error>(self, level: u64) -> Result<Background, E> {
                self.visit_str(&level.to_string())
            }
        }

        input.deserialize_any(Visitor)
    }
}

/// The keys of `[camera]`, or the flags, that make a [`Readout`]. The threshold is given with
/// [`Readout::with_threshold`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadoutOptions {
    /// That channel in place of the luma.
    pub channel: Option<Channel>,
    /// White less the pixel, for a dark target.
    pub invert: Option<bool>,
    /// What to subtract, stopping at zero.
    pub background: Option<Background>,
    /// An image that is black where pixels are dropped.
    pub mask: Option<PathBuf>,
    /// The only rectangle to encrypt.
    pub window: Option<Window>,
    /// Whether to encrypt the pixels or their profiles.
    pub readout: Option<ReadoutMode>,
    /// A smaller ΣI is no target.
    pub min_sum: Option<u64>,
}

impl ReadoutOptions {
    /// These options, with all that `over` sets laid over them.
    #[must_use]
    pub fn with(&self, over: &Self) -> Self {
        Self {
            channel: over.channel.or(self.channel),
            invert: over.invert.or(self.invert),
            background: over.background.as_ref().or(self.background.as_ref()).cloned(),
            mask: over.mask.as_ref().or(self.mask.as_ref()).cloned(),
            window: over.window.or(self.window),
            readout: over.readout.or(self.readout),
            min_sum: over.min_sum.or(self.min_sum),
        }
    }

    /// Takes relative paths to start at `folder`, such as that of the file that names them.
    #[must_use]
    #[doc(hidden)]
    pub fn relative_to(mut self, folder: &Path) -> Self {
        if let Some(Background::File(path)) = &mut self.background {
            *path = folder.join(&path);
        }
        self.mask = self.mask.map(|path| folder.join(path));
        self
    }

    /// Reads the dark frame and the mask.
    ///
    /// # Errors
    /// If either is not a file of one image.
    pub fn load(&self) -> Result<Readout, ReadoutError> {
        self.load_over(Readout::default())
    }

    /// Like [`load`](Self::load), but what these options leave out is as in `readout`.
    ///
    /// # Errors
    /// As for `load`.
    #[doc(hidden)]
    pub fn load_over(&self, mut readout: Readout) -> Result<Readout, ReadoutError> {
        readout.channel = self.channel.or(readout.channel);
        readout.invert = self.invert.unwrap_or(readout.invert);
        readout.window = self.window.or(readout.window);
        readout.mode = self.readout.unwrap_or(readout.mode);
        readout.min_sum = self.min_sum.unwrap_or(readout.min_sum);
        match &self.background {
            None => {}
            Some(Background::Level(level)) => readout.dark = Dark::Level(*level),
            Some(Background::File(path)) => {
                let frames = Frames::new([path]).with_channel(readout.channel);
                readout = readout.with_dark_frame(only_frame("background", path, frames)?);
            }
        }
        if let Some(path) = &self.mask {
            readout = readout.with_mask(&only_frame("mask", path, Frames::new([path]))?);
        }
        Ok(readout)
    }
}

fn only_frame(
    setting: &'static str,
    path: &Path,
    mut frames: Frames,
) -> Result<Frame, ReadoutError> {
    let refuse = |reason: &dyn fmt::Display| ReadoutError::File {
        setting,
        reason: format!("{}: {reason}", shown(&path.to_string_lossy())),
    };
    // A pipe, or `-`, would be waited on for ever, or would take the frames that are to be tracked.
    if path.as_os_str() == "-" || path.exists() && !path.is_file() {
        return Err(refuse(&"is not a regular file: name one image"));
    }
    match (frames.next(), frames.next()) {
        (Some(Err(error)), _) | (_, Some(Err(error))) => Err(refuse(&error.fault)),
        (Some(Ok((_, frame))), None) => Ok(frame),
        _ => Err(refuse(&"holds several frames: save one, or their mean, as a file of its own")),
    }
}
