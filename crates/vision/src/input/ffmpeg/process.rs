//! Running ffmpeg on a local file, and listening to it.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::thread::{self, JoinHandle};

use crate::input::error::{Fault, one_line};

/// Containers that hold their own frames. Playlists and patterns, which name other files or
/// addresses, are left out.
const CONTAINERS: &str =
    "mov,matroska,avi,mpegts,mpeg,mpegvideo,m4v,h264,hevc,flv,ogg,asf,ivf,nut,mxf,cine";
/// Errors that are about notes beside the picture, and leave its pixels whole. Many webcams write
/// an empty note in each JPEG.
const HARMLESS: [&str; 2] = ["unable to decode APP fields", "SEI type"];
/// The warning for a gap in a transport stream's count of its packets.
const GAP: &str = "Packet corrupt";
/// The warning for a frame that the decoder has patched up.
const PATCHED: &str = "corrupt decoded frame";
const MAX_LINE: u64 = 4096;
/// The most lines of a description that are kept.
const MAX_LINES: usize = 4096;

fn command() -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-hide_banner"]).env("AV_LOG_FORCE_NOCOLOR", "1");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // Ctrl-C is for the caller to act on. ffmpeg ends when its pipe closes.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command
}

fn not_started(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::NotFound => Fault::NoFfmpeg,
        _ => Fault::Unsupported(format!("needs ffmpeg, which did not start ({error}): repair it")),
    }
}

/// What ffmpeg prints when it is asked about itself.
pub(super) fn ask(question: &[&str]) -> Result<String, Fault> {
    let answer = command().args(question).output().map_err(not_started)?;
    Ok(String::from_utf8_lossy(&answer.stdout).into_owned())
}

/// The start of a command that reads this file, with this decoder in place of ffmpeg's choice. It
/// logs from `level` up, and names each line's level.
pub(super) fn reading(path: &Path, decoder: Option<&str>, level: &str) -> Command {
    let mut command = command();
    command.args(["-nostats", "-loglevel", &format!("repeat+level+{level}")]);
    command.args(["-protocol_whitelist", "file", "-format_whitelist", CONTAINERS]);
    if let Some(decoder) = decoder {
        command.args(["-c:v", decoder]);
    }
    // A rate replaces the recording's own times, which may repeat or start again. ffmpeg would
    // report that as an error.
    command.args(["-r", "25"]);
    // After `file:` a name is neither an option nor another protocol.
    let mut input = OsString::from("file:");
    input.push(path);
    command.arg("-i").arg(input);
    command
}

/// What ffmpeg said while it ran.
#[derive(Default)]
pub(super) struct Log {
    /// Its first lines of information.
    pub(super) lines: Vec<String>,
    /// Whether a frame had to be scaled, which the filters tell by printing a bare number.
    pub(super) has_scaled: bool,
    pub(super) has_gap: bool,
    first_error: Option<String>,
    /// The first line with no level, such as the system's when ffmpeg lacks a library.
    first_stray: Option<String>,
}

impl Log {
    /// Reads to the end, or ffmpeg would wait for room. A failure to read shows in its status.
    fn read(errors: impl Read) -> Self {
        let (mut log, mut errors, mut line) = (Self::default(), BufReader::new(errors), Vec::new());
        while errors.by_ref().take(MAX_LINE).read_until(b'\n', &mut line).is_ok_and(|n| n > 0) {
            log.note(String::from_utf8_lossy(&line).trim_end());
            line.clear();
        }
        log
    }

    /// A line names the parts that speak and then its level: `[h264 @ 0x55…] [error] text`.
    fn note(&mut self, line: &str) {
        let mut rest = line;
        while let Some((label, text)) = rest.strip_prefix('[').and_then(|r| r.split_once("] ")) {
            match label {
                "info" => {
                    if self.lines.len() < MAX_LINES {
                        self.lines.push(text.to_owned());
                    }
                    return;
                }
                "warning" if !text.contains(PATCHED) => {
                    self.has_scaled |= text.parse::<f64>().is_ok();
                    self.has_gap |= text.starts_with(GAP);
                    return;
                }
                "error" if HARMLESS.iter().any(|harmless| text.starts_with(harmless)) => return,
                "warning" | "error" | "fatal" | "panic" => {
                    self.first_error.get_or_insert_with(|| one_line(text));
                    return;
                }
                _ => rest = text,
            }
        }
        if !line.is_empty() {
            self.first_stray.get_or_insert_with(|| one_line(line));
        }
    }
}

/// A running ffmpeg, which is ended when this is dropped.
pub(super) struct Process {
    child: Child,
    listener: Option<JoinHandle<Log>>,
}

impl Process {
    pub(super) fn start(command: &mut Command) -> Result<(Self, ChildStdout), Fault> {
        let mut process = Self { child: command.spawn().map_err(not_started)?, listener: None };
        let pipes = process.child.stdout.take().zip(process.child.stderr.take());
        let (output, errors) = pipes.ok_or_else(|| io::Error::other("ffmpeg has no pipes"))?;
        process.listener = Some(thread::Builder::new().spawn(move || Log::read(errors))?);
        Ok((process, output))
    }

    /// Waits for its end, and gives all that it said.
    pub(super) fn log(&mut self) -> Log {
        self.listener.take().and_then(|thread| thread.join().ok()).unwrap_or_default()
    }

    /// Once its output has ended. It reports some damage and still exits with 0.
    pub(super) fn verdict(&mut self) -> Result<Log, Fault> {
        let status = self.child.wait()?;
        let mut log = self.log();
        match log.first_error.take() {
            Some(error) => Err(Fault::Ffmpeg(error)),
            None if status.success() => Ok(log),
            None => Err(Fault::Ffmpeg(log.first_stray.unwrap_or_else(|| status.to_string()))),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
