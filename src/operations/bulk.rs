//! Keeps bulk data out of stored changes. The version's file holds it already, so a change names it
//! by digest.

use super::spelling::feature_pairs;
use super::table::{Call, Group};
use crate::language::Statement;
use crate::model::{Digest, Model, Value};

const DIGEST: &str = "digest";

/// The index of the argument that can be bulky, and the value that the version has for it.
fn bulk_slot(statement: &Statement, version: &Model) -> Option<(usize, Value)> {
    let call = Call::new(statement).ok()?;
    let object = version.get(call.operands().next()?)?;
    let feature = || object.get(call.writes()?.first()?).cloned();
    match (call.declaration.group, statement.name.as_str()) {
        (Group::Add, "addobject") => Some((1, feature_pairs(version, object))),
        (Group::Modify, "modfeature") => Some((1, Value::list([feature()?]))),
        (Group::Modify, "modgeometry" | "modmaterial") => Some((0, feature()?)),
        _ => None,
    }
}

fn is_bulky(value: &Value) -> bool {
    match value.untyped() {
        Value::Record(_) => true,
        Value::List(items) | Value::Set(items) => items.len() > 16 || items.iter().any(is_bulky),
        Value::Text(text) => text.len() > 1000,
        _ => false,
    }
}

fn stand_in(digest: Digest) -> Value {
    Value::list([
        Value::Symbol(DIGEST.into()),
        Value::text(&digest.to_string()),
    ])
}

fn is_stand_in(value: &Value) -> bool {
    let Value::List(items) = value else {
        return false;
    };
    matches!(&items[..], [Value::Symbol(tag), Value::Text(_)] if &**tag == DIGEST)
}

/// Replaces each bulky value that `version` holds with its digest.
pub fn abbreviate(mut statements: Vec<Statement>, version: &Model) -> Vec<Statement> {
    for statement in &mut statements {
        if let Some((slot, held)) = bulk_slot(statement, version).filter(|(_, held)| is_bulky(held))
        {
            let digest = held.digest();
            if statement.arguments[slot].digest() == digest {
                statement.arguments[slot] = stand_in(digest);
            }
        }
    }
    statements
}

/// Undoes `abbreviate`. `None` if the version does not hold what a digest names.
pub fn spell_out(mut statements: Vec<Statement>, version: &Model) -> Option<Vec<Statement>> {
    for statement in statements
        .iter_mut()
        .filter(|statement| statement.arguments.iter().any(is_stand_in))
    {
        let (slot, held) = bulk_slot(statement, version)?;
        if statement.arguments[slot].digest() != stand_in(held.digest()).digest() {
            return None;
        }
        statement.arguments[slot] = held;
    }
    Some(statements)
}
