//! One pair of axes, and what is drawn on them.

use crate::{Axis, Series};

/// A pair of axes with data on them, and a legend of the series that have labels.
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) height: f64,
    pub(crate) equal_scales: bool,
    pub(crate) series: Vec<Series>,
    pub(crate) horizontals: Vec<ReferenceLine>,
    pub(crate) verticals: Vec<ReferenceLine>,
    pub(crate) shades: Vec<Shade>,
}

/// A line across the panel, at a value of one axis.
#[derive(Clone, Debug)]
pub(crate) struct ReferenceLine {
    pub(crate) value: f64,
    pub(crate) label: String,
}

/// A band between two values of the x axis.
#[derive(Clone, Debug)]
pub(crate) struct Shade {
    pub(crate) ends: [f64; 2],
    pub(crate) label: String,
}

impl Panel {
    /// An empty panel. The axes will span whatever is added.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            height: 260.0,
            equal_scales: false,
            series: Vec::new(),
            horizontals: Vec::new(),
            verticals: Vec::new(),
            shades: Vec::new(),
        }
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
        self.horizontals.push(ReferenceLine { value: y, label: label.into() });
        self
    }

    /// Adds a reference line at this x. The label may be empty.
    pub fn vertical(mut self, x: f64, label: impl Into<String>) -> Self {
        self.verticals.push(ReferenceLine { value: x, label: label.into() });
        self
    }

    /// Shades what the x axis shows between these two values, which may be infinite. The label, which
    /// may be empty, joins the legend if any of it shows.
    pub fn shade(mut self, from: f64, to: f64, label: impl Into<String>) -> Self {
        self.shades.push(Shade { ends: [from, to], label: label.into() });
        self
    }
}
