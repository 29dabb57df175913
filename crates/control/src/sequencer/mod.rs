//! The part of a controller that needs no coefficient: saturation, lost frames and outages.
//!
//! A regulator takes an [`Observation`] in each step, and gives a [`Command`] by its [`Rules`].
//! Without a target, the last error stands in and the state moves on. Without an answer from a
//! server that has the memory, the last input is repeated. After more than [`Rules::hold`] such
//! steps in a row the input is the safe one and the state stands still. The input then fades back
//! in, over as many steps as were lost and at most [`Sequencer::MAX_FADE`].

mod cue;
mod fade;
mod rules;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::cue::Gap;
pub use self::cue::{Cue, LostFrames};
use self::fade::Fade;
pub use self::rules::Rules;
use crate::controller::{Operands, Results};
use crate::dense::peak;

/// What a step learns of the target.
#[derive(Clone, Debug, PartialEq)]
pub enum Observation {
    /// The frame came and shows it. With a number that is not finite, this counts as missing.
    Seen {
        /// The centroid g. A controller of one axis ignores y.
        centroid: [f64; 2],
        /// D·g, for each input.
        direct: Vec<f64>,
    },
    /// The frame was lost, or shows no target.
    Missing,
    /// The deadline has passed: give the safe input now.
    Expired,
}

/// How a step's input came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// From this step's frame.
    Tracking,
    /// From the last error, or the last input again if the results were missing.
    Holding,
    /// The safe input. The state stands still.
    Safe,
    /// From this step's frame, on the way back from the safe input.
    Resuming,
}

/// What to give the plant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Command {
    /// The input, within the limits.
    pub u: Vec<f64>,
    /// How it came about.
    pub status: Status,
    /// Whether the controller wanted an input beyond the limits.
    pub saturated: bool,
}

/// A controller's state from step to step. The `Debug` form shows only the step.
// Whoever holds the coefficients, in the clear or encrypted, turns `operands` into the results for
// `accept` between one step and the next.
#[derive(Clone)]
pub struct Sequencer {
    rules: Rules,
    k: usize,
    operands: Operands,
    results: Option<Results>,
    /// D·e for the error in the operands.
    feedthrough: Vec<f64>,
    /// Whether the last step moved the state.
    has_advanced: bool,
    last_input: Vec<f64>,
    gap: Gap,
    /// Steps in a row at the safe input.
    outage: usize,
    fade: Fade,
}

impl Sequencer {
    /// The most steps over which the input returns from the safe one.
    pub const MAX_FADE: usize = 10;

    /// A controller at rest, before step 0.
    #[doc(hidden)]
    pub fn new(rules: Rules) -> Self {
        Self {
            k: 0,
            operands: Operands::at_rest(rules.order(), rules.inputs(), rules.setpoint().at(0)),
            results: None,
            feedthrough: vec![0.0; rules.inputs()],
            has_advanced: false,
            last_input: rules.safe_input(),
            gap: Gap::GivenUp,
            outage: 0,
            fade: Fade::default(),
            rules,
        }
    }

    /// The rules that it follows.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The number of the next step.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The set-point of the next step.
    pub fn setpoint(&self) -> &[f64] {
        &self.operands.setpoint
    }

    /// What must go through the controller's dynamics before the next step.
    #[doc(hidden)]
    pub fn operands(&self) -> &Operands {
        &self.operands
    }

    /// Takes what came of the present operands. Results of another shape, or that are not finite,
    /// count as none.
    #[doc(hidden)]
    pub fn accept(&mut self, results: Results) {
        let (order, inputs) = (self.rules.order(), self.rules.inputs());
        let fits = is_list(&results.state, order)
            && is_list(&results.output, inputs)
            && is_list(&results.direct, inputs);
        self.results = fits.then_some(results);
    }

    /// Whether results have been accepted for the next step.
    #[doc(hidden)]
    pub fn is_ready(&self) -> bool {
        self.results.is_some()
    }

