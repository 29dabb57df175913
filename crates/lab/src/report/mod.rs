//! A sweep's results as a CSV file, SVG figures and one HTML page that works offline.

mod fronts;
mod maps;
mod page;

use std::path::{Path, PathBuf};

use crate::chart::Chart;
use crate::output::{OutputError, write_atomically};
use crate::sweep::{Results, SweepError};

/// A chart of a report.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Figure {
    /// A file name with no extension, such as `map-fast-bfv-500x1-n4096`.
    pub name: String,
    /// The chart.
    pub chart: Chart,
}

/// Where a report was written.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Files {
    /// The CSV file.
    pub table: PathBuf,
    /// The HTML page.
    pub page: PathBuf,
    /// The folder of SVG files, which exists only if there is one.
    pub figures: PathBuf,
}

/// A height that leaves room above these for the labels of the security lines.
fn above(heights: impl Iterator<Item = f64>) -> f64 {
    let extent = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = heights.fold(extent, |(low, high), y| (low.min(y), high.max(y)));
    high + 0.2 * (high - low)
}

/// The Pareto fronts, then the maps.
pub fn figures(results: &Results) -> Vec<Figure> {
    [fronts::figures(results.rows()), maps::figures(results)].concat()
}

/// Writes `results.csv`, `report.html` and `figures/*.svg` in `folder`. These rows join those of
/// the same sweep that the folder holds, and the report is of all.
///
/// # Errors
/// If the folder holds other results, or a file cannot be written.
pub fn save(results: &Results, folder: &Path) -> Result<Files, SweepError> {
    let results = &results.keep_in(folder)?;
    let [table, page, pictures] =
        ["results.csv", "report.html", "figures"].map(|name| folder.join(name));
    let csv = results.to_csv()?;
    write_atomically(&table, &csv)?;
    let draw = |figures: Vec<Figure>| {
        let drawn = figures.into_iter().map(|Figure { name, chart }| {
            let svg = chart.to_svg()?;
            write_atomically(&pictures.join(name + ".svg"), svg.as_bytes()).map(|()| svg)
        });
        drawn.collect::<Result<Vec<_>, OutputError>>()
    };
    let (fronts, maps) = (draw(fronts::figures(results.rows()))?, draw(maps::figures(results))?);
    write_atomically(&page, page::html(results, &fronts, &maps, &csv)?.as_bytes())?;
    Ok(Files { table, page, figures: pictures })
}
