//! The digest by which a folder knows its sweep.
//!
//! Stored folders must keep theirs. So whatever is added to the digest, or to the JSON of any type
//! in it, must be left out while it has its default.

use vfc::readout::Readout;
use vfc::scenario::Scenario;
use vfc::settings::Change;

use super::checks::invalid;
use super::{Point, Sweep, SweepError, Varied, setup};

/// About the most values of a varied key whose scenarios are built before the sweep starts.
const MAX_TRIED: usize = 64;
const SERIALISES: &str = "these types hold no map, so they always serialise";

impl Sweep {
    /// A digest that differs between sweeps, but not with how their files are spelled or named.
    pub fn fingerprint(&self) -> String {
        let Self { scenario, grid, points, .. } = self;
        let options = (grid.finest, grid.tolerance(), grid.timed_steps());
        let mut bytes = match &self.expression {
            Some(own) => {
                serde_json::to_vec(&(own.identity(), grid.camera_key, grid.trials(), points))
            }
            None => serde_json::to_vec(&(run(scenario), world(scenario), options, points)),
        }
        .expect(SERIALISES);
        bytes.extend(self.custom.iter().flat_map(|text| text.bytes()));
        bytes.extend(controller(scenario));
        bytes.extend(grid.compute_ms.into_iter().flat_map(f64::to_le_bytes));
        bytes.extend(readout(scenario));

        // A gain of zero, or one that an axis replaces, hides the scale and the set-point.
        if scenario.controller_scale() != 1.0 {
            let hidden = (scenario.controller_scale(), scenario.setpoint(0));
            bytes.extend(serde_json::to_vec(&hidden).expect(SERIALISES));
        }

        // The sort is stable, since of two changes to one setting the later counts.
        let mut set: Vec<_> = grid.set.iter().collect();
        set.sort_by_key(|change| &change.setting().key);
        let mut axes: Vec<_> = grid.vary.iter().map(Varied::to_string).collect();
        axes.sort();
        let changes: Vec<_> = set.into_iter().map(Change::to_string).chain(axes).collect();
        bytes.extend(changes.join("\n").bytes());
        bytes.extend(&self.variants);
        blake3::hash(&bytes).to_hex()[..16].to_owned()
    }

    /// Builds the scenarios along each varied key, and returns their digest. The sweep's own
    /// scenario would not show a changed file that a value names, or a key that only a value uses.
    ///
    /// A value is refused if it fails with the other axes at their first values and at their last.
    pub(super) fn try_variants(&self, axes: &[Varied]) -> Result<Vec<u8>, SweepError> {
        let corners = [&self.points[0], &self.points[self.points.len() - 1]];
        let mut digests = Vec::new();
        for (place, axis) in axes.iter().enumerate() {
            let values = axis.values();
            let sample = values.iter().step_by(values.len().div_ceil(MAX_TRIED));
            for value in sample.chain(values.last()) {
                let beside = |corner: &Point| {
                    let mut point = corner.clone();
                    point.varied[place] = value.clone();
                    setup::scenario(self, &point)
                };
                let scenario = beside(corners[0])
                    .or_else(|first| beside(corners[1]).map_err(|_| first))
                    .map_err(|cause| invalid(format!("with {}: {cause}", shown_change(value))))?;
                let json = serde_json::to_vec(&(run(&scenario), world(&scenario)));
                let parts = [json.expect(SERIALISES), controller(&scenario), readout(&scenario)];
                digests.extend(blake3::hash(&parts.concat()).as_bytes());
            }
        }
        Ok(digests)
    }
}

fn shown_change(change: &Change) -> String {
    format!("`{}={}`", change.key(), vfc::config::shown(&change.text()))
}

fn run(scenario: &Scenario) -> impl serde::Serialize {
    let Scenario { steps, period, frame, depth, threshold, seed, .. } = *scenario;
    (steps, period, frame, depth, threshold, seed)
}

fn world(scenario: &Scenario) -> impl serde::Serialize {
    (scenario.gain.rows(), &scenario.plant, &scenario.scene, &scenario.encryption)
}

fn controller(scenario: &Scenario) -> Vec<u8> {
    let json = scenario.controller.as_ref().map(serde_json::to_vec);
    json.transpose().expect(SERIALISES).unwrap_or_default()
}

fn readout(scenario: &Scenario) -> Vec<u8> {
    if scenario.readout == Readout::default() { Vec::new() } else { scenario.readout.to_bytes() }
}
