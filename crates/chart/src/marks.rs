//! A panel's data as shapes within its plotting area.

use std::collections::HashMap;

use super::render::{Colour, Point, Shape};
use super::scale::Scale;
use super::{Marker, Panel, Series, Style};

/// Okabe and Ito's colours, which stay distinct to colour-blind readers, with grey for yellow.
const PALETTE: [Colour; 8] = [
    [0, 114, 178],
    [230, 159, 0],
    [0, 158, 115],
    [213, 94, 0],
    [204, 121, 167],
    [86, 180, 233],
    [34, 34, 34],
    [140, 140, 140],
];

/// The palette's black, for [`Series::colour`].
pub const BLACK: usize = 6;
/// The palette's grey, which is its last colour.
pub const GREY: usize = 7;

pub(super) fn colour_of(series: &Series, place: usize) -> Colour {
    PALETTE[series.colour.unwrap_or(place) % PALETTE.len()]
}

/// A series in coordinates, with `None` for a point that cannot be drawn.
fn coordinates<'a>(panel: &'a Panel, series: &'a Series) -> impl Iterator<Item = Option<Point>> {
    series.points.iter().map(|&(x, y)| panel.x.coordinate(x).zip(panel.y.coordinate(y)))
}

/// The width that the bars of one `style` share at an x.
fn room(panel: &Panel, style: Style) -> f64 {
    let group = panel.series.iter().filter(|series| series.style == style);
    let mut xs: Vec<f64> =
        group.flat_map(|series| coordinates(panel, series).flatten()).map(|(x, _)| x).collect();
    xs.sort_by(f64::total_cmp);
    let gaps = xs.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
    let named = (!panel.x.categories.is_empty()).then_some(1.0);
    0.8 * gaps.chain(named).reduce(f64::min).unwrap_or(1.0)
}

/// Each bar of the series at `place` as its left edge, right edge and top, in coordinates, and its
/// foot if that is not on the floor.
fn bars(panel: &Panel, place: usize) -> Vec<([f64; 3], Option<f64>)> {
    let series = &panel.series[place];
    let alike = |other: &&Series| other.style == series.style;
    let before = panel.series[..place].iter().filter(alike);
    match series.style {
        Style::Histogram { bin_width } => {
            let bar = |&(x, y): &Point| {
                let edge = |side: f64| panel.x.coordinate(x + side * bin_width);
                Some(([edge(-0.5)?, edge(0.5)?, panel.y.coordinate(y)?], None))
            };
            series.points.iter().filter_map(bar).collect()
        }
        Style::Bars => {
            let room = room(panel, Style::Bars);
            let width = room / panel.series.iter().filter(alike).count() as f64;
            let shift = before.count() as f64 * width - room / 2.0;
            let points = coordinates(panel, series).flatten();
            points.map(|(x, y)| ([x + shift, x + shift + width, y], None)).collect()
        }
        Style::Stacked => {
            let (half, mut feet) = (room(panel, Style::Stacked) / 2.0, HashMap::new());
            for (x, y) in before.flat_map(|series| &series.points).filter(|(_, y)| y.is_finite()) {
                *feet.entry(x.to_bits()).or_insert(0.0) += y;
            }
            let bar = |&(x, y): &Point| {
                let (middle, foot) =
                    (panel.x.coordinate(x)?, *feet.get(&x.to_bits()).unwrap_or(&0.0));
                let top = panel.y.coordinate(foot + y).filter(|_| y != 0.0)?;
                Some(([middle - half, middle + half, top], panel.y.coordinate(foot)))
            };
            series.points.iter().filter_map(bar).collect()
        }
        _ => Vec::new(),
    }
}

