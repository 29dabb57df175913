//! Noise profiles: the measured, predicted and guaranteed bits after each operation of a circuit.
//!
//! ```
//! use vfc_lab::noise::{Expression, Study};
//!
//! let expression = Expression::parse("a = x*y; a + rot(a, 1)")?.input("x=1,2,3")?.input("y=4,5,6")?;
//! let params = expression.params(&Default::default())?;
//! let profile = expression.profile(&Study::new(&params).trials(2))?;
//! let last = profile.last();
//! assert!(last.correct && last.guaranteed < last.measured);
//! assert_eq!(profile.values().map(|v| v.reals()[..3].to_vec()), Some(vec![14.0, 28.0, 18.0]));
//! # Ok::<(), vfc_lab::noise::NoiseError>(())
//! ```
//!
//! [`Study::run`] does the same for any circuit written against [`Evaluator`](vfc_scheme::Evaluator),
//! and [`Study::built_in`] for those of the control loop.

mod built_in;
mod defaults;
mod expression;
mod lockstep;
mod parse;
mod profile;
mod program;
mod study;

pub use expression::Expression;
pub use lockstep::{Lockstep, Traced, TracedProduct};
pub use profile::{Profile, Row};
pub use study::Study;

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
    #[error(transparent)]
    Circuit(#[from] vfc::Error),
}

impl NoiseError {
    /// An error at byte `offset` of `source`.
    fn at(source: &str, offset: usize, problem: impl ToString) -> Self {
        const CONTEXT: usize = 36;
        let before = source[..offset].chars().count();
        let printable = source.chars().map(|c| if c.is_control() { ' ' } else { c });
        let line: String =
            printable.skip(before.saturating_sub(CONTEXT)).take(2 * CONTEXT).collect();
        let excerpt = format!("  {line}\n  {}^", " ".repeat(before.min(CONTEXT)));
        Self::Expression { column: before + 1, problem: problem.to_string(), excerpt }
    }
}
