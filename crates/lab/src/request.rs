//! `vfc sweep` and `vfc report`, each as one call.
//!
//! ```
//! use vfc_lab::request::SweepRequest;
//!
//! let (mut request, folder) = (SweepRequest::default(), tempfile::tempdir()?);
//! request.grid.expr = Some("x*y".into());
//! (request.grid.degree, request.grid.log_q) = ("2048".parse()?, "40,90".parse()?);
//! request.out = Some(folder.path().into());
//! let summary = request.run(|progress| eprintln!("{} new", progress.new), || false)?;
//! assert_eq!((summary.points, summary.new, summary.tally.as_predicted), (2, Some(2), 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt::{self, Display, Formatter};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use vfc::scenario::Scenario;

use crate::output::fresh_folder;
use crate::sweep::{Grid, Results, Shard, Store, Sweep, SweepError, Tally};

/// The options of `vfc sweep`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SweepRequest {
    /// A file of axes and options. With none, and no axis in `grid`, a built-in sweep runs.
    pub sweep: Option<PathBuf>,
    /// Axes and options that replace the file's, each named as its flag.
    pub grid: Grid,
    /// A scenario in hand, in place of any that the file or the grid names.
    pub scenario: Option<Scenario>,
    /// The folder for the results. By default, one under `out` that is named after the sweep.
    pub out: Option<PathBuf>,
    /// The part to run. By default, all.
    pub shard: Option<Shard>,
    /// The command or call that asked for it, which the report shows.
    pub command: String,
}

/// How far a shard has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The points that earlier runs saved.
    pub done: usize,
    /// The points that this run set out to do.
    pub pending: usize,
    /// Those of them that it has saved.
    pub new: usize,
}

/// The options of `vfc report`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReportRequest {
    /// The folders that parts of one sweep wrote.
    pub folders: Vec<PathBuf>,
    /// The folder for the report. By default the only one given, or else a new one under `out`.
    pub out: Option<PathBuf>,
}

/// What a folder now holds. It serialises to the object of `--json`, and displays as the
/// commands' summary.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The points in the whole sweep.
    pub points: usize,
    /// Those that are saved.
    pub saved: usize,
    /// For a sweep, those that this run added.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<usize>,
    /// The shards that are absent or unfinished, each like `2/8`.
    pub missing_shards: Vec<String>,
    /// How the saved points went.
    #[serde(flatten)]
    pub tally: Tally,
    /// The table, the page, and the folder of figures if there is one.
    pub files: Vec<String>,
    /// For a sweep, [what is likely not as meant](Sweep::warnings).
    pub warnings: Vec<String>,
    /// The rows themselves.
    #[serde(skip)]
    pub results: Results,
}

impl SweepRequest {
    /// The sweep that the file and the options come to.
    ///
    /// # Errors
    /// If the file cannot be read, or as for [`Sweep::new`].
    pub fn load(&self) -> Result<Sweep, SweepError> {
        let base = match &self.sweep {
            Some(path) => Grid::load(path).map_err(|error| match Scenario::load(path) {
                Ok(_) => SweepError::Invalid(format!(
                    "{} is a scenario, not a sweep; give it with --scenario",
                    path.display()
                )),
                Err(_) => error,
            })?,
            None if self.grid.has_axes() => Grid::default(),
            None => Grid::parse(self.grid.built_in()?, "the built-in sweep")?,
        };
        let grid = base.with(self.grid.clone());
        match &self.scenario {
            Some(scenario) => Sweep::of_scenario(grid, scenario.clone()),
            None => Sweep::new(grid),
        }
    }

    /// Runs the points that the folder lacks, and writes its report. `on_progress` is called once
    /// before the first, and then as each is saved. Once `should_stop`, the report is of those so far.
    ///
    /// # Errors
    /// Those of [`load`](Self::load), of [`Store`] and of writing the report.
    pub fn run(
        &self,
        on_progress: impl Fn(Progress) + Sync,
        should_stop: impl Fn() -> bool + Sync,
    ) -> Result<Summary, SweepError> {
        self.run_loaded(&self.load()?, on_progress, should_stop)
    }

    /// The same for the sweep that [`load`](Self::load) gave, whose warnings can thus be shown first.
    ///
    /// # Errors
    /// Those of [`Store`] and of writing the report.
    #[doc(hidden)]
    pub fn run_loaded(
        &self,
        sweep: &Sweep,
        on_progress: impl Fn(Progress) + Sync,
        should_stop: impl Fn() -> bool + Sync,
    ) -> Result<Summary, SweepError> {
        let named = || Path::new("out").join(format!("sweep-{}", &sweep.fingerprint()[..8]));
        let folder = self.out.clone().unwrap_or_else(named);
        let store = Store::open(&folder, sweep, self.shard.unwrap_or(Shard::WHOLE), &self.command)?;
        let start = Progress { done: store.done(), pending: store.pending(), new: 0 };
        on_progress(start);
        let count = AtomicUsize::new(1);
        let new = store.run(
            |_| on_progress(Progress { new: count.fetch_add(1, Relaxed), ..start }),
            should_stop,
        )?;
        let summary = Summary::publish(Results::load(&[&folder])?, &folder, Some(new))?;
        Ok(Summary { warnings: sweep.warnings(), ..summary })
    }
}

impl ReportRequest {
    /// Merges the folders, and writes one report.
    ///
    /// # Errors
    /// Those of [`Results::load`], or if the report's folder holds other results or cannot be written.
    pub fn run(&self) -> Result<Summary, SweepError> {
        let results = Results::load(&self.folders)?;
        let folder = match (&self.out, &self.folders[..]) {
            (Some(folder), _) | (None, [folder]) => folder.clone(),
            (None, _) => fresh_folder("out".as_ref(), "report")?,
        };
        Summary::publish(results.keep_in(&folder)?, &folder, None)
    }
}

impl Summary {
    fn publish(results: Results, folder: &Path, new: Option<usize>) -> Result<Self, SweepError> {
        let files = crate::report::save(&results, folder)?;
        let files = [files.table, files.page, files.figures];
        Ok(Self {
            points: results.points(),
            saved: results.rows().len(),
            new,
            missing_shards: results.missing().keys().map(ToString::to_string).collect(),
            tally: Tally::of(results.rows()),
            files: files
                .iter()
                .filter(|path| path.exists())
                .map(|path| path.display().to_string())
                .collect(),
            warnings: Vec::new(),
            results,
        })
    }
}

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let points = ("points", format!("{} of {}", self.saved, self.points));
        let files = self.files.iter().map(|file| ("wrote", file.clone()));
        let mut lines = [points].into_iter().chain(self.tally.lines()).chain(files);
        lines.try_for_each(|(label, text)| writeln!(f, "{label:<12}{text}"))
    }
}
