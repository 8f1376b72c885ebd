//! Settles a conflict by running both sides' operations, one after the other.

use crate::diff::feature_label;
use crate::error::{Error, Result};
use crate::history::{History, StoredFile, pair_files};
use crate::language::{self, Statement};
use crate::merge::Conflict;
use crate::model::{Choice, Comparer, Map, Model, Name, Poid, Set, Side, Sides, Slot, Value};
use crate::operations::{Editor, is_setting, narrowed, operands, spelled};
use crate::project::merge::side_operations;
use crate::project::merge_state::Terms;
use crate::store::Id;

const OTHER_WAY: &str = "Take a side with --ours or --theirs, or type a --value.";

/// For each conflict about a feature, the value after both sides' operations on its object.
pub fn values(
    history: &History,
    sides: Sides<Id>,
    terms: &Terms,
    conflicts: &[&Conflict],
    first: Side,
) -> Result<Vec<Choice>> {
    let origin = terms.kind.origin(history, sides)?;
    let mut choices = Vec::new();
    for of_file in conflicts.chunk_by(|a, b| a.path == b.path) {
        let path = &of_file[0].path;
        let unfit = || {
            Error::refused(
                format!("these edits in {path} contradict each other, so they cannot both stay"),
                OTHER_WAY,
            )
        };
        let features = of_file.iter().map(|conflict| match &conflict.slot {
            Slot::Feature(id, feature) => Ok((id, feature)),
            _ => Err(unfit()),
        });
        let features = features.collect::<Result<Vec<_>>>()?;
        let file = origin_file(history, origin, sides, path)?
            .filter(|file| !file.format.is_plain())
            .ok_or_else(unfit)?;
        let file = history.in_newest_reading(&file)?;
        let model = history.document(&file)?.model().clone();
        require_same_units(history, &model, sides, path)?;
        let mut taken = Set::default();
        let operations = sides.try_map(|side| {
            side_operations::since_origin(history, origin, side, &file, &model, &mut taken)
        })?;
        let replay = Replay {
            path,
            origin: model,
            operations,
            features,
        };
        let result = replay.keeping_both(first).map_err(|error| {
            let hint = match first {
                _ if replay.keeping_both(first.other()).is_err() => return error,
                Side::Ours => "Both stay in the other order: add --theirs-first.",
                Side::Theirs => "Both stay in the other order: leave out --theirs-first.",
            };
            error.with_hint(hint)
        })?;
        for (id, feature) in replay.features {
            let object = result.get(id).ok_or_else(unfit)?;
            let value = spelled(&result, object, feature, object.get(feature));
            choices.push(Choice::Value(language::print_value(
                &value.unwrap_or(Value::Null),
            )));
        }
    }
    Ok(choices)
}

/// Operations hold their numbers in the units of their own side.
fn require_same_units(
    history: &History,
    origin: &Model,
    sides: Sides<Id>,
    path: &str,
) -> Result<()> {
    let before = &origin.domain.conventions;
    for &side in sides.iter() {
        let Some(file) = history.file_at(Some(side), path)? else {
            continue;
        };
        let document = history.document(&file)?;
        if let Some(change) = before
            .unit_changes(&document.model().domain.conventions)
            .next()
        {
            let cause = format!(
                "the operations of both sides cannot run together, since one changed the {} of {path}",
                change.old.title()
            );
            return Err(Error::refused(cause, OTHER_WAY));
        }
    }
    Ok(())
}

/// The origin of the file that the merge has at this path. Either side may have renamed it.
fn origin_file(
    history: &History,
    origin: Option<Id>,
    sides: Sides<Id>,
    path: &str,
) -> Result<Option<StoredFile>> {
    let before = history.files(origin)?;
    for &side in sides.iter() {
        let pairs = pair_files(history, &before, &history.files(side)?)?;
        let renamed = pairs.into_iter().find(|pair| {
            pair.both()
                .is_some_and(|(old, new)| new.path == path && old.path != path)
        });
        if let Some(pair) = renamed {
            return Ok(pair.old);
        }
    }
    history.file_at(origin, path)
}

/// The operations of both sides on one file, and the features in which they conflict.
struct Replay<'a> {
    path: &'a str,
    origin: Model,
    operations: Sides<Vec<Statement>>,
    features: Vec<(&'a Poid, &'a Name)>,
}

