//! The passes of the forward transform.

use super::{ALTERNATE, ALWAYS, Field, Lanes, NEVER, Twiddle, Vector, Walk};

impl<F: Field, const FOLD: u8> Walk<'_, F, FOLD> {
    #[inline(always)]
    pub(super) fn forward(self) {
        let (n, (top, leaf)) = (self.n, self.lengths());
        let layers = if FOLD == NEVER { u64::from(n.ilog2()) } else { 0 };
        let (divisor, lift) =
            (self.f.divisor(), self.f.lanes().splat(layers * F::UNIT * self.f.modulus()));
        // SAFETY: every length below is N divided by a power of two and at least the tail's, and
        // every start is a multiple of its length below N, so each block is a node. A leaf holds a
        // whole number of tail groups because N ≥ MIN_DEGREE.
        unsafe {
            if top == n / 2 {
                let w = self.twiddles(1, 1);
                for at in (0..top).step_by(Self::LANES) {
                    let [x, y] = self.load(at, top, true);
                    self.store(at, top, self.split([self.lifted(x, lift), y], w, false));
                }
            } else {
                let w = self.family(0, n);
                for at in (0..top).step_by(Self::LANES) {
                    let [a, b, c, d] = self.load(at, top, true);
                    let [[a, b], [c, d]] = self.split_twice(
                        [self.lifted(a, lift), self.lifted(b, lift), c, d],
                        w,
                        false,
                    );
                    self.store(at, top, [a, b, c, d]);
                }
            }
            for start in (0..n).step_by(leaf) {
                let mut len = top;
                while len > Self::TAIL {
                    let mut at = (start + len - 1) & !(len - 1);
                    while at < start + leaf {
                        self.forward_pass(at, len);
                        at += len;
                    }
                    len /= 4;
                }
                for at in
                    (start..start + leaf).step_by(Self::TAIL * if Self::ROOMY { 4 } else { 2 })
                {
                    if Self::ROOMY {
                        self.forward_tail::<8>(at, divisor)
                    } else {
                        self.forward_tail::<4>(at, divisor)
                    }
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
        [
            f.add(x, product),
            f.sub(x, product, if FOLD == NEVER { f.lanes().splat(0) } else { unit }),
        ]
    }

    #[inline(always)]
    fn lifted(self, x: Vector<F>, lift: Vector<F>) -> Vector<F> {
        if FOLD == NEVER { self.f.sub(x, self.f.lanes().splat(0), lift) } else { x }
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
    unsafe fn forward_pass(self, start: usize, len: usize) {
        let stride = len / 4;
        // SAFETY: the four quarters of a node lie within it.
        unsafe {
            let w = self.family(start, len);
            for i in 0..stride / Self::LANES {
                let at = start + i * Self::LANES;
                let [[a, b], [c, d]] = self.split_twice(self.load(at, stride, false), w, true);
                self.store(at, stride, [a, b, c, d]);
            }
        }
    }

    /// # Safety
    /// `PAIRS`/2 nodes of four vectors each begin at `start`.
    #[inline(always)]
    unsafe fn forward_tail<const PAIRS: usize>(self, start: usize, divisor: Twiddle<F>) {
        let (l, lanes) = (self.f.lanes(), Self::LANES);
        let mut pairs = [[self.offset; 2]; PAIRS];
        // SAFETY: all words and twiddles belong to those nodes and their descendants.
        unsafe {
            for group in 0..PAIRS / 2 {
                let at = start + group * Self::TAIL;
                [pairs[2 * group], pairs[2 * group + 1]] = self.split_twice(
                    self.load(at, lanes, false),
                    self.family(at, Self::TAIL),
                    true,
                );
            }
            let node = self.node(start, 2 * lanes);
            self.split_within::<1, PAIRS>(&mut pairs, node);
            self.split_within::<2, PAIRS>(&mut pairs, node);
            self.split_within::<3, PAIRS>(&mut pairs, node);
            for (i, [a, b]) in pairs.into_iter().enumerate() {
                let pair = l.zip([self.canonical(a, divisor), self.canonical(b, divisor)]);
                self.store(start + 2 * i * lanes, lanes, pair);
            }
        }
    }

    /// The layer `DEPTH` below the pairs of vectors, if a vector has that many lanes.
    ///
    /// # Safety
    /// The pairs are the nodes from `node` on.
    #[inline(always)]
    unsafe fn split_within<const DEPTH: usize, const PAIRS: usize>(
        self,
        pairs: &mut [[Vector<F>; 2]; PAIRS],
        node: usize,
    ) {
        if 1 << DEPTH <= Self::LANES {
            for pair in pairs.iter_mut() {
                *pair = self.f.lanes().zip(*pair);
            }
            for (i, pair) in pairs.iter_mut().enumerate() {
                // SAFETY: a pair of vectors has descendants down to this depth.
                let w = unsafe { self.twiddles((node + i) << DEPTH, 1 << DEPTH) };
                *pair = self.split(*pair, w, DEPTH % 2 == 1);
            }
        }
    }

    #[inline(always)]
    fn canonical(self, x: Vector<F>, divisor: Twiddle<F>) -> Vector<F> {
        let (f, unit) = (self.f, self.offset);
        match FOLD {
            NEVER => f.reduce(x, divisor),
            ALTERNATE => f.export(f.fold(f.fold(f.clean(x), f.lanes().add(unit, unit)), unit)),
            _ => f.export(f.fold(f.clean(x), unit)),
        }
    }
}
