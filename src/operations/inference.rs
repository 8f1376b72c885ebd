//! Finds the operations that turn one state of a model into another.
//!
//! A named operation is used only if running it gives the new value. Equal edits of several objects
//! become one operation.

use std::cell::LazyCell;

use super::building::operation_for;
use super::constraints::{CONSTRAINT, DIMENSION, DRIVEN, VALUE, VARIABLE};
use super::placement::{PLACEMENT, degrees_between, offset_between, rotated, translated};
use super::spelling::{feature_pairs, spelled};
use super::{REKEY, Workspace, drawing, ledger};
use crate::geometry::{Turn, rounded};
use crate::language::Statement;
use crate::model::{
    CLASS, Comparer, Delta, Digest, Map, Model, Name, Object, ObjectDelta, Placing, Poid, Record,
    RecordId, Value,
};

/// The order within a change. An object gets its class before the features of that class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Stage {
    Add,
    Class,
    Rotate,
    Translate,
    Feature,
    Remove,
    Rekey,
}

/// An operation without its operands.
#[derive(Clone)]
struct Edit {
    stage: Stage,
    name: &'static str,
    arguments: Vec<Value>,
}

impl Edit {
    fn new(stage: Stage, name: &'static str, arguments: impl Into<Vec<Value>>) -> Self {
        Self {
            stage,
            name,
            arguments: arguments.into(),
        }
    }

    /// Edits with the same key become one operation. Two equal placements get the same key only if
    /// they are one record. Otherwise the operation would make their owners share a placement.
    fn key(&self, placing: &dyn Placing) -> EditKey {
        let placement = self
            .arguments
            .last()
            .and_then(|list| list.members().first())
            .filter(|value| placing.read(value).is_some());
        let digest = Value::list(self.arguments.iter().cloned()).digest();
        (
            self.name,
            digest,
            placement.and_then(Value::as_record).map(Record::id),
        )
    }
}

type EditKey = (&'static str, Digest, Option<RecordId>);

struct Edits<'a> {
    placing: &'a dyn Placing,
    /// Each edit with its operands.
    list: Vec<(Edit, Vec<Value>)>,
    /// The index of each edit in `list`.
    places: Map<EditKey, usize>,
}

impl<'a> Edits<'a> {
    fn new(placing: &'a dyn Placing) -> Self {
        Self {
            placing,
            list: Vec::new(),
            places: Map::default(),
        }
    }

    fn push(&mut self, edit: Edit, operand: &Poid) {
        let place = *self
            .places
            .entry(edit.key(self.placing))
            .or_insert(self.list.len());
        if place == self.list.len() {
            self.list.push((edit, Vec::new()));
        }
        let (_, operands) = &mut self.list[place];
        operands.push(Value::Object(operand.clone()));
    }

    /// A turn about a distant centre is used only if several objects share it.
    fn push_turns(&mut self, turns: Vec<PossibleTurn>) {
        let mut sharers: Map<EditKey, usize> = Map::default();
        for turn in &turns {
            *sharers.entry(turn.shared.key(self.placing)).or_default() += 1;
        }
        for PossibleTurn { shared, own, id } in turns {
            if sharers[&shared.key(self.placing)] > 1 {
                self.push(shared, id);
            } else {
                for edit in own {
                    self.push(edit, id);
                }
            }
        }
    }

    fn into_statements(self) -> impl Iterator<Item = (Stage, Statement)> {
        self.list.into_iter().map(|(mut edit, operands)| {
            edit.arguments.push(Value::list(operands));
            (edit.stage, Statement::new(edit.name, edit.arguments))
        })
    }
}

/// A `Movement` of one object that can be written in both ways.
struct PossibleTurn<'a> {
    shared: Edit,
    own: Vec<Edit>,
    id: &'a Poid,
}

pub fn infer(old: &Model, delta: &Delta, new: &Model) -> Vec<Statement> {
    // A new value of a constraint moves entities, and a transform moves their dimensions. So each
    // stage is run, to see what is left to explain.
    let mut workspace = LazyCell::new(|| Workspace::new(old.clone()));
    let mut steps = Vec::new();
    let mut rest = None;
    for stage in [dimensions, drawing::intent::transforms] {
        let mut statements = stage(rest.as_ref().unwrap_or(delta), new);
        statements.retain(|statement| LazyCell::force_mut(&mut workspace).run(statement).is_ok());
        if !statements.is_empty() {
            rest = Some(Delta::between(workspace.model(), new));
        }
        steps.extend(statements);
    }
    [steps, explain(rest.as_ref().unwrap_or(delta), new)].concat()
}

/// New values of driving constraints and variables.
fn dimensions(delta: &Delta, _: &Model) -> Vec<Statement> {
    let changed = delta
        .iter()
        .filter(|each| matches!(&each.features[..], [only] if &**only == VALUE))
        .filter_map(|each| each.both());
    let driving = changed.filter(|(_, after)| {
        [CONSTRAINT, VARIABLE].contains(&after.class()) && after.get(DRIVEN).is_none()
    });
    driving
        .filter_map(|(_, after)| {
            Some(Statement::new(
                DIMENSION,
                vec![
                    after.get(VALUE)?.clone(),
                    Value::list([Value::Object(after.id.clone())]),
                ],
            ))
        })
        .collect()
}

