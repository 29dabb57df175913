//! Control against each key that varies, and a map of the outcomes over two of them.

use std::collections::BTreeMap;

use vfc::config::shown;

use super::Figure;
use super::dimension::{Dimension, Run, Spread, runs_of};
use super::grade::Grade;
use crate::chart::{Axis, BLACK, Chart, Panel, Series};
use crate::sweep::{NAMED_AXES, Results, Row};

/// The named axes that the maps of the (q, t) plane already lie along, or are drawn for each of.
const MAPPED: [&str; 7] =
    ["scheme", "circuit", "degree", "log_q", "log_t", "plain_modulus", "scale_bits"];
/// Each line has a colour of its own, from those that come before black in the palette.
const MAX_LINES: usize = BLACK;
/// The tracking error is drawn within these, so that a runaway leaves the others room.
const TRACKING_RANGE: (f64, f64) = (1e-3, 1e4);

const CURVES: &str = "Each marker is a point's outcome and its worst figure over the seeds. A line \
    joins the points that share their other settings, if there are few enough of those. The tracking \
    error is kept within 0.001 to 10000 px, and its dashes are the plain controller's, with no link. \
    The loop is unstable where its largest pole is over 1. An infeasible point has no marker.";
const MAP: &str = "Each marker is the worst outcome there, over the seeds and any other settings.";

/// Every axis with two values or more, but for the seed, and whether it gets a figure.
fn dimensions(results: &Results, runs: &[Run<'_>], has_maps: bool) -> Vec<(Dimension, bool)> {
    let mut dimensions: Vec<_> =
        Dimension::varied(results).into_iter().map(|d| (d, true)).collect();
    for axis in NAMED_AXES.iter().filter(|axis| axis.name != "seed") {
        let varied = results.manifests[0].grid.vary.iter().find(|own| axis.is_of(own.target()));
        let name = varied.map_or(axis.name, |varied| varied.key());
        let is_mapped = has_maps && varied.is_none() && MAPPED.contains(&axis.name);
        let dimension = Dimension::named(axis.name, name, name, Spread::Suitable, results);
        dimensions.push((dimension, !is_mapped));
    }
    dimensions.retain(|(dimension, _)| dimension.count(runs) > 1);
    dimensions
}

/// A point with its seeds taken together.
struct Mark<'r> {
    x: f64,
    rows: Vec<&'r Row>,
}

impl Mark<'_> {
    fn grade(&self) -> Option<Grade> {
        self.rows.iter().map(|row| Grade::of(row)).max()
    }

    /// Its place at the largest `figure` of its rows, or NaN if none has one.
    fn place(&self, figure: fn(&Row) -> Option<f64>) -> (f64, f64) {
        (self.x, self.rows.iter().filter_map(|row| figure(row)).fold(f64::NAN, f64::max))
    }
}

/// The marks that share their values on the other axes, from left to right.
struct Line<'r> {
    label: String,
    marks: Vec<Mark<'r>>,
}

