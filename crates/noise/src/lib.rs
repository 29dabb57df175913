//! Noise profiles: the measured, predicted and guaranteed bits after each operation of a circuit.
//!
//! ```
//! use vfc_noise::{Expression, Study};
//!
//! let expression = Expression::parse("a = x*y; a + rot(a, 1)")?.input("x=1,2,3")?.input("y=4,5,6")?;
//! let params = expression.params(&Default::default())?;
//! let profile = expression.profile(&Study::new(&params).trials(2))?;
//! let last = profile.last();
//! assert!(last.correct && last.guaranteed < last.measured);
//! assert_eq!(profile.values().map(|v| v.reals()[..3].to_vec()), Some(vec![14.0, 28.0, 18.0]));
//! # Ok::<(), vfc_noise::NoiseError>(())
//! ```
//!
//! [`Study::run`] does the same for any circuit written against [`Evaluator`](vfc_scheme::Evaluator),
//! and [`Study::built_in`] for those of the control loop.

// An expression goes through `parse` to a graph (`syntax`). `analysis` fits its approximations to
// the slots' ranges, and `whole` finds what t must hold. `defaults` chooses parameters, `compile`
// makes a `program`, and a `study` runs that in `lockstep`, which gives the `profile`.

mod action;
mod analysis;
mod approximate;
#[cfg(feature = "circuits")]
mod built_in;
mod calls;
mod candidates;
mod charts;
mod compile;
mod data;
mod defaults;
mod error;
mod expression;
mod lockstep;
mod number;
mod parse;
mod profile;
mod program;
mod report;
mod row;
mod scan;
mod slots;
mod span;
mod study;
mod surprises;
mod syntax;
mod tracing;
mod variable;
mod verdict;
mod whole;

#[doc(hidden)]
pub use candidates::Fixed;
pub use error::NoiseError;
pub use expression::Expression;
pub use lockstep::{Lockstep, Traced, TracedProduct};
pub use profile::Profile;
pub use report::{Report, Slot};
pub use row::Row;
pub use study::Study;
