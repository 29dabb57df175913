//! One point of an expression's sweep: its parameters, its noise and its three statuses.

use vfc::settings::{Change, Encryption, KeyKind};

use super::row::{MAX_KEY_BYTES, figure};
use super::{Grid, Point, Row, Status, Sweep, SweepError};
use crate::noise::{self, Expression, Fixed, NoiseError, Request, Study};

const FOR_BFV: &str = "degree = [4096, 8192]\nlog_q = '40..220:20'\nlog_t = '17..57:8'";
const FOR_CKKS: &str = "degree = [8192, 16384]\nlog_q = '80..440:60'\nscale_bits = '25..55:10'";

fn refused(error: NoiseError) -> SweepError {
    SweepError::Invalid(error.to_string())
}

impl Grid {
    /// The expression with its inputs, if this is the sweep of one.
    pub(super) fn expression(&self) -> Result<Option<Expression>, SweepError> {
        let mut request = Request::default();
        (request.expr, request.packing) = (self.expr.clone(), self.packing);
        (request.input, request.plain) = (self.input.clone(), self.plain.clone());
        request.range = self.range.clone();
        request.tolerance = self.tolerance.filter(|_| self.expr.is_some());
        request.expression().map_err(refused)
    }

    /// The file of the sweep to run if these options come with no axis.
    pub(crate) fn built_in(&self) -> Result<&'static str, SweepError> {
        Ok(self.expression()?.map_or(Self::BUILT_IN, |expression| {
            if expression.needs_ckks() { FOR_CKKS } else { FOR_BFV }
        }))
    }
}

/// Refuses an expression that no ring would suit, which is a slip in the input and not a finding.
pub(super) fn check(expression: &Expression, points: &[Point]) -> Result<(), SweepError> {
    points.chunk_by(|a, b| a.scheme == b.scheme).try_for_each(|family| {
        let mut choices = Encryption::default();
        choices.scheme = family[0].scheme;
        expression.params(&choices).map(drop).map_err(refused)
    })
}

/// The doubts about an expression's files, and its surprises at the first point's scheme and degree.
pub(super) fn warnings(expression: &Expression, points: &[Point]) -> Vec<String> {
    let surprises = points.first().and_then(|point| {
        let mut choices = Encryption::default();
        (choices.scheme, choices.degree) = (point.scheme, point.degree);
        expression.surprises_under(&expression.params(&choices).ok()?).ok()
    });
    [expression.warnings(), surprises.unwrap_or_default()].concat()
}

/// A result's status, if it has so many `bits`.
fn status(rows: &[noise::Row], result: &noise::Row, bits: f64, wraps: bool) -> Status {
    match () {
        () if wraps => Status::Overflow,
        () if bits > result.needed => Status::Ok,
        () if rows.iter().any(|row| !row.fits) => Status::Overflow,
        () => Status::Noise,
    }
}

pub(super) fn run(expression: &Expression, sweep: &Sweep, index: usize) -> Row {
    let mut row = Row { point: index, ..Row::default() };
    if let Err(error) = fill(&mut row, expression, sweep, &sweep.points[index]) {
        row.reason = error.to_string().lines().next().unwrap_or_default().into();
    }
    row
}

fn fill(
    row: &mut Row,
    expression: &Expression,
    sweep: &Sweep,
    point: &Point,
) -> Result<(), NoiseError> {
    let grid = &sweep.grid;
    let changes = sweep.pending.iter().chain(&point.varied).cloned().chain(point.named_changes());
    let choices: Encryption = Change::read(&changes.collect::<Vec<_>>())
        .map_err(|error| NoiseError::Setting(error.to_string()))?;
    let fixed = Fixed { choices: &choices, log_q: point.log_q, log_t: point.log_t };
    let seed = point.seed.unwrap_or(0);
    row.record_wishes(point, &choices);
    row.seed = Some(seed);
    row.scheme = Some(expression.check_choices(fixed)?);

    let params = expression.params_within(fixed)?;
    row.record_params(&params);
    let study =
        Study::new(&params).trials(grid.trials()).seed(seed).key_bytes(MAX_KEY_BYTES as usize);
    let key = choices.camera_key.or(grid.camera_key).unwrap_or(KeyKind::Public);
    let profile = expression.profile(&study.key(key))?;
    let (rows, result) = (profile.rows(), profile.last());
    let may_wrap = params.is_exact() && result.headroom.is_some_and(|bits| bits < 0.0);
    row.status = status(rows, result, result.worst, result.wraps);
    row.predicted_status = status(rows, result, result.predicted, result.wraps);
    row.guaranteed_status = status(rows, result, result.guaranteed, result.wraps || may_wrap);
    (row.noise_measured, row.noise_predicted) = (figure(result.measured), figure(result.predicted));
    (row.noise_guaranteed, row.noise_needed) = (figure(result.guaranteed), figure(result.needed));
    row.range_bits = rows.iter().filter_map(|row| row.headroom).reduce(f64::min).and_then(figure);
    row.approximation = result.approximation.and_then(figure);
    row.reason = profile.warning().filter(|_| row.status != Status::Ok).unwrap_or_default();
    Ok(())
}
