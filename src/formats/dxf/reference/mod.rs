//! What the DXF reference says of groups and header variables. `xtask/python/dxf_tables.py` writes
//! the two tables.

use std::sync::LazyLock;

use super::parts::flat;
use crate::model::{Map, Value};

/// A group with a fixed meaning in its class.
pub struct Group {
    subclass: &'static str,
    pub label: &'static str,
    pub default: Option<Value>,
}

pub struct Variable {
    pub code: i16,
    pub default: Option<Value>,
}

fn rows(table: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect())
}

fn default(spelled: &str) -> Option<Value> {
    if let Some(text) = spelled.strip_prefix('=') {
        return Some(Value::text(text));
    }
    let numbers = spelled.split(' ').map(|number| number.parse().ok());
    match &numbers.collect::<Option<Vec<f64>>>()?[..] {
        &[number] => Some(Value::Length(number)),
        point => Some(Value::lengths(point)),
    }
}

type Groups = Map<&'static str, Map<i16, Vec<Group>>>;

static GROUPS: LazyLock<Groups> = LazyLock::new(|| {
    let mut groups = Groups::default();
    for row in rows(include_str!("groups.txt")) {
        if let [class, subclass, code, label, spelled] = row[..]
            && let Ok(code) = code.parse()
        {
            groups
                .entry(class)
                .or_default()
                .entry(code)
                .or_default()
                .push(Group {
                    subclass,
                    label,
                    default: default(spelled),
                });
        }
    }
    groups
});

static VARIABLES: LazyLock<Map<&'static str, Variable>> = LazyLock::new(|| {
    let variable = |row: Vec<&'static str>| {
        let [name, code, spelled] = row[..] else {
            return None;
        };
        let default = default(spelled);
        Some((
            name,
            Variable {
                code: code.parse().ok()?,
                default,
            },
        ))
    };
    rows(include_str!("variables.txt"))
        .filter_map(variable)
        .collect()
});

/// The subclass counts only where the class uses the code in several.
pub fn group(class: &str, subclass: &str, code: i16) -> Option<&'static Group> {
    match &GROUPS.get(class)?.get(&code)?[..] {
        [only] => Some(only),
        several => several.iter().find(|group| {
            subclass.starts_with(group.subclass) || group.subclass.starts_with(subclass)
        }),
    }
}

/// The defaults of a code that a class uses several times, in their order.
pub fn defaults(class: &str, code: i16) -> Vec<&'static Value> {
    let groups = GROUPS.get(class).and_then(|codes| codes.get(&code));
    groups
        .into_iter()
        .flatten()
        .filter_map(|group| group.default.as_ref())
        .collect()
}

pub fn variable(name: &str) -> Option<&'static Variable> {
    VARIABLES.get(name)
}

pub fn is_default(default: &Value, value: &Value) -> bool {
    let is_near = |one: &f64, other: &f64| (one - other).abs() <= 1e-9 * one.abs().max(1.0);
    let numbers = |value: &Value| {
        flat(value)
            .members()
            .iter()
            .map(Value::as_number)
            .collect::<Option<Vec<_>>>()
    };
    match (default.as_text(), value) {
        (Some(name), Value::Object(id)) => id
            .as_str()
            .rsplit(':')
            .next()
            .is_some_and(|it| it.eq_ignore_ascii_case(name)),
        (Some(text), _) => value
            .as_text()
            .is_some_and(|it| it.eq_ignore_ascii_case(text)),
        (None, _) => numbers(default)
            .zip(numbers(value))
            .is_some_and(|(one, other)| {
                one.len() == other.len() && one.iter().zip(&other).all(|(a, b)| is_near(a, b))
            }),
    }
}

/// A drawing that states its unit differs from one that does not, whichever it is.
pub fn is_always_a_feature(variable: &str) -> bool {
    ["$INSUNITS", "$MEASUREMENT"].contains(&variable)
}

/// Whether a header variable has the value that a file without it has.
pub fn says_nothing(name: &str, value: &Value) -> bool {
    let default = variable(name).and_then(|variable| variable.default.as_ref());
    !is_always_a_feature(name) && default.is_some_and(|default| is_default(default, value))
}
