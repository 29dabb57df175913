//! Levels and scales aligned for the user, and parameters chosen by depth.

use vfc_scheme::{Bound, Ciphertext, Error, Evaluator, KeyNeeds, Params, ParamsSpec};

use crate::party::{Party, assert_close, study};

const X: [f64; 3] = [1.0, -0.75, 0.5];

fn party(moduli: &[u32], scale_bits: u32) -> Party {
    let params = study(ParamsSpec::ckks(1024, moduli, scale_bits).special(&[60]));
    Party::new(&params, &KeyNeeds::new().products(), 1)
}

fn product(party: &Party, x: &Ciphertext, y: &Ciphertext) -> Ciphertext {
    party.server.rescale(&party.server.mul(x, y).unwrap()).unwrap()
}

/// x + y both ways round is at `level`, and is `expected` of the input to within `tolerance`.
#[track_caller]
fn assert_sum(
    party: &Party,
    [x, y]: [&Ciphertext; 2],
    level: usize,
    expected: fn(f64) -> f64,
    tolerance: f64,
) {
    for sum in [party.server.add(x, y).unwrap(), party.server.add(y, x).unwrap()] {
        assert_eq!(sum.guarantee().level(), level);
        assert_close(&party.reals(&sum), &X.map(expected), tolerance);
    }
}

#[test]
fn a_polynomial_takes_only_the_levels_of_its_depth() {
    let party = party(&[60, 40, 40], 40);
    let (e, x) = (&party.server, party.input(&X));
    let square = product(&party, &x, &x);
    let (cube, fourth) = (product(&party, &square, &x), product(&party, &square, &square));
    let half = party.params.encode_reals(&[0.5; 3]).unwrap();
    let scaled = e.rescale(&e.mul_plain(&square, &half).unwrap()).unwrap();
    assert_sum(&party, [&square, &x], 1, |x| x * x + x, 1e-8);
    assert_sum(&party, [&fourth, &x], 0, |x| x.powi(4) + x, 1e-8);
    assert_sum(&party, [&fourth, &cube], 0, |x| x.powi(4) + x.powi(3), 1e-8);
    assert_sum(&party, [&scaled, &cube], 0, |x| 0.5 * x * x + x.powi(3), 1e-8);
    assert_eq!(scaled.guarantee().scale(), cube.guarantee().scale());
}

#[test]
fn a_product_that_is_not_rescaled_meets_any_level() {
    let party = party(&[60, 40, 40], 40);
    let x = party.input(&X);
    let (raw, square) = (party.server.mul(&x, &x).unwrap(), product(&party, &x, &x));
    assert_sum(&party, [&raw, &x], 2, |x| x * x + x, 1e-8);
    assert_sum(&party, [&raw, &square], 1, |x| 2.0 * x * x, 1e-8);
    // Level 0 has no room for the larger scale, so the higher operand must come down.
    assert_sum(&party, [&raw, &product(&party, &square, &square)], 0, |x| x * x + x.powi(4), 1e-8);
}

/// x³ and x⁴ at one level, with scales that differ by nearly, but not quite, a whole factor.
fn unrelated_scales(party: &Party) -> [Ciphertext; 2] {
    let x = party.input(&X);
    let square = product(party, &x, &x);
    [product(party, &square, &x), product(party, &square, &square)]
}

#[test]
fn unrelated_scales_cost_a_level_or_else_headroom_or_are_refused() {
    let expected = |x: f64| x.powi(3) + x.powi(4);
    let deep = party(&[60, 26, 26, 26], 28);
    assert_sum(&deep, unrelated_scales(&deep).each_ref(), 0, expected, 2e-5);
    let roomy = party(&[60, 26, 26], 28);
    assert_sum(&roomy, unrelated_scales(&roomy).each_ref(), 0, expected, 2e-5);
    let tight = party(&[38, 26, 26], 28);
    let [cube, fourth] = unrelated_scales(&tight);
    let error = tight.server.sub(&cube, &fourth).unwrap_err();
    assert!(matches!(error, Error::ScaleMismatch { operation: "sub", .. }), "{error}");
    assert!(error.to_string().contains("add a prime"));
}

#[test]
fn parameters_by_depth_reach_that_depth() {
    for (depth, bits) in [(0, 1), (0, 60), (1, 16), (3, 20)] {
        let params = Params::bfv_for(depth, bits).unwrap();
        assert!(params.security_bits() >= 127.0 && params.plain_modulus().unwrap() >> bits > 0);
        let party = Party::new(&params, &KeyNeeds::new().products(), 2);
        let x = party.encrypt(&params.encode(&[2, -1]).unwrap(), Bound::Modular);
        let power = (0..depth).fold(x, |x, _| party.server.mul(&x, &x).unwrap());
        assert_eq!(party.reals(&power)[0], 2_f64.powi(1 << depth));
    }
    for (depth, bits) in [(0, 0), (1, 20), (3, 30)] {
        let party =
            Party::new(&Params::ckks_for(depth, bits).unwrap(), &KeyNeeds::new().products(), 3);
        let power = (0..depth).fold(party.input(&X), |x, _| product(&party, &x, &x));
        assert_close(
            &party.reals(&power),
            &X.map(|x| x.powi(1 << depth)),
            0.5_f64.powi(bits as i32),
        );
        assert!(power.guarantee().headroom_bits() > 17.5);
    }
    assert_eq!(Params::bfv_for(1, 16).unwrap().degree(), 4096);
}

#[test]
fn parameters_out_of_reach_are_refused() {
    for (depth, bits) in [(usize::MAX, 16), (200, 16), (1, 61), (1, u32::MAX)] {
        assert!(matches!(Params::bfv_for(depth, bits), Err(Error::Params(_))));
        assert!(matches!(Params::ckks_for(depth, bits), Err(Error::Params(_))));
    }
}
