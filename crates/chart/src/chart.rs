//! A whole chart, and its files.

use std::path::{Path, PathBuf};

use crate::output::{OutputError, write_atomically};
use crate::{Panel, layout, render};

/// A title over a stack of panels.
#[derive(Clone, Debug)]
#[must_use]
pub struct Chart {
    pub(crate) title: String,
    pub(crate) width: f64,
    pub(crate) panels: Vec<Panel>,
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
