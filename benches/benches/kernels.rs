//! The ring's kernels on every back end that the processor has, one limb at a time, and the
//! speed of the memory that keys are read from.

use std::error::Error;
use std::hint::black_box;

use criterion::{Criterion, Throughput};
use vfc_ring::{Backend, Modulus, Ntt, Poly, Ring, Sampler, Transform, find_primes};

/// Reads as many limbs as the paper's nine Galois keys have, and does next to nothing with them.
fn memory(criterion: &mut Criterion, random: &mut Sampler) -> Result<(), Box<dyn Error>> {
    let ring = Ring::new(16384, &find_primes(16384, &[49; 10], &[])?)?;
    let keys: Vec<_> = (0..90).map(|_| Poly::<Ntt>::uniform(&ring, &random.seed())).collect();
    let read = || {
        let limbs = black_box(&keys).iter().flat_map(Poly::residues);
        limbs.fold(0, |all, (_, limb)| limb.iter().fold(all, |all, word| all ^ word))
    };
    let bytes = 8 * keys.len() * ring.limbs() * ring.degree();
    let mut group = criterion.benchmark_group("memory");
    group.throughput(Throughput::Bytes(bytes as u64)).bench_function("read", |b| b.iter(read));
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut criterion = Criterion::default().configure_from_args();
    let mut random = Sampler::from_os()?;
    for backend in Backend::available() {
        for (degree, bits) in
            [4096, 16384].into_iter().flat_map(|n| [30, 49, 60].map(|bits| (n, bits)))
        {
            let (primes, seed) = (find_primes(degree, &[bits], &[])?, random.seed());
            let ring = Ring::on(backend, degree, &primes)?;
            let transform = Transform::new(Modulus::on(backend, primes[0])?, degree)?;
            let x = Poly::<Ntt>::uniform(&ring, &seed);
            let mut words: Vec<u64> = x.residues().flat_map(|(_, limb)| limb).copied().collect();

            let mut group = criterion.benchmark_group(format!("{backend}/{degree}/{bits}"));
            group.bench_function("forward", |b| b.iter(|| transform.forward_unchecked(&mut words)));
            group.bench_function("inverse", |b| b.iter(|| transform.inverse_unchecked(&mut words)));
            group.bench_function("product", |b| b.iter(|| x.mul(&x)));
            if bits == 49 {
                group.bench_function("uniform", |b| b.iter(|| Poly::<Ntt>::uniform(&ring, &seed)));
                group.bench_function("gaussian", |b| b.iter(|| random.gaussian(&ring)));
            }
        }
    }
    memory(&mut criterion, &mut random)?;
    criterion.final_summary();
    Ok(())
}
