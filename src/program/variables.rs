//! Variables, and the memory that they may take.

use super::VALUE_LIMIT;
use crate::error::suggestion;
use crate::language::NESTING;
use crate::model::{Map, Set, Value, deeper};

struct Variable {
    value: Value,
    is_constant: bool,
    weight: usize,
}

/// A procedure reads the global variables, and what it assigns is its own.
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

/// How many values a value holds, and how deep. A record that comes twice counts once, as it is
/// printed once.
fn measure(value: &Value, seen: &mut Set<crate::model::RecordId>) -> (usize, usize) {
    let mut of_all = |values: &mut dyn Iterator<Item = &Value>| {
        values.fold((1, 1), |(weight, depth), value| {
            let inner = if weight > VALUE_LIMIT {
                (0, 0)
            } else {
                deeper(|| measure(value, seen))
            };
            (weight + inner.0, depth.max(inner.1 + 1))
        })
    };
    match value {
        Value::Text(text) => (1 + text.len() / 16, 0),
        Value::List(items) | Value::Set(items) => of_all(&mut items.iter()),
        Value::Typed(typed) => of_all(&mut [&typed.1].into_iter()),
        Value::Note(inner) => of_all(&mut [&**inner].into_iter()),
        Value::Record(record) if !record.is_from_file() => {
            let fields = record.open();
            let mut weight = 1;
            let mut depth = 1;
            for field in fields.all().filter({
                let is_new = seen.insert(record.id());
                move |_| is_new
            }) {
                let inner = deeper(|| measure(field, seen));
                weight = weight + inner.0;
                depth = depth.max(inner.1 + 1);
            }
            (weight, depth)
        }
        _ => (1, 0),
    }
}

pub fn weight(value: &Value) -> usize {
    measure(value, &mut Set::default()).0
}

/// The weight of a value that a program has put together, if that is within the limits.
pub fn checked_weight(value: &Value) -> Result<usize, String> {
    match measure(value, &mut Set::default()) {
        (_, depth) if depth > NESTING => Err(format!("lists may nest only {NESTING} deep")),
        (weight, _) if weight > VALUE_LIMIT => Err(too_much()),
        (weight, _) => Ok(weight),
    }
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

    /// Changes a list where it is, be that among the globals. `grown` is the weight that it gains,
    /// if it only gains.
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
