//! What ImageJ, tifffile and OME say of a stack in its first page's description.

use super::tags::{self, Tags};
use crate::input::error::Fault;

#[derive(Default)]
pub(super) struct Description {
    /// Without its spaces.
    text: String,
    is_from_tifffile: bool,
}

impl Description {
    /// `None` for a page that has none, as a stack's later pages mostly do.
    pub(super) fn read(tags: &mut Tags<'_>, is_first: bool) -> Result<Option<Self>, Fault> {
        let text =
            String::from_utf8_lossy(&tags.bytes(tags::DESCRIPTION)?).replace([' ', '\0'], "");
        // A broken name of the writer is no reason to refuse its pixels.
        let is_from_tifffile =
            tags.bytes(tags::SOFTWARE).is_ok_and(|name| name.starts_with(b"tifffile"));
        let description = Self { text, is_from_tifffile };
        Ok((is_first || description.shape().is_some()).then_some(description))
    }

    pub(super) fn is_imagej(&self) -> bool {
        self.text.starts_with("ImageJ=")
    }

    fn is_ome(&self) -> bool {
        self.text.contains("<OME") || self.text.contains("<ome:OME")
    }

    /// Whether the samples are measurements, so that a palette only says how to show them.
    pub(super) fn is_of_measurements(&self) -> bool {
        self.is_imagej() || self.is_ome() || self.shape().is_some()
    }

    /// One of ImageJ's lines, such as `images=3`.
    pub(super) fn imagej(&self, key: &str) -> Option<usize> {
        let mut lines = self.text.strip_prefix("ImageJ=")?.lines();
        lines.find_map(|line| line.strip_prefix(key)?.strip_prefix('=')?.parse().ok())
    }

    /// The shape of the array that tifffile saved.
    fn shape(&self) -> Option<Vec<usize>> {
        let (_, rest) = self.text.split_once("\"shape\":[")?;
        rest.split(']').next()?.split(',').map(|side| side.parse().ok()).collect()
    }

    /// The letters that the user of tifffile gave the array's axes, such as `TYX`.
    fn axes(&self) -> Option<&str> {
        self.text.split_once("\"axes\":\"")?.1.split('"').next()
    }

    /// The samples of an array that tifffile saved with one directory for all its pages.
    pub(super) fn truncated_samples(&self) -> Option<usize> {
        let shape = self.shape().filter(|_| self.text.contains("\"truncated\":true"))?;
        Some(shape.into_iter().fold(1, usize::saturating_mul))
    }

    /// What the planes of a page stand for, in a file of this many pages. Unless told otherwise,
    /// tifffile saves three or four frames as the planes of one RGB or RGBA page.
    pub(super) fn planes(&self, pages: usize) -> Planes {
        if let Some(axis) = self.axes().and_then(|axes| axes.chars().nth_back(2)) {
            let is_colour = matches!(axis.to_ascii_uppercase(), 'S' | 'C');
            return if is_colour { Planes::Colours } else { Planes::Frames };
        }
        let is_one_page = match self.shape() {
            Some(shape) => shape.iter().rev().skip(3).all(|&side| side == 1),
            None if self.is_from_tifffile && !self.is_imagej() && !self.is_ome() => pages == 1,
            None => return Planes::Colours,
        };
        if is_one_page { Planes::LikelyFrames } else { Planes::LikelyColours }
    }

    /// How many channels take turns as pages, if a page has this many samples in a pixel.
    pub(super) fn channels(&self, samples: usize) -> usize {
        if self.is_ome() {
            // OME counts red, green and blue as three channels, though they share a page.
            let count = |rest: &str| rest.split(['"', '\'']).nth(1)?.parse::<usize>().ok();
            return self.text.split("SizeC=").skip(1).filter_map(count).max().unwrap_or(1)
                / samples;
        }
        let named = || {
            let length = *self.shape()?.get(self.axes()?.find(['C', 'c'])?)?;
            (length != samples).then_some(length)
        };
        self.imagej("channels").or_else(named).unwrap_or(1)
    }
}

/// What the planes of a page stand for.
#[derive(Clone, Copy)]
pub(super) enum Planes {
    Colours,
    LikelyColours,
    LikelyFrames,
    Frames,
}
