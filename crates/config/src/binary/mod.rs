//! Numbers in binary files, for the workspace's readers of frames and of an expression's inputs.

pub mod npy;
mod number;

pub use number::{Kind, Number};
