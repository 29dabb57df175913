//! The element-wise kernel: a sum of products with one reduction at the end.

use super::field::{Field, Lanes};
use super::{Kernel, dispatch, portable};
use crate::Modulus;

/// Vectors handled for each look at a term, which spreads the cost of telling terms apart.
const UNROLL: usize = 4;
/// The same for one lane, whose sums fit no register file and so may as well be many.
const RUN: usize = 64;
/// How many words ahead to fetch a product's second factor, which is often a key far out of cache.
const AHEAD: usize = 128;
const MOST_TERMS: usize = 16;

/// One summand. Factors and constants are reduced.
#[derive(Clone, Copy)]
pub(crate) enum Term<'a> {
    /// The element-wise product of two reduced slices.
    Product(&'a [u64], &'a [u64]),
    /// `factor`·(value + `bias`), where the wrapping sum is below 2^`bits` ≤ 2^62.
    Scaled { values: &'a [u64], bias: u64, bits: u32, factor: u64 },
    /// The same residue in every position.
    Constant(u64),
}

impl<'a> Term<'a> {
    /// `factor` times residues of the modulus `of`.
    pub(crate) fn scaled(values: &'a [u64], of: &Modulus, factor: u64) -> Self {
        Self::Scaled { values, bias: 0, bits: of.bits(), factor }
    }
}

/// out ← `keep`·out + Σ terms, modulo q. Without `keep`, the old contents are ignored.
pub(crate) fn sum(q: &Modulus, out: &mut [u64], keep: Option<u64>, terms: &[Term<'_>]) {
    let whole_vectors = out.len().is_multiple_of(8 * UNROLL);
    let kernel = Summation { q, out, keep, terms };
    if whole_vectors { dispatch(q, kernel) } else { portable::run(q, kernel) }
}

struct Summation<'a> {
    q: &'a Modulus,
    out: &'a mut [u64],
    keep: Option<u64>,
    terms: &'a [Term<'a>],
}

/// A term that fits the field's multiplier.
#[derive(Clone, Copy)]
enum Step {
    Product(*const u64, *const u64),
    Scaled {
        values: *const u64,
        bias: u64,
        factor: u64,
    },
    /// Values too wide for the multiplier, taken in 32-bit halves. It counts as two terms.
    Split {
        values: *const u64,
        bias: u64,
        factors: [u64; 2],
    },
}

impl Kernel for Summation<'_> {
    type Output = ();

    #[inline(always)]
    fn run<F: Field>(self, field: F) {
        let (len, out) = (self.out.len(), self.out.as_mut_ptr());
        let pointer = |values: &[u64]| {
            assert_eq!(values.len(), len, "the terms of a sum have one length");
            values.as_ptr()
        };
        let own = |factor| Step::Scaled { values: out.cast_const(), bias: 0, factor };
        let (mut keep, mut terms) = (self.keep, self.terms.iter().peekable());
        loop {
            let mut steps = [own(keep.unwrap_or(0)); MOST_TERMS];
            let mut count = usize::from(keep.is_some());
            let (mut load, mut constant) = (count, 0);
            while let Some(&term) = terms.next_if(|_| load + 2 <= F::TERMS) {
                steps[count] = match term {
                    Term::Constant(c) => {
                        constant = self.q.add(constant, c);
                        continue;
                    }
                    Term::Product(a, b) => Step::Product(pointer(a), pointer(b)),
                    Term::Scaled { values, bias, bits, factor } if bits <= F::INPUT_BITS => {
                        Step::Scaled { values: pointer(values), bias, factor }
                    }
                    Term::Scaled { values, bias, factor, .. } => {
                        load += 1;
                        let factors = [factor, self.q.mul(factor, 1 << 32)];
                        Step::Split { values: pointer(values), bias, factors }
                    }
                };
                (count, load) = (count + 1, load + 1);
            }
            let steps = &steps[..count];
            // SAFETY: `out` and every step point at `len` words, and `sum` sends a length that is
            // not a whole number of unrolled vectors to the one-lane field.
            unsafe {
                match F::Lanes::LANES {
                    1 if len.is_multiple_of(RUN) => {
                        pass::<F, RUN>(field, out, len, constant, steps)
                    }
                    1 => pass::<F, 1>(field, out, len, constant, steps),
                    _ => pass::<F, UNROLL>(field, out, len, constant, steps),
                }
            }
            if terms.peek().is_none() {
                return;
            }
            keep = Some(1);
        }
    }
}

/// # Safety
/// `out` and the steps point at `len` words each, a multiple of `WIDTH` vectors.
#[inline(always)]
unsafe fn pass<F: Field, const WIDTH: usize>(
    f: F,
    out: *mut u64,
    len: usize,
    constant: u64,
    steps: &[Step],
) {
    let (l, lanes) = (f.lanes(), F::Lanes::LANES);
    let start = f.start(f.import(l.splat(constant)));
    for at in (0..len).step_by(WIDTH * lanes) {
        let mut sums = [start; WIDTH];
        // SAFETY: each access is at `at + i·lanes` with i < WIDTH, so it ends within `len`.
        unsafe {
            for step in steps {
                match *step {
                    Step::Product(a, b) => {
                        for line in (0..WIDTH * lanes).step_by(8) {
                            l.prefetch(b.wrapping_add(at + AHEAD + line));
                        }
                        for (i, sum) in sums.iter_mut().enumerate() {
                            let (a, b) =
                                (l.load(a.add(at + i * lanes)), l.load(b.add(at + i * lanes)));
                            *sum = f.accumulate(*sum, f.import(a), f.import(b));
                        }
                    }
                    Step::Scaled { values, bias, factor } => {
                        for (i, sum) in sums.iter_mut().enumerate() {
                            let x = l.add(l.load(values.add(at + i * lanes)), l.splat(bias));
                            *sum = f.accumulate(*sum, f.import(x), f.import(l.splat(factor)));
                        }
                    }
                    Step::Split { values, bias, factors: [low, high] } => {
                        for (i, sum) in sums.iter_mut().enumerate() {
                            let x = l.add(l.load(values.add(at + i * lanes)), l.splat(bias));
                            *sum =
                                f.accumulate(*sum, f.import(l.low_half(x)), f.import(l.splat(low)));
                            *sum = f.accumulate(
                                *sum,
                                f.import(l.high_half(x)),
                                f.import(l.splat(high)),
                            );
                        }
                    }
                }
            }
            for (i, sum) in sums.into_iter().enumerate() {
                l.store(out.add(at + i * lanes), f.finish(sum));
            }
        }
    }
}
