//! A closed-loop run as a table and as pictures.
//!
//! Each function takes the encrypted run's steps. The pictures also take those of a separate run
//! with the plain controller, from [`Scenario::run_plain`](vfc::scenario::Scenario::run_plain).

use std::path::{Path, PathBuf};

use vfc::trajectory::Step;

use crate::chart::{Axis, Chart, Panel, Series};
use crate::output::{OutputError, write_atomically};

/// The colour of the plain controller's dashes where each axis has a colour of its own.
const BLACK: usize = 6;

/// The steps as CSV: `k`, `time` in seconds, then `y_0`…, `u_0`… and `u_plain_0`….
///
/// Numbers are written with all their digits, so that they read back exactly.
///
/// # Errors
/// If the steps do not all have the same number of values.
pub fn to_csv(steps: &[Step], period: f64) -> Result<Vec<u8>, OutputError> {
    let mut header = vec!["k".to_owned(), "time".to_owned()];
    if let Some(Step { y, u, u_plain, .. }) = steps.first() {
        for (name, values) in [("y", y), ("u", u), ("u_plain", u_plain)] {
            header.extend((0..values.len()).map(|i| format!("{name}_{i}")));
        }
    }
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    table.write_record(header).map_err(OutputError::render)?;
    for Step { k, y, u, u_plain, .. } in steps {
        // To the picosecond, or 35 steps of 0.02 would be 0.7000000000000001.
        let time = (*k as f64 * period * 1e12).round() / 1e12;
        table.serialize((k, time, y, u, u_plain)).map_err(OutputError::render)?;
    }
    table.into_inner().map_err(OutputError::render)
}

/// Position and input over time, encrypted against plain, above the gap u − u_plain.
pub fn chart(title: &str, encrypted: &[Step], plain: &[Step], period: f64) -> Chart {
    let over_time = |steps: &[Step], value: &dyn Fn(&Step) -> Option<f64>| -> Vec<(f64, f64)> {
        steps.iter().map(|step| (step.k as f64 * period, value(step).unwrap_or(f64::NAN))).collect()
    };
    let compare = |label: &str, names: &[String], field: fn(&Step) -> &[f64]| {
        let mut panel = Panel::new(Axis::linear(""), Axis::linear(label)).height(170);
        for (i, name) in names.iter().enumerate() {
            let label =
                if names.len() == 1 { "encrypted".into() } else { format!("{name}, encrypted") };
            let points = over_time(encrypted, &|step| field(step).get(i).copied());
            panel = panel.series(Series::line(label, points));
        }
        for i in (0..names.len()).filter(|_| !plain.is_empty()) {
            let points = over_time(plain, &|step| field(step).get(i).copied());
            let series = Series::dashed(if i == 0 { "plain" } else { "" }, points);
            panel = panel.series(series.colour(if names.len() == 1 { 1 } else { BLACK }));
        }
        panel
    };

    let (outputs, inputs) = encrypted.first().map_or((0, 0), |step| (step.y.len(), step.u.len()));
    let outputs: Vec<_> = ["x", "y"].into_iter().take(outputs).map(String::from).collect();
    let inputs: Vec<_> = (0..inputs).map(|i| format!("input {i}")).collect();
    let mut gap = Panel::new(Axis::linear("time (s)"), Axis::linear("u − plain u")).height(120);
    for i in 0..inputs.len() {
        let points = over_time(encrypted, &|step| Some(step.u.get(i)? - step.u_plain.get(i)?));
        gap = gap.series(Series::line("", points));
    }
    Chart::new(title)
        .panel(compare("position (px)", &outputs, |step| &step.y))
        .panel(compare("input u", &inputs, |step| &step.u))
        .panel(gap)
}

/// The target's path as the camera sees it, y downwards. `None` unless the plant has two outputs.
pub fn path_chart(title: &str, encrypted: &[Step], plain: &[Step]) -> Option<Chart> {
    let path = |steps: &[Step]| -> Option<Vec<(f64, f64)>> {
        steps.iter().map(|step| Some((*step.y.first()?, *step.y.get(1)?))).collect()
    };
    let (encrypted, plain) = (path(encrypted)?, path(plain)?);
    let (start, end) = (*encrypted.first()?, *encrypted.last()?);
    let panel = Panel::new(Axis::linear("x (px)"), Axis::linear("y (px)").reversed())
        .height(400)
        .equal_scales()
        .series(Series::line("encrypted", encrypted))
        .series(Series::dashed(if plain.is_empty() { "" } else { "plain" }, plain))
        .series(Series::markers("start", [start]))
        .series(Series::markers("end", [end]).colour(BLACK));
    Some(Chart::new(title).width(620).panel(panel))
}

/// Writes `trajectory.csv`, `.png` and `.svg` into `folder`, with `path.png` and `.svg` for two
/// axes, and returns their paths.
///
/// # Errors
/// As for [`to_csv`], or if a file cannot be written.
pub fn save(
    folder: &Path,
    title: &str,
    encrypted: &[Step],
    plain: &[Step],
    period: f64,
) -> Result<Vec<PathBuf>, OutputError> {
    let mut paths = vec![folder.join("trajectory.csv")];
    write_atomically(&paths[0], &to_csv(encrypted, period)?)?;
    paths.extend(chart(title, encrypted, plain, period).save(&folder.join("trajectory"))?);
    if let Some(chart) = path_chart(title, encrypted, plain) {
        paths.extend(chart.save(&folder.join("path"))?);
    }
    Ok(paths)
}
