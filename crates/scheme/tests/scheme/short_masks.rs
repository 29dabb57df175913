//! The guarantee and the prediction where masks nearly cancel, and a plaintext shapes what is left.
//!
//! A guarantee may fail with probability 2^−8 here, which is near enough to test.

use std::f64::consts::PI;

use vfc_scheme::{
    Bound, Ciphertext, Clear, Computation, DryRun, Evaluator, Guarantee, KeyKind, KeyNeeds, Params,
    ParamsSpec, Plaintext, Predictor, Result,
};

use crate::party::{Party, study};

#[derive(Debug, Clone, Copy)]
enum Use {
    Rotate,
    Sum,
    HoistedSum,
    Rescale,
    /// A rescaling and then the shape again, which finds noise that lies at its root.
    RescaleAndFilter,
}

/// z = rescale(3x) − 3·rescale(x), times a plaintext and whole factors, and then one use of its mask.
struct Attack {
    shape: Option<Plaintext>,
    factors: Vec<i64>,
    last: Use,
}

impl Attack {
    fn short<E: Evaluator>(&self, e: &E, x: &E::Value) -> Result<E::Value> {
        let tripled = e.rescale(&e.mul_integer(x, 3)?)?;
        let z = e.sub(&tripled, &e.mul_integer(&e.rescale(x)?, 3)?)?;
        self.factors.iter().try_fold(self.shaped(e, z)?, |z, &factor| e.mul_integer(&z, factor))
    }

    fn shaped<E: Evaluator>(&self, e: &E, x: E::Value) -> Result<E::Value> {
        self.shape.iter().try_fold(x, |x, shape| e.mul_plain(&x, shape))
    }

    fn finish<E: Evaluator>(&self, e: &E, z: &E::Value) -> Result<E::Value> {
        match self.last {
            Use::Rotate => e.rotate(z, 1),
            Use::Sum => e.sum(z, 7),
            Use::HoistedSum => e.hoisted_sum(z, 4),
            Use::Rescale => e.rescale(z),
            Use::RescaleAndFilter => self.shaped(e, e.rescale(z)?),
        }
    }
}

impl Computation for Attack {
    fn evaluate<E: Evaluator>(&self, e: &E, inputs: &[E::Value]) -> Result<Vec<E::Value>> {
        Ok(vec![self.finish(e, &self.short(e, &inputs[0])?)?])
    }
}

struct Figures {
    /// How many keys measured below the guarantee.
    broken: usize,
    measured: f64,
    predicted: f64,
    guaranteed: f64,
}

fn bound(params: &Params) -> Bound {
    if params.plain_modulus().is_some() { Bound::Modular } else { 0.into() }
}

/// The figures of `circuit` on an encryption of `zeros`, under so many `keys`.
fn figures(zeros: &Plaintext, circuit: &impl Computation, keys: u64) -> Result<Figures> {
    let params = zeros.params();
    let (dry, model) = (DryRun::new(params).unchecked(), Predictor::new(params));
    let modelled = model.input(zeros, bound(params), KeyKind::Secret)?;
    let guaranteed = circuit.evaluate(&dry, &[modelled.guarantee().clone()])?[0].bits();
    let predicted = circuit.evaluate(&model, &[modelled])?[0].bits();
    let truth = &circuit.evaluate(&Clear::new(params), std::slice::from_ref(zeros))?[0];
    let measure = |seed| {
        let party = Party::new(params, &dry.needs(), seed);
        let x = party.secret.encrypt(zeros, bound(params), &mut party.random.borrow_mut())?;
        Ok(party.bits(&circuit.evaluate(&party.server.clone().unchecked(), &[x])?[0], truth))
    };
    let bits = (0..keys).map(measure).collect::<Result<Vec<f64>>>()?;
    let broken = bits.iter().filter(|&&bits| bits < guaranteed).count();
    Ok(Figures { broken, measured: bits.iter().sum::<f64>() / keys as f64, predicted, guaranteed })
}

fn bfv(degree: usize) -> Params {
    study(ParamsSpec::bfv(degree, &[36; 3], 188_417).digits(3).sigma(1024.0).failure_bits(8))
}

/// A mask of 0 and ±2^35, which makes every digit as large as it can be.
fn widest_digits() -> Attack {
    Attack { shape: None, factors: vec![4096, 4096, 2048], last: Use::Rotate }
}

#[test]
fn the_widest_digits_are_guaranteed_and_predicted() -> Result<()> {
    let found = figures(&bfv(4096).encode(&[0])?, &widest_digits(), 100)?;
    assert_eq!(found.broken, 0);
    assert!(found.guaranteed < 0.0, "it fails under some keys, so it must be refused");
    assert!(found.measured - found.guaranteed < 2.0);
    assert!((found.predicted - found.measured).abs() < 0.7);
    Ok(())
}

/// Tries every size of the short mask around 2^`log_size`, one of which is the worst for each key.
/// It returns the least of measured − guaranteed, and the most of predicted − measured.
fn around(zeros: &Plaintext, shape: &Plaintext, log_size: u32, last: Use) -> Result<(f64, f64)> {
    let (mut margin, mut hope) = (f64::INFINITY, f64::NEG_INFINITY);
    for log in log_size - 4..=log_size + 2 {
        let factors = (0..log).step_by(12).map(|done| 1 << (log - done).min(12)).collect();
        let found = figures(zeros, &Attack { shape: Some(shape.clone()), factors, last }, 12)?;
        assert_eq!(found.broken, 0, "{last:?} at 2^{log}");
        margin = margin.min(found.measured - found.guaranteed);
        hope = hope.max(found.predicted - found.measured);
    }
    Ok((margin, hope))
}

