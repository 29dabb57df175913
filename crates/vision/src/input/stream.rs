//! Y4M video, or PGM, PPM, JPEG, PNG and BMP images one after another, from a file or a live pipe.

use std::fmt;
use std::io::{BufRead, BufReader, Read};

use super::bytes::{append, line, peek};
use super::decoding::{Channel, Context, Decoding, FrameReader, Range, Topic};
use super::error::{Fault, InputError};
use super::format::RAW_ADVICE;
use super::guard::guarded;
use super::png::Png;
use super::y4m::Video;
use super::{bitmap, jpeg, pnm};
use crate::frame::Frame;

/// The most lines that may stand between two images of an HTTP multipart stream.
const MAX_PART_LINES: usize = 32;

/// The frames of a stream, named `name#0`, `name#1` and so on. It is Y4M, or PGM, PPM, JPEG, PNG or
/// BMP images one after another.
///
/// A frame is yielded as soon as its last byte arrives, so the stream can sit in a control loop.
/// The first error ends it.
///
/// ```
/// let bytes = b"P5 2 1 255\n\x07\x09P5 1 1 1023\n\x03\xff";
/// let frames: Vec<_> = vfc_vision::input::Stream::new("camera", &bytes[..]).collect::<Result<_, _>>()?;
/// assert_eq!(frames[0].1.pixels(), [7, 9]);
/// assert_eq!((frames[1].0.as_str(), frames[1].1.pixels()), ("camera#1", &[1023][..]));
/// # Ok::<(), vfc_vision::input::InputError>(())
/// ```
pub struct Stream<R> {
    images: Images<R>,
    context: Context,
    count: u64,
    ended: bool,
}

impl<R: Read> Stream<R> {
    /// Will read from `reader`, which need not be buffered.
    pub fn new(name: impl Into<String>, reader: R) -> Self {
        let mut context = Context::default();
        context.name = name.into();
        Self { images: Images::new(reader), context, count: 0, ended: false }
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

    /// The warnings since the last call. Each kind is given once.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.context.warnings)
    }
}

impl<R: Read> Iterator for Stream<R> {
    type Item = Result<(String, Frame), InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let frame = guarded(|| self.images.next(&mut self.context));
        self.ended = !matches!(frame, Ok(Some(_)));
        self.count += 1;
        named(&self.context.name, self.count - 1, frame)
    }
}

impl<R> fmt::Debug for Stream<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("name", &self.context.name).finish_non_exhaustive()
    }
}

/// What a source gave when asked for frame `index`, as an iterator's item.
pub(super) fn named(
    name: &str,
    index: u64,
    frame: Result<Option<Frame>, Fault>,
) -> Option<Result<(String, Frame), InputError>> {
    let numbered = format!("{name}#{index}");
    Some(match (frame, index) {
        (Ok(Some(frame)), _) => Ok((numbered, frame)),
        (Ok(None), 0) => Err(InputError { name: name.to_owned(), fault: Fault::Empty }),
        (Ok(None), _) => return None,
        (Err(fault), 0) => Err(InputError { name: name.to_owned(), fault }),
        (Err(fault), _) => Err(InputError { name: numbered, fault }),
    })
}

/// What was read last, which says what may follow.
enum Last {
    Nothing,
    /// A first JPEG, PNG or BMP, to which cameras and editors append data of their own.
    Still,
    /// A first JPEG that says so.
    StillWithAttachments,
    Image,
    Video(Video),
    Animation(Png),
}

pub(super) struct Images<R> {
    reader: BufReader<R>,
    buffer: Vec<u8>,
    last: Last,
    /// The range of grey video with no tag, if the writer's habit is known.
    pub(super) grey_range: Option<Range>,
}

impl<R: Read> Images<R> {
    pub(super) fn new(reader: R) -> Self {
        let reader = BufReader::new(reader);
        Self { reader, buffer: Vec::new(), last: Last::Nothing, grey_range: None }
    }

