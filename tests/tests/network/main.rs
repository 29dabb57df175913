//! The roles as real processes on loopback.
#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod clients;
mod commands;
mod failures;
mod impostor;
mod rig;
mod running;
