//! Which of a folder's files are read.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use vfc_config::shown;

use super::decoding::{Context, Topic};
use super::error::{CLIPS, Fault, PICTURES};
use super::format::{self, Format};
use super::order::in_order;

/// A file's name in lower case and without its extension, and its path.
pub(super) type Entry = (String, PathBuf);

/// The endings of other files that hold frames, and that no reader knows by their content.
const UNREAD: [&str; 22] = [
    "webp", "avif", "heic", "heif", "jxl", "jp2", "j2k", "exr", "hdr", "tga", "pbm", "pam", "pfm",
    "dcm", "nd2", "czi", "lif", "spe", "sif", "npz", "fz", "bin",
];
/// The first bytes of a file that are looked at. A transport stream is known by its third packet.
const START: u64 = 512;

/// A folder's entries by what their names say.
#[derive(Default)]
struct Listing {
    pictures: Vec<Entry>,
    clips: Vec<Entry>,
    /// The other files, by their endings.
    others: BTreeMap<String, Vec<Entry>>,
    folders: Vec<Entry>,
}

impl Listing {
    fn of(folder: &Path) -> io::Result<Self> {
        let mut listing = Self::default();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (name, path) = (entry.file_name().to_string_lossy().to_lowercase(), entry.path());
            let (stem, end) = name.rsplit_once('.').unwrap_or((&name, ""));
            let list = match end {
                // macOS leaves a hidden `._name.png` of metadata beside each file that it copies.
                _ if name.starts_with('.') => continue,
                _ if path.is_dir() => &mut listing.folders,
                _ if PICTURES.contains(&end) => &mut listing.pictures,
                _ if CLIPS.contains(&end) => &mut listing.clips,
                _ => listing.others.entry(end.to_owned()).or_default(),
            };
            list.push((stem.to_owned(), path));
        }
        Ok(listing)
    }

    /// Warns of the frames in other files and in subfolders.
    fn warn_of_the_rest(&self, context: &mut Context) {
        let frames = self.others.iter().filter(|(end, files)| hold_frames(end, files));
        let frames: Vec<&Entry> = frames.flat_map(|(_, files)| files).collect();
        if let Some(first) = frames.iter().min() {
            context.warn(
                Topic::Unlisted,
                format_args!(
                    "passes over {} of its files that look like frames, such as `{}`: give them by \
                     their names",
                    frames.len(),
                    name_of(first)
                ),
            );
        }
        let has_frames = |(_, path): &&Entry| {
            Self::of(path).is_ok_and(|inner| !inner.pictures.is_empty() || !inner.clips.is_empty())
        };
        if let Some(folder) = self.folders.iter().find(has_frames) {
            context.warn(
                Topic::Subfolders,
                format_args!(
                    "passes over the frames in subfolders such as `{}`: give those by their names",
                    name_of(folder)
                ),
            );
        }
    }
}

/// Whether files with this ending seem to hold frames. Only the first few are opened, since each
/// frame may have a file of notes beside it.
fn hold_frames(end: &str, files: &[Entry]) -> bool {
    let is_packed = |(stem, _): &Entry| {
        let inner = stem.rsplit_once('.').map_or("", |(_, inner)| inner);
        end == "gz" && (PICTURES.contains(&inner) || CLIPS.contains(&inner))
    };
    let has_signature = |(_, path): &Entry| {
        let mut start = Vec::new();
        // Opening a named pipe would wait for its writer.
        let is_read = path.is_file()
            && fs::File::open(path)
                .and_then(|file| file.take(START).read_to_end(&mut start))
                .is_ok();
        // Notes may start with `--` or `P1` too.
        let is_text = str::from_utf8(&start).is_ok() && !start.contains(&0);
        is_read && Format::of(&start).is_some_and(|format| !is_text || format == Format::Fits)
    };
    UNREAD.contains(&end)
        || format::RAW.contains(&end)
        || files.iter().take(8).any(|file| is_packed(file) || has_signature(file))
}

/// They are chosen by name and not by content, so that a damaged image is reported, not skipped.
pub(super) fn images_in(folder: &Path, context: &mut Context) -> Result<Vec<PathBuf>, Fault> {
    let listing = Listing::of(folder)?;
    listing.warn_of_the_rest(context);
    let Listing { mut pictures, clips, .. } = listing;
    match (pictures.is_empty(), clips.iter().min()) {
        (true, None) => return Err(Fault::NoImages),
        (true, Some(_)) => pictures = clips,
        (false, Some(clip)) => context.warn(
            Topic::PassedOver,
            format_args!(
                "only its pictures are read: give clips and arrays such as `{}` by their names",
                name_of(clip)
            ),
        ),
        (false, None) => {}
    }
    Ok(in_order(pictures, context).into_iter().map(|(_, path)| path).collect())
}

pub(super) fn name_of((_, path): &Entry) -> String {
    shown(&path.file_name().unwrap_or_default().to_string_lossy())
}
