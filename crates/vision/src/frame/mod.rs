//! Grey frames and their moments.
//!
//! Coordinates are centred: x = column − ⌊width/2⌋ and y = row − ⌊height/2⌋, so y grows downwards.
//! A line camera is a frame of height 1.

mod shape;
mod sums;
mod window;

use std::fmt;
use std::io::{self, Write};

pub use shape::{Depth, FrameError, FrameSize};
pub use sums::Moments;
pub use window::Window;

/// A grey image. Its `Debug` form leaves out the pixels, which are the camera's secret. Frames are
/// equal when their sizes, depths and pixels are.
///
/// ```
/// use vfc_vision::frame::{Depth, Frame};
///
/// let mut frame = Frame::new("5x1".parse()?, Depth::Eight, vec![3, 0, 0, 10, 30])?;
/// frame.apply_threshold(5);
/// assert_eq!(frame.moments().centroid(), Some([1.75, 0.0]));
/// # Ok::<(), vfc_vision::frame::FrameError>(())
/// ```
#[derive(Clone)]
pub struct Frame {
    size: FrameSize,
    depth: Depth,
    pixels: Vec<u16>,
    white: u16,
    /// Pixel levels for each unit of a file whose samples do not fit 16 bits as they are.
    scale: Option<f64>,
    unit: f64,
    is_boolean: bool,
}

impl PartialEq for Frame {
    fn eq(&self, other: &Self) -> bool {
        (self.size, self.depth, &self.pixels) == (other.size, other.depth, &other.pixels)
    }
}

impl Eq for Frame {}

impl Frame {
    /// A frame from its pixels, row by row from the top.
    ///
    /// # Errors
    /// If the number of pixels does not match the size, or a pixel does not fit the depth.
    pub fn new(size: FrameSize, depth: Depth, pixels: Vec<u16>) -> Result<Self, FrameError> {
        if pixels.len() != size.pixels() {
            return Err(FrameError::Length { size, found: pixels.len() });
        }
        if pixels.iter().fold(0, |bits, pixel| bits | pixel) > depth.max_value() {
            return Err(FrameError::Range);
        }
        Ok(Self::from_valid(size, depth, pixels))
    }

    /// For callers that have sized and clamped the pixels themselves.
    pub(crate) fn from_valid(size: FrameSize, depth: Depth, pixels: Vec<u16>) -> Self {
        debug_assert_eq!(pixels.len(), size.pixels());
        Self {
            size,
            depth,
            pixels,
            white: depth.max_value(),
            scale: None,
            unit: 1.0,
            is_boolean: false,
        }
    }

    /// Records a white below the depth's, which no pixel may exceed.
    pub(crate) fn with_white(self, white: u16) -> Self {
        debug_assert!(white <= self.depth.max_value());
        Self { white, ..self }
    }

    pub(crate) fn with_scale(self, scale: Option<f64>) -> Self {
        Self { scale, ..self }
    }

    pub(crate) fn with_unit(self, unit: f64) -> Self {
        Self { unit, ..self }
    }

    /// Records whether the samples were booleans, of which true became white.
    #[must_use]
    #[doc(hidden)]
    pub fn with_booleans(self, is_boolean: bool) -> Self {
        Self { is_boolean, ..self }
    }

    /// The pixel levels in one unit of the samples: the [`unit`](Self::unit), or for booleans 255.
    pub fn sample_unit(&self) -> f64 {
        if self.is_boolean { 255.0 } else { self.unit }
    }

    /// Other pixels on the same scale.
    pub(crate) fn with_pixels(self, size: FrameSize, pixels: Vec<u16>) -> Self {
        debug_assert_eq!(pixels.len(), size.pixels());
        Self { size, pixels, ..self }
    }

