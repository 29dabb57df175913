//! Places the title, legends, axes and panels on the page, in SVG pixels.

use super::marks::{self, Area};
use super::panel::{ReferenceLine, Shade};
use super::render::{Anchor, Colour, Page, Point, Shape};
use super::scale::{Scale, Tick};
use super::series::Style;
use super::{Chart, OutputError, Panel, font, pen};

const INK: Colour = [34, 34, 34];
const FAINT: Colour = [110, 110, 110];
const GRID: Colour = [230, 230, 230];
const SHADE: Colour = [250, 222, 218];
const TICK_SIZE: f64 = 11.0;
/// The least distance between two ticks that are labelled.
const TICK_SPACING: f64 = 13.0;
const LABEL_SIZE: f64 = 12.5;
const LEGEND_ROWS: usize = 8;

pub(super) fn lay_out(chart: &Chart) -> Result<Page, OutputError> {
    if chart.panels.len() > Chart::MAX_PANELS {
        let found = chart.panels.len();
        let problem = format!("{found} panels: split them into charts of {}", Chart::MAX_PANELS);
        return Err(OutputError::render(problem));
    }
    let mut page = Page { width: chart.width, height: 12.0, shapes: Vec::new() };
    if !chart.title.is_empty() {
        let size =
            (15.0 * (chart.width - 24.0) / font::width(&chart.title, 15.0)).clamp(11.0, 15.0);
        let title = fitted(&chart.title, size, chart.width - 20.0);
        page.text(title, (chart.width / 2.0, 22.0), size, Anchor::Middle, INK);
        page.height += 28.0;
    }

    // Panels share a left edge, so that their x axes line up.
    let scales: Vec<_> = chart.panels.iter().map(marks::scales).collect();
    let ticks = chart.panels.iter().zip(&scales).flat_map(|(p, [_, y])| y_ticks(y, p.height));
    let left = 44.0 + widest(&ticks.collect::<Vec<_>>()).clamp(24.0, 120.0);
    let right = chart.width - 24.0;
    for (panel, [mut x, mut y]) in chart.panels.iter().zip(scales) {
        if panel.equal_scales {
            let per_pixel = (x.span() / (right - left)).max(y.span() / panel.height);
            x.widen_to(per_pixel * (right - left));
            y.widen_to(per_pixel * panel.height);
        }
        let shades = marks::shades(panel, &x);
        page.legend(panel, &shades, left, right);
        let area = Area { x, y, left, right, top: page.height, bottom: page.height + panel.height };
        for Shade { ends: [from, to], .. } in shades {
            let corners = [(area.page_x(from), area.top), (area.page_x(to), area.bottom)];
            page.shapes.push(pen::bar(Style::Bars, corners, SHADE));
        }
        page.y_axis(&area);
        page.x_axis(&area);
        area.draw_series(panel, &mut page.shapes);
        page.reference_lines(panel, &area);
        let Area { top, bottom, .. } = area;
        page.line(vec![(left, top), (left, bottom), (right, bottom)], FAINT);
    }
    Ok(page)
}

fn y_ticks(scale: &Scale<'_>, height: f64) -> Vec<Tick> {
    scale.ticks((height / 28.0).clamp(4.0, 9.0))
}

fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| font::width(&tick.label, TICK_SIZE)).fold(0.0, f64::max)
}

/// The text on one line, without characters that XML forbids, and shortened to fit `room`.
fn fitted(text: &str, size: f64, room: f64) -> String {
    let blank = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let mut text: String = text.chars().take(400).map(|c| if blank(c) { ' ' } else { c }).collect();
    if font::width(&text, size) > room {
        while font::width(&text, size) > room - size && text.pop().is_some() {}
        text.push('…');
    }
    text
}

impl Page {
    fn text(&mut self, text: String, at: Point, size: f64, anchor: Anchor, colour: Colour) {
        self.shapes.push(Shape::Text { text, at, size, anchor, colour, upwards: false });
    }

    fn upward_text(&mut self, text: String, at: Point, size: f64, anchor: Anchor, colour: Colour) {
        self.shapes.push(Shape::Text { text, at, size, anchor, colour, upwards: true });
    }

    fn line(&mut self, points: Vec<Point>, colour: Colour) {
        self.shapes.push(Shape::Line { points, colour, width: 1.0 });
    }

