//! The stored operations of the sides of a merge, and the merges that run on them.

use super::combine::{Steered, Terms};
use super::steering::{SteeredFile, Steering, Step};
use crate::diff::{Comparison, FileDiff};
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::history::{Author, StoredFile};
use crate::language::{self, Place, Statement};
use crate::merge::{Choice, Conflict, Side, Slot};
use crate::model::Delta;
use crate::model::{Model, Poid, Set, Value};
use crate::operations::{
    Editor, Thread, context_after, is_setting, narrowed, reset_after, spelled,
};
use crate::project::{MergeOptions, MergeReport, Project};
use crate::store::Id;
use crate::text::some_of;

/// A merge by operation that is under way.
pub struct Replay {
    pub steering: Steering,
    /// The name of each side, of which the first is ours.
    pub names: Vec<String>,
    versions: Vec<Id>,
    /// For each steered file, its tree in the origin.
    origins: Vec<Id>,
}

impl Project {
    /// What one version's change does to a file, if it is a change of that file at that path.
    pub(super) fn change_of(&self, version: Id, path: &str) -> Result<Option<Vec<Statement>>> {
        let Some(change) = self.history.change_at(version, path)? else {
            return Ok(Some(Vec::new()));
        };
        let pair = [
            self.history
                .file_at(self.history.version(version)?.origin, path)?,
            self.history.file_at(version, path)?,
        ];
        match &pair {
            [Some(old), Some(new)] if (old.id, old.format) == (new.id, new.format) => self
                .stored_operations(change, &self.compare(&pair)?)
                .map(Some),
            _ => Ok(None),
        }
    }

    /// All that a side did to a file since the origin, in the origin's ids.
    fn operations_since(
        &self,
        origin: Option<Id>,
        side: Id,
        file: &StoredFile,
        model: &Model,
        taken: &mut Set<Poid>,
    ) -> Result<Vec<Statement>> {
        let stored = match self.history.change_path(origin, side)? {
            Some(path) => path
                .into_iter()
                .map(|version| self.change_of(version, &file.path))
                .collect::<Result<Option<Vec<_>>>>()?,
            None => None,
        };
        // Where no chain of changes leads from the origin, the net change stands in.
        let changes = match stored {
            Some(changes) => changes,
            None => vec![
                self.compare(&[Some(file.clone()), self.history.file_at(side, &file.path)?])?
                    .operations(),
            ],
        };
        let mut thread = Thread::default();
        let mut all = Vec::new();
        for change in changes {
            all.extend(
                thread
                    .follow(&change, model, taken)
                    .into_iter()
                    .chain(reset_after(&change)),
            );
        }
        Ok(all)
    }

    /// Models that all sides have at one path are merged by operation. Everything else merges as
    /// usual.
    pub fn start_replay(&self, names: &[String]) -> Result<Replay> {
        self.refuse_during_merge()?;
        let names: Vec<String> = [self.branch()?]
            .into_iter()
            .chain(names.iter().cloned())
            .collect();
        if names.len() > 26 {
            return Err(Error::new(
                "a merge takes at most 26 versions",
                "Merge them in several rounds.",
            ));
        }
        let versions = ["HEAD"]
            .into_iter()
            .chain(names[1..].iter().map(String::as_str))
            .map(|name| self.work(name))
            .collect::<Result<Vec<_>>>()?;
        let origin = self.history.origin(&versions)?;
        let mut files = Vec::new();
        let mut origins = Vec::new();
        let mut steps = vec![Vec::new(); versions.len()];
        for (path, tree) in self.history.files(origin)? {
            let file = self.history.file(&path, tree)?;
            let sides = versions
                .iter()
                .map(|&version| self.history.file_at(version, &path))
                .collect::<Result<Option<Vec<_>>>>()?;
            let is_steered = sides.is_some_and(|sides| {
                sides
                    .iter()
                    .all(|side| (side.id, side.format) == (file.id, file.format))
                    && sides.iter().any(|side| side.hash != file.hash)
            });
            if !is_steered || matches!(file.format, Format::Plain | Format::Ledger) {
                continue;
            }
            let model = self.history.document(&file)?.model().clone();
            let mut taken = Set::default();
            for (side, &version) in versions.iter().enumerate() {
                let theirs = self
                    .history
                    .file_at(version, &path)?
                    .map(|side| self.history.document(&side))
                    .transpose()?;
                if let Some(reason) =
                    theirs.and_then(|theirs| crate::merge::mismatch([&model, theirs.model()]))
                {
                    return Err(Error::new(
                        format!("{path} cannot be merged by operation, since {reason}"),
                        "Merge without a plan.",
                    ));
                }
                let mut context = Vec::new();
                for statement in
                    self.operations_since(origin, version, &file, &model, &mut taken)?
                {
                    match is_setting(&statement) {
                        true => context = context_after(&[context, vec![statement]].concat()),
                        false => steps[side].push((files.len(), statement, context.clone())),
                    }
                }
            }
            files.push(SteeredFile::new(path, model));
            origins.push(tree);
        }
        let steps = ('A'..='Z').zip(steps).flat_map(|(letter, steps)| {
            (1..)
                .zip(steps)
                .map(move |(number, (file, statement, context))| Step {
                    label: format!("{letter}{number}"),
                    file,
                    statement: Statement {
                        place: Place(usize::MAX),
                        ..statement
                    },
                    context,
                })
        });
        let ids = [origin.map_or("none".into(), |id| id.short())]
            .into_iter()
            .chain(versions.iter().map(|id| id.short()));
        Ok(Replay {
            steering: Steering::new(files, steps.collect(), ids.collect()),
            names,
            versions,
            origins,
        })
    }

