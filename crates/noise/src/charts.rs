//! A profile's charts and files.

use std::path::{Path, PathBuf};

use vfc_chart::{Axis, Chart, OutputError, Panel, Series, write_atomically};
use vfc_scheme::Shares;

use super::Profile;
use super::row::{Row, shortened};

/// Up to this many rows are named on a chart's axis, and more are numbered.
const NAMED_ROWS: usize = 10;

impl Profile {
    /// The three figures, operation by operation.
    pub fn chart(&self) -> Chart {
        let (x, points) = (self.axis(), |figure: fn(&Row) -> f64| self.points(figure));
        let (y, limit) = match self.params().plain_modulus() {
            Some(_) => ("noise budget (bits)", "decryption fails"),
            None => ("precision of the worst slot (bits)", "an error of 1"),
        };
        let panel = Panel::new(x, Axis::linear(y))
            .series(Series::markers("measured", points(|row| row.measured)))
            .series(Series::line("predicted", points(|row| row.predicted)))
            .series(Series::dashed("guaranteed", points(|row| row.guaranteed)))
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
        let names = self.rows().iter().map(|row| shortened(&row.expr, 110 / count));
        if count <= NAMED_ROWS { Axis::categories("", names) } else { Axis::linear("row") }
    }

    fn points(&self, figure: impl Fn(&Row) -> f64) -> Vec<(f64, f64)> {
        let places = u32::from(self.rows().len() > NAMED_ROWS)..;
        places.zip(self.rows()).map(|(i, row)| (f64::from(i), figure(row))).collect()
    }

    /// The result's noise against the Gaussian of the predicted deviation.
    pub fn histogram(&self) -> Chart {
        // A sum of rotations leaves a few coefficients far out, which would squeeze all the rest.
        let mut sizes: Vec<f64> =
            self.noise().iter().map(|e| e.abs()).filter(|e| e.is_finite()).collect();
        sizes.sort_by(f64::total_cmp);
        let reach = sizes.get(sizes.len() * 998 / 1000).map_or(4.0, |size| size.max(4.0));
        let shown: Vec<f64> = self.noise().iter().copied().filter(|e| e.abs() <= reach).collect();
        let bins = shown.len().isqrt().clamp(1, 60);
        let span =
            shown.iter().copied().fold(0.0, f64::max) - shown.iter().copied().fold(0.0, f64::min);
        let peak = self.noise().len() as f64 * span / bins as f64 / std::f64::consts::TAU.sqrt();
        let sides = if self.noise().iter().all(|&e| e >= 0.0) { 1 } else { 2 };
        let density = |z: f64| (z, peak * 2.0 / f64::from(sides) * (-z * z / 2.0).exp());
        let curve = (100 - 100 * sides..=100).map(|i| density(f64::from(i) / 25.0));
        let beyond = self.noise().len() - shown.len();
        let x = format!(
            "noise in predicted deviations ({beyond} of {} lie further out)",
            self.noise().len()
        );
        let panel = Panel::new(Axis::linear(x), Axis::linear("coefficients"))
            .series(Series::histogram("measured", &shown, bins))
            .series(Series::line("predicted", curve));
        Chart::new(self.title(&format!("Noise of {}", shortened(&self.last().expr, 32))))
            .panel(panel)
    }

    fn title(&self, subject: &str) -> String {
        let scheme = if self.params().plain_modulus().is_some() { "BFV" } else { "CKKS" };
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
        let mut paths = vec![folder.join("noise.csv")];
        write_atomically(&paths[0], &self.to_csv()?)?;
        paths.extend(self.chart().save(&folder.join("budget"))?);
        paths.extend(self.histogram().save(&folder.join("histogram"))?);
        if self.has_sources() {
            paths.push(folder.join("sources.csv"));
            write_atomically(&paths[paths.len() - 1], &self.sources_to_csv()?)?;
            paths.extend(self.sources().save(&folder.join("sources"))?);
        }
        Ok(paths)
    }
}
