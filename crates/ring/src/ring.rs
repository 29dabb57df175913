//! A degree and a list of primes.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::{Backend, Error, Modulus, Result, Transform};

/// Z_q\[X\]/(X^N + 1) for q a product of distinct NTT-friendly primes.
///
/// Clones and parts of a ring share its NTT tables.
///
/// ```
/// let ring = vfc_ring::Ring::new(4096, &vfc_ring::find_primes(4096, &[50, 50], &[])?)?;
/// assert_eq!((ring.limbs(), ring.log_modulus().round()), (2, 100.0));
/// # Ok::<(), vfc_ring::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Ring {
    /// Never empty.
    primes: Arc<[Arc<Transform>]>,
}

/// What one limb's share of a job costs, in passes over the limb.
#[derive(Clone, Copy)]
pub(crate) struct Cost(pub(crate) usize);

impl Cost {
    pub(crate) const NTT: Self = Self(8);

    /// Whether such work on each of `ring`'s limbs outweighs waking another thread. In a large ring
    /// the steps before it were shared too, so that thread is likely to be awake.
    pub(crate) fn is_worth_sharing(self, ring: &Ring) -> bool {
        let least = if ring.degree() > 8192 { 1 << 19 } else { 1 << 21 };
        self.0 * ring.limbs() * ring.degree() >= least && rayon::current_num_threads() > 1
    }
}

impl Ring {
    /// The ring of degree `degree` modulo the product of `primes`, on the active back end.
    ///
    /// # Errors
    /// If the degree is not supported, or the primes are none, repeated or not NTT-friendly.
    pub fn new(degree: usize, primes: &[u64]) -> Result<Self> {
        Self::on(Backend::active()?, degree, primes)
    }

    /// The same ring, with its kernels on `backend`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn on(backend: Backend, degree: usize, primes: &[u64]) -> Result<Self> {
        let transform = |&q| Transform::new(Modulus::on(backend, q)?, degree).map(Arc::new);
        Self::of(primes.iter().map(transform).collect::<Result<_>>()?)
    }

    pub(crate) fn of(primes: Vec<Arc<Transform>>) -> Result<Self> {
        let repeated = |i: usize| {
            primes[..i].iter().any(|p| p.modulus().value() == primes[i].modulus().value())
        };
        if primes.is_empty() || (0..primes.len()).any(repeated) {
            return Err(Error::Basis);
        }
        Ok(Self { primes: primes.into() })
    }

    /// N.
    pub fn degree(&self) -> usize {
        self.primes[0].degree()
    }

    /// The number of primes.
    pub fn limbs(&self) -> usize {
        self.primes.len()
    }

    /// The primes, in order.
    pub fn moduli(&self) -> impl DoubleEndedIterator<Item = &Modulus> + ExactSizeIterator + Clone {
        self.primes.iter().map(|prime| prime.modulus())
    }

    /// log2 q.
    pub fn log_modulus(&self) -> f64 {
        self.moduli().map(|q| (q.value() as f64).log2()).sum()
    }

    /// The product of the primes, modulo `m`.
    #[doc(hidden)]
    pub fn modulus_mod(&self, m: &Modulus) -> u64 {
        m.product(self.moduli().map(Modulus::value))
    }

    /// The ring on some of the primes.
    ///
    /// # Errors
    /// If the range is empty or ends past the last prime.
    pub fn part(&self, primes: Range<usize>) -> Result<Self> {
        let primes = self.primes.get(primes).filter(|p| !p.is_empty()).ok_or(Error::Basis)?;
        Ok(Self { primes: primes.into() })
    }

    /// The ring on these primes followed by `other`'s.
    ///
    /// # Errors
    /// If the degrees differ or a prime is in both.
    pub fn join(&self, other: &Self) -> Result<Self> {
        if self.degree() != other.degree() {
            return Err(Error::RingMismatch);
        }
        Self::of(self.primes.iter().chain(other.primes.iter()).cloned().collect())
    }

    pub(crate) fn prime(&self, index: usize) -> &Arc<Transform> {
        &self.primes[index]
    }

    pub(crate) fn modulus(&self, index: usize) -> &Modulus {
        self.primes[index].modulus()
    }

    pub(crate) fn position(&self, q: &Modulus) -> Option<usize> {
        self.moduli().position(|own| own.value() == q.value())
    }

    /// Where each prime stands in `other`.
    pub(crate) fn places_in(&self, other: &Self) -> impl Iterator<Item = Result<usize>> {
        let find = |q| other.position(q).filter(|_| self.degree() == other.degree());
        self.moduli().map(move |q| find(q).ok_or(Error::RingMismatch))
    }

    /// The inverse of this ring's modulus modulo each of `other`'s primes.
    pub(crate) fn inverses_in(&self, other: &Self) -> Result<Vec<u64>> {
        other.moduli().map(|q| q.inverse(self.modulus_mod(q)).ok_or(Error::Basis)).collect()
    }

    /// The product of every prime but the one at `index`, modulo `m`.
    pub(crate) fn cofactor_mod(&self, index: usize, m: &Modulus) -> u64 {
        m.product(self.moduli().enumerate().filter(|&(i, _)| i != index).map(|(_, q)| q.value()))
    }

    /// Runs `job` for each limb's index, on several threads when that pays.
    pub(crate) fn map_limbs<T: Send>(&self, cost: Cost, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
        map_indices(self.limbs(), cost.is_worth_sharing(self), job)
    }
}

pub(crate) fn map_indices<T: Send>(
    count: usize,
    share: bool,
    job: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    if share && count > 1 {
        // Erasing the job's type keeps rayon's machinery to one copy for each result type.
        let job: &(dyn Fn(usize) -> T + Sync) = &job;
        (0..count).into_par_iter().with_max_len(1).map(job).collect()
    } else {
        (0..count).map(job).collect()
    }
}

impl PartialEq for Ring {
    fn eq(&self, other: &Self) -> bool {
        self.degree() == other.degree()
            && self.moduli().map(Modulus::value).eq(other.moduli().map(Modulus::value))
    }
}

impl Eq for Ring {}
