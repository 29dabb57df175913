//! Points, and the style in which they are drawn.

use crate::scale;

/// The shape that is drawn at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marker {
    /// ●
    Dot,
    /// ○
    Ring,
    /// ■
    Square,
    /// ▲
    Triangle,
    /// ×
    Cross,
    /// –
    Dash,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    Line,
    Dashed,
    Markers(Marker),
    Bars,
    Stacked,
    Histogram { bin_width: f64 },
}

/// Points (x, y) drawn in one style and colour. An empty label keeps them out of the legend.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    pub(crate) label: String,
    pub(crate) style: Style,
    pub(crate) colour: Option<usize>,
    pub(crate) points: Vec<(f64, f64)>,
}

impl Series {
    fn new(
        style: Style,
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { label: label.into(), style, colour: None, points: points.into_iter().collect() }
    }

    /// A solid line.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Line, label, points)
    }

    /// A dashed line.
    pub fn dashed(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Dashed, label, points)
    }

    /// A dot at each point.
    pub fn markers(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::marked(label, Marker::Dot, points)
    }

    /// This marker at each point.
    pub fn marked(
        label: impl Into<String>,
        marker: Marker,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self::new(Style::Markers(marker), label, points)
    }

    /// A bar up to each point. The bars of several series stand side by side.
    pub fn bars(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Bars, label, points)
    }

    /// A bar as high as each point, on top of those that earlier stacked series have at its x.
    pub fn stacked(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Stacked, label, points)
    }

    /// The counts of the finite `values` in equal bins, of which there are 1 to 1000.
    pub fn histogram(label: impl Into<String>, values: &[f64], bins: usize) -> Self {
        let values = || values.iter().copied().filter(|value| value.abs() <= scale::LARGEST);
        let (low, high) = scale::extent(values()).unwrap_or_default();
        // Values that are all alike get one bin, of width 1, around them.
        let is_spread = high > low;
        let bins = if is_spread { bins.clamp(1, 1000) } else { 1 };
        let bin_width = if is_spread { (high - low) / bins as f64 } else { 1.0 };
        let low = if is_spread { low } else { low - 0.5 };
        let mut points: Vec<_> =
            (0..bins).map(|bin| (low + (bin as f64 + 0.5) * bin_width, 0.0)).collect();
        for value in values() {
            let bin = ((value - low) / bin_width) as usize;
            let (_, count) = &mut points[bin.min(bins - 1)];
            *count += 1.0;
        }
        Self::new(Style::Histogram { bin_width }, label, points)
    }

    /// Takes this colour of the palette of eight, in place of the one for its place in the panel.
    pub fn colour(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_histogram_counts_each_finite_value_once() {
        let points = |values: &[f64]| Series::histogram("", values, 2).points;
        assert_eq!(points(&[0.0, 1.9, 2.0, 4.0, 3.0, f64::NAN]), [(1.0, 2.0), (3.0, 3.0)]);
        assert_eq!(points(&[7.0, 7.0]), [(7.0, 2.0)]);
    }
}
