//! A profile's charts and files.

use std::path::{Path, PathBuf};

use vfc_chart::{Axis, Chart, OutputError, Panel, Series, write_atomically};
use vfc_scheme::{KnownScheme, Shares};

use super::Profile;
use super::row::{Row, shortened};

/// Up to this many rows are named on a chart's axis, and more are numbered.
const NAMED_ROWS: usize = 10;
/// The characters that those names share.
const AXIS_CHARACTERS: usize = 110;
/// The histogram's Gaussian is drawn this many deviations out, and its bars at least as far.
const DEVIATIONS: i32 = 4;
const CURVE_POINTS_PER_DEVIATION: i32 = 25;
const MOST_BINS: usize = 60;

impl Profile {
    /// The three figures, operation by operation.
    pub fn chart(&self) -> Chart {
        let (y, limit) = match self.params().kind().known() {
            KnownScheme::Bfv => ("noise budget (bits)", "decryption fails"),
            KnownScheme::Ckks => ("precision of the worst slot (bits)", "an error of 1"),
        };
        let panel = Panel::new(self.axis(), Axis::linear(y))
            .series(Series::markers("measured", self.points(|row| row.measured)))
            .series(Series::line("predicted", self.points(|row| row.predicted)))
            .series(Series::dashed("guaranteed", self.points(|row| row.guaranteed)))
            .horizontal(0.0, limit);
        Chart::new(self.title("Noise by operation")).width(900).panel(panel)
    }

    /// Where each row's predicted variance comes from, as stacked bars.
    pub fn sources(&self) -> Chart {
        let mut panel =
            Panel::new(self.axis(), Axis::linear("share of the predicted variance (%)"));
        for (i, (name, _)) in Shares::default().named().into_iter().enumerate() {
            let share = |row: &Row| row.shares.map_or(0.0, |shares| 100.0 * shares.named()[i].1);
            panel = panel.series(Series::stacked(name.replace('_', " "), self.points(share)));
        }
        Chart::new(self.title("Sources of noise")).width(900).panel(panel)
    }

    fn axis(&self) -> Axis {
        let count = self.rows().len();
        let names = self.rows().iter().map(|row| shortened(&row.expr, AXIS_CHARACTERS / count));
        if count <= NAMED_ROWS { Axis::categories("", names) } else { Axis::linear("row") }
    }

    fn points(&self, figure: impl Fn(&Row) -> f64) -> Vec<(f64, f64)> {
        // Names stand at 0, 1, 2 and so on, and numbers start at 1, as in the table.
        let first: u32 = if self.rows().len() <= NAMED_ROWS { 0 } else { 1 };
        (first..).zip(self.rows()).map(|(i, row)| (f64::from(i), figure(row))).collect()
    }

    /// The result's noise against the Gaussian of the predicted deviation.
    pub fn histogram(&self) -> Chart {
        let total = self.noise().len();
        let reach = reach_of(self.noise());
        let shown: Vec<f64> = self.noise().iter().copied().filter(|e| e.abs() <= reach).collect();
        let bins = shown.len().isqrt().clamp(1, MOST_BINS);
        let highest = shown.iter().copied().fold(0.0, f64::max);
        let lowest = shown.iter().copied().fold(0.0, f64::min);
        // The count in a bin at zero: the total, times the bin's width, times the density 1/√(2π).
        let peak = total as f64 * (highest - lowest) / bins as f64 / std::f64::consts::TAU.sqrt();
        let has_magnitudes = self.noise().iter().all(|&e| e >= 0.0);

        let beyond = total - shown.len();
        let x = format!("noise in predicted deviations ({beyond} of {total} lie further out)");
        let panel = Panel::new(Axis::linear(x), Axis::linear("coefficients"))
            .series(Series::histogram("measured", &shown, bins))
            .series(Series::line("predicted", gaussian(peak, has_magnitudes)));
        let subject = format!("Noise of {}", shortened(&self.last().expr, 32));
        Chart::new(self.title(&subject)).panel(panel)
    }

    fn title(&self, subject: &str) -> String {
        let scheme = self.params().kind().name().to_uppercase();
        format!(
            "{subject}: {scheme}, N = {}, log2 q = {:.0}",
            self.params().degree(),
            self.params().log_q()
        )
    }

    /// Writes `noise.csv`, and `budget` and `histogram` as PNG and SVG, and returns their paths.
    /// If the rows have shares, it adds `sources` in all three forms.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save(&self, folder: &Path) -> Result<Vec<PathBuf>, OutputError> {
        let table = |name: &str, csv: Vec<u8>| {
            let path = folder.join(name);
            write_atomically(&path, &csv).map(|()| path)
        };
        let mut paths = vec![table("noise.csv", self.to_csv()?)?];
        paths.extend(self.chart().save(&folder.join("budget"))?);
        paths.extend(self.histogram().save(&folder.join("histogram"))?);
        if self.has_sources() {
            paths.push(table("sources.csv", self.sources_to_csv()?)?);
            paths.extend(self.sources().save(&folder.join("sources"))?);
        }
        Ok(paths)
    }
}

/// How far out a histogram goes to show 99.8% of the noise. A sum of rotations leaves a few
/// coefficients far out, which would squeeze all the rest.
fn reach_of(noise: &[f64]) -> f64 {
    let mut sizes: Vec<f64> = noise.iter().map(|e| e.abs()).filter(|e| e.is_finite()).collect();
    sizes.sort_by(f64::total_cmp);
    let least = f64::from(DEVIATIONS);
    sizes.get(sizes.len() * 998 / 1000).map_or(least, |size| size.max(least))
}

/// The standard Gaussian's curve with this `peak`. For magnitudes, its left half is folded over.
fn gaussian(peak: f64, is_folded: bool) -> impl Iterator<Item = (f64, f64)> {
    let last = DEVIATIONS * CURVE_POINTS_PER_DEVIATION;
    let first = if is_folded { 0 } else { -last };
    let height = if is_folded { 2.0 * peak } else { peak };
    (first..=last).map(move |i| {
        let z = f64::from(i) / f64::from(CURVE_POINTS_PER_DEVIATION);
        (z, height * (-z * z / 2.0).exp())
    })
}