fn explain(delta: &Delta, new: &Model) -> Vec<Statement> {
    let mut comparer = Comparer::new(&new.domain);
    let mut changed: Vec<_> = delta.iter().collect();
    changed.sort_by_key(|each| {
        each.new
            .as_ref()
            .or(each.old.as_ref())
            .map(|object| object.position)
    });
    let mut statements = Vec::new();
    let placing = &*new.domain.placing;
    let mut edits = Edits::new(placing);
    let mut turns = Vec::new();
    for &each in &changed {
        match (&each.old, &each.new) {
            (None, Some(added))
                if let Some((statement, drawn)) = drawing::shapes::addition(new, added) =>
            {
                statements.push((Stage::Add, statement));
                for feature in comparer.differing(&drawn, added).iter() {
                    edits.push(assignment(new, &drawn, added, feature), &each.id);
                }
            }
            (None, Some(added)) => {
                let id = Value::Object(each.id.clone());
                let generic = || {
                    Statement::new(
                        "addobject",
                        vec![Value::text(added.class()), feature_pairs(new, added), id],
                    )
                };
                statements.push((Stage::Add, ledger::addition(added).unwrap_or_else(generic)));
            }
            (Some(before), Some(after)) => {
                for feature in &each.features {
                    let moved = if &**feature == PLACEMENT {
                        movement(placing, before, after, &mut comparer)
                    } else {
                        None
                    };
                    match moved {
                        Some(Movement {
                            shared: Some(shared),
                            own,
                        }) => turns.push(PossibleTurn {
                            shared,
                            own,
                            id: &each.id,
                        }),
                        Some(Movement { own, .. }) => {
                            for edit in own {
                                edits.push(edit, &each.id);
                            }
                        }
                        None => edits.push(assignment(new, before, after, feature), &each.id),
                    }
                }
            }
            _ => edits.push(Edit::new(Stage::Remove, "remove", []), &each.id),
        }
    }
    edits.push_turns(turns);
    statements.extend(edits.into_statements());
    if let Some(statement) = rekeying(&changed) {
        statements.push((Stage::Rekey, statement));
    }
    statements.sort_by_key(|(stage, _)| *stage);
    statements
        .into_iter()
        .map(|(_, statement)| statement)
        .collect()
}

/// The one `modid` for all objects whose key has changed.
fn rekeying(changed: &[&ObjectDelta]) -> Option<Statement> {
    let mut keys = Vec::new();
    let mut ids = Vec::new();
    for each in changed {
        let old_key = each.old.as_ref().map_or(&each.id, |old| &old.key);
        if let Some(after) = &each.new
            && after.key != *old_key
        {
            keys.push(Value::Object(after.key.clone()));
            ids.push(Value::Object(each.id.clone()));
        }
    }
    (!keys.is_empty()).then(|| Statement::new(REKEY, vec![Value::list(keys), Value::list(ids)]))
}

fn assignment(model: &Model, before: &Object, after: &Object, feature: &Name) -> Edit {
    if &**feature == CLASS {
        return Edit::new(Stage::Class, "modclass", [Value::text(after.class())]);
    }
    if let Some(pins) = after
        .get(feature)
        .filter(|_| &**feature == ledger::PINS && after.class() == ledger::BINDING)
    {
        return Edit::new(Stage::Feature, "modernise", [pins.clone()]);
    }
    let mut target = before.clone();
    target.set(&CLASS.into(), after.get(CLASS).cloned());
    let value = spelled(model, &target, feature, after.get(feature));
    match value
        .as_ref()
        .and_then(|value| operation_for(model, feature, value))
    {
        Some(name) => Edit::new(Stage::Feature, name, Vec::from_iter(value)),
        None => Edit::new(
            Stage::Feature,
            "modfeature",
            [Value::Text(feature.clone()), Value::list(value)],
        ),
    }
}

struct Movement {
    /// A turn in place, a shift, or both.
    own: Vec<Edit>,
    /// The same as one turn about a distant centre, which reads better if other objects share it.
    shared: Option<Edit>,
}

fn movement(
    placing: &dyn Placing,
    before: &Object,
    after: &Object,
    comparer: &mut Comparer,
) -> Option<Movement> {
    let target = after.get(PLACEMENT)?;
    let start = before.get(PLACEMENT)?;
    let old = placing.read(start)?;
    let new = placing.read(target)?;
    let degrees = degrees_between(old.frame, new.frame);
    let offset = offset_between(old.frame, new.frame);
    if !offset
        .iter()
        .chain(&old.frame.origin)
        .chain([&degrees])
        .all(|number| number.is_finite())
    {
        return None;
    }
    let shift = Edit::new(
        Stage::Translate,
        "modtranslate",
        lengths(&offset[..if offset[2] == 0.0 { 2 } else { 3 }]),
    );
    if comparer.same(&translated(placing, start, offset)?, target) {
        return Some(Movement {
            own: vec![shift],
            shared: None,
        });
    }
    let turn = |[x, y]: [f64; 2]| Edit::new(Stage::Rotate, "modrotate", lengths(&[x, y, degrees]));
    let here = [old.frame.origin[0], old.frame.origin[1]];
    let turned = rotated(placing, start, here, degrees)?;
    let mut own = vec![turn(here)];
    if !comparer.same(&turned, target) {
        own.push(shift);
        if !comparer.same(&translated(placing, &turned, offset)?, target) {
            return None;
        }
    }
    let centre = Turn::new(degrees)
        .centre(old.frame.origin, new.frame.origin)
        .map(|each| rounded(each, 8));
    Some(Movement {
        own,
        shared: comparer
            .same(&rotated(placing, start, centre, degrees)?, target)
            .then(|| turn(centre)),
    })
}

/// As lengths, so that amounts within tolerance of each other count as alike.
fn lengths(numbers: &[f64]) -> Vec<Value> {
    numbers.iter().copied().map(Value::Length).collect()
}
