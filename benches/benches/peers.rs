//! Our NTT beside `tfhe-ntt`'s, and our BFV beside `fhe`'s, on the same sizes and one thread.

use std::error::Error;

use criterion::Criterion;
use fhe::bfv::{
    BfvParametersBuilder, Ciphertext, Encoding, EvaluationKeyBuilder, Multiplicator, Plaintext,
    PublicKey, RelinearizationKey, SecretKey,
};
use fhe_traits::{FheDecrypter, FheEncoder, FheEncrypter};
use tfhe_ntt::{prime32, prime64};
use vfc_lab::bench::{Operation, Workbench};
use vfc_ring::{Modulus, Transform, find_primes};

type BenchResult = Result<(), Box<dyn Error>>;

/// `len` words of `storage` that start on a cache line, as both libraries hold their own.
fn aligned<T>(storage: &mut [T], len: usize) -> &mut [T] {
    let start = storage.as_ptr().align_offset(64);
    &mut storage[start..start + len]
}

/// Our inverse includes the division by N. `tfhe-ntt` leaves that to a later pass, which is not timed.
fn transforms(criterion: &mut Criterion, degree: usize, bits: u32) -> BenchResult {
    let q = find_primes(degree, &[bits], &[])?[0];
    let mut storage: Vec<u64> =
        (0..degree as u64 + 16).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15) % q).collect();
    let mut narrow: Vec<u32> = storage.iter().map(|&x| x as u32).collect();
    let (words, narrow) = (aligned(&mut storage, degree), aligned(&mut narrow, degree));
    let (ours, mut group) = (
        Transform::new(Modulus::new(q)?, degree)?,
        criterion.benchmark_group(format!("ntt/{degree}/{bits}")),
    );
    group.bench_function("forward/vfc", |b| b.iter(|| ours.forward_unchecked(words)));
    group.bench_function("inverse/vfc", |b| b.iter(|| ours.inverse_unchecked(words)));
    if let Ok(q) = u32::try_from(q) {
        let plan = prime32::Plan::try_new(degree, q).ok_or("no plan")?;
        group.bench_function("forward/tfhe-ntt", |b| b.iter(|| plan.fwd(narrow)));
        group.bench_function("inverse/tfhe-ntt", |b| b.iter(|| plan.inv(narrow)));
    } else {
        let plan = prime64::Plan::try_new(degree, q).ok_or("no plan")?;
        group.bench_function("forward/tfhe-ntt", |b| b.iter(|| plan.fwd(words)));
        group.bench_function("inverse/tfhe-ntt", |b| b.iter(|| plan.inv(words)));
    }
    Ok(())
}

/// `fhe` has no special prime, so it gets our Q alone, and its plaintexts are already transformed.
fn operations(criterion: &mut Criterion, set: (usize, &[u32], u32)) -> BenchResult {
    let (mut ours, mut group) =
        (Workbench::new(set)?, criterion.benchmark_group(format!("bfv/{}", set.0)));
    for &operation in Operation::ALL {
        group.bench_function(format!("{}/vfc", operation.name()), |b| {
            b.iter(|| ours.run(operation))
        });
    }
    let sizes: Vec<usize> = set.1.iter().map(|&bits| bits as usize).collect();
    let params = BfvParametersBuilder::new()
        .set_degree(set.0)
        .set_plaintext_modulus(786_433)
        .set_moduli_sizes(&sizes)
        .build_arc()?;
    let mut random = peer_rand::rng();
    let secret = SecretKey::random(&params, &mut random);
    let public = PublicKey::new(&secret, &mut random);
    let multiplier = Multiplicator::default(&RelinearizationKey::new(&secret, &mut random)?)?;
    let galois =
        EvaluationKeyBuilder::new(&secret)?.enable_column_rotation(1)?.build(&mut random)?;
    let values: Vec<u64> = (0..set.0 as u64).map(|i| i * 7919 % 100_003).collect();
    let plain = Plaintext::try_encode(&values, Encoding::simd(), &params)?;
    let [x, y]: [Ciphertext; 2] =
        [public.try_encrypt(&plain, &mut random)?, public.try_encrypt(&plain, &mut random)?];
    group.bench_function("encrypt/fhe", |b| b.iter(|| public.try_encrypt(&plain, &mut random)));
    group.bench_function("decrypt/fhe", |b| b.iter(|| secret.try_decrypt(&x)));
    group.bench_function("mul_plain/fhe", |b| b.iter(|| &x * &plain));
    group.bench_function("mul_relin/fhe", |b| b.iter(|| multiplier.multiply(&x, &y)));
    group.bench_function("rotate/fhe", |b| b.iter(|| galois.rotates_columns_by(&x, 1)));
    Ok(())
}

fn main() -> BenchResult {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for degree in [4096, 16384] {
        [30, 49, 60].into_iter().try_for_each(|bits| transforms(&mut criterion, degree, bits))?;
    }
    Workbench::SETS.iter().try_for_each(|&set| operations(&mut criterion, set))?;
    criterion.final_summary();
    Ok(())
}
