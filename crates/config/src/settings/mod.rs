//! Settings, each declared once.
//!
//! [`section!`](crate::section) declares the keys of one TOML table. It makes the struct that the
//! table is read into, and a [`Setting`] for each key. The command line, Python and sweeps take
//! their flags, keywords and axes from those.

mod declared;
mod literal;
mod section;

pub use declared::{Declared, Field, StructField};
pub use literal::Literal;
pub use section::Section;
use serde::Serialize;

use crate::ConfigError;

/// All that is declared of one key.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// Its path in a scenario file, such as `plant.delay`.
    pub key: String,
    /// The last part of that path.
    #[serde(skip)]
    pub name: &'static str,
    /// The type of its value.
    pub kind: Kind,
    /// What it means, as one line.
    pub help: String,
    /// The values that it may have, if not all of its type.
    pub range: Option<&'static str>,
    /// Its value if it is left out, where that is a constant.
    pub default: Option<String>,
    /// Whether `name` alone stands for it, as a Python keyword and in `--set`.
    pub is_keyword: bool,
    /// If it has a flag, the word for the value in the flag's help.
    pub flag: Option<&'static str>,
    /// A second name for it.
    pub alias: Option<&'static str>,
    /// The key that this one is another spelling of.
    pub same_as: Option<&'static str>,
    /// The simplest kind of work that it bears on.
    pub scope: Scope,
    /// What it is, if the planner can choose it.
    pub part_of: Option<Chosen>,
    /// What was chosen for its old value, and is left to the planner when it changes.
    pub invalidates: &'static [Chosen],
    /// Reads its table from the line `name = value`, and says whether the value is in range.
    #[serde(skip)]
    read: fn(&str) -> Result<bool, ConfigError>,
}

impl Setting {
    /// The name of its TOML table, which is empty at the top of a file.
    pub fn table(&self) -> &str {
        self.key.rsplit_once('.').map_or("", |(table, _)| table)
    }

    /// Whether `value` is within the range.
    ///
    /// # Errors
    /// If it is not of the setting's type.
    #[doc(hidden)]
    pub fn allows(&self, value: &Literal) -> Result<bool, String> {
        (self.read)(&format!("{} = {value}", self.name)).map_err(|error| match error {
            ConfigError::Edit { message, .. } => message,
            other => other.to_string(),
        })
    }

    /// Whether it may be an empty list.
    pub fn may_be_none(&self) -> bool {
        self.allows(&Literal::List(Vec::new())) == Ok(true)
    }
}

/// The type of a setting's value, which says how a flag or a keyword spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// True or false.
    Switch,
    /// A whole number.
    Whole,
    /// A real number.
    Real,
    /// A number, a list of numbers or a matrix.
    Numbers,
    /// The sizes of some primes, in bits.
    Primes,
    /// A name or other text.
    Text,
    /// One name or a list of them.
    Names,
    /// The path of a file.
    File,
    /// The path of a picture, or where the setting allows it one grey level for every pixel.
    Picture,
    /// A position, or a table that describes a signal.
    Signal,
    /// A table of other settings, or where the setting allows it a list of such tables.
    Table,
}

/// A kind of work. Each takes the settings of all those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scope {
    /// An estimate of security.
    Security,
    /// A study of an expression's noise.
    Expression,
    /// A study of a built-in circuit's noise.
    Circuit,
    /// Tracking in recorded frames.
    Tracking,
    /// A closed loop.
    Loop,
}

/// Parameters that are chosen together, for one task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Chosen {
    /// N, the primes, the digits, and t or the scale.
    Ring,
    /// Δ.
    Delta,
}
