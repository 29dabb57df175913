//! The input's gradual return from the safe one, which spares the plant a kick.

use super::Sequencer;

#[derive(Clone, Copy, Default)]
pub(super) struct Fade {
    length: usize,
    steps_left: usize,
}

impl Fade {
    /// Starts again after `outage` steps at the safe input. It never shortens a fade under way.
    pub(super) fn restart(&mut self, outage: usize) {
        self.length = outage.min(Sequencer::MAX_FADE).max(self.steps_left);
        self.steps_left = self.length;
    }

    /// The share of this step's input that is still the safe one, unless the fade is over.
    pub(super) fn next_share(&mut self) -> Option<f64> {
        let share = self.steps_left as f64 / (self.length + 1) as f64;
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(share)
    }
}