    /// The pixel levels in one unit of the readout's threshold, background and least sum. It is 1,
    /// unless the frame was stretched to fill 16 bits, as one of floating-point samples is.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    pub(crate) fn scale(&self) -> Option<f64> {
        self.scale
    }

    /// The level of white: the depth's brightest pixel, or less where the file says so, such as
    /// 4095 for a 12-bit camera.
    pub fn white(&self) -> u16 {
        self.white
    }

    /// Width and height.
    pub fn size(&self) -> FrameSize {
        self.size
    }

    /// Bits in a pixel.
    pub fn depth(&self) -> Depth {
        self.depth
    }

    /// The pixels, row by row from the top.
    pub fn pixels(&self) -> &[u16] {
        &self.pixels
    }

    /// The rows of the part of `window` that is inside the frame, from the top.
    pub fn rows(&self, window: Window) -> impl ExactSizeIterator<Item = &[u16]> {
        let [columns, rows] = window.inside(self.size);
        let all = self.pixels.chunks_exact(self.size.width());
        all.skip(rows.start).take(rows.len()).map(move |row| &row[columns.clone()])
    }

    /// Like `rows`. The caller keeps the pixels at or below white.
    pub(crate) fn rows_mut(&mut self, window: Window) -> impl Iterator<Item = &mut [u16]> {
        let [columns, rows] = window.inside(self.size);
        let all = self.pixels.chunks_exact_mut(self.size.width());
        all.skip(rows.start).take(rows.len()).map(move |row| &mut row[columns.clone()])
    }

    /// Sets the pixels below `threshold` to zero, without branching on them.
    pub fn apply_threshold(&mut self, threshold: u16) {
        if threshold > 0 {
            zero_below(&mut self.pixels, threshold);
        }
    }

    /// The exact sums ΣI, Σx·I and Σy·I.
    pub fn moments(&self) -> Moments {
        self.moments_in(Window::whole(self.size))
    }

    /// The moments of the pixels in `window`, in the coordinates of the whole frame.
    pub fn moments_in(&self, window: Window) -> Moments {
        let (columns, rows) = self.profiles(window);
        Moments::of_profiles(&columns, &rows, window.corner(self.size))
    }

    /// The sum of each of the window's columns, from the left, and of each of its rows, from the
    /// top. Any part of it outside the frame is black. The time does not depend on the pixels.
    ///
    /// ```
    /// use vfc_vision::frame::{Depth, Frame};
    ///
    /// let frame = Frame::new("3x2".parse()?, Depth::Eight, vec![1, 2, 3, 4, 5, 6])?;
    /// assert_eq!(frame.profiles("2x2+1+0".parse()?), (vec![7, 9], vec![5, 11]));
    /// # Ok::<(), vfc_vision::frame::FrameError>(())
    /// ```
    pub fn profiles(&self, window: Window) -> (Vec<u64>, Vec<u64>) {
        let size = window.size();
        let (mut columns, mut rows) = (vec![0; size.width()], vec![0; size.height()]);
        let inside = &mut columns[..window.inside(self.size)[0].len()];
        match self.depth {
            Depth::Eight => sums::add::<false>(self.rows(window), inside, &mut rows),
            Depth::Sixteen => sums::add::<true>(self.rows(window), inside, &mut rows),
        }
        (columns, rows)
    }

    /// Writes the frame as a binary PGM image. Several in a row make a stream.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_pgm(&self, mut out: impl Write) -> io::Result<()> {
        let (width, height) = (self.size.width(), self.size.height());
        let mut bytes = format!("P5\n{width} {height}\n{}\n", self.depth.max_value()).into_bytes();
        match self.depth {
            Depth::Eight => bytes.extend(self.pixels.iter().map(|&pixel| pixel as u8)),
            Depth::Sixteen => bytes.extend(self.pixels.iter().flat_map(|p| p.to_be_bytes())),
        }
        out.write_all(&bytes)
    }
}

pub(crate) fn zero_below(pixels: &mut [u16], threshold: u16) {
    for pixel in pixels {
        *pixel &= u16::from(*pixel >= threshold).wrapping_neg();
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frame({}, {} bits)", self.size, self.depth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pixel_at_the_threshold_stays() {
        let size = FrameSize::new(4, 1).unwrap();
        let mut frame = Frame::new(size, Depth::Sixteen, vec![0, 127, 128, 65535]).unwrap();
        frame.apply_threshold(128);
        assert_eq!(frame.pixels(), [0, 0, 128, 65535]);
        frame.apply_threshold(65535);
        assert_eq!(frame.pixels(), [0, 0, 0, 65535]);
    }

    #[test]
    fn pixels_must_fit_size_and_depth() {
        let size = FrameSize::new(2, 1).unwrap();
        assert_eq!(Frame::new(size, Depth::Eight, vec![0, 256]), Err(FrameError::Range));
        assert!(Frame::new(size, Depth::Eight, vec![0]).is_err());
        assert_eq!(Frame::new(size, Depth::Eight, vec![0, 0]).unwrap().moments().centroid(), None);
    }
}
