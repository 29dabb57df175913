//! Compressed video, decoded by the user's ffmpeg.

mod pixels;
mod probe;
mod process;

use std::io::BufReader;
use std::path::Path;
use std::process::ChildStdout;

use self::pixels::Request;
use self::probe::Probe;
use self::process::Process;
use super::bytes::{fill, peek};
use super::decoding::{Context, FrameReader, Range, Topic};
use super::error::Fault;
use super::stream::Images;
use super::{picture, video};
use crate::frame::Frame;

fn has(start: &[u8], at: usize, any: &[&[u8]]) -> bool {
    any.iter().any(|bytes| start.get(at..).is_some_and(|rest| rest.starts_with(bytes)))
}

/// An MP4 file starts with a box of its length, `ftyp` and its brands, of which `avis` means an
/// animated AVIF.
fn is_animated_avif(start: &[u8]) -> bool {
    let words = start.as_chunks::<4>().0;
    let length = words.first().map_or(0, |&word| u32::from_be_bytes(word) as usize);
    has(start, 4, &[b"ftyp"]) && words.iter().take(length / 4).any(|word| word == b"avis")
}

/// Each packet of 188 bytes starts with `G`, after 4 more bytes in a camcorder's files.
fn is_transport_stream(start: &[u8]) -> bool {
    let has_packets = |at: usize, length: usize| {
        (0..3_usize).all(|packet| has(start, at + packet * length, &[b"G"]))
    };
    has_packets(0, 188) || has_packets(4, 192)
}

fn is_avi(start: &[u8]) -> bool {
    has(start, 0, &[b"RIFF"]) && has(start, 8, &[b"AVI"])
}

/// Whether a file that starts so is in a container that ffmpeg is allowed to read.
pub(super) fn is_video(start: &[u8]) -> bool {
    const STARTS: [&[u8]; 10] = [
        b"\x1A\x45\xDF\xA3",
        b"\0\0\x01",
        b"\0\0\0\x01",
        b"FLV",
        b"OggS",
        b"\x30\x26\xB2\x75",
        b"DKIF",
        b"nut/",
        b"\x06\x0E\x2B\x34",
        b"CI\x2C\0",
    ];
    // HEIF and AVIF pictures share MP4's container, and ffmpeg would give one of their tiles.
    let is_picture = has(start, 8, &[b"hei", b"mif1", b"avif"]) && !is_animated_avif(start);
    has(start, 0, &STARTS)
        || has(start, 4, &[b"ftyp", b"moov", b"mdat", b"wide", b"free"]) && !is_picture
        || is_avi(start)
        || is_transport_stream(start)
}

/// Frames with no header, as they were decoded.
struct RawFrames {
    reader: BufReader<ChildStdout>,
    request: Request,
    buffer: Vec<u8>,
    /// Windows pads RGB to 32 bits with zeros, which ffmpeg takes for alpha. So an AVI's alpha
    /// counts only once some of it is not zero.
    may_be_padding: bool,
}

impl FrameReader for RawFrames {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        if peek(&mut self.reader)?.is_none() {
            return Ok(None);
        }
        let layout = self.request.layout;
        fill(&mut self.reader, &mut self.buffer, layout.length())?;
        let range = context.decoding.range.unwrap_or(self.request.range);
        let mut pixels = layout.light(&self.buffer, range, context)?;
        if let Some(alpha) = layout.alpha(&self.buffer)? {
            self.may_be_padding = self.may_be_padding && alpha.iter().all(|&alpha| alpha == 0);
            if !self.may_be_padding {
                video::veil(&mut pixels, &alpha, layout.white());
            }
        }
        Ok(Some(picture::of_pixels(layout.size, pixels, layout.white())))
    }
}

/// Grey Y4M, from an ffmpeg whose description of the video was not understood.
struct GreyFrames(Images<ChildStdout>);

impl FrameReader for GreyFrames {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        let frame = self.0.next(context)?;
        if frame.is_some() {
            let text = "ffmpeg did not describe it, so its levels are ffmpeg's own grey, with no \
                        alpha: install another version of ffmpeg";
            context.warn(Topic::Doubt, text);
        }
        Ok(frame)
    }
}

pub(super) struct Ffmpeg {
    process: Process,
    frames: Box<dyn FrameReader + Send>,
}

impl Ffmpeg {
    /// `start` is the file's first bytes.
    pub(super) fn start(path: &Path, start: &[u8], context: &mut Context) -> Result<Self, Fault> {
        // Version 5.1 renamed the option that keeps frames from being dropped or doubled.
        let is_recent = process::ask(&["-h", "long"])?.contains("-fps_mode");
        let Probe { choice, picture } = Probe::run(path, is_animated_avif(start), context)?;
        let mut command = process::reading(path, choice.decoder, "warning");
        // It would stop where two sound transport streams were joined.
        if !is_transport_stream(start) {
            command.arg("-xerror");
        }
        command.args([if is_recent { "-fps_mode" } else { "-vsync" }, "passthrough"]);

        let Some(picture) = picture else {
            command.args(["-map", &choice.specifier(), "-vf", "format=pix_fmts=gray|gray16le"]);
            command.args(["-strict", "-1", "-f", "yuv4mpegpipe", "pipe:1"]);
            let (process, output) = Process::start(&mut command)?;
            let mut images = Images::new(output);
            images.grey_range = Some(Range::Full);
            return Ok(Self { process, frames: Box::new(GreyFrames(images)) });
        };
        let request = Request::new(&picture, choice.alpha.is_some());
        let (stream, filters) = (choice.specifier(), request.filters(&picture));
        if let Some(alpha) = choice.alpha {
            let graph = format!("[{stream}]{filters}[colour];[colour][0:{alpha}]alphamerge[both]");
            command.args(["-filter_complex", &graph, "-map", "[both]"]);
        } else {
            command.args(["-map", &stream, "-vf", &filters]);
        }
        let (process, output) = Process::start(command.args(["-f", "rawvideo", "pipe:1"]))?;
        let reader = BufReader::new(output);
        let frames =
            RawFrames { reader, request, buffer: Vec::new(), may_be_padding: is_avi(start) };
        Ok(Self { process, frames: Box::new(frames) })
    }
}

impl FrameReader for Ffmpeg {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        let frame = self.frames.next(context);
        if matches!(frame, Ok(None) | Err(Fault::Truncated)) {
            let log = self.process.verdict()?;
            if log.has_scaled {
                let text = "changes its size on the way, and its frames are scaled to the first \
                            one's: track its parts as separate files to keep their own pixels";
                context.warn(Topic::Scaled, text);
            }
            if log.has_gap {
                let text = "has a gap in its packets, so frames may be missing, unless it was \
                            joined from parts";
                context.warn(Topic::Pages, text);
            }
        }
        frame
    }
}
