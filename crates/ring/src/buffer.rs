//! Recycled, cache-line-aligned storage for one limb.
//!
//! Faulting in fresh memory costs more than an NTT on it. Freed buffers wait here instead, so a steady loop stops allocating.
//! Each goes back to the thread that took it, whose cache is the likeliest to hold it still.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use zeroize::Zeroize;

use crate::backend::forks;
use crate::backend::pages::{Chunk, Cutter};

/// Idle words that one pool keeps, over all sizes: 64 MiB.
const IDLE_WORDS: usize = 8 << 20;
/// Threads take these in turn.
const POOLS: usize = 16;
const CLASSES: usize = crate::MAX_DEGREE.ilog2() as usize + 1;

struct Pool {
    cutter: Cutter,
    idle: [Vec<Chunk>; CLASSES],
    words: usize,
}

fn pool(home: usize) -> MutexGuard<'static, Pool> {
    static ALL: [Mutex<Pool>; POOLS] = [const {
        Mutex::new(Pool { cutter: Cutter::new(), idle: [const { Vec::new() }; CLASSES], words: 0 })
    }; POOLS];
    ALL[home].lock().unwrap_or_else(PoisonError::into_inner)
}

thread_local! {
    static HOME: usize = {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        let thread = THREADS.fetch_add(1, Ordering::Relaxed);
        if thread == 0 {
            forks::surround(hold_pools, release_pools);
        }
        thread % POOLS
    };
    static HELD: RefCell<Vec<MutexGuard<'static, Pool>>> = const { RefCell::new(Vec::new()) };
}

/// A child would wait for ever on a pool that another thread held at the fork, so the forking
/// thread takes them all.
extern "C" fn hold_pools() {
    _ = HELD.try_with(|held| held.borrow_mut().extend((0..POOLS).map(pool)));
}

extern "C" fn release_pools() {
    _ = HELD.try_with(|held| held.borrow_mut().clear());
}

/// N words, aligned to 64 bytes.
pub(crate) struct Buffer {
    /// `None` only while it is dropped.
    chunk: Option<Chunk>,
    home: usize,
}

impl Buffer {
    /// A buffer with stale contents, for the caller to overwrite. `len` is a valid degree.
    pub(crate) fn stale(len: usize) -> Self {
        let home = HOME.with(|home| *home);
        let mut pool = pool(home);
        let recycled = pool.idle[len.ilog2() as usize].pop().inspect(|_| pool.words -= len);
        Self { chunk: Some(recycled.unwrap_or_else(|| pool.cutter.cut(len))), home }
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
        let mut pool = pool(self.home);
        if let Some(chunk) =
            self.chunk.take().filter(|chunk| pool.words + chunk.len() <= IDLE_WORDS)
        {
            pool.words += chunk.len();
            pool.idle[chunk.len().ilog2() as usize].push(chunk);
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

    #[inline]
    fn deref(&self) -> &[u64] {
        self.chunk.as_deref().unwrap_or_default()
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        self.chunk.as_deref_mut().unwrap_or_default()
    }
}
