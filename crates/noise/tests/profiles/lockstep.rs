//! A study profiles the operation that was called, as the evaluators themselves do it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use vfc_noise::{NoiseError, Profile, Study};
use vfc_scheme::{
    Computation, Evaluator, KeyKind, Params, ParamsSpec, Predictor, Result, Scheme, Security,
};

use crate::texts;

/// A call of one of the methods for which [`Evaluator`] has a default.
#[derive(Clone, Copy, Debug)]
enum Call {
    Neg,
    Mul,
    SumOfSquares,
    Rotations,
    SumEach,
    HoistedSum,
}

impl Computation for Call {
    fn evaluate<E: Evaluator>(&self, e: &E, inputs: &[E::Value]) -> Result<Vec<E::Value>> {
        let (x, y) = (&inputs[0], &inputs[1]);
        match self {
            Self::Neg => Ok(vec![e.neg(x)?]),
            Self::Mul => Ok(vec![e.mul(x, y)?]),
            Self::SumOfSquares => Ok(vec![e.sum_of_products(&[(x, x), (y, y)])?]),
            Self::Rotations => e.rotations(x, &[0, 3, -1]),
            Self::SumEach => e.sum_each(inputs, 6),
            Self::HoistedSum => Ok(vec![e.hoisted_sum(x, 16)?]),
        }
    }
}

fn small_ring() -> Params {
    let spec = ParamsSpec::new(Scheme::Ckks { scale_bits: 30 }, 256, &[50, 30]).special(&[50]);
    spec.security(Security::Unchecked).build().unwrap()
}

fn study(params: &Params) -> Study {
    Study::new(params).key(KeyKind::Secret).trials(1).seed(3)
}

#[test]
fn each_method_has_the_rows_that_the_model_alone_gives() {
    let cases: [(Call, &[&str]); 6] = [
        (Call::Neg, &["-1*x"]),
        (Call::Mul, &["x*y"]),
        (Call::SumOfSquares, &["x*x + y*y"]),
        (Call::Rotations, &["rot(x, 0)", "rot(x, 3)", "rot(x, -1)"]),
        (Call::SumEach, &["sum(x, 6)", "sum(y, 6)"]),
        (Call::HoistedSum, &["hoisted_sum(x, 16)"]),
    ];
    let params = small_ring();
    let plain = params.encode_reals(&[0.5, -1.0, 0.25]).unwrap();
    let model = Predictor::new(&params);
    for (call, names) in cases {
        let inputs = [(); 2].map(|()| model.input(&plain, 1, KeyKind::Secret).unwrap());
        let expected = call.evaluate(&model, &inputs).unwrap();
        let profile: Profile = study(&params)
            .run(|e| {
                let inputs = [e.input("x", &plain, 1)?, e.input("y", &plain, 1)?];
                Ok(call.evaluate(e, &inputs)?.pop().unwrap())
            })
            .unwrap();
        for (row, expected) in profile.rows()[2..].iter().zip(&expected) {
            assert_eq!(row.predicted, expected.bits(), "{call:?}");
            assert_eq!(row.guaranteed, expected.guarantee().bits(), "{call:?}");
            assert!(row.correct && row.guaranteed < row.measured, "{call:?}: {row:?}");
        }
        assert_eq!(texts(&profile)[2..], *names);
    }
}

#[test]
fn a_hoisted_sum_is_measured_on_ciphertexts_of_its_own() {
    let params = small_ring();
    let plain = params.encode_reals(&[0.5, -1.0, 0.25]).unwrap();
    let profile = study(&params).run(|e| {
        let x = e.input("x", &plain, 1)?;
        e.sum(&x, 16)?;
        e.hoisted_sum(&x, 16)
    });
    // Evaluation draws no randomness, so one operation done twice would be measured alike.
    let profile = profile.unwrap();
    assert_ne!(profile.rows()[1].measured, profile.rows()[2].measured);
    assert!((profile.values().unwrap().reals()[0] + 0.25).abs() < 1e-4);
}

#[test]
fn a_study_that_is_stopped_says_so_and_starts_no_more_trials() {
    let params = small_ring();
    let plain = params.encode_reals(&[1.0]).unwrap();
    let done = Arc::new(AtomicUsize::new(0));
    let (counted, asked) = (done.clone(), done.clone());
    let stopped = study(&params)
        .trials(Study::MAX_TRIALS)
        .on_trial(move || _ = counted.fetch_add(1, SeqCst))
        .until(move || asked.load(SeqCst) > 0)
        .run(|e| e.input("x", &plain, 1));
    assert!(matches!(stopped, Err(NoiseError::Stopped)), "{stopped:?}");
    assert!((1..=rayon::current_num_threads()).contains(&done.load(SeqCst)));
}