    /// Gives this step's input, and moves on. Without results the operands are kept.
    #[doc(hidden)]
    pub fn step(&mut self, observation: Observation) -> Command {
        self.step_on(Cue::Observed(observation))
    }

    /// The same for any cue.
    #[doc(hidden)]
    pub fn step_on(&mut self, cue: Cue) -> Command {
        let results = self.results.take();
        let sees_target = match (&cue, &results) {
            (Cue::Observed(Observation::Seen { centroid, direct }), Some(results))
                if is_list(centroid, 2) && is_list(direct, self.rules.inputs()) =>
            {
                self.operands.measure(*centroid);
                self.feedthrough = difference(&results.direct, direct);
                true
            }
            _ => false,
        };
        self.gap =
            if sees_target { Gap::Steps(0) } else { self.gap.widened(&cue, self.rules.hold()) };
        self.has_advanced = false;
        let command = match results {
            _ if self.gap == Gap::GivenUp => {
                self.outage = self.outage.saturating_add(1);
                Command { u: self.rules.safe_input(), status: Status::Safe, saturated: false }
            }
            Some(results) => self.advance(results, sees_target),
            None => {
                Command { u: self.last_input.clone(), status: Status::Holding, saturated: false }
            }
        };
        self.last_input.clone_from(&command.u);
        self.k = self.k.saturating_add(1);
        self.operands.setpoint = self.rules.setpoint().at(self.k);
        command
    }

    /// Passes over frames that never came, up to step `k`: the set-point moves on and the state
    /// stands still, as after [`Observation::Expired`]. Any `k` takes the same time, and an earlier
    /// one turns the set-point back. The new operands need new results.
    #[doc(hidden)]
    pub fn skip_to(&mut self, k: usize) {
        if k != self.k {
            self.outage = self.outage.saturating_add(k.abs_diff(self.k));
            self.k = k;
            self.gap = Gap::GivenUp;
            self.results = None;
            self.has_advanced = false;
            self.operands.setpoint = self.rules.setpoint().at(k);
        }
    }

    /// Tells the anti-windup that the plant was given `applied` in place of the last command.
    pub(crate) fn correct(&mut self, applied: &[f64]) {
        if self.has_advanced && is_list(applied, self.last_input.len()) {
            let gaps = difference(applied, &self.last_input);
            self.operands.excess.iter_mut().zip(gaps).for_each(|(excess, gap)| *excess += gap);
        }
    }

    fn advance(&mut self, results: Results, sees_target: bool) -> Command {
        let wanted = self.operands.advance(results, self.feedthrough.iter().copied());
        let mut u = self.rules.saturate(&wanted);
        let saturated = u != wanted;
        self.operands.note_excess(&u, &wanted);
        if self.outage > 0 {
            self.fade.restart(std::mem::take(&mut self.outage));
        }
        let safe_share = self.fade.next_share();
        if let Some(share) = safe_share {
            for (u, safe) in u.iter_mut().zip(self.rules.safe_input()) {
                *u += share * (safe - *u);
            }
            // The fade is no saturation: were it counted, the anti-windup would wipe the state that
            // the input is fading back to. But an unstable controller runs away unless it is told.
            if self.rules.is_unstable() {
                self.operands.note_excess(&u, &wanted);
            }
        }
        self.has_advanced = true;
        let status = if !sees_target {
            Status::Holding
        } else if safe_share.is_some() {
            Status::Resuming
        } else {
            Status::Tracking
        };
        Command { u, status, saturated }
    }
}

/// Whether there are `length` numbers, so far from overflow that sums of them are finite too.
fn is_list(values: &[f64], length: usize) -> bool {
    values.len() == length && peak(values) < 1e300
}

fn difference(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

impl fmt::Debug for Sequencer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sequencer").field("k", &self.k).finish_non_exhaustive()
    }
}
