//! Random polynomials.

use std::convert::Infallible;
use std::fmt;
use std::hint::black_box;

use zeroize::{Zeroize, Zeroizing};

use crate::backend::{forks, words};
use crate::buffer::Buffer;
use crate::gaussian::{STRIDE, Tails};
use crate::ring::Cost;
use crate::stream::{Ratchet, Stream};
use crate::{Backend, Error, Form, Gaussian, Integers, Modulus, Poly, Result, Ring, Seed};

/// A cryptographic generator of secrets and errors.
///
/// It erases its key as it goes, so a copy of its state tells nothing of what it has drawn. It
/// cannot be cloned, since a copy would repeat its output; [`fork`](Self::fork) makes an
/// independent one. Its samplers have no branch or index that depends on what they draw.
///
/// In a child made by the system's `fork()` it takes a new key from the operating system, and
/// panics if there is none to be had. One [for a study](Self::for_study) goes on as its seed says.
pub struct Sampler(Generator);

enum Generator {
    Secret(Box<Ratchet>),
    /// Its seed is known, so it has no past to hide.
    Study(Box<Stream>),
}

impl Sampler {
    /// A generator seeded by the operating system.
    ///
    /// # Errors
    /// If the operating system gives no randomness.
    pub fn from_os() -> Result<Self> {
        forks::watch().map_err(|error| Error::Entropy(error.to_string()))?;
        let ratchet = Ratchet::new(|seed| getrandom::fill(seed));
        Ok(Self(Generator::Secret(ratchet.map_err(|error| Error::Entropy(error.to_string()))?)))
    }

    /// A generator for repeatable studies and tests. Whoever guesses `seed` has every secret
    /// drawn from it, so it is not for real keys, and it and its forks erase nothing.
    pub fn for_study(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(Generator::Study(Box::new(Stream::new(&key, 0))))
    }

    /// An independent generator, for another thread or role.
    #[must_use]
    pub fn fork(&mut self) -> Self {
        if matches!(self.0, Generator::Study(_)) {
            return Self(Generator::Study(Box::new(Stream::new(&self.seed(), 0))));
        }
        let Ok(ratchet) = Ratchet::new(|seed| {
            *seed = self.seed();
            Ok::<(), Infallible>(())
        });
        Self(Generator::Secret(ratchet))
    }

    /// A fresh seed.
    pub fn seed(&mut self) -> Seed {
        let mut words = [0_u64; 4];
        self.fill(&mut words);
        bytemuck::cast(words.map(u64::to_le))
    }

    /// A uniform word.
    pub fn word(&mut self) -> u64 {
        let mut block = [0; 2];
        self.fill(&mut block);
        block[0]
    }

    fn fill(&mut self, out: &mut [u64]) {
        match &mut self.0 {
            Generator::Secret(ratchet) => ratchet.fill(out),
            Generator::Study(stream) => stream.fill(out),
        }
    }

    fn words(&mut self, ring: &Ring) -> (Backend, Buffer) {
        let (backend, mut values) = (ring.modulus(0).backend(), Buffer::stale(ring.degree()));
        self.fill(&mut values);
        (backend, values)
    }

    fn symmetric(&mut self, ring: &Ring, tails: &Tails) -> Buffer {
        let (backend, mut values) = self.words(ring);
        match tails {
            Tails::Short(tails) => words::invert_tails(backend, &mut values, tails),
            Tails::Long(tails) => words::invert_tails(backend, &mut values, tails),
        }
        values
    }

    /// A polynomial of `ring`'s degree with coefficients uniform on {−1, 0, 1}.
    pub fn ternary(&mut self, ring: &Ring) -> Zeroizing<Integers> {
        let (backend, mut values) = self.words(ring);
        words::invert_tails(backend, &mut values, &[u64::MAX / 3]);
        Zeroizing::new(Integers::from_words(values, 1))
    }

    /// A polynomial of `ring`'s degree that is ±1 in `weight` uniformly chosen places, or in all if
    /// there are no more, and 0 elsewhere.
    pub fn sparse(&mut self, ring: &Ring, weight: usize) -> Zeroizing<Integers> {
        let (_, mut values) = self.words(ring);
        let mut wanted = weight.min(ring.degree()) as u64;
        // Each place is taken with the probability (ones still wanted)/(places left).
        for (x, left) in values.iter_mut().zip((1..=ring.degree() as u128).rev()) {
            let (sign, place) = ((*x & 1).wrapping_neg(), (u128::from(*x >> 1) * left) >> 63);
            // The barrier keeps the compiler from turning the bit into a branch.
            let taken = black_box((place as u64).wrapping_sub(wanted) >> 63);
            (*x, wanted) = ((taken ^ sign).wrapping_sub(sign), wanted.wrapping_sub(taken));
        }
        Zeroizing::new(Integers::from_words(values, 1))
    }

    /// A polynomial of `ring`'s degree with discrete Gaussian coefficients of deviation
    /// [`ERROR_DEVIATION`](crate::ERROR_DEVIATION).
    pub fn gaussian(&mut self, ring: &Ring) -> Zeroizing<Integers> {
        self.gaussian_of(ring, &Gaussian::default())
    }

    /// A polynomial of `ring`'s degree with coefficients from `distribution`.
    pub fn gaussian_of(&mut self, ring: &Ring, distribution: &Gaussian) -> Zeroizing<Integers> {
        let mut values = self.symmetric(ring, &distribution.coarsest);
        for tails in distribution.fine.iter().flat_map(|(fine, n)| std::iter::repeat_n(fine, *n)) {
            let mut fine = self.symmetric(ring, tails);
            for (x, &y) in values.iter_mut().zip(fine.iter()) {
                *x = x.wrapping_mul(STRIDE).wrapping_add(y);
            }
            fine.zeroize();
        }
        Zeroizing::new(Integers::from_words(values, distribution.bound()))
    }
}

/// Uniform residues by rejection, which is public: it happens only for masks.
fn uniform(mut stream: Stream, q: &Modulus, out: &mut [u64]) {
    stream.fill(out);
    if !words::mask_below(q, out) {
        let mut block = [0; 2];
        for x in out {
            while *x >= q.value() {
                stream.fill(&mut block);
                *x = block[0] & (u64::MAX >> (64 - q.bits()));
            }
        }
    }
}

impl<F: Form> Poly<F> {
    /// The uniform polynomial that `seed` stands for. Each prime has its own key stream, so a part
    /// of the ring gives the same residues as the whole.
    pub fn uniform(ring: &Ring, seed: &Seed) -> Self {
        let limbs = ring.map_limbs(Cost(6), |i| {
            let (q, mut limb) = (ring.modulus(i), Buffer::stale(ring.degree()));
            uniform(Stream::on(q.backend(), seed, q.value()), q, &mut limb);
            limb
        });
        Self::from_limbs(ring, limbs)
    }
}

impl fmt::Debug for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Sampler(..)")
    }
}
