//! Grey frames and their moments.
//!
//! Coordinates are centred: x = column − ⌊width/2⌋ and y = row − ⌊height/2⌋, so y grows downwards.
//! A line camera is a frame of height 1.

use std::fmt;
use std::io::{self, Write};
use std::str::FromStr;

/// Why a size, a depth or a frame was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// A side is zero, or the frame is past the limits of [`FrameSize`].
    #[error(
        "a {width}x{height} frame is out of range: use 1 to {} pixels a side and at most {} \
         (8192x4320) in all",
        FrameSize::MAX_SIDE,
        FrameSize::MAX_PIXELS
    )]
    Size {
        /// The width asked for.
        width: usize,
        /// The height asked for.
        height: usize,
    },
    /// The text is not of the form `WxH`.
    #[error("`{0}` is not a frame size: write WIDTHxHEIGHT, such as 640x480, or 500x1 for a line")]
    Syntax(String),
    /// The depth is neither 8 nor 16.
    #[error("`{0}` is not a pixel depth: use 8 or 16")]
    Depth(String),
    /// The number of pixels does not match the size.
    #[error("a {size} frame takes {} pixels, not {found}", size.pixels())]
    Length {
        /// The frame's size.
        size: FrameSize,
        /// How many pixels were given.
        found: usize,
    },
    /// A pixel is too bright for an 8-bit frame.
    #[error("a pixel is above 255 in an 8-bit frame: use a depth of 16")]
    Range,
}

/// A frame's width and height, each at least 1 and within the limits below.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameSize {
    width: usize,
    height: usize,
}

impl FrameSize {
    /// The most pixels in a frame: those of 8K cinema, 8192 x 4320.
    pub const MAX_PIXELS: usize = 8192 * 4320;
    /// The longest side. Under 2^26 pixels below 2^16, each within 2^19 of the centre, keep every
    /// moment below 2^61.
    pub const MAX_SIDE: usize = 1 << 20;

    /// Checks a size.
    ///
    /// # Errors
    /// [`FrameError::Size`] for a zero side or a frame past the limits.
    pub fn new(width: usize, height: usize) -> Result<Self, FrameError> {
        let sides = 1..=Self::MAX_SIDE;
        let pixels = width.saturating_mul(height);
        if sides.contains(&width) && sides.contains(&height) && pixels <= Self::MAX_PIXELS {
            Ok(Self { width, height })
        } else {
            Err(FrameError::Size { width, height })
        }
    }

    /// The number of columns.
    pub const fn width(self) -> usize {
        self.width
    }

    /// The number of rows.
    pub const fn height(self) -> usize {
        self.height
    }

    /// Width times height.
    pub const fn pixels(self) -> usize {
        self.width * self.height
    }

    /// The column and row at which x = y = 0.
    pub const fn origin(self) -> [usize; 2] {
        [self.width / 2, self.height / 2]
    }
}

impl fmt::Display for FrameSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}x{}", self.width, self.height))
    }
}

impl FromStr for FrameSize {
    type Err = FrameError;

    fn from_str(text: &str) -> Result<Self, FrameError> {
        let syntax = || FrameError::Syntax(text.to_owned());
        let side = |digits: &str| digits.trim().parse().map_err(|_| syntax());
        let (width, height) = text.split_once(['x', 'X', '×']).ok_or_else(syntax)?;
        Self::new(side(width)?, side(height)?)
    }
}

crate::config::serde_as_text!(FrameSize);

/// Bits in a pixel.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
#[serde(try_from = "u32", into = "u32")]
#[non_exhaustive]
pub enum Depth {
    /// Values from 0 to 255.
    #[default]
    Eight,
    /// Values from 0 to 65535.
    Sixteen,
}

impl Depth {
    /// 8 or 16.
    pub const fn bits(self) -> u32 {
        match self {
            Self::Eight => 8,
            Self::Sixteen => 16,
        }
    }

    /// The brightest pixel.
    pub const fn max_value(self) -> u16 {
        u16::MAX >> (16 - self.bits())
    }
}

impl From<Depth> for u32 {
    fn from(depth: Depth) -> Self {
        depth.bits()
    }
}

impl TryFrom<u32> for Depth {
    type Error = FrameError;

    fn try_from(bits: u32) -> Result<Self, FrameError> {
        bits.to_string().parse()
    }
}

impl FromStr for Depth {
    type Err = FrameError;

    fn from_str(text: &str) -> Result<Self, FrameError> {
        match text.trim() {
            "8" => Ok(Self::Eight),
            "16" => Ok(Self::Sixteen),
            _ => Err(FrameError::Depth(text.to_owned())),
        }
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bits().fmt(f)
    }
}

