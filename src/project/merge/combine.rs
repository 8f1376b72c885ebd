//! Merges two versions file by file, without touching the working folder.

use std::collections::BTreeMap;

use crate::bindings::Binding;
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::history::{Author, Draft, FileId, History, Paths, StoredFile, pair_files};
use crate::language::{self, Source, Statement};
use crate::merge::{
    Alignment, Conflict, Decisions, Options, Side, Slot, merge_documents, write_onto,
};
use crate::model::{Map, Set};
use crate::operations::replay;
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::working::edits::Incoming;
use crate::store::Id;

/// How to merge, with the decisions for each path.
#[derive(Clone, Default, bincode::Encode, bincode::Decode)]
pub struct Terms {
    pub strict: bool,
    pub decisions: BTreeMap<String, Decisions>,
    /// The models that a planner has merged by operation.
    pub steered: BTreeMap<String, Steered>,
    /// For a cherry-pick or a revert, the version from which its change starts. The result has only
    /// our side as its parent.
    pub picked_from: Option<Id>,
    /// The picked version, whose operations the result should keep.
    pub intent: Option<Id>,
}

#[derive(Clone, bincode::Encode, bincode::Decode)]
pub struct Steered {
    /// The tree of the file on which the operations run.
    pub origin: Id,
    pub operations: String,
}

impl Steered {
    fn source(&self, path: &str) -> Source {
        Source::new(path, self.operations.as_bytes())
    }
}

impl Terms {
    /// The version that both sides are compared with.
    pub fn base(&self, history: &History, sides: &[Id]) -> Result<Option<Id>> {
        self.picked_from
            .map_or_else(|| history.origin(sides), |from| Ok(Some(from)))
    }

    /// What the command is called.
    pub fn noun(&self) -> &'static str {
        match (self.picked_from, self.intent) {
            (None, _) => "merge",
            (_, Some(_)) => "cherry-pick",
            (_, None) => "revert",
        }
    }

    pub fn has_decided(&self, conflict: &Conflict) -> bool {
        self.decisions
            .get(&conflict.path)
            .is_some_and(|made| made.0.contains_key(&conflict.slot))
    }

    pub fn steps(&self, path: &str) -> Option<Result<Vec<Statement>>> {
        self.steered
            .get(path)
            .map(|steered| language::parse(&steered.source(path)))
    }
}

/// One file in the origin, on our side and on theirs.
pub type Triple = [Option<StoredFile>; 3];

pub struct Combined {
    pub files: Paths,
    /// Decided ones included.
    pub conflicts: Vec<Conflict>,
    /// What each merged file was made from.
    pub sources: BTreeMap<String, Triple>,
    /// The intrinsic bindings that the merge left obsolete.
    pub marks: Vec<Binding>,
    contested: Contested,
}

type Contested = Map<FileId, Set<Slot>>;

impl Project {
    pub(super) fn combine(&self, sides: [Id; 2], terms: &Terms) -> Result<Combined> {
        let (base, contested) = match terms.picked_from {
            Some(from) => (Some(from), Contested::default()),
            None => self.base(sides)?,
        };
        let [base, ours, theirs] =
            [base, Some(sides[0]), Some(sides[1])].map(|version| self.history.files(version));
        let base = base?;
        let ours = ours?;
        let theirs = theirs?;
        let mut combined = Combined {
            files: ours.clone(),
            conflicts: Vec::new(),
            sources: BTreeMap::new(),
            marks: Vec::new(),
            contested,
        };
        let mut triples = self.triples(&base, [&ours, &theirs])?;
        let is_contested = |triple: &Triple| {
            triple.iter().flatten().any(|file| {
                combined.contested.contains_key(&file.id) || terms.steered.contains_key(&file.path)
            })
        };
        triples.retain(|triple| !same(&triple[0], &triple[2]) || is_contested(triple));
        triples
            .iter()
            .flat_map(|triple| &triple[1])
            .for_each(|ours| _ = combined.files.remove(&ours.path));
        let task = crate::progress::task("Merging files", triples.len());
        for triple in triples {
            if let Some(file) = self.combine_file(&triple, terms, &mut combined)? {
                let nests = |other: &&String| {
                    Selection::covers(other, &file.path) || Selection::covers(&file.path, other)
                };
                if let Some(other) = combined.files.keys().find(nests) {
                    let cause = format!(
                        "the two sides put different files at {}",
                        other.min(&file.path)
                    );
                    return Err(Error::new(
                        cause,
                        "Rename one of them and commit, then merge again.",
                    ));
                }
                combined.files.insert(file.path.clone(), file.tree);
                combined.sources.insert(file.path, triple);
            }
            task.advance(1);
        }
        Ok(combined)
    }

