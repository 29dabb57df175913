//! A sweep's results as a CSV file, SVG figures and one HTML page that works offline.

mod control;
mod courses;
mod dimension;
mod expression;
mod fronts;
mod grade;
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
    /// What it shows, in a few sentences.
    pub caption: String,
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

/// The most bytes in a figure's name. File systems take 255.
const MAX_NAME: usize = 200;
/// The legend's name for the shaded part of a figure.
const INSECURE: &str = "under 128 bits";

/// A height that leaves room above these for the labels of the security lines.
fn above(heights: impl Iterator<Item = f64>) -> f64 {
    let extent = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = heights.fold(extent, |(low, high), y| (low.min(y), high.max(y)));
    high + 0.2 * (high - low)
}

/// The Pareto fronts, then the maps and the trajectories, then control against each key that
/// varies. An expression has only maps.
pub fn figures(results: &Results) -> Vec<Figure> {
    let Sections { fronts, maps, keys } = sections(results);
    [fronts, maps, keys].concat()
}

/// What the parts of a report's page show.
#[derive(Default)]
struct Sections<T> {
    fronts: T,
    maps: T,
    keys: T,
}

/// Cuts the names that many varied keys have made too long for a file.
fn with_short_names(mut figures: Vec<Figure>) -> Vec<Figure> {
    for figure in figures.iter_mut().filter(|figure| figure.name.len() > MAX_NAME) {
        let digest = dimension::file_word(&figure.name);
        figure.name.truncate(figure.name.floor_char_boundary(MAX_NAME - digest.len() - 1));
        figure.name += &format!("-{digest}");
    }
    figures
}

fn sections(results: &Results) -> Sections<Vec<Figure>> {
    if results.is_of_expression() {
        return Sections {
            maps: with_short_names(expression::figures(results, maps::MAX_MAPS)),
            ..Sections::default()
        };
    }
    let mut maps = with_short_names(maps::figures(results));
    let keys = control::figures(results, !maps.is_empty());
    maps.extend(courses::figure(results));
    Sections { fronts: fronts::figures(results), maps, keys }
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
        let drawn = figures.into_iter().map(|Figure { name, chart, caption }| {
            let svg = chart.to_svg()?;
            write_atomically(&pictures.join(name + ".svg"), svg.as_bytes())?;
            Ok(page::figure(&svg, &caption))
        });
        drawn.collect::<Result<Vec<_>, OutputError>>()
    };
    let Sections { fronts, maps, keys } = sections(results);
    let drawn = Sections { fronts: draw(fronts)?, maps: draw(maps)?, keys: draw(keys)? };
    write_atomically(&page, page::html(results, &drawn, &csv)?.as_bytes())?;
    Ok(Files { table, page, figures: pictures })
}
