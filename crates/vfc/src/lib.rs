//! Encrypted visual feedback control: frames, plants, circuits, roles and a parameter planner.

pub mod config;
pub mod frame;
pub mod gain;
pub mod input;
pub mod plant;
pub mod scenario;
pub mod scene;
pub mod settings;
pub mod trajectory;
