//! An expression as steps on ciphertexts, for one parameter set.

use vfc_scheme::{Bound, Guarantee, Plaintext, Result};

use super::action::Action;
use super::analysis::Note;
use super::{Lockstep, Traced};

pub(super) enum StepKind {
    Encrypt(Plaintext, Bound),
    /// An action on earlier steps.
    Compute(Action, Vec<usize>),
}

pub(super) struct ProgramStep {
    pub(super) kind: StepKind,
    pub(super) text: String,
    /// The node of the expression that this step serves.
    pub(super) node: usize,
    pub(super) guarantee: Guarantee,
    /// The layers of products and rescalings up to here.
    pub(super) depth: usize,
}

pub(super) struct Program {
    pub(super) steps: Vec<ProgramStep>,
    pub(super) result: usize,
}

impl ProgramStep {
    fn operands(&self) -> &[usize] {
        match &self.kind {
            StepKind::Encrypt(..) => &[],
            StepKind::Compute(_, operands) => operands,
        }
    }
}

impl Program {
    pub(super) fn guarantees(&self) -> impl Iterator<Item = &Guarantee> {
        self.steps.iter().map(|step| &step.guarantee)
    }

    pub(super) fn depth(&self) -> usize {
        self.steps.iter().map(|step| step.depth).max().unwrap_or(0)
    }

    /// `wraps` has the magnitude of each node that t cannot hold.
    pub(super) fn run(
        &self,
        e: &Lockstep,
        wraps: &[Option<f64>],
        notes: &[Note],
    ) -> Result<Traced> {
        let mut values: Vec<Option<Traced>> = Vec::new();
        for (i, step) in self.steps.iter().enumerate() {
            let x: Vec<_> = step.operands().iter().flat_map(|&x| &values[x]).collect();
            let sizes: Vec<_> = x.iter().map(|x| x.size).collect();
            let first_row = e.rows_so_far();
            let value = match &step.kind {
                StepKind::Encrypt(plain, bound) => e.input("", plain, *bound)?,
                StepKind::Compute(action, _) => match action.whole_size(&sizes) {
                    Some(size) => e.call_sized("", action, &x, size)?,
                    None => action.apply(e, &x)?,
                },
            };
            e.name(&value, &step.text);
            e.know(first_row, wraps[step.node], notes[step.node].error);
            values.push(Some(value));
            // Ciphertexts are large, so each goes after its last use.
            for &x in step.operands().iter().chain([&i]) {
                let is_used_later =
                    self.steps[i + 1..].iter().any(|later| later.operands().contains(&x));
                if !is_used_later && x != self.result {
                    values[x] = None;
                }
            }
        }
        Ok(values.swap_remove(self.result).expect("the result is never dropped"))
    }
}
