//! The tables `[plant]`, `[[disturbance]]` and `[controller]` of a scenario file, to be read with
//! `vfc_config`. Their keys are described in `docs/scenarios.md` and `docs/controllers.md`.

mod columns;
mod controller;
mod disturbance;
mod dynamics;
mod numbers;
mod plant;
mod setpoint;

pub use controller::{ControllerTable, Law};
pub use disturbance::DisturbanceTable;
pub use dynamics::Reading;
pub use plant::PlantTable;
use vfc_config::settings::{Section, Setting};

/// The keys of all these tables.
pub fn settings() -> impl Iterator<Item = &'static Setting> {
    PlantTable::settings()
        .chain(DisturbanceTable::settings())
        .chain(ControllerTable::settings())
        .chain(setpoint::SignalTable::settings())
}
