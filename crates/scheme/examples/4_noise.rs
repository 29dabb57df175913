//! Lesson 4: noise in three figures, and what happens when it runs out.
//!
//! `cargo run -p vfc-scheme --example 4_noise`

use vfc_scheme::{
    Bound, Clear, Encrypted, Evaluator, KeyKind, KeyNeeds, Params, Predictor, Result, Sampler,
    SecretKey,
};

fn main() -> Result<()> {
    let params = Params::bfv_for(2, 16)?;
    println!("{params}");
    let mut random = Sampler::from_os()?;
    let secret = SecretKey::generate(&params, &mut random)?;
    let checked = Encrypted::new(secret.evaluation_keys(&KeyNeeds::new().products(), &mut random)?);
    let (reckless, clear, model) =
        (checked.clone().unchecked(), Clear::new(&params), Predictor::new(&params));

    // Measuring takes the secret key and the true values. Predicting takes no key at all. The
    // guarantee travels with the ciphertext, and fails once in 2^128.
    let mut truth = params.encode(&[2, 3])?;
    let mut x = secret.encrypt(&truth, Bound::Modular, &mut random)?;
    let mut expected = model.input(&truth, Bound::Modular, KeyKind::Secret)?;

    println!("power  measured  predicted  guaranteed  slot 0");
    for squarings in 0..=5 {
        let (measured, guaranteed) = (secret.measure(&x, &truth)?.bits(), x.guarantee().bits());
        let found = secret.decrypt_unchecked(&x)?;
        let (power, predicted, first) = (1 << squarings, expected.bits(), found.integers()?[0]);
        println!("{power:>5}  {measured:>8.1}  {predicted:>9.1}  {guaranteed:>10.1}  {first:>6}");

        // The budget is positive exactly when decryption is right.
        assert_eq!(measured > 0.0, found.integers()? == truth.integers()?);
        assert!(guaranteed <= measured);

        // An evaluator that is not made `unchecked` stops before it could be wrong.
        if let Some(refusal) = checked.mul(&x, &x).err().filter(|_| guaranteed > 0.0) {
            println!("       {refusal}");
        }
        x = reckless.mul(&x, &x)?;
        truth = clear.mul(&truth, &truth)?;
        expected = model.mul(&expected, &expected)?;
    }
    Ok(())
}
