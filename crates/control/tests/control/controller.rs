//! A controller through saturation, lost frames and fixed point.

use vfc_control::controller::Controller;
use vfc_control::fixed::{Design, FixedRegulator, Wishes};
use vfc_control::plant::{Disturbance, Feedback, Plant};
use vfc_control::regulator::PlainRegulator;
use vfc_control::sequencer::{Command, Rules, Status};
use vfc_control::setpoint::{Setpoint, Signal};
use vfc_control::system::System;
use vfc_control::tuning::tune_anti_windup;

fn plant(denominator: &[f64], gain: f64) -> Plant {
    let system = System::transfer_function(&[gain], denominator).unwrap();
    let System { a, b, c, .. } = system.zero_order_hold(0.02).unwrap();
    let initial = vec![0.0; a.len()];
    Plant::new(a, b, c, initial).unwrap().with_feedback(Feedback::Positive)
}

fn pid(kp: f64, ki: f64, kd: f64, setpoint: Signal) -> Controller {
    let controller = Controller::new(System::pid(kp, ki, kd, 0.02).unwrap().tustin(0.02).unwrap());
    controller.unwrap().with_setpoint(Setpoint::new(vec![setpoint]).unwrap()).unwrap()
}

/// A ball on a tilted beam, and a PID that takes it to 40 px.
fn ball() -> (Plant, Controller) {
    let beam = plant(&[1.0, 0.0, 0.0], 3000.0).with_disturbance(Disturbance::Constant, vec![0.02]);
    (beam.unwrap(), pid(0.005, 0.005, 0.002, Signal::Constant(40.0)))
}

fn run(
    mut plant: Plant,
    steps: usize,
    mut control: impl FnMut(usize, [f64; 2]) -> Command,
) -> Vec<(f64, Command)> {
    let step = |k| {
        let y = plant.output()[0];
        let command = control(k, [y, 0.0]);
        plant.step(&command.u).unwrap();
        (y, command)
    };
    (0..steps).map(step).collect()
}

#[test]
fn an_integrator_does_not_wind_up_however_long_its_input_is_limited() {
    let lag = plant(&[0.2, 1.0], 1.0).with_limits(vec![[-5.0, 30.0]]).unwrap();
    for stuck in [200, 5000] {
        let out_of_reach = pid(1.0, 8.0, 0.0, Signal::Steps(vec![(0, 100.0), (stuck, 10.0)]));
        let controller = tune_anti_windup(out_of_reach, &lag, &[500.0]);
        let mut regulator = PlainRegulator::new(&controller, &lag).unwrap();
        let steps = run(lag.clone(), stuck + 100, |_, g| regulator.step(Some(g)));
        assert!(steps.iter().all(|(_, command)| (-5.0..=30.0).contains(&command.u[0])));
        assert!(steps[stuck - 1].1.saturated && steps[stuck].1.u[0] < 30.0);
        assert!((steps[stuck + 99].0 - 10.0).abs() < 0.1);
    }
}

#[test]
fn a_lost_frame_holds_the_error_and_the_ball_stays_put() {
    let (plant, controller) = ball();
    let mut regulator = PlainRegulator::new(&controller, &plant).unwrap();
    let steps = run(plant, 1000, |k, g| regulator.step((k % 20 != 19).then_some(g)));
    assert_eq!(steps[999].1.status, Status::Holding);
    assert!(steps[700..].iter().all(|(y, _)| (y - 40.0).abs() < 0.01));
}

#[test]
fn an_outage_gives_the_safe_input_and_the_return_has_no_kick() {
    let lag = plant(&[2.0, 1.0], 1.0);
    let controller = pid(2.0, 3.0, 0.1, Signal::Constant(20.0)).with_safe_input(vec![1.5]).unwrap();
    let mut regulator = PlainRegulator::new(&controller, &lag).unwrap();
    let steps = run(lag, 1500, |k, g| regulator.step((!(600..700).contains(&k)).then_some(g)));
    let statuses = [604, 605, 699, 700, 710].map(|k| steps[k].1.status);
    use Status::*;
    assert_eq!(statuses, [Holding, Safe, Safe, Resuming, Tracking]);
    assert_eq!(steps[650].1.u, [1.5]);
    // The error is about 11 px by then, which the derivative alone would turn into 37.
    let jumps = steps[699..].windows(2).map(|pair| (pair[1].1.u[0] - pair[0].1.u[0]).abs());
    assert!(jumps.fold(0.0, f64::max) < 10.0);
    assert!((steps[1499].0 - 20.0).abs() < 0.01);
}

