//! The prediction and the guarantee against the measured mean over keys.

use vfc_scheme::{
    Bound, Clear, Error, Evaluator, KeyKind, KeyNeeds, Params, ParamsSpec, Plaintext, Predictor,
    Result,
};

use crate::party::{Party, study};

const KEYS: u64 = 12;

/// Each single operation on fresh inputs; the rotation is last.
fn operations<E: Evaluator>(
    e: &E,
    [x, y]: [E::Value; 2],
    plain: &Plaintext,
) -> Result<Vec<E::Value>> {
    let (x, y) = (&x, &y);
    let product = e.mul(x, y)?;
    let results = [
        Ok(x.clone()),
        e.add(x, y),
        e.add(x, x),
        e.sub(x, y),
        e.add_plain(x, plain),
        e.mul_integer(x, -77),
        e.mul_plain(x, plain),
        e.mul(x, x),
        e.rescale(&product),
        Ok(product),
        e.conjugate(x),
        e.rotate(x, 1),
    ];
    results.into_iter().collect()
}

/// The mean measured, the predicted and the guaranteed bits of each of the `operations`.
fn figures(params: &Params, kind: KeyKind) -> Vec<[f64; 3]> {
    let (needs, model) =
        (KeyNeeds::new().products().rotations([1]).conjugation(), Predictor::new(params));
    let bound = if params.plain_modulus().is_some() { Bound::Modular } else { Bound::AtMost(1.0) };
    let source = Party::new(params, &KeyNeeds::new(), KEYS);
    let (inputs, plain) = ([source.uniform(), source.uniform()], source.uniform());
    let truths = operations(&Clear::new(params), inputs.clone(), &plain).unwrap();
    let modelled = inputs.each_ref().map(|x| model.input(x, bound, kind).unwrap());
    let predictions = operations(&model, modelled, &plain).unwrap();
    let mut figures: Vec<_> =
        predictions.iter().map(|x| [0.0, x.bits(), x.guarantee().bits()]).collect();
    for seed in 0..KEYS {
        let party = Party::new(params, &needs, seed);
        let encrypted = inputs.each_ref().map(|x| match kind {
            KeyKind::Public => party.encrypt(x, bound),
            KeyKind::Secret => {
                party.secret.encrypt(x, bound, &mut party.random.borrow_mut()).unwrap()
            }
        });
        let results = operations(&party.server.clone().unchecked(), encrypted, &plain).unwrap();
        for ((figure, x), truth) in figures.iter_mut().zip(&results).zip(&truths) {
            figure[0] += party.bits(x, truth) / KEYS as f64;
        }
    }
    figures
}

#[test]
fn single_operations_are_predicted_to_half_a_bit_and_guaranteed_to_six() {
    let specs = [ParamsSpec::bfv(2048, &[50, 50], 786_433), ParamsSpec::ckks(2048, &[60, 40], 40)];
    for (spec, special) in
        specs.iter().flat_map(|spec| [&[60][..], &[40], &[]].map(|special| (spec, special)))
    {
        for kind in [KeyKind::Public, KeyKind::Secret] {
            let params = study(spec.clone().special(special));
            for (i, [measured, predicted, guaranteed]) in
                figures(&params, kind).into_iter().enumerate()
            {
                let context = format!("operation {i}, {kind:?} key, {params}: {measured}");
                assert!((predicted - measured).abs() < 0.5, "{context} against {predicted}");
                assert!(
                    (0.0..6.0).contains(&(measured - guaranteed)),
                    "{context} against {guaranteed}"
                );
            }
        }
    }
}

#[test]
fn the_precision_lost_to_a_small_special_prime_is_predicted() {
    let [wide, narrow, narrower] = [60, 40, 30].map(|special| {
        let params = study(ParamsSpec::ckks(8192, &[60, 40, 40], 40).special(&[special]));
        let [measured, predicted, _] = figures(&params, KeyKind::Public).pop().unwrap();
        assert!((predicted - measured).abs() < 0.5, "{params}: {predicted} against {measured}");
        measured
    });
    assert!((wide - narrow - 20.0).abs() < 1.0 && (narrow - narrower - 10.0).abs() < 1.0);
}

#[test]
fn values_that_overflow_a_double_are_never_called_precise() {
    let params = study(ParamsSpec::ckks(16, &[60, 60], 20));
    let (clear, model, large) =
        (Clear::new(&params), Predictor::new(&params), params.encode_reals(&[1e20]).unwrap());
    let fresh = model.input(&large, 1e20, KeyKind::Secret).unwrap();
    let (mut x, mut truth) = (fresh.clone(), large);
    for _ in 0..4 {
        (x, truth) = (model.mul(&x, &x).unwrap(), clear.mul(&truth, &truth).unwrap());
    }
    assert_eq!((x.bits(), model.sub(&x, &x).unwrap().bits()), (-1000.0, -1000.0));
    let undefined = clear.sub(&truth, &truth).unwrap();
    assert!(matches!(model.add_plain(&fresh, &undefined), Err(Error::Encoding(_))));
    assert!(matches!(model.input(&undefined, 1, KeyKind::Secret), Err(Error::BoundExceeded(_))));
}
