//! The result of a study, as rows, CSV and charts.

use std::path::{Path, PathBuf};

use serde::Serialize;
use vfc_scheme::{Params, Plaintext};

use crate::chart::{Axis, Chart, Panel, Series};
use crate::output::{OutputError, write_atomically};

/// The histogram takes trials until it has this many coefficients.
const HISTOGRAM_SAMPLES: usize = 1 << 18;
/// Up to this many rows are named on the chart's axis, and more are numbered.
const NAMED_ROWS: usize = 10;

/// One operation. Figures are in bits: BFV's noise budget, or the precision of CKKS's worst slot.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The operation. `#3` in it stands for the third row.
    pub expr: String,
    /// The mean over the trials, measured with the secret key and the true result.
    pub measured: f64,
    /// The model's prediction of that mean.
    pub predicted: f64,
    /// The bound that the ciphertext carries.
    pub guaranteed: f64,
    /// The measured bits lost since the noisier operand; `None` for an input.
    pub cost: Option<f64>,
    /// Whether it decrypted in every trial: exactly for BFV, and for CKKS to within 1, or 2^−10 of
    /// the largest value if that is more.
    pub correct: bool,
    /// The fewest bits measured in a trial.
    pub worst: f64,
    /// How many primes can still be dropped.
    pub level: usize,
    /// The bits by which the values' bound could grow before they wrap. Below zero, a checked
    /// evaluator refuses the operation. `None` for modular arithmetic, and for the `fast` circuit.
    pub headroom: Option<f64>,
}

impl Row {
    pub(super) fn new(expr: String, measured: f64, predicted: f64, guaranteed: f64) -> Self {
        let (cost, correct) = (None, measured > 0.0);
        Self {
            expr,
            measured,
            predicted,
            guaranteed,
            cost,
            correct,
            worst: measured,
            level: 0,
            headroom: None,
        }
    }
}

/// One key's rows, with the result's noise in predicted deviations.
pub(super) struct Trial {
    pub(super) rows: Vec<Row>,
    pub(super) noise: Vec<f64>,
    pub(super) values: Option<Plaintext>,
}

/// A circuit's noise, operation by operation.
#[derive(Debug, Clone)]
pub struct Profile {
    params: Params,
    trials: usize,
    rows: Vec<Row>,
    noise: Vec<f64>,
    values: Option<Plaintext>,
}

impl Profile {
    pub(super) fn new(params: &Params) -> Self {
        Self {
            params: params.clone(),
            trials: 0,
            rows: Vec::new(),
            noise: Vec::new(),
            values: None,
        }
    }

    pub(super) fn add(&mut self, trial: Trial) {
        if self.trials == 0 {
            (self.rows, self.values) = (trial.rows.clone(), trial.values);
        }
        self.trials += 1;
        let mean = |old: f64, new: f64| old + (new - old) / self.trials as f64;
        for (row, new) in self.rows.iter_mut().zip(trial.rows) {
            row.measured = mean(row.measured, new.measured);
            row.cost = row.cost.zip(new.cost).map(|(old, new)| mean(old, new));
            row.worst = row.worst.min(new.measured);
            row.correct &= new.correct;
        }
        if self.noise.len() < HISTOGRAM_SAMPLES {
            self.noise.extend(trial.noise);
        }
    }

    /// The parameters.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// How many keys the figures are averaged over.
    pub fn trials(&self) -> usize {
        self.trials
    }

    /// A row for each operation, with the result last.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The result's row.
    pub fn last(&self) -> &Row {
        self.rows.last().expect("every trial has its result's row")
    }

    /// What the result decrypted to in the first trial, right or wrong, if it is a packed vector.
    pub fn values(&self) -> Option<&Plaintext> {
        self.values.as_ref()
    }

    /// The coefficients of the result's noise in the first trials, in predicted deviations. For
    /// the `fast` circuit, whose result is one number, they are its magnitudes.
    pub fn noise(&self) -> &[f64] {
        &self.noise
    }

    /// The rows as CSV. An `expr` that a spreadsheet would take for a formula gets a leading `'`.
    ///
    /// # Errors
    /// None in practice; the CSV writer's are passed on.
    pub fn to_csv(&self) -> Result<Vec<u8>, OutputError> {
        let mut table = csv::Writer::from_writer(Vec::new());
        for mut row in self.rows.iter().cloned() {
            if row.expr.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                row.expr.insert(0, '\'');
            }
            table.serialize(row).map_err(OutputError::render)?;
        }
        table.into_inner().map_err(OutputError::render)
    }

    /// The three figures, operation by operation.
    pub fn chart(&self) -> Chart {
        let named = self.rows.len() <= NAMED_ROWS;
        let points = |figure: fn(&Row) -> f64| {
            (u32::from(!named)..).zip(&self.rows).map(move |(i, row)| (f64::from(i), figure(row)))
        };
        let names = self.rows.iter().map(|row| shortened(&row.expr, 110 / self.rows.len()));
        let x = if named { Axis::categories("", names) } else { Axis::linear("row") };
        let (y, limit) = match self.params.plain_modulus() {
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

    /// The result's noise against the Gaussian of the predicted deviation.
    pub fn histogram(&self) -> Chart {
        // A sum of rotations leaves a few coefficients far out, which would squeeze all the rest.
        let mut sizes: Vec<f64> =
            self.noise.iter().map(|e| e.abs()).filter(|e| e.is_finite()).collect();
        sizes.sort_by(f64::total_cmp);
        let reach = sizes.get(sizes.len() * 998 / 1000).map_or(4.0, |size| size.max(4.0));
        let shown: Vec<f64> = self.noise.iter().copied().filter(|e| e.abs() <= reach).collect();
        let bins = shown.len().isqrt().clamp(1, 60);
        let span =
            shown.iter().copied().fold(0.0, f64::max) - shown.iter().copied().fold(0.0, f64::min);
        let peak = self.noise.len() as f64 * span / bins as f64 / std::f64::consts::TAU.sqrt();
        let sides = if self.noise.iter().all(|&e| e >= 0.0) { 1 } else { 2 };
        let density = |z: f64| (z, peak * 2.0 / f64::from(sides) * (-z * z / 2.0).exp());
        let curve = (100 - 100 * sides..=100).map(|i| density(f64::from(i) / 25.0));
        let beyond = self.noise.len() - shown.len();
        let x = format!(
            "noise in predicted deviations ({beyond} of {} lie further out)",
            self.noise.len()
        );
        let panel = Panel::new(Axis::linear(x), Axis::linear("coefficients"))
            .series(Series::histogram("measured", &shown, bins))
            .series(Series::line("predicted", curve));
        Chart::new(self.title(&format!("Noise of {}", shortened(&self.last().expr, 32))))
            .panel(panel)
    }

    fn title(&self, subject: &str) -> String {
        let scheme = if self.params.plain_modulus().is_some() { "BFV" } else { "CKKS" };
        format!(
            "{subject}: {scheme}, N = {}, log2 q = {:.0}",
            self.params.degree(),
            self.params.log_q()
        )
    }

    /// Writes `noise.csv`, and `budget` and `histogram` as PNG and SVG, and returns their paths.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save(&self, folder: &Path) -> Result<Vec<PathBuf>, OutputError> {
        let mut paths = vec![folder.join("noise.csv")];
        write_atomically(&paths[0], &self.to_csv()?)?;
        paths.extend(self.chart().save(&folder.join("budget"))?);
        paths.extend(self.histogram().save(&folder.join("histogram"))?);
        Ok(paths)
    }
}

fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most { text.into() } else { format!("{text:.*}…", most - 1) }
}
