//! One module for each command.

mod actuator;
mod bench;
mod camera;
mod completions;
mod init;
mod inspect;
mod noise;
mod plan;
mod plant;
mod provision;
mod report;
mod security;
mod server;
mod settings;
mod simulate;
mod sweep;
mod track;

use clap::Subcommand;

use crate::failure::CommandResult;

#[derive(Subcommand)]
pub enum Command {
    Simulate(simulate::Args),
    Track(track::Args),
    Noise(noise::Args),
    Plan(plan::Args),
    Security(security::Args),
    Bench(bench::Args),
    Sweep(Box<sweep::Args>),
    Report(report::Args),
    Init(init::Args),
    Settings(settings::Args),
    Provision(provision::Args),
    Inspect(inspect::Args),
    Server(server::Args),
    Camera(camera::Args),
    Actuator(actuator::Args),
    Plant(plant::Args),
    Completions(completions::Args),
}

impl Command {
    /// Whether the main thread does the arithmetic, rather than wait on threads that do.
    pub fn computes_on_this_thread(&self) -> bool {
        matches!(self, Self::Simulate(_) | Self::Track(_) | Self::Bench(_))
    }

    pub fn run(self) -> CommandResult {
        match self {
            Self::Simulate(args) => args.run(),
            Self::Track(args) => args.run(),
            Self::Noise(args) => args.run(),
            Self::Plan(args) => args.run(),
            Self::Security(args) => args.run(),
            Self::Bench(args) => args.run(),
            Self::Sweep(args) => args.run(),
            Self::Report(args) => args.run(),
            Self::Init(args) => args.run(),
            Self::Settings(args) => args.run(),
            Self::Provision(args) => args.run(),
            Self::Inspect(args) => args.run(),
            Self::Server(args) => args.run(),
            Self::Camera(args) => args.run(),
            Self::Actuator(args) => args.run(),
            Self::Plant(args) => args.run(),
            Self::Completions(args) => args.run(),
        }
    }
}
