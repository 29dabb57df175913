//! TIFF and BigTIFF, a page at a time.
//!
//! The `tiff` crate reads the directories, and other crates undo each compression. Its own decoder
//! is not used: it has no packed samples, palettes or subsampled YCbCr, refuses some sound LZW
//! tiles, and remembers every page that it has seen.

mod chunks;
mod codec;
mod colour;
mod description;
mod page;
mod stack;
mod tags;

pub(super) use stack::Stack;