    /// Above the plotting area, where it can hide no data.
    fn legend(&mut self, panel: &Panel, shades: &[Shade], left: f64, right: f64) {
        // Past the right edge, so that the first key opens a row.
        let mut x = f64::INFINITY;
        let mut rows = 0;
        let series = panel.series.iter().enumerate();
        let keys = series.map(|(place, s)| (&*s.label, s.style, marks::colour_of(s, place)));
        let keys = keys.chain(shades.iter().map(|shade| (&*shade.label, Style::Bars, SHADE)));
        for (label, style, colour) in keys.filter(|(label, ..)| !label.is_empty()) {
            let label = fitted(label, LABEL_SIZE, right - left - 36.0);
            let width = 34.0 + font::width(&label, LABEL_SIZE);
            if x + width > right {
                if rows == LEGEND_ROWS {
                    let at = (right + 4.0, self.height - 12.0);
                    self.text("…".into(), at, 14.0, Anchor::Start, INK);
                    break;
                }
                x = left;
                rows += 1;
                self.height += 20.0;
            }
            let y = self.height - 12.0;
            match style {
                Style::Line | Style::Dashed => {
                    pen::draw_points(style, &[(x, y), (x + 28.0, y)], colour, &mut self.shapes);
                }
                Style::Markers(_) => {
                    pen::draw_points(style, &[(x + 22.0, y)], colour, &mut self.shapes);
                }
                Style::Bars | Style::Stacked | Style::Histogram { .. } => {
                    let corners = [(x + 12.0, y - 6.0), (x + 28.0, y + 5.0)];
                    self.shapes.push(pen::bar(style, corners, colour));
                }
            }
            self.text(label, (x + 34.0, y), LABEL_SIZE, Anchor::Start, INK);
            x += width + 18.0;
        }
    }

    fn y_axis(&mut self, area: &Area<'_>) {
        let height = area.bottom - area.top;
        let ticks = y_ticks(&area.y, height);
        let stride = (ticks.len() as f64 * TICK_SPACING / height).ceil().max(1.0) as usize;
        for Tick { coordinate, label } in ticks.into_iter().step_by(stride) {
            let y = area.page_y(coordinate);
            self.line(vec![(area.left, y), (area.right, y)], GRID);
            self.line(vec![(area.left - 4.0, y), (area.left, y)], FAINT);
            let label = fitted(&label, TICK_SIZE, area.left - 34.0);
            self.text(label, (area.left - 8.0, y), TICK_SIZE, Anchor::End, INK);
        }
        let label = fitted(&area.y.axis.label, LABEL_SIZE, height + 30.0);
        self.upward_text(label, (20.0, area.top + height / 2.0), LABEL_SIZE, Anchor::Middle, INK);
    }

    /// Also moves the page's end below the axis.
    fn x_axis(&mut self, area: &Area<'_>) {
        let width = area.right - area.left;
        let count = width / (widest(&area.x.ticks(width / 60.0)) + 20.0).max(60.0);
        let ticks = area.x.ticks(count.max(3.0));
        let is_named = !area.x.axis.categories.is_empty();
        let slot = width / ticks.len() as f64;
        let upwards = is_named && widest(&ticks) + 8.0 > slot;
        let depth = if upwards { widest(&ticks).min(140.0) } else { 12.0 };
        let stride = (TICK_SPACING / slot).ceil().max(1.0) as usize;
        for Tick { coordinate, label } in ticks.into_iter().step_by(stride) {
            let x = area.page_x(coordinate);
            let label = fitted(&label, TICK_SIZE, 140.0);
            if !is_named {
                self.line(vec![(x, area.top), (x, area.bottom)], GRID);
            }
            self.line(vec![(x, area.bottom), (x, area.bottom + 4.0)], FAINT);
            if upwards {
                self.upward_text(label, (x, area.bottom + 8.0), TICK_SIZE, Anchor::End, INK);
            } else {
                self.text(label, (x, area.bottom + 15.0), TICK_SIZE, Anchor::Middle, INK);
            }
        }
        self.height = area.bottom + depth + 22.0;
        if !area.x.axis.label.is_empty() {
            let label = fitted(&area.x.axis.label, LABEL_SIZE, width);
            let at = (area.left + width / 2.0, self.height);
            self.text(label, at, LABEL_SIZE, Anchor::Middle, INK);
            self.height += 20.0;
        }
    }

    fn reference_lines(&mut self, panel: &Panel, area: &Area<'_>) {
        let Area { left, right, top, bottom, .. } = *area;
        let mut lines = Vec::new();
        for ReferenceLine { value, label } in &panel.horizontals {
            let Some(y) = panel.y.coordinate(*value).map(|c| area.page_y(c)) else { continue };
            lines.push([(left, y), (right, y)]);
            let label = fitted(label, TICK_SIZE, right - left - 8.0);
            self.text(label, (right - 4.0, y - 8.0), TICK_SIZE, Anchor::End, FAINT);
        }
        for ReferenceLine { value, label } in &panel.verticals {
            let Some(x) = panel.x.coordinate(*value).map(|c| area.page_x(c)) else { continue };
            lines.push([(x, top), (x, bottom)]);
            let label = fitted(label, TICK_SIZE, bottom - top - 8.0);
            // A label keeps clear of the y axis.
            let beside = if x - left < 16.0 { x + 8.0 } else { x - 8.0 };
            self.upward_text(label, (beside, top + 4.0), TICK_SIZE, Anchor::End, FAINT);
        }
        for dash in lines.iter().flat_map(|ends| pen::dashes(ends, 3.0, 3.0)) {
            self.line(dash, FAINT);
        }
    }
}
