//! A grid from a file or from flags. Each setting that has a flag is an axis under that name.

use std::fmt;
use std::sync::LazyLock;

use serde::de::{self, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use vfc::config::shown;
use vfc::settings::{self, Change, Key, Kind, Literal, Setting};

use super::axes::NamedAxis;
use super::values::refuse_decimal_comma;
use super::{Grid, NAMED_AXES, Varied, varied};

/// An axis as the command line offers it.
#[derive(Debug)]
pub struct AxisFlag {
    /// The flag's name, with `_` for `-`. It is also the key in a file.
    pub name: &'static str,
    /// A second name.
    pub alias: Option<&'static str>,
    /// The setting that it gives values to, if there is one.
    pub setting: Option<&'static Setting>,
    /// What is to be said beside that setting's help.
    pub note: String,
}

impl AxisFlag {
    /// The named axes, and then the other settings that have a flag.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<AxisFlag>> = LazyLock::new(|| {
            let is_named = |setting: &Setting| NamedAxis::called(setting.name).is_some();
            let others = settings::table().iter().filter(|s| s.flag.is_some() && !is_named(s));
            let others = others.map(|&setting| AxisFlag {
                name: setting.name,
                alias: setting.alias,
                setting: Some(setting),
                note: String::new(),
            });
            NAMED_AXES.iter().map(AxisFlag::named).chain(others).collect()
        });
        &ALL
    }

    fn named(axis: &NamedAxis) -> Self {
        Self {
            name: axis.name,
            alias: (axis.name == "seed").then_some("seeds"),
            setting: axis.target().map(|key| key.setting),
            note: axis.documentation.concat().trim().trim_end_matches('.').replace('`', ""),
        }
    }

    /// Whether [`Grid`] has a field for its values.
    pub fn is_named(&self) -> bool {
        NamedAxis::called(self.name).is_some()
    }

    /// Gives `grid` the values in the flag's text.
    ///
    /// # Errors
    /// With the cause and the way out.
    pub fn give(&self, grid: &mut Grid, list: &str) -> Result<(), String> {
        if let Some(axis) = NamedAxis::called(self.name) {
            return (axis.values_mut)(grid).read(list);
        }
        self.give_value(grid, Literal::Text(list.to_owned()))
    }

    fn give_value(&self, grid: &mut Grid, given: Literal) -> Result<(), String> {
        let key = Key::find(self.name)?;
        if let (Kind::Real, Literal::Text(list)) = (key.setting.kind, &given) {
            refuse_decimal_comma(list)?;
        }
        let axis = Varied::new(&key, given)?;
        // With one value these two are options, which a built-in sweep takes too.
        match (self.name, axis.values()) {
            ("steps", [only]) => grid.steps = only.number().map(|steps| steps as usize),
            ("camera_key", [only]) => grid.camera_key = only.text().parse().ok(),
            _ => grid.vary.push(axis),
        }
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Grid {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        static KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
            let axes = AxisFlag::all().iter().flat_map(|axis| [Some(axis.name), axis.alias]);
            let mut keys = vec!["set", "vary"];
            keys.extend(Grid::OPTIONS.iter().copied().chain(axes.flatten()));
            keys.sort_unstable();
            keys.dedup();
            keys
        });
        input.deserialize_struct("Grid", &KEYS, GridVisitor)
    }
}

struct GridVisitor;

impl<'de> Visitor<'de> for GridVisitor {
    type Value = Grid;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sweep's options and axes")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut file: A) -> Result<Grid, A::Error> {
        let mut grid = Grid::default();
        let mut seen = Vec::new();
        while let Some(name) = file.next_key::<String>()? {
            let is_called = |axis: &&AxisFlag| axis.name == name || axis.alias == Some(&name);
            let axis = AxisFlag::all().iter().find(is_called);
            let name = axis.map_or(name.as_str(), |axis| axis.name);
            if seen.iter().any(|earlier| earlier == name) {
                return Err(de::Error::custom(format!("`{name}` is given twice: keep one")));
            }
            seen.push(name.to_owned());
            match (name, axis) {
                ("set", _) => file.next_value_seed(Then(|given| read_set(&mut grid, given)))?,
                ("vary", _) => file.next_value_seed(Then(|given| read_vary(&mut grid, given)))?,
                (_, Some(axis)) if !axis.is_named() => {
                    file.next_value_seed(Then(|given| axis.give_value(&mut grid, given)))?;
                }
                _ if grid.read_field(name, &mut file)? => {}
                _ => drop(file.next_value::<IgnoredAny>()?),
            }
        }
        Ok(grid)
    }
}

/// Takes any value but JSON's null and hands it on, so that a refusal is blamed on that value's line.
struct Then<F>(F);

impl<'de, F: FnOnce(Literal) -> Result<(), String>> de::DeserializeSeed<'de> for Then<F> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_option(self)
    }
}

impl<'de, F: FnOnce(Literal) -> Result<(), String>> Visitor<'de> for Then<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_none<E: de::Error>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        (self.0)(Literal::deserialize(input)?).map_err(de::Error::custom)
    }
}

fn read_set(grid: &mut Grid, given: Literal) -> Result<(), String> {
    grid.set = assignments(given, settings::leaves, Change::new)?;
    Ok(())
}

fn read_vary(grid: &mut Grid, given: Literal) -> Result<(), String> {
    grid.vary.extend(assignments(given, axes, Varied::new)?);
    Ok(())
}

/// What `set` or `vary` holds: a table by key, or a list of what the flag takes. `flatten` finds
/// the dotted keys in nested tables, so that those keys need no quotes.
fn assignments<T: std::str::FromStr<Err: fmt::Display>>(
    given: Literal,
    flatten: fn(&str, Literal) -> Vec<(String, Literal)>,
    new: fn(&Key, Literal) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    let typed = |item: Literal| match item {
        Literal::Text(assignment) => assignment.parse::<T>().map_err(|error| error.to_string()),
        _ => Err("give a table of keys, such as `\"plant.delay\" = 3`".to_owned()),
    };
    let entry = |(path, value): (String, Literal)| {
        new(&varied::find_key(&path)?, value)
            .map_err(|cause| format!("`{}`: {cause}", shown(&path)))
    };
    match given {
        Literal::Table(entries) => {
            entries.into_iter().flat_map(|(name, value)| flatten(&name, value)).map(entry).collect()
        }
        Literal::List(items) => items.into_iter().map(typed).collect(),
        single => Ok(vec![typed(single)?]),
    }
}

/// The lists and ranges under `path`, by their dotted keys.
fn axes(path: &str, value: Literal) -> Vec<(String, Literal)> {
    match value {
        Literal::Table(inner) if !inner.is_empty() && !varied::is_range(&inner) => inner
            .into_iter()
            .flat_map(|(name, value)| axes(&format!("{path}.{name}"), value))
            .collect(),
        value => vec![(path.to_owned(), value)],
    }
}
