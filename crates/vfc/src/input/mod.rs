//! Frames from image files, folders and live streams, one at a time.
//!
//! The formats and the conversion to grey are described in `docs/input.md`.

mod grey;
mod jpeg;
mod pnm;
mod still;
mod stream;
mod tiff;
mod y4m;

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::{fmt, vec};

pub use stream::Stream;

use crate::frame::{Frame, FrameError};

/// What a folder is searched for, in any letter case.
const EXTENSIONS: [&str; 10] =
    ["png", "jpg", "jpeg", "pgm", "ppm", "pnm", "bmp", "tif", "tiff", "y4m"];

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
    #[error("holds no images: looked for .{}, and not in subfolders", EXTENSIONS.join(", ."))]
    NoImages,
    /// It ends in the middle of a frame.
    #[error("is cut short in the middle of an image: copy or record it again")]
    Truncated,
    /// It breaks the rules of its format.
    #[error("is damaged ({0}): replace it or leave it out")]
    Damaged(String),
    /// It is in a format, or uses a feature, that is not read.
    #[error("{0}: convert it, as in `ffmpeg -i INPUT -f yuv4mpegpipe - | vfc track -`")]
    Unsupported(String),
    /// Its header states a size past the limits.
    #[error(transparent)]
    Size(#[from] FrameError),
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
    fn damaged(reason: impl fmt::Display) -> Self {
        Self::Damaged(reason.to_string().trim().to_owned())
    }
}

/// The frames of a list of files, folders and `-` (standard input), each with its source's name.
///
/// Nothing is opened before its turn, and only one frame is held at a time. An error ends its own
/// file or stream; iterating further goes on to the next.
///
/// ```no_run
/// for item in vfc::input::Frames::new(["recording/", "last.png"]) {
///     let (source, frame) = item?;
///     println!("{source}: {:?}", frame.moments().centroid());
/// }
/// # Ok::<(), vfc::input::InputError>(())
/// ```
pub struct Frames {
    paths: vec::IntoIter<PathBuf>,
    folder: vec::IntoIter<PathBuf>,
    stream: Option<Stream<Box<dyn Read + Send>>>,
}

impl Frames {
    /// Will read these paths in this order.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let paths: Vec<_> = paths.into_iter().map(Into::into).collect();
        Self { paths: paths.into_iter(), folder: vec::IntoIter::default(), stream: None }
    }

    /// Decodes a still image, or else queues a folder's files or a stream's frames.
    fn open(&mut self, path: &Path, name: &str) -> Result<Option<Frame>, Fault> {
        if path.as_os_str() == "-" {
            self.stream = Some(Stream::new("stdin", Box::new(io::stdin())));
        } else if path.is_dir() {
            self.folder = images_in(path)?.into_iter();
        } else if !path.is_file() {
            self.stream = Some(Stream::new(name, Box::new(File::open(path)?)));
        } else {
            let mut file = BufReader::new(File::open(path)?);
            match file.fill_buf()? {
                [] => return Err(Fault::Empty),
                [b'P', b'1'..=b'7', ..] | [b'Y', b'U', b'V', ..] => {
                    self.stream = Some(Stream::of_file(name, Box::new(file)));
                }
                _ => return still::decode(file).map(Some),
            }
        }
        Ok(None)
    }
}

impl Iterator for Frames {
    type Item = Result<(String, Frame), InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(item) = self.stream.as_mut().and_then(Iterator::next) {
                return Some(item);
            }
            self.stream = None;
            let path = self.folder.next().or_else(|| self.paths.next())?;
            let name = path.display().to_string();
            match self.open(&path, &name) {
                Ok(None) => {}
                Ok(Some(frame)) => return Some(Ok((name, frame))),
                Err(fault) => return Some(Err(InputError { name, fault })),
            }
        }
    }
}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frames").field("paths", &self.paths.as_slice()).finish_non_exhaustive()
    }
}

/// A folder's images in natural order.
///
/// They are chosen by name and not by content, so that a damaged image is reported, not skipped.
fn images_in(folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let mut images = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, path) = (entry.file_name().to_string_lossy().to_lowercase(), entry.path());
        let is_image = name.rsplit_once('.').is_some_and(|(_, end)| EXTENSIONS.contains(&end));
        // macOS leaves a hidden `._name.png` of metadata beside each file that it copies.
        if is_image && !name.starts_with('.') && !path.is_dir() {
            images.push((natural_key(&name), path));
        }
    }
    if images.is_empty() {
        return Err(Fault::NoImages);
    }
    images.sort();
    Ok(images.into_iter().map(|(_, path)| path).collect())
}

/// A key that orders runs of digits by value, however they are padded and however long they are.
fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        let zeros = run.iter().take_while(|&&byte| byte == b'0').count();
        if run[0].is_ascii_digit() {
            key.push(b'0');
            key.extend((run.len() - zeros).to_be_bytes());
        }
        key.extend(&run[zeros..]);
    }
    key
}
