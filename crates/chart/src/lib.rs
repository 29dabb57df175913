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

#[doc(hidden)]
pub mod font;
mod layout;
mod marks;
mod output;
mod render;
mod scale;

use std::path::{Path, PathBuf};

pub use marks::{BLACK, GREY};
pub use output::{OutputError, write_atomically};
#[doc(hidden)]
pub use output::{draft_of, publish};

/// A title over a stack of panels.
#[derive(Clone, Debug)]
#[must_use]
pub struct Chart {
    title: String,
    width: f64,
    panels: Vec<Panel>,
}

impl Chart {
    /// The most panels in a chart.
    pub const MAX_PANELS: usize = 12;

    /// A chart with no panel yet. The title may be empty.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), width: 720.0, panels: Vec::new() }
    }

    /// Sets the width in SVG pixels, kept within 320 to 1600. The default is 720.
    pub fn width(self, pixels: u32) -> Self {
        Self { width: f64::from(pixels.clamp(320, 1600)), ..self }
    }

    /// Adds a panel below the others.
    pub fn panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// The chart as a self-contained SVG document.
    ///
    /// # Errors
    /// Past [`Chart::MAX_PANELS`].
    pub fn to_svg(&self) -> Result<String, OutputError> {
        render::svg(&layout::lay_out(self)?)
    }

    /// The chart as a PNG file, at twice the SVG's size in pixels.
    ///
    /// # Errors
    /// Past [`Chart::MAX_PANELS`].
    pub fn to_png(&self) -> Result<Vec<u8>, OutputError> {
        render::png(&layout::lay_out(self)?)
    }

    /// Writes `stem.png` and `stem.svg`, and returns their paths.
    ///
    /// # Errors
    /// Past [`Chart::MAX_PANELS`], or if a file cannot be written.
    pub fn save(&self, stem: &Path) -> Result<[PathBuf; 2], OutputError> {
        let [png, svg] = ["png", "svg"].map(|extension| stem.with_added_extension(extension));
        write_atomically(&png, &self.to_png()?)?;
        write_atomically(&svg, self.to_svg()?.as_bytes())?;
        Ok([png, svg])
    }
}

/// A pair of axes with data on them, and a legend of the series that have labels.
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    x: Axis,
    y: Axis,
    height: f64,
    equal_scales: bool,
    series: Vec<Series>,
    horizontals: Vec<(f64, String)>,
    verticals: Vec<(f64, String)>,
    shades: Vec<([f64; 2], String)>,
}

impl Panel {
    /// An empty panel. The axes will span whatever is added.
    pub fn new(x: Axis, y: Axis) -> Self {
        let (series, horizontals, verticals, shades) = Default::default();
        Self { x, y, height: 260.0, equal_scales: false, series, horizontals, verticals, shades }
    }

    /// Sets the plotting area's height in SVG pixels, kept within 60 to 800. The default is 260.
    pub fn height(self, pixels: u32) -> Self {
        Self { height: f64::from(pixels.clamp(60, 800)), ..self }
    }

    /// Gives a unit the same length on both axes, as a path in the plane needs.
    pub fn equal_scales(self) -> Self {
        Self { equal_scales: true, ..self }
    }

    /// Adds a series over the earlier ones.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds a reference line at this y. The label may be empty.
    pub fn horizontal(mut self, y: f64, label: impl Into<String>) -> Self {
        self.horizontals.push((y, label.into()));
        self
    }

    /// Adds a reference line at this x. The label may be empty.
    pub fn vertical(mut self, x: f64, label: impl Into<String>) -> Self {
        self.verticals.push((x, label.into()));
        self
    }

    /// Shades what the x axis shows between these two values, which may be infinite. The label, which
    /// may be empty, joins the legend if any of it shows.
    pub fn shade(mut self, from: f64, to: f64, label: impl Into<String>) -> Self {
        self.shades.push(([from, to], label.into()));
        self
    }
}

/// An axis: its label, which may be empty, and how values are spread along it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Axis {
    label: String,
    log: bool,
    reversed: bool,
    reach: Option<f64>,
    categories: Vec<String>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// An axis with these names at 0, 1, 2 and so on.
    pub fn categories(
        label: impl Into<String>,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { categories: names.into_iter().map(Into::into).collect(), ..Self::linear(label) }
    }

    /// Spans this value as well as the data, to leave room for labels.
    pub fn reaching(self, value: f64) -> Self {
        Self { reach: Some(value), ..self }
    }

    /// Runs the other way, as an image's rows do.
    pub fn reversed(self) -> Self {
        Self { reversed: true, ..self }
    }
}

/// The shape that is drawn at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marker {
    /// ●
    Dot,
    /// ○
    Ring,
    /// ■
    Square,
    /// ▲
    Triangle,
    /// ×
    Cross,
    /// –
    Dash,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Line,
    Dashed,
    Markers(Marker),
    Bars,
    Stacked,
    Histogram { bin_width: f64 },
}

/// Points (x, y) drawn in one style and colour. An empty label keeps them out of the legend.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    label: String,
    style: Style,
    colour: Option<usize>,
    points: Vec<(f64, f64)>,
}

impl Series {
    fn new(
        style: Style,
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { label: label.into(), style, colour: None, points: points.into_iter().collect() }
    }

    /// A solid line.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Line, label, points)
    }

    /// A dashed line.
    pub fn dashed(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Dashed, label, points)
    }

    /// A dot at each point.
    pub fn markers(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::marked(label, Marker::Dot, points)
    }

    /// This marker at each point.
    pub fn marked(
        label: impl Into<String>,
        marker: Marker,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self::new(Style::Markers(marker), label, points)
    }

    /// A bar up to each point. The bars of several series stand side by side.
    pub fn bars(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Bars, label, points)
    }

    /// A bar as high as each point, on top of those that earlier stacked series have at its x.
    pub fn stacked(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Stacked, label, points)
    }

    /// The counts of the finite `values` in equal bins, of which there are 1 to 1000.
    pub fn histogram(label: impl Into<String>, values: &[f64], bins: usize) -> Self {
        let values = || values.iter().copied().filter(|value| value.abs() <= scale::LARGEST);
        let (low, high) = scale::extent(values()).unwrap_or_default();
        let (low, bins, bin_width) = match bins.clamp(1, 1000) {
            bins if high > low => (low, bins, (high - low) / bins as f64),
            _ => (low - 0.5, 1, 1.0),
        };
        let mut points: Vec<_> =
            (0..bins).map(|bin| (low + (bin as f64 + 0.5) * bin_width, 0.0)).collect();
        for value in values() {
            points[(((value - low) / bin_width) as usize).min(bins - 1)].1 += 1.0;
        }
        Self::new(Style::Histogram { bin_width }, label, points)
    }

    /// Takes this colour of the palette of eight, in place of the one for its place in the panel.
    pub fn colour(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_histogram_counts_each_finite_value_once() {
        let points = |values: &[f64]| Series::histogram("", values, 2).points;
        assert_eq!(points(&[0.0, 1.9, 2.0, 4.0, 3.0, f64::NAN]), [(1.0, 2.0), (3.0, 3.0)]);
        assert_eq!(points(&[7.0, 7.0]), [(7.0, 2.0)]);
    }
}
