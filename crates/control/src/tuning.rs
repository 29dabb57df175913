//! Choosing the anti-windup gain for a plant.

use crate::analysis::largest_pole;
use crate::controller::{Controller, Parts, windup};
use crate::dense::{self, peak};
use crate::plant::Plant;
use crate::trial::{Stimulus, Trial, horizon, only};

/// The most steps in one of the trials.
const MAX_STEPS: usize = 3000;

/// `controller` with the anti-windup gain under which `plant` recovers best from saturation.
///
/// No one rule suits every plant: Hanus's gain is right for a PI, but takes the damping from a PID
/// on a double integrator. So it is tried against gains that move only the slow and unstable poles,
/// to time constants from 1 to 1024 steps. The least summed error wins, over the loop's own run and
/// set-point steps of a tenth and a half of `extent`, the frame's size in pixels on each axis.
///
/// A controller that has no state, or does not fit the plant, or whose plant has no limits, is
/// returned as it is.
pub fn tune_anti_windup(controller: Controller, plant: &Plant, extent: &[f64]) -> Controller {
    let limits = plant.limits();
    let is_limited = limits.as_flattened().iter().any(|limit| limit.is_finite());
    if controller.order() == 0 || !is_limited || controller.check_fits(plant).is_err() {
        return controller;
    }
    let steps = (4 * horizon(largest_pole(plant, &controller), plant, MAX_STEPS)).min(MAX_STEPS);
    let mut stimuli = vec![Stimulus::Own];
    for (axis, size) in extent.iter().enumerate().take(controller.axes()) {
        let step = |share| Stimulus::Setpoint(only(axis, share * size, controller.axes()));
        stimuli.extend([0.1, -0.5].map(step));
    }
    let lost = peak(extent);
    // Logarithms give each trial the same say, however large its errors.
    let cost = |candidate: &Controller| -> f64 {
        let summed_error = |stimulus| {
            let mut trial = Trial::new(candidate, plant, &limits, stimulus);
            let mut error = || {
                trial.step()?;
                Some(peak(&trial.operands().error)).filter(|&error| error < 2.0 * lost)
            };
            let errors: Vec<f64> = (0..steps).map_while(|_| error()).collect();
            errors.iter().sum::<f64>() + 2.0 * lost * (steps - errors.len()) as f64
        };
        stimuli.iter().map(|stimulus| summed_error(stimulus).ln_1p()).sum()
    };
    let mut least = cost(&controller);
    let mut best = controller;
    for doublings in 0..=10 {
        let circle = f64::exp(-0.5 / f64::from(1 << doublings));
        let Some(gain) = windup::mirroring(&best.parts().system, circle) else { continue };
        let candidate =
            Controller(Parts { anti_windup: dense::rows(&gain), ..best.parts().clone() });
        // A clear margin, so that rounding does not decide between equals.
        let cost = cost(&candidate);
        if cost < least - 0.01 {
            least = cost;
            best = candidate;
        }
    }
    best
}
