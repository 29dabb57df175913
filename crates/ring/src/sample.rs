//! Random polynomials from AES-256 in counter mode.

use std::fmt;
use std::sync::LazyLock;

use aes::Aes256Enc;
use aes::cipher::{Array, BlockCipherEncrypt, KeyInit};
use zeroize::Zeroizing;

use crate::backend::words;
use crate::buffer::Buffer;
use crate::ring::Cost;
use crate::{Backend, Error, Form, Integers, Modulus, Poly, Result, Ring};

/// σ, the standard deviation of the error distribution.
pub const ERROR_DEVIATION: f64 = 3.19;

/// The largest error. The mass beyond it is below 2^−63, the table's resolution.
const ERROR_BOUND: usize = 29;

/// P(|e| > k)·2^63 for the discrete Gaussian. Summing from the far end keeps every entry's
/// relative error at a double's.
static GAUSSIAN_TAILS: LazyLock<[u64; ERROR_BOUND]> = LazyLock::new(|| {
    let weight = |k: usize| (-((k * k) as f64) / (2.0 * ERROR_DEVIATION * ERROR_DEVIATION)).exp();
    let beyond = |k: usize| 2.0 * (k + 1..2 * ERROR_BOUND).rev().map(weight).sum::<f64>();
    std::array::from_fn(|k| (beyond(k) / (1.0 + beyond(0)) * 2_f64.powi(63)).round() as u64)
});

/// A key for the generator. A public seed stands for a whole uniform polynomial.
pub type Seed = [u8; 32];

/// A cryptographic generator of secrets and errors.
///
/// It cannot be cloned, since a copy would repeat its output; [`fork`](Self::fork) makes an
/// independent one. Its samplers have no branch or index that depends on what they draw.
pub struct Sampler {
    cipher: Aes256Enc,
    stream: u64,
    counter: u64,
}

impl Sampler {
    /// A generator seeded by the operating system.
    ///
    /// # Errors
    /// If the operating system gives no randomness.
    pub fn from_os() -> Result<Self> {
        let mut seed = Zeroizing::new([0; 32]);
        getrandom::fill(&mut *seed).map_err(|error| Error::Entropy(error.to_string()))?;
        Ok(Self::keyed(&seed, 0))
    }

    /// A generator for repeatable studies and tests. Whoever guesses `seed` has every secret
    /// drawn from it, so it is not for real keys.
    pub fn for_study(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self::keyed(&key, 0)
    }

    fn keyed(seed: &Seed, stream: u64) -> Self {
        Self { cipher: Aes256Enc::new(seed.into()), stream, counter: 0 }
    }

    /// An independent generator, for another thread or role.
    #[must_use]
    pub fn fork(&mut self) -> Self {
        Self::keyed(&Zeroizing::new(self.seed()), 0)
    }

    /// A fresh seed.
    pub fn seed(&mut self) -> Seed {
        let mut words = [0_u64; 4];
        self.fill(Backend::PORTABLE, &mut words);
        bytemuck::cast(words.map(u64::to_le))
    }

    /// A uniform word.
    pub fn word(&mut self) -> u64 {
        let mut block = [0; 2];
        self.fill(Backend::PORTABLE, &mut block);
        block[0]
    }

    /// Fills an even number of words with the key stream.
    fn fill(&mut self, backend: Backend, out: &mut [u64]) {
        words::count_from(backend, out, self.counter, self.stream);
        self.counter += out.len() as u64 / 2;
        let (blocks, _) = Array::slice_as_chunks_mut(bytemuck::cast_slice_mut::<u64, u8>(out));
        self.cipher.encrypt_blocks(blocks);
        if cfg!(target_endian = "big") {
            out.iter_mut().for_each(|word| *word = u64::from_le(*word));
        }
    }

    fn symmetric<const T: usize>(&mut self, ring: &Ring, tails: &[u64; T]) -> Zeroizing<Integers> {
        let (backend, mut values) = (ring.modulus(0).backend(), Buffer::stale(ring.degree()));
        self.fill(backend, &mut values);
        words::invert_tails(backend, &mut values, tails);
        Zeroizing::new(Integers::from_words(values, T as u64))
    }

    /// A polynomial of `ring`'s degree with coefficients uniform on {−1, 0, 1}.
    pub fn ternary(&mut self, ring: &Ring) -> Zeroizing<Integers> {
        self.symmetric(ring, &[u64::MAX / 3])
    }

    /// A polynomial of `ring`'s degree with discrete Gaussian coefficients of deviation
    /// [`ERROR_DEVIATION`].
    pub fn gaussian(&mut self, ring: &Ring) -> Zeroizing<Integers> {
        self.symmetric(ring, &GAUSSIAN_TAILS)
    }

    /// Uniform residues by rejection, which is public: it happens only for masks.
    fn uniform(&mut self, q: &Modulus, out: &mut [u64]) {
        self.fill(q.backend(), out);
        if !words::mask_below(q, out) {
            for x in out {
                while *x >= q.value() {
                    *x = self.word() & (u64::MAX >> (64 - q.bits()));
                }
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
            Sampler::keyed(seed, q.value()).uniform(q, &mut limb);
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
