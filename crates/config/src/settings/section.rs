//! The settings of one TOML table.

use serde::de::DeserializeOwned;

use super::{Field, Setting};
use crate::SettingsError;

/// A struct that [`section!`](crate::section) has declared, with an `Option` for each key.
pub trait Section: DeserializeOwned + 'static {
    /// The table's name in a file.
    const TABLE: &'static str;

    /// Its keys, in the order of their declaration.
    fn fields() -> &'static [Box<dyn Field<Self>>];

    /// Their declarations.
    fn settings() -> impl Iterator<Item = &'static Setting> {
        Self::fields().iter().map(|field| field.setting())
    }

    /// The keys that have a value.
    fn given(&self) -> Vec<&'static Setting> {
        let given = Self::fields().iter().filter(|field| field.is_given(self));
        given.map(|field| field.setting()).collect()
    }

    /// The keys whose values, with defaults filled in, are not those of `before`.
    fn changed_since(&self, before: &Self) -> Vec<&'static Setting> {
        let changed = Self::fields().iter().filter(|field| field.differs(self, before));
        changed.map(|field| field.setting()).collect()
    }

    /// Holds each value to its range.
    ///
    /// # Errors
    /// For the first that is outside it.
    fn check(&self) -> Result<(), SettingsError> {
        Self::fields().iter().try_for_each(|field| field.check(self))
    }

    /// Takes every value that `flags` gives.
    fn take_from(&mut self, flags: &Self) {
        for field in Self::fields().iter().filter(|field| field.is_given(flags)) {
            field.assign(self, Some(flags));
        }
    }

    /// Removes the values of some keys.
    fn remove(&mut self, is_removed: impl Fn(&Setting) -> bool) {
        for field in Self::fields().iter().filter(|field| is_removed(field.setting())) {
            field.assign(self, None);
        }
    }
}

/// Declares the keys of a TOML table, as a struct that implements [`Section`].
///
/// Each key has its help text, its Rust type, its [`Kind`](super::Kind), and whatever the methods of
/// [`Declared`](super::Declared) say of it. It becomes a field of type `Option<T>`. Fields that are
/// no settings follow in an `and` block. The module after `declared in` has a function for each
/// key, through which code reads its default.
///
/// ```
/// use vfc_config::settings::Section;
///
/// vfc_config::section! {
///     #[derive(Default, serde::Deserialize)]
///     struct Motor in "motor", declared in motor {
///         /// The steps in one turn.
///         steps: u32 = Whole.flag("N").default(200).range("1 or more", |&steps| steps >= 1);
///     }
/// }
///
/// # fn main() -> Result<(), vfc_config::ConfigError> {
/// let stalled: Motor = vfc_config::parse("steps = 0", "motor.toml")?;
/// assert_eq!(stalled.check().unwrap_err().to_string(), "`steps` is 0: use 1 or more");
/// assert_eq!(motor::steps().or_default(Motor::default().steps), 200);
/// assert_eq!(Motor::settings().next().unwrap().key, "motor.steps");
/// # Ok(())
/// # }
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! section {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident in $table:literal, declared in $module:ident {$(
            $(#[doc = $doc:literal])+
            $(#[serde($($serde:tt)*)])?
            $field_visibility:vis $field:ident: $type:ty
                = $kind:ident $(.$method:ident($($argument:expr),* $(,)?))*;
        )+}
        $(and { $($others:tt)* })?
    ) => {
        $(#[$meta])*
        $visibility struct $name {
            $(
                $(#[doc = $doc])+
                $(#[serde($($serde)*)])?
                $field_visibility $field: Option<$type>,
            )+
            $($($others)*)?
        }

        /// A function for each key, which gives its declaration.
        mod $module {
            use super::*;

            $(pub(super) fn $field() -> &'static $crate::settings::Declared<$type> {
                use $crate::settings::Declared;
                static DECLARED: std::sync::LazyLock<Declared<$type>> = std::sync::LazyLock::new(|| {
                    let kind = $crate::settings::Kind::$kind;
                    Declared::<$type>::new::<$name>(stringify!($field), &[$($doc),+], kind)
                        $(.$method($($argument),*))*
                });
                &DECLARED
            })+
        }

        impl $crate::settings::Section for $name {
            const TABLE: &'static str = $table;

            fn fields() -> &'static [Box<dyn $crate::settings::Field<Self>>] {
                type Fields = Vec<Box<dyn $crate::settings::Field<$name>>>;
                static FIELDS: std::sync::LazyLock<Fields> = std::sync::LazyLock::new(|| {
                    vec![$(Box::new($crate::settings::StructField::<$name, $type> {
                        declared: $module::$field(),
                        get: |section| &section.$field,
                        get_mut: |section| &mut section.$field,
                    })),+]
                });
                &FIELDS
            }
        }
    };
}