    /// A steered model as it is so far, against its origin. It has no file yet.
    pub fn steered_so_far(&self, replay: &Replay, file: usize) -> Result<crate::project::Compared> {
        let steered = &replay.steering.files[file];
        let path = &replay.steering.files[file].path;
        let stored = self.history.file(path, replay.origins[file])?;
        let origin = self.history.document(&stored)?;
        let operations = steered.editor.recorded();
        let old = origin.model().clone();
        let new = steered
            .editor
            .settled()
            .unwrap_or_else(|_| steered.editor.model().clone());
        let comparison = Comparison {
            delta: Delta::between(&old, &new),
            old,
            new,
            matching: Default::default(),
            claims: Vec::new(),
        };
        let report = FileDiff::new(
            Some(path),
            Some(path),
            stored.format,
            &comparison,
            &operations,
        );
        Ok(crate::project::Compared {
            report,
            documents: [Some(origin), None],
            comparison,
            operations,
        })
    }

    /// Every operation must be decided, so that none is lost by oversight.
    pub fn finish_replay(
        &self,
        replay: &Replay,
        options: &MergeOptions,
        author: &Author,
    ) -> Result<MergeReport> {
        let steering = &replay.steering;
        let open: Vec<&str> = (0..steering.steps.len())
            .filter(|&index| steering.is_open(index))
            .map(|index| steering.steps[index].label.as_str())
            .collect();
        if let Some(first) = open.first() {
            let hint = format!(
                "Apply or skip each. `skip {};` leaves out all that is open of that side.",
                &first[..1]
            );
            return Err(Error::new(
                format!("still open: {}", some_of(&open, 12)),
                hint,
            ));
        }
        if self.head()? != Some(replay.versions[0]) {
            return Err(Error::new(
                "the branch has moved on meanwhile",
                "Start the merge again.",
            ));
        }
        let mut terms = Terms::default();
        for (file, &origin) in steering.files.iter().zip(&replay.origins) {
            let hint = "Apply the operation that it needs, or take back the one at fault.";
            file.editor
                .settled()
                .map_err(|(_, cause)| Error::new(cause, hint).within(&file.path))?;
            terms.steered.insert(
                file.path.clone(),
                Steered {
                    origin,
                    operations: language::print(&file.editor.recorded()),
                },
            );
        }
        self.merge_versions(
            &replay.names[1..].join(", "),
            replay.versions.clone(),
            terms,
            options,
            author,
        )
    }

    /// For each conflict about a feature, the value after both sides' operations on its object.
    pub(super) fn both_replayed(
        &self,
        sides: [Id; 2],
        terms: &Terms,
        conflicts: &[&Conflict],
        first: Side,
    ) -> Result<Vec<Choice>> {
        let origin = terms.base(&self.history, &sides)?;
        let other_way = "Take a side with --ours or --theirs, or type a --value.";
        let mut choices = Vec::new();
        for of_file in conflicts.chunk_by(|a, b| a.path == b.path) {
            let path = &of_file[0].path;
            let unfit = || {
                Error::new(
                    format!(
                        "these edits in {path} contradict each other, so they cannot both stay"
                    ),
                    other_way,
                )
            };
            let file = self
                .history
                .file_at(origin, path)?
                .filter(|file| file.format != Format::Plain)
                .ok_or_else(unfit)?;
            let model = self.history.document(&file)?.model().clone();
            let mut taken = Set::default();
            let objects: Set<&Poid> = of_file
                .iter()
                .filter_map(|conflict| conflict.slot.object())
                .collect();
            let mut editor = Editor::new(model.clone());
            for side in [first, first.other()] {
                for statement in
                    self.operations_since(origin, sides[side as usize], &file, &model, &mut taken)?
                {
                    // What the object comes to use, such as a new layer, must be there too.
                    let is_needed = is_setting(&statement) || statement.name.starts_with("add");
                    let own = narrowed(&statement, |id| objects.contains(id));
                    if let Some(step) = own.as_ref().or(is_needed.then_some(&statement)) {
                        let outcome =
                            editor.operate(step, &mut |_, _| Err("it lacks an argument".into()));
                        if let (Err(cause), Some(_)) = (outcome, &own) {
                            return Err(Error::new(
                                format!(
                                    "{path}: `{}` cannot run after the other side's operations: \
                                     {cause}",
                                    step.name
                                ),
                                other_way,
                            ));
                        }
                    }
                }
            }
            for conflict in of_file {
                let Slot::Feature(id, feature) = &conflict.slot else {
                    return Err(unfit());
                };
                let object = editor.model().get(id).ok_or_else(unfit)?;
                let value = spelled(editor.model(), object, feature, object.get(feature));
                choices.push(Choice::Value(language::print_value(
                    &value.unwrap_or(Value::Null),
                )));
            }
        }
        Ok(choices)
    }
}
