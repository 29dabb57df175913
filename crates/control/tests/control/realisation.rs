//! The states and the anti-windup gain that a controller gets: cancelled factors and long filters.

use std::f64::consts::PI;

use vfc_control::analysis::largest_pole;
use vfc_control::controller::Controller;
use vfc_control::fixed::{Design, FixedRegulator, Wishes};
use vfc_control::plant::{Feedback, Plant};
use vfc_control::sequencer::Rules;
use vfc_control::setpoint::Setpoint;
use vfc_control::system::System;

fn lag(seconds: f64, period: f64) -> Plant {
    let system = System::transfer_function(&[3.0], &[seconds, 1.0]).unwrap();
    let System { a, b, c, .. } = system.zero_order_hold(period).unwrap();
    Plant::new(a, b, c, vec![0.0]).unwrap().with_feedback(Feedback::Positive)
}

fn times(left: &[f64], right: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; left.len() + right.len() - 1];
    for (i, x) in left.iter().enumerate() {
        right.iter().enumerate().for_each(|(j, y)| product[i + j] += x * y);
    }
    product
}

/// 0.3 + 1.2/s, with this factor above and below.
fn pi_with(factor: &[f64]) -> System {
    let [numerator, denominator] = [[0.3, 1.2], [1.0, 0.0]].map(|own| times(&own, factor));
    System::transfer_function(&numerator, &denominator).unwrap().tustin(0.02).unwrap()
}

fn order_and_pole(system: System) -> (usize, f64) {
    let controller = Controller::new(system).unwrap();
    (controller.order(), largest_pole(&lag(0.5, 0.02), &controller).unwrap())
}

#[test]
fn a_cancelled_factor_leaves_no_pole() {
    let factors: [&[f64]; 4] = [&[1.0, 0.0], &[1.0, 0.0, 0.0], &[1.0, 0.01], &[1.0, 0.0, 40.0]];
    let [numerator, denominator] = [[0.312, -0.288], [1.0, -1.0]].map(|x| times(&x, &[1.0, -1.0]));
    let discrete = System::transfer_function(&numerator, &denominator).unwrap();
    let parallel = System {
        a: vec![vec![0.0; 2]; 2],
        b: vec![vec![1.0]; 2],
        c: vec![vec![1.0, 0.2]],
        d: vec![vec![0.3]],
    };
    let others = [discrete, parallel.tustin(0.02).unwrap()];
    for (case, system) in factors.into_iter().map(pi_with).chain(others).enumerate() {
        // The figure is python-control's, for the PI alone.
        let (order, pole) = order_and_pole(system);
        assert!(order == 1 && (pole - 0.962762439).abs() < 1e-8, "{case}: {order}, {pole}");
    }
}

#[test]
fn an_unstable_or_inexact_cancellation_stays() {
    let (order, pole) = order_and_pole(pi_with(&[1.0, -0.1]));
    assert!(order == 2 && (pole - 1.001 / 0.999).abs() < 1e-9, "{pole}");
    let near = System::transfer_function(&times(&[0.3, 1.2], &[1.0, 0.01001]), &[1.0, 0.01, 0.0]);
    assert_eq!(order_and_pole(near.unwrap().tustin(0.02).unwrap()).0, 2);
    let faint = System::pid(1.0, 1e-7, 0.1, 0.05).unwrap().tustin(0.02).unwrap();
    assert!(Controller::new(faint.clone()).unwrap().parts().system == faint);
}

/// 0.2 times a 10 Hz Butterworth filter at 1 kHz, from polynomials in s and from polynomials in z.
fn filters(order: u32) -> [System; 2] {
    let (corner, warped) = (20.0 * PI, (0.01 * PI).tan());
    let [mut s_top, mut s_bottom, mut z_top, mut z_bottom] = [0.2, 1.0, 0.2, 1.0].map(|x| vec![x]);
    for pair in 0..order / 2 {
        let damping = 2.0 * (PI * f64::from(2 * pair + 1) / f64::from(2 * order)).sin();
        s_top[0] *= corner * corner;
        s_bottom = times(&s_bottom, &[1.0, damping * corner, corner * corner]);
        let (square, cross) = (warped * warped, damping * warped);
        z_top = times(&z_top, &[square, 2.0 * square, square]);
        z_bottom =
            times(&z_bottom, &[1.0 + cross + square, 2.0 * (square - 1.0), 1.0 - cross + square]);
    }
    let continuous = System::transfer_function(&s_top, &s_bottom).unwrap();
    [continuous.tustin(0.001).unwrap(), System::transfer_function(&z_top, &z_bottom).unwrap()]
}

#[test]
fn a_long_filter_at_a_fast_rate_works_in_short_words() {
    // y(299) under python-control, with the filter in second-order sections.
    for (order, expected) in [(4, 6.8182), (6, 6.8450), (8, 6.8991)] {
        for system in filters(order) {
            let (mut plant, setpoint) = (lag(0.2, 0.001), Setpoint::constant(&[20.0]).unwrap());
            let controller = Controller::new(system).unwrap().with_setpoint(setpoint).unwrap();
            let design =
                Design::new(&controller, &plant, &[500.0], 300, Wishes::default()).unwrap();
            assert!(design.is_precise() && design.format().word_length() <= 28, "{design:?}");
            let rules = Rules::new(&controller, &plant).unwrap();
            let mut regulator = FixedRegulator::new(&design, rules).unwrap();
            for _ in 0..299 {
                plant.step(&regulator.step(Some([plant.output()[0], 0.0])).u).unwrap();
            }
            assert!((plant.output()[0] - expected).abs() < 0.005, "{order}: {:?}", plant.output());
        }
    }
}
