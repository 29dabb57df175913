//! A panel's data as shapes within its plotting area.

use super::render::{Colour, Point, Shape};
use super::scale::Scale;
use super::{Panel, Series, Style};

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

pub(super) fn colour_of(series: &Series, place: usize) -> Colour {
    PALETTE[series.colour.unwrap_or(place) % PALETTE.len()]
}

/// A series in coordinates, with `None` for a point that cannot be drawn.
fn coordinates<'a>(panel: &'a Panel, series: &'a Series) -> impl Iterator<Item = Option<Point>> {
    series.points.iter().map(|&(x, y)| panel.x.coordinate(x).zip(panel.y.coordinate(y)))
}

/// Each bar of the series at `place` as its left edge, right edge and top, in coordinates.
fn bars(panel: &Panel, place: usize) -> Vec<[f64; 3]> {
    let series = &panel.series[place];
    let grouped = |series: &&Series| series.style == Style::Bars;
    match series.style {
        Style::Histogram { bin_width } => {
            let bar = |&(x, y): &Point| {
                let edge = |side: f64| panel.x.coordinate(x + side * bin_width);
                Some([edge(-0.5)?, edge(0.5)?, panel.y.coordinate(y)?])
            };
            series.points.iter().filter_map(bar).collect()
        }
        Style::Bars => {
            let group = || panel.series.iter().filter(grouped);
            let points = group().flat_map(|series| coordinates(panel, series).flatten());
            let mut xs: Vec<f64> = points.map(|(x, _)| x).collect();
            xs.sort_by(f64::total_cmp);
            let gaps = xs.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
            let named = (!panel.x.categories.is_empty()).then_some(1.0);
            let room = 0.8 * gaps.chain(named).reduce(f64::min).unwrap_or(1.0);
            let width = room / group().count() as f64;
            let before = panel.series[..place].iter().filter(grouped).count();
            let shift = before as f64 * width - room / 2.0;
            let points = coordinates(panel, series).flatten();
            points.map(|(x, y)| [x + shift, x + shift + width, y]).collect()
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
    for &[left, right, top] in &bars {
        xs.extend([left, right]);
        ys.push(if panel.y.log { top - 0.5 } else { 0.0 });
    }
    let mut y = Scale::spanning(&panel.y, &ys, 0.07);
    if !bars.is_empty() && !panel.y.log && ys.iter().all(|&y| y >= 0.0) {
        y.low = 0.0;
    }
    [Scale::spanning(&panel.x, &xs, if panel.equal_scales { 0.07 } else { 0.02 }), y]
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
            if matches!(series.style, Style::Bars | Style::Histogram { .. }) {
                shapes.extend(bars(panel, place).into_iter().map(|[left, right, top]| {
                    bar(series.style, [on_page((left, top)), on_page((right, floor))], colour)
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
    Shape::Box { corners, colour, opacity: if style == Style::Bars { 1.0 } else { 0.65 } }
}

pub(super) fn draw_points(style: Style, points: &[Point], colour: Colour, shapes: &mut Vec<Shape>) {
    let line = |points, width| Shape::Line { points, colour, width };
    match (style, points) {
        (Style::Line, [_, _, ..]) => shapes.push(line(thinned(points), 2.25)),
        (Style::Dashed, [_, _, ..]) => {
            shapes.extend(dashes(&thinned(points), 6.0, 5.0).into_iter().map(|d| line(d, 1.75)));
        }
        _ => shapes.extend(points.iter().map(|&centre| Shape::Dot { centre, colour, radius: 3.5 })),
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

    #[test]
    fn dashes_are_measured_along_the_line() {
        let corner = dashes(&[(0.0, 0.0), (2.0, 0.0), (2.0, 8.0)], 4.0, 3.0);
        assert_eq!(
            corner,
            [vec![(0.0, 0.0), (2.0, 0.0), (2.0, 2.0)], vec![(2.0, 5.0), (2.0, 8.0)]]
        );
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let points = [(0.0, 1.0), (0.1, 2.0), (0.2, 9.0), (0.3, 2.0), (0.4, 3.0)];
        assert_eq!(thinned(&points), [(0.0, 1.0), (0.2, 9.0), (0.4, 3.0)]);
    }
}
