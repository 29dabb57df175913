//! The axes that have a field of their own in [`Grid`], and a uniform way to them.

use std::fmt::Debug;

use vfc::settings::{Change, Key};

use super::{Grid, NAMED_AXES, Point, Value, Values};

/// One of those axes.
#[derive(Debug)]
pub(crate) struct NamedAxis {
    /// Its field, its key in a file and its flag.
    pub(crate) name: &'static str,
    /// The setting that it gives values to, if there is one.
    pub(super) key: Option<&'static str>,
    /// What is to be said beside that setting's help.
    pub(super) documentation: &'static [&'static str],
    pub(super) values: fn(&Grid) -> &dyn AnyValues,
    pub(super) values_mut: fn(&mut Grid) -> &mut dyn AnyValues,
    /// A point's value, as text.
    pub(crate) at: fn(&Point) -> Option<String>,
}

impl NamedAxis {
    pub(crate) fn called(name: &str) -> Option<&'static Self> {
        NAMED_AXES.iter().find(|axis| axis.name == name)
    }

    pub(super) fn target(&self) -> Option<Key> {
        Some(Key::find(self.key?).expect("a named axis is declared with a setting's key"))
    }

    pub(crate) fn is_of(&self, key: &Key) -> bool {
        self.key == Some(&key.setting.key)
    }

    /// A point's value as a change to the setting.
    pub(super) fn change_at(&self, point: &Point) -> Option<Change> {
        let value = (self.at)(point)?;
        Some(Change::typed(&self.target()?, &value).expect("an axis has its setting's type"))
    }
}

/// [`Values`] of any type.
pub(super) trait AnyValues: Debug {
    fn texts(&self) -> Vec<String>;
    fn is_given(&self) -> bool;
    fn clear(&mut self);
    /// Replaces the values with those of a flag's list.
    fn read(&mut self, list: &str) -> Result<(), String>;
}

impl<T: Value + Debug> AnyValues for Values<T> {
    fn texts(&self) -> Vec<String> {
        self.iter().map(T::to_string).collect()
    }

    fn is_given(&self) -> bool {
        !self.is_empty()
    }

    fn clear(&mut self) {
        *self = Self::default();
    }

    fn read(&mut self, list: &str) -> Result<(), String> {
        *self = list.parse()?;
        Ok(())
    }
}

/// Declares [`Grid`] and [`Point`], and lists their fields for the code that treats all alike.
macro_rules! grid {
    (
        $(#[$meta:meta])*
        options { $($(#[$option_meta:meta])* $option:ident: $option_type:ty,)+ }
        axes {$(
            $(#[doc = $doc:literal])*
            $(#[point($($serde:tt)*)])?
            $axis:ident: $type:ty $(= $key:literal)?,
        )+}
    ) => {
        $(#[$meta])*
        pub struct Grid {
            $($(#[$option_meta])* pub $option: $option_type,)+
            $(
                $(#[doc = concat!("The values of `", $key, "`.")])?
                $(#[doc = $doc])*
                #[serde(skip_serializing_if = "<[_]>::is_empty")]
                pub $axis: Values<$type>,
            )+
            /// New values for any keys of the scenario, at every point.
            #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "as_texts")]
            pub set: Vec<Change>,
            /// Axes along any keys of the scenario.
            #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "as_texts")]
            pub vary: Vec<Varied>,
        }

        /// One value of each axis that is swept. A stored sweep is known by its points' JSON.
        #[derive(Debug, Clone, Default, PartialEq, Serialize)]
        pub(crate) struct Point {
            $($(#[serde($($serde)*)])? pub(crate) $axis: Option<$type>,)+
            /// A value of each of the other axes.
            #[serde(skip)]
            pub(crate) varied: Vec<Change>,
        }

        pub(crate) const NAMED_AXES: &[NamedAxis] = &[$(NamedAxis {
            name: stringify!($axis),
            key: grid!(@optional $($key)?),
            documentation: &[$($doc),*],
            values: |grid| &grid.$axis,
            values_mut: |grid| &mut grid.$axis,
            at: |point| point.$axis.map(|value| value.to_string()),
        }),+];

        impl Grid {
            /// The names of its options.
            #[doc(hidden)]
            pub const OPTIONS: &[&str] = &[$(stringify!($option)),+];

            /// Takes each option and each named axis that `flags` gives.
            fn take_fields(&mut self, flags: &Self) {
                let unset = Self::default();
                $(if flags.$option != unset.$option { self.$option = flags.$option.clone(); })+
                $(if flags.$axis != unset.$axis { self.$axis = flags.$axis.clone(); })+
            }

            /// Reads the next value of a file into the field `name`. Returns whether there is one.
            pub(super) fn read_field<'de, A: MapAccess<'de>>(
                &mut self,
                name: &str,
                file: &mut A,
            ) -> Result<bool, A::Error> {
                match name {
                    $(stringify!($option) => self.$option = file.next_value()?,)+
                    $(stringify!($axis) => self.$axis = file.next_value()?,)+
                    _ => return Ok(false),
                }
                Ok(true)
            }
        }
    };
    (@optional) => { None };
    (@optional $key:literal) => { Some($key) };
}

pub(super) use grid;
