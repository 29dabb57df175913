//! The AVX2 back end: four lanes, and exact floating-point products for moduli of up to 50 bits.

use std::arch::x86_64::*;

use super::Kernel;
use super::field::{Field, Lanes, Twiddle};
use super::wide::{Products, Wide};
use crate::Modulus;
use crate::modulus::center;

/// Proof that the processor has AVX2 and FMA.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Avx2(());

/// Evaluates intrinsics that touch no memory, given the proof that they exist.
macro_rules! with {
    ($proof:expr, $intrinsics:expr) => {{
        let _: Avx2 = $proof;
        // SAFETY: an `Avx2` is only made once the features have been detected.
        unsafe { $intrinsics }
    }};
}

/// Applies a double-precision intrinsic to vectors of words.
macro_rules! float {
    ($proof:expr, $intrinsic:expr, $($operand:expr),+) => {{
        let _: Avx2 = $proof;
        // SAFETY: an `Avx2` is only made once the features have been detected.
        unsafe { _mm256_castpd_si256($intrinsic($(_mm256_castsi256_pd($operand)),+)) }
    }};
}

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }

    pub(super) fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` is only made once these features have been detected.
        unsafe { enabled(work) }
    }

    pub(super) fn run<K: Kernel>(self, q: &Modulus, kernel: K) -> K::Output {
        if q.bits() <= Float::INPUT_BITS {
            self.enter(
                #[inline(always)]
                || kernel.run(Float { cpu: self, q: q.value() }),
            )
        } else {
            self.enter(
                #[inline(always)]
                || kernel.run(Wide::new(self, q)),
            )
        }
    }

    #[inline(always)]
    fn swap_words(self, [a, b]: [__m256i; 2]) -> [__m256i; 2] {
        with!(self, [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)])
    }

    #[inline(always)]
    fn swap_halves(self, [a, b]: [__m256i; 2]) -> [__m256i; 2] {
        with!(
            self,
            [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)]
        )
    }

    /// The two middle partial products of a·b.
    #[inline(always)]
    fn cross(self, [a, b]: [__m256i; 2]) -> __m256i {
        self.add(self.mul_halves(a, self.high_half(b)), self.mul_halves(self.high_half(a), b))
    }
}

impl Lanes for Avx2 {
    type Vector = __m256i;
    const LANES: usize = 4;

    #[inline(always)]
    unsafe fn load(self, from: *const u64) -> __m256i {
        // SAFETY: `self` proves the feature, and the caller promises four words.
        unsafe { _mm256_loadu_si256(from.cast()) }
    }

    #[inline(always)]
    unsafe fn repeat(self, from: *const u64, count: usize) -> __m256i {
        // SAFETY: `self` proves the feature, and each arm reads the `count` words promised.
        unsafe {
            match count {
                1 => self.splat(*from),
                2 => _mm256_broadcastsi128_si256(_mm_loadu_si128(from.cast())),
                _ => self.load(from),
            }
        }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u64, x: __m256i) {
        // SAFETY: `self` proves the feature, and the caller promises four words.
        unsafe { _mm256_storeu_si256(to.cast(), x) }
    }

    #[inline(always)]
    fn splat(self, x: u64) -> __m256i {
        with!(self, _mm256_set1_epi64x(x as i64))
    }

    #[inline(always)]
    fn prefetch(self, address: *const u64) {
        with!(self, _mm_prefetch::<_MM_HINT_T0>(address.cast()));
    }

    #[inline(always)]
    fn zip(self, pair: [__m256i; 2]) -> [__m256i; 2] {
        self.swap_halves(self.swap_words(pair))
    }

    #[inline(always)]
    fn unzip(self, pair: [__m256i; 2]) -> [__m256i; 2] {
        self.swap_words(self.swap_halves(pair))
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_add_epi64(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_sub_epi64(a, b))
    }

    #[inline(always)]
    fn low_half(self, x: __m256i) -> __m256i {
        with!(self, _mm256_and_si256(x, self.splat(0xffff_ffff)))
    }

    #[inline(always)]
    fn high_half(self, x: __m256i) -> __m256i {
        with!(self, _mm256_srli_epi64::<32>(x))
    }

    #[inline(always)]
    fn fold(self, x: __m256i, m: __m256i) -> __m256i {
        let difference = self.sub(x, m);
        float!(self, _mm256_blendv_pd, difference, x, difference)
    }
}

impl Products for Avx2 {
    #[inline(always)]
    fn mul_halves(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_mul_epu32(a, b))
    }

    #[inline(always)]
    fn mul_sub(self, ab: [__m256i; 2], cd: [__m256i; 2]) -> __m256i {
        let low = self.sub(self.mul_halves(ab[0], ab[1]), self.mul_halves(cd[0], cd[1]));
        self.add(low, self.shift_up(self.sub(self.cross(ab), self.cross(cd))))
    }

    #[inline(always)]
    fn shift_up(self, x: __m256i) -> __m256i {
        with!(self, _mm256_slli_epi64::<32>(x))
    }
}

/// Residues as signed whole numbers in doubles. A fused multiply-add recovers what rounding cut
/// from a product, so every step is exact, and no value is ever subnormal.
#[derive(Clone, Copy)]
struct Float {
    cpu: Avx2,
    q: u64,
}

const TWO_52: f64 = (1_u64 << 52) as f64;

impl Float {
    #[inline(always)]
    fn constant(self, x: f64) -> __m256i {
        self.cpu.splat(x.to_bits())
    }

    /// x − q·round(a·b), for |a·b| < 2^51, where adding 1.5·2^52 rounds to a whole number.
    #[inline(always)]
    fn remainder(self, x: __m256i, a: __m256i, b: __m256i) -> __m256i {
        let shift = self.constant(1.5 * TWO_52);
        let shifted = float!(self.cpu, _mm256_fmadd_pd, a, b, shift);
        let quotient = float!(self.cpu, _mm256_sub_pd, shifted, shift);
        float!(self.cpu, _mm256_fnmadd_pd, quotient, self.constant(self.q as f64), x)
    }

    /// a·b as its nearest double and the exact rest.
    #[inline(always)]
    fn product(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        let high = float!(self.cpu, _mm256_mul_pd, a, b);
        [high, float!(self.cpu, _mm256_fmsub_pd, a, b, high)]
    }

    #[inline(always)]
    fn shrink(self, x: __m256i) -> __m256i {
        self.remainder(x, x, self.constant(1.0 / self.q as f64))
    }
}

impl Field for Float {
    type Lanes = Avx2;
    type Accumulator = __m256i;

    const UNIT: u64 = 1;
    const CAPACITY: u32 = 52;
    const INPUT_BITS: u32 = 50;
    // Each term is below q in magnitude, and whole numbers are exact up to 2^53.
    const TERMS: usize = 7;

    #[inline(always)]
    fn lanes(self) -> Avx2 {
        self.cpu
    }

    #[inline(always)]
    fn modulus(self) -> u64 {
        self.q
    }

    #[inline(always)]
    fn prepare(self, w: u64) -> [u64; 2] {
        let w = center(w, self.q) as f64;
        [w.to_bits(), (w / self.q as f64).to_bits()]
    }

    /// With |x| < 2^52 and |w/q| ≤ 1/2 known to 2^−55, the result is within 5q/8 of zero.
    #[inline(always)]
    fn mul(self, x: __m256i, [w, quotient]: Twiddle<Self>) -> __m256i {
        let [high, low] = self.product(x, w);
        self.add(self.remainder(high, x, quotient), low)
    }

    #[inline(always)]
    fn import(self, x: __m256i) -> __m256i {
        let bias = self.constant(TWO_52);
        float!(self.cpu, _mm256_sub_pd, self.cpu.add(x, bias), bias)
    }

    #[inline(always)]
    fn export(self, x: __m256i) -> __m256i {
        let shifted = self.add(x, self.constant(TWO_52 + self.q as f64));
        self.cpu.fold(self.cpu.sub(shifted, self.constant(TWO_52)), self.cpu.splat(self.q))
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        float!(self.cpu, _mm256_add_pd, a, b)
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i, _: __m256i) -> __m256i {
        float!(self.cpu, _mm256_sub_pd, a, b)
    }

    #[inline(always)]
    fn fold(self, x: __m256i, _: __m256i) -> __m256i {
        self.shrink(x)
    }

    #[inline(always)]
    fn reduce(self, x: __m256i, _: Twiddle<Self>) -> __m256i {
        self.finish(x)
    }

    #[inline(always)]
    fn start(self, x: __m256i) -> __m256i {
        x
    }

    #[inline(always)]
    fn accumulate(self, sum: __m256i, a: __m256i, b: __m256i) -> __m256i {
        let [high, low] = self.product(a, b);
        self.add(sum, self.add(self.shrink(high), low))
    }

    #[inline(always)]
    fn finish(self, sum: __m256i) -> __m256i {
        self.export(self.shrink(sum))
    }
}
