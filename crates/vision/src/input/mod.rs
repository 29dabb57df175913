//! Frames from pictures, stacks, video, folders and live streams, one at a time.
//!
//! The formats and the conversion to grey are described in `docs/input.md`.

mod bitmap;
mod bytes;
mod canvas;
mod decoding;
mod error;
mod ffmpeg;
mod fits;
mod folder;
mod format;
mod frames;
mod gif;
mod grey;
mod guard;
mod jpeg;
mod npy;
mod number;
mod order;
mod picture;
mod png;
mod pnm;
mod roughness;
mod ser;
mod stream;
mod tiff;
mod video;
mod y4m;

pub use decoding::{Channel, Decoding, Range, Scale};
pub use error::{Fault, InputError};
pub use frames::Frames;
pub use npy::Vector;
pub use picture::Samples;
pub use stream::Stream;
