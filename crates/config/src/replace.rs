//! Replacing one value of a parsed file, found by its dotted key.

use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue};

use crate::spelling::{same_name, shown};

type Value<'a> = Spanned<DeValue<'a>>;

/// Gives `key` the value that the strict TOML in `value` spells, or removes it if that is `{}`.
pub(crate) fn replace<'a>(
    file: &mut DeTable<'a>,
    key: &'a str,
    value: &'a str,
) -> Result<(), String> {
    let path: Vec<&str> = key.split('.').collect();
    let value = DeValue::parse(value).map_err(|error| shown(error.message()))?;
    let is_removal = value.get_ref().as_table().is_some_and(DeTable::is_empty);
    let change = Change { path: &path, value: (!is_removal).then_some(value) };
    change.in_table(file, 0)
}

struct Change<'p, 'a> {
    path: &'p [&'a str],
    value: Option<Value<'a>>,
}

/// In these methods, `depth` is the number of the path's parts that have been followed.
impl<'a> Change<'_, 'a> {
    fn in_table(&self, table: &mut DeTable<'a>, depth: usize) -> Result<(), String> {
        let name = self.path[depth];
        let spelling = table.keys().find(|own| same_name(own.get_ref(), name)).cloned();
        let old = spelling.as_ref().and_then(|own| table.remove(own));
        if let Some(new) = self.applied_to(old, depth + 1)? {
            table.insert(spelling.unwrap_or_else(|| Spanned::new(0..0, name.into())), new);
        }
        Ok(())
    }

    /// What becomes of `old`, which is the value at `depth`.
    fn applied_to(
        &self,
        old: Option<Value<'a>>,
        depth: usize,
    ) -> Result<Option<Value<'a>>, String> {
        let Some(part) = self.path.get(depth) else { return Ok(self.value.clone()) };
        if old.is_none() && self.value.is_none() {
            return Ok(None);
        }
        let span = old.as_ref().map_or(0..0, Spanned::span);
        let new = match (old.map(Spanned::into_inner), part.parse::<usize>()) {
            (Some(DeValue::Array(items)), Ok(index)) => {
                self.in_list(items.to_vec(), index, depth)?
            }
            // A lone table is a list of one.
            (Some(table @ DeValue::Table(_)), Ok(index)) => {
                self.in_list(vec![Spanned::new(span.clone(), table)], index, depth)?
            }
            (None, Ok(index)) => self.in_list(Vec::new(), index, depth)?,
            (Some(_), Ok(_)) => return Err(self.no_such_item(depth, "is not a list")),
            (Some(DeValue::Array(items)), Err(_)) if items.iter().any(is_table) => {
                if items.len() > 1 {
                    return Err(self.ambiguous(depth, items.len()));
                }
                return self.applied_to(items.first().cloned(), depth);
            }
            (old, Err(_)) => {
                let mut table = match old {
                    Some(DeValue::Table(table)) => table,
                    _ => DeTable::new(),
                };
                self.in_table(&mut table, depth)?;
                DeValue::Table(table)
            }
        };
        Ok(Some(Spanned::new(span, new)))
    }

    fn in_list(
        &self,
        mut items: Vec<Value<'a>>,
        index: usize,
        depth: usize,
    ) -> Result<DeValue<'a>, String> {
        let count = items.len();
        let old = (index < count).then(|| items.remove(index));
        let is_new = old.is_none();
        let new = self.applied_to(old, depth + 1)?;
        // A list of tables can grow by one. A longer list of numbers would mean something else.
        let is_added_table = index == count && new.as_ref().is_some_and(is_table);
        if is_new && !is_added_table {
            let has = format!("has {count} item(s), counted from 0");
            return Err(
                self.no_such_item(depth, if count == 0 { "is not in its file" } else { &has })
            );
        }
        if let Some(new) = new {
            items.insert(index, new);
        }
        let mut list = DeArray::new();
        items.into_iter().for_each(|item| list.push(item));
        Ok(DeValue::Array(list))
    }

    fn no_such_item(&self, depth: usize, reason: &str) -> String {
        format!("the scenario's `{}` {reason}: set the whole of it", self.path[..depth].join("."))
    }

    fn ambiguous(&self, depth: usize, count: usize) -> String {
        let list = self.path[..depth].join(".");
        let rest = self.path[depth..].join(".");
        format!(
            "the scenario has {count} of `{list}`: say which, from `{list}.0.{rest}` to `{list}.{}.{rest}`",
            count - 1
        )
    }
}

fn is_table(value: &Value<'_>) -> bool {
    value.get_ref().is_table()
}
