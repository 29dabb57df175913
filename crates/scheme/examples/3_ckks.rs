//! Lesson 3: CKKS computes approximately, on real and complex numbers.
//!
//! `cargo run -p vfc-scheme --example 3_ckks`

use vfc_scheme::{
    Ciphertext, Complex64, Encrypted, Evaluator, KeyNeeds, Params, Result, Sampler, SecretKey,
};

fn show(name: &str, x: &Ciphertext) {
    let g = x.guarantee();
    let (level, scale, bits) = (g.level(), g.scale().log2(), g.bits());
    println!("{name:<14} level {level}, scale 2^{scale:<10.6} error below 2^-{bits:.1}");
}

fn main() -> Result<()> {
    // Two layers of products, with 20 bits after the point guaranteed at the end.
    let params = Params::ckks_for(2, 20)?;
    println!("{params}");
    let mut random = Sampler::from_os()?;
    let secret = SecretKey::generate(&params, &mut random)?;
    let e = Encrypted::new(
        secret.evaluation_keys(&KeyNeeds::new().products().conjugation(), &mut random)?,
    );

    // A value is held multiplied by a scale, and noise blurs its last bits.
    let values = [0.5, -0.25, 1.0];
    let x = secret.encrypt(&params.encode_reals(&values)?, 1, &mut random)?;
    show("x", &x);

    // Scales multiply. Rescaling divides by a prime of about that size, which spends a level.
    let product = e.mul(&x, &x)?;
    show("x*x", &product);
    let square = e.rescale(&product)?;
    show("rescaled", &square);

    // Operands at different levels and scales are aligned for you.
    let cube = e.rescale(&e.mul(&square, &x)?)?;
    let result = e.sub(&cube, &x)?;
    show("x^3 - x", &result);
    for (x, found) in values.into_iter().zip(secret.decrypt(&result)?.reals()) {
        println!("  at {x:>5}: {found:>12.9}");
        assert!((found - (x * x * x - x)).abs() < (-result.guarantee().bits()).exp2());
    }
    println!("{}", e.mul(&cube, &cube).expect_err("the last prime has no room for a product"));

    // Slots are complex: z times its conjugate is |z|².
    let z = secret.encrypt(&params.encode_complex(&[Complex64::new(3.0, 4.0)])?, 5, &mut random)?;
    let norm = secret.decrypt(&e.mul(&z, &e.conjugate(&z)?)?)?.complex()[0];
    println!("|3 + 4i|² = {norm:.5}");
    assert!((norm - 25.0).norm() < 1e-4);
    Ok(())
}
