//! FITS images and cubes, with their rows in the file's order.
//!
//! A file is a row of units, each a header and perhaps an array or a table. A header is a few
//! numbers in fixed columns, so it is read here, and the samples go the way of `.npy`'s.

mod header;
mod units;

pub(super) use units::Fits;

pub(super) const SIGNATURE: &[u8] = b"SIMPLE  =";
