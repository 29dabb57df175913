//! One closed-loop run from start to end: its steps, its warnings, its figures and its files.
//!
//! A run of any length takes a few megabytes, since its steps wait in a temporary file.
//!
//! ```
//! use vfc::scenario::Scenario;
//!
//! let scenario = Scenario::load("paper-bfv")?;
//! let mut run = vfc_lab::run::Run::new(&scenario, &scenario.plan()?, None)?;
//! while !run.is_done() {
//!     run.step()?;
//! }
//! let report = run.finish()?;
//! assert!(report.response.final_error < 0.5 && report.warnings().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod log;
mod report;

use std::path::{Path, PathBuf};

pub use log::StepLog;
pub use report::RunReport;
use vfc::analysis::Response;
use vfc::closed_loop::{ClosedLoop, Timings};
use vfc::plan::{Plan, Review, Summary};
use vfc::roles::Piece;
use vfc::scenario::Scenario;
use vfc::trajectory::Step;

use crate::animation::Animation;
use crate::output::OutputError;
use crate::trajectory;

/// Why a run stopped short.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The loop could not be made or stepped.
    #[error(transparent)]
    Loop(#[from] vfc::Error),
    /// A file could not be written.
    #[error(transparent)]
    Output(#[from] OutputError),
}

/// In how many steps something happened, and the first of them.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    count: usize,
    first: Option<usize>,
}

impl Tally {
    fn note(&mut self, k: usize, has_happened: bool) {
        self.count += usize::from(has_happened);
        self.first = self.first.or(has_happened.then_some(k));
    }

    fn phrase(self, steps: usize) -> Option<String> {
        self.first.map(|k| format!("in {} of {steps} steps, first at k = {k}", self.count))
    }
}

/// A scenario under its encrypted controller, taken a step at a time so that the caller can show
/// progress and stop early.
#[derive(Debug)]
pub struct Run {
    scenario: Scenario,
    review: Review,
    closed_loop: ClosedLoop,
    folder: Option<PathBuf>,
    animation: Option<Animation>,
    log: StepLog,
    times: Timings,
    max_input_error: f64,
    dark: Tally,
    limited: Tally,
    saturated: Tally,
    diverged: Tally,
    background: Option<String>,
}

impl Run {
    /// The loop at step 0. If there is a `folder`, which must exist, its files will go there.
    ///
    /// # Errors
    /// If the scenario does not fit the plan, or the folder cannot be written.
    pub fn new(scenario: &Scenario, plan: &Plan, folder: Option<&Path>) -> Result<Self, RunError> {
        let animation = folder.filter(|_| scenario.frame.height() > 1).map(|folder| {
            Animation::create(&folder.join("camera.gif"), scenario.steps, scenario.period)
        });
        Ok(Self {
            scenario: scenario.clone(),
            review: Review::new(scenario, plan)?,
            closed_loop: ClosedLoop::new(scenario, plan)?,
            folder: folder.map(Path::to_owned),
            animation: animation.transpose()?,
            log: StepLog::default(),
            times: Timings::default(),
            max_input_error: 0.0,
            dark: Tally::default(),
            limited: Tally::default(),
            saturated: Tally::default(),
            diverged: Tally::default(),
            background: None,
        })
    }

    /// What is known of the loop before it runs, with the warnings to give at once.
    pub fn review(&self) -> &Review {
        &self.review
    }

    /// Whether it has taken all of the scenario's steps.
    pub fn is_done(&self) -> bool {
        self.log.len() >= self.scenario.steps
    }

    /// Takes a step.
    ///
    /// # Errors
    /// As for [`ClosedLoop::step`], or if a file cannot be written.
    pub fn step(&mut self) -> Result<Step, RunError> {
        let record = self.closed_loop.step()?;
        let (step, outcome) = (record.step, record.outcome);
        if let Some(animation) = &mut self.animation {
            let piece = outcome.piece.as_ref().filter(|_| animation.draws_next());
            animation.aim(&step.setpoint);
            animation.push(&record.frame, &piece.map_or(Ok(Vec::new()), Piece::to_bytes)?)?;
        }
        self.times.push(outcome.times);
        self.max_input_error = self.max_input_error.max(step.input_error());
        self.background = self.background.take().or(record.warning);
        self.dark.note(step.k, !outcome.reading.has_target());
        self.diverged.note(step.k, step.diverged);
        self.limited.note(step.k, outcome.regulation.as_ref().is_some_and(|r| r.is_limited));
        self.saturated.note(step.k, outcome.regulation.is_some_and(|r| r.command.saturated));
        self.log.push(&step)?;
        Ok(step)
    }

    fn warnings(&self) -> Vec<String> {
        let steps = self.log.len();
        let meanwhile = match &self.scenario.controller {
            Some(controller) => {
                format!("u held for up to {} steps and was then the safe input", controller.hold())
            }
            None => "u was zero there".into(),
        };
        let dark = self.dark.phrase(steps).map(|when| format!(
            "the camera saw no target {when}, and {meanwhile}; check the frame's size, the threshold and the loop's stability"
        ));
        let limited = self.limited.phrase(steps).map(|when| format!(
            "the controller's state was limited to its bound {when}, so u left the plain controller's; if the loop is stable, raise --state-bound"
        ));
        let diverged = self.diverged.first.map(|k| {
            format!("the plant ran away at k = {k}, and its output is shown as ±1e15 from there on")
        });
        [self.background.clone(), dark, limited, diverged].into_iter().flatten().collect()
    }

    /// Sums up the steps so far, after taking one if there are none, and writes the files.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn finish(mut self) -> Result<RunReport, RunError> {
        if self.log.is_empty() {
            self.step()?;
        }
        let mut review = self.review.clone();
        review.warnings.extend(self.warnings());
        self.scenario.steps = self.log.len();
        let plan = self.closed_loop.pipeline().plan();
        let response =
            self.log.read(|steps| Response::measure(steps.map(|s| (s.y, s.setpoint))))?;
        let mut report = RunReport {
            scenario: self.scenario.name.clone(),
            plan: Summary::of(plan),
            review,
            backend: plan.params().backend().name(),
            threads: rayon::current_num_threads(),
            median_ms: self.times.median(),
            max_input_error: self.max_input_error,
            steps_without_target: self.dark.count,
            steps_limited: self.limited.count,
            steps_saturated: self.saturated.count,
            diverged: self.diverged.count > 0,
            response: response.ok_or_else(|| OutputError::render("the run has no step"))?,
            files: Vec::new(),
            steps: self.log,
            title: report::title(&self.scenario, plan),
            source: self.scenario,
        };
        if let Some(folder) = &self.folder {
            let table = folder.join("trajectory.csv");
            let period = report.review.period;
            report.steps.read(|steps| trajectory::save_csv(&table, steps, period))??;
            let mut files = vec![table];
            for (name, chart) in report.charts()? {
                files.extend(chart.save(&folder.join(name))?);
            }
            files.extend(self.animation.map(Animation::finish).transpose()?);
            report.files = files.iter().map(|path| path.display().to_string()).collect();
        }
        Ok(report)
    }
}
