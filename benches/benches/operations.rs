//! BFV's operations, and whole steps of each circuit, on one thread.

use std::error::Error;

use criterion::Criterion;
use vfc::closed_loop::Pipeline;
use vfc::scenario::{Overrides, Scenario};
use vfc::settings::Circuit;
use vfc::trajectory::Simulation;
use vfc_lab::bench::{Operation, Workbench};

fn main() -> Result<(), Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for &set in Workbench::SETS {
        let mut bench = Workbench::new(set)?;
        for &operation in Operation::ALL {
            bench.run(operation)?;
            let name = format!("bfv/{}/{}", set.0, operation.name());
            criterion.bench_function(&name, |b| b.iter(|| bench.run(operation)));
        }
    }
    let fast = ["500x1", "640x480", "1920x1080"].map(|frame| (Circuit::Fast, frame));
    for (circuit, size) in [(Circuit::Paper, "500x1")].into_iter().chain(fast) {
        let mut overrides = Overrides::default();
        (overrides.encryption.circuit, overrides.frame) = (Some(circuit), Some(size.parse()?));
        let scenario = Scenario::load("paper")?.with(overrides)?;
        let mut pipeline = Pipeline::new(&scenario.plan()?, &scenario.gain, None)?;
        let frame = Simulation::new(&scenario).frame();
        pipeline.process(&frame)?;
        criterion.bench_function(&format!("step/{circuit}/{size}"), |b| {
            b.iter(|| pipeline.process(&frame))
        });
    }
    criterion.final_summary();
    Ok(())
}
