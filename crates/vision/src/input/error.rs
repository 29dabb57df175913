//! Why an input was refused.

use std::{fmt, io};

use crate::frame::FrameError;

/// What a folder is searched for, in any letter case.
pub(super) const PICTURES: [&str; 10] =
    ["png", "jpg", "jpeg", "pgm", "ppm", "pnm", "bmp", "tif", "tiff", "y4m"];
/// What it is searched for when it has none of those. Beside pictures, these are mostly previews
/// and results.
pub(super) const CLIPS: [&str; 15] = [
    "npy", "fits", "fit", "fts", "ser", "gif", "apng", "btf", "mjpeg", "mjpg", "mp4", "mov", "mkv",
    "webm", "avi",
];

/// A file, folder or stream that could not be read, and why.
#[derive(Debug, thiserror::Error)]
#[error("{name}: {fault}")]
#[non_exhaustive]
pub struct InputError {
    /// The path, or the stream's name and the frame's number.
    pub name: String,
    /// What is wrong with it.
    pub fault: Fault,
}

/// What is wrong with an input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The operating system could not open or read it.
    #[error("cannot be read: {0}")]
    Io(io::Error),
    /// A file or stream with no frame in it.
    #[error("holds no frames: check the program that wrote it")]
    Empty,
    /// A folder with no image in it.
    #[error(
        "holds no images: looked for .{}, .{}, and not in subfolders",
        PICTURES.join(", ."),
        CLIPS.join(", .")
    )]
    NoImages,
    /// It ends in the middle of a frame.
    #[error("is cut short in the middle of an image: copy or record it again")]
    Truncated,
    /// It breaks the rules of its format.
    #[error("is damaged ({0}): replace it or leave it out")]
    Damaged(String),
    /// It is in a format, or uses a feature, that is not read. The text says what to do.
    #[error("{0}")]
    Unsupported(String),
    /// Its header states a size past the limits.
    #[error(transparent)]
    Size(#[from] FrameError),
    /// It is compressed video, and ffmpeg is not on the `PATH`.
    #[error("is compressed video, which needs ffmpeg: install it, and put it on the PATH")]
    NoFfmpeg,
    /// ffmpeg reported an error, or did not end well.
    #[error("could not be decoded by ffmpeg ({0}): copy or record it again")]
    Ffmpeg(String),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Truncated,
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => Self::damaged(error),
            _ => Self::Io(error),
        }
    }
}

impl Fault {
    pub(super) fn damaged(reason: impl fmt::Display) -> Self {
        Self::Damaged(one_line(&reason.to_string()))
    }

    /// For a feature that the program which wrote the file can do without.
    pub(super) fn unsupported(what: impl fmt::Display) -> Self {
        let what = one_line(&what.to_string());
        Self::Unsupported(format!("{what}: save it as PNG, `.npy` or plain grey or RGB TIFF"))
    }
}

/// A decoder's message may quote the file, whose bytes must not steer a terminal.
pub(super) fn one_line(text: &str) -> String {
    text.trim().chars().take(300).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
