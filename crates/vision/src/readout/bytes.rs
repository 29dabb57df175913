//! A readout as bytes, for the camera's bundle. Numbers are little-endian.
//!
//! | Bytes | Field |
//! |---|---|
//! | 1 | The version, 1 |
//! | 1 each | The channel (0 for luma, then red, green, blue), invert, and the mode (1 for profiles) |
//! | 2, 8 | The threshold, and the least sum |
//! | 1 | 1 with a window: then its width, height, X and Y, in 4 bytes each |
//! | 1 | 0, then a background level in 2 bytes; or a dark frame's depth in bits, then its width and height, its scale (a double, 0 for none) and its pixels in 2 bytes each |
//! | 1 | 1 with a mask: then its width and height, and a bit a pixel, lowest first |

use super::error::ReadoutError;
use super::steps::{Dark, Readout, ReadoutMode};
use crate::frame::{Depth, Frame, FrameSize, Window};
use crate::input::Channel;

const VERSION: u8 = 1;
const CHANNELS: [Option<Channel>; 4] =
    [None, Some(Channel::Red), Some(Channel::Green), Some(Channel::Blue)];

impl Readout {
    /// The most that [`to_bytes`](Self::to_bytes) gives.
    pub const MAX_BYTES: usize = 64 + 2 * FrameSize::MAX_PIXELS + FrameSize::MAX_PIXELS / 8;

    /// All of the readout, images included. Equal readouts give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let pair = |out: &mut Vec<u8>, pair: [usize; 2]| {
            out.extend(pair.iter().flat_map(|&number| (number as u32).to_le_bytes()));
        };
        let sides = |size: FrameSize| [size.width(), size.height()];
        let channel = CHANNELS.iter().take_while(|&&channel| channel != self.channel).count();
        let profiles = self.mode == ReadoutMode::Profiles;
        let mut out = vec![VERSION, channel as u8, self.invert.into(), profiles.into()];
        out.extend(self.threshold.to_le_bytes());
        out.extend(self.min_sum.to_le_bytes());
        out.push(self.window.is_some().into());
        if let Some(window) = self.window {
            pair(&mut out, sides(window.size()));
            pair(&mut out, [window.left(), window.top()]);
        }
        match &self.dark {
            Dark::Level(level) => out.extend([0].into_iter().chain(level.to_le_bytes())),
            Dark::Frame(dark) => {
                out.push(dark.depth().bits() as u8);
                pair(&mut out, sides(dark.size()));
                out.extend(dark.scale().unwrap_or(0.0).to_le_bytes());
                out.extend(dark.pixels().iter().flat_map(|pixel| pixel.to_le_bytes()));
            }
        }
        out.push(self.mask.is_some().into());
        if let Some(mask) = &self.mask {
            pair(&mut out, sides(mask.size()));
            let pack = |eight: &[u16]| eight.iter().rfold(0, |byte, &k| byte << 1 | (k & 1) as u8);
            out.extend(mask.pixels().chunks(8).map(pack));
        }
        out
    }

    /// The readout that gave exactly these bytes.
    ///
    /// # Errors
    /// [`ReadoutError::Bytes`] if none did.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ReadoutError> {
        // Writing it again catches another version, stray bytes, and flags other than 0 and 1.
        let readout = Reader(bytes).readout().filter(|readout| readout.to_bytes() == bytes);
        readout.ok_or(ReadoutError::Bytes)
    }

    /// A hash of [`to_bytes`](Self::to_bytes): it follows the images' content, not their paths.
    #[doc(hidden)]
    pub fn digest(&self) -> [u8; 32] {
        blake3::hash(&self.to_bytes()).into()
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn number(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(self.array()?) as usize)
    }

    fn size(&mut self) -> Option<FrameSize> {
        FrameSize::new(self.number()?, self.number()?).ok()
    }

    fn readout(&mut self) -> Option<Readout> {
        let [_version, channel, invert, mode] = self.array()?;
        let mut readout = Readout {
            channel: *CHANNELS.get(usize::from(channel))?,
            invert: invert == 1,
            mode: if mode == 1 { ReadoutMode::Profiles } else { ReadoutMode::Full },
            threshold: u16::from_le_bytes(self.array()?),
            min_sum: u64::from_le_bytes(self.array()?),
            ..Readout::default()
        };
        if self.array()? == [1] {
            readout.window = Some(Window::new(self.size()?, self.number()?, self.number()?).ok()?);
        }
        match self.array()? {
            [0] => readout.dark = Dark::Level(u16::from_le_bytes(self.array()?)),
            [bits] => {
                let (depth, size) = (Depth::try_from(u32::from(bits)).ok()?, self.size()?);
                let scale = Some(f64::from_le_bytes(self.array()?));
                let scale = scale.filter(|scale| scale.is_finite() && *scale > 0.0);
                let pairs = self.0.split_off(..2 * size.pixels())?.as_chunks().0;
                let pixels = pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
                let dark = Frame::new(size, depth, pixels).ok()?;
                readout = readout.with_dark_frame(dark.with_scale(scale));
            }
        }
        if self.array()? == [1] {
            let size = self.size()?;
            let bits = self.0.split_off(..size.pixels().div_ceil(8))?;
            let pixels = (0..size.pixels()).map(|i| u16::from(bits[i / 8] >> (i % 8) & 1));
            readout = readout.with_mask(&Frame::from_valid(size, Depth::Eight, pixels.collect()));
        }
        Some(readout)
    }
}
