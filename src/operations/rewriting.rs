//! Rewrites stored operations for fewer objects or for other ids.

use super::table::{Call, Declaration, Group, Kind};
use crate::language::Statement;
use crate::model::{Map, Model, Poid, Renaming, Set, Value};

/// Ends what the SET operations before it have set.
pub const RESET: &str = "setreset";
pub const REKEY: &str = "modid";

pub fn is_setting(statement: &Statement) -> bool {
    Declaration::named(&statement.name).is_ok_and(|each| each.group == Group::Set)
}

/// The SET operations that are still in force after these statements.
pub fn context_after(statements: &[Statement]) -> Vec<Statement> {
    let start = statements
        .iter()
        .rposition(|each| each.name == RESET)
        .map_or(0, |last| last + 1);
    statements[start..]
        .iter()
        .filter(|each| is_setting(each))
        .cloned()
        .collect()
}

/// What must follow these statements, so that the next ones start in a fresh context.
pub fn reset_after(statements: &[Statement]) -> Option<Statement> {
    (!context_after(statements).is_empty()).then(|| Statement::new(RESET, Vec::new()))
}

pub fn operands(statement: &Statement) -> Vec<Poid> {
    Call::new(statement).map_or(Vec::new(), |call| call.operands().cloned().collect())
}

/// The objects that a statement adds.
pub fn created(statement: &Statement) -> Vec<Poid> {
    Call::new(statement).map_or(Vec::new(), |call| {
        call.ids(&[Kind::NewObject, Kind::NewObjects])
            .cloned()
            .collect()
    })
}

/// The operation for only some of its operands. `None` if none of them is wanted.
pub fn narrowed(statement: &Statement, is_wanted: impl Fn(&Poid) -> bool) -> Option<Statement> {
    let call = Call::new(statement).ok()?;
    let wanted: Vec<bool> = call.operands().map(is_wanted).collect();
    let arguments = call.given().map(|(kind, value)| match kind {
        // Each original or id belongs to the operand with the same index.
        Kind::Operands
        | Kind::Targets
        | Kind::Parts
        | Kind::NewObjects
        | Kind::Originals
        | Kind::Ids => Value::list(
            value
                .members()
                .iter()
                .zip(&wanted)
                .filter(|(_, is_wanted)| **is_wanted)
                .map(|(member, _)| member.clone()),
        ),
        _ => value.clone(),
    });
    wanted.contains(&true).then(|| Statement {
        arguments: arguments.collect(),
        ..statement.clone()
    })
}

pub fn renamed(statements: &[Statement], ids: &Map<Poid, Poid>) -> Vec<Statement> {
    let mut renaming = Renaming::new(ids);
    let rename = |statement: &Statement| {
        let mut arguments = renaming.values(&statement.arguments);
        if statement.name == REKEY && !arguments.is_empty() {
            arguments[0] = statement.arguments[0].clone();
        }
        Statement {
            arguments,
            ..statement.clone()
        }
    };
    statements.iter().map(rename).collect()
}

/// Follows objects through a series of changes. Each change names them by their keys in the version
/// before it. This renames them to their keys in the first version.
#[derive(Clone, Default)]
pub struct IdTracker {
    /// From an object's present key to its id in the result.
    ids: Map<Poid, Poid>,
}

impl IdTracker {
    /// `taken` holds the ids that a new object must avoid, and gains those of this change.
    pub fn follow(
        &mut self,
        change: &[Statement],
        first: &Model,
        taken: &mut Set<Poid>,
    ) -> Vec<Statement> {
        let calls: Vec<Call> = change
            .iter()
            .filter_map(|statement| Call::new(statement).ok())
            .collect();
        let own: Set<&Poid> = calls
            .iter()
            .flat_map(|call| call.ids(&[Kind::NewObject, Kind::NewObjects]))
            .collect();
        let mut added: Vec<&Poid> = own.iter().copied().collect();
        added.sort();
        for id in added {
            let is_taken = |free: &Poid| {
                first.contains(free) || taken.contains(free) || (free != id && own.contains(free))
            };
            let free = if first.domain.editing.is_serial(id) {
                id.unused(is_taken)
            } else {
                id.clone()
            };
            taken.insert(free.clone());
            self.ids.insert(id.clone(), free);
        }
        let mut change = renamed(change, &self.ids);
        for statement in change.iter().filter(|statement| statement.name == REKEY) {
            if let [keys, ids] = &statement.arguments[..] {
                let pairs = keys.members().iter().zip(ids.members());
                self.ids.extend(pairs.filter_map(|(key, id)| {
                    Some((key.as_object()?.clone(), id.as_object()?.clone()))
                }));
            }
        }
        change.retain(|statement| {
            statement.name != REKEY || !first.domain.conventions.keys_are_fixed
        });
        change
    }
}
