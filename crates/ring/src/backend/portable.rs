//! The back end for every processor: one lane, and 128-bit products.

use super::field::{Field, Lanes};
use crate::Modulus;
use crate::modulus::{fold, shoup_product, shoup_quotient};

#[derive(Clone, Copy)]
pub(super) struct Word;

impl Lanes for Word {
    type Vector = u64;
    const LANES: usize = 1;

    #[inline(always)]
    unsafe fn load(self, from: *const u64) -> u64 {
        // SAFETY: the caller promises one readable word.
        unsafe { *from }
    }

    #[inline(always)]
    unsafe fn repeat(self, from: *const u64, _: usize) -> u64 {
        // SAFETY: the caller promises one readable word.
        unsafe { *from }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u64, x: u64) {
        // SAFETY: the caller promises one writable word.
        unsafe { *to = x }
    }

    #[inline(always)]
    fn splat(self, x: u64) -> u64 {
        x
    }

    #[inline(always)]
    fn zip(self, pair: [u64; 2]) -> [u64; 2] {
        pair
    }

    #[inline(always)]
    fn unzip(self, pair: [u64; 2]) -> [u64; 2] {
        pair
    }

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    #[inline(always)]
    fn low_half(self, x: u64) -> u64 {
        x & 0xffff_ffff
    }

    #[inline(always)]
    fn high_half(self, x: u64) -> u64 {
        x >> 32
    }

    #[inline(always)]
    fn fold(self, x: u64, m: u64) -> u64 {
        fold(x, m)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scalar(Modulus);

impl Scalar {
    pub(super) fn new(q: &Modulus) -> Self {
        Self(*q)
    }
}

impl Field for Scalar {
    type Lanes = Word;
    type Accumulator = u128;

    const UNIT: u64 = 2;
    const CAPACITY: u32 = 64;
    const INPUT_BITS: u32 = 62;
    // 16·2^62·2^61 = 2^127.
    const TERMS: usize = 16;

    #[inline(always)]
    fn lanes(self) -> Word {
        Word
    }

    #[inline(always)]
    fn modulus(self) -> u64 {
        self.0.value()
    }

    #[inline(always)]
    fn prepare(self, w: u64) -> [u64; 2] {
        [w, shoup_quotient(w, self.modulus(), 64)]
    }

    #[inline(always)]
    fn mul(self, x: u64, [w, quotient]: [u64; 2]) -> u64 {
        shoup_product(x, (w, quotient), self.modulus())
    }

    #[inline(always)]
    fn start(self, x: u64) -> u128 {
        x.into()
    }

    #[inline(always)]
    fn accumulate(self, sum: u128, a: u64, b: u64) -> u128 {
        sum + u128::from(a) * u128::from(b)
    }

    #[inline(always)]
    fn finish(self, sum: u128) -> u64 {
        self.0.reduce(sum)
    }
}
