//! Which of a ciphertext's slots a user means, and what the others hold.

use vfc_scheme::Params;

use crate::failure::{Failure, Result};

/// The slots that the user gave no value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spare {
    /// They lie past the vector's length, if there are any, and are zero.
    Hidden,
    /// The vector was rotated or loaded, so it counts them among its values. They are zero.
    Exposed,
    /// They are among its values, and are no longer zero.
    Filled,
    /// They lie past a sum's one value, and hold partial sums.
    PartialSums,
}

impl Spare {
    const ALL: [Self; 4] = [Self::Hidden, Self::Exposed, Self::Filled, Self::PartialSums];

    /// Its name in a pickle.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hidden => "hidden",
            Self::Exposed => "exposed",
            Self::Filled => "filled",
            Self::PartialSums => "partial sums",
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        let spare = Self::ALL.into_iter().find(|spare| spare.name() == name);
        spare.ok_or_else(|| Failure::input("the pickle is damaged, or is from a later version"))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Extent {
    pub length: usize,
    pub spare: Spare,
    pub in_coefficients: bool,
}

impl Extent {
    pub fn of(length: usize, in_coefficients: bool) -> Self {
        Self { length, spare: Spare::Hidden, in_coefficients }
    }

    pub fn whole(params: &Params, in_coefficients: bool) -> Self {
        Self::of(if in_coefficients { params.degree() } else { params.slots() }, in_coefficients)
    }

    /// That of a loaded ciphertext, whose bytes do not record one.
    pub fn loaded(params: &Params, in_coefficients: bool, length: Option<usize>) -> Result<Self> {
        let whole = Self::whole(params, in_coefficients);
        match length {
            None if in_coefficients => Ok(whole),
            None => Ok(Self { spare: Spare::Exposed, ..whole }),
            // A single value may be a sum.
            Some(1) if !in_coefficients => {
                Ok(Self { length: 1, spare: Spare::PartialSums, ..whole })
            }
            Some(length) if (1..=whole.length).contains(&length) => Ok(Self { length, ..whole }),
            Some(_) => Err(Failure::input(format!("`length` must be from 1 to {}", whole.length))),
        }
    }

    pub fn is_sum(self) -> bool {
        self.spare == Spare::PartialSums
    }

    /// Whether its length is only the number of slots, and the user may mean fewer values.
    pub fn is_widened(self) -> bool {
        matches!(self.spare, Spare::Exposed | Spare::Filled)
    }

    fn is_whole(self, params: &Params) -> bool {
        self.length == Self::whole(params, self.in_coefficients).length
    }

    /// Whether the user gave a value for every slot.
    fn is_full(self, params: &Params) -> bool {
        self.spare == Spare::Hidden && self.is_whole(params)
    }

    /// After a rotation, which can move any slot to the front.
    pub fn turned(self, params: &Params) -> Self {
        let spare = match self.spare {
            Spare::Hidden if self.is_full(params) => Spare::Hidden,
            Spare::Hidden | Spare::Exposed => Spare::Exposed,
            Spare::Filled | Spare::PartialSums => Spare::Filled,
        };
        Self { spare, ..Self::whole(params, self.in_coefficients) }
    }

    /// After a number other than zero is added to each value.
    pub fn shifted(self) -> Self {
        if self.is_widened() { Self { spare: Spare::Filled, ..self } } else { self }
    }

    /// That of a sum or a difference. NumPy would repeat a sum's one value, which slots cannot do
    /// for free.
    pub fn plus(self, other: Self, params: &Params) -> Result<Self> {
        let is_full = self.is_full(params) || other.is_full(params);
        let spare = self.spare.max(other.spare);
        let both = Self { length: self.length.max(other.length), spare, ..self };
        let is_padded = !both.is_sum() && (both.is_whole(params) || self.in_coefficients);
        if self.length == other.length || is_padded {
            return Ok(if is_full { Self { spare: Spare::Hidden, ..both } } else { both });
        }
        let advice = if both.is_sum() {
            "a sum is in slot 0 only, and is not repeated"
        } else {
            "give both the same length"
        };
        Err(self.mismatch(other, advice))
    }

    /// That of a product, in which one factor's zeros clear the other's spare slots.
    pub fn times(self, other: Self, params: &Params) -> Result<Self> {
        let both = self.plus(other, params)?;
        Ok(if both.in_coefficients {
            // A product of polynomials is longer than either.
            Self::whole(params, true)
        } else if both.spare == Spare::Filled && self.spare != other.spare {
            Self { spare: Spare::Exposed, ..both }
        } else if both.is_sum() && self.spare != other.spare {
            Self { spare: Spare::Hidden, ..both }
        } else {
            both
        })
    }

    /// How many values a dot product with `other` has. Only a widened vector is cut short.
    pub fn shared_length(self, other: Self) -> Result<usize> {
        let longer = if self.length > other.length { self } else { other };
        if self.length == other.length || longer.is_widened() {
            return Ok(self.length.min(other.length));
        }
        Err(self.mismatch(other, "give both the same length"))
    }

    fn mismatch(self, other: Self, advice: &str) -> Failure {
        let (a, b) = (self.length, other.length);
        Failure::input(format!("the operands have {a} and {b} values; {advice}"))
    }

    /// A warning for a sum of all its values.
    pub fn doubt_of_sum(self) -> Option<String> {
        (self.spare == Spare::Filled).then(|| self.counts_all("sum", "they are no longer zero"))
    }

    /// A warning for the mean of all its values.
    pub fn doubt_of_mean(self) -> Option<String> {
        self.is_widened().then(|| self.counts_all("mean", "it divides by their number too"))
    }

    fn counts_all(self, what: &str, harm: &str) -> String {
        format!(
            "a loaded or rotated vector has all {} slots, so this {what} takes in any unused ones, \
             and {harm}; say how many values there are, with `{what}(length)` or \
             `from_bytes(data, params, length=...)`",
            self.length
        )
    }

    /// A warning for a rotation, or a swap of rows.
    pub fn doubt_of_turn(self) -> Option<String> {
        self.is_sum().then(|| {
            "a sum's other slots hold partial sums, which this brings among its values; \
             clear them first, with `x * [1]`"
                .into()
        })
    }
}
