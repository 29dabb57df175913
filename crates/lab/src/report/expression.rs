//! Where an expression decrypts: measured, predicted and guaranteed, over the axes that were swept.

use std::collections::BTreeMap;

use vfc_scheme::Security;

use super::dimension::{Dimension, Run, Spread, file_word, runs_of};
use super::grade::Grade;
use super::{Figure, INSECURE};
use crate::chart::{Axis, Chart, GREY, Panel, Series};
use crate::sweep::{Results, Row, Status};

const MAP: &str = "The worst status over the seeds: measured with the secret key, predicted by the \
    noise model, and guaranteed for any inputs in their ranges.";
const CURVES: &str = "The result's bits: measured with the secret key, predicted by the noise model, \
    and guaranteed for any inputs in their ranges.";

/// The axes in the order in which they are taken for x and y, with their words in files' names.
fn dimensions(results: &Results) -> Vec<Dimension> {
    let named = |axis, word, label, spread| Dimension::named(axis, word, label, spread, results);
    let mut dimensions = vec![
        named("log_q", "q", "log₂ q", Spread::Linear),
        named("log_t", "logt", "log₂ t", Spread::Linear),
        named("plain_modulus", "t", "t", Spread::InOrder),
        named("scale_bits", "scale", "log₂ of the scale", Spread::Linear),
        named("degree", "n", "N", Spread::InOrder),
        named("sigma", "sigma", "σ", Spread::InOrder),
        named("secret", "secret", "secret", Spread::InOrder),
        named("failure", "failure", "−log₂ of the chance of failure", Spread::Linear),
        named("security", "security", "security aimed at", Spread::InOrder),
    ];
    dimensions.extend(Dimension::varied(results));
    dimensions
}

type View = fn(&Row) -> Status;

/// The largest secure log q, if all the runs share it and it is near them.
fn security_limit(runs: &[Run<'_>]) -> Option<f64> {
    let ring = |run: &Run<'_>| (run.0.degree, run.0.sigma, run.0.secret);
    let widest = runs.iter().filter_map(|run| run.0.log_q).max()?;
    let is_shared = runs.iter().all(|run| ring(run) == ring(&runs[0]));
    let limit = runs[0].1.distributions().max_log_q(runs[0].0.degree?, Security::Bits128);
    limit.filter(|&limit| is_shared && limit <= 2 * widest).map(f64::from)
}

fn with_limit(panel: Panel, across: &Dimension, runs: &[Run<'_>]) -> Panel {
    match security_limit(runs).filter(|_| across.word == "q") {
        Some(limit) => panel.vertical(limit, "128 bits").shade(limit, f64::INFINITY, INSECURE),
        None => panel,
    }
}

fn map(chart: Chart, [across, upward]: [&Dimension; 2], runs: &[Run<'_>]) -> Chart {
    let (x, xs) = across.lay_out(runs);
    let (y, ys) = upward.lay_out(runs);
    // Above the top row there is room for the label of the security line.
    let y = y.reaching(super::above(ys.iter().copied()));
    let height = 70 + 18 * upward.count(runs).min(14) as u32;
    let views: [(&str, View); 3] = [
        ("measured", |row| row.status),
        ("predicted", |row| row.predicted_status),
        ("guaranteed", |row| row.guaranteed_status),
    ];
    views.into_iter().fold(chart, |chart, (name, status)| {
        let panel = Panel::new(x.clone(), y.clone()).height(height);
        let cells = Grade::worst_by_place(&xs, &ys, runs.iter().map(|(_, row)| status(row).into()));
        let panel =
            Grade::scatter(&format!("{name} "), cells).into_iter().fold(panel, Panel::series);
        chart.panel(with_limit(panel, across, runs))
    })
}

fn curves(chart: Chart, across: &Dimension, runs: &[Run<'_>]) -> Chart {
    let (x, xs) = across.lay_out(runs);
    let points = |figure: fn(&Row) -> Option<f64>| {
        let mut points: Vec<_> =
            xs.iter().zip(runs).filter_map(|(&x, run)| Some((x, figure(run.1)?))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    };
    let panel = Panel::new(x, Axis::linear("bits of the result"))
        .series(Series::markers("measured", points(|row| row.noise_measured)))
        .series(Series::line("predicted", points(|row| row.noise_predicted)))
        .series(Series::dashed("guaranteed", points(|row| row.noise_guaranteed)))
        .series(Series::dashed("needed to decrypt", points(|row| row.noise_needed)).colour(GREY));
    chart.panel(with_limit(panel, across, runs))
}

/// For each scheme, the first two axes that vary make a map, or a lone one makes curves. There is
/// a figure for each setting of the others, up to `most`.
pub(super) fn figures(results: &Results, most: usize) -> Vec<Figure> {
    let runs = runs_of(results);
    let dimensions = dimensions(results);
    let mut figures = Vec::new();
    for family in runs.chunk_by(|a, b| a.0.scheme == b.0.scheme) {
        let varied: Vec<_> =
            dimensions.iter().filter(|axis| axis.count(family) > 1).take(2).collect();
        let others =
            || dimensions.iter().filter(|axis| varied.iter().all(|own| own.word != axis.word));
        let scheme = family[0].1.scheme.map_or("", |scheme| scheme.name());
        let mut groups: BTreeMap<(String, String), Vec<Run<'_>>> = BTreeMap::new();
        for run in family {
            let mut name = scheme.to_owned();
            let mut title = scheme.to_uppercase();
            for (axis, text) in others().filter_map(|axis| Some((axis, axis.text(run.0)?))) {
                let label = if axis.word == "failure" { &axis.word } else { &axis.label };
                name += &format!("-{}{}", axis.word, file_word(&text));
                title += &format!(", {label} = {text}");
            }
            groups.entry((name, title)).or_default().push(*run);
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by_key(|(_, runs)| runs[0].1.point);
        for ((name, title), runs) in groups.into_iter().take(most - figures.len()) {
            let (kind, caption, chart) = match varied[..] {
                [across, upward] => ("map", MAP, map(Chart::new(title), [across, upward], &runs)),
                [across] => ("bits", CURVES, curves(Chart::new(title), across, &runs)),
                _ => continue,
            };
            figures.push(Figure { name: format!("{kind}-{name}"), chart, caption: caption.into() });
        }
    }
    figures
}
