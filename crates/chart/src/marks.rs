//! A panel's data as shapes within its plotting area.

use std::collections::HashMap;

use super::panel::Shade;
use super::pen::{bar, draw_points};
use super::render::{Colour, Point, Shape};
use super::scale::Scale;
use super::series::Style;
use super::{Panel, Series};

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

/// A bar's edges, in coordinates.
#[derive(Debug, PartialEq)]
struct Bar {
    left: f64,
    right: f64,
    top: f64,
    /// `None` if it stands on the floor.
    foot: Option<f64>,
}

/// The bars of the series at `place`.
fn bars(panel: &Panel, place: usize) -> Vec<Bar> {
    let series = &panel.series[place];
    let alike = |other: &&Series| other.style == series.style;
    let before = panel.series[..place].iter().filter(alike);
    match series.style {
        Style::Histogram { bin_width } => {
            let bar = |&(x, y): &Point| {
                let edge = |side: f64| panel.x.coordinate(x + side * bin_width);
                Some(Bar {
                    left: edge(-0.5)?,
                    right: edge(0.5)?,
                    top: panel.y.coordinate(y)?,
                    foot: None,
                })
            };
            series.points.iter().filter_map(bar).collect()
        }
        Style::Bars => {
            let room = room(panel, Style::Bars);
            let width = room / panel.series.iter().filter(alike).count() as f64;
            let shift = before.count() as f64 * width - room / 2.0;
            let points = coordinates(panel, series).flatten();
            let bar = |(x, top)| Bar { left: x + shift, right: x + shift + width, top, foot: None };
            points.map(bar).collect()
        }
        Style::Stacked => {
            let half = room(panel, Style::Stacked) / 2.0;
            // The height that earlier series have reached at each x.
            let mut feet = HashMap::new();
            for (x, y) in before.flat_map(|series| &series.points).filter(|(_, y)| y.is_finite()) {
                *feet.entry(x.to_bits()).or_insert(0.0) += y;
            }
            let bar = |&(x, y): &Point| {
                let middle = panel.x.coordinate(x)?;
                let foot = *feet.get(&x.to_bits()).unwrap_or(&0.0);
                let top = panel.y.coordinate(foot + y).filter(|_| y != 0.0)?;
                Some(Bar {
                    left: middle - half,
                    right: middle + half,
                    top,
                    foot: panel.y.coordinate(foot),
                })
            };
            series.points.iter().filter_map(bar).collect()
        }
        Style::Line | Style::Dashed | Style::Markers(_) => Vec::new(),
    }
}

/// Scales that hold all of a panel's data and reference lines.
pub(super) fn scales(panel: &Panel) -> [Scale<'_>; 2] {
    let points = panel.series.iter().flat_map(|series| coordinates(panel, series).flatten());
    let (mut xs, mut ys): (Vec<_>, Vec<_>) = points.unzip();
    xs.extend(panel.verticals.iter().filter_map(|line| panel.x.coordinate(line.value)));
    ys.extend(panel.horizontals.iter().filter_map(|line| panel.y.coordinate(line.value)));
    xs.extend(panel.x.reach.and_then(|value| panel.x.coordinate(value)));
    ys.extend(panel.y.reach.and_then(|value| panel.y.coordinate(value)));
    let bars: Vec<_> = (0..panel.series.len()).flat_map(|place| bars(panel, place)).collect();
    for &Bar { left, right, top, .. } in &bars {
        xs.extend([left, right]);
        ys.extend([top, if panel.y.log { top - 0.5 } else { 0.0 }]);
    }
    let mut y = Scale::spanning(&panel.y, &ys, 0.07);
    if !bars.is_empty() && !panel.y.log && ys.iter().all(|&y| y >= 0.0) {
        y.low = 0.0;
    }
    let x_margin = if panel.equal_scales { 0.07 } else { 0.02 };
    [Scale::spanning(&panel.x, &xs, x_margin), y]
}

/// Each shade that shows on the axis `x`, with its ends as coordinates there.
pub(super) fn shades(panel: &Panel, x: &Scale<'_>) -> Vec<Shade> {
    // What has no coordinate lies past one end of the axis.
    let past = |value: f64| if value > 0.0 { x.high } else { x.low };
    let place = |value| panel.x.coordinate(value).unwrap_or(past(value)).min(x.high).max(x.low);
    let known = panel.shades.iter().filter(|shade| !shade.ends.iter().any(|end| end.is_nan()));
    let placed = known.map(|shade| Shade { ends: shade.ends.map(place), ..shade.clone() });
    placed.filter(|shade| shade.ends[0] != shade.ends[1]).collect()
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
                for Bar { left, right, top, foot } in bars(panel, place) {
                    let corners = [(left, top), (right, foot.unwrap_or(floor))].map(on_page);
                    shapes.push(bar(series.style, corners, colour));
                }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;

    #[test]
    fn stacked_bars_stand_on_those_before() {
        let panel = Panel::new(Axis::linear(""), Axis::linear(""))
            .series(Series::stacked("", [(0.0, 2.0), (5.0, f64::NAN)]))
            .series(Series::stacked("", [(5.0, 1.0), (0.0, 3.0)]));
        let alone = Bar { left: 3.0, right: 7.0, top: 1.0, foot: Some(0.0) };
        let on_top = Bar { left: -2.0, right: 2.0, top: 5.0, foot: Some(2.0) };
        assert_eq!(bars(&panel, 1), [alone, on_top]);
    }
}
