//! The screen of an animated PNG or GIF, on which each frame paints a patch.

use super::decoding::Context;
use super::error::Fault;
use super::picture;
use crate::frame::{Frame, FrameSize, Window};

/// What becomes of a patch once its frame has been shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Disposal {
    Keep,
    Clear,
    Restore,
}

pub(super) struct Patch {
    pub(super) window: Window,
    /// Whether the screen shows through it, or is replaced.
    pub(super) blends: bool,
    pub(super) disposal: Disposal,
}

/// It holds grey laid over black, since blending is linear in that.
pub(super) struct Canvas {
    size: FrameSize,
    pixels: Vec<u16>,
}

impl Canvas {
    pub(super) fn new(size: FrameSize) -> Self {
        Self { size, pixels: vec![0; size.pixels()] }
    }

    /// The rectangle of this width, height, left and top, if it is on the screen.
    pub(super) fn window(&self, sides: [usize; 4]) -> Result<Window, Fault> {
        let [width, height, left, top] = sides;
        let window = FrameSize::new(width, height).and_then(|size| Window::new(size, left, top));
        let window = window.ok().filter(|window| window.fits(self.size));
        window.ok_or_else(|| Fault::damaged("a frame reaches outside the picture"))
    }

    /// Paints a patch of one to four samples a pixel, and gives what is then seen.
    pub(super) fn show<T: Copy + Into<u16>>(
        &mut self,
        patch: &Patch,
        samples: &[T],
        white: u16,
        context: &mut Context,
    ) -> Frame {
        let size = patch.window.size();
        let channels = samples.len() / size.pixels();
        let paint = picture::of_levels(size, samples, white, context);
        let mut shown = picture::of_pixels(self.size, self.pixels.clone(), white);
        let places = shown.rows_mut(patch.window).flatten();
        let (opaque, shows_through) =
            (u32::from(white), patch.blends && channels.is_multiple_of(2));
        for ((place, &paint), pixel) in places.zip(paint.pixels()).zip(samples.chunks(channels)) {
            let alpha = if shows_through { pixel[channels - 1].into() } else { white };
            let rest = (u32::from(*place) * u32::from(white - alpha) + opaque / 2) / opaque;
            *place = paint.saturating_add(rest as u16).min(white);
        }
        if patch.disposal != Disposal::Restore {
            self.pixels.copy_from_slice(shown.pixels());
        }
        if patch.disposal == Disposal::Clear {
            let rows = self.pixels.chunks_mut(self.size.width()).skip(patch.window.top());
            for row in rows.take(size.height()) {
                row[patch.window.left()..][..size.width()].fill(0);
            }
        }
        shown
    }
}
