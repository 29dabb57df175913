//! Sweeps: the encrypted loop, or an expression, at every point of a grid of parameters, saved as it goes.
//!
//! `docs/sweeps.md` describes the file and the results.
//!
//! ```
//! use vfc_lab::sweep::{Grid, Results, Shard, Status, Store, Sweep};
//!
//! let mut grid = Grid::default();
//! (grid.degree, grid.log_q, grid.log_t) = ("2048".parse()?, "34,50".parse()?, "28".parse()?);
//! let (sweep, folder) = (Sweep::new(grid)?, tempfile::tempdir()?);
//! Store::open(folder.path(), &sweep, Shard::WHOLE, "an example")?.run(|_row| {}, || false)?;
//!
//! let results = Results::load(&[folder.path()])?;
//! assert_eq!([results.rows()[0].status, results.rows()[1].status], [Status::Noise, Status::Ok]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axes;
mod checks;
mod control;
mod error;
mod expression;
mod fingerprint;
mod gate;
mod grid;
mod journal;
mod keys;
mod link;
mod points;
mod reading;
mod results;
mod row;
mod run;
mod setup;
mod shard;
mod store;
mod table;
mod trace;
mod trial;
mod values;
mod varied;
mod verdict;

use std::collections::HashSet;
use std::sync::OnceLock;

pub(crate) use axes::NamedAxis;
pub use error::SweepError;
pub use grid::Grid;
pub(crate) use grid::{NAMED_AXES, Point};
#[doc(hidden)]
pub use reading::AxisFlag;
pub use results::{Results, Tally};
pub use row::{Row, Status};
pub use shard::Shard;
pub use store::Store;
pub(crate) use trace::Trace;
pub use values::{Value, Values};
pub use varied::Varied;
use vfc::circuit::CustomCircuit;
use vfc::plan::Planner;
use vfc::scenario::{Scenario, ScenarioError};
use vfc::settings::Change;

use crate::noise::Expression;

/// The most points whose scenarios are searched for warnings.
const MAX_REVIEWED: usize = 64;

/// A checked grid with its scenario: all that decides the results, but for the clock.
#[derive(Debug, Clone)]
pub struct Sweep {
    /// As it was given, for the folder's record.
    grid: Grid,
    /// With the grid's options, and what it sets that is not `pending`.
    scenario: Scenario,
    /// What the grid sets at each point: the keys under `[encryption]`, which no axis may drop, and
    /// any others that make no scenario without a varied key.
    pending: Vec<Change>,
    points: Vec<Point>,
    planner: Planner,
    /// What tells a custom circuit from others.
    custom: Option<String>,
    /// What runs in place of the loop, if anything does.
    expression: Option<Expression>,
    /// What tells the varied scenarios from others.
    variants: Vec<u8>,
    warnings: OnceLock<Vec<String>>,
}

impl Sweep {
    /// Loads the grid's scenario or expression, and lays out its points.
    ///
    /// # Errors
    /// If the scenario, the expression or a value is not valid, or there would be over [`Grid::MAX_POINTS`] points.
    pub fn new(grid: Grid) -> Result<Self, SweepError> {
        let name = grid.scenario.clone();
        Self::drafted(grid, |edits| match &name {
            Some(name) => Scenario::load_draft(name, edits),
            // What a file leaves out is the paper's, and its encryption is the planner's.
            None => Scenario::parse("name = 'paper'", "paper")?.draft_with(edits),
        })
    }

    /// The same for a scenario that is already in hand, in place of any that the grid names.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and with keys to set or vary as for [`Scenario::set`].
    pub fn of_scenario(grid: Grid, scenario: Scenario) -> Result<Self, SweepError> {
        Self::drafted(grid, |edits| match edits {
            [] => Ok(scenario.clone()),
            _ => scenario.draft_with(edits),
        })
    }

    /// `draft` gives the scenario with some of its keys changed.
    fn drafted(
        grid: Grid,
        draft: impl Fn(&[Change]) -> Result<Scenario, ScenarioError>,
    ) -> Result<Self, SweepError> {
        let points = grid.points()?;
        let resolved = grid.resolved()?;
        let edits = grid.edits();
        let mut pending: Vec<_> =
            resolved.set.iter().filter(|set| set.is_of_encryption()).cloned().collect();
        let mut scenario = match draft(&edits) {
            // A sine may be set whose frequency is varied.
            Err(cause) if !resolved.vary.is_empty() => {
                pending.extend(edits);
                draft(&[]).map_err(|_| cause)?
            }
            drafted => drafted?,
        };
        scenario.steps = grid.steps.unwrap_or(scenario.steps);
        scenario.encryption.camera_key = grid.camera_key.or(scenario.encryption.camera_key);
        // A changed key may suit only the points, which are checked below.
        if grid.changes().next().is_none() {
            scenario.validate()?;
        }
        let first = setup::edited(&scenario, &pending, &points[0]);
        resolved.check_suits(first.as_ref().unwrap_or(&scenario))?;
        let mut sweep = Self {
            pending,
            expression: grid.expression()?,
            grid,
            scenario,
            points,
            planner: Planner::new(),
            custom: None,
            variants: Vec::new(),
            warnings: OnceLock::new(),
        };
        // A gain that does not suit the plant, say, is a slip in the input and not a finding.
        match &sweep.expression {
            Some(expression) => expression::check(expression, &sweep.points)?,
            None => {
                sweep.variants = sweep.try_variants(&resolved.vary)?;
                setup::scenario(&sweep, &sweep.points[0])?;
            }
        }
        Ok(sweep)
    }

    /// This sweep, with `circuit` at every point in place of any other.
    #[must_use]
    pub fn with_circuit(self, circuit: CustomCircuit) -> Self {
        let custom = Some(format!("{circuit:?}"));
        Self { planner: self.planner.with_circuit(circuit), custom, ..self }
    }

    /// The number of points, in all shards together.
    pub fn points(&self) -> usize {
        self.points.len()
    }

    /// Whether its axes drop the scenario's own ring parameters.
    #[doc(hidden)]
    pub fn drops_ring(&self) -> bool {
        self.points.iter().any(Point::gives_ring)
    }

    /// What is valid but is likely not what was meant: the [scenario's warnings](Scenario::warnings)
    /// under the axes, each once, or an expression's.
    pub fn warnings(&self) -> Vec<String> {
        let find = || match &self.expression {
            Some(expression) => expression::warnings(expression, &self.points),
            None => self.warnings_of_scenarios(),
        };
        self.warnings.get_or_init(find).clone()
    }

    fn warnings_of_scenarios(&self) -> Vec<String> {
        // Of the named axes, only those that drop parameters differ in their warnings.
        let drops_parameters = |axis: &&NamedAxis| {
            axis.target().is_some_and(|key| !key.setting.invalidates.is_empty())
        };
        let telling: Vec<_> = NAMED_AXES.iter().filter(drops_parameters).collect();
        let mut seen = HashSet::new();
        let is_new = |point: &&Point| {
            let named: Vec<_> = telling.iter().map(|axis| (axis.at)(point)).collect();
            seen.insert((named, point.varied.iter().map(Change::text).collect::<Vec<_>>()))
        };
        let mut warnings = Vec::new();
        for point in self.points.iter().filter(is_new).take(MAX_REVIEWED) {
            // A point with no scenario is recorded as infeasible, with its reason.
            for warning in setup::scenario(self, point).iter().flat_map(Scenario::warnings) {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
        }
        warnings
    }
}