/// Which of the first side's operations on each object a run leaves out.
#[derive(Clone, Copy)]
enum LeftOut {
    Nothing,
    /// The one with this place among them.
    One(usize),
    All,
}

impl Replay<'_> {
    /// The model after both sides' operations, if each side's edits still show in it.
    fn keeping_both(&self, first: Side) -> Result<Model> {
        let (halfway, result) = self.run(first, LeftOut::Nothing)?;
        for &(id, feature) in &self.features {
            if is_same(&halfway, &result, id, feature) {
                return Err(self.loss(id, feature, first.other()));
            }
            if is_same(&self.origin, &halfway, id, feature) {
                return Err(self.loss(id, feature, first));
            }
        }
        // An edit is overwritten if it makes a difference to its own side, and none to the result.
        let single = (0..self.most_operations(first)).map(LeftOut::One);
        for left_out in [LeftOut::All].into_iter().chain(single) {
            // If a later operation cannot run without the edit, the edit is not lost on it.
            let Ok((other_halfway, other_result)) = self.run(first, left_out) else {
                continue;
            };
            for &(id, feature) in &self.features {
                if !is_same(&halfway, &other_halfway, id, feature)
                    && is_same(&result, &other_result, id, feature)
                {
                    return Err(self.loss(id, feature, first));
                }
            }
        }
        Ok(result)
    }

    fn objects(&self) -> Set<&Poid> {
        self.features.iter().map(|&(id, _)| id).collect()
    }

    /// How many operations a side has on one of the objects, at most.
    fn most_operations(&self, side: Side) -> usize {
        let mut counts: Map<Poid, usize> = Map::default();
        for id in self.operations[side].iter().flat_map(operands) {
            *counts.entry(id).or_default() += 1;
        }
        let objects = self.objects().into_iter();
        objects
            .filter_map(|id| counts.get(id).copied())
            .max()
            .unwrap_or(0)
    }

    /// The model after the first side's operations, and after the other's too.
    fn run(&self, first: Side, left_out: LeftOut) -> Result<(Model, Model)> {
        let mut editor = Editor::new(self.origin.clone());
        self.run_side(&mut editor, first, left_out)?;
        let halfway = editor.model().clone();
        self.run_side(&mut editor, first.other(), LeftOut::Nothing)?;
        Ok((halfway, editor.model().clone()))
    }

    fn run_side(&self, editor: &mut Editor, side: Side, left_out: LeftOut) -> Result<()> {
        let objects = self.objects();
        let mut counts: Map<Poid, usize> = Map::default();
        for statement in &self.operations[side] {
            let is_left_out = |id: &Poid| match left_out {
                LeftOut::Nothing => false,
                LeftOut::One(place) => counts.get(id).copied().unwrap_or(0) == place,
                LeftOut::All => true,
            };
            let own = narrowed(statement, |id| objects.contains(id) && !is_left_out(id));
            for id in operands(statement) {
                *counts.entry(id).or_default() += 1;
            }
            // What the object comes to use, such as a new layer, must be there too.
            let is_needed = is_setting(statement) || statement.name.starts_with("add");
            let Some(step) = own.as_ref().or(is_needed.then_some(statement)) else {
                continue;
            };
            let outcome = editor.operate(step, &mut |_, _| Err("it lacks an argument".into()));
            if let (Err(cause), Some(_)) = (outcome, &own) {
                return Err(Error::refused(
                    format!(
                        "{}: `{}` cannot run after the other side's operations: {cause}",
                        self.path, step.name
                    ),
                    OTHER_WAY,
                ));
            }
        }
        Ok(())
    }

    fn loss(&self, id: &Poid, feature: &str, loser: Side) -> Error {
        let whose = match loser {
            Side::Ours => "our",
            Side::Theirs => "their",
        };
        Error::refused(
            format!(
                "{}: the two edits of {} cannot both stay, since {whose} edit of its {} would be \
                 lost",
                self.path,
                self.origin.title_of(id),
                feature_label(feature)
            ),
            OTHER_WAY,
        )
    }
}

fn is_same(one: &Model, other: &Model, id: &Poid, feature: &str) -> bool {
    Comparer::across(one, other).same_option(one.feature(id, feature), other.feature(id, feature))
}
