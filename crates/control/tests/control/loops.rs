//! The loop in the clear, the two policies for lost frames, and the two bands for settling.

use vfc_control::analysis::{Band, LastMove};
use vfc_control::controller::Controller;
use vfc_control::plain_loop::{PlainLaw, PlainLoop};
use vfc_control::plant::Plant;
use vfc_control::regulator::PlainRegulator;
use vfc_control::sequencer::Status::{Holding, Safe};
use vfc_control::sequencer::{Cue, LostFrames, Observation, Status};
use vfc_control::system::System;

const NO_TARGET: Cue = Cue::Observed(Observation::Missing);

/// y(k + 1) = y(k) − u(k), from 64.
fn integrator() -> Plant {
    Plant::new(vec![vec![1.0]], vec![vec![1.0]], vec![vec![1.0]], vec![64.0]).unwrap()
}

#[test]
fn a_static_gain_repeats_its_input_between_frames() {
    let law = PlainLaw::gain(&[[0.5, 0.0, 0.0]], 0.5);
    let mut plain = PlainLoop::new(integrator(), law).with_stride(2);
    let outputs = [(); 6].map(|()| plain.step_ideally().unwrap().y[0]);
    assert_eq!(outputs, [64.0, 48.0, 32.0, 24.0, 16.0, 12.0]);
}

/// What a controller with a `hold` of 2 does on each cue, after it has seen its target once.
fn statuses<const N: usize>(cues: [&Cue; N]) -> [Status; N] {
    let controller = Controller::new(System::gain(vec![vec![1.0]])).unwrap().with_hold(2).unwrap();
    let mut regulator = PlainRegulator::new(&controller, &integrator()).unwrap();
    regulator.step(Some([3.0, 0.0]));
    cues.map(|cue| regulator.step_on(cue.clone()).status)
}

#[test]
fn lost_frames_end_the_holding_after_hold_or_at_the_deadline() {
    let counted = &Cue::Lost(LostFrames::CountTowardsHold);
    assert_eq!(statuses([counted; 3]), [Holding, Holding, Safe]);

    let held = &Cue::Lost(LostFrames::HoldUntilDeadline);
    let deadline = &Cue::Observed(Observation::Expired);
    assert_eq!(statuses([held; 9]), [Holding; 9]);
    assert_eq!(statuses([held, deadline, held]), [Holding, Safe, Safe]);
    assert_eq!(statuses([held, &NO_TARGET]), [Holding, Holding]);
    assert_eq!(statuses([held, held, &NO_TARGET, held]), [Holding, Holding, Safe, Safe]);
}

#[test]
fn a_late_state_does_not_use_up_hold() {
    let late = &Cue::Overdue;
    let found = statuses([late, late, late, &NO_TARGET, &NO_TARGET, &NO_TARGET]);
    assert_eq!(found, [Holding, Holding, Holding, Holding, Holding, Safe]);
}

fn measured(band: Band, errors: &[f64]) -> (Option<f64>, Option<usize>) {
    let mut last_move = LastMove::new(band);
    for &error in errors {
        last_move.push([0.0; 2], [error, 0.0]);
    }
    (last_move.overshoot(), last_move.settling_steps())
}

#[test]
fn the_bands_differ_only_for_a_short_move() {
    let short = [8.0, -2.0, 0.4, 0.1, 0.0];
    assert_eq!(measured(Band::Relative, &short), (Some(0.25), Some(3)));
    assert_eq!(measured(Band::AtLeastHalfPixel, &short), (Some(0.25), Some(2)));

    let long = short.map(|error| 16.0 * error);
    assert_eq!(measured(Band::AtLeastHalfPixel, &long), measured(Band::Relative, &long));

    let pushed_from_rest = [0.25, -3.0, 0.25];
    assert_eq!(measured(Band::Relative, &pushed_from_rest), (None, None));
    assert_eq!(measured(Band::AtLeastHalfPixel, &pushed_from_rest), (None, Some(2)));
}
