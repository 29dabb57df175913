//! Sampling and poles, against closed forms.

use vfc_control::analysis::{largest_pole, sensitivity_peak};
use vfc_control::controller::Controller;
use vfc_control::plant::Plant;
use vfc_control::system::System;

/// The outputs of a discrete system of one input for these inputs.
fn outputs(system: &System, inputs: &[f64]) -> Vec<f64> {
    let dot = |row: &[f64], z: &[f64]| row.iter().zip(z).map(|(a, z)| a * z).sum::<f64>();
    let mut z = vec![0.0; system.order()];
    let step = |&e: &f64| {
        let u = dot(&system.c[0], &z) + system.d[0][0] * e;
        z = system.a.iter().zip(&system.b).map(|(a, b)| dot(a, &z) + b[0] * e).collect();
        u
    };
    inputs.iter().map(step).collect()
}

#[test]
fn a_held_step_gives_the_continuous_response_at_each_sample() {
    // 1/(s(τs + 1)) answers a step with t − τ(1 − e^(−t/τ)), however stiff it is.
    for lag in [0.1, 1e-6] {
        let motor = System::transfer_function(&[1.0], &[lag, 1.0, 0.0]).unwrap();
        for (k, y) in outputs(&motor.zero_order_hold(0.01).unwrap(), &[1.0; 50]).iter().enumerate()
        {
            let t = k as f64 * 0.01;
            assert!((y - (t + lag * (-t / lag).exp_m1())).abs() < 1e-10, "{lag}, {k}");
        }
    }
}

#[test]
fn a_fast_mode_does_not_round_a_slow_one_away() {
    for fast in [1e-11, 1e-14, 1e-17, 1e-60] {
        // A fast lag, and then a fast resonance, beside a lag of half a second.
        for denominator in [vec![fast, 0.5, 1.0], vec![0.5 * fast * fast, 0.5 * fast, 0.5, 1.0]] {
            let stiff = System::transfer_function(&[3.0], &denominator).unwrap();
            for (k, y) in (0..).zip(outputs(&stiff.zero_order_hold(0.02).unwrap(), &[1.0; 50])) {
                let expected = -3.0 * (-0.04 * f64::from(k)).exp_m1();
                assert!((y - expected).abs() < 1e-9, "{denominator:?}, {k}: {y}");
            }
        }
    }
}

#[test]
fn a_pid_follows_the_trapezoidal_rule() {
    let (kp, ki, kd, filter, period) = (0.7, 3.0, 0.05, 0.03, 0.02);
    let errors: Vec<f64> = (0..40).map(|k| f64::from(k * k % 7) - 2.0).collect();
    let pid = System::pid(kp, ki, kd, filter).unwrap().tustin(period).unwrap();
    let (mut last, mut area, mut slope) = (0.0, 0.0, 0.0);
    for (e, u) in errors.iter().zip(outputs(&pid, &errors)) {
        area += period * (e + last) / 2.0;
        slope = ((2.0 * filter - period) * slope + 2.0 * (e - last)) / (2.0 * filter + period);
        assert!((u - (kp * e + ki * area + kd * slope)).abs() < 1e-12);
        last = *e;
    }
}

#[test]
fn systems_that_cannot_be_built_are_refused() {
    let ratio = System::transfer_function;
    assert!(ratio(&[1.0, 0.0], &[1.0]).unwrap_err().to_string().contains("higher degree"));
    assert!(ratio(&[1.0], &[0.0]).is_err() && ratio(&[f64::NAN], &[1.0]).is_err());
    assert!(ratio(&[1.0], &[1.0, -1e9]).unwrap().zero_order_hold(1.0).is_err());
    assert!(ratio(&[1.0], &[1.0, -100.0]).unwrap().tustin(0.02).is_err());
    assert!(Controller::new(ratio(&[1.0], &[1.0; 34]).unwrap()).is_err());
    assert_eq!(Controller::new(ratio(&[1.0], &[1.0; 33]).unwrap()).unwrap().order(), 32);
}

#[test]
fn an_integrator_is_lost_at_the_gain_that_its_delay_allows() {
    let gain = |k| Controller::new(System::gain(vec![vec![k]])).unwrap();
    let plant = Plant::new(vec![vec![1.0]], vec![vec![1.0]], vec![vec![1.0]], vec![0.0]).unwrap();
    for delay in [0, 1, 4, 30] {
        // Levin and May's limit for z^(d+1) − z^d + k.
        let limit = 2.0 * (std::f64::consts::PI / (4.0 * delay as f64 + 2.0)).sin();
        let pole = largest_pole(&plant.clone().with_delay(delay).unwrap(), &gain(limit));
        assert!((pole.unwrap() - 1.0).abs() < 1e-9, "{delay}");
    }
    // |S| = |z − 1|/|z − 1 + k| is greatest at z = −1.
    assert!((sensitivity_peak(&plant, &gain(1.5)).unwrap() - 4.0).abs() < 1e-9);
    assert_eq!(sensitivity_peak(&plant, &gain(2.5)), None);
}