fn lines<'r>(runs: &[Run<'r>], places: &[f64], others: &[&Dimension]) -> Vec<Line<'r>> {
    let mut groups: BTreeMap<Vec<Option<String>>, Vec<(f64, &Row)>> = BTreeMap::new();
    for (&(point, row), &x) in runs.iter().zip(places).filter(|(_, x)| !x.is_nan()) {
        let settings = others.iter().map(|other| other.text(point)).collect();
        groups.entry(settings).or_default().push((x, row));
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, rows)| rows[0].1.point);
    let line = |(settings, mut rows): (Vec<Option<String>>, Vec<(f64, &'r Row)>)| {
        let word = |(other, text): (&&Dimension, Option<String>)| {
            Some(format!("{} = {}", other.label, shown(&text?)))
        };
        let words: Vec<_> = others.iter().zip(settings).filter_map(word).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mark = |seeds: &[(f64, &'r Row)]| Mark {
            x: seeds[0].0,
            rows: seeds.iter().map(|&(_, row)| row).collect(),
        };
        Line {
            label: words.join(", "),
            marks: rows.chunk_by(|a, b| a.0 == b.0).map(mark).collect(),
        }
    };
    groups.into_iter().map(line).collect()
}

fn within_range(rms: Option<f64>) -> Option<f64> {
    Some(rms?.clamp(TRACKING_RANGE.0, TRACKING_RANGE.1))
}

/// One figure of each row, as lines and as markers. Only a panel with a legend has labels.
fn draw(
    mut panel: Panel,
    lines: &[Line<'_>],
    figure: fn(&Row) -> Option<f64>,
    has_legend: bool,
) -> Panel {
    for (colour, line) in lines.iter().enumerate().filter(|_| lines.len() <= MAX_LINES) {
        let label = if has_legend { &line.label } else { "" };
        let places = line.marks.iter().map(|mark| mark.place(figure));
        panel = panel.series(Series::line(label, places).colour(colour));
    }
    let marks = lines.iter().flat_map(|line| &line.marks);
    let marks = marks.filter_map(|mark| Some((mark.grade()?, mark.place(figure))));
    let marks = marks.filter(|(_, (_, y))| !y.is_nan());
    let label = |grade: Grade| if has_legend { grade.label() } else { String::new() };
    Grade::scatter_as(label, marks).into_iter().fold(panel, Panel::series)
}

fn curves(across: &Dimension, others: &[&Dimension], runs: &[Run<'_>]) -> Figure {
    let (x, places) = across.lay_out(runs);
    let lines = lines(runs, &places, others);

    let tracking = Panel::new(x.clone(), Axis::log("tracking RMS (px)"));
    let mut tracking = draw(tracking, &lines, |row| within_range(row.tracking_rms), true);
    for (index, line) in lines.iter().enumerate().filter(|_| lines.len() <= MAX_LINES) {
        let plain = line.marks.iter().map(|m| m.place(|row| within_range(row.plain_tracking_rms)));
        let label = if index == 0 { "plain controller" } else { "" };
        tracking = tracking.series(Series::dashed(label, plain).colour(BLACK));
    }
    let poles = Panel::new(x, Axis::linear("largest pole")).height(160).horizontal(1.0, "");
    let poles = draw(poles, &lines, |row| row.largest_pole, false);
    Figure {
        name: format!("control-{}", across.word),
        chart: Chart::new(format!("Control against {}", across.label)).panel(tracking).panel(poles),
        caption: CURVES.into(),
    }
}

fn map(across: &Dimension, upward: &Dimension, runs: &[Run<'_>]) -> Figure {
    let (x, xs) = across.lay_out(runs);
    let (y, ys) = upward.lay_out(runs);
    let cells = Grade::worst_by_place(&xs, &ys, runs.iter().map(|(_, row)| Grade::of(row)));
    let panel = Grade::scatter("", cells).into_iter().fold(Panel::new(x, y), Panel::series);
    Figure {
        name: format!("outcomes-{}-{}", across.word, upward.word),
        chart: Chart::new(format!("Outcomes over {} and {}", across.label, upward.label))
            .panel(panel),
        caption: MAP.into(),
    }
}

/// `has_maps` says whether the report has maps of the (q, t) plane.
pub(super) fn figures(results: &Results, has_maps: bool) -> Vec<Figure> {
    let runs = runs_of(results);
    let dimensions = dimensions(results, &runs, has_maps);
    let all = || dimensions.iter().map(|(dimension, _)| dimension);
    let drawn: Vec<_> =
        dimensions.iter().filter(|(_, is_drawn)| *is_drawn).map(|(own, _)| own).collect();
    let against = |across: &&Dimension| {
        let others: Vec<_> = all().filter(|other| other.word != across.word).collect();
        curves(across, &others, &runs)
    };
    let mut figures: Vec<_> = drawn.iter().map(against).collect();
    if let [across, upward, ..] = drawn[..] {
        figures.push(map(across, upward, &runs));
    }
    figures
}