    /// Several merge bases are merged into one first. What conflicts in that is contested.
    fn base(&self, sides: [Id; 2]) -> Result<(Option<Id>, Contested)> {
        let mut bases = self
            .history
            .merge_bases(&sides[..1], &sides[1..])?
            .into_iter();
        let mut base = bases.next();
        let mut contested = Contested::default();
        while let Some((one, other)) = base.zip(bases.next()) {
            let inner = self.combine([one, other], &Terms::default())?;
            for (file, slots) in inner.contested {
                contested.entry(file).or_default().extend(slots);
            }
            let draft = Draft {
                parents: vec![one, other],
                files: inner.files,
                ..Draft::default()
            };
            base = Some(
                self.history
                    .put_version(&draft, &Author::nobody(), "Merge bases")?,
            );
        }
        Ok((base, contested))
    }

    /// The files that either side changed.
    fn triples(&self, base: &Paths, sides: [&Paths; 2]) -> Result<Vec<Triple>> {
        let mut kept = BTreeMap::<String, Triple>::new();
        let mut added = [Paths::new(), Paths::new()];
        for (side, files) in sides.into_iter().enumerate() {
            for [old, new] in pair_files(&self.history, base, files)? {
                match old {
                    Some(old) => {
                        kept.entry(old.path.clone())
                            .or_insert_with(|| std::array::from_fn(|_| Some(old.clone())))
                            [1 + side] = new
                    }
                    None => added[side].extend(new.map(|file| (file.path, file.tree))),
                }
            }
        }
        let additions = pair_files(&self.history, &added[0], &added[1])?
            .into_iter()
            .map(|[ours, theirs]| [None, ours, theirs]);
        Ok(kept.into_values().chain(additions).collect())
    }

    fn combine_file(
        &self,
        triple: &Triple,
        terms: &Terms,
        combined: &mut Combined,
    ) -> Result<Option<StoredFile>> {
        let [origin, ours, theirs] = triple;
        let [old_path, our_path, their_path] = triple
            .each_ref()
            .map(|file| file.as_ref().map(|file| file.path.as_str()));
        let path = if our_path == old_path {
            their_path.or(our_path)
        } else {
            our_path.or(their_path)
        }
        .unwrap_or_default();
        let contested = triple
            .iter()
            .flatten()
            .filter_map(|file| combined.contested.get(&file.id))
            .flatten()
            .cloned()
            .collect();
        let options = Options {
            strict: terms.strict,
            decisions: terms.decisions.get(path).cloned().unwrap_or_default(),
            contested,
        };
        let winner = &triple[1 + options.decisions.winner(&Slot::File) as usize];
        let is_untouched = |side: &StoredFile| {
            options.contested.is_empty()
                && origin
                    .as_ref()
                    .is_some_and(|old| (old.hash, &old.path) == (side.hash, &side.path))
        };
        let mut conflicts = Vec::new();
        let mut reason = None;
        let result = match (ours, theirs) {
            (Some(ours), Some(theirs)) if let Some(steered) = terms.steered.get(path) => {
                Some(self.steered_file(path, steered, [ours, theirs])?)
            }
            _ if same(ours, theirs) => ours.clone(),
            (Some(only), None) | (None, Some(only)) if is_untouched(only) => None,
            (Some(only), None) | (None, Some(only))
                if origin.is_none() && options.contested.is_empty() =>
            {
                Some(only.clone())
            }
            (Some(ours), Some(theirs)) => {
                let both_renamed =
                    our_path != their_path && ![our_path, their_path].contains(&old_path);
                reason = both_renamed.then(|| "the two sides gave it different names".to_owned());
                let target = winner
                    .as_ref()
                    .filter(|_| both_renamed)
                    .map_or(path, |winner| &winner.path);
                let merged = self
                    .merge_contents(
                        path,
                        origin.as_ref(),
                        [ours, theirs],
                        &options,
                        &mut combined.marks,
                    )?
                    .map(|(file, found)| {
                        conflicts = found;
                        file
                    });
                let file = merged
                    .map_err(|why| reason = Some(why))
                    .ok()
                    .or(winner.clone());
                file.map(|file| StoredFile {
                    path: target.to_owned(),
                    ..file
                })
            }
            _ => {
                reason = Some("one side removed it, and the other changed it".to_owned());
                winner.clone()
            }
        };
        conflicts.extend(reason.map(|reason| Conflict::of_file(path, reason, states(triple))));
        for file in triple.iter().flatten().filter(|_| !conflicts.is_empty()) {
            combined
                .contested
                .entry(file.id)
                .or_default()
                .extend(conflicts.iter().map(|conflict| conflict.slot.clone()));
        }
        combined.conflicts.extend(conflicts);
        Ok(result)
    }

