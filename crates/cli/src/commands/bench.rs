//! `vfc bench`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use clap::Subcommand;
use serde::Serialize;
use vfc::closed_loop::RoleTimes;
use vfc::plan;
use vfc::settings::Circuit;
use vfc_lab::bench::{self, Operation, Workbench};

use crate::failure::CommandResult;
use crate::number;
use crate::report;

/// Time the paper's Table 1, or the BFV operations
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc bench paper --threads 1\n  VFC_BACKEND=avx2 vfc bench ops --threads 1 --json"
)]
pub struct Args {
    #[command(subcommand)]
    work: Work,
    /// How many timed runs to take the median of
    #[arg(long, global = true, value_name = "N", default_value = "31", value_parser = number::count::<1, 100_000>)]
    runs: usize,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Work {
    /// Each role's time at the paper's parameters, packed and naive
    #[command(after_help = "Example:\n  vfc bench paper --skip-naive --threads 1 --json")]
    Paper {
        /// Leave out the slow row, which is run once
        #[arg(long)]
        skip_naive: bool,
        /// Time the packed row alone, doing as SEAL does: nine digits, a whole key switch for each
        /// rotation, and decryption with every prime
        #[arg(long)]
        as_seal: bool,
    },
    /// BFV's operations at N = 4096, 8192 and 16384, in microseconds
    #[command(after_help = "Example:\n  vfc bench ops --threads 1")]
    Ops,
}

#[derive(Serialize)]
struct Table1 {
    median_ms: RoleTimes,
    u: f64,
    naive_ms: Option<RoleTimes>,
    backend: &'static str,
    threads: usize,
    #[serde(flatten)]
    plan: plan::Summary,
}

impl Args {
    pub fn run(self) -> CommandResult {
        match self.work {
            Work::Paper { skip_naive, as_seal } => self.paper(skip_naive || as_seal, as_seal),
            Work::Ops => self.ops(),
        }
    }

    fn paper(&self, skip_naive: bool, as_seal: bool) -> CommandResult {
        let bar = report::progress(Some(2 - usize::from(skip_naive)), "circuits");
        let packed = if as_seal {
            bench::paper_as_seal(self.runs)?
        } else {
            bench::paper(Circuit::Paper, self.runs)?
        };
        bar.inc(1);
        let naive_ms =
            if skip_naive { None } else { Some(bench::paper(Circuit::Naive, 1)?.median_ms) };
        drop(bar);
        let params = packed.plan.params();
        if self.json {
            let (backend, threads, plan) = (
                params.backend().name(),
                rayon::current_num_threads(),
                plan::Summary::of(&packed.plan),
            );
            return report::json(&Table1 {
                median_ms: packed.median_ms,
                u: packed.u,
                naive_ms,
                backend,
                threads,
                plan,
            });
        }
        report::field("parameters", params)?;
        report::backend(params)?;
        let mut out = io::stdout();
        writeln!(
            out,
            "\n{:<12}{:>10}{:>10}{:>10}{:>10}",
            "ms", "camera", "server", "actuator", "step"
        )?;
        for (name, times) in [("packed", Some(packed.median_ms)), ("naive", naive_ms)] {
            if let Some(RoleTimes { camera, server, actuator, step, .. }) = times {
                writeln!(
                    out,
                    "{name:<12}{camera:>10.2}{server:>10.2}{actuator:>10.2}{step:>10.2}"
                )?;
            }
        }
        Ok(())
    }

    fn ops(&self) -> CommandResult {
        let (bar, mut sets) = (report::progress(Some(Workbench::SETS.len()), "sizes"), Vec::new());
        let mut table = BTreeMap::<usize, BTreeMap<Operation, f64>>::new();
        for &set in Workbench::SETS {
            let mut bench = Workbench::new(set)?;
            for &operation in Operation::ALL {
                let tenths = (10.0 * bench.median_us(operation, self.runs)?).round();
                table.entry(set.0).or_default().insert(operation, tenths / 10.0);
            }
            sets.push(bench.params().clone());
            bar.inc(1);
        }
        drop(bar);
        if self.json {
            return report::json(&table);
        }
        sets.iter().try_for_each(|params| report::field("parameters", params))?;
        report::backend(&sets[0])?;
        let mut out = io::stdout();
        let header: String =
            Operation::ALL.iter().map(|operation| format!("{:>11}", operation.name())).collect();
        writeln!(out, "\n{:<12}{header}", "µs")?;
        for (degree, times) in &table {
            let row: String = times.values().map(|time| format!("{time:>11.1}")).collect();
            writeln!(out, "N = {degree:<8}{row}")?;
        }
        Ok(())
    }
}