/// Scales that hold all of a panel's data and reference lines.
pub(super) fn scales(panel: &Panel) -> [Scale<'_>; 2] {
    let points = panel.series.iter().flat_map(|series| coordinates(panel, series).flatten());
    let (mut xs, mut ys): (Vec<_>, Vec<_>) = points.unzip();
    xs.extend(panel.verticals.iter().filter_map(|line| panel.x.coordinate(line.0)));
    ys.extend(panel.horizontals.iter().filter_map(|line| panel.y.coordinate(line.0)));
    xs.extend(panel.x.reach.and_then(|value| panel.x.coordinate(value)));
    ys.extend(panel.y.reach.and_then(|value| panel.y.coordinate(value)));
    let bars: Vec<_> = (0..panel.series.len()).flat_map(|place| bars(panel, place)).collect();
    for &([left, right, top], _) in &bars {
        xs.extend([left, right]);
        ys.extend([top, if panel.y.log { top - 0.5 } else { 0.0 }]);
    }
    let mut y = Scale::spanning(&panel.y, &ys, 0.07);
    if !bars.is_empty() && !panel.y.log && ys.iter().all(|&y| y >= 0.0) {
        y.low = 0.0;
    }
    [Scale::spanning(&panel.x, &xs, if panel.equal_scales { 0.07 } else { 0.02 }), y]
}

/// Each shade that shows on the axis `x`, as its two coordinates there and its label.
pub(super) fn shades<'a>(panel: &'a Panel, x: &Scale<'_>) -> Vec<([f64; 2], &'a str)> {
    // What has no coordinate lies past one end of the axis.
    let past = |value: f64| if value > 0.0 { x.high } else { x.low };
    let place = |value| panel.x.coordinate(value).unwrap_or(past(value)).min(x.high).max(x.low);
    let known = panel.shades.iter().filter(|(ends, _)| !ends.iter().any(|end| end.is_nan()));
    let placed = known.map(|(ends, label)| (ends.map(place), label.as_str()));
    placed.filter(|([from, to], _)| from != to).collect()
}

/// A plotting area on the page.
pub(super) struct Area<'a> {
    pub(super) x: Scale<'a>,
    pub(super) y: Scale<'a>,
    pub(super) left: f64,
    pub(super) right: f64,
    pub(super) top: f64,
    pub(super) bottom: f64,
}

impl Area<'_> {
    pub(super) fn page_x(&self, coordinate: f64) -> f64 {
        self.left + self.x.fraction(coordinate) * (self.right - self.left)
    }

    pub(super) fn page_y(&self, coordinate: f64) -> f64 {
        self.bottom - self.y.fraction(coordinate) * (self.bottom - self.top)
    }

    pub(super) fn draw_series(&self, panel: &Panel, shapes: &mut Vec<Shape>) {
        let on_page = |(x, y)| (self.page_x(x), self.page_y(y));
        let floor = if panel.y.log { self.y.low } else { 0.0 };
        for (place, series) in panel.series.iter().enumerate() {
            let colour = colour_of(series, place);
            if matches!(series.style, Style::Bars | Style::Stacked | Style::Histogram { .. }) {
                shapes.extend(bars(panel, place).into_iter().map(|([left, right, top], foot)| {
                    bar(
                        series.style,
                        [on_page((left, top)), on_page((right, foot.unwrap_or(floor)))],
                        colour,
                    )
                }));
            } else {
                let points: Vec<_> = coordinates(panel, series).map(|p| p.map(on_page)).collect();
                for run in points.split(Option::is_none) {
                    let run: Vec<_> = run.iter().flatten().copied().collect();
                    draw_points(series.style, &run, colour, shapes);
                }
            }
        }
    }
}

/// Histograms overlap, so they let what is under them show.
pub(super) fn bar(style: Style, corners: [Point; 2], colour: Colour) -> Shape {
    Shape::Box {
        corners,
        colour,
        opacity: if matches!(style, Style::Histogram { .. }) { 0.65 } else { 1.0 },
    }
}

pub(super) fn draw_points(style: Style, points: &[Point], colour: Colour, shapes: &mut Vec<Shape>) {
    let line = |points, width| Shape::Line { points, colour, width };
    match (style, points) {
        (Style::Line, [_, _, ..]) => shapes.push(line(thinned(points), 2.25)),
        (Style::Dashed, [_, _, ..]) => {
            shapes.extend(dashes(&thinned(points), 6.0, 5.0).into_iter().map(|d| line(d, 1.75)));
        }
        _ => {
            let marker = if let Style::Markers(marker) = style { marker } else { Marker::Dot };
            points.iter().for_each(|&centre| draw_marker(marker, centre, colour, shapes));
        }
    }
}

