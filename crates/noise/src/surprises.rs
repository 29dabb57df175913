//! Operations that do as the manual says, but hardly what their writer meant.

use vfc_scheme::KnownScheme;

use super::Expression;
use super::analysis::Note;
use super::row::shortened;
use super::slots::{Cell, Layout};
use super::span::Span;
use super::syntax::Operation;

/// The most characters of an operation that a warning quotes.
const QUOTED: usize = 60;

impl Expression {
    /// A warning for each such operation. `notes` are those of the same `layout`.
    pub(super) fn surprises(&self, layout: Layout, notes: &[Note]) -> Vec<String> {
        let warnings = self.nodes.iter().zip(notes).filter_map(|(node, note)| {
            let surprise = if let Operation::Rotate(_, step) = node.operation {
                long_rotation(layout, step)
            } else {
                note.strays.map(strays_in_a_sum)
            };
            Some(format!("`{}` {}", shortened(&node.text, QUOTED), surprise?))
        });
        warnings.collect()
    }

    /// How many slots `operation` adds into its first, if it is one that adds slots up.
    pub(super) fn gathered(&self, operation: &Operation, layout: Layout) -> Option<usize> {
        match *operation {
            Operation::Sum(_, length) => Some(length.unwrap_or(layout.slots)),
            Operation::Mean(_, length) => Some(length),
            Operation::Matrix { variable, .. } => self.variables[variable].data.as_ref()?.width,
            Operation::Variable(_)
            | Operation::Number(_)
            | Operation::Add(..)
            | Operation::Sub(..)
            | Operation::Mul(..)
            | Operation::Div(..)
            | Operation::Neg(_)
            | Operation::Rotate(..)
            | Operation::Conjugate(_)
            | Operation::Rescale(_)
            | Operation::Function(..)
            | Operation::Polynomial(..)
            | Operation::Products(_)
            | Operation::Assume(..) => None,
        }
    }
}

/// Slots that are added to the given values, though they are past them and not zero.
#[derive(Debug, Clone, Copy)]
pub(super) struct Strays {
    given: usize,
    count: usize,
}

impl Strays {
    pub(super) fn among(slots: &[Span]) -> Option<Self> {
        let given = slots.iter().filter(|x| x.is_given).count();
        let count = slots.iter().filter(|x| !x.is_given && !x.is_zero()).count();
        (given > 0 && count > 0).then_some(Self { given, count })
    }
}

fn strays_in_a_sum(Strays { given, count }: Strays) -> String {
    let ones = if given <= 8 { vec!["1"; given].join(",") } else { "1,1,…,1".into() };
    format!(
        "adds up {count} unused slot(s) beside the {given} given, and they are no longer zero; to \
         leave them out, multiply what is added up by a plaintext with a 1 for each given value, \
         as with --plain ones --input ones={ones}"
    )
}

fn long_rotation(layout: Layout, step: i64) -> Option<String> {
    let row = layout.row as i64;
    if step.abs() < row {
        return None;
    }
    let effect = match step % row {
        0 => "does nothing".into(),
        rest => format!("is a rotation by {rest}"),
    };
    Some(match layout.scheme.known() {
        KnownScheme::Bfv => format!(
            "{effect}, since BFV turns each of its two rows of N/2 = {row} slots on its own; to \
             swap the rows, conjugate with conj(x)"
        ),
        KnownScheme::Ckks => {
            format!("{effect}, since there are only N/2 = {row} slots; a larger N has more")
        }
    })
}
