//! Lesson 2: rotations move values between slots, and a circuit is written once.
//!
//! `cargo run -p vfc-scheme --example 2_rotations`

use vfc_scheme::{
    Clear, DryRun, Encrypted, Evaluator, KeyKind, Params, Result, Sampler, SecretKey,
};

/// Σ (xᵢ₊₁ − xᵢ)² over the first four slots, left in slot 0.
fn roughness<E: Evaluator>(e: &E, x: &E::Value) -> Result<E::Value> {
    let steps = e.sub(&e.rotate(x, 1)?, x)?;
    e.sum(&e.mul(&steps, &steps)?, 4)
}

fn main() -> Result<()> {
    let params = Params::bfv_for(1, 16)?;
    let plain = params.encode(&[3, 1, 4, 1, 5])?;

    // BFV's slots are two rows of N/2, and each turns on its own. `Clear` shows it in the open.
    let (clear, row) = (Clear::new(&params), params.row());
    let turned = clear.rotate(&plain, 1)?;
    println!(
        "left by 1: {:?} … {} ends the first row",
        &turned.integers()?[..5],
        turned.integers()?[row - 1]
    );
    println!(
        "rows swapped: {:?} start the second",
        &clear.conjugate(&plain)?.integers()?[row..row + 5]
    );

    // Each step needs a key of its own. A dry run checks the circuit and lists them.
    let dry = DryRun::new(&params);
    roughness(&dry, &dry.input(9, KeyKind::Secret)?)?;
    println!("{} keys: {:?}", dry.needs().count(&params), dry.needs());

    let mut random = Sampler::from_os()?;
    let secret = SecretKey::generate(&params, &mut random)?;
    let server = Encrypted::new(secret.evaluation_keys(&dry.needs(), &mut random)?);
    let x = secret.encrypt(&plain, 9, &mut random)?;
    let result = secret.decrypt(&roughness(&server, &x)?)?;
    assert_eq!(result.integers()?, roughness(&clear, &plain)?.integers()?);

    // The other slots hold the sums of later windows: whoever decrypts sees those too.
    println!("roughness = {}; then {:?}", result.integers()?[0], &result.integers()?[1..5]);
    println!("{}", server.rotate(&x, 3).expect_err("no key was made for this step"));
    Ok(())
}
