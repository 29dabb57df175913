//! Pieces and replies as they travel.

use vfc_scheme::Ciphertext;
use vfc_scheme::format::{Kind, Reader, Stored, Writer};
use vfc_scheme::linear::Block;

use crate::Result;
use crate::circuit::Outputs;
use crate::plan::Plan;
use crate::roles::{Piece, Reply, Sealed};
use crate::settings::Circuit;

impl Piece {
    /// The file of this piece's ciphertext or block.
    ///
    /// # Errors
    /// None for a piece that a camera made.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(match &self.content {
            Sealed::Slots(ciphertext) => ciphertext.to_bytes()?,
            Sealed::Fast(block) => block.to_bytes()?,
        })
    }

    /// Loads a piece of a frame of `plan`.
    ///
    /// # Errors
    /// If the bytes are damaged or invalid, or are for another circuit or other parameters.
    pub fn from_bytes(bytes: &[u8], plan: &Plan) -> Result<Self> {
        let content = match plan.circuit() {
            Circuit::Fast => Sealed::Fast(Block::from_bytes(bytes, plan.params())?),
            _ => Sealed::Slots(Ciphertext::from_bytes(bytes, plan.params())?),
        };
        Ok(Self { index: None, content })
    }
}

impl Reply {
    /// The kind of a reply's file.
    pub const KIND: Kind = Kind(256);

    /// The numerators and then the denominator, in one file.
    ///
    /// # Errors
    /// If a mask is zero, which no frame from a camera leads to.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut out = Writer::new(Self::KIND);
        match &self.0 {
            Sealed::Slots(outputs) => outputs.iter().try_fold(&mut out, Writer::object)?,
            Sealed::Fast(outputs) => outputs.iter().try_fold(&mut out, Writer::object)?,
        };
        Ok(out.finish())
    }

    /// Loads a reply under `plan`.
    ///
    /// # Errors
    /// If the bytes are damaged or invalid, or are for another plan.
    pub fn from_bytes(bytes: &[u8], plan: &Plan) -> Result<Self> {
        let input = Reader::open_as(bytes, Self::KIND)?;
        Ok(Self(match plan.circuit() {
            Circuit::Fast => Sealed::Fast(outputs(input, plan)?),
            _ => Sealed::Slots(outputs(input, plan)?),
        }))
    }
}

fn outputs<V: Stored>(mut input: Reader<'_>, plan: &Plan) -> vfc_scheme::Result<Outputs<V>> {
    let mut part = || input.object(plan.params());
    let numerators = (0..plan.task().inputs).map(|_| part()).collect::<Result<_, _>>()?;
    let denominator = part()?;
    input.finish().map(|()| Outputs { numerators, denominator })
}
