//! Learning what a file holds, from ffmpeg's description of it and of its first frame.
//!
//! `ffprobe` would say the same, but not every installation has it.

use std::io;
use std::path::Path;

use super::process::{self, Process};
use crate::frame::FrameSize;
use crate::input::decoding::{Context, Range, Topic};
use crate::input::error::Fault;
use crate::input::grey;

const RANGES: [(&str, Range); 2] = [("tv", Range::Limited), ("pc", Range::Full)];
/// The shares of red, green and blue in the luma, where they are not BT.601's.
const MATRICES: [(&str, [f32; 3]); 3] = [
    ("bt709", [0.2126, 0.7152, 0.0722]),
    ("bt2020", [0.2627, 0.678, 0.0593]),
    ("smpte240m", [0.212, 0.701, 0.087]),
];

/// Which streams are read, and how.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Choice {
    /// The stream's index. With none, it is the first video stream that is not a cover picture.
    stream: Option<usize>,
    /// A stream that holds the alpha.
    pub(super) alpha: Option<usize>,
    pub(super) decoder: Option<&'static str>,
}

impl Choice {
    /// The stream, as ffmpeg's options name it.
    pub(super) fn specifier(self) -> String {
        self.stream.map_or("0:V:0".to_owned(), |index| format!("0:{index}"))
    }

    fn of(lines: &[String], is_avif: bool, context: &mut Context) -> Result<Self, Fault> {
        let mut streams = video_streams(lines);
        if is_avif {
            // Later versions list the still pictures that stand in for the animation first. Only
            // tracks have a bit rate.
            streams.retain(|stream| stream.text.contains("kb/s"));
            let alpha = streams.get(1).filter(|stream| stream.text.contains(", gray"));
            let index = |stream: &Listed<'_>| stream.index;
            return Ok(Self {
                stream: streams.first().map(index),
                alpha: alpha.map(index),
                decoder: None,
            });
        }
        if streams.len() > 1 {
            let text = "has several video streams, and only the first is read: copy another to a \
                        file of its own to track it";
            context.warn(Topic::Streams, text);
        }
        // WebM keeps alpha beside each frame, where ffmpeg's own decoders do not look.
        let mut decoder = match streams.first() {
            Some(stream) if stream.has_side_alpha && stream.text.starts_with("vp8") => {
                Some("libvpx")
            }
            Some(stream) if stream.has_side_alpha && stream.text.starts_with("vp9") => {
                Some("libvpx-vp9")
            }
            _ => None,
        };
        if let Some(name) = decoder
            && !process::ask(&["-decoders"])?.split_whitespace().any(|word| word == name)
        {
            let text = "has alpha, which is not read: install an ffmpeg that has libvpx";
            context.warn(Topic::Alpha, text);
            decoder = None;
        }
        Ok(Self { decoder, ..Self::default() })
    }
}

/// A video stream in ffmpeg's list.
struct Listed<'a> {
    index: usize,
    /// What follows `Video:`, starting with the codec.
    text: &'a str,
    has_side_alpha: bool,
}

/// A stream's line is like `Stream #0:1[0x2](und): Video: av1, gray`, and its tags follow it.
fn video_streams(lines: &[String]) -> Vec<Listed<'_>> {
    let input = lines.iter().map(|line| line.trim()).take_while(|&line| line != "Stream mapping:");
    let mut streams: Vec<Option<Listed<'_>>> = Vec::new();
    for line in input {
        if let Some(rest) = line.strip_prefix("Stream #0:") {
            let index =
                rest.split(|c: char| !c.is_ascii_digit()).next().and_then(|n| n.parse().ok());
            let video = rest.split_once(": Video: ").filter(|_| !rest.contains("(attached pic)"));
            let listed = |(index, (_, text))| Listed { index, text, has_side_alpha: false };
            streams.push(index.zip(video).map(listed));
        } else if let Some(Some(stream)) = streams.last_mut() {
            stream.has_side_alpha |= line.replace(' ', "").eq_ignore_ascii_case("alpha_mode:1");
        }
    }
    streams.into_iter().flatten().collect()
}

/// A decoded frame, after any turn that the file asks for.
pub(super) struct Picture {
    pub(super) size: FrameSize,
    /// ffmpeg's name for its pixel format.
    pub(super) format: String,
    pub(super) range: Option<Range>,
    /// The shares of red, green and blue in its luma.
    pub(super) weights: [f32; 3],
}

impl Picture {
    /// From the `showinfo` filter's lines, whose fields are like `fmt:yuv420p` and `s:64x48`.
    fn of(lines: &[String]) -> Result<Option<Self>, Fault> {
        let report = || lines.iter().skip_while(|line| !line.starts_with("n:"));
        let field = |name: &str| {
            let own = report().filter(|line| line.starts_with("n:") || line.starts_with("color_"));
            own.flat_map(|line| line.split_whitespace()).find_map(|word| word.strip_prefix(name))
        };
        let (Some(format), Some(size)) = (field("fmt:"), field("s:")) else { return Ok(None) };
        // Another thread's message may be printed right after a value.
        let says = |name, value| field(name).is_some_and(|found: &str| found.starts_with(value));
        let range = RANGES.into_iter().find(|(name, _)| says("color_range:", *name));
        let range = range.map(|(_, range)| range);
        let matrix = MATRICES.into_iter().find(|(name, _)| says("color_space:", *name));
        let weights = matrix.map_or(grey::BT_601, |(_, weights)| weights);
        Ok(Some(Self { size: size.parse()?, format: format.to_owned(), range, weights }))
    }
}

pub(super) struct Probe {
    pub(super) choice: Choice,
    /// `None` if no frame was decoded, or its description was not understood.
    pub(super) picture: Option<Picture>,
}

impl Probe {
    /// Errors in the file are left to the run that reads it.
    pub(super) fn run(path: &Path, is_avif: bool, context: &mut Context) -> Result<Self, Fault> {
        let mut lines = describe(path, Choice::default())?;
        let choice = Choice::of(&lines, is_avif, context)?;
        if choice != Choice::default() {
            lines = describe(path, choice)?;
        }
        Ok(Self { choice, picture: Picture::of(&lines)? })
    }
}

fn describe(path: &Path, choice: Choice) -> Result<Vec<String>, Fault> {
    let mut command = process::reading(path, choice.decoder, "info");
    command.args(["-map", &choice.specifier(), "-frames:v", "1", "-vf", "showinfo"]);
    let (mut process, mut output) = Process::start(command.args(["-f", "null", "-"]))?;
    io::copy(&mut output, &mut io::sink())?;
    Ok(process.log().lines)
}
