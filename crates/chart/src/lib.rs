//! A small description of a chart, rendered alike to SVG and PNG.
//!
//! Any data can be drawn. A point that is NaN, beyond ±1e300, or not positive on a logarithmic axis
//! is left out, and breaks its line.
//!
//! ```
//! use vfc_chart::{Axis, Chart, Panel, Series};
//!
//! let panel = Panel::new(Axis::linear("depth"), Axis::linear("noise budget (bits)"))
//!     .series(Series::markers("measured", [(0.0, 61.0), (1.0, 33.0), (2.0, 4.0)]))
//!     .horizontal(0.0, "decryption fails");
//! assert!(Chart::new("Squaring").panel(panel).to_svg()?.contains("decryption fails"));
//! # Ok::<(), vfc_chart::OutputError>(())
//! ```
//!
//! | Item | Job |
//! |---|---|
//! | [`Chart`] | A title over panels, which is rendered or saved |
//! | [`Panel`], [`Axis`] | A pair of axes, with reference lines and shades |
//! | [`Series`], [`Marker`] | Points as lines, markers, bars or a histogram |
//! | [`write_atomically`], [`OutputError`] | Files that appear whole or not at all |
//!
//! The typeface is embedded, so pictures need no system font.

// `layout` places a chart on a page, with the spans and ticks of `scale` and the data of `marks`,
// which a `pen` turns into shapes. `render` draws that page.

mod axis;
mod chart;
#[doc(hidden)]
pub mod font;
mod layout;
mod marks;
mod output;
mod panel;
mod pen;
mod render;
mod scale;
mod series;

pub use axis::Axis;
pub use chart::Chart;
pub use marks::{BLACK, GREY};
pub use output::{OutputError, write_atomically};
#[doc(hidden)]
pub use output::{draft_of, publish};
pub use panel::Panel;
pub use series::{Marker, Series};
