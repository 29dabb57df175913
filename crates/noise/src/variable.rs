//! A variable of an expression: its values, given or random, and what is public about them.

use vfc_scheme::{Bound, KnownScheme, Packing, Params, Plaintext, Result, Sampler, SchemeKind};

use super::data::Data;
use super::number::{Number, encode};

#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub(super) name: String,
    /// Its place in the expression, which seeds its random values.
    pub(super) index: usize,
    pub(super) plain: bool,
    pub(super) is_matrix: bool,
    pub(super) data: Option<Data>,
    pub(super) range: Option<(f64, f64)>,
}

impl Variable {
    pub(super) fn given(&self) -> &[Number] {
        self.data.as_ref().map_or(&[], |data| &data.values)
    }

    /// Whether BFV draws it from all the residues modulo t.
    pub(super) fn is_residue(&self) -> bool {
        self.data.is_none() && self.range.is_none()
    }

    pub(super) fn is_complex(&self) -> bool {
        self.given().iter().any(Number::is_complex)
    }

    /// The range of its own slots, if they are real: the declared one, or that of the given values,
    /// or CKKS's ±1. The unused slots may lie outside it.
    pub(super) fn ends(&self) -> (f64, f64) {
        // From 2^53 up, a double may have rounded a whole number inwards.
        let above = |x: f64| if x.abs() < 2_f64.powi(53) { x } else { x.next_up() };
        let spans = self.given().iter().map(|x| (-above(-x.real()), above(x.real())));
        let given = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        self.range.or(given).unwrap_or((-1.0, 1.0))
    }

    pub(super) fn magnitude(&self) -> f64 {
        let (low, high) = self.ends();
        self.given().iter().fold(low.abs().max(high.abs()), |most, x| x.complex().norm().max(most))
    }

    /// The values of its own slots; `None` for BFV's residues. Random ones are the same on every
    /// run, so that only the keys and the noise vary.
    pub(super) fn numbers(&self, slots: usize, scheme: SchemeKind) -> Option<Vec<Number>> {
        if self.data.is_some() {
            return Some(self.given().to_vec());
        }
        let (low, high) = self.ends();
        match scheme.known() {
            KnownScheme::Bfv if self.is_residue() => None,
            KnownScheme::Bfv => Some(self.drawn(slots, |word| whole_between(low, high, word))),
            KnownScheme::Ckks => Some(self.drawn(slots, |word| real_between(low, high, word))),
        }
    }

    /// A number for each slot, each made of one random word.
    fn drawn(&self, slots: usize, number: impl Fn(u64) -> Number) -> Vec<Number> {
        let mut random = Sampler::for_study(self.index as u64);
        (0..slots).map(|_| number(random.word())).collect()
    }

    pub(super) fn encode(&self, params: &Params, packing: Packing) -> Result<Plaintext> {
        let numbers = self.numbers(params.slots(), params.kind()).unwrap_or_else(|| {
            let t = params.plain_modulus().unwrap_or(0);
            self.drawn(params.slots(), |word| residue(t, word))
        });
        encode(&numbers, params, packing)
    }

    /// What is declared of all the slots of `plain`, its encoding, so of the unused ones too.
    pub(super) fn bound(&self, plain: &Plaintext) -> Bound {
        let (low, high) = self.ends();
        match self.given().len() {
            _ if self.is_complex() => Bound::AtMost(plain.magnitude()),
            used if used == 0 || used == plain.params().slots() => Bound::Between(low, high),
            _ => Bound::Between(low.min(0.0), high.max(0.0)),
        }
    }

    /// A matrix's rows; none unless they are given, real and of one length.
    pub(super) fn rows(&self) -> Vec<Vec<f64>> {
        let width = self.data.as_ref().and_then(|data| data.width).filter(|_| !self.is_complex());
        let rows = width.into_iter().flat_map(|width| self.given().chunks(width));
        rows.map(|row| row.iter().map(|x| x.real()).collect()).collect()
    }

    /// Why its values, its range and its use do not go together.
    pub(super) fn fault(&self, scheme: SchemeKind) -> Option<String> {
        let name = &self.name;
        let (low, high) = self.ends();
        if self.is_matrix && self.rows().is_empty() {
            return Some(format!(
                "the matrix `{name:.40}` needs real rows of one length; give an input like M=1,2;3,4 or M=@FILE"
            ));
        }
        if self.is_matrix && scheme.is_exact() && self.magnitude() >= 2_f64.powi(53) {
            return Some(format!(
                "the matrix `{name:.40}` has an entry past 2^53; reduce it modulo t"
            ));
        }
        // The ends of given values hold those values, so only a declared range can be at fault.
        self.range?;
        if scheme.is_exact() && low.ceil() > high.floor() {
            return Some(format!(
                "the range of `{name:.40}` holds no whole number; widen it, or use CKKS"
            ));
        }
        let is_outside = |x: &&Number| x.is_complex() || !(low..=high).contains(&x.real());
        let outside = self.given().iter().find(is_outside)?;
        let value = if outside.is_complex() {
            "a complex value".into()
        } else {
            outside.real().to_string()
        };
        Some(format!(
            "`{name:.40}` has {value:.40}, outside its range of {low:?} to {high:?}; widen that, or leave it out"
        ))
    }
}

/// A uniform real number from `low` to `high`, if `word` is uniform.
fn real_between(low: f64, high: f64, word: u64) -> Number {
    let within_one = word as i64 as f64 / 2_f64.powi(63);
    Number::Real((low.midpoint(high) + (high - low) / 2.0 * within_one).clamp(low, high))
}

/// The same of the whole numbers from `low` to `high`.
fn whole_between(low: f64, high: f64, word: u64) -> Number {
    let (first, last) = (low.ceil() as i64, high.floor() as i64);
    let count = u128::from(last.abs_diff(first)) + 1;
    Number::Whole(first.wrapping_add(below(count, word) as i64))
}

/// The same of the centred residues modulo `t`.
fn residue(t: u128, word: u64) -> Number {
    Number::Whole(below(t, word).wrapping_sub(t / 2) as i64)
}

/// ⌊count·word / 2^64⌋.
fn below(count: u128, word: u64) -> u128 {
    (u128::from(word) * count) >> 64
}
