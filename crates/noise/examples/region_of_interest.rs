//! A new circuit, written once and then run, predicted and property-tested: the centroid of just a
//! stretch of a line, which ignores a reflection outside it.
//!
//! `cargo run --release -p vfc-noise --example region_of_interest`

use std::error::Error;
use std::ops::Range;

use vfc_noise::Study;
use vfc_scheme::testing::proptest::prelude::*;
use vfc_scheme::testing::{Case, bfv_params, cases, runner};
use vfc_scheme::{Computation, DryRun, Encrypted, Evaluator, KeyKind, Params, Sampler, SecretKey};

/// Σx·I and ΣI over these pixels, each in slot 0 of an output.
struct Region(Range<usize>);

impl Computation for Region {
    fn evaluate<E: Evaluator>(
        &self,
        e: &E,
        inputs: &[E::Value],
    ) -> vfc_scheme::Result<Vec<E::Value>> {
        let weighted = |weight: fn(i64) -> i64| {
            let weights: Vec<i64> = (0..self.0.end)
                .map(|x| if self.0.contains(&x) { weight(x as i64) } else { 0 })
                .collect();
            e.mul_plain(&inputs[0], &e.params().encode(&weights)?)
        };
        e.sum_each(&[weighted(|x| x)?, weighted(|_| 1)?], self.0.end)
    }
}

/// Wherever the outputs are guaranteed, they are the sums that the definition gives.
fn property(region: &Region, case: &Case) -> Result<(), TestCaseError> {
    let t = case.params.plain_modulus().unwrap_or(1) as i128;
    let outcomes = case.check(region)?;
    let line = case.plaintexts()?.remove(0);
    let pixels = line.integers()?;
    let sums = [|x| x, |_| 1].map(|weight: fn(i128) -> i128| {
        region.0.clone().map(|x| weight(x as i128) * i128::from(pixels[x])).sum::<i128>()
    });
    for (outcome, sum) in outcomes.iter().zip(sums) {
        if let Some(result) = &outcome.verified {
            prop_assert_eq!((i128::from(result.integers()?[0]) - sum) % t, 0);
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let (params, region) = (Params::bfv_for(1, 26)?, Region(40..64));
    let mut pixels = [0; 100];
    pixels[49..52].copy_from_slice(&[100, 200, 100]);
    pixels[90] = 255;
    let line = params.encode(&pixels)?;

    // A dry run proves that no line of 8-bit pixels can overflow, and finds the keys.
    let dry = DryRun::new(&params);
    region.evaluate(&dry, &[dry.input(255, KeyKind::Secret)?])?;

    let mut random = Sampler::from_os()?;
    let secret = SecretKey::generate(&params, &mut random)?;
    let server = Encrypted::new(secret.evaluation_keys(&dry.needs(), &mut random)?);
    let outputs = region.evaluate(&server, &[secret.encrypt(&line, 255, &mut random)?])?;
    let centroid =
        secret.decrypt(&outputs[0])?.reals()[0] / secret.decrypt(&outputs[1])?.reals()[0];
    println!("{params}\ncentroid {centroid}\n");
    assert_eq!(centroid, 50.0);

    let profile = Study::new(&params)
        .run(|e| Ok(region.evaluate(e, &[e.input("I", &line, 255)?])?.remove(0)))?;
    println!("measured predicted guaranteed");
    for row in profile.rows() {
        println!(
            "{:>8.1} {:>9.1} {:>10.1}  {}",
            row.measured, row.predicted, row.guaranteed, row.expr
        );
    }

    runner(100)
        .run(&cases(bfv_params(), 1), |case| property(&region, &case))
        .map_err(|error| error.to_string())?;
    println!("\n100 random cases pass");
    Ok(())
}
