//! The result of a study, as rows, CSV and charts.

use serde::Serialize;
use vfc_chart::OutputError;
use vfc_scheme::{Params, Plaintext, Shares};

use super::row::{Row, shortened};

/// The histogram takes trials until it has this many coefficients.
const HISTOGRAM_SAMPLES: usize = 1 << 18;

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
    pub(super) surprises: Vec<String>,
}

impl Profile {
    pub(super) fn new(params: &Params) -> Self {
        Self {
            params: params.clone(),
            trials: 0,
            rows: Vec::new(),
            noise: Vec::new(),
            values: None,
            surprises: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, trial: Trial) {
        if self.trials == 0 {
            self.rows = trial.rows.clone();
            self.values = trial.values;
        }
        self.trials += 1;
        let mean = |old: f64, new: f64| old + (new - old) / self.trials as f64;
        for (row, new) in self.rows.iter_mut().zip(trial.rows) {
            row.measured = mean(row.measured, new.measured);
            row.cost = row.cost.zip(new.cost).map(|(old, new)| mean(old, new));
            row.worst = row.worst.min(new.measured);
            row.correct &= new.correct;
            row.failure = row.failure.take().or(new.failure);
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

    /// The first operation that did not decrypt or that wrapped, with the cause and the way out.
    /// If one wrapped and a later one did not decrypt, both.
    pub fn warning(&self) -> Option<String> {
        let name = |i: usize| format!("row {} (`{}`)", i + 1, shortened(&self.rows[i].expr, 60));
        let failed = self.rows.iter().position(|row| !row.correct);
        let right_rows = &self.rows[..failed.unwrap_or(self.rows.len())];
        let wrap = right_rows.iter().enumerate().find_map(|(i, row)| {
            let overflow = row.overflow.as_ref()?;
            Some(format!("{} is right only modulo t: {overflow}", name(i)))
        });
        let failure = failed.map(|i| {
            let cause =
                self.rows[i].failure.as_deref().unwrap_or("its noise is too large; enlarge Q");
            format!("{} does not decrypt: {cause}", name(i))
        });
        wrap.into_iter().chain(failure).reduce(|wrap, failure| format!("{wrap}. Then {failure}"))
    }

    /// A warning for each operation of an expression that is right, but hardly what was meant: a
    /// sum that takes in unused slots that are not zero, or a rotation by a whole row or more.
    pub fn surprises(&self) -> &[String] {
        &self.surprises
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
    /// A last column, `approximation`, is there if any row has one.
    ///
    /// # Errors
    /// None in practice; the CSV writer's are passed on.
    pub fn to_csv(&self) -> Result<Vec<u8>, OutputError> {
        let approximates = self.rows.iter().any(|row| row.approximation.is_some());
        let extra = |row: &Row| Vec::from_iter(approximates.then_some(row.approximation));
        let columns = "measured,predicted,guaranteed,cost,correct,worst,level,headroom".split(',');
        self.csv(columns.chain(approximates.then_some("approximation")), |row| {
            let figures = (row.measured, row.predicted, row.guaranteed, row.cost);
            (figures, row.correct, row.worst, row.level, row.headroom, extra(row))
        })
    }

    /// Each row's shares of the predicted variance, as CSV.
    ///
    /// # Errors
    /// As for [`to_csv`](Self::to_csv).
    pub fn sources_to_csv(&self) -> Result<Vec<u8>, OutputError> {
        let columns = Shares::default().named().map(|(name, _)| name);
        self.csv(columns, |row| match row.shares {
            Some(shares) => shares.named().map(|(_, share)| Some(share)),
            None => [None; 4],
        })
    }

    fn csv<T: Serialize>(
        &self,
        columns: impl IntoIterator<Item = &'static str>,
        cells: impl Fn(&Row) -> T,
    ) -> Result<Vec<u8>, OutputError> {
        let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
        table.write_record(["expr"].into_iter().chain(columns)).map_err(OutputError::render)?;
        for row in &self.rows {
            table.serialize((row.cell(), cells(row))).map_err(OutputError::render)?;
        }
        table.into_inner().map_err(OutputError::render)
    }

    pub(super) fn has_sources(&self) -> bool {
        self.rows.iter().any(|row| row.shares.is_some())
    }
}
