//! Trajectories: what each outcome looks like over time.

use super::Figure;
use super::grade::Grade;
use crate::chart::{Axis, Chart, GREY, Panel, Series};
use crate::sweep::Results;

/// Distances are drawn within these, so that a runaway leaves the others room.
const RANGE: (f64, f64) = (0.01, 1e4);

/// For each outcome, the run with the median tracking RMS. `None` if no run has a trace.
pub(super) fn figure(results: &Results) -> Option<Figure> {
    let traced =
        results.rows().iter().filter_map(|row| Some((row, results.traces.get(&row.point)?)));
    let mut runs: Vec<_> = traced.map(|(row, trace)| (Grade::of(row), row, trace)).collect();
    let rms = |rms: Option<f64>| rms.unwrap_or(f64::INFINITY);
    runs.sort_by(|a, b| {
        a.0.cmp(&b.0).then(rms(a.1.tracking_rms).total_cmp(&rms(b.1.tracking_rms)))
    });
    let shown: Vec<_> =
        runs.chunk_by(|a, b| a.0 == b.0).map(|alike| alike[alike.len() / 2]).collect();
    let line = |stretch: usize, distances: &[f64]| -> Vec<_> {
        let point = |(i, &y): (usize, &f64)| (i as f64 * stretch as f64, y.clamp(RANGE.0, RANGE.1));
        distances.iter().enumerate().map(point).collect()
    };

    let &(_, best, plain) = shown.first()?;
    let mut panel = Panel::new(Axis::linear("step"), Axis::log("distance from the set-point (px)"));
    for (grade, row, trace) in &shown {
        let label = format!("{} (point {})", grade.label(), row.point);
        let points = line(trace.stretch, &trace.encrypted);
        panel = panel.series(Series::line(label, points).colour(grade.look().0));
    }
    let plain = Series::dashed("plain", line(plain.stretch, &plain.plain)).colour(GREY);
    let caption = format!(
        "For each outcome, the run with the median tracking RMS, as its largest distance in each \
         short stretch, kept within {} to {} px. The dashes are point {}'s loop with no encryption \
         and no link.",
        RANGE.0, RANGE.1, best.point
    );
    let chart = Chart::new("Trajectories").panel(panel.series(plain).height(320));
    Some(Figure { name: "trajectories".into(), chart, caption })
}
