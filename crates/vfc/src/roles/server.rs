//! The server. None of its types can hold a secret key or the clear gain.

use vfc_scheme::linear::SecretMatrix;
use vfc_scheme::{Ciphertext, Encrypted, EvaluationKeys};

use super::{Piece, Reply, Sealed};
use crate::circuit::{FastCircuit, SlotCircuit, Sums, Totals};
use crate::plan::Plan;
use crate::{Error, Result};

/// Computes replies from encrypted frames. It can serve several frames at once.
#[derive(Debug, Clone)]
pub struct Server {
    pub(crate) plan: Plan,
    pub(crate) circuit: Sealed<SlotServer, FastCircuit>,
}

#[derive(Debug, Clone)]
pub(crate) struct SlotServer {
    circuit: SlotCircuit,
    pub(crate) evaluator: Encrypted,
    pub(crate) gain: Vec<Vec<Ciphertext>>,
}

/// One frame on its way through the server. After an error it must be dropped.
#[derive(Debug)]
pub struct Evaluation<'a> {
    server: &'a Server,
    absorbed: usize,
    sums: Sums<Ciphertext>,
    totals: Totals,
}

impl Server {
    pub(crate) fn for_slots(
        plan: &Plan,
        keys: EvaluationKeys,
        gain: Vec<Vec<Ciphertext>>,
    ) -> Result<Self> {
        let task = plan.task();
        if gain.len() != task.inputs
            || gain.iter().any(|row| row.len() != task.moments().len())
            || keys.params() != plan.params()
        {
            return Err(Error::Mismatch("the keys or the encrypted gain do not fit the plan"));
        }
        let evaluator = if plan.is_guaranteed() {
            Encrypted::new(keys)
        } else {
            Encrypted::new(keys).unchecked()
        };
        Ok(Self {
            plan: plan.clone(),
            circuit: Sealed::Slots(SlotServer {
                circuit: SlotCircuit::new(plan)?,
                evaluator,
                gain,
            }),
        })
    }

    pub(crate) fn for_fast(plan: &Plan, gain: SecretMatrix) -> Result<Self> {
        Ok(Self { plan: plan.clone(), circuit: Sealed::Fast(FastCircuit::new(plan, gain)?) })
    }

    /// The plan that this server follows.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Starts on a frame.
    pub fn begin(&self) -> Evaluation<'_> {
        Evaluation { server: self, absorbed: 0, sums: Sums::new(), totals: Totals::new() }
    }
}

impl Evaluation<'_> {
    /// How many of the frame's pieces are still to come.
    pub fn remaining(&self) -> usize {
        self.server.plan.pieces().saturating_sub(self.absorbed)
    }

    /// Takes in the frame's next pieces, in order. Nothing of them is kept.
    ///
    /// # Errors
    /// If there are too many, or they are out of order or from another loop. A piece that was
    /// loaded from bytes does not know its place, so its transport must keep the order.
    pub fn absorb(&mut self, pieces: &[Piece]) -> Result<()> {
        const FOREIGN: Error = Error::Mismatch("a piece is of another circuit");
        if pieces.len() > self.remaining() {
            return Err(Error::Mismatch("the frame has more pieces than planned"));
        }
        if (self.absorbed..).zip(pieces).any(|(due, piece)| piece.index.is_some_and(|i| i != due)) {
            return Err(Error::OutOfOrder);
        }
        // Until this batch is in, the count is one that `finish` refuses.
        let first = std::mem::replace(&mut self.absorbed, usize::MAX);
        match &self.server.circuit {
            Sealed::Slots(SlotServer { circuit, evaluator, .. }) => {
                for (index, piece) in (first..).zip(pieces) {
                    let Sealed::Slots(pixels) = &piece.content else { return Err(FOREIGN) };
                    circuit.absorb(evaluator, &mut self.sums, index, pixels)?;
                }
            }
            Sealed::Fast(circuit) => {
                let blocks = pieces.iter().map(|piece| {
                    if let Sealed::Fast(block) = &piece.content { Ok(block) } else { Err(FOREIGN) }
                });
                circuit.absorb(&mut self.totals, first, &blocks.collect::<Result<Vec<_>>>()?)?;
            }
        }
        self.absorbed = first + pieces.len();
        Ok(())
    }

    /// The reply to the frame.
    ///
    /// # Errors
    /// If pieces are missing, or one was refused.
    pub fn finish(self) -> Result<Reply> {
        if self.absorbed != self.server.plan.pieces() {
            return Err(Error::Mismatch("the frame is missing pieces"));
        }
        Ok(Reply(match &self.server.circuit {
            Sealed::Slots(SlotServer { circuit, evaluator, gain }) => {
                Sealed::Slots(circuit.finish(evaluator, &self.sums, gain)?)
            }
            Sealed::Fast(circuit) => Sealed::Fast(circuit.finish(self.totals)?),
        }))
    }
}
