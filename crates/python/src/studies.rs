//! The commands, each as one call.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use serde::Serialize;
use vfc::plan::{Review, Summary};
use vfc::security::Assessment;
use vfc::settings::{Change, Literal};
use vfc_lab::noise::Request;
use vfc_lab::output::prepare_folder;
use vfc_lab::request::SweepRequest;
use vfc_lab::run::Run;
use vfc_lab::sweep::{Results, Row};

use crate::calls::{Watch, call, call_on};
use crate::failure::Failure;
use crate::findings::{Findings, labelled};
use crate::scenario::{Scenario, encryption, settings};

/// The fields of two objects as one.
#[derive(Serialize)]
pub struct Joined<A, B> {
    #[serde(flatten)]
    pub first: A,
    #[serde(flatten)]
    pub second: B,
}

/// Its columns are y, u, the plain u and the set-point.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    scenario: &Scenario,
    out: Option<PathBuf>,
    threads: Option<usize>,
    watch: &Watch,
) -> PyResult<Findings> {
    call_on(py, threads, || {
        let (scenario, plan) = (&scenario.0, scenario.0.plan()?);
        let folder = out.as_deref().map(prepare_folder).transpose()?;
        let mut run = Run::new(scenario, &plan, folder.as_deref())?;
        let mut columns: [Vec<f64>; 4] = Default::default();
        watch.0.start(scenario.steps);
        while !run.is_done() && !watch.0.is_stopped() {
            let step = run.step()?;
            let lists = [step.y, step.u, step.u_plain, step.setpoint];
            columns.iter_mut().zip(lists).for_each(|(column, list)| column.extend(list));
            watch.0.tick();
        }
        let mut report = run.finish()?;
        let name = [("scenario", report.scenario.clone())];
        let lines = name.into_iter().chain(plan.lines()).chain(report.review.lines());
        // The columns have the steps, which would be slow as JSON.
        let (lines, steps) =
            (labelled(lines.chain(report.lines())), std::mem::take(&mut report.steps));
        let count = serde_json::json!({ "steps": steps.len() });
        let findings = Findings::new(&Joined { first: &report, second: count }, lines)?;
        report.steps = steps;
        Ok(findings.with_columns(columns).with_charts(move || {
            Ok(report.charts()?.into_iter().map(|(name, chart)| (name.into(), chart)).collect())
        }))
    })
}

/// The plan and its review.
#[pyfunction]
pub fn plan(py: Python<'_>, scenario: &Scenario) -> PyResult<Findings> {
    call(py, || {
        let plan = scenario.0.plan()?;
        let review = Review::new(&scenario.0, &plan)?;
        let lines = labelled(plan.lines().into_iter().chain(review.lines()));
        Findings::new(&Joined { first: Summary::of(&plan), second: review }, lines)
    })
}

/// The estimate for a degree and a modulus.
#[pyfunction]
pub fn security(py: Python<'_>, degree: usize, log_q: f64, flags: &str) -> PyResult<Findings> {
    call(py, || {
        let assessment = Assessment::new(degree, log_q, &encryption(flags, false)?)?;
        Findings::new(&assessment, labelled(assessment.lines()))
    })
}

/// A study of noise.
#[pyfunction]
pub fn noise(
    py: Python<'_>,
    options: &str,
    flags: &str,
    threads: Option<usize>,
    watch: &Watch,
) -> PyResult<Findings> {
    call_on(py, threads, || {
        let mut request: Request = settings(options)?;
        request.encryption = encryption(flags, false)?;
        let progress = watch.0.clone();
        progress.start(request.trials());
        let asked = progress.clone();
        let mut report = request.run_with(move || progress.tick(), move || asked.is_stopped())?;
        // The text shows only the first of the slots.
        let rest = report.values.split_off(report.values.len().min(16));
        let text = report.to_string();
        report.values.extend(rest);
        Ok(Findings::new(&report, text)?.with_charts(move || {
            let profile = &report.profile;
            let has_sources = profile.rows().iter().any(|row| row.shares.is_some());
            let sources = has_sources.then(|| ("sources".into(), profile.sources()));
            let usual =
                [("budget".into(), profile.chart()), ("histogram".into(), profile.histogram())];
            Ok(usual.into_iter().chain(sources).collect())
        }))
    })
}

/// What a sweep is of, and where it goes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SweepCall {
    file: Option<PathBuf>,
    scenario: Option<Py<Scenario>>,
    grid: String,
    /// The ring parameters among the scenario's keywords, each as `KEY=VALUE`.
    ring: Vec<String>,
    out: PathBuf,
    is_kept: bool,
    shard: Option<String>,
    command: String,
}

/// The value of a varied key in a row.
#[derive(Serialize)]
#[serde(untagged)]
enum Cell {
    Switch(bool),
    Whole(u128),
    Real(f64),
    Text(String),
}

impl Cell {
    fn of(change: Change) -> Self {
        match *change.value() {
            Literal::Switch(truth) => Self::Switch(truth),
            Literal::Whole(whole) => Self::Whole(whole),
            Literal::Real(real) => Self::Real(real),
            _ => Self::Text(change.text()),
        }
    }
}

type FullRow<'r> = Joined<&'r Row, BTreeMap<String, Option<Cell>>>;

fn with_varied_keys(results: &Results) -> Vec<FullRow<'_>> {
    let keys = results.varied_keys();
    let full = |row| {
        let cell = |key: &&str| ((*key).to_owned(), results.varied(row, key).map(Cell::of));
        Joined { first: row, second: keys.iter().map(cell).collect() }
    };
    results.rows().iter().map(full).collect()
}

/// A sweep, whose JSON has its `rows` too.
#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    given: SweepCall,
    threads: Option<usize>,
    watch: &Watch,
) -> PyResult<Findings> {
    call_on(py, threads, || {
        let mut request = SweepRequest::default();
        request.sweep = given.file.clone();
        request.out = Some(given.out.clone());
        request.grid = settings(&given.grid)?;
        request.command = given.command.clone();
        request.scenario = given.scenario.as_ref().map(|scenario| scenario.get().0.clone());
        request.shard =
            given.shard.as_deref().map(str::parse).transpose().map_err(Failure::input)?;
        let mut sweep = request.load()?;
        // Ring parameters that were given as keywords must outlast the axes that drop a scenario's.
        if sweep.drops_ring() && !given.ring.is_empty() {
            for change in given.ring.iter().rev() {
                request.grid.set.insert(0, change.parse()?);
            }
            sweep = request.load()?;
        }
        let mut summary = request.run_loaded(
            &sweep,
            |now| if now.new == 0 { watch.0.start(now.pending) } else { watch.0.tick() },
            || watch.0.is_stopped(),
        )?;
        summary.files.retain(|_| given.is_kept);
        let rows = BTreeMap::from([("rows", with_varied_keys(&summary.results))]);
        Ok(Findings::new(&Joined { first: &summary, second: rows }, &summary)?.with_charts(
            move || {
                let figures = vfc_lab::report::figures(&summary.results);
                Ok(figures.into_iter().map(|figure| (figure.name, figure.chart)).collect())
            },
        ))
    })
}
