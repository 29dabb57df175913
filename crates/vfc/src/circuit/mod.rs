//! What the server computes: the numerators K·(Σx·I, Σy·I, ΣI) and the denominator ΣI.
//!
//! A circuit with its pixels in slots is a few [`SlotSteps`], written against
//! [`Evaluator`](vfc_scheme::Evaluator), so that the code that runs is also the code that is planned,
//! predicted and checked in the clear. The paper's two circuits are such steps, and
//! [`SlotCircuit`] runs them on any evaluator. Wrap steps of your own in a [`CustomCircuit`], and
//! give that to a [`Planner`](crate::plan::Planner).
//!
//! The `fast` circuit is built on [`vfc_scheme::linear`], and reached through the [roles](crate::roles).

mod fast;
pub(crate) mod figures;
mod method;
mod paper;
mod slots;
mod traffic;

use std::sync::Arc;

pub(crate) use method::{Engine, Method, Setup, Totals};
pub use paper::{MAX_NAIVE_PIXELS, SlotCircuit};
pub use slots::{Layout, SlotSteps, Weight};
pub use traffic::Outputs;
pub(crate) use traffic::{Cipher, EncryptionKey};

pub use crate::exposure::Exposure;
use crate::settings::Circuit;
use crate::{Error, Result};

/// The built-in circuits, in the order of their codes in a file.
pub(crate) const STORED: [Circuit; 3] = [Circuit::Paper, Circuit::Naive, Circuit::Fast];

pub(crate) fn built_in(circuit: Circuit) -> Result<Arc<dyn Method>> {
    match circuit {
        Circuit::Fast => Ok(Arc::new(fast::Fast)),
        Circuit::Paper | Circuit::Naive => Ok(Arc::new(paper::method(circuit))),
        _ => Err(Error::Infeasible(
            "a `custom` circuit is given in Rust, to a `Planner`; choose `paper`, `naive` or `fast`".into(),
        )),
    }
}

/// A circuit of your own, ready to be planned, run in a closed loop and swept.
///
/// Its `Debug` form is that of the steps, and tells one sweep's folder from another's.
#[derive(Debug, Clone)]
pub struct CustomCircuit(pub(crate) Arc<dyn Method>);

impl CustomCircuit {
    /// The circuit that takes these steps, and then applies the encrypted gain.
    pub fn new(steps: impl SlotSteps) -> Self {
        Self(Arc::new(slots::Slots::new(Circuit::Custom, steps)))
    }
}