#[test]
fn the_fade_brings_an_integrator_back_to_where_it_was() {
    let still = plant(&[1.0, 1.0], 1.0);
    for (kp, kd) in [(0.0, 0.0), (0.2, 0.0), (0.2, 0.01)] {
        let controller = pid(kp, 5.0, kd, Signal::Constant(0.0));
        let design = Design::new(&controller, &still, &[500.0], 200, Wishes::default()).unwrap();
        let rules = Rules::new(&controller, &still).unwrap();
        let mut fixed = FixedRegulator::new(&design, rules).unwrap();
        let mut plain = PlainRegulator::new(&controller, &still).unwrap();
        for k in 0..100 {
            // An error of 10 px for 0.6 s winds u up to 30, and 20 frames are then missed.
            let x = if k < 30 { -10.0 } else { 0.0 };
            let seen = (!(60..80).contains(&k)).then_some([x, 0.0]);
            let inputs = [plain.step(seen).u[0], fixed.step(seen).u[0]];
            if k >= 80 {
                let expected = 30.0 * f64::min(f64::from(k - 79) / 11.0, 1.0);
                assert!(inputs.iter().all(|u| (u - expected).abs() < 0.01), "{k}: {inputs:?}");
            }
        }
    }
}

#[test]
fn an_unstable_controller_follows_the_faded_input_and_so_does_its_shadow() {
    let still = plant(&[1.0, 1.0], 1.0);
    let system = System::transfer_function(&[1.0], &[1.0, -1.2]).unwrap();
    let mut leader = PlainRegulator::new(&Controller::new(system).unwrap(), &still).unwrap();
    let (mut shadow, mut last) = (leader.clone(), 0.0);
    for k in 0..45 {
        let seen = (!(10..30).contains(&k)).then_some([-1.0, 0.0]);
        let u = leader.step(seen).u;
        assert_eq!(shadow.shadow(seen, &u).u, u, "{k}");
        if k > 30 {
            // The anti-windup is deadbeat, so the controller goes on from the input as applied.
            let expected = (1.2 * last + 1.0) * f64::min(f64::from(k - 29) / 11.0, 1.0);
            assert!((u[0] - expected).abs() < 1e-3, "{k}: {u:?} for {expected}");
        }
        last = u[0];
    }
}

/// The largest gap in y between the plain loop and the one in fixed point, and the limited steps.
fn fixed_gap(wishes: Wishes) -> (f64, usize, bool) {
    let (plant, controller) = ball();
    let design = Design::new(&controller, &plant, &[500.0], 600, wishes).unwrap();
    let mut fixed = FixedRegulator::new(&design, Rules::new(&controller, &plant).unwrap()).unwrap();
    let mut plain = PlainRegulator::new(&controller, &plant).unwrap();
    let exact = run(plant.clone(), 600, |_, g| plain.step(Some(g)));
    let rounded = run(plant, 600, |_, g| fixed.step(Some(g)));
    let gap = exact.iter().zip(&rounded).map(|(a, b)| (a.0 - b.0).abs()).fold(0.0, f64::max);
    (gap, fixed.limited_steps(), design.is_precise())
}

#[test]
fn word_lengths_meet_the_precision_and_are_not_far_longer_than_it_needs() {
    for precision in [1.0, 0.01, 1e-4] {
        let (gap, limited, is_precise) =
            fixed_gap(Wishes { precision: Some(precision), ..Wishes::default() });
        assert!(gap < precision && gap > precision / 100.0, "{precision}: {gap}");
        assert!(limited == 0 && is_precise);
    }
    let (gap, _, is_precise) = fixed_gap(Wishes { word_length: Some(10), ..Wishes::default() });
    assert!(gap > 0.01 && !is_precise);
}

#[test]
fn a_state_at_its_bound_is_limited_and_counted() {
    assert!(fixed_gap(Wishes { state_bound: Some(0.01), ..Wishes::default() }).1 > 0);
}
