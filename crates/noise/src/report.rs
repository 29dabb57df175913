//! A finished study, as fields to serialise and as text.

use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

use serde::Serialize;
use vfc_scheme::security::Waiver;
use vfc_scheme::{KeyKind, KnownScheme, Plaintext, Shares};
use vfc_settings::ParamsSummary;

use super::row::shortened;
use super::{Profile, Row};

/// A longer table shows its two ends.
const TABLE_ROWS: usize = 80;
const EXPR_WIDTH: usize = 44;

/// What a study found. It serialises to the object of
/// `vfc noise --json`, and displays as that command's table.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The parameters.
    #[serde(flatten)]
    pub params: ParamsSummary,
    /// The key that encrypted: `public` or `secret`.
    pub key: &'static str,
    /// How many keys the figures are averaged over.
    pub trials: usize,
    /// A row for each operation, with the result last.
    pub rows: Vec<Row>,
    /// The result's first slots in the first trial, right or wrong.
    pub values: Vec<Slot>,
    /// The files that were written.
    pub files: Vec<String>,
    /// What the user must be told: weak parameters, surprises, and the first row that is wrong.
    pub warnings: Vec<String>,
    /// The study itself, with its charts and CSV.
    #[serde(skip)]
    pub profile: Profile,
}

/// The value in one slot.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Slot {
    /// BFV's, centred modulo t.
    Whole(i64),
    /// The real part of CKKS's.
    Real(f64),
    /// Both parts of CKKS's, if an input is complex.
    Complex(f64, f64),
}

impl Report {
    /// The report of a study under this `key`, with `show` of the result's slots.
    #[doc(hidden)]
    pub fn new(
        profile: Profile,
        key: KeyKind,
        (show, is_complex): (usize, bool),
        files: &[PathBuf],
    ) -> Self {
        let mut warnings = Vec::from_iter(profile.params().security_warning(Waiver::InAdvance));
        warnings.extend_from_slice(profile.surprises());
        warnings.extend(profile.warning());
        let values = profile.values().map(|plain| first_slots(plain, show, is_complex));
        Self {
            params: ParamsSummary::of(profile.params()),
            key: key.name(),
            trials: profile.trials(),
            rows: profile.rows().to_vec(),
            values: values.unwrap_or_default(),
            files: files.iter().map(|path| path.display().to_string()).collect(),
            warnings,
            profile,
        }
    }

    /// Writes the heading and a line for each row, each followed by its `cells`.
    fn table(
        &self,
        f: &mut Formatter<'_>,
        heading: &str,
        cells: fn(&Row) -> String,
    ) -> fmt::Result {
        let widths = self.rows.iter().map(|row| row.expr.chars().count());
        let width = widths.max().unwrap_or(0).clamp(9, EXPR_WIDTH);
        writeln!(f, "\n{:>5}  {:width$}  {heading}", "#", "operation")?;
        let hidden = TABLE_ROWS / 2..self.rows.len().saturating_sub(TABLE_ROWS / 2);
        for (i, row) in self.rows.iter().enumerate() {
            if !hidden.contains(&i) {
                let operation = shortened(&row.expr, width);
                writeln!(f, "{:>5}  {operation:width$}  {}", i + 1, cells(row))?;
            } else if i == hidden.start {
                let count = hidden.len();
                writeln!(f, "{:>5}  {count} more rows; --json and --out have them all", "…")?;
            }
        }
        Ok(())
    }
}

fn first_slots(plain: &Plaintext, count: usize, is_complex: bool) -> Vec<Slot> {
    match plain.integers() {
        Ok(integers) => integers.iter().take(count).copied().map(Slot::Whole).collect(),
        Err(_) if is_complex => {
            plain.complex().iter().take(count).map(|z| Slot::Complex(z.re, z.im)).collect()
        }
        Err(_) => plain.reals().into_iter().take(count).map(Slot::Real).collect(),
    }
}

fn figures(row: &Row) -> String {
    let Row { measured, predicted, guaranteed, .. } = row;
    // Adding zero turns −0 into 0, so that a gain too small to show has no sign.
    let rounded = |cost: f64| (cost * 100.0).round() / 100.0 + 0.0;
    let cost = row.cost.map_or(String::new(), |cost| format!("{:.2}", rounded(cost)));
    let verdict = match (row.correct, row.wraps) {
        (false, _) => "NO",
        (true, true) => "MOD t",
        (true, false) => "yes",
    };
    let approximation = row.approximation.map_or(String::new(), |error| format!("{error:.1e}"));
    let cells = format!(
        "{measured:>8.2}  {predicted:>9.2}  {guaranteed:>10.2}  {cost:>6}  {verdict:8}  {approximation:>13}"
    );
    cells.trim_end().into()
}

fn shares(row: &Row) -> String {
    let cell = |(name, share): (&str, f64)| format!("{:>1$.1}%", 100.0 * share, name.len() - 1);
    row.shares.iter().flat_map(Shares::named).map(cell).collect::<Vec<_>>().join("  ")
}

fn field(f: &mut Formatter<'_>, label: &str, value: impl Display) -> fmt::Result {
    writeln!(f, "{label:<12}{value}")
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { trials, key, .. } = self;
        let figure = match self.profile.params().kind().known() {
            KnownScheme::Bfv => "noise budget",
            KnownScheme::Ckks => "the worst slot's precision",
        };
        let figures_line = format!("{figure} in bits, over {trials} trial(s) with the {key} key");
        field(f, "parameters", self.profile.params())?;
        field(f, "figures", figures_line)?;
        let approximates = self.rows.iter().any(|row| row.approximation.is_some());
        let last = if approximates { "  approximation" } else { "" };
        let heading = format!("measured  predicted  guaranteed    cost  decrypts{last}");
        self.table(f, &heading, figures)?;
        if self.profile.has_sources() {
            writeln!(f)?;
            field(f, "sources", "shares of the predicted variance, by where the noise entered")?;
            self.table(f, "encryption  encoding  key switching  rounding", shares)?;
        }
        writeln!(f)?;
        if !self.values.is_empty() {
            let values: Vec<String> = self.values.iter().map(Slot::to_string).collect();
            field(f, "values", values.join(", "))?;
        }
        self.files.iter().try_for_each(|file| field(f, "wrote", file))
    }
}

impl Display for Slot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Whole(x) => write!(f, "{x}"),
            Self::Real(x) if x.abs() < 1e9 => write!(f, "{x:.6}"),
            Self::Real(x) => write!(f, "{x:.6e}"),
            Self::Complex(re, im) => {
                let sign = if im < 0.0 { '-' } else { '+' };
                write!(f, "{}{sign}{}i", Self::Real(re), Self::Real(im.abs()))
            }
        }
    }
}