#[test]
fn ckks_digits_and_rounding_at_one_root_are_guaranteed_and_predicted() -> Result<()> {
    let spec = ParamsSpec::ckks(2048, &[60, 50, 30, 30], 60).digits(8).sigma(1024.0);
    let params = study(spec.failure_bits(8));
    // One slot makes a sinusoid, and the mask times it has an amplitude of about 2^12.
    let shape = params.encode_reals(&[2_f64.powi(-43)])?;
    let zeros = params.encode(&[0])?;
    for (log_size, last) in
        [(13, Use::Rotate), (13, Use::Sum), (13, Use::HoistedSum), (17, Use::Rescale)]
    {
        let (margin, hope) = around(&zeros, &shape, log_size, last)?;
        assert!(margin < 6.0 && hope < 1.5, "{last:?}: {margin}, {hope}");
    }
    Ok(())
}

#[test]
fn bfv_rounding_at_one_root_is_guaranteed() -> Result<()> {
    let params = study(
        ParamsSpec::bfv(2048, &[50, 50, 30, 30], 188_417).digits(6).sigma(1024.0).failure_bits(8),
    );
    let wave = |i: usize| (64.0 * (PI * i as f64 / params.degree() as f64).cos()).round() as i64;
    let shape = params.encode_coefficients(&Vec::from_iter((0..params.degree()).map(wave)))?;
    let zeros = params.encode_coefficients(&[0])?;
    let (margin, _) = around(&zeros, &shape, 18, Use::RescaleAndFilter)?;
    assert!(margin < 9.0, "{margin}");
    Ok(())
}

#[test]
fn a_stored_ciphertext_may_have_a_short_mask_unless_it_is_fresh() -> Result<()> {
    let ckks = study(ParamsSpec::ckks(1024, &[60, 40, 40], 60).digits(6));
    for params in [bfv(1024), ckks] {
        let party = Party::new(&params, &KeyNeeds::new().rotations([1]), 1);
        let (e, attack) = (party.server.clone().unchecked(), widest_digits());
        let bound = if params.plain_modulus().is_some() { Bound::Modular } else { 1.into() };
        let fresh = party.encrypt(&params.encode(&[1])?, bound);
        for x in [attack.short(&e, &fresh)?, fresh] {
            let loaded = Ciphertext::from_bytes(&x.to_bytes()?, &params)?;
            assert_eq!(e.rotate(&loaded, 1)?.guarantee(), e.rotate(&x, 1)?.guarantee());
        }
    }
    Ok(())
}

/// Masks that cannot be short pay nothing: a key switch adds the same to each as to a fresh one.
#[test]
fn uniform_masks_keep_the_usual_bound() -> Result<()> {
    let params = study(ParamsSpec::ckks(1024, &[60, 40, 40], 40).digits(7));
    let dry = DryRun::new(&params).unchecked();
    // The noise must be large, or it would itself show that a short mask is harmless.
    let input = || dry.mul_integer(&dry.input(1, KeyKind::Secret)?, 1 << 12);
    let (x, y) = (input()?, input()?);
    let w = params.encode_reals(&[4096.0, 0.25])?;
    let square = dry.rescale(&dry.mul(&x, &x)?)?;
    let added = |x: &Guarantee| {
        let error = |x: &Guarantee| (-x.bits()).exp2() * x.scale();
        Result::<f64>::Ok(error(&dry.rotate(x, 1)?) - error(x))
    };
    let usual = added(&dry.rescale(&x)?)?;
    let safe = [
        dry.rescale(&dry.mul_plain(&dry.sub(&x, &y)?, &w)?)?,
        dry.rescale(&dry.mul(&x, &dry.add(&x, &y)?)?)?,
        dry.add(&square, &square)?,
        dry.sub(&square, &x)?,
        dry.sum(&dry.rescale(&dry.mul_plain(&x, &w)?)?, 7)?,
    ];
    for (i, x) in safe.iter().enumerate() {
        assert!((added(x)? / usual - 1.0).abs() < 1e-3, "{i}");
    }
    assert!(added(&dry.sub(&square, &dry.rescale(&dry.mul(&y, &y)?)?)?)? > 2.0 * usual);
    Ok(())
}

/// A ciphertext with no mask multiplies as its plaintext does, and leaves a mask to switch.
#[test]
fn a_product_with_an_unmasked_operand_is_predicted() -> Result<()> {
    struct Unmasked;
    impl Computation for Unmasked {
        fn evaluate<E: Evaluator>(&self, e: &E, x: &[E::Value]) -> Result<Vec<E::Value>> {
            let w = e.add_plain(&e.sub(&x[0], &x[0])?, &e.params().encode(&[1, 2, 3])?)?;
            Ok(vec![e.rotate(&e.mul(&w, &x[0])?, 1)?])
        }
    }
    let params = study(ParamsSpec::bfv(1024, &[50; 3], 65537).digits(3));
    let found = figures(&params.encode(&[0])?, &Unmasked, 8)?;
    assert!(found.broken == 0 && (found.predicted - found.measured).abs() < 0.5);
    Ok(())
}
