//! The roles as real processes on loopback.
#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod clients;
mod commands;
mod driver;
mod failures;
mod impostor;
mod logs;
mod memory;
mod readout;
mod rig;
mod running;
mod signals;
mod traffic;
