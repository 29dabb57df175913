//! A loaded readout, and its work on a frame.

use std::sync::Arc;

use super::error::ReadoutError;
use crate::frame::{Depth, Frame, FrameSize, Window, zero_below};
use crate::input::Channel;

vfc_config::choice!(
    /// What the camera encrypts.
    #[derive(Default)]
    ReadoutMode, "readout", {
        /// Every pixel.
        #[default]
        Full = "full",
        /// The sums of the columns and of the rows.
        Profiles = "profiles",
    }
);

/// What is subtracted from each pixel.
#[derive(Clone, Debug)]
pub(super) enum Dark {
    Level(u16),
    Frame(Arc<Frame>),
}

impl Default for Dark {
    fn default() -> Self {
        Self::Level(0)
    }
}

impl PartialEq for Dark {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Level(a), Self::Level(b)) => a == b,
            (Self::Frame(a), Self::Frame(b)) => a == b && a.scale() == b.scale(),
            _ => false,
        }
    }
}

impl Eq for Dark {}

/// The camera's readout, ready to use. The default changes nothing, and a clone shares the images.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Readout {
    pub(super) channel: Option<Channel>,
    pub(super) invert: bool,
    pub(super) dark: Dark,
    pub(super) threshold: u16,
    /// All ones where a pixel is kept, and zero elsewhere.
    pub(super) mask: Option<Arc<Frame>>,
    pub(super) window: Option<Window>,
    pub(super) mode: ReadoutMode,
    pub(super) min_sum: u64,
}

impl Readout {
    /// Sets the level below which pixels become zero.
    #[must_use]
    pub fn with_threshold(self, threshold: u16) -> Self {
        Self { threshold, ..self }
    }

    /// Sets the rectangle that is read out.
    #[must_use]
    pub fn with_window(self, window: Option<Window>) -> Self {
        Self { window, ..self }
    }

    /// Sets what is encrypted.
    #[must_use]
    pub fn with_mode(self, mode: ReadoutMode) -> Self {
        Self { mode, ..self }
    }

    /// Sets the least ΣI that is a target.
    #[must_use]
    pub fn with_min_sum(self, min_sum: u64) -> Self {
        Self { min_sum, ..self }
    }

    /// Subtracts this frame, in place of any other background.
    #[must_use]
    pub fn with_dark_frame(self, dark: Frame) -> Self {
        Self { dark: Dark::Frame(Arc::new(dark)), ..self }
    }

    /// Drops the pixels where `mask` is black.
    #[must_use]
    pub fn with_mask(self, mask: &Frame) -> Self {
        let keep = mask.pixels().iter().map(|&pixel| u16::from(pixel > 0).wrapping_neg());
        let mask = Frame::from_valid(mask.size(), Depth::Sixteen, keep.collect());
        Self { mask: Some(Arc::new(mask)), ..self }
    }

    /// The channel, which is taken when decoding: see [`crate::input::Frames::with_channel`].
    pub fn channel(&self) -> Option<Channel> {
        self.channel
    }

    /// The level below which pixels become zero.
    pub fn threshold(&self) -> u16 {
        self.threshold
    }

    /// The rectangle that is read out, if one was given.
    pub fn window(&self) -> Option<Window> {
        self.window
    }

    /// The rectangle that is read out of a frame of this size: the window, or else all of it.
    pub fn window_in(&self, frame: FrameSize) -> Window {
        self.window.unwrap_or(Window::whole(frame))
    }

    /// What is encrypted.
    pub fn mode(&self) -> ReadoutMode {
        self.mode
    }

    /// The least ΣI that is a target.
    pub fn min_sum(&self) -> u64 {
        self.min_sum
    }

    /// What is done to each pixel, in order and in words. Nothing of an image is told.
    pub fn steps(&self) -> Vec<String> {
        let background = match self.dark {
            Dark::Level(level) => (level > 0).then(|| format!("background {level}")),
            Dark::Frame(_) => Some("dark frame".into()),
        };
        let steps = [
            self.channel.map(|channel| format!("channel {channel}")),
            self.invert.then(|| "invert".into()),
            background,
            (self.threshold > 0).then(|| format!("threshold {}", self.threshold)),
            self.mask.as_ref().map(|_| "mask".into()),
        ];
        steps.into_iter().flatten().collect()
    }

