//! `vfc sweep`.

use std::path::PathBuf;
use std::sync::OnceLock;

use vfc_lab::noise::Study;
use vfc_lab::request::{Progress, SweepRequest};
use vfc_lab::sweep::Shard;

use super::noise::Variables;
use crate::axes::AxisFlags;
use crate::failure::CommandResult;
use crate::number::{count, real};
use crate::{interrupt, report};

/// Run the encrypted loop or an expression over a grid of parameters, and report where it works
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  vfc sweep\n  \
    vfc sweep --degree 2048,4096 --log-q 40..100:10 --log-t 16..48:8\n  \
    vfc sweep --security 128,256 --frame 500x1,640x480 --link-mbps 100\n  \
    vfc sweep --scenario ball-and-plate --vary plant.delay=0..5 --vary controller.scale=0.5,1,2\n  \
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
    /// How many more steps each point is timed for, alone [default: 5]
    #[arg(long, value_name = "N", value_parser = count::<1, 1000>)]
    timed_steps: Option<usize>,
    /// The milliseconds of computing in a link's delay [default: each point's measured time]
    #[arg(long, value_name = "MS", value_parser = real)]
    compute_ms: Option<f64>,
    /// Take the largest Δ or word length that is both secure and guaranteed
    #[arg(long)]
    finest: bool,
    /// The pixels by which CKKS's u may be wrong, or y may leave the plain loop's [default: 0.5]; for an
    /// expression, the error of its approximations [default: 0.001]
    #[arg(long, value_name = "PX", value_parser = real)]
    tolerance: Option<f64>,
    #[command(flatten)]
    axes: AxisFlags,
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
    pub fn run(self) -> CommandResult {
        let mut request = SweepRequest::default();
        request.sweep = self.sweep;
        request.out = self.out;
        request.shard = Some(self.shard);
        request.command = command_line();
        request.grid = self.axes.0;

        let ExpressionFlags { expr, variables, trials } = self.expression;
        let grid = &mut request.grid;
        grid.scenario = self.scenario;
        grid.timed_steps = self.timed_steps;
        grid.compute_ms = self.compute_ms;
        grid.finest = self.finest;
        grid.tolerance = self.tolerance;
        grid.expr = expr;
        grid.trials = trials;
        grid.packing = variables.packing;
        grid.input = variables.input;
        grid.plain = variables.plain;
        grid.range = variables.range;

        let Self { shard, json, .. } = self;
        let bar = OnceLock::new();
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
