//! What the ranges of an expression's slots tell of each node, at one degree.

use vfc_scheme::Complex64;

use super::ranges::{Method, Slots};
use super::slots::{Layout, walk};
use super::span::Span;
use super::surprises::Strays;
use super::syntax::Operation;
use super::verdict::{ApproximationError, Size};
use super::{Expression, NoiseError};

/// Whole constants can save an approximation this many of its levels.
const SAVED_LEVELS: usize = 2;

/// What is known of one node.
#[derive(Debug, Clone, Default)]
pub(super) struct Note {
    pub(super) method: Option<Method>,
    /// What approximations cost it, if any has a part in it.
    pub(super) error: Option<ApproximationError>,
    /// The fewest levels that the approximations on the way to it take.
    pub(super) depth: usize,
    /// The unused slots that show in its first slot, if it adds slots up.
    pub(super) strays: Option<Strays>,
}

/// A node as later ones need it.
struct Operand {
    slots: Slots,
    size: Size,
}

impl Expression {
    /// A note for each node.
    pub(super) fn analyse(&self, layout: Layout) -> Result<Vec<Note>, NoiseError> {
        let mut notes = vec![Note::default(); self.nodes.len()];
        if !self.needs_analysis(layout) {
            return Ok(notes);
        }
        walk::<Operand, NoiseError>(&self.nodes, |i, operands| {
            let node = &self.nodes[i];
            let inputs: Vec<&Slots> = operands.iter().map(|x| &x.slots).collect();
            let (slots, method) = self
                .slots_after(&node.operation, layout, &inputs)
                .map_err(|why| NoiseError::at(&self.source, node.offset, why))?;
            let expected = expected_size(&node.operation, operands.iter().map(|x| x.size));
            let size = expected.with(largest(&slots, |x| x.exact));

            let before: Vec<&Note> = node.operation.operands().iter().map(|&x| &notes[x]).collect();
            let own_depth = method.as_ref().and_then(Method::depth);
            let is_approximate =
                own_depth.is_some() || before.iter().any(|note| note.error.is_some());
            let error = is_approximate.then(|| ApproximationError {
                largest: largest(&slots, |x| x.value - x.exact),
                size: size.value(),
            });
            let depth_before = before.iter().map(|note| note.depth).max().unwrap_or(0);
            let depth = depth_before + own_depth.unwrap_or(0).saturating_sub(SAVED_LEVELS);
            let strays = self.strays(&node.operation, layout, &inputs);
            notes[i] = Note { method, error, depth, strays };
            Ok(Operand { slots, size })
        })?;
        Ok(notes)
    }

    /// Whether any note would say something. Following every slot is slow, and is skipped if not.
    fn needs_analysis(&self, layout: Layout) -> bool {
        let has_inputs = self.variables.iter().any(|variable| variable.data.is_some());
        self.nodes.iter().map(|node| &node.operation).any(|operation| {
            let may_have_strays = has_inputs && self.gathered(operation, layout).is_some();
            operation.approximates()
                || matches!(operation, Operation::Assume(..))
                || may_have_strays
        })
    }

    fn strays(&self, operation: &Operation, layout: Layout, operands: &[&Slots]) -> Option<Strays> {
        let count = self.gathered(operation, layout)?.min(layout.slots);
        Strays::among(&operands[0].spans.as_ref()?[..count])
    }
}

/// The largest magnitude of this part of a slot, kept finite.
fn largest(slots: &Slots, part: fn(&Span) -> Complex64) -> f64 {
    slots.spans.iter().flatten().fold(0.0, |most, x| part(x).norm().min(1e300).max(most))
}

/// The size of a result if nothing cancelled, for operands of these sizes.
fn expected_size(operation: &Operation, sizes: impl Iterator<Item = Size>) -> Size {
    let size = match operation {
        Operation::Mul(..) => sizes.reduce(Size::times),
        Operation::Variable(_)
        | Operation::Number(_)
        | Operation::Div(..)
        | Operation::Function(..) => None,
        Operation::Add(..)
        | Operation::Sub(..)
        | Operation::Neg(_)
        | Operation::Rotate(..)
        | Operation::Sum(..)
        | Operation::Mean(..)
        | Operation::Conjugate(_)
        | Operation::Rescale(_)
        | Operation::Polynomial(..)
        | Operation::Products(_)
        | Operation::Matrix { .. }
        | Operation::Assume(..) => sizes.reduce(Size::plus).map(Size::cancelling),
    };
    size.unwrap_or(Size::INPUT)
}
