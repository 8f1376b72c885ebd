//! Taking over one version's change, or taking it back.

use super::combine::Terms;
use crate::error::{Error, Result};
use crate::history::{Author, Draft, Paths, StoredFile, pair_files};
use crate::language::{Source, Statement};
use crate::model::identity::{BY_ID, Given};
use crate::model::{Model, Poid, Set, Value};
use crate::project::address::{Selection, find_object, splits};
use crate::project::working::edits::Incoming;
use crate::project::{MergeOptions, MergeReport, Project};
use crate::store::Id;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Pick,
    Revert,
}

impl Project {
    /// `chosen` are `PATH` or `PATH#OBJECT`. Without any, it is the whole change. A merge counts
    /// from its first parent.
    pub fn pick(
        &self,
        name: &str,
        direction: Direction,
        chosen: &[String],
        options: &MergeOptions,
        author: &Author,
    ) -> Result<MergeReport> {
        self.refuse_during_merge()?;
        let version = self.history.version(self.work(name)?)?;
        let stand_in = |files: Paths, parents: Vec<Id>| {
            self.history.put_version(
                &Draft {
                    files,
                    parents,
                    ..Draft::default()
                },
                &version.author,
                &version.message,
            )
        };
        let parent = version
            .parents
            .first()
            .copied()
            .map_or_else(|| stand_in(Paths::new(), Vec::new()), Ok)?;
        let (from, mut to, message) = match direction {
            Direction::Pick => (parent, version.id, version.message.clone()),
            Direction::Revert => (
                version.id,
                parent,
                format!(
                    "Revert \"{}\"\n\nThis takes back {}.",
                    version.subject(),
                    version.id.short()
                ),
            ),
        };
        if !chosen.is_empty() {
            to = stand_in(self.only(from, to, chosen)?, vec![from])?;
        }
        let intent = Some(version.id).filter(|_| direction == Direction::Pick);
        let terms = Terms {
            picked_from: Some(from),
            intent,
            ..Terms::default()
        };
        let options = MergeOptions {
            message: options.message.clone().or(Some(message)),
            ..*options
        };
        self.merge_versions(
            name,
            vec![self.revision("HEAD")?, to],
            terms,
            &options,
            author,
        )
    }

    /// The merged files as plain successors of ours, since the picked version is no parent.
    pub(super) fn put_pick(
        &self,
        ours: Id,
        intent: Option<Id>,
        merged: &Paths,
        author: &Author,
        message: &str,
    ) -> Result<Id> {
        let mut draft = Draft {
            parents: vec![ours],
            origin: Some(ours),
            files: self.history.files(ours)?,
            ..Draft::default()
        };
        let before = draft.files.clone();
        let mut pairs = pair_files(&self.history, &before, merged)?;
        pairs.retain(|pair| !matches!(pair, [Some(old), Some(new)] if old.hash == new.hash && old.path == new.path));
        pairs
            .iter()
            .flat_map(|pair| &pair[0])
            .for_each(|old| _ = draft.files.remove(&old.path));
        for [old, new] in pairs {
            let Some(new) = new else { continue };
            let known = old
                .as_ref()
                .map(|old| {
                    Ok::<_, Error>(
                        self.history
                            .objects(old)?
                            .matching(&self.history.objects(&new)?),
                    )
                })
                .transpose()?;
            let given = |_: &Model, _: &Model| Given {
                pairs: known.unwrap_or_default(),
                ..Given::default()
            };
            let incoming = Incoming::new(&new.path, self.history.bytes(&new)?, new.format);
            draft.files.insert(
                new.path.clone(),
                if old.is_some() {
                    self.record(&incoming, old.as_ref(), given)?.0.tree
                } else {
                    new.tree
                },
            );
        }
        let claims = |path: &str| {
            Ok(intent
                .map(|version| self.change_of(version, path))
                .transpose()?
                .flatten()
                .unwrap_or_default())
        };
        draft.changes = self.put_changes(&before, &draft.files, claims)?;
        self.renew_modernised(&mut draft)?;
        self.history.put_version(&draft, author, message)
    }

