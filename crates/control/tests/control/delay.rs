//! The poles of loops whose delay is too long for a matrix.

use std::f64::consts::PI;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use vfc_control::analysis::{MAX_LOOP_ORDER, largest_pole};
use vfc_control::controller::Controller;
use vfc_control::plant::Plant;
use vfc_control::system::System;

fn pole(plant: &System, controller: &System, delay: usize) -> f64 {
    let System { a, b, c, .. } = plant.clone();
    let plant = Plant::new(a, b, c, vec![0.0; plant.order()]).unwrap().with_delay(delay).unwrap();
    largest_pole(&plant, &Controller::new(controller.clone()).unwrap()).unwrap()
}

fn ratio(numerator: &[f64], denominator: &[f64]) -> System {
    System::transfer_function(numerator, denominator).unwrap()
}

#[test]
fn a_pi_on_a_lag_has_the_poles_of_python_control() {
    let lag = ratio(&[5.0], &[1.0, 1.0]).zero_order_hold(0.001).unwrap();
    for (delay, kp, ki, expected) in
        [(254, 3.0, 4.0, 1.002630186), (255, 0.5, 0.2, 0.999680237), (600, 0.2, 0.2, 0.9990005)]
    {
        let pi = System::pid(kp, ki, 0.0, 0.0).unwrap().tustin(0.001).unwrap();
        let twice = |system: &System| System::side_by_side(&[system.clone(), system.clone()]);
        let found =
            [pole(&lag, &pi, delay), pole(&twice(&lag).unwrap(), &twice(&pi).unwrap(), delay)];
        assert!(found.iter().all(|pole| (pole - expected).abs() < 2e-9), "{delay}: {found:?}");
    }
}

#[test]
fn closed_forms_hold_up_to_the_longest_delay() {
    let gain = |k| System::gain(vec![vec![k]]);
    for delay in [MAX_LOOP_ORDER, 5000, Plant::MAX_DELAY] {
        // Levin and May's limit for z^(d+1) − z^d + k.
        let limit = 2.0 * (PI / (4.0 * delay as f64 + 2.0)).sin();
        assert!((pole(&ratio(&[1.0], &[1.0, -1.0]), &gain(limit), delay) - 1.0).abs() < 1e-10);
        // Every root of z^(d+1) + k lies on one circle.
        for k in [0.5, -3.0_f64] {
            let expected = k.abs().powf(1.0 / (delay as f64 + 1.0));
            assert!((pole(&ratio(&[1.0], &[1.0, 0.0]), &gain(k), delay) - expected).abs() < 1e-10);
        }
        for own in [0.3, 1.0, 7.0] {
            assert!((pole(&ratio(&[1.0], &[1.0, -own]), &gain(0.0), delay) - own).abs() < 1e-9);
        }
    }
}

/// Idle states take a short delay past the limit, so that the matrix's poles are the oracle.
#[test]
fn coupled_resonant_loops_have_the_poles_of_their_matrix() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..6 {
        let mut matrix = |rows: usize, columns: usize, size: f64| -> Vec<Vec<f64>> {
            let mut row = || (0..columns).map(|_| random.random_range(-size..size)).collect();
            (0..rows).map(|_| row()).collect()
        };
        let resonance = |angle: f64| ratio(&[1.0], &[1.0, -1.998 * angle.cos(), 0.998]);
        let modes = [resonance(0.1 + 0.4 * f64::from(case)), resonance(0.7)];
        let a = System::side_by_side(&modes).unwrap().a;
        let plant = System { a, b: matrix(4, 2, 1.0), c: matrix(2, 4, 1.0), d: Vec::new() };
        let gain = System::gain(matrix(2, 2, 10f64.powi(-case)));

        let (size, mut padded) = (Plant::MAX_STATES, plant.clone());
        padded.a.resize(size, Vec::new());
        padded.b.resize(size, vec![0.0; 2]);
        padded.a.iter_mut().chain(&mut padded.c).for_each(|row| row.resize(size, 0.0));
        let delay = (MAX_LOOP_ORDER - size) / 2 + 1;
        let (found, expected) = (pole(&padded, &gain, delay), pole(&plant, &gain, delay));
        assert!((found - expected).abs() < 1e-9, "{case}: {found} for {expected}");
    }
}
