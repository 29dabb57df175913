//! `vfc sweep`.

use std::path::PathBuf;
use std::sync::OnceLock;

use vfc::frame::FrameSize;
use vfc::readout::ReadoutMode;
use vfc::scenario::Scenario;
use vfc::settings::{CameraKey, Circuit, Memory, SchemeKind};
use vfc_lab::noise::Study;
use vfc_lab::request::{Progress, SweepRequest};
use vfc_lab::sweep::{Grid, Shard, Values};
use vfc_scheme::SecretDistribution;

use super::noise::Variables;
use crate::failure::Outcome;
use crate::number::{count, real};
use crate::{interrupt, report};

/// Run the encrypted loop or an expression over a grid of parameters, and report where it works
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  vfc sweep\n  \
    vfc sweep --degree 2048,4096 --log-q 40..100:10 --log-t 16..48:8\n  \
    vfc sweep --security 128,256 --frame 500x1,640x480 --link-mbps 100\n  \
    vfc sweep --expr 'x*y*z' --degree 4096 --log-q 60..160:20 --sigma 1,3.19,64\n  \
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
    /// The milliseconds of computing in a link's delay [default: each point's measured time]
    #[arg(long, value_name = "MS", value_parser = real)]
    compute_ms: Option<f64>,
    /// The key that the camera holds, or that encrypts an expression's inputs: secret or public
    #[arg(long, value_name = "KEY", alias = "key")]
    camera_key: Option<CameraKey>,
    /// The pixels by which CKKS's u may be wrong, or y may leave the plain loop's [default: 0.5]; for an
    /// expression, the error of its approximations [default: 0.001]
    #[arg(long, value_name = "PX", value_parser = real)]
    tolerance: Option<f64>,
    #[command(flatten)]
    axes: Axes,
    #[command(flatten)]
    expression: ExpressionFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "An expression in place of the loop (see `vfc noise`)")]
struct ExpressionFlags {
    /// The expression
    #[arg(long, allow_hyphen_values = true)]
    expr: Option<String>,
    #[command(flatten)]
    variables: Variables,
    /// How many keys each point is tried under [default: 4]
    #[arg(long, value_name = "N", value_parser = count::<1, { Study::MAX_TRIALS }>)]
    trials: Option<usize>,
}

#[derive(clap::Args)]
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
    /// What the camera encrypts: full, profiles
    #[arg(long, value_name = "LIST")]
    readout: Option<Values<ReadoutMode>>,
    /// Where a controller's dynamics are computed: server, actuator
    #[arg(long, value_name = "LIST")]
    memory: Option<Values<Memory>>,
    /// Bits in its coefficients and state [default: the most that t allows]
    #[arg(long, value_name = "LIST", conflicts_with = "finest")]
    word_length: Option<Values<u32>>,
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
    /// Take the largest Δ or word length that is both secure and guaranteed
    #[arg(long)]
    finest: bool,
    /// log2 of the CKKS scale
    #[arg(long, value_name = "LIST")]
    scale_bits: Option<Values<u32>>,
    /// The errors' standard deviations, from 0.5 to 1024
    #[arg(long, value_name = "LIST")]
    sigma: Option<Values<f64>>,
    /// The secret's distributions: ternary, gaussian, sparse:H
    #[arg(long, value_name = "LIST")]
    secret: Option<Values<SecretDistribution>>,
    /// Values of B, for guarantees that fail with probability 2^-B
    #[arg(long, value_name = "LIST")]
    failure: Option<Values<u32>>,
    /// The levels that the planner aims at: 128, 192, 256
    #[arg(long, value_name = "LIST")]
    security: Option<Values<u32>>,
    /// Link speeds in Mbit/s: feed each step's time and bytes back as delay, drop the frames that do not fit, and find the best gain
    #[arg(long, value_name = "LIST")]
    link_mbps: Option<Values<f64>>,
    /// Seeds of the keys and of the scenario's noise
    #[arg(long, value_name = "LIST", alias = "seeds")]
    seed: Option<Values<u64>>,
}

impl Axes {
    fn grid(self) -> Grid {
        let mut grid = Grid::default();
        grid.finest = self.finest;
        grid.scheme = self.scheme.unwrap_or_default();
        grid.circuit = self.circuit.unwrap_or_default();
        grid.frame = self.frame.unwrap_or_default();
        grid.readout = self.readout.unwrap_or_default();
        grid.memory = self.memory.unwrap_or_default();
        grid.gain = self.gain.unwrap_or_default();
        grid.link_mbps = self.link_mbps.unwrap_or_default();
        grid.security = self.security.unwrap_or_default();
        grid.degree = self.degree.unwrap_or_default();
        grid.log_q = self.log_q.unwrap_or_default();
        grid.scale_bits = self.scale_bits.unwrap_or_default();
        grid.sigma = self.sigma.unwrap_or_default();
        grid.secret = self.secret.unwrap_or_default();
        grid.failure = self.failure.unwrap_or_default();
        grid.seed = self.seed.unwrap_or_default();
        grid.log_t = self.log_t.unwrap_or_default();
        grid.plain_modulus = self.plain_modulus.unwrap_or_default();
        grid.delta = self.delta.unwrap_or_default();
        grid.word_length = self.word_length.unwrap_or_default();
        grid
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

impl Args {
    pub fn run(self) -> Outcome {
        let mut request = SweepRequest::default();
        (request.sweep, request.out, request.shard) = (self.sweep, self.out, Some(self.shard));
        (request.grid, request.command) = (self.axes.grid(), command_line());
        let (grid, ExpressionFlags { expr, variables, trials }) =
            (&mut request.grid, self.expression);
        (grid.scenario, grid.steps, grid.timed_steps) =
            (self.scenario, self.steps, self.timed_steps);
        (grid.camera_key, grid.tolerance, grid.compute_ms) =
            (self.camera_key, self.tolerance, self.compute_ms);
        (grid.expr, grid.trials, grid.packing) = (expr, trials, variables.packing);
        (grid.input, grid.plain, grid.range) = (variables.input, variables.plain, variables.range);

        let (shard, json, bar) = (self.shard, self.json, OnceLock::new());
        let show = |Progress { done, pending, new, .. }| {
            if new == 0 && !json {
                let part =
                    if shard == Shard::WHOLE { String::new() } else { format!("shard {shard}: ") };
                // If the output is broken, printing the summary will say so.
                let _ = report::field(
                    "sweep",
                    format_args!("{part}{pending} points to run, {done} saved"),
                );
            }
            bar.get_or_init(|| report::progress(Some(pending), "points")).set_position(new as u64);
        };
        interrupt::catch()?;
        let sweep = request.load()?;
        sweep.warnings().iter().for_each(report::warn);
        let summary = request.run_loaded(&sweep, show, interrupt::is_asked);
        drop(bar);
        let summary = summary?;
        super::report::print(&summary, json)?;
        interrupt::finish(summary.new.unwrap_or(0), "points")
    }
}
