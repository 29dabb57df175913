//! Sweeps: the encrypted loop at every point of a grid of parameters, saved as it goes.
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

mod control;
mod error;
mod gate;
mod grid;
mod journal;
mod results;
mod row;
mod setup;
mod shard;
mod store;
mod trial;
mod values;
mod verdict;

pub use error::SweepError;
pub use grid::Grid;
pub(crate) use grid::Point;
pub use results::{Results, Tally};
pub use row::{Row, Status};
pub use shard::Shard;
pub use store::Store;
pub use values::{Value, Values};
use vfc::scenario::Scenario;

/// A checked grid with its scenario: all that decides the results, but for the clock.
#[derive(Debug, Clone)]
pub struct Sweep {
    grid: Grid,
    scenario: Scenario,
    points: Vec<Point>,
}

impl Sweep {
    /// Loads the grid's scenario and lays out its points.
    ///
    /// # Errors
    /// If the scenario or a value is not valid, or there would be over [`Grid::MAX_POINTS`] points.
    pub fn new(grid: Grid) -> Result<Self, SweepError> {
        let points = grid.points()?;
        let mut scenario = match &grid.scenario {
            Some(name) => Scenario::load(name)?,
            // What a file leaves out is the paper's, and its encryption is the planner's.
            None => Scenario::parse("name = 'paper'", "paper")?,
        };
        scenario.steps = grid.steps.unwrap_or(scenario.steps);
        scenario.encryption.camera_key = grid.camera_key.or(scenario.encryption.camera_key);
        scenario.validate()?;
        // A gain that does not suit the plant is a slip in the input, not a finding.
        setup::scenario(&scenario, &points[0])?;
        Ok(Self { grid, scenario, points })
    }

    /// The number of points, in all shards together.
    pub fn points(&self) -> usize {
        self.points.len()
    }

    /// A digest that differs between sweeps, but not with how their files are spelled or named.
    pub fn fingerprint(&self) -> String {
        // Stored folders are known by this text, so a field added to any of these types must be left
        // out of it while it has its default.
        let (s, grid) = (&self.scenario, &self.grid);
        let run = (s.steps, s.period, s.frame, s.depth, s.threshold, s.seed);
        let world = (s.gain.rows(), &s.plant, &s.scene, &s.encryption);
        let options = (grid.finest, grid.tolerance(), grid.timed_steps());
        let text = serde_json::to_string(&(run, world, options, &self.points))
            .expect("these types hold no map, so they always serialise");
        blake3::hash(text.as_bytes()).to_hex()[..16].to_owned()
    }
}
