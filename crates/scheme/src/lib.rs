//! BFV and CKKS with measured, predicted and guaranteed noise.

pub mod security;
