//! The span of an axis and its ticks. Spans are in coordinates: values, or their log10.

use super::Axis;

/// The largest size of a value that is drawn. Below it, no span or margin overflows.
pub(super) const LARGEST: f64 = 1e300;

impl Axis {
    pub(super) fn coordinate(&self, value: f64) -> Option<f64> {
        Some(if self.log { value.log10() } else { value }).filter(|c| c.abs() <= LARGEST)
    }
}

pub(super) fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// A labelled place on an axis.
pub(super) struct Tick {
    pub(super) coordinate: f64,
    pub(super) label: String,
}

#[derive(Clone, Copy)]
pub(super) struct Scale<'a> {
    pub(super) axis: &'a Axis,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl<'a> Scale<'a> {
    /// Spans the coordinates and the categories, with a `margin` as a fraction of the span.
    pub(super) fn spanning(axis: &'a Axis, coordinates: &[f64], margin: f64) -> Self {
        let slots = (0..axis.categories.len()).flat_map(|i| [i as f64 - 0.5, i as f64 + 0.5]);
        let (low, high) = extent(coordinates.iter().copied().chain(slots)).unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        // Values that are nearly alike get a span of their own, or their ticks would be too.
        let is_spread = high - low > (1e-9 * size).max(1.0 / LARGEST);
        let pad = if is_spread {
            margin * (high - low)
        } else if axis.log || size < 1e3 / LARGEST {
            1.0
        } else {
            0.1 * size
        };
        Self { axis, low: low - pad, high: high + pad }
    }

    pub(super) fn span(&self) -> f64 {
        self.high - self.low
    }

    pub(super) fn widen_to(&mut self, span: f64) {
        let pad = (span - self.span()).max(0.0) / 2.0;
        self.low -= pad;
        self.high += pad;
    }

    /// How far along the axis a coordinate lies, from 0 to 1.
    pub(super) fn fraction(&self, coordinate: f64) -> f64 {
        let fraction = ((coordinate - self.low) / self.span()).clamp(0.0, 1.0);
        if self.axis.reversed { 1.0 - fraction } else { fraction }
    }

    /// The ticks of round values, about `count` at the most, or of every category.
    pub(super) fn ticks(&self, count: f64) -> Vec<Tick> {
        if !self.axis.categories.is_empty() {
            let tick =
                |(i, name): (usize, &String)| Tick { coordinate: i as f64, label: name.clone() };
            return self.axis.categories.iter().enumerate().map(tick).collect();
        }
        if !self.axis.log {
            return round_values(self.low, self.high, count);
        }
        if self.span() < 1.0 {
            let values = round_values(10f64.powf(self.low), 10f64.powf(self.high), count);
            let logarithmic = |tick: Tick| Tick { coordinate: tick.coordinate.log10(), ..tick };
            return values.into_iter().map(logarithmic).collect();
        }
        let digits: &[i64] = if self.span() < 2.5 { &[1, 2, 5] } else { &[1] };
        let stride = (self.span() / count).ceil() as i32;
        let plain = self.low > -4.0 && self.high < 6.0;
        (self.low.floor() as i32..=self.high.ceil() as i32)
            .filter(|exponent| exponent % stride == 0)
            .flat_map(|exponent| digits.iter().map(move |&digit| (digit, exponent)))
            .map(|(digit, exponent)| Tick {
                coordinate: (digit as f64).log10() + f64::from(exponent),
                label: label(digit, exponent, plain),
            })
            .filter(|tick| (self.low..=self.high).contains(&tick.coordinate))
            .collect()
    }
}

/// The multiples within a range of a step of 1, 2 or 5 times a power of ten.
fn round_values(low: f64, high: f64, count: f64) -> Vec<Tick> {
    let least = (high - low) / count;
    if !least.is_normal() {
        return Vec::new();
    }
    let exponent = least.log10().floor() as i32;
    let (digit, exponent) = [(1, exponent), (2, exponent), (5, exponent)]
        .into_iter()
        .find(|&(digit, exponent)| digit as f64 * 10f64.powi(exponent) >= least)
        .unwrap_or((1, exponent + 1));
    let step = digit as f64 * 10f64.powi(exponent);
    let plain = (2e-3..1e6).contains(&low.abs().max(high.abs()));
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .map(|i| Tick {
            coordinate: i as f64 * step,
            label: label(i.saturating_mul(digit), exponent, plain),
        })
        .collect()
}

/// `digits`·10^`exponent`, written out or with a power of ten.
fn label(digits: i64, exponent: i32, plain: bool) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let text = if digits == 0 {
        "0".to_owned()
    } else if plain {
        format!("{:.*}", (-exponent).max(0) as usize, digits as f64 * 10f64.powi(exponent))
    } else {
        let shift = digits.unsigned_abs().ilog10() as i32;
        let power = (exponent + shift).to_string();
        let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
        let power: String = power.chars().map(raise).collect();
        let full = format!("{}×10{power}", digits as f64 / 10f64.powi(shift));
        if digits.unsigned_abs() == 1 { full.replacen("1×", "", 1) } else { full }
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: [f64; 2]) -> String {
        let coordinates = values.map(|value| axis.coordinate(value).unwrap());
        let ticks = Scale::spanning(axis, &coordinates, 0.02).ticks(5.0);
        ticks.into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_numbers() {
        let (linear, log) = (Axis::linear(""), Axis::log(""));
        assert_eq!(labels(&linear, [0.0, 30.0]), "0 10 20 30");
        assert_eq!(labels(&linear, [-0.25, 0.41]), "−0.2 0 0.2 0.4");
        assert_eq!(labels(&linear, [-2e-7, 4e-7]), "−2×10⁻⁷ 0 2×10⁻⁷ 4×10⁻⁷");
        assert_eq!(labels(&linear, [0.0, 0.0]), "−1.0 −0.5 0 0.5 1.0");
        assert_eq!(labels(&log, [0.5, 20.0]), "0.5 1 2 5 10 20");
        assert_eq!(labels(&log, [1e-9, 1.0]), "10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰");
        assert_eq!(labels(&log, [100.0, 130.0]), "100 110 120 130");
    }
}
