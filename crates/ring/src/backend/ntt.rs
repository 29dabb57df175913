//! The NTT kernels: Cooley–Tukey forward, Gentleman–Sande back, two layers a pass.
//!
//! The blocks of all layers form a binary tree: node 1 is the whole slice, the block of length
//! `len` at `start` is node (N + start)/len, and a node's butterflies share the twiddle at its
//! index. Passes go depth first, so that a leaf is finished while it is in the first-level cache.
//! The layers inside a pair of vectors run in registers: each perfect shuffle brings the next bit
//! of the index to the top, and leaves the twiddles a repeating run of the table.

use super::field::{Field, Lanes, Twiddle, Vector};
use super::{Kernel, dispatch};
use crate::Modulus;
use crate::buffer::Buffer;

/// The smallest degree that these kernels take.
pub(crate) const MIN_DEGREE: usize = 256;
/// The most words in a leaf.
const LEAF: usize = 2048;

/// How often a transform reduces: never, on every other layer, or on each.
const NEVER: u8 = 0;
const ALTERNATE: u8 = 1;
const ALWAYS: u8 = 2;

/// The twiddle of each node, as the modulus's field wants it.
pub(crate) struct Table([Buffer; 2]);

impl Table {
    pub(crate) fn new(q: &Modulus, roots: &[u64]) -> Self {
        struct Prepare<'a>(&'a [u64]);
        impl Kernel for Prepare<'_> {
            type Output = Table;

            #[inline(always)]
            fn run<F: Field>(self, field: F) -> Table {
                let [mut words, mut quotients] = [(); 2].map(|()| Buffer::stale(self.0.len()));
                for (node, &w) in self.0.iter().enumerate() {
                    [words[node], quotients[node]] = field.prepare(w);
                }
                Table([words, quotients])
            }
        }
        dispatch(q, Prepare(roots))
    }
}

/// Transforms reduced coefficients to reduced values in bit-reversed order.
pub(crate) fn forward(q: &Modulus, table: &Table, data: &mut [u64]) {
    dispatch(q, Forward(table, data));
}

/// The inverse of [`forward`], whose last layer multiplies its two halves by `last`.
pub(crate) fn inverse(q: &Modulus, table: &Table, data: &mut [u64], last: [u64; 2]) {
    dispatch(q, Inverse(table, data, last));
}

struct Forward<'a>(&'a Table, &'a mut [u64]);

impl Kernel for Forward<'_> {
    type Output = ();

    /// A layer adds U to the bound on its values. Folding before every other layer keeps them
    /// below 4U, and before each below 2U. With room for U a layer both ways, and as much again for
    /// `reduce`, the first layer lifts the values clear of zero and no later one offsets or folds.
    #[inline(always)]
    fn run<F: Field>(self, field: F) {
        let Self(table, data) = self;
        if field.holds(4 * data.len().ilog2() as usize + 2) {
            Walk::<F, NEVER>::new(field, table, data, 1).forward();
        } else if field.holds(4) {
            Walk::<F, ALTERNATE>::new(field, table, data, 1).forward();
        } else {
            Walk::<F, ALWAYS>::new(field, table, data, 1).forward();
        }
    }
}

struct Inverse<'a>(&'a Table, &'a mut [u64], [u64; 2]);

impl Kernel for Inverse<'_> {
    type Output = ();

    /// A layer doubles the bound on its sums, up to N·U, unless each is folded back below U.
    #[inline(always)]
    fn run<F: Field>(self, field: F) {
        let Self(table, data, last) = self;
        let (n, last) = (data.len(), [field.twiddle(last[0]), field.twiddle(last[1])]);
        if field.holds(n) {
            Walk::<F, NEVER>::new(field, table, data, n as u64 / 2).inverse(last);
        } else {
            Walk::<F, ALWAYS>::new(field, table, data, 1).inverse(last);
        }
    }
}

