//! One key's declaration, and the field that holds its value.

use std::fmt::{Debug, Display};

use super::{Chosen, Kind, Scope, Section, Setting};
use crate::{ConfigError, SettingsError, parse_edited};

type Check<T> = Box<dyn Fn(&T) -> Result<(), SettingsError> + Send + Sync>;

/// A key with values of type `T`. Its methods are what a [`section!`](crate::section) can say of it.
pub struct Declared<T> {
    setting: Setting,
    default: Option<T>,
    check: Option<Check<T>>,
}

impl<T> Declared<T> {
    /// The key `name` of the section `S`. Its help is the first paragraph of its documentation.
    pub fn new<S: Section>(name: &'static str, documentation: &[&str], kind: Kind) -> Self {
        fn read<S: Section>(line: &str) -> Result<bool, ConfigError> {
            Ok(parse_edited::<S>("", S::TABLE, line)?.check().is_ok())
        }
        let lines = documentation.iter().map(|line| line.trim());
        let paragraph: Vec<&str> = lines.take_while(|line| !line.is_empty()).collect();
        let setting = Setting {
            key: if S::TABLE.is_empty() { name.into() } else { format!("{}.{name}", S::TABLE) },
            name,
            kind,
            help: paragraph.join(" ").replace('`', "").trim_end_matches('.').to_owned(),
            range: None,
            default: None,
            is_keyword: false,
            flag: None,
            alias: None,
            same_as: None,
            scope: Scope::Loop,
            part_of: None,
            invalidates: &[],
            read: read::<S>,
        };
        Self { setting, default: None, check: None }
    }

    /// Lets its name stand alone, with no table before it.
    pub fn keyword(mut self) -> Self {
        self.setting.is_keyword = true;
        self
    }

    /// Makes it a flag, as well as a keyword. The flag's help shows its value as `placeholder`.
    pub fn flag(mut self, placeholder: &'static str) -> Self {
        self.setting.flag = Some(placeholder);
        self.keyword()
    }

    /// Gives the flag and the keyword a second name.
    pub fn alias(mut self, name: &'static str) -> Self {
        self.setting.alias = Some(name);
        self
    }

    /// Makes it another spelling of `key`.
    pub fn same_as(mut self, key: &'static str) -> Self {
        self.setting.same_as = Some(key);
        self
    }

    /// Offers it to this kind of work and all later kinds. By default only a loop takes it.
    pub fn scope(mut self, scope: Scope) -> Self {
        self.setting.scope = scope;
        self
    }

    /// Makes it one of the parameters that other settings can invalidate.
    pub fn part_of(mut self, chosen: Chosen) -> Self {
        self.setting.part_of = Some(chosen);
        self
    }

    /// Hands these parameters back to the planner when it changes.
    pub fn invalidates(mut self, chosen: &'static [Chosen]) -> Self {
        self.setting.invalidates = chosen;
        self
    }

    /// Its value when it is left out. To give this value is then no change.
    pub fn default(mut self, value: T) -> Self
    where
        T: Display,
    {
        self.setting.default = Some(value.to_string());
        self.default = Some(value);
        self
    }

    /// The values that it may have, in words that can follow "use", and as a test.
    pub fn range(mut self, expected: &'static str, allows: fn(&T) -> bool) -> Self
    where
        T: Debug + 'static,
    {
        let name = self.setting.name;
        self.setting.range = Some(expected);
        self.check = Some(Box::new(move |value| {
            if allows(value) {
                return Ok(());
            }
            Err(SettingsError::Value { name, found: format!("{value:?}"), expected })
        }));
        self
    }

    /// Its value, given what a section holds.
    ///
    /// # Panics
    /// If it was declared with no default.
    pub fn or_default(&self, given: Option<T>) -> T
    where
        T: Clone,
    {
        given.or_else(|| self.default.clone()).expect("the setting is declared with a default")
    }
}

/// What can be done with a key of the section `S`, whatever the type of its value.
pub trait Field<S>: Send + Sync {
    /// The key's declaration.
    fn setting(&self) -> &Setting;
    /// Whether `section` gives it.
    fn is_given(&self, section: &S) -> bool;
    /// Whether two sections come to different values for it.
    fn differs(&self, one: &S, other: &S) -> bool;
    /// Holds its value to its range.
    ///
    /// # Errors
    /// If it is outside.
    fn check(&self, section: &S) -> Result<(), SettingsError>;
    /// Gives it the value that it has in `source`, or with no source removes it.
    fn assign(&self, section: &mut S, source: Option<&S>);
}

/// A declaration, with the way to its value in the struct `S`.
pub struct StructField<S, T: 'static> {
    /// The declaration.
    pub declared: &'static Declared<T>,
    /// Reads the value.
    pub get: fn(&S) -> &Option<T>,
    /// Writes it.
    pub get_mut: fn(&mut S) -> &mut Option<T>,
}

impl<S, T: Clone + PartialEq + Send + Sync> Field<S> for StructField<S, T> {
    fn setting(&self) -> &Setting {
        &self.declared.setting
    }

    fn is_given(&self, section: &S) -> bool {
        (self.get)(section).is_some()
    }

    fn differs(&self, one: &S, other: &S) -> bool {
        let value = |section| (self.get)(section).as_ref().or(self.declared.default.as_ref());
        value(one) != value(other)
    }

    fn check(&self, section: &S) -> Result<(), SettingsError> {
        match ((self.get)(section), &self.declared.check) {
            (Some(value), Some(check)) => check(value),
            _ => Ok(()),
        }
    }

    fn assign(&self, section: &mut S, source: Option<&S>) {
        *(self.get_mut)(section) = source.and_then(|source| (self.get)(source).clone());
    }
}

impl<T> Debug for Declared<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.setting.fmt(f)
    }
}

impl<S, T> Debug for StructField<S, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.declared.fmt(f)
    }
}
