//! Studies and sweeps of expressions, from the options of a request.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod everyday;
mod inputs;
mod sweeps;
mod tables;
mod verdicts;
