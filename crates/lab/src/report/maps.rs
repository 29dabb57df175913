//! Maps of the (q, t) plane: the measured statuses, under the borders that were predicted.

use std::collections::BTreeMap;

use vfc_scheme::Security;

use super::dimension::file_word;
use super::grade::Grade;
use super::{Figure, INSECURE, above};
use crate::chart::{Axis, BLACK, Chart, Panel, Series};
use crate::sweep::{Point, Results, Row, Status};

/// The most maps in a report.
pub(super) const MAX_MAPS: usize = 60;
const CAPTION: &str = "Each marker is the worst outcome that was measured there, over the seeds. A \
    degraded point decrypts rightly but controls badly. The borders come from the noise model and \
    the plain loop, with no key. Each level of security holds to the left of its line.";
const BLUE: usize = 0;

/// The worst statuses over the seeds at one place.
#[derive(Clone, Copy)]
struct Cell {
    measured: Grade,
    predicted: Status,
    guaranteed: Status,
}

/// Cells by log q, then by log t or the scale's bits.
type Cells = BTreeMap<[u32; 2], Cell>;

/// The title and the file name of the map that a row belongs on.
fn place(row: &Row, asked: &Point) -> Option<(String, String)> {
    let (circuit, scheme, frame, degree) = (row.circuit?, row.scheme?, row.frame?, row.degree?);
    let mut title = format!("{circuit} on {}, {frame}, N = {degree}", scheme.name().to_uppercase());
    let mut name = format!("map-{circuit}-{scheme}-{frame}-n{degree}");
    // With t left to the planner, Δ or the word length moves a point along the map instead of to another.
    let fixes_t = asked.log_t.is_some() || asked.plain_modulus.is_some();
    let others = [
        ("Δ", "delta", asked.delta.filter(|_| fixes_t).map(|delta| delta as f64)),
        ("K", "gain", asked.gain),
        ("Mbit/s", "link", asked.link_mbps),
        ("σ", "sigma", asked.sigma),
        ("failure", "failure", asked.failure.map(f64::from)),
        ("word length", "words", asked.word_length.filter(|_| fixes_t).map(f64::from)),
    ];
    for (symbol, word, value) in others {
        if let Some(value) = value {
            title += &format!(", {symbol} = {value}");
            name += &format!("-{word}{}", format!("{value:?}").trim_end_matches(".0"));
        }
    }
    let (readout, memory) =
        (asked.readout.map(|x| x.to_string()), asked.memory.map(|x| x.to_string()));
    for word in [readout, memory, asked.secret.map(|x| x.to_string())].into_iter().flatten() {
        title += &format!(", {word}");
        name += &format!("-{}", word.replace(':', ""));
    }
    for change in &asked.varied {
        title += &format!(", {} = {}", change.key(), change.text());
        name += &format!("-{}{}", change.key(), file_word(&change.text()));
    }
    Some((title, name))
}

/// For each value on an axis, the two edges of its cell: half way to its neighbours.
fn edges(cells: &Cells, axis: usize) -> BTreeMap<u32, [f64; 2]> {
    let mut values: Vec<u32> = cells.keys().map(|place| place[axis]).collect();
    values.sort_unstable();
    values.dedup();
    let cell = |(i, &value): (usize, &u32)| {
        let below = i.checked_sub(1).map(|i| value - values[i]);
        let above = values.get(i + 1).map(|next| next - value);
        let [below, above] = [below.or(above), above.or(below)].map(|gap| gap.unwrap_or(1));
        (value, [-f64::from(below), f64::from(above)].map(|gap| f64::from(value) + gap / 2.0))
    };
    values.iter().enumerate().map(cell).collect()
}

/// The edges between neighbouring cells that `differ`, as a line broken by NaNs.
fn border(cells: &Cells, differ: impl Fn(&Cell, &Cell) -> bool) -> Vec<(f64, f64)> {
    let (edges, mut line) = ([0, 1].map(|axis| edges(cells, axis)), Vec::new());
    for (place, cell) in cells {
        let [[left, right], [bottom, top]] = [0, 1].map(|axis| edges[axis][&place[axis]]);
        for (axis, start) in [(0, (right, bottom)), (1, (left, top))] {
            let Some((&next, _)) = edges[axis].range(place[axis] + 1..).next() else { continue };
            let mut beside = *place;
            beside[axis] = next;
            if cells.get(&beside).is_some_and(|other| differ(cell, other)) {
                line.extend([start, (right, top), (f64::NAN, f64::NAN)]);
            }
        }
    }
    line
}