    fn steered_file(
        &self,
        path: &str,
        steered: &Steered,
        sides: [&StoredFile; 2],
    ) -> Result<StoredFile> {
        let origin = self.history.file(path, steered.origin)?;
        let source = steered.source(path);
        let document = self.history.document(&origin)?;
        let steps = language::parse(&source)?;
        let model = replay(document.model(), &steps, &source)?;
        let ids = document.model().objects().map(|object| object.id.clone());
        let removed = ids.filter(|id| !model.contains(id)).collect();
        // A `.poml` model is its operations. Other files hold more than operations tell, such as a
        // header or textures.
        let bytes = match origin.format {
            Format::Poml => document.write_steps(&model, &steps),
            _ => {
                let ours = self.history.document(sides[0])?;
                let theirs = self.history.document(sides[1])?;
                write_onto(
                    path,
                    &document,
                    [&ours, &theirs],
                    self.alignment(Some(&origin), sides)?,
                    &model,
                )
            }
        };
        let bytes = bytes.map_err(|error| error.within(path))?;
        self.record_merged(
            &Incoming::new(path, bytes, origin.format),
            Some(&origin),
            sides,
            removed,
        )
    }

    fn alignment(
        &self,
        origin: Option<&StoredFile>,
        [ours, theirs]: [&StoredFile; 2],
    ) -> Result<Alignment> {
        let before = self.objects_of(origin)?;
        let our = self.history.objects(ours)?;
        let their = self.history.objects(theirs)?;
        Ok(Alignment {
            sides: [before.matching(&our), before.matching(&their)],
            between: our.matching(&their),
        })
    }

    /// The inner error says why the two conflict as whole files.
    fn merge_contents(
        &self,
        path: &str,
        origin: Option<&StoredFile>,
        sides: [&StoredFile; 2],
        options: &Options,
        marks: &mut Vec<Binding>,
    ) -> Result<Result<(StoredFile, Vec<Conflict>), String>> {
        let [ours, theirs] = sides;
        let unchanged = |is_same: fn(&StoredFile, &StoredFile) -> bool| {
            Side::BOTH.into_iter().find(|&side| {
                options.contested.is_empty()
                    && origin.is_some_and(|origin| is_same(origin, sides[side as usize]))
            })
        };
        if let Some(side) = unchanged(|a, b| a.tree == b.tree) {
            return Ok(Ok((sides[side.other() as usize].clone(), Vec::new())));
        }
        let mut obsolete = Vec::new();
        let (new, conflicts) = match unchanged(|a, b| a.hash == b.hash)
            .or((ours.hash == theirs.hash).then_some(Side::Theirs))
        {
            Some(side) => {
                let changed = sides[side.other() as usize];
                (
                    Incoming::new(path, self.history.bytes(changed)?, changed.format),
                    Vec::new(),
                )
            }
            None if options.contested.contains(&Slot::File) => {
                return Ok(Err("earlier merges settled it in different ways".into()));
            }
            None if ours.format != theirs.format
                || ![ours.format, Format::Poml].contains(&Format::of_name(path)) =>
            {
                return Ok(Err("a side has it as a plain file, which cannot be \
                               merged as a model"
                    .into()));
            }
            None => {
                let origin = origin.filter(|origin| origin.format == ours.format);
                let [old, ..] = self
                    .history
                    .documents(|| (), [origin, Some(ours), Some(theirs)])?;
                let our_file = self.history.document(ours);
                let their_file = self.history.document(theirs);
                let known = self.alignment(origin, sides)?;
                match merge_documents(
                    path,
                    old.as_ref(),
                    [&our_file?, &their_file?],
                    Some(known),
                    options,
                )
                .map_err(|error| error.within(path))?
                {
                    Ok(merged) => {
                        obsolete = merged.obsolete;
                        (
                            Incoming::new(path, merged.bytes, ours.format),
                            merged.conflicts,
                        )
                    }
                    Err(reason) => return Ok(Err(reason)),
                }
            }
        };
        let file = self.record_merged(&new, origin, sides, Set::default())?;
        marks.extend(self.marks(&obsolete, &file, sides)?);
        Ok(Ok((file, conflicts)))
    }
}

fn same(one: &Option<StoredFile>, other: &Option<StoredFile>) -> bool {
    one.as_ref().map(|file| (&file.path, file.tree))
        == other.as_ref().map(|file| (&file.path, file.tree))
}

fn states(triple: &Triple) -> [String; 3] {
    std::array::from_fn(|place| match (&triple[0], &triple[place]) {
        (None, None) => "absent".to_owned(),
        (_, None) => "removed".to_owned(),
        _ if place == 0 => "present".to_owned(),
        (None, _) => "added".to_owned(),
        (Some(old), Some(new)) if old.path != new.path => format!("renamed to {}", new.path),
        _ => "changed".to_owned(),
    })
}
