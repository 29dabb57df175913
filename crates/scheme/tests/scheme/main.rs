//! The schemes against cleartext, against known pitfalls, and against their own noise figures.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod advice;
mod alignment;
mod chosen;
mod circuits;
mod compute;
mod distributions;
mod hoisting;
mod misuse;
mod model;
mod operations;
mod packed;
mod party;
mod pitfalls;
mod ranges;
mod shares;
mod short_masks;
mod stored;
