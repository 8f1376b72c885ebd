//! Merges three files into the bytes of a fourth.

use std::cell::LazyCell;
use std::sync::Arc;

use super::{Choice, Clash, Conflict, Options, Side, Slot, merge_models};
use crate::diff::{Comparison, ObjectName};
use crate::error::{Error, Result};
use crate::formats::{Document, Others, relabel};
use crate::language::{self, Source, Statement};
use crate::model::identity::{BY_ID, Given, Matching};
use crate::model::{Delta, Model, NAME, Poid, Role, Value};
use crate::operations::Workspace;
use crate::operations::constraints::{CONSTRAINT, DIMENSION, VALUE, VARIABLE};

/// Which key is which: from the origin to each side, and from our side to theirs.
pub struct Alignment {
    pub sides: [Matching; 2],
    pub between: Matching,
}

pub struct Merged {
    pub bytes: Vec<u8>,
    /// Decided ones included.
    pub conflicts: Vec<Conflict>,
    pub obsolete: Vec<Obsolete>,
}

/// An object that one side worked on, while the other replaced what it rests on.
pub struct Obsolete {
    pub dependent: ObjectName,
    pub source: ObjectName,
    /// The side that worked on the dependent, and its keys for the dependent and the source.
    pub side: Side,
    pub keys: [Poid; 2],
}

type File = Arc<dyn Document>;

/// The inner error says why the files do not merge object by object, which is a conflict about the
/// whole file. `known` is what the history says about identity. Without it, identity is worked out
/// from the files.
pub fn merge_documents(
    path: &str,
    origin: Option<&File>,
    sides: [&File; 2],
    known: Option<Alignment>,
    options: &Options,
) -> Result<Result<Merged, String>> {
    if let Some(reason) = mismatch(sides.map(|side| side.model())) {
        return Ok(Err(reason));
    }
    let empty = sides[0].model().emptied();
    let base = origin.map_or(&empty, |origin| origin.model());
    let [ours, theirs] = align(base, sides, known)?;
    let models = [base, ours.model(), theirs.model()];
    if origin.is_none()
        && !base.domain.ids_are_derived()
        && Delta::between(models[1], models[2])
            .changed()
            .next()
            .is_some()
    {
        return Ok(Err("both sides added it, with different content".into()));
    }
    let (merged, clashes, overtaken) = merge_models(base, [models[1], models[2]], options);
    let merged = with_typed_values(merged, &clashes, options)?;
    check_decisions(&merged, &clashes, models, options)?;
    let obsolete = overtaken.iter().filter_map(|each| {
        let name = |id| Some(ObjectName::new(&merged, merged.get(id)?, path));
        let key = |id| Some(models[1 + each.side as usize].get(id)?.key.clone());
        Some(Obsolete {
            dependent: name(&each.dependent)?,
            source: name(&each.source)?,
            side: each.side,
            keys: [key(&each.dependent)?, key(&each.source)?],
        })
    });
    let comparisons =
        LazyCell::new(|| [1, 2].map(|side| Comparison::of_aligned(base, models[side])));
    match ours.write(
        &merged,
        Some(Others {
            origin: origin.map(|origin| &**origin),
            theirs: &*theirs,
            path,
        }),
    ) {
        Ok(bytes) => Ok(Ok(Merged {
            bytes,
            obsolete: obsolete.collect(),
            conflicts: clashes
                .iter()
                .map(|clash| Conflict::new(path, clash, models).told_apart(&comparisons))
                .collect(),
        })),
        Err(error) if options.decisions.0.keys().all(|slot| *slot == Slot::File) => {
            Ok(Err(error.cause().to_owned()))
        }
        Err(error) => Err(error),
    }
}

/// Writes a model that goes by the origin's ids into our file, with what both sides did to records
/// that are no objects.
pub fn write_onto(
    path: &str,
    origin: &File,
    sides: [&File; 2],
    known: Alignment,
    model: &Model,
) -> Result<Vec<u8>> {
    let [ours, theirs] = align(origin.model(), sides, Some(known))?;
    ours.write(
        model,
        Some(Others {
            origin: Some(&**origin),
            theirs: &*theirs,
            path,
        }),
    )
}

pub fn mismatch(sides: [&Model; 2]) -> Option<String> {
    let theirs = sides[1].domain.conventions();
    sides[0]
        .domain
        .conventions()
        .into_iter()
        .find_map(|(what, ours)| {
            let (_, theirs) = theirs
                .iter()
                .find(|each| each.0 == what && each.1 != ours)?;
            Some(format!(
                "the {what} differs: ours is {ours}, theirs is {theirs}; export both sides with \
                 the same {what}"
            ))
        })
}