/// A grey image. Its `Debug` form leaves out the pixels, which are the camera's secret.
///
/// ```
/// use vfc::frame::{Depth, Frame};
///
/// let mut frame = Frame::new("5x1".parse()?, Depth::Eight, vec![3, 0, 0, 10, 30])?;
/// frame.apply_threshold(5);
/// assert_eq!(frame.moments().centroid(), Some([1.75, 0.0]));
/// # Ok::<(), vfc::frame::FrameError>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Frame {
    size: FrameSize,
    depth: Depth,
    pixels: Vec<u16>,
}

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
        Ok(Self { size, depth, pixels })
    }

    /// For callers that have sized and clamped the pixels themselves.
    pub(crate) fn from_valid(size: FrameSize, depth: Depth, pixels: Vec<u16>) -> Self {
        debug_assert_eq!(pixels.len(), size.pixels());
        Self { size, depth, pixels }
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

    /// Sets the pixels below `threshold` to zero, without branching on them.
    pub fn apply_threshold(&mut self, threshold: u16) {
        for pixel in &mut self.pixels {
            // The difference borrows into the upper half exactly when the pixel is below.
            let below = (u32::from(*pixel).wrapping_sub(u32::from(threshold)) >> 16) as u16;
            *pixel &= !below;
        }
    }

    /// The exact sums ΣI, Σx·I and Σy·I.
    pub fn moments(&self) -> Moments {
        let [x0, y0] = self.size.origin().map(|i| i as i64);
        let mut moments = Moments::default();
        for (row, y) in self.pixels.chunks_exact(self.size.width).zip(-y0..) {
            // Adding up the running sums counts the pixel in column c (width − c) times.
            let (mut sum, mut running) = (0, 0);
            for &pixel in row {
                sum += i64::from(pixel);
                running += sum;
            }
            moments.sum += sum;
            moments.sum_x += (row.len() as i64 - x0) * sum - running;
            moments.sum_y += y * sum;
        }
        moments
    }

    /// Writes the frame as a binary PGM image. Several in a row make a stream.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write_pgm(&self, mut out: impl Write) -> io::Result<()> {
        let FrameSize { width, height } = self.size;
        let mut bytes = format!("P5\n{width} {height}\n{}\n", self.depth.max_value()).into_bytes();
        match self.depth {
            Depth::Eight => bytes.extend(self.pixels.iter().map(|&pixel| pixel as u8)),
            Depth::Sixteen => bytes.extend(self.pixels.iter().flat_map(|p| p.to_be_bytes())),
        }
        out.write_all(&bytes)
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frame({}, {} bits)", self.size, self.depth)
    }
}

/// A frame's brightness and first moments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Moments {
    /// ΣI.
    pub sum: i64,
    /// Σx·I.
    pub sum_x: i64,
    /// Σy·I.
    pub sum_y: i64,
}

impl Moments {
    /// The centre of brightness (x, y), or `None` for a frame with no light.
    pub fn centroid(&self) -> Option<[f64; 2]> {
        (self.sum > 0).then(|| [self.sum_x, self.sum_y].map(|m| m as f64 / self.sum as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_parse_within_the_limits() {
        for text in ["640x480", "640X480", " 640 × 480 "] {
            assert_eq!(text.parse::<FrameSize>().unwrap().to_string(), "640x480");
        }
        assert!(FrameSize::new(4320, 8192).is_ok());
        for text in ["640", "0x4", "-1x4", "8193x4320", "1048577x1", "4294967296x4294967296"] {
            assert!(text.parse::<FrameSize>().is_err(), "{text}");
        }
    }

    #[test]
    fn moments_match_their_definition() {
        for (width, height) in [(1, 1), (500, 1), (1, 6), (7, 4), (8, 5)] {
            let pixels: Vec<u16> = (0..width * height).map(|i| (i * 40503 + 9) as u16).collect();
            let mut expected = Moments::default();
            for (i, &pixel) in pixels.iter().enumerate() {
                expected.sum += i64::from(pixel);
                expected.sum_x += ((i % width) as i64 - width as i64 / 2) * i64::from(pixel);
                expected.sum_y += ((i / width) as i64 - height as i64 / 2) * i64::from(pixel);
            }
            let frame = Frame::new(FrameSize::new(width, height).unwrap(), Depth::Sixteen, pixels);
            assert_eq!(frame.unwrap().moments(), expected);
        }
    }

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
