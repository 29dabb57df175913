//! Noise profiles, parameter sweeps, plots and reports for encrypted visual feedback control.

pub mod animation;
pub mod bench;
pub mod chart;
mod font;
pub mod noise;
pub mod output;
pub mod report;
pub mod sweep;
pub mod trajectory;
