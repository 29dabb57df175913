//! The saved rows of a sweep, merged from its folders.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use vfc::settings::Change;

use super::journal::{self, Manifest};
use super::trace::Entry;
use super::{Point, Row, Shard, Status, SweepError, Trace, Varied};
use crate::output::OutputError;

/// The most shards that a message names one by one.
const NAMED_SHARDS: usize = 64;

/// All that the folders of one sweep hold, with each point once.
#[derive(Debug, Clone)]
pub struct Results {
    /// One for each folder.
    pub(crate) manifests: Vec<Manifest>,
    pub(crate) points: Vec<Point>,
    rows: Vec<Row>,
    /// By point. A folder of the first release has none.
    pub(crate) traces: BTreeMap<usize, Trace>,
    /// The most parts that any run split the sweep into.
    shards: usize,
}

/// How some rows went, and how well that was foreseen.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The number of rows with each measured status.
    pub statuses: BTreeMap<Status, usize>,
    /// Those of the `ok` rows that control badly all the same.
    pub degraded: usize,
    /// The rows that ran: all but those that were infeasible as predicted.
    pub ran: usize,
    /// Those of them whose status was the predicted one.
    pub as_predicted: usize,
    /// The rows that were guaranteed to work.
    pub guaranteed: usize,
    /// Those of them that did not.
    pub guaranteed_failed: usize,
}

impl Tally {
    /// Counts these rows.
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let mut tally = Self::default();
        for row in rows {
            *tally.statuses.entry(row.status).or_default() += 1;
            tally.degraded += usize::from(row.degraded == Some(true));
            if row.status.min(row.predicted_status) != Status::Infeasible {
                tally.ran += 1;
                tally.as_predicted += usize::from(row.status == row.predicted_status);
            }
            if row.guaranteed_status == Status::Ok {
                tally.guaranteed += 1;
                tally.guaranteed_failed += usize::from(row.status != Status::Ok);
            }
        }
        tally
    }

    /// Labelled lines for a summary.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let Self { statuses, degraded, ran, as_predicted, guaranteed, guaranteed_failed } = self;
        let count = |(&status, n)| match status {
            Status::Ok if *degraded > 0 => {
                format!("{n} ok ({degraded} of them with degraded control)")
            }
            _ => format!("{n} {status}"),
        };
        let counts: Vec<_> = statuses.iter().map(count).collect();
        vec![
            ("measured", if counts.is_empty() { "nothing yet".into() } else { counts.join(", ") }),
            ("predicted", format!("right for {as_predicted} of the {ran} points that ran")),
            ("guaranteed", format!("{guaranteed} points, of which {guaranteed_failed} failed")),
        ]
    }
}

impl Results {
    /// Merges the folders that shards of one sweep wrote.
    ///
    /// # Errors
    /// If there is no folder, or one holds no sweep, a different sweep or a damaged file.
    pub fn load(folders: &[impl AsRef<Path>]) -> Result<Self, SweepError> {
        let manifests = folders.iter().map(|folder| Manifest::read(folder.as_ref()));
        let manifests = manifests.collect::<Result<Vec<_>, _>>()?;
        let first = manifests.first().ok_or(SweepError::Invalid("name a sweep's folder".into()))?;
        let (points, mut saved, mut shards) = (first.grid.points()?, BTreeMap::new(), 1);
        for (folder, manifest) in folders.iter().map(AsRef::as_ref).zip(&manifests) {
            if manifest.fingerprint != first.fingerprint {
                return Err(SweepError::Different(folder.to_owned()));
            }
            shards = journal::shards_in(folder)?.iter().map(|s| s.count).fold(shards, usize::max);
            for entry in journal::rows(folder, points.len())? {
                saved.entry(entry.row.point).or_insert(entry);
            }
        }
        let traces =
            saved.iter_mut().filter_map(|(&point, entry)| Some((point, entry.trace.take()?)));
        let (traces, rows) =
            (traces.collect(), saved.into_values().map(|entry| entry.row).collect());
        Ok(Self { manifests, points, rows, traces, shards })
    }

    /// Makes `folder` one of this sweep's, with all these rows, and returns all that it then holds.
    ///
    /// # Errors
    /// If the folder holds other results or a damaged file, or cannot be written.
    #[doc(hidden)]
    pub fn keep_in(&self, folder: &Path) -> Result<Self, SweepError> {
        self.manifests[0].claim(folder)?;
        let entry =
            |row: &Row| Entry { row: row.clone(), trace: self.traces.get(&row.point).cloned() };
        journal::merge(folder, &self.rows.iter().map(entry).collect::<Vec<_>>(), self.points())?;
        let held = Self::load(&[folder])?;
        Ok(Self { manifests: self.manifests.clone(), shards: self.shards.max(held.shards), ..held })
    }

    /// The rows, in the order of their points.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The number of points in the whole sweep.
    pub fn points(&self) -> usize {
        self.points.len()
    }

    /// The keys in the sweep's `vary`, sorted. Each has a column of that name.
    pub fn varied_keys(&self) -> Vec<&str> {
        let mut keys: Vec<_> = self.manifests[0].grid.vary.iter().map(Varied::key).collect();
        keys.sort_unstable();
        keys
    }

    /// The value that one of those keys has in `row`. `None` where it does not apply, as t does not
    /// to CKKS.
    pub fn varied(&self, row: &Row, key: &str) -> Option<Change> {
        let axis = self.manifests[0].grid.vary.iter().find(|axis| axis.key() == key)?;
        self.points.get(row.point)?.value_of(axis.target())
    }

    pub(crate) fn is_of_expression(&self) -> bool {
        self.manifests[0].grid.expr.is_some()
    }

    /// The shards that are absent or unfinished, each with the number of points that it lacks.
    pub fn missing(&self) -> BTreeMap<Shard, usize> {
        let mut missing = BTreeMap::new();
        for point in 0..self.points() {
            if self.rows.binary_search_by_key(&point, |row| row.point).is_err() {
                *missing.entry(Shard::of(point, self.shards)).or_default() += 1;
            }
        }
        missing
    }

    /// A sentence that names what is missing, if anything is.
    #[doc(hidden)]
    pub fn describe_missing(&self) -> Option<String> {
        let missing = self.missing();
        let named = missing.iter().take(NAMED_SHARDS);
        let mut names: Vec<_> =
            named.map(|(shard, n)| format!("shard {shard} lacks {n}")).collect();
        if missing.len() > NAMED_SHARDS {
            names.push(format!("and so do {} more shards", missing.len() - NAMED_SHARDS));
        }
        let (lacking, all) = (self.points() - self.rows.len(), self.points());
        (lacking > 0)
            .then(|| format!("{lacking} of {all} points are missing: {}", names.join(", ")))
    }

    /// The rows as CSV, under a line of column names. The varied keys come last.
    ///
    /// # Errors
    /// Only if the CSV writer fails.
    pub fn to_csv(&self) -> Result<Vec<u8>, OutputError> {
        super::table::to_csv(self).map_err(OutputError::render)
    }
}