fn chart(mut title: String, row: &Row, cells: &Cells) -> Chart {
    let upward = if row.log_t.is_some() { "log₂ t" } else { "log₂ of the scale" };
    let upward = Axis::linear(upward).reaching(above(cells.keys().map(|place| place[1].into())));
    let panel = Panel::new(Axis::linear("log₂ q"), upward).height(320);
    let measured = cells.iter().map(|(&[q, t], cell)| (cell.measured, (q.into(), t.into())));
    let mut panel = Grade::scatter("", measured).into_iter().fold(panel, Panel::series);
    let ran = |a: &Cell, b: &Cell| a.predicted.max(b.predicted) != Status::Infeasible;
    let predicted = border(cells, |a, b| ran(a, b) && a.predicted != b.predicted);
    let is_sure = |cell: &Cell| cell.guaranteed == Status::Ok;
    let guaranteed = border(cells, |a, b| is_sure(a) != is_sure(b));
    if !predicted.is_empty() {
        panel = panel.series(Series::line("predicted border", predicted).colour(BLUE));
    }
    if !guaranteed.is_empty() {
        panel = panel.series(Series::dashed("edge of the guarantee", guaranteed).colour(BLACK));
    }
    // A limit far to the right would squeeze the points into a corner.
    let (widest, mut cleared) = (cells.keys().map(|place| place[0]).max().unwrap_or(0), None);
    let limit = |level| row.distributions().max_log_q(row.degree?, Security::from_bits(level)?);
    // With no guideline for this ring, the estimate still says what is surely too weak.
    let estimate = || row.distributions().estimated_max_log_q(row.degree?, Security::Bits128);
    let secure = limit(128).or_else(estimate).unwrap_or(0);
    panel = panel.shade(secure.into(), f64::INFINITY, INSECURE);
    for level in [128, 192, 256] {
        match limit(level) {
            Some(limit) if limit > 2 * widest => cleared = Some(level),
            Some(limit) => panel = panel.vertical(limit.into(), format!("{level} bits")),
            None => {}
        }
    }
    title.extend(cleared.map(|level| format!(" (all above {level} bits)")));
    Chart::new(title).panel(panel)
}

/// A map for each ring degree and each setting of the other axes, if it has two places or more.
pub(super) fn figures(results: &Results) -> Vec<Figure> {
    let mut maps: BTreeMap<(String, String), (&Row, Cells)> = BTreeMap::new();
    for row in results.rows() {
        let place = place(row, &results.points[row.point]);
        let (Some(key), Some(q), Some(t)) = (place, row.log_q, row.log_t.or(row.scale_bits)) else {
            continue;
        };
        let best =
            Cell { measured: Status::Ok.into(), predicted: Status::Ok, guaranteed: Status::Ok };
        let cell = maps.entry(key).or_insert((row, Cells::new())).1.entry([q, t]).or_insert(best);
        cell.measured = cell.measured.max(Grade::of(row));
        cell.predicted = cell.predicted.max(row.predicted_status);
        cell.guaranteed = cell.guaranteed.max(row.guaranteed_status);
    }
    let mut maps: Vec<_> = maps.into_iter().filter(|(_, (_, cells))| cells.len() > 1).collect();
    maps.sort_by_key(|(_, (row, _))| row.point);
    let figure = |((title, name), (row, cells))| Figure {
        name,
        chart: chart(title, row, &cells),
        caption: CAPTION.into(),
    };
    maps.into_iter().take(MAX_MAPS).map(figure).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_border_runs_half_way_between_cells_that_differ() {
        let cell = |status: Status| Cell {
            measured: status.into(),
            predicted: status,
            guaranteed: status,
        };
        let [ok, noise] = [Status::Ok, Status::Noise].map(cell);
        let cells = Cells::from([([30, 8], ok), ([30, 12], noise), ([50, 8], ok), ([50, 12], ok)]);
        let mut line = border(&cells, |a, b| a.predicted != b.predicted);
        line.retain(|point| !point.0.is_nan());
        assert_eq!(line, [(20.0, 10.0), (40.0, 10.0), (40.0, 10.0), (40.0, 14.0)]);
    }
}
