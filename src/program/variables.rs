//! Variables, and the memory that they may take.

use super::VALUE_LIMIT;
use crate::error::suggestion;
use crate::language::NESTING;
use crate::model::{Map, RecordId, Set, Value, deeper};

struct Variable {
    value: Value,
    is_constant: bool,
    weight: usize,
}

/// A procedure can read the global variables. Those that it assigns are local.
pub struct Variables {
    /// The globals, then one for each call.
    scopes: Vec<Map<String, Variable>>,
    weight: usize,
}

impl Default for Variables {
    fn default() -> Self {
        Self {
            scopes: vec![Map::default()],
            weight: 0,
        }
    }
}

struct Size {
    /// How many values it holds.
    weight: usize,
    depth: usize,
}

impl Size {
    const EMPTY_LIST: Self = Self {
        weight: 1,
        depth: 1,
    };

    fn add_item(&mut self, item: Self) {
        self.weight += item.weight;
        self.depth = self.depth.max(item.depth + 1);
    }
}

/// A record that comes twice counts once, as it is printed once.
fn measure(value: &Value, seen: &mut Set<RecordId>) -> Size {
    match value {
        Value::Text(text) => Size {
            weight: 1 + text.len() / 16,
            depth: 0,
        },
        Value::List(items) | Value::Set(items) => measure_items(items, seen),
        Value::Typed(typed) => measure_items(std::slice::from_ref(&typed.1), seen),
        Value::Note(inner) => measure_items(std::slice::from_ref(inner), seen),
        Value::Record(record) if !record.is_from_file() => {
            let mut size = Size::EMPTY_LIST;
            if seen.insert(record.id()) {
                for field in record.open().all() {
                    size.add_item(deeper(|| measure(field, seen)));
                }
            }
            size
        }
        _ => Size {
            weight: 1,
            depth: 0,
        },
    }
}

/// Stops counting above the limit, since lists that share their items can be huge.
fn measure_items(items: &[Value], seen: &mut Set<RecordId>) -> Size {
    let mut size = Size::EMPTY_LIST;
    for item in items {
        if size.weight > VALUE_LIMIT {
            break;
        }
        size.add_item(deeper(|| measure(item, seen)));
    }
    size
}

pub fn weight(value: &Value) -> usize {
    measure(value, &mut Set::default()).weight
}

/// The weight of a value that a program has put together, if that is within the limits.
pub fn checked_weight(value: &Value) -> Result<usize, String> {
    let Size { weight, depth } = measure(value, &mut Set::default());
    if depth > NESTING {
        return Err(format!("lists may nest only {NESTING} deep"));
    }
    if weight > VALUE_LIMIT {
        return Err(too_much());
    }
    Ok(weight)
}

fn too_much() -> String {
    format!("the program holds more than {VALUE_LIMIT} values, which is the limit")
}

impl Variables {
    pub fn calls(&self) -> usize {
        self.scopes.len() - 1
    }

    pub fn enter(&mut self) {
        self.scopes.push(Map::default());
    }

    pub fn leave(&mut self) {
        let left = self.scopes.pop().into_iter().flat_map(Map::into_values);
        self.weight -= left.map(|variable| variable.weight).sum::<usize>();
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [0, self.calls()]
            .into_iter()
            .flat_map(|scope| self.scopes[scope].keys())
            .map(String::as_str)
    }

    fn scope_of(&self, name: &str) -> Result<usize, String> {
        let scope = [self.calls(), 0]
            .into_iter()
            .find(|&scope| self.scopes[scope].contains_key(name));
        scope.ok_or_else(|| {
            format!(
                "there is no variable `{name}`{}",
                suggestion(name, self.names())
            )
        })
    }

    pub fn get(&self, name: &str) -> Result<&Value, String> {
        Ok(&self.scopes[self.scope_of(name)?][name].value)
    }

    /// Counts memory that stays taken for the rest of the run.
    pub fn hold(&mut self, weight: usize) -> Result<(), String> {
        if self.weight + weight > VALUE_LIMIT {
            return Err(too_much());
        }
        self.weight += weight;
        Ok(())
    }

    fn put(&mut self, scope: usize, name: &str, variable: Variable) -> Result<(), String> {
        if self
            .scope_of(name)
            .is_ok_and(|held| self.scopes[held][name].is_constant)
        {
            return Err(format!("`{name}` is a constant"));
        }
        let freed = self.scopes[scope].get(name).map_or(0, |old| old.weight);
        self.hold(variable.weight.saturating_sub(freed))?;
        self.weight -= freed.saturating_sub(variable.weight);
        self.scopes[scope].insert(name.to_owned(), variable);
        Ok(())
    }

    /// Returns the weight of the value.
    pub fn assign(&mut self, name: &str, value: Value, is_constant: bool) -> Result<usize, String> {
        let weight = weight(&value);
        self.put(
            self.calls(),
            name,
            Variable {
                value,
                is_constant,
                weight,
            },
        )
        .map(|()| weight)
    }

    /// Changes a list in the scope that has it, which may be the global one. If items were only
    /// added, `grown` is their weight.
    pub fn replace(
        &mut self,
        name: &str,
        value: Value,
        grown: Option<usize>,
    ) -> Result<(), String> {
        let scope = self.scope_of(name)?;
        let weight = grown.map_or_else(
            || weight(&value),
            |grown| self.scopes[scope][name].weight + grown,
        );
        self.put(
            scope,
            name,
            Variable {
                value,
                is_constant: false,
                weight,
            },
        )
    }
}
