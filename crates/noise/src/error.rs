//! What can go wrong in a study.

/// Why a noise profile could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NoiseError {
    /// Something is wrong at one place in the expression.
    #[error("column {column}: {problem}\n{excerpt}")]
    Expression {
        /// The place, in characters from 1.
        column: usize,
        /// The cause, and the way out.
        problem: String,
        /// The text around the place, over a caret.
        excerpt: String,
    },
    /// An input or a setting makes no sense.
    #[error("{0}")]
    Setting(String),
    /// The scheme refused the parameters or an operation.
    #[error(transparent)]
    Scheme(#[from] vfc_scheme::Error),
    /// A built-in circuit refused its plan, frame or gain.
    #[cfg(feature = "circuits")]
    #[error(transparent)]
    Circuit(#[from] vfc::Error),
    /// The study's files could not be written.
    #[error(transparent)]
    Output(#[from] vfc_chart::OutputError),
    /// The study was asked to stop, through [`Study::until`](crate::Study::until).
    #[error("the study was stopped")]
    Stopped,
}

impl NoiseError {
    /// An error at byte `offset` of `source`.
    pub(super) fn at(source: &str, offset: usize, problem: impl ToString) -> Self {
        const CONTEXT: usize = 36;
        let before = source[..offset].chars().count();
        let printable = source.chars().map(|c| if c.is_control() { ' ' } else { c });
        let line: String =
            printable.skip(before.saturating_sub(CONTEXT)).take(2 * CONTEXT).collect();
        let excerpt = format!("  {line}\n  {}^", " ".repeat(before.min(CONTEXT)));
        Self::Expression { column: before + 1, problem: problem.to_string(), excerpt }
    }
}
