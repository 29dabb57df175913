//! What the server computes: the numerators K·(Σx·I, Σy·I, ΣI) and the denominator ΣI.
//!
//! [`SlotCircuit`] is the paper's Algorithm 1 and its unpacked baseline, written against
//! [`Evaluator`](vfc_scheme::Evaluator), so it can be run, predicted and checked in the clear. The
//! `fast` circuit is built on [`vfc_scheme::linear`], and reached through the [roles](crate::roles).

mod fast;
mod slots;
mod tiling;

pub(crate) use fast::{FastCircuit, Totals};
pub(crate) use slots::Sums;
pub use slots::{MAX_NAIVE_PIXELS, SlotCircuit};
pub(crate) use tiling::Tiling;

/// A circuit's results: u is the numerators over the denominator and over Δ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outputs<V> {
    /// Δ·K·(Σx·I, Σy·I, ΣI), a value for each plant input.
    pub numerators: Vec<V>,
    /// ΣI.
    pub denominator: V,
}

impl<V> Outputs<V> {
    /// The numerators, then the denominator.
    pub fn iter(&self) -> impl Iterator<Item = &V> {
        self.numerators.iter().chain([&self.denominator])
    }

    /// Converts each value.
    pub(crate) fn try_map<W, E>(&self, f: impl Fn(&V) -> Result<W, E>) -> Result<Outputs<W>, E> {
        Ok(Outputs {
            numerators: self.numerators.iter().map(&f).collect::<Result<_, _>>()?,
            denominator: f(&self.denominator)?,
        })
    }
}
