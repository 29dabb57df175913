//! How a scenario was read, and what in it is valid but is likely not what was meant.

use super::Scenario;
use crate::config::short;
use crate::plant::Disturbance;
use crate::setpoint::Signal;

/// Motion of fewer pixels than this is round-off in a loop that stands still.
const AT_REST: f64 = 1e-13;

impl Scenario {
    /// One line on how the file's plant and controller were read: continuous or discrete, and by
    /// which rule they were sampled.
    pub fn description(&self) -> String {
        let plant = &self.plant_reading.summary;
        let controller = &self.controller_reading.summary;
        match self.controller_scale {
            1.0 => format!("plant: {plant}; controller: {controller}"),
            scale => format!("plant: {plant}; controller: {controller}, times {scale}"),
        }
    }

    /// What is valid but is likely not what was meant, each with the way out.
    pub fn warnings(&self) -> Vec<String> {
        let doubts =
            [&self.plant_reading, &self.controller_reading].map(|reading| reading.doubt.clone());
        let mut warnings: Vec<String> = doubts.into_iter().flatten().collect();
        warnings.extend(self.replaced_by_gain.clone());
        warnings.extend(self.dropped_parameters());
        self.check_axes(&mut warnings);
        self.check_scale(&mut warnings);
        self.check_setpoint(&mut warnings);
        for (course, _) in self.plant.disturbances() {
            match course {
                Disturbance::Sine { period: 2.0 } => warnings.push(
                    "a disturbance's cycle is two steps, so every sample of it is zero: `period` \
                     counts steps here, not seconds"
                        .to_owned(),
                ),
                Disturbance::Step { start } | Disturbance::Ramp { start, .. }
                    if start >= self.steps =>
                {
                    warnings.push(format!(
                        "a disturbance starts at step {start}, after the run has ended"
                    ));
                }
                _ => {}
            }
        }
        if let Some(controller) = &self.controller {
            let limits = self.plant.limits();
            let is_outside = |(u, [low, high]): (&f64, &[f64; 2])| !(low..=high).contains(&u);
            if controller.safe_input().iter().zip(&limits).any(is_outside) {
                warnings.push(
                    "the safe input is outside `saturation`, so the nearest limit stands in: set \
                     `safe_input` under [controller]"
                        .to_owned(),
                );
            }
        }
        warnings
    }

    /// Finds gains on an axis along which the centroid cannot move.
    fn check_axes(&self, warnings: &mut Vec<String>) {
        let size = self.readout.window_in(self.frame).size();
        for (axis, name, pixels) in [(0, "x", size.width()), (1, "y", size.height())] {
            let is_used = match &self.controller {
                Some(controller) => {
                    let system = &controller.parts().system;
                    system
                        .b
                        .iter()
                        .chain(&system.d)
                        .any(|row| row.get(axis).is_some_and(|&k| k != 0.0))
                }
                None => self.gain.rows().iter().any(|row| !self.gain.is_dust(row[axis])),
            };
            if is_used && pixels == 1 {
                warnings.push(format!(
                    "the controller acts on {name}, but a {size} line camera cannot see {name}, so \
                     that gain has no effect: use a frame with both sides, or a gain of zero on {name}"
                ));
            } else if is_used && axis >= self.plant.outputs() {
                warnings.push(
                    "the gain acts on y, but the plant has one output and moves along the middle \
                     row: give `c` a second row, or use a gain of zero on y"
                        .to_owned(),
                );
            }
        }
    }

    /// Finds a loop that is written in larger units than pixels, by running it with an ideal camera.
    fn check_scale(&self, warnings: &mut Vec<String>) {
        let Ok(outputs) = self.ideal_outputs(1) else { return };
        let mut largest: f64 = 0.0;
        for (k, y) in outputs.take(self.steps).enumerate() {
            let setpoint = self.setpoint(k);
            for (axis, y) in y.iter().enumerate() {
                let aim = setpoint.get(axis).copied().unwrap_or(0.0);
                largest = largest.max(aim.abs()).max((y - aim).abs());
            }
            if largest >= 1.0 {
                return;
            }
        }
        if largest > AT_REST {
            warnings.push(format!(
                "all motion is below a pixel ({} px at most), so the camera can hardly see it: the \
                 plant's output and the set-point count pixels; if they are in metres or radians, \
                 multiply both by the pixels in one unit, and divide the controller by the same",
                short(largest)
            ));
        }
    }

    fn check_setpoint(&self, warnings: &mut Vec<String>) {
        let setpoint = self.controller.as_ref().map(|controller| controller.setpoint());
        let reach =
            setpoint.map_or_else(|| self.aim.clone(), |setpoint| setpoint.reach(self.steps));
        if reach.iter().zip(self.extent()).any(|(reach, side)| reach.abs() > side / 2.0) {
            warnings.push(format!(
                "the set-point leaves the {} frame, where the target is lost: it counts pixels \
                 from the frame's centre, not from a corner",
                self.frame
            ));
        }
        let mut signals = setpoint.into_iter().flat_map(|setpoint| setpoint.signals());
        if signals.any(|signal| matches!(signal, Signal::Sine { period: 2.0, phase: 0.0, .. })) {
            warnings.push(
                "the set-point's cycle is two steps, so it never moves: `period` counts steps \
                 here, not seconds"
                    .to_owned(),
            );
        }
    }
}
