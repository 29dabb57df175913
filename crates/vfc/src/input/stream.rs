//! Y4M video and concatenated PGM or PPM images, from a file or a live pipe.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use super::{Fault, InputError, pnm, y4m};
use crate::frame::Frame;

/// The frames of a Y4M or PGM/PPM stream, named `name#0`, `name#1` and so on.
///
/// A frame is yielded as soon as its last byte arrives, so the stream can sit in a control loop.
/// The first error ends it.
///
/// ```
/// let bytes = b"P5 2 1 255\n\x07\x09P5 1 1 1023\n\x03\xff";
/// let frames: Vec<_> = vfc::input::Stream::new("camera", &bytes[..]).collect::<Result<_, _>>()?;
/// assert_eq!(frames[0].1.pixels(), [7, 9]);
/// assert_eq!((frames[1].0.as_str(), frames[1].1.pixels()), ("camera#1", &[1023][..]));
/// # Ok::<(), vfc::input::InputError>(())
/// ```
pub struct Stream<R> {
    name: String,
    reader: BufReader<R>,
    /// Looking past a frame never blocks in a regular file.
    is_file: bool,
    video: Option<y4m::Header>,
    buffer: Vec<u8>,
    count: u64,
    ended: bool,
}

impl<R: Read> Stream<R> {
    /// Will read from `reader`, which need not be buffered.
    pub fn new(name: impl Into<String>, reader: R) -> Self {
        Self {
            name: name.into(),
            reader: BufReader::new(reader),
            is_file: false,
            video: None,
            buffer: Vec::new(),
            count: 0,
            ended: false,
        }
    }

    /// Like `new`, but a file's only image is named without a number.
    pub(super) fn of_file(name: &str, reader: R) -> Self {
        Self { is_file: true, ..Self::new(name, reader) }
    }

    /// The next byte that is not white space, left unread.
    fn next_mark(&mut self) -> io::Result<Option<u8>> {
        loop {
            match peek(&mut self.reader)? {
                Some(byte) if byte.is_ascii_whitespace() => self.reader.consume(1),
                other => return Ok(other),
            }
        }
    }

    fn read(&mut self) -> Result<Option<Frame>, Fault> {
        loop {
            match (self.next_mark()?, self.video) {
                (None, _) if self.count == 0 => return Err(Fault::Empty),
                (None, _) => return Ok(None),
                (Some(b'Y'), _) => self.video = Some(y4m::Header::read(&mut self.reader)?),
                (Some(_), Some(header)) => {
                    return header.read_frame(&mut self.reader, &mut self.buffer).map(Some);
                }
                (Some(b'P'), None) => {
                    return pnm::read(&mut self.reader, &mut self.buffer).map(Some);
                }
                (Some(_), None) if self.count == 0 => return Err(not_a_stream()),
                (Some(_), None) => return Err(Fault::damaged("stray bytes after an image")),
            }
        }
    }
}

impl<R: Read> Iterator for Stream<R> {
    type Item = Result<(String, Frame), InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let frame = self.read().transpose();
        self.ended = !matches!(frame, Some(Ok(_)));
        let is_whole_input =
            self.count == 0 && (self.ended || self.is_file && matches!(self.next_mark(), Ok(None)));
        let name = if is_whole_input {
            self.name.clone()
        } else {
            format!("{}#{}", self.name, self.count)
        };
        self.count += 1;
        Some(match frame? {
            Ok(frame) => Ok((name, frame)),
            Err(fault) => Err(InputError { name, fault }),
        })
    }
}

impl<R> fmt::Debug for Stream<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("name", &self.name).finish_non_exhaustive()
    }
}

pub(super) fn not_a_stream() -> Fault {
    Fault::Unsupported("is not Y4M, PGM or PPM".to_owned())
}

pub(super) fn peek(reader: &mut impl BufRead) -> io::Result<Option<u8>> {
    loop {
        match reader.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map(|bytes| bytes.first().copied()),
        }
    }
}

/// Reads exactly `length` bytes. The buffer grows as they arrive, not on a header's word.
pub(super) fn fill(
    reader: &mut impl Read,
    buffer: &mut Vec<u8>,
    length: usize,
) -> Result<(), Fault> {
    buffer.clear();
    if reader.take(length as u64).read_to_end(buffer)? < length {
        return Err(Fault::Truncated);
    }
    Ok(())
}
