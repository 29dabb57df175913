//! Digit decomposition, the heart of key switching.

use std::ops::Range;

use crate::backend::dot::Factors;
use crate::buffer::Buffer;
use crate::error::expect_length;
use crate::pair::{self, Operand, Pair};
use crate::poly::is_ntt;
use crate::ring::{Cost, map_indices};
use crate::{Error, Form, Integers, Modulus, Ntt, Poly, Result, Ring};

/// The narrowest digit that a prime is cut into.
const MIN_WIDTH: u32 = 2;

/// A way to write x modulo Q as Σ dᵢ·gᵢ with small, centred digits dᵢ and fixed factors gᵢ.
///
/// With at most one digit a prime, a digit is x modulo a run of primes. With more, primes are cut
/// into balanced powers of two. The same factors serve every prefix of the primes, so one key
/// serves every level.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Gadget {
    ring: Ring,
    runs: Vec<Run>,
}

/// Consecutive primes that make `parts` digits. Only a lone prime has more than one.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Run {
    primes: Range<usize>,
    parts: u32,
    width: u32,
}

impl Gadget {
    /// The decomposition of `ring`'s modulus into `digits` digits, the largest as small as can be.
    ///
    /// # Errors
    /// If `digits` is zero, or would need digits of less than two bits.
    pub fn new(ring: &Ring, digits: usize) -> Result<Self> {
        let bits: Vec<u32> = ring.moduli().map(Modulus::bits).collect();
        let most = bits.iter().map(|b| (b / MIN_WIDTH) as usize).sum();
        if !(1..=most).contains(&digits) {
            return Err(Error::Digits { digits, most });
        }
        let runs = if digits <= bits.len() { group(&bits, digits) } else { cut(&bits, digits) };
        Ok(Self { ring: ring.clone(), runs })
    }

    /// The fewest digits of at most `width` bits each, for primes of these sizes.
    #[doc(hidden)]
    pub fn digits_for_width(bits: &[u32], width: u32) -> usize {
        let width = width.max(2 * MIN_WIDTH);
        if bits.iter().all(|&b| b <= width) {
            pack(bits, width).len()
        } else {
            bits.iter().map(|b| b.div_ceil(width) as usize).sum()
        }
    }

    /// The number of digits.
    pub fn digits(&self) -> usize {
        self.runs.iter().map(|run| run.parts as usize).sum()
    }

    /// The runs within the first `limbs` primes.
    fn runs(&self, limbs: usize) -> impl Iterator<Item = Run> {
        let clip =
            move |run: &Run| Run { primes: run.primes.start..run.primes.end.min(limbs), ..*run };
        self.runs.iter().map(clip).filter(|run| !run.primes.is_empty())
    }

    /// log2 of the range of each digit of a polynomial on the first `limbs` primes. A digit is
    /// uniform on that range, about zero.
    #[doc(hidden)]
    pub fn log_ranges(&self, limbs: usize) -> Vec<f64> {
        let ranges = |run: Run| {
            let whole: f64 = run.primes.map(|i| (self.ring.modulus(i).value() as f64).log2()).sum();
            let top = (whole - f64::from(run.width * (run.parts - 1))).max(0.0);
            (1..run.parts).map(move |_| f64::from(run.width)).chain([top])
        };
        self.runs(limbs).flat_map(ranges).collect()
    }

    /// log2 of the place value of each of those digits, within its prime or its run of primes.
    #[doc(hidden)]
    pub fn log_places(&self, limbs: usize) -> Vec<f64> {
        let places = |run: Run| (0..run.parts).map(move |part| f64::from(part * run.width));
        self.runs(limbs).flat_map(places).collect()
    }

    /// The factor of digit `digit` modulo `q`; zero for a prime that is not the gadget's.
    pub fn factor(&self, digit: usize, q: &Modulus) -> u64 {
        let mut places =
            self.runs.iter().flat_map(|run| (0..run.parts).map(move |part| (run, part)));
        match (places.nth(digit), self.ring.position(q)) {
            (Some((run, part)), Some(i)) if run.primes.contains(&i) => {
                q.pow(2, (part * run.width).into())
            }
            _ => 0,
        }
    }

    /// For each row of `rows`, Σ dᵢ·row\[i\] in `target`, where dᵢ are the digits of `x`.
    ///
    /// # Errors
    /// Unless `x` is on a prefix of the gadget's primes, and every row has a polynomial on all of
    /// `target`'s primes for each of the gadget's digits.
    pub fn products<F: Form>(
        &self,
        x: &Poly<F>,
        rows: &[&[Poly<Ntt>]],
        target: &Ring,
    ) -> Result<Vec<Poly<Ntt>>> {
        rows.iter().try_for_each(|row| expect_length(self.digits(), row.len()))?;
        // The kernel makes two sums at once, so an odd row is paired with itself.
        let factors = rows.chunks(2).map(|two| {
            let both = two[0].iter().zip(two[two.len() - 1]).take(self.digits_of(x));
            both.map(|(first, second)| {
                let limbs = first.limbs_in(target)?.into_iter().zip(second.limbs_in(target)?);
                Ok(limbs.map(|(first, second)| (first, Some(second))).collect())
            })
            .collect()
        });
        let factors = factors.collect::<Result<Vec<_>>>()?;
        Ok(self.multiply(&[x], &factors, target)?.into_iter().flatten().take(rows.len()).collect())
    }

