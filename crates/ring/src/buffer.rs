//! Recycled, cache-line-aligned storage for one limb.
//!
//! The system allocator hands blocks of this size back to the kernel, and faulting them in again
//! costs more than an NTT. Freed buffers wait here instead, so a steady loop stops allocating.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use zeroize::Zeroize;

const LINE_WORDS: usize = 8;
/// Idle words kept for reuse, over all sizes: 128 MiB.
const IDLE_WORDS: usize = 16 << 20;
const CLASSES: usize = crate::MAX_DEGREE.ilog2() as usize + 1;

struct Pool {
    idle: [Vec<Vec<u64>>; CLASSES],
    words: usize,
}

static POOL: Mutex<Pool> = Mutex::new(Pool { idle: [const { Vec::new() }; CLASSES], words: 0 });

fn pool() -> MutexGuard<'static, Pool> {
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// N words, aligned to 64 bytes.
pub(crate) struct Buffer {
    storage: Vec<u64>,
    start: usize,
    len: usize,
}

impl Buffer {
    /// A buffer with stale contents, for the caller to overwrite. `len` is a valid degree.
    pub(crate) fn stale(len: usize) -> Self {
        let recycled = {
            let mut pool = pool();
            pool.idle[len.ilog2() as usize].pop().inspect(|_| pool.words -= len)
        };
        let storage = recycled.unwrap_or_else(|| vec![0; len + LINE_WORDS - 1]);
        let start = (storage.as_ptr().addr() / size_of::<u64>()).wrapping_neg() % LINE_WORDS;
        Self { storage, start, len }
    }

    pub(crate) fn zeroed(len: usize) -> Self {
        let mut buffer = Self::stale(len);
        buffer.fill(0);
        buffer
    }

    pub(crate) fn copy_of(words: &[u64]) -> Self {
        let mut buffer = Self::stale(words.len());
        buffer.copy_from_slice(words);
        buffer
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let mut pool = pool();
        if pool.words + self.len <= IDLE_WORDS {
            pool.words += self.len;
            pool.idle[self.len.ilog2() as usize].push(std::mem::take(&mut self.storage));
        }
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl Zeroize for Buffer {
    fn zeroize(&mut self) {
        self.fill(0);
        zeroize::optimization_barrier(&**self);
    }
}

impl Deref for Buffer {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.storage[self.start..self.start + self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.storage[self.start..self.start + self.len]
    }
}