    /// The files of `from`, with the chosen files and objects as `to` has them.
    fn only(&self, from: Id, to: Id, chosen: &[String]) -> Result<Paths> {
        let mut files = self.history.files(from)?;
        let mut unused = chosen.iter().collect::<Vec<_>>();
        for pair in pair_files(&self.history, &files.clone(), &self.history.files(to)?)? {
            let is_here = |typed: &str| {
                self.readings(typed).any(|path| {
                    pair.iter()
                        .flatten()
                        .any(|file| Selection::covers(&path, &file.path))
                })
            };
            let mut named: Vec<Option<&str>> = Vec::new();
            for typed in chosen {
                if let Some((_, object)) = splits(typed).find(|(path, _)| is_here(path)) {
                    named.push(object);
                    unused.retain(|other| *other != typed);
                }
            }
            match (&pair, named.into_iter().collect::<Option<Vec<&str>>>()) {
                (_, Some(objects)) if objects.is_empty() => {}
                ([old, new], None) => {
                    old.iter().for_each(|old| _ = files.remove(&old.path));
                    files.extend(new.iter().map(|new| (new.path.clone(), new.tree)));
                }
                ([Some(old), Some(new)], Some(objects)) if old.format == new.format => {
                    files.insert(
                        old.path.clone(),
                        self.with_objects(&pair, [old, new], &objects)?,
                    );
                }
                _ => {
                    return Err(Error::new(
                        "that version adds or removes the file as a whole",
                        "Name the file without an object.",
                    ));
                }
            }
        }
        match unused.first() {
            Some(typed) => Err(Error::new(
                format!("that version does not change {typed}"),
                "Run `tenon show` on it to see what it changes.",
            )),
            None => Ok(files),
        }
    }

    /// The tree of the old file, with these objects as the new one has them, and whatever new
    /// things they need.
    fn with_objects(
        &self,
        pair: &crate::project::working::recording::Pair,
        [old, new]: [&StoredFile; 2],
        typed: &[&str],
    ) -> Result<Id> {
        let comparison = self.compare(pair)?;
        let mut open: Vec<Poid> = Vec::new();
        for typed in typed {
            let in_new = find_object(&self.history.objects(new)?, typed, &new.path).ok();
            let in_new = in_new.and_then(|version| {
                comparison
                    .new
                    .objects()
                    .find(|object| object.key == *version.key())
                    .map(|object| object.id.clone())
            });
            let id = in_new.map_or_else(
                || {
                    find_object(&self.history.objects(old)?, typed, &old.path)
                        .map(|version| version.key().clone())
                },
                Ok,
            )?;
            if comparison.delta.changed().all(|each| each.id != id) {
                return Err(Error::new(
                    format!("that version does not change {typed}"),
                    "Run `tenon show` on it to see what it changes.",
                ));
            }
            open.push(id);
        }
        let mut model = comparison.old.clone();
        let mut seen = Set::default();
        let companions = comparison.new.domain.companions(&comparison.new);
        let mut removed = Vec::new();
        while let Some(id) = open.pop() {
            match comparison.new.get(&id).filter(|_| seen.insert(id.clone())) {
                Some(object) => {
                    let mut needed = companions.get(&id).cloned().unwrap_or_default();
                    object.references(|_, other, _| needed.push(other.clone()));
                    open.extend(
                        needed.into_iter().filter(|other| {
                            !comparison.old.contains(other) && !seen.contains(other)
                        }),
                    );
                    model.insert(object.clone());
                }
                None if !comparison.new.contains(&id) => removed.push(Value::Object(id)),
                None => {}
            }
        }
        let removal = Statement::new("remove", vec![Value::list(removed)]);
        let source = Source::new(&old.path, b"");
        let hint = "Choose the objects that go with it too.";
        let model = crate::operations::replay(&model, &[removal], &source)
            .map_err(|error| error.with_hint(hint))?;
        let bytes = self
            .history
            .document(old)?
            .write(&model, None)
            .map_err(|error| error.within(&old.path).with_hint(hint))?;
        let same_ids = |before: &Model, after: &Model| {
            let mut given = Given::default();
            let kept = before
                .objects()
                .filter(|object| model.contains(&object.id) && after.contains(&object.id));
            for object in kept {
                given.pairs.pair(&object.id, &object.id, BY_ID);
            }
            given
        };
        Ok(self
            .record(
                &Incoming::new(&old.path, bytes, old.format),
                Some(old),
                same_ids,
            )?
            .0
            .tree)
    }
}
