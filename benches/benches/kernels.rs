//! The ring's kernels on every back end that the processor has, one limb at a time.

use std::error::Error;

use criterion::Criterion;
use vfc_ring::{Backend, Modulus, Ntt, Poly, Ring, Sampler, Transform, find_primes};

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
    criterion.final_summary();
    Ok(())
}
