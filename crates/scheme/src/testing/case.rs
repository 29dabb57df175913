//! One test case, and the properties that every circuit must have on it.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Values, values};
use crate::{
    Ciphertext, Clear, Computation, DryRun, Encrypted, Error, Guarantee, KeyKind, Packing, Params,
    Plaintext, Predictor, Result, Sampler, SecretKey,
};

/// Parameters, keys and inputs on which to try a circuit.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Case {
    /// The parameters.
    pub params: Params,
    /// How all inputs are packed.
    pub packing: Packing,
    /// The inputs, each with the key that encrypts it.
    pub inputs: Vec<(Values, KeyKind)>,
    /// The seed of the keys and the encryptions.
    pub seed: u64,
}

/// The figures of one output that passed its checks.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The measured bits.
    pub measured: f64,
    /// The predicted bits.
    pub predicted: f64,
    /// The guaranteed bits.
    pub guaranteed: f64,
    /// The true result, if the guarantee held and so its decryption was compared with it. A test in
    /// which this is always `None` has shown only that bad results are refused.
    pub verified: Option<Plaintext>,
}

/// Cases of this many `inputs`, packed in slots wherever the parameters have them.
pub fn cases(params: impl Strategy<Value = Params>, inputs: usize) -> impl Strategy<Value = Case> {
    let kinds = prop_oneof![Just(KeyKind::Secret), Just(KeyKind::Public)];
    let choices = (params, vec((values(), kinds), inputs), any::<u64>().no_shrink());
    choices.prop_map(|(params, inputs, seed)| {
        let packing = if params.has_slots() { Packing::Slots } else { Packing::Coefficients };
        Case { params, packing, inputs, seed }
    })
}

impl Case {
    /// The inputs in the clear.
    ///
    /// # Errors
    /// If the parameters do not have the case's packing.
    pub fn plaintexts(&self) -> Result<Vec<Plaintext>> {
        self.inputs.iter().map(|(values, _)| values.encode(&self.params, self.packing)).collect()
    }

    pub(super) fn guarantees(&self) -> Result<Vec<Guarantee>> {
        let fresh = |(values, kind): &(Values, _)| {
            Guarantee::fresh(&self.params, self.packing, values.bound(&self.params), *kind)
        };
        self.inputs.iter().map(fresh).collect()
    }

    /// Runs `circuit` on all four evaluators, past every limit, and checks of each output that
    ///
    /// - the guarantee is the same on each, and does not exceed the measured bits;
    /// - while the guarantee holds, the result is within its bound and right in every slot;
    /// - once it has run out, decryption is refused.
    ///
    /// # Errors
    /// A failure if any of that is false or an operation is refused, but a rejection if the
    /// parameters merely have too few levels or slots for the circuit, or cannot hold its constants.
    pub fn check(&self, circuit: &impl Computation) -> Result<Vec<Outcome>, TestCaseError> {
        let (params, plains) = (&self.params, self.plaintexts()?);
        let dry = DryRun::new(params).unchecked();
        let planned = match circuit.evaluate(&dry, &self.guarantees()?) {
            Err(
                error @ (Error::NoLevelLeft { .. }
                | Error::ScaleMismatch { .. }
                | Error::SumLength { .. }
                | Error::Encoding(_)),
            ) => {
                return Err(TestCaseError::reject(error.to_string()));
            }
            other => other?,
        };
        let (mut random, model) = (Sampler::for_study(self.seed), Predictor::new(params));
        let secret = SecretKey::generate(params, &mut random)?;
        let public = secret.public_key(&mut random)?;
        let server = Encrypted::new(secret.evaluation_keys(&dry.needs(), &mut random)?).unchecked();
        let (mut encrypted, mut modelled) = (Vec::new(), Vec::new());
        for (plain, &(values, kind)) in plains.iter().zip(&self.inputs) {
            let bound = values.bound(params);
            modelled.push(model.input(plain, bound, kind)?);
            encrypted.push(match kind {
                KeyKind::Secret => secret.encrypt_unchecked(plain, bound, &mut random)?,
                KeyKind::Public => public.encrypt_unchecked(plain, bound, &mut random)?,
            });
        }
        let results = circuit.evaluate(&server, &encrypted)?;
        let predictions = circuit.evaluate(&model, &modelled)?;
        let truths = circuit.evaluate(&Clear::new(params), &plains)?;

        let outcome = |(i, truth): (usize, Plaintext)| {
            let (guarantee, predicted) = (results[i].guarantee(), predictions[i].bits());
            prop_assert_eq!(guarantee, &planned[i], "output {} against its dry run", i);
            prop_assert_eq!(guarantee, predictions[i].guarantee(), "output {}", i);
            let (measured, guaranteed) =
                (secret.measure(&results[i], &truth)?.bits(), guarantee.bits());
            prop_assert!(guaranteed <= measured, "output {i}: {guarantee:?} but {measured} bits");
            prop_assert!(predicted.is_finite(), "output {i}: {predicted} bits predicted");
            let verified = compare(&secret, &results[i], &truth, i)?.then_some(truth);
            Ok(Outcome { measured, predicted, guaranteed, verified })
        };
        truths.into_iter().enumerate().map(outcome).collect()
    }
}

/// Whether `x` is guaranteed, in which case it must decrypt to `truth`.
fn compare(
    secret: &SecretKey,
    x: &Ciphertext,
    truth: &Plaintext,
    output: usize,
) -> Result<bool, TestCaseError> {
    let (guarantee, decrypted) = (x.guarantee(), secret.decrypt(x));
    if guarantee.check("test").is_err() {
        prop_assert!(decrypted.is_err(), "output {output} decrypts with no guarantee");
        return Ok(false);
    }
    let (found, mut range) = (decrypted?, guarantee.range);
    if !guarantee.params.is_exact() {
        // The truth is computed in doubles, whose rounding counts as error.
        let slack = (-guarantee.bits()).exp2().min(1e-9) + 1e-12 * range.magnitude();
        (range.low, range.high) = (range.low - slack, range.high + slack);
    }
    let within =
        if range.real { range.contains(truth.range()) } else { truth.magnitude() <= range.high };
    prop_assert!(within, "output {output} is outside {range:?}");
    let wrong = match (found.integers(), truth.integers()) {
        (Ok(found), Ok(truth)) => found.iter().zip(truth).position(|(a, b)| a != b),
        _ => {
            let (tolerance, errors) = ((-guarantee.bits()).exp2(), found.ckks_slots().iter());
            let mut errors = errors.zip(truth.ckks_slots()).map(|(a, b)| (a - b).norm());
            errors.position(|error| error.is_nan() || error > tolerance)
        }
    };
    wrong.map_or(Ok(true), |slot| {
        let [found, truth] = [&found, truth].map(|plain| plain.complex()[slot]);
        Err(TestCaseError::fail(format!("output {output}, slot {slot}: {found}, not {truth}")))
    })
}