    /// For each row of `rows`, the pair Σⱼ Σᵢ dᵢⱼ·row\[j\]\[i\] in `target`, where dᵢⱼ are the digits
    /// of `inputs`\[j\]. Each input is decomposed and transformed once, for all the rows.
    ///
    /// # Errors
    /// Unless there are inputs, each on a prefix of the gadget's primes, and every row has for each
    /// of them a pair on all of `target`'s primes for each of the gadget's digits.
    #[doc(hidden)]
    pub fn pair_products<F: Form>(
        &self,
        inputs: &[&Poly<F>],
        rows: &[Vec<&[Pair]>],
        target: &Ring,
    ) -> Result<Vec<[Poly<Ntt>; 2]>> {
        expect_length(inputs.len().max(1), inputs.len())?;
        let mut factors = Vec::with_capacity(rows.len());
        for row in rows {
            expect_length(inputs.len(), row.len())?;
            row.iter().try_for_each(|key| expect_length(self.digits(), key.len()))?;
            let pairs = row.iter().zip(inputs).flat_map(|(key, x)| &key[..self.digits_of(x)]);
            factors.push(pairs.map(|pair| pair.limbs_in(target)).collect::<Result<_>>()?);
        }
        self.multiply(inputs, &factors, target)
    }

    fn digits_of<F: Form>(&self, x: &Poly<F>) -> usize {
        self.runs(x.ring().limbs()).map(|run| run.parts as usize).sum()
    }

    /// The products with `factors`, which are listed by row, digit and prime.
    fn multiply<F: Form>(
        &self,
        inputs: &[&Poly<F>],
        factors: &[Vec<Vec<Factors<'_>>>],
        target: &Ring,
    ) -> Result<Vec<[Poly<Ntt>; 2]>> {
        let mut digits = Vec::new();
        for &x in inputs {
            digits.extend(self.decompose(x)?.into_iter().map(|(digit, whole)| (x, digit, whole)));
        }
        digits.iter().try_for_each(|(_, digit, _)| digit.check_degree(target))?;
        let by_limb = target.map_limbs(Cost(Cost::NTT.0 * digits.len()), |i| {
            let operands = digits.iter().map(|(x, digit, whole)| {
                // Modulo one of its own primes a whole digit is x, whose transform is at hand.
                match x.ring().position(target.modulus(i)).filter(|_| is_ntt::<F>()) {
                    Some(j) if whole.contains(&j) => Operand::Transformed(x.limb(j)),
                    _ => Operand::Coefficients(digit),
                }
            });
            let rows = factors.iter().map(|row| row.iter().map(|limbs| limbs[i]).collect());
            pair::products(target.prime(i), &Vec::from_iter(operands), &Vec::from_iter(rows))
        });
        let mut by_row: Vec<[Vec<Buffer>; 2]> = vec![Default::default(); factors.len()];
        for limbs in by_limb {
            let parts = by_row.iter_mut().flatten();
            parts.zip(limbs.into_iter().flatten()).for_each(|(part, limb)| part.push(limb));
        }
        Ok(by_row.into_iter().map(|row| row.map(|limbs| Poly::from_limbs(target, limbs))).collect())
    }

    /// The digits of `x`, each with the primes modulo which it equals `x`.
    fn decompose<F: Form>(&self, x: &Poly<F>) -> Result<Vec<(Integers, Range<usize>)>> {
        let ring = x.ring();
        if self.ring.part(0..ring.limbs()).ok().as_ref() != Some(ring) {
            return Err(Error::RingMismatch);
        }
        let runs: Vec<Run> = self.runs(ring.limbs()).collect();
        let share = Cost::NTT.is_worth_sharing(ring);
        let digits = map_indices(runs.len(), share, |i| {
            let Run { primes, parts, width } = runs[i].clone();
            let q = ring.modulus(primes.start);
            let mut rest = x.lift(&ring.part(primes.clone())?, 1)?;
            let mut digits: Vec<_> =
                (1..parts).filter_map(|_| Some((rest.take_digit(q, width)?, 0..0))).collect();
            digits.push((rest, if parts == 1 { primes } else { 0..0 }));
            Ok(digits)
        });
        Ok(digits.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

/// The fewest runs of at most `width` bits, for primes that are each no wider.
fn pack(bits: &[u32], width: u32) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for i in 0..bits.len() {
        match runs.last_mut() {
            Some(run) if bits[run.start..=i].iter().sum::<u32>() <= width => run.end = i + 1,
            _ => runs.push(i..i + 1),
        }
    }
    runs
}

fn group(bits: &[u32], digits: usize) -> Vec<Run> {
    let mut width = bits.iter().copied().max().unwrap_or(0);
    while pack(bits, width).len() > digits {
        width += 1;
    }
    let mut runs = pack(bits, width);
    while let Some(i) = runs.iter().position(|run| run.len() > 1).filter(|_| runs.len() < digits) {
        runs[i].end -= 1;
        runs.insert(i + 1, runs[i].end..runs[i].end + 1);
    }
    runs.into_iter().map(|primes| Run { primes, parts: 1, width: 0 }).collect()
}

fn cut(bits: &[u32], digits: usize) -> Vec<Run> {
    let mut parts = vec![1; bits.len()];
    for _ in bits.len()..digits {
        let open = (0..bits.len()).rev().filter(|&i| parts[i] < bits[i] / MIN_WIDTH);
        if let Some(widest) = open.max_by_key(|&i| bits[i].div_ceil(parts[i])) {
            parts[widest] += 1;
        }
    }
    let run =
        |i: usize| Run { primes: i..i + 1, parts: parts[i], width: bits[i].div_ceil(parts[i]) };
    (0..bits.len()).map(run).collect()
}
