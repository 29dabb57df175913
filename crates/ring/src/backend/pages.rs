//! Memory for limbs, cut from huge pages where the system has them.
//!
//! A key switch walks tens of megabytes. On 4 KiB pages that is past what the TLB covers, and reading
//! runs several times slower than the cache that holds the data.

use std::alloc::{self, Layout};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

const HUGE_PAGE: usize = 2 << 20;
const SLAB_WORDS: usize = 1 << 20;
const LINE: usize = 64;
/// Words left between chunks, so that equal places in them fall in different cache sets.
const STAGGER: usize = 72;
/// Shorter chunks get an allocation each, which also lets a sanitiser see their ends.
const SHORTEST_SHARED: usize = 1024;

/// One allocation, freed when the last chunk of it is dropped.
struct Slab {
    start: NonNull<u64>,
    layout: Layout,
}

// SAFETY: a slab only frees its memory; all access goes through chunks.
unsafe impl Send for Slab {}
// SAFETY: as above.
unsafe impl Sync for Slab {}

impl Slab {
    fn new(words: usize, align: usize) -> Arc<Self> {
        let layout = Layout::from_size_align(words.max(1) * size_of::<u64>(), align)
            .expect("a slab is a few megabytes");
        // SAFETY: the layout's size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) })
            .unwrap_or_else(|| alloc::handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        if align == HUGE_PAGE {
            // SAFETY: the range is this allocation, and the advice changes no contents. A refusal
            // only leaves the pages small.
            unsafe { libc::madvise(start.as_ptr().cast(), layout.size(), libc::MADV_HUGEPAGE) };
        }
        Arc::new(Self { start: start.cast(), layout })
    }
}

impl Drop for Slab {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout, and no chunk of it is left.
        unsafe { alloc::dealloc(self.start.as_ptr().cast(), self.layout) }
    }
}

/// Sole access to some initialised words of a slab, starting on a cache line.
pub(crate) struct Chunk {
    start: NonNull<u64>,
    len: usize,
    _slab: Arc<Slab>,
}

// SAFETY: a chunk owns its words as a `Box<[u64]>` would.
unsafe impl Send for Chunk {}
// SAFETY: as above.
unsafe impl Sync for Chunk {}

/// Cuts chunks that never overlap from one slab after another.
pub(crate) struct Cutter {
    slab: Option<Arc<Slab>>,
    used: usize,
}

impl Cutter {
    pub(crate) const fn new() -> Self {
        Self { slab: None, used: 0 }
    }

    /// `len` zeros.
    pub(crate) fn cut(&mut self, len: usize) -> Chunk {
        let (slab, offset) = if (SHORTEST_SHARED..=SLAB_WORDS).contains(&len) {
            if self.used + len > SLAB_WORDS {
                *self = Self::new();
            }
            let offset = self.used;
            self.used += len.next_multiple_of(LINE / size_of::<u64>()) + STAGGER;
            (self.slab.get_or_insert_with(|| Slab::new(SLAB_WORDS, HUGE_PAGE)).clone(), offset)
        } else {
            (Slab::new(len, LINE), 0)
        };
        // SAFETY: the `len` words from `offset` lie within the slab, and belong to no other chunk.
        let start = unsafe {
            let start = slab.start.add(offset);
            start.write_bytes(0, len);
            start
        };
        Chunk { start, len, _slab: slab }
    }
}

impl Deref for Chunk {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        // SAFETY: the words are initialised, this chunk's alone, and kept alive by its slab.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl DerefMut for Chunk {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        // SAFETY: as for `deref`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}
