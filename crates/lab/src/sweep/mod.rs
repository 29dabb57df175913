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

mod checks;
mod control;
mod error;
mod expression;
mod gate;
mod grid;
mod journal;
mod link;
mod points;
mod results;
mod row;
mod run;
mod setup;
mod shard;
mod store;
mod trace;
mod trial;
mod values;
mod verdict;

use std::collections::HashSet;

pub use error::SweepError;
pub use grid::Grid;
pub(crate) use points::Point;
pub use results::{Results, Tally};
pub use row::{Row, Status};
pub use shard::Shard;
pub use store::Store;
pub(crate) use trace::Trace;
pub use values::{Value, Values};
use vfc::circuit::CustomCircuit;
use vfc::plan::Planner;
use vfc::readout::Readout;
use vfc::scenario::Scenario;

use crate::noise::Expression;

/// The most points whose scenarios are searched for warnings.
const MAX_REVIEWED: usize = 64;

/// A checked grid with its scenario: all that decides the results, but for the clock.
#[derive(Debug, Clone)]
pub struct Sweep {
    grid: Grid,
    scenario: Scenario,
    points: Vec<Point>,
    planner: Planner,
    /// What tells a custom circuit from others.
    custom: Option<String>,
    /// What runs in place of the loop, if anything does.
    expression: Option<Expression>,
}

impl Sweep {
    /// Loads the grid's scenario or expression, and lays out its points.
    ///
    /// # Errors
    /// If the scenario, the expression or a value is not valid, or there would be over [`Grid::MAX_POINTS`] points.
    pub fn new(grid: Grid) -> Result<Self, SweepError> {
        let scenario = match &grid.scenario {
            Some(name) => Scenario::load(name)?,
            // What a file leaves out is the paper's, and its encryption is the planner's.
            None => Scenario::parse("name = 'paper'", "paper")?,
        };
        Self::of_scenario(grid, scenario)
    }

    /// The same for a scenario that is already in hand, in place of any that the grid names.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn of_scenario(grid: Grid, mut scenario: Scenario) -> Result<Self, SweepError> {
        let (points, planner) = (grid.points()?, Planner::new());
        scenario.steps = grid.steps.unwrap_or(scenario.steps);
        scenario.encryption.camera_key = grid.camera_key.or(scenario.encryption.camera_key);
        scenario.validate()?;
        grid.check_suits(&scenario)?;
        let expression = grid.expression()?;
        match &expression {
            Some(expression) => expression::check(expression, &points)?,
            // A gain that does not suit the plant is a slip in the input, not a finding.
            None => drop(setup::scenario(&scenario, &planner, &points[0])?),
        }
        Ok(Self { grid, scenario, points, planner, custom: None, expression })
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

    /// What is valid but is likely not what was meant: the [scenario's warnings](Scenario::warnings)
    /// under the axes, each once, or an expression's.
    pub fn warnings(&self) -> Vec<String> {
        if let Some(expression) = &self.expression {
            return expression::warnings(expression, &self.points);
        }
        let mut warnings = Vec::new();
        // Only these axes bear on a warning, so one point stands for all that share them.
        let mut kinds = HashSet::new();
        let kind = |p: &Point| {
            let ring = (p.scheme, p.circuit, p.security, p.failure, p.readout);
            format!("{:?}", (p.frame, ring, p.sigma, p.secret))
        };
        for point in self.points.iter().filter(|point| kinds.insert(kind(point))).take(MAX_REVIEWED)
        {
            // A point with no scenario is recorded as infeasible, with its reason.
            let scenario = setup::scenario(&self.scenario, &self.planner, point);
            for warning in scenario.iter().flat_map(Scenario::warnings) {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
        }
        warnings
    }

    /// A digest that differs between sweeps, but not with how their files are spelled or named.
    pub fn fingerprint(&self) -> String {
        // Stored folders are known by this text, so a field added to any of these types must be left
        // out of it while it has its default.
        let (s, grid) = (&self.scenario, &self.grid);
        let run = (s.steps, s.period, s.frame, s.depth, s.threshold, s.seed);
        let world = (s.gain.rows(), &s.plant, &s.scene, &s.encryption);
        let options = (grid.finest, grid.tolerance(), grid.timed_steps());
        let always = "these types hold no map, so they always serialise";
        let mut bytes = match &self.expression {
            Some(own) => {
                serde_json::to_vec(&(own.identity(), grid.camera_key, grid.trials(), &self.points))
            }
            None => serde_json::to_vec(&(run, world, options, &self.points)),
        }
        .expect(always);
        bytes.extend(self.custom.iter().flat_map(|text| text.bytes()));
        if let Some(controller) = &s.controller {
            bytes.extend(serde_json::to_vec(controller).expect(always));
        }
        bytes.extend(grid.compute_ms.into_iter().flat_map(f64::to_le_bytes));
        if s.readout != Readout::default() {
            bytes.extend(s.readout.to_bytes());
        }
        blake3::hash(&bytes).to_hex()[..16].to_owned()
    }
}