/// One transform in progress. The `unsafe` methods need their block to be a node of the tree: a
/// power-of-two length of at least four vectors, at a multiple of that length below N. Its words
/// are then within the data, and its descendants' indices are below N, within the table.
#[derive(Clone, Copy)]
struct Walk<'a, F: Field, const FOLD: u8> {
    f: F,
    table: [*const u64; 2],
    data: *mut u64,
    n: usize,
    /// The bound on what a butterfly subtracts: U, or N·U/2 for an inverse that never folds.
    offset: Vector<F>,
    borrow: std::marker::PhantomData<&'a mut [u64]>,
}

impl<'a, F: Field, const FOLD: u8> Walk<'a, F, FOLD> {
    const LANES: usize = F::Lanes::LANES;
    const TAIL: usize = 4 * Self::LANES;
    /// Whether there are registers for the tail to work on eight pairs of vectors at once, rather
    /// than four. Its chains of dependent instructions are long, and more of them hide each other.
    const ROOMY: bool = Self::LANES == 8 && F::CAPACITY == 52;

    #[inline(always)]
    fn new(f: F, table: &'a Table, data: &'a mut [u64], units: u64) -> Self {
        let n = data.len();
        assert!(n >= MIN_DEGREE && n.is_power_of_two() && table.0.iter().all(|t| t.len() == n));
        let offset = f.lanes().splat(units * F::UNIT * f.modulus());
        let table = [table.0[0].as_ptr(), table.0[1].as_ptr()];
        Self { f, table, data: data.as_mut_ptr(), n, offset, borrow: std::marker::PhantomData }
    }

    /// The block lengths under the root pass and of a leaf. The root pass takes one layer or two,
    /// whichever leaves an even number above the tail.
    #[inline(always)]
    fn lengths(self) -> (usize, usize) {
        let top = if (self.n / Self::TAIL).ilog2() % 2 == 1 { self.n / 2 } else { self.n / 4 };
        let mut leaf = top;
        while leaf > LEAF {
            leaf /= 4;
        }
        (top, leaf)
    }

    #[inline(always)]
    fn node(self, start: usize, len: usize) -> usize {
        (self.n + start) >> len.trailing_zeros()
    }

    /// # Safety
    /// The `count` nodes from `node` on exist, and `count` is a power of two up to the lane count.
    #[inline(always)]
    unsafe fn twiddles(self, node: usize, count: usize) -> Twiddle<F> {
        let l = self.f.lanes();
        // SAFETY: both halves of the table have an entry for every node.
        unsafe {
            [l.repeat(self.table[0].add(node), count), l.repeat(self.table[1].add(node), count)]
        }
    }

    /// The twiddles of a node and of its two children.
    ///
    /// # Safety
    /// The block is a node.
    #[inline(always)]
    unsafe fn family(self, start: usize, len: usize) -> [Twiddle<F>; 3] {
        let node = self.node(start, len);
        // SAFETY: a node of four or more words has children.
        unsafe {
            [self.twiddles(node, 1), self.twiddles(2 * node, 1), self.twiddles(2 * node + 1, 1)]
        }
    }

    /// # Safety
    /// The `K` vectors, `stride` apart from `at`, end within the data.
    #[inline(always)]
    unsafe fn load<const K: usize>(self, at: usize, stride: usize, import: bool) -> [Vector<F>; K] {
        let mut vectors = [self.offset; K];
        for (i, vector) in vectors.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            let words = unsafe { self.f.lanes().load(self.data.add(at + i * stride)) };
            *vector = if import { self.f.import(words) } else { words };
        }
        vectors
    }

    /// # Safety
    /// As for `load`.
    #[inline(always)]
    unsafe fn store<const K: usize>(self, at: usize, stride: usize, vectors: [Vector<F>; K]) {
        for (i, vector) in vectors.into_iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe { self.f.lanes().store(self.data.add(at + i * stride), vector) };
        }
    }
}

mod forward;
mod inverse;