    /// Passes over padding, and gives the next two bytes, which stay in the buffer.
    fn magic(&mut self) -> Result<Option<[u8; 2]>, Fault> {
        let takes_zeros = !matches!(self.last, Last::Nothing | Last::Video(_));
        let first = loop {
            let Some(byte) = peek(&mut self.reader)? else { return Ok(None) };
            self.reader.consume(1);
            let is_fill = byte == 0xFF && peek(&mut self.reader)? == Some(0xFF);
            if !(byte.is_ascii_whitespace() || takes_zeros && (byte == 0 || is_fill)) {
                break byte;
            }
        };
        self.buffer.clear();
        self.buffer.push(first);
        if peek(&mut self.reader)?.is_none() && !b"PYFB\xFF\x89".contains(&first) {
            return Ok(Some([first, 0]));
        }
        append(&mut self.reader, &mut self.buffer, 1)?;
        Ok(Some([first, self.buffer[1]]))
    }

    /// Passes over the boundary and the headers that a network camera puts before each image.
    fn skip_part_header(&mut self) -> Result<(), Fault> {
        for _ in 0..MAX_PART_LINES {
            if peek(&mut self.reader)?.is_none() || line(&mut self.reader)?.trim().is_empty() {
                return Ok(());
            }
        }
        Err(Fault::damaged("a header has no end"))
    }

    fn next_of_png(
        &mut self,
        mut png: Png,
        then: Last,
        context: &mut Context,
    ) -> Result<Frame, Fault> {
        let frame = png.next(&mut self.reader, context)?;
        self.last = if png.is_ended() { then } else { Last::Animation(png) };
        Ok(frame)
    }

    /// Reads the image that starts with these bytes.
    fn image(&mut self, magic: [u8; 2], context: &mut Context) -> Result<Option<Frame>, Fault> {
        let is_first = matches!(self.last, Last::Nothing);
        let still = if is_first { Last::Still } else { Last::Image };
        let (reader, buffer) = (&mut self.reader, &mut self.buffer);
        let frame = match (&magic, &mut self.last) {
            (b"FR", Last::Video(video)) => video.read_frame(reader, buffer, context)?,
            (_, Last::Video(_)) => {
                return Err(Fault::damaged("a Y4M frame does not start with FRAME"));
            }
            (&[b'P', kind @ b'1'..=b'7'], last) => {
                *last = Last::Image;
                pnm::read(kind, reader, buffer, context)?
            }
            ([0xFF, 0xD8], last) => {
                let has_attachments = jpeg::gather(reader, buffer)?;
                *last =
                    if has_attachments && is_first { Last::StillWithAttachments } else { still };
                jpeg::frame(buffer, context)?
            }
            (b"\x89P", _) => {
                let png = Png::open(reader)?;
                self.next_of_png(png, still, context)?
            }
            (b"BM", last) => {
                *last = still;
                bitmap::read_bmp(reader, buffer, context)?
            }
            (_, Last::Nothing) => {
                return Err(Fault::Unsupported(format!(
                    "is not Y4M, PGM or PPM, nor JPEG, PNG or BMP: give TIFF, GIF, FITS, SER, `.npy` \
                     and compressed video by the file's name. {RAW_ADVICE}"
                )));
            }
            (_, Last::Still) => {
                context.warn(Topic::Trailer, "has other data after its picture, which is not read");
                return Ok(None);
            }
            _ => return Err(Fault::damaged("stray bytes after an image")),
        };
        Ok(Some(frame))
    }
}

impl<R: Read> FrameReader for Images<R> {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        match std::mem::replace(&mut self.last, Last::Image) {
            Last::Animation(png) => return self.next_of_png(png, Last::Image, context).map(Some),
            last => self.last = last,
        }
        while let Some(magic) = self.magic()? {
            match (&magic, &self.last) {
                (_, Last::StillWithAttachments) => {
                    context.warn(Topic::Trailer, "has attached pictures, which are not read");
                    break;
                }
                (b"YU", _) => {
                    self.last = Last::Video(Video::open(&mut self.reader, self.grey_range)?);
                }
                (b"--", Last::Nothing | Last::Still | Last::Image) => self.skip_part_header()?,
                _ => return self.image(magic, context),
            }
        }
        Ok(None)
    }
}
