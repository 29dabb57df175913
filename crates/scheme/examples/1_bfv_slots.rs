//! Lesson 1: BFV computes exactly, on thousands of whole numbers at once.
//!
//! `cargo run -p vfc-scheme --example 1_bfv_slots`

use vfc_scheme::{Bound, Encrypted, Evaluator, KeyNeeds, Params, Result, Sampler, SecretKey};

fn main() -> Result<()> {
    // Say what the computation needs: one layer of products, on 16-bit integers.
    let params = Params::bfv_for(1, 16)?;
    println!("{params}\n{} slots", params.slots());

    // The server gets evaluation keys, which let it compute but not decrypt.
    let mut random = Sampler::from_os()?;
    let secret = SecretKey::generate(&params, &mut random)?;
    let public = secret.public_key(&mut random)?;
    let server = Encrypted::new(secret.evaluation_keys(&KeyNeeds::new().products(), &mut random)?);

    // Each encryption declares a public bound on its values. Slots not given are zero.
    let x = public.encrypt(&params.encode(&[1, 2, 3, -4])?, 100, &mut random)?;
    let y = public.encrypt(&params.encode(&[10, 20, 30, 40])?, 100, &mut random)?;

    // Every operation acts slot by slot.
    let z = server.add(&server.mul(&x, &y)?, &x)?;
    let values = secret.decrypt(&z)?;
    println!("x*y + x = {:?}", &values.integers()?[..5]);
    assert_eq!(values.integers()?[..5], [11, 42, 93, -164, 0]);

    // Slots hold residues modulo t. From the bounds, the server knows when a result could wrap.
    let refusal = server.mul_integer(&x, 1000).expect_err("100·1000 is past t/2");
    println!("1000*x is refused: {refusal}");

    // Wrapping is there for those who ask for it.
    let residues = public.encrypt(&params.encode(&[100])?, Bound::Modular, &mut random)?;
    let wrapped = secret.decrypt(&server.mul_integer(&residues, 1000)?)?.integers()?[0];
    println!("100*1000 modulo t = {wrapped}");
    assert_eq!(wrapped, 100_000 - 2 * 65_537);
    Ok(())
}
