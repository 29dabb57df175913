//! Plants and controllers against closed forms and independent arithmetic.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

mod controller;
mod delay;
mod loops;
mod plant;
mod realisation;
mod sensitivity;
mod system;
