//! AES-256 in counter mode: a fixed stream for public seeds, and a ratchet for secrets.

use aes::Aes256Enc;
use aes::cipher::{Array, BlockCipherEncrypt, KeyInit};
use zeroize::{Zeroize, Zeroizing};

use crate::Backend;
use crate::backend::forks;
#[cfg(target_arch = "x86_64")]
use crate::backend::vaes::RoundKeys;

/// A key for the generator. A public seed stands for a whole uniform polynomial.
pub type Seed = [u8; 32];

/// The words that a ratchet draws ahead, so that short requests share one change of key.
const AHEAD: usize = 60;
/// More than the stack that the cipher takes, on which it leaves copies of its round keys.
const STACK_BYTES: usize = 8 << 10;

enum Cipher {
    General(Aes256Enc),
    #[cfg(target_arch = "x86_64")]
    Vector(RoundKeys),
}

/// The blocks (counter, stream) under one key.
pub(crate) struct Stream {
    cipher: Cipher,
    stream: u64,
    counter: u64,
}

impl Stream {
    /// The stream on the active back end. All give the same words.
    pub(crate) fn new(seed: &Seed, stream: u64) -> Self {
        Self::on(Backend::active().unwrap_or(Backend::PORTABLE), seed, stream)
    }

    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables, reason = "one back end"))]
    pub(crate) fn on(backend: Backend, seed: &Seed, stream: u64) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(keys) = RoundKeys::new(backend, seed) {
            return Self { cipher: Cipher::Vector(keys), stream, counter: 0 };
        }
        Self { cipher: Cipher::General(Aes256Enc::new(seed.into())), stream, counter: 0 }
    }

    /// Fills an even number of words with the key stream.
    pub(crate) fn fill(&mut self, out: &mut [u64]) {
        let first = self.counter;
        self.counter += out.len() as u64 / 2;
        match &self.cipher {
            #[cfg(target_arch = "x86_64")]
            Cipher::Vector(keys) => keys.fill(out, first, self.stream),
            Cipher::General(cipher) => {
                for (counter, block) in (first..).zip(out.as_chunks_mut().0) {
                    *block = [counter.to_le(), self.stream.to_le()];
                }
                let bytes = bytemuck::cast_slice_mut::<u64, u8>(out);
                cipher.encrypt_blocks(Array::slice_as_chunks_mut(bytes).0);
                out.iter_mut().for_each(|word| *word = u64::from_le(*word));
            }
        }
    }
}

/// A stream that erases its past. Each key gives one run of output and then the next key, which
/// overwrites it, so the state at any time holds only what has not been handed out yet.
///
/// It lives in a box, since a move would leave a copy of the key behind.
pub(crate) struct Ratchet {
    stream: Stream,
    /// Unused output from `used` on, and zeros before it; the last four words pass on the next key.
    ahead: [u64; AHEAD + 4],
    used: usize,
    /// The [count of forks](forks::count) in the process that the key belongs to.
    forks: usize,
}

/// Runs `work` in a stack frame of its own, and wipes that.
fn without_trace<T>(work: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    let result = apart(work);
    zeroize::zeroize_stack::<STACK_BYTES>();
    result
}

impl Ratchet {
    /// A ratchet whose first key `draw` writes.
    pub(crate) fn new<E>(draw: impl FnOnce(&mut Seed) -> Result<(), E>) -> Result<Box<Self>, E> {
        without_trace(|| {
            let mut seed = Zeroizing::new([0; 32]);
            draw(&mut seed)?;
            let stream = Stream::new(&seed, 0);
            Ok(Box::new(Self { stream, ahead: [0; AHEAD + 4], used: AHEAD, forks: forks::count() }))
        })
    }

    /// Drops the key and the words that a forked child shares with its parent, and takes a new key
    /// from the operating system.
    #[cold]
    fn leave_parent(&mut self) {
        without_trace(|| {
            let mut seed = Zeroizing::new([0; 32]);
            // Going on without it would reuse the parent's masks and errors.
            getrandom::fill(&mut *seed).expect("the system gave randomness before the fork");
            self.stream = Stream::new(&seed, 0);
        });
        self.ahead.zeroize();
        self.used = AHEAD;
        self.forks = forks::count();
    }

    /// Fills an even number of words.
    pub(crate) fn fill(&mut self, out: &mut [u64]) {
        if self.forks != forks::count() {
            self.leave_parent();
        }
        if out.len() > AHEAD - self.used {
            return without_trace(|| {
                self.stream.fill(out);
                self.stream.fill(&mut self.ahead);
                let key: &mut Seed =
                    bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut self.ahead[AHEAD..]));
                (self.stream, self.used) = (Stream::new(key, 0), 0);
                key.zeroize();
            });
        }
        let ready = &mut self.ahead[self.used..][..out.len()];
        out.copy_from_slice(ready);
        ready.zeroize();
        self.used += out.len();
    }
}

impl Drop for Ratchet {
    fn drop(&mut self) {
        self.ahead.zeroize();
    }
}
