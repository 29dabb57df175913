//! Lines, dashes, markers and bars as shapes, from points on the page.

use crate::Marker;
use crate::render::{Colour, Point, Shape};
use crate::series::Style;

/// Histograms overlap, so they let what is under them show.
pub(super) fn bar(style: Style, corners: [Point; 2], colour: Colour) -> Shape {
    let opacity = if matches!(style, Style::Histogram { .. }) { 0.65 } else { 1.0 };
    Shape::Box { corners, colour, opacity }
}

pub(super) fn draw_points(style: Style, points: &[Point], colour: Colour, shapes: &mut Vec<Shape>) {
    let line = |points, width| Shape::Line { points, colour, width };
    match (style, points) {
        (Style::Line, [_, _, ..]) => shapes.push(line(thinned(points), 2.25)),
        (Style::Dashed, [_, _, ..]) => {
            shapes.extend(dashes(&thinned(points), 6.0, 5.0).into_iter().map(|d| line(d, 1.75)));
        }
        // A line of one point would not show, so it gets a dot.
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
        let lowest = (0..run.len()).min_by(by_height).unwrap_or(0);
        let highest = (0..run.len()).max_by(by_height).unwrap_or(0);
        let mut chosen = [0, lowest, highest, run.len() - 1];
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
    // The pieces are dashes and gaps in turn.
    let mut pieces = Vec::new();
    let mut piece = vec![from];
    let mut remaining = on;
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
