//! Noise profiles: the measured, predicted and guaranteed bits after each operation of a circuit.
//!
//! ```
//! use vfc_noise::{Encryption, Expression, SchemeKind, Study};
//!
//! let expression = Expression::parse("a = x*y; a + rot(a, 1)")?.input("x=1,2,3")?.input("y=4,5,6")?;
//! let mut choices = Encryption::default();
//! choices.scheme = Some(SchemeKind::Bfv);
//! let params = expression.params(&choices)?;
//!
//! let report = expression.report(&Study::new(&params).trials(2), 3)?;
//! assert!(report.to_string().contains("values      14, 28, 18"));
//! let last = report.profile.last();
//! assert!(last.correct && last.guaranteed < last.measured);
//! assert!(report.profile.chart().to_svg()?.contains("noise budget"));
//! # Ok::<(), vfc_noise::NoiseError>(())
//! ```
//!
//! | Item | Job |
//! |---|---|
//! | [`Expression`] | A circuit as a line of text, with its inputs. It chooses its parameters around an [`Encryption`]. |
//! | [`Study`] | How to profile. [`Study::run`] takes any circuit written against [`Evaluator`](vfc_scheme::Evaluator). |
//! | [`Lockstep`] | The evaluator that such a circuit is given |
//! | [`Profile`], [`Row`] | The figures for each operation, as values, CSV and charts |
//! | [`Report`] | A profile with its warnings, as a table to print or fields to serialise |
//!
//! The crate knows no images or plants, unless the feature `circuits` is on. That adds
//! `Study::built_in`, which profiles the control loop's circuits.

// An expression passes through these modules:
//
// 1. `scan`, `parse` and `calls` read it into a graph (`syntax`), and `data` reads its inputs.
// 2. `analysis` follows the `ranges` of its `slots`, and fits an `approximate` function to them.
//    `whole` finds what t must hold.
// 3. `defaults` chooses parameters, and the `compiler` makes a `program` for them.
// 4. A `study` runs that in `lockstep` under many keys, and gives each `row` its `verdict`.
// 5. The `profile` is shown by `report` and `charts`.

mod action;
mod analysis;
mod approximate;
#[cfg(feature = "circuits")]
mod built_in;
mod calls;
mod candidates;
mod charts;
mod compile;
mod compiler;
mod data;
mod defaults;
mod error;
mod expression;
mod goal;
mod lists;
mod lockstep;
mod number;
mod operands;
mod parse;
mod profile;
mod program;
mod ranges;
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
pub use vfc_settings::{Encryption, SchemeKind};
