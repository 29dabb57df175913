//! The frames of a list of paths.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::{fmt, vec};

use super::decoding::{Channel, Context, Decoding, FrameReader};
use super::error::{Fault, InputError};
use super::ffmpeg::Ffmpeg;
use super::fits::Fits;
use super::format::{self, Format};
use super::gif::Gif;
use super::guard::guarded;
use super::npy::Arrays;
use super::ser::Ser;
use super::stream::{Images, named};
use super::{folder, tiff};
use crate::frame::Frame;

/// The frames of a list of files, folders and `-` (standard input), each with its source's name.
///
/// Nothing is opened before its turn, and memory does not grow with the number of frames. An error
/// ends its own file or stream; iterating further goes on to the next.
///
/// ```no_run
/// let mut frames = vfc_vision::input::Frames::new(["recording/", "stack.tif", "clip.mp4"]);
/// while let Some(item) = frames.next() {
///     frames.take_warnings().iter().for_each(|warning| eprintln!("{warning}"));
///     let (source, frame) = item?;
///     println!("{source}: {:?}", frame.moments().centroid());
/// }
/// # Ok::<(), vfc_vision::input::InputError>(())
/// ```
pub struct Frames {
    paths: vec::IntoIter<PathBuf>,
    folder: vec::IntoIter<PathBuf>,
    open: Option<Open>,
    context: Context,
}

struct Open {
    source: Box<dyn FrameReader + Send>,
    /// Looking past a frame never blocks in a regular file.
    is_file: bool,
    count: u64,
    second: Option<Result<Option<Frame>, Fault>>,
}

impl Frames {
    /// Will read these paths in this order.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let paths: Vec<_> = paths.into_iter().map(Into::into).collect();
        Self {
            paths: paths.into_iter(),
            folder: vec::IntoIter::default(),
            open: None,
            context: Context::default(),
        }
    }

    /// Sets how samples become pixels.
    #[must_use]
    pub fn with_decoding(mut self, decoding: Decoding) -> Self {
        self.context.decoding = decoding;
        self
    }

    /// Takes this channel of colour images in place of their luma.
    #[must_use]
    pub fn with_channel(mut self, channel: Option<Channel>) -> Self {
        self.context.decoding.channel = channel;
        self
    }

    /// The warnings since the last call, such as that a folder's order is in doubt. Each kind is
    /// given once.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.context.warnings)
    }

    fn open(&mut self, path: &Path) -> Result<(), Fault> {
        let is_stdin = path.as_os_str() == "-";
        let is_file = !is_stdin && path.is_file();
        let source = if is_stdin {
            Box::new(Images::new(io::stdin()))
        } else if is_file {
            guarded(|| open_file(path, &mut self.context))?
        } else if path.is_dir() {
            self.folder = folder::images_in(path, &mut self.context)?.into_iter();
            return Ok(());
        } else {
            Box::new(Images::new(File::open(path)?))
        };
        self.open = Some(Open { source, is_file, count: 0, second: None });
        Ok(())
    }

    fn next_of_open(&mut self) -> Option<Result<(String, Frame), InputError>> {
        let (mut open, context) = (self.open.take()?, &mut self.context);
        let frame = open.second.take().unwrap_or_else(|| guarded(|| open.source.next(context)));
        let Ok(Some(frame)) = frame else {
            let is_raw = open.count == 0 && format::has_raw_name(&context.name);
            let frame = if is_raw { Err(format::unknown(&[])) } else { frame };
            return named(&context.name, open.count, frame);
        };
        if open.is_file && open.count == 0 {
            // A file's only frame is named without a number.
            match guarded(|| open.source.next(context)) {
                Ok(None) => return Some(Ok((context.name.clone(), frame))),
                second => open.second = Some(second),
            }
        }
        let item = named(&context.name, open.count, Ok(Some(frame)));
        self.open = Some(Open { count: open.count + 1, ..open });
        item
    }
}

/// Recognises a file by its first bytes.
fn open_file(path: &Path, context: &mut Context) -> Result<Box<dyn FrameReader + Send>, Fault> {
    let mut file = BufReader::new(File::open(path)?);
    let start = file.fill_buf()?;
    if start.is_empty() {
        return Err(Fault::Empty);
    }
    Ok(match Format::of(start).ok_or_else(|| format::unknown(start))? {
        Format::Images => Box::new(Images::new(file)),
        Format::Tiff => Box::new(tiff::Stack::open(file, context)?),
        Format::Gif => Box::new(Gif::open(file)?),
        Format::Npy => Box::new(Arrays::new(file)),
        Format::Fits => Box::new(Fits::open(file)?),
        Format::Ser => Box::new(Ser::open(file, context)?),
        Format::Video => Box::new(Ffmpeg::start(path, start, context)?),
    })
}

impl Iterator for Frames {
    type Item = Result<(String, Frame), InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(item) = self.next_of_open() {
                return Some(item);
            }
            let path = self.folder.next().or_else(|| self.paths.next())?;
            let is_stdin = path.as_os_str() == "-";
            self.context.name = if is_stdin { "stdin".into() } else { path.display().to_string() };
            if let Err(fault) = self.open(&path) {
                return Some(Err(InputError { name: self.context.name.clone(), fault }));
            }
        }
    }
}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frames").field("paths", &self.paths.as_slice()).finish_non_exhaustive()
    }
}
