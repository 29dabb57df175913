//! What a refusal says is missing, and whether doing as it says helps.

use vfc_scheme::linear::Load;
use vfc_scheme::{Bound, DryRun, Error, Evaluator, Guarantee, KeyKind, ParamsSpec, Result};

use crate::party::study;

/// The guarantee of x turned by `step`, and then squared `squarings` times.
fn guarantee(spec: ParamsSpec, step: i64, squarings: usize) -> Guarantee {
    let params = study(spec);
    let dry = DryRun::new(&params).unchecked();
    let bound = if params.plain_modulus().is_some() { Bound::Modular } else { 1.into() };
    let turned = dry.rotate(&dry.input(bound, KeyKind::Public).unwrap(), step).unwrap();
    (0..squarings).fold(turned, |x, _| dry.mul(&x, &x).unwrap())
}

fn refusal(result: Result<()>) -> (f64, &'static str) {
    let Err(Error::NoiseExhausted { missing, advice, .. }) = result else { panic!("{result:?}") };
    (missing, advice)
}

#[test]
fn the_shortfall_is_what_q_lacks_however_large() {
    let spec = |moduli: &[u32]| ParamsSpec::bfv(2048, moduli, 65537).special(&[60]);
    let missing = |squarings| refusal(guarantee(spec(&[54]), 0, squarings).check("")).0;
    assert!((missing(2) - 29.8).abs() < 0.05, "{}", missing(2));
    for squarings in [2, 3, 4] {
        let roomy = guarantee(spec(&[54; 4]), 0, squarings).bits();
        assert!((missing(squarings) + roomy - 3.0 * 54.0).abs() < 0.1, "{squarings}");
    }
}

#[test]
fn the_advice_follows_the_largest_source() {
    let bfv = |primes| ParamsSpec::bfv(2048, &vec![40; primes], 65537).special(&[20]);
    for spec in [bfv(4), ParamsSpec::ckks(2048, &[60, 60], 40).special(&[20])] {
        let (_, advice) = refusal(guarantee(spec.clone().digits(1), 1, 0).check_noise(""));
        assert!(advice.contains("more digits") && !advice.contains("enlarge"), "{advice}");
        guarantee(spec.digits(8), 1, 0).check("").unwrap();
    }
    let (_, advice) = refusal(guarantee(bfv(4).digits(1), 1, 5).check(""));
    assert!(advice.contains("more digits") && advice.contains("enlarge Q"), "{advice}");

    // Here a key switch adds mostly the rounding of its division by P, which no digit lessens.
    let (_, advice) = refusal(guarantee(bfv(1).special(&[60]), 1, 1).check(""));
    assert!(advice.starts_with("enlarge Q"), "{advice}");
}

/// With no scale left, the bound stops growing long before the values wrap around Q.
#[test]
fn a_bound_that_has_stopped_growing_promises_nothing() -> Result<()> {
    let params = study(ParamsSpec::ckks(4, &[60, 33, 33, 33, 33, 33, 33], 33).digits(1));
    let dry = DryRun::new(&params).unchecked();
    let mut x = dry.rescale(&dry.rescale(&dry.input(1, KeyKind::Secret)?)?)?;
    for _ in 0..2 {
        x = dry.rescale(&dry.mul(&x, &x)?)?;
    }
    let x = dry.mul(&x, &x)?;
    // Any phase modulo the 126 bits that are left may come out.
    let log_largest = 126.0 - 1.0 - x.scale().log2();
    assert!(log_largest > 500.0 && x.bits() < -log_largest, "{x:?}");
    Ok(())
}

#[test]
fn an_inner_product_is_told_the_same() {
    let params = |digits| study(ParamsSpec::bfv(2048, &[50], 1 << 10).digits(digits));
    let load = Load::new(KeyKind::Secret, 63, 6.0).through_matrix(1);
    let (missing, advice) = refusal(load.check(&params(1)));
    assert!(missing > 12.0 && advice.contains("more digits"), "{missing}: {advice}");
    load.check(&params(4)).unwrap();
}
