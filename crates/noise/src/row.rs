//! One line of a profile.

use serde::{Serialize, Serializer};
use vfc_scheme::Shares;

use super::verdict::{ApproximationError, COARSEST};

/// One operation. Figures are in bits: BFV's noise budget, or the precision of CKKS's worst slot.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The operation. `#3` in it stands for the third row.
    pub expr: String,
    /// The mean over the trials, measured with the secret key and the true result.
    pub measured: f64,
    /// The model's prediction of that mean.
    pub predicted: f64,
    /// The bound that the ciphertext carries.
    pub guaranteed: f64,
    /// The measured bits lost since the noisier operand; `None` for an input.
    pub cost: Option<f64>,
    /// Whether it decrypted in every trial: exactly modulo t for BFV. A CKKS error must be within
    /// a sixteenth of the largest true value (of its operands, after an exact cancellation), and
    /// also within 1 or 2^−10 of that value.
    pub correct: bool,
    /// The fewest bits measured in a trial.
    pub worst: f64,
    /// How many primes can still be dropped.
    pub level: usize,
    /// The bits by which the values' bound could grow before they wrap. Below zero, a checked
    /// evaluator refuses the operation. `None` for modular arithmetic, and for the `fast` circuit.
    pub headroom: Option<f64>,
    /// Whether BFV values that were meant as integers are right only modulo t. An expression knows
    /// that from its given inputs; for any other circuit it means that their bound exceeds t/2.
    pub wraps: bool,
    /// The largest error in a slot that quotients and functions cause with no noise, up to here;
    /// `None` if none has a part in the row. The figures in bits leave it out, and `correct` does not.
    pub approximation: Option<f64>,
    /// Where the predicted variance comes from; `None` for the parts of a reply with no slots.
    #[serde(serialize_with = "by_name")]
    pub shares: Option<Shares>,
    /// It is right with more bits than this.
    #[serde(skip)]
    #[doc(hidden)]
    pub needed: f64,
    /// Whether CKKS's Q holds its true values.
    #[serde(skip)]
    #[doc(hidden)]
    pub fits: bool,
    /// Why it did not decrypt, and the way out.
    #[serde(skip)]
    pub(super) failure: Option<String>,
    /// How far it wraps, and the way out.
    #[serde(skip)]
    pub(super) overflow: Option<String>,
}

fn by_name<S: Serializer>(shares: &Option<Shares>, out: S) -> Result<S::Ok, S::Error> {
    match shares {
        Some(shares) => out.collect_map(shares.named()),
        None => out.serialize_none(),
    }
}

impl Row {
    pub(super) fn new(expr: String, measured: f64, predicted: f64, guaranteed: f64) -> Self {
        Self {
            expr,
            measured,
            predicted,
            guaranteed,
            cost: None,
            correct: measured > 0.0,
            worst: measured,
            level: 0,
            headroom: None,
            wraps: false,
            approximation: None,
            shares: None,
            needed: 0.0,
            fits: true,
            failure: None,
            overflow: None,
        }
    }

    /// The operation as a cell that no spreadsheet takes for a formula.
    pub(super) fn cell(&self) -> String {
        let formula = self.expr.starts_with(['=', '+', '-', '@', '\t', '\r']);
        format!("{}{}", if formula { "'" } else { "" }, self.expr)
    }

    /// Counts the error of approximations, which leaves the noise less room.
    pub(super) fn set_approximation(&mut self, approximation: ApproximationError) {
        let ApproximationError { largest: error, size } = approximation;
        self.approximation = Some(error);
        let room_for_noise = (COARSEST * size - error).max(0.0);
        self.needed = self.needed.max(-room_for_noise.log2());
        if self.correct && self.measured <= self.needed {
            self.correct = false;
            self.failure = Some(format!(
                "approximations err by {error:.1e} and noise by {:.1e}, beside values of up to \
                 {size:.1e}; lower the tolerance, or narrow the ranges",
                (-self.measured).exp2()
            ));
        }
    }

    pub(super) fn set_overflow(&mut self, overflow: Option<String>) {
        self.wraps = overflow.is_some();
        self.overflow = overflow;
    }
}

/// `text`, cut to at most `most` characters.
pub(super) fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most { text.into() } else { format!("{text:.*}…", most - 1) }
}
