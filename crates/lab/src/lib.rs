//! Noise profiles, parameter sweeps, plots and reports for encrypted visual feedback control.
//!
//! | Modules | Job |
//! |---|---|
//! | [`noise`] | An expression's or a circuit's noise, operation by operation |
//! | [`sweep`], [`report`] | The loop or an expression over a grid of parameters, and its tables and figures |
//! | [`request`] | A sweep or a report from plain options, with progress and cancellation |
//! | [`run`], [`trajectory`], [`animation`] | One closed-loop run, and its files |
//! | [`chart`], [`output`] | Pictures that need no system font, and files written whole |
//!
//! [`noise`] and [`chart`] re-export the crates [`vfc_noise`] and [`vfc_chart`], each of which can
//! be used alone.

pub mod animation;
#[doc(hidden)]
pub mod bench;
pub mod chart;
pub mod noise;
pub mod output;
pub mod report;
pub mod request;
pub mod run;
pub mod sweep;
pub mod trajectory;
