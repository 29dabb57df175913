//! The passes of the forward transform.

use super::{ALTERNATE, ALWAYS, Field, GROUPS, Lanes, NEVER, Twiddle, Vector, Walk};

impl<F: Field, const FOLD: u8> Walk<'_, F, FOLD> {
    #[inline(always)]
    pub(super) fn forward(self) {
        let (n, (top, leaf)) = (self.n, self.lengths());
        let one = self.f.twiddle(1);
        // SAFETY: every length below is N divided by a power of two and at least the tail's, and
        // every start is a multiple of its length below N, so each block is a node. A leaf holds a
        // whole number of tail groups because N ≥ MIN_DEGREE.
        unsafe {
            if top == n / 2 {
                let w = self.twiddles(1, 1);
                for at in (0..top).step_by(Self::LANES) {
                    self.store(at, top, self.split(self.load(at, top, true), w, false));
                }
            } else {
                self.forward_pass(0, n, true);
            }
            for start in (0..n).step_by(leaf) {
                let mut len = top;
                while len > Self::TAIL {
                    for at in (start.next_multiple_of(len)..start + leaf).step_by(len) {
                        self.forward_pass(at, len, false);
                    }
                    len /= 4;
                }
                for at in (start..start + leaf).step_by(GROUPS * Self::TAIL) {
                    self.forward_tail(at, one);
                }
            }
        }
    }

    /// (x + y·w, x − y·w). `due` marks the layers on which alternate folding happens.
    #[inline(always)]
    fn split(self, [mut x, y]: [Vector<F>; 2], w: Twiddle<F>, due: bool) -> [Vector<F>; 2] {
        let (f, unit) = (self.f, self.offset);
        if FOLD == ALWAYS {
            x = f.fold(f.clean(x), unit);
        } else if FOLD == ALTERNATE && due {
            x = f.fold(f.clean(x), f.lanes().add(unit, unit));
        }
        let product = f.mul(y, w);
        [f.add(x, product), f.sub(x, product, unit)]
    }

    #[inline(always)]
    fn split_twice(self, v: [Vector<F>; 4], w: [Twiddle<F>; 3], due: bool) -> [[Vector<F>; 2]; 2] {
        let [a, c] = self.split([v[0], v[2]], w[0], due);
        let [b, d] = self.split([v[1], v[3]], w[0], due);
        [self.split([a, b], w[1], false), self.split([c, d], w[2], false)]
    }

    /// # Safety
    /// The block is a node.
    #[inline(always)]
    unsafe fn forward_pass(self, start: usize, len: usize, first: bool) {
        let stride = len / 4;
        // SAFETY: the four quarters of a node lie within it.
        unsafe {
            let w = self.family(start, len);
            for i in 0..stride / Self::LANES {
                let at = start + i * Self::LANES;
                let [[a, b], [c, d]] = self.split_twice(self.load(at, stride, first), w, !first);
                self.store(at, stride, [a, b, c, d]);
            }
        }
    }

    /// # Safety
    /// `GROUPS` nodes of four vectors each begin at `start`.
    #[inline(always)]
    unsafe fn forward_tail(self, start: usize, one: Twiddle<F>) {
        let (l, lanes) = (self.f.lanes(), Self::LANES);
        let mut pairs = [[self.offset; 2]; 2 * GROUPS];
        // SAFETY: all words and twiddles belong to those nodes and their descendants.
        unsafe {
            for group in 0..GROUPS {
                let at = start + group * Self::TAIL;
                [pairs[2 * group], pairs[2 * group + 1]] = self.split_twice(
                    self.load(at, lanes, false),
                    self.family(at, Self::TAIL),
                    true,
                );
            }
            let node = self.node(start, 2 * lanes);
            self.split_within::<1>(&mut pairs, node);
            self.split_within::<2>(&mut pairs, node);
            self.split_within::<3>(&mut pairs, node);
            for (i, [a, b]) in pairs.into_iter().enumerate() {
                let pair = l.zip([self.canonical(a, one), self.canonical(b, one)]);
                self.store(start + 2 * i * lanes, lanes, pair);
            }
        }
    }

    /// The layer `DEPTH` below the pairs of vectors, if a vector has that many lanes.
    ///
    /// # Safety
    /// The pairs are the nodes from `node` on.
    #[inline(always)]
    unsafe fn split_within<const DEPTH: usize>(
        self,
        pairs: &mut [[Vector<F>; 2]; 2 * GROUPS],
        node: usize,
    ) {
        if 1 << DEPTH <= Self::LANES {
            for (i, pair) in pairs.iter_mut().enumerate() {
                // SAFETY: a pair of vectors has descendants down to this depth.
                let w = unsafe { self.twiddles((node + i) << DEPTH, 1 << DEPTH) };
                *pair = self.split(self.f.lanes().zip(*pair), w, DEPTH % 2 == 1);
            }
        }
    }

    #[inline(always)]
    fn canonical(self, x: Vector<F>, one: Twiddle<F>) -> Vector<F> {
        let (f, unit) = (self.f, self.offset);
        f.export(match FOLD {
            NEVER => f.clean(f.mul(x, one)),
            ALTERNATE => f.fold(f.fold(f.clean(x), f.lanes().add(unit, unit)), unit),
            _ => f.fold(f.clean(x), unit),
        })
    }
}
