//! The table `[camera]`.

use std::path::PathBuf;

use serde::Deserialize;
use vfc_config::settings::{Chosen, Scope};

use super::Scenario;
use crate::frame::{Depth, FrameSize};
use crate::readout::{Background, Channel, ReadoutMode, ReadoutOptions, Window};

/// The ring must hold the sums of whatever pixels are encrypted.
const RING: &[Chosen] = &[Chosen::Ring];

vfc_config::section! {
    #[derive(Clone, Default, PartialEq, Deserialize)]
    pub(super) struct CameraTable in "camera", declared in keys {
        /// The frame's size, such as 640x480.
        pub(super) frame: FrameSize = Text.flag("WxH").invalidates(RING)
            .default(FrameSize::new(500, 1).expect("the paper's line is a valid size"));
        /// The bits in a pixel: 8 or 16.
        pub(super) depth: Depth = Whole.flag("BITS").invalidates(RING).default(Depth::default());
        /// Set pixels below this to zero.
        pub(super) threshold: u16 = Whole.flag("T").scope(Scope::Tracking).default(0);
        /// Take this channel in place of the luma: `red`, `green` or `blue`.
        channel: Channel = Text.flag("COLOUR").scope(Scope::Tracking);
        /// Take white less each pixel, for a dark target.
        invert: bool = Switch.flag("BOOL").scope(Scope::Tracking);
        /// Subtract a number, or a dark frame's file, stopping at zero.
        background: Background = Picture.flag("B").scope(Scope::Tracking);
        /// Drop the pixels where this image is black.
        mask: PathBuf = Picture.flag("FILE").scope(Scope::Tracking);
        /// Encrypt only this rectangle, such as 64x48+100+20. Its offsets count from the top left.
        window: Window = Text.flag("WxH+X+Y").scope(Scope::Tracking).invalidates(RING);
        /// What to encrypt: `full`, or `profiles` for the row and column sums.
        readout: ReadoutMode = Text.flag("MODE").scope(Scope::Tracking).invalidates(RING)
            .default(ReadoutMode::default());
        /// Take a frame whose pixels sum to less as having no target.
        min_sum: u64 = Whole.flag("S").scope(Scope::Tracking);
    }
}

impl CameraTable {
    /// The keys that say which pixels of a scenario's frames are encrypted.
    pub(super) fn pixels_of(scenario: &Scenario) -> Self {
        Self {
            frame: Some(scenario.frame),
            depth: Some(scenario.depth),
            window: scenario.readout.window(),
            readout: Some(scenario.readout.mode()),
            ..Self::default()
        }
    }

    pub(super) fn frame(&self) -> FrameSize {
        keys::frame().or_default(self.frame)
    }

    pub(super) fn depth(&self) -> Depth {
        keys::depth().or_default(self.depth)
    }

    pub(super) fn threshold(&self) -> u16 {
        keys::threshold().or_default(self.threshold)
    }

    pub(super) fn readout(&self) -> ReadoutOptions {
        let mut options = ReadoutOptions::default();
        options.channel = self.channel;
        options.invert = self.invert;
        options.background = self.background.clone();
        options.mask = self.mask.clone();
        options.window = self.window;
        options.readout = self.readout;
        options.min_sum = self.min_sum;
        options
    }
}