fn draw_marker(marker: Marker, centre: Point, colour: Colour, shapes: &mut Vec<Shape>) {
    let at = |(dx, dy): Point| (centre.0 + dx, centre.1 + dy);
    let dot = |colour, radius| Shape::Dot { centre, colour, radius };
    let stroke = |dx: f64, dy: f64| Shape::Line {
        points: vec![at((-dx, -dy)), at((dx, dy))],
        colour,
        width: 1.5,
    };
    match marker {
        Marker::Dot => shapes.push(dot(colour, 3.5)),
        Marker::Ring => shapes.extend([dot(colour, 4.0), dot([255; 3], 2.0)]),
        Marker::Square => {
            shapes.push(bar(Style::Bars, [(-3.25, -3.25), (3.25, 3.25)].map(at), colour))
        }
        Marker::Triangle => {
            let corners = [(0.0, -4.5), (4.5, 3.5), (-4.5, 3.5)].map(at);
            shapes.push(Shape::Triangle { corners, colour });
        }
        Marker::Cross => shapes.extend([stroke(3.0, 3.0), stroke(3.0, -3.0)]),
        Marker::Dash => shapes.push(stroke(3.0, 0.0)),
    }
}

/// Keeps the first, lowest, highest and last point of each run within half a pixel across. The line
/// looks the same, and a million steps make a file no larger than a few thousand.
fn thinned(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for run in points.chunk_by(|a, b| (2.0 * a.0).floor() == (2.0 * b.0).floor()) {
        let by_height = |&a: &usize, &b: &usize| run[a].1.total_cmp(&run[b].1);
        let [low, high] = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
        let mut chosen = [0, low.unwrap_or(0), high.unwrap_or(0), run.len() - 1];
        chosen.sort_unstable();
        kept.extend(chosen.map(|i| run[i]));
    }
    kept.dedup();
    kept
}

/// Cuts a line into dashes of length `on`, `off` apart. One that would take over some thousands of
/// them is a scribble in which no gap would show, and stays whole.
pub(super) fn dashes(points: &[Point], on: f64, off: f64) -> Vec<Vec<Point>> {
    let length = |a: Point, b: Point| (b.0 - a.0).hypot(b.1 - a.1);
    if points.windows(2).map(|pair| length(pair[0], pair[1])).sum::<f64>() > 5000.0 * (on + off) {
        return vec![points.to_vec()];
    }
    let Some(&(mut from)) = points.first() else { return Vec::new() };
    let (mut pieces, mut piece, mut remaining) = (Vec::new(), vec![from], on);
    for &to in &points[1..] {
        while length(from, to) > remaining {
            let part = remaining / length(from, to);
            from = (from.0 + part * (to.0 - from.0), from.1 + part * (to.1 - from.1));
            piece.push(from);
            pieces.push(std::mem::replace(&mut piece, vec![from]));
            remaining = if pieces.len() % 2 == 0 { on } else { off };
        }
        remaining -= length(from, to);
        piece.push(to);
        from = to;
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;

    #[test]
    fn dashes_are_measured_along_the_line() {
        let corner = dashes(&[(0.0, 0.0), (2.0, 0.0), (2.0, 8.0)], 4.0, 3.0);
        assert_eq!(
            corner,
            [vec![(0.0, 0.0), (2.0, 0.0), (2.0, 2.0)], vec![(2.0, 5.0), (2.0, 8.0)]]
        );
    }

    #[test]
    fn stacked_bars_stand_on_those_before() {
        let panel = Panel::new(Axis::linear(""), Axis::linear(""))
            .series(Series::stacked("", [(0.0, 2.0), (5.0, f64::NAN)]))
            .series(Series::stacked("", [(5.0, 1.0), (0.0, 3.0)]));
        assert_eq!(bars(&panel, 1), [([3.0, 7.0, 1.0], Some(0.0)), ([-2.0, 2.0, 5.0], Some(2.0))]);
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let points = [(0.0, 1.0), (0.1, 2.0), (0.2, 9.0), (0.3, 2.0), (0.4, 3.0)];
        assert_eq!(thinned(&points), [(0.0, 1.0), (0.2, 9.0), (0.4, 3.0)]);
    }
}
