//! Python's operators on a packed vector, written once for ciphertexts and predictions.

use std::sync::Arc;

use vfc_scheme::compute::Rescaling;
use vfc_scheme::{Evaluator, Params, Plaintext};

use crate::arrays::Numbers;
use crate::extent::{Extent, Spare};
use crate::failure::{Failure, Result};
use crate::keyring::{KeySupply, Need};

type Value<S> = <<S as KeySupply>::Evaluator as Evaluator>::Value;

pub struct Operand<S: KeySupply> {
    pub source: Arc<S>,
    pub params: Params,
    pub value: Value<S>,
    pub extent: Extent,
}

/// The second operand of an operator.
pub enum Other<'a, S: KeySupply> {
    Vector(&'a Operand<S>),
    /// With whether it is a single number, for every slot.
    Plain(Numbers, bool),
}

impl<S: KeySupply> Operand<S> {
    pub fn made(
        &self,
        need: Need,
        extent: Extent,
        work: impl FnOnce(&S::Evaluator) -> vfc_scheme::Result<Value<S>>,
    ) -> Result<Self> {
        let value = work(&*self.source.evaluator(need, &self.value)?)?;
        Ok(Self { source: self.source.clone(), params: self.params.clone(), value, extent })
    }

    /// A single number is a constant polynomial, or else is repeated in so many slots.
    fn encode(&self, numbers: &Numbers, is_single: bool, slots: usize) -> Result<Plaintext> {
        let in_coefficients = self.extent.in_coefficients;
        let times = if is_single && !in_coefficients { slots } else { 1 };
        numbers.repeat(times).encode(&self.params, in_coefficients)
    }

    /// The extent of the second operand. A single number has this vector's.
    pub fn extent_of(&self, other: &Other<'_, S>) -> Extent {
        match other {
            Other::Vector(y) => y.extent,
            Other::Plain(_, true) => self.extent,
            Other::Plain(numbers, false) => Extent::of(numbers.len(), self.extent.in_coefficients),
        }
    }

    pub fn add(&self, other: &Other<'_, S>) -> Result<Self> {
        let extent = self.extent.plus(self.extent_of(other), &self.params)?;
        match other {
            Other::Vector(y) => self.made(Need::Nothing, extent, |e| e.add(&self.value, &y.value)),
            Other::Plain(numbers, is_single) => {
                let plain = self.encode(numbers, *is_single, self.extent.length)?;
                // Python's `sum` starts from a zero.
                let is_zero = matches!(numbers, Numbers::Whole(x) if x == &[0]);
                let extent = if *is_single && !is_zero { extent.shifted() } else { extent };
                self.made(Need::Nothing, extent, |e| e.add_plain(&self.value, &plain))
            }
        }
    }

    pub fn sub(&self, other: &Other<'_, S>) -> Result<Self> {
        match other {
            Other::Vector(y) => {
                let extent = self.extent.plus(y.extent, &self.params)?;
                self.made(Need::Nothing, extent, |e| e.sub(&self.value, &y.value))
            }
            plain => self.neg()?.add(plain)?.neg(),
        }
    }

    pub fn neg(&self) -> Result<Self> {
        self.made(Need::Nothing, self.extent, |e| e.neg(&self.value))
    }

    /// A CKKS product is rescaled, unless it is with a single whole number.
    pub fn mul(&self, other: &Other<'_, S>) -> Result<Self> {
        let (x, params) = (&self.value, &self.params);
        let extent = self.extent.times(self.extent_of(other), params)?;
        match other {
            Other::Vector(y) => {
                self.made(Need::Products, extent, |e| Rescaling::Once.apply(e, e.mul(x, &y.value)?))
            }
            Other::Plain(Numbers::Whole(factor), true) => {
                self.made(Need::Nothing, self.extent, |e| e.mul_integer(x, factor[0]))
            }
            Other::Plain(numbers, is_single) => {
                let plain = self.encode(numbers, *is_single, params.slots())?;
                self.made(Need::Nothing, extent, |e| {
                    Rescaling::Once.apply(e, e.mul_plain(x, &plain)?)
                })
            }
        }
    }

    /// By squaring, which takes the fewest layers of products.
    pub fn pow(&self, exponent: u32) -> Result<Self> {
        if exponent == 0 {
            return Err(Failure::input("a power must be a whole number from 1"));
        }
        let mut squares = vec![self.made(Need::Nothing, self.extent, |_| Ok(self.value.clone()))?];
        for bit in 0..exponent.ilog2() as usize {
            squares.push(squares[bit].mul(&Other::Vector(&squares[bit]))?);
        }
        let factors = (0..).zip(squares).filter(|(bit, _)| exponent >> bit & 1 == 1);
        let product = factors.map(|(_, x)| Ok(x)).reduce(|low, x| x?.mul(&Other::Vector(&low?)));
        product.expect("the exponent's highest bit is set")
    }

    pub fn rotate(&self, step: i64) -> Result<Self> {
        let need = Need::Rotation(step.rem_euclid(self.params.row() as i64));
        self.made(need, self.extent.turned(&self.params), |e| e.rotate(&self.value, step))
    }

    /// The warnings for that rotation. A step of N changes nothing however the slots are laid out.
    pub fn doubts_of_rotation(&self, step: i64) -> impl Iterator<Item = String> {
        let (row, slots) = (self.params.row() as u64, self.params.slots() as u64);
        let distance = step.unsigned_abs();
        let passes_a_row = row < slots && distance >= row && !distance.is_multiple_of(slots);
        let rows = passes_a_row.then(|| {
            format!(
                "BFV's slots are two rows of {row} that turn apart, so a rotation by {row} does \
                 nothing and a longer one starts again; to swap the rows, use `conjugate`"
            )
        });
        rows.into_iter().chain(self.extent.doubt_of_turn())
    }

    /// Whether [`conjugate`](Self::conjugate) swaps rows.
    pub fn has_two_rows(&self) -> bool {
        self.params.is_exact()
    }

    pub fn conjugate(&self) -> Result<Self> {
        let extent =
            if self.has_two_rows() { self.extent.turned(&self.params) } else { self.extent };
        self.made(Need::Conjugation, extent, |e| e.conjugate(&self.value))
    }

    pub fn sum(&self, length: Option<usize>) -> Result<Self> {
        let length = length.unwrap_or(self.extent.length);
        if self.extent.is_sum() && length > 1 {
            return Err(Failure::input("this is a sum already, and has one value"));
        }
        let need = Need::Sum(length.min(self.params.slots()).next_power_of_two());
        let extent = Extent { length: 1, spare: Spare::PartialSums, ..self.extent };
        self.made(need, extent, |e| e.sum(&self.value, length))
    }

    pub fn mean(&self, length: Option<usize>) -> Result<Self> {
        if self.params.is_exact() {
            return Err(Failure::input(
                "BFV holds whole numbers, and has no mean; divide the `sum` once it is decrypted, or use CKKS",
            ));
        }
        let length = length.unwrap_or(self.extent.length);
        if length > self.extent.length {
            let most = self.extent.length;
            return Err(Failure::input(format!("the vector has {most} value(s); take no more")));
        }
        let factor = Numbers::Real(vec![(length as f64).recip()]);
        self.sum(Some(length))?.mul(&Other::Plain(factor, true))
    }
}