/// Gives both sides the origin's ids, and one id to whatever both added.
fn align(origin: &Model, sides: [&File; 2], known: Option<Alignment>) -> Result<[File; 2]> {
    let labelled = |side: Side| {
        let file = sides[side as usize];
        let matching = match &known {
            Some(known) => Matching::find_equal(
                origin,
                file.model(),
                &Given {
                    pairs: known.sides[side as usize].clone(),
                    ..Given::default()
                },
            ),
            None => Matching::find(origin, file.model(), &Given::default()),
        };
        relabel(
            file,
            &matching.labels(file.model(), |id| origin.contains(id)),
        )
    };
    let (ours, theirs) = rayon::join(|| labelled(Side::Ours), || labelled(Side::Theirs));
    let ours = ours?;
    let theirs = theirs?;
    let mut given = Given::default();
    for object in origin.objects() {
        given.pairs.pair(&object.id, &object.id, BY_ID);
    }
    let is_new = |object: &&Arc<crate::model::Object>| !origin.contains(&object.id);
    let our_additions: crate::model::Map<_, _> = ours
        .model()
        .objects()
        .filter(is_new)
        .map(|object| (&object.key, &object.id))
        .collect();
    for object in theirs.model().objects().filter(is_new) {
        let twin = known
            .as_ref()
            .and_then(|known| our_additions.get(known.between.old_of(&object.key)?));
        if let Some(twin) = twin {
            given.pairs.pair(twin, &object.id, BY_ID);
        }
    }
    // A DXF layer's id follows from its name. In a `.poml` model it does not.
    if origin.domain.ids_are_derived() {
        let name = |object: &crate::model::Object| {
            let is_entry = origin.domain.role(object) != Role::Element;
            Some((
                object.class().to_owned(),
                object.text(NAME).filter(|_| is_entry)?.to_uppercase(),
            ))
        };
        let ours: crate::model::Map<_, _> = ours
            .model()
            .objects()
            .filter(is_new)
            .filter_map(|object| Some((name(object)?, &object.id)))
            .collect();
        for object in theirs.model().objects().filter(is_new) {
            if let Some(twin) = name(object).and_then(|name| ours.get(&name)) {
                given.pairs.pair(twin, &object.id, "name");
            }
        }
    }
    let matching = Matching::find_equal(ours.model(), theirs.model(), &given);
    let theirs = relabel(
        &theirs,
        &matching.labels(theirs.model(), |id| {
            ours.model().contains(id) || origin.contains(id)
        }),
    )?;
    Ok([ours, theirs])
}

fn with_typed_values(merged: Model, clashes: &[Clash], options: &Options) -> Result<Model> {
    let mut workspace = Workspace::new(merged);
    let misfit = |cause: String| {
        Error::new(
            cause,
            "Type another value, or take a side with --ours or --theirs.",
        )
    };
    let mut any = false;
    for clash in clashes {
        if let (Slot::Feature(id, feature), Some(Choice::Value(text))) =
            (&clash.slot, options.decisions.0.get(&clash.slot))
        {
            let is_dimension = &**feature == VALUE
                && workspace
                    .model()
                    .get(id)
                    .is_some_and(|object| [CONSTRAINT, VARIABLE].contains(&object.class()));
            let statement = |value: Value| {
                let target = Value::list([Value::Object(id.clone())]);
                match is_dimension {
                    true => Statement::new(DIMENSION, vec![value, target]),
                    false => Statement::new(
                        "modfeature",
                        vec![Value::Text(feature.clone()), Value::list([value]), target],
                    ),
                }
            };
            let current = workspace.model().feature(id, feature).map(Value::untyped);
            let wants_text = matches!(current, Some(Value::Text(_)))
                && !text.starts_with(['"', '['])
                && text != "null";
            // A person need not quote a plain text.
            let value = language::parse_value(&Source::new("value", text.as_bytes()))
                .ok()
                .filter(|_| !wants_text);
            workspace
                .run(&statement(value.unwrap_or_else(|| Value::text(text))))
                .map_err(misfit)?;
            any = true;
        }
    }
    if any {
        workspace.settle().map_err(|(_, cause)| misfit(cause))?;
    }
    Ok(workspace.model().clone())
}

/// Once all is decided, no decision may have lost to another.
fn check_decisions(
    merged: &Model,
    clashes: &[Clash],
    models: [&Model; 3],
    options: &Options,
) -> Result<()> {
    if !clashes
        .iter()
        .all(|clash| options.decisions.0.contains_key(&clash.slot))
    {
        return Ok(());
    }
    for clash in clashes {
        let chosen = models[1 + options.decisions.winner(&clash.slot) as usize];
        if let Some(kept) = clash
            .slot
            .object()
            .and_then(|id| chosen.get(id))
            .filter(|kept| !merged.contains(&kept.id))
        {
            let cause = format!(
                "{} cannot stay, since another decision removes what it rests on",
                chosen.title(kept)
            );
            return Err(Error::new(cause, "Take the same side for both."));
        }
    }
    Ok(())
}