    /// Whether nothing is set, except perhaps the threshold.
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        *self == Self::default().with_threshold(self.threshold)
    }

    /// Checks that frames of this size and depth can be read out. Any threshold passes.
    ///
    /// # Errors
    /// If the window, the background or the mask does not suit them.
    pub fn check(&self, size: FrameSize, depth: Depth) -> Result<(), ReadoutError> {
        self.admit(size, Some(depth), depth.max_value())
    }

    /// `depth` is `None` for a frame that was scaled from its file's own units.
    fn admit(
        &self,
        frame: FrameSize,
        depth: Option<Depth>,
        white: u16,
    ) -> Result<(), ReadoutError> {
        let window = self.window_in(frame);
        if !window.fits(frame) {
            return Err(ReadoutError::Window { window, frame });
        }
        let same_size = |setting, image: &Frame| match image.size() {
            found if found == frame => Ok(()),
            found => Err(ReadoutError::Size { setting, found, frame }),
        };
        match (&self.dark, depth) {
            (&Dark::Level(level), Some(_)) if level >= white => {
                return Err(ReadoutError::TooBright { level, white });
            }
            (Dark::Level(_), _) => {}
            (Dark::Frame(dark), Some(frame)) if dark.scale().is_none() && dark.depth() != frame => {
                return Err(ReadoutError::Depth { found: dark.depth(), frame });
            }
            (Dark::Frame(dark), _) => same_size("background", dark)?,
        }
        if let Some(mask) = &self.mask {
            same_size("mask", mask)?;
            if mask.rows(window).all(|row| row.iter().fold(0, |any, keep| any | keep) == 0) {
                return Err(ReadoutError::AllMasked);
            }
        }
        Ok(())
    }

    /// Inverts, subtracts the background, thresholds and masks, in that order and with no branch
    /// on a pixel. Pixels outside the window are left as they were. Levels count in the frame's
    /// [`unit`](Frame::unit).
    ///
    /// # Errors
    /// As for [`check`](Self::check), and then the frame is unchanged.
    pub fn apply(&self, frame: &mut Frame) -> Result<(), ReadoutError> {
        self.admit(frame.size(), frame.scale().is_none().then_some(frame.depth()), frame.white())?;
        let least = self.min_sum as f64 * frame.unit();
        if least < self.min_sum as f64 {
            return Err(ReadoutError::Shrunk);
        }
        if self.invert || self.dark != Dark::Level(0) || self.threshold > 0 || self.mask.is_some() {
            self.clean(frame);
        }
        // The actuator does not know a stretched frame's unit, so the camera judges its sum.
        if least > self.min_sum as f64 {
            let window = self.window_in(frame.size());
            let keep = u16::from(frame.moments_in(window).sum as f64 >= least).wrapping_neg();
            frame.rows_mut(window).flatten().for_each(|pixel| *pixel &= keep);
        }
        Ok(())
    }

    fn clean(&self, frame: &mut Frame) {
        let (white, scale, unit) = (frame.white(), frame.scale(), frame.unit());
        let threshold = (f64::from(self.threshold) * unit).ceil() as u16;
        let window = self.window_in(frame.size());
        let (level, mut dark_rows, ratio) = match &self.dark {
            Dark::Level(level) => ((f64::from(*level) * unit).round() as u16, None, 1.0),
            Dark::Frame(dark) => {
                let ratio = scale.unwrap_or(1.0) / dark.scale().unwrap_or(1.0);
                (0, Some(dark.rows(window)), ratio as f32)
            }
        };
        let mut mask_rows = self.mask.as_ref().map(|mask| mask.rows(window));
        // A row stays in the nearest cache from one step to the next.
        for row in frame.rows_mut(window) {
            if self.invert {
                row.iter_mut().for_each(|pixel| *pixel = white.saturating_sub(*pixel));
            }
            if level > 0 {
                row.iter_mut().for_each(|pixel| *pixel = pixel.saturating_sub(level));
            }
            match dark_rows.as_mut().and_then(Iterator::next) {
                Some(dark) if ratio == 1.0 => combine(row, dark, u16::saturating_sub),
                Some(dark) => combine(row, dark, |pixel, dark| {
                    pixel.saturating_sub((f32::from(dark) * ratio + 0.5) as u16)
                }),
                None => {}
            }
            if threshold > 0 {
                zero_below(row, threshold);
            }
            if let Some(mask) = mask_rows.as_mut().and_then(Iterator::next) {
                combine(row, mask, |pixel, keep| pixel & keep);
            }
        }
    }

    /// The centroid, in the clear, of a frame that has been through [`apply`](Self::apply): that
    /// of the window, or `None` with less light than the least sum.
    pub fn centroid(&self, frame: &Frame) -> Option<[f64; 2]> {
        let moments = frame.moments_in(self.window_in(frame.size()));
        moments.centroid().filter(|_| moments.sum as u64 >= self.min_sum)
    }
}

fn combine(row: &mut [u16], other: &[u16], step: impl Fn(u16, u16) -> u16) {
    row.iter_mut().zip(other).for_each(|(pixel, &other)| *pixel = step(*pixel, other));
}
