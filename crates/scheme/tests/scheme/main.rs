//! The schemes against cleartext, against known pitfalls, and against their own noise figures.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod alignment;
mod circuits;
mod misuse;
mod model;
mod operations;
mod party;
mod pitfalls;
