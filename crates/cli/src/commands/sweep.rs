//! `vfc sweep`.

use std::path::{Path, PathBuf};

use vfc::frame::FrameSize;
use vfc::scenario::Scenario;
use vfc::settings::{CameraKey, Circuit, SchemeKind};
use vfc_lab::sweep::{Grid, Results, Shard, Store, Sweep, Values};

use crate::failure::{Failure, Outcome};
use crate::flags::{count, real};
use crate::{interrupt, report};

/// Run the encrypted loop over a grid of parameters, and report control against security
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  vfc sweep\n  \
    vfc sweep --degree 2048,4096 --log-q 40..100:10 --log-t 16..48:8\n  \
    vfc sweep --security 128,256 --frame 500x1,640x480 --link-mbps 100\n  \
    vfc sweep sweep.toml --shard 2/8 --out runs/big\n\n\
    Run the same command again to resume. `vfc init sweep` writes a file to start from.")]
pub struct Args {
    /// A TOML file of axes, which flags override [default: a built-in sweep, unless an axis is given]
    sweep: Option<PathBuf>,
    /// The folder for the results [default: one under out/, named after the sweep]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N", default_value_t = Shard::WHOLE)]
    shard: Shard,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// A TOML file or a built-in scenario [default: the paper's stage]
    #[arg(long)]
    scenario: Option<PathBuf>,
    /// How many steps each point runs
    #[arg(long, value_name = "N", value_parser = count::<1, { Scenario::MAX_STEPS }>)]
    steps: Option<usize>,
    /// How many more steps each point is timed for, alone [default: 5]
    #[arg(long, value_name = "N", value_parser = count::<1, 1000>)]
    timed_steps: Option<usize>,
    /// The key that the camera holds: secret or public
    #[arg(long, value_name = "KEY")]
    camera_key: Option<CameraKey>,
    /// The error in u, in pixels, past which CKKS has failed [default: 0.5]
    #[arg(long, value_name = "PX", value_parser = real)]
    tolerance: Option<f64>,
    #[command(flatten)]
    axes: Axes,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Axes (each a list: 1,2,5 or FROM..TO:STEP or FROM..TO:xFACTOR)")]
struct Axes {
    /// Schemes: bfv, ckks
    #[arg(long, value_name = "LIST")]
    scheme: Option<Values<SchemeKind>>,
    /// Circuits: paper, naive, fast
    #[arg(long, value_name = "LIST")]
    circuit: Option<Values<Circuit>>,
    /// Frame sizes, such as 500x1,640x480
    #[arg(long, value_name = "LIST")]
    frame: Option<Values<FrameSize>>,
    /// Gains: K times the identity
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    gain: Option<Values<f64>>,
    /// Ring degrees N
    #[arg(long, value_name = "LIST")]
    degree: Option<Values<usize>>,
    /// Bits in the whole modulus Q·P
    #[arg(long, value_name = "LIST")]
    log_q: Option<Values<u32>>,
    /// Bits in BFV's plaintext modulus t
    #[arg(long, value_name = "LIST", conflicts_with = "plain_modulus")]
    log_t: Option<Values<u32>>,
    /// t itself
    #[arg(long, value_name = "LIST")]
    plain_modulus: Option<Values<u128>>,
    /// Δ [default: the largest power of two that t allows]
    #[arg(long, value_name = "LIST", conflicts_with = "finest")]
    delta: Option<Values<u64>>,
    /// Take the largest Δ that is both secure and guaranteed
    #[arg(long)]
    finest: bool,
    /// log2 of the CKKS scale
    #[arg(long, value_name = "LIST")]
    scale_bits: Option<Values<u32>>,
    /// The levels that the planner aims at: 128, 192, 256
    #[arg(long, value_name = "LIST")]
    security: Option<Values<u32>>,
    /// Link speeds in Mbit/s: feed each step's time and bytes back as delay, and find the best gain
    #[arg(long, value_name = "LIST")]
    link_mbps: Option<Values<f64>>,
    /// Seeds of the keys and of the scenario's noise
    #[arg(long, value_name = "LIST", alias = "seeds")]
    seed: Option<Values<u64>>,
}

impl Axes {
    fn lay_over(self, grid: &mut Grid) {
        fn replace<T>(axis: &mut T, flag: Option<T>) {
            flag.into_iter().for_each(|values| *axis = values);
        }
        // A flag also replaces the other way of saying the same thing.
        if self.log_t.is_some() || self.plain_modulus.is_some() {
            grid.log_t = self.log_t.unwrap_or_default();
            grid.plain_modulus = self.plain_modulus.unwrap_or_default();
        }
        if self.delta.is_some() || self.finest {
            (grid.delta, grid.finest) = (self.delta.unwrap_or_default(), self.finest);
        }
        replace(&mut grid.scheme, self.scheme);
        replace(&mut grid.circuit, self.circuit);
        replace(&mut grid.frame, self.frame);
        replace(&mut grid.gain, self.gain);
        replace(&mut grid.degree, self.degree);
        replace(&mut grid.log_q, self.log_q);
        replace(&mut grid.scale_bits, self.scale_bits);
        replace(&mut grid.security, self.security);
        replace(&mut grid.link_mbps, self.link_mbps);
        replace(&mut grid.seed, self.seed);
    }
}

/// This process's arguments, quoted for a POSIX shell.
fn command_line() -> String {
    let quoted = std::env::args_os().skip(1).map(|word| {
        let word = word.to_string_lossy();
        let is_safe = |c: char| c.is_ascii_alphanumeric() || "-_.,/:=+".contains(c);
        if !word.is_empty() && word.chars().all(is_safe) {
            format!(" {word}")
        } else {
            format!(" '{}'", word.replace('\'', r"'\''"))
        }
    });
    "vfc".to_owned() + &quoted.collect::<String>()
}

fn load(path: &Path) -> Outcome<Grid> {
    Grid::load(path).map_err(|error| match Scenario::load(path) {
        Ok(_) => Failure::Usage(format!(
            "{} is a scenario, not a sweep; give it with --scenario",
            path.display()
        )),
        Err(_) => error.into(),
    })
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut grid = match &self.sweep {
            Some(path) => load(path)?,
            None if self.axes == Axes::default() => {
                Grid::parse(Grid::BUILT_IN, "the built-in sweep")?
            }
            None => Grid::default(),
        };
        self.axes.lay_over(&mut grid);
        grid.scenario = self.scenario.or(grid.scenario);
        grid.steps = self.steps.or(grid.steps);
        grid.timed_steps = self.timed_steps.or(grid.timed_steps);
        grid.camera_key = self.camera_key.or(grid.camera_key);
        grid.tolerance = self.tolerance.or(grid.tolerance);
        let sweep = Sweep::new(grid)?;
        let named = || Path::new("out").join(format!("sweep-{}", &sweep.fingerprint()[..8]));
        let folder = self.out.unwrap_or_else(named);

        interrupt::catch()?;
        let store = Store::open(&folder, &sweep, self.shard, &command_line())?;
        if !self.json {
            let (shard, done, pending) = (self.shard, store.done(), store.pending());
            let part =
                if shard == Shard::WHOLE { String::new() } else { format!("shard {shard}: ") };
            let points = format!("{part}{pending} points to run, {done} saved");
            report::preface(report::field("sweep", points))?;
        }
        let bar = report::progress(Some(store.pending()), "points");
        let ran = store.run(|_| bar.inc(1), interrupt::is_asked)?;
        drop(bar);

        super::report::publish(&Results::load(&[&folder])?, &folder, Some(ran), self.json)?;
        interrupt::finish(ran, "points")
    }
}
