//! The kernel of key switching: two sums of products that share their first factors.

use super::Kernel;
use super::field::{Field, Lanes, MOST_TERMS};
use crate::Modulus;

/// How many words ahead to fetch a key, which is often far out of cache.
const AHEAD: usize = 64;

/// A first factor.
#[derive(Clone, Copy)]
pub(crate) struct Digit<'a> {
    pub(crate) values: &'a [u64],
    /// Whether they are as a loose transform left them, rather than reduced words.
    pub(crate) is_loose: bool,
}

/// The reduced second factors of both sums. With no second slice, they are the low and the high
/// halves of the first one's words.
pub(crate) type Factors<'a> = (&'a [u64], Option<&'a [u64]>);

/// Writes Σ digit·factor to each of `outs`, or with `keep` adds it. The outputs stand for the
/// operands' words from `start` on. There may be as many terms as [`super::ntt::slack`] says.
pub(crate) fn dot<'a>(
    q: &Modulus,
    outs: [&mut [u64]; 2],
    (start, keep): (usize, bool),
    terms: impl Iterator<Item = (Digit<'a>, Factors<'a>)>,
) {
    let (len, null) = (outs[0].len(), std::ptr::null());
    assert!(outs[1].len() == len && len.is_multiple_of(2), "both sums have one even length");
    let pointer = |words: &[u64]| words[start..][..len].as_ptr();
    let mut steps = [Term { digit: null, is_loose: false, factors: [null; 2] }; MOST_TERMS];
    let (mut count, mut is_packed) = (0, false);
    for (Digit { values, is_loose }, (first, second)) in terms {
        debug_assert!(count == 0 || is_packed == second.is_none());
        let factors = [pointer(first), pointer(second.unwrap_or(first))];
        steps[count] = Term { digit: pointer(values), is_loose, factors };
        (count, is_packed) = (count + 1, second.is_none());
    }
    let outs = outs.map(<[u64]>::as_mut_ptr);
    dispatch!(q, Dot { outs, len, keep, is_packed, steps: &steps[..count] }, len.is_multiple_of(32))
}

#[derive(Clone, Copy)]
struct Term {
    digit: *const u64,
    is_loose: bool,
    factors: [*const u64; 2],
}

/// Every pointer is to `len` words, a multiple of two vectors, or of four if they have eight lanes.
struct Dot<'a> {
    outs: [*mut u64; 2],
    len: usize,
    keep: bool,
    is_packed: bool,
    steps: &'a [Term],
}

impl Kernel for Dot<'_> {
    type Output = ();

    #[inline(always)]
    fn run<F: Field>(self, field: F) {
        match (const { F::Lanes::LANES == 8 }, self.is_packed) {
            (true, true) => self.pass::<F, 4, true>(field),
            (true, false) => self.pass::<F, 4, false>(field),
            (false, true) => self.pass::<F, 2, true>(field),
            (false, false) => self.pass::<F, 2, false>(field),
        }
    }
}

impl Dot<'_> {
    #[inline(always)]
    fn pass<F: Field, const WIDTH: usize, const PACKED: bool>(self, f: F) {
        let (l, lanes) = (f.lanes(), F::Lanes::LANES);
        for at in (0..self.len).step_by(WIDTH * lanes) {
            let mut sums = [[f.start(f.import(l.splat(0))); 2]; WIDTH];
            // SAFETY: each access is at `at + i·lanes` with i < WIDTH, so it ends within `len`.
            unsafe {
                if self.keep {
                    for (i, sums) in sums.iter_mut().enumerate() {
                        for (sum, out) in sums.iter_mut().zip(self.outs) {
                            *sum = f.start(f.import(l.load(out.add(at + i * lanes))));
                        }
                    }
                }
                for &Term { digit, is_loose, factors: [first, second] } in self.steps {
                    for line in (0..WIDTH * lanes).step_by(8) {
                        l.prefetch(first.wrapping_add(at + AHEAD + line));
                        if !PACKED {
                            l.prefetch(second.wrapping_add(at + AHEAD + line));
                        }
                    }
                    for (i, sums) in sums.iter_mut().enumerate() {
                        let at = at + i * lanes;
                        let (x, word) = (l.load(digit.add(at)), l.load(first.add(at)));
                        let x = if is_loose { f.operand(x) } else { f.import(x) };
                        let [a, b] = if PACKED {
                            [l.low_half(word), l.high_half(word)]
                        } else {
                            [word, l.load(second.add(at))]
                        };
                        sums[0] = f.accumulate(sums[0], x, f.import(a));
                        sums[1] = f.accumulate(sums[1], x, f.import(b));
                    }
                }
                for (i, [a, b]) in sums.into_iter().enumerate() {
                    l.store(self.outs[0].add(at + i * lanes), f.finish(a));
                    l.store(self.outs[1].add(at + i * lanes), f.finish(b));
                }
            }
        }
    }
}
