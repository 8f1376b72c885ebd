//! Turns bytes into a stored file with its object versions, and two stored files into a change.

use std::sync::Arc;

use super::edits::Incoming;
use crate::diff::{Comparison, FileChange, FileDiff};
use crate::error::Result;
use crate::formats::Document;
use crate::history::{Change, ObjectVersions, Paths, Predecessor, StoredFile, pair_files};
use crate::language::Statement;
use crate::model::identity::{BY_ID, Given, Matching};
use crate::model::{Map, Model, Poid, Set};
use crate::operations::abbreviate;
use crate::project::Project;
use crate::store::{Content, Id};

pub type Pair = [Option<StoredFile>; 2];
type Parsed = Option<Arc<dyn Document>>;

impl Project {
    pub(in crate::project) fn objects_of(
        &self,
        file: Option<&StoredFile>,
    ) -> Result<ObjectVersions> {
        file.map_or_else(
            || Ok(ObjectVersions::default()),
            |file| self.history.objects(file),
        )
    }

    /// Under another format a file has other objects, so there is nothing to compare with.
    pub(in crate::project) fn document_like(
        &self,
        file: Option<&StoredFile>,
        format: crate::formats::Format,
    ) -> Result<Parsed> {
        file.filter(|file| file.format == format)
            .map(|file| self.history.document(file))
            .transpose()
    }

    /// Reads the new and the old model and stores the bytes, all at once.
    fn take_in(
        &self,
        new: &Incoming,
        old: Option<&StoredFile>,
    ) -> Result<(Arc<dyn Document>, Parsed, Content)> {
        let mut document = None;
        let old = old.filter(|old| old.format == new.format);
        let read = || {
            self.history
                .documents(|| document = Some(self.parse(new)), [old])
        };
        let (before, content) = rayon::join(read, || self.store().put_content(&new.bytes));
        let document = document.unwrap_or_else(|| self.parse(new))?;
        let [before] = before?;
        Ok((document, before, content?))
    }

    /// `given` has the user's corrections to the matching of two models.
    pub(in crate::project) fn record(
        &self,
        new: &Incoming,
        old: Option<&StoredFile>,
        given: impl FnOnce(&Model, &Model) -> Given,
    ) -> Result<(StoredFile, Comparison)> {
        let (document, before, content) = self.take_in(new, old)?;
        let given = before
            .as_ref()
            .map(|before| given(before.model(), document.model()));
        let claims = self.claims(new, before.as_deref(), &*document);
        let comparison = Comparison::claimed(
            before.as_ref(),
            Some(&document),
            given.unwrap_or_default(),
            claims,
        )?;
        let id = old.map_or(new.id, |old| old.id);
        let parent = Predecessor {
            versions: &self.objects_of(old)?,
            matching: &comparison.matching,
            delta: &comparison.delta,
        };
        let versions = ObjectVersions::advance(id, document.model(), &[parent], None);
        Ok((
            self.history.put_file(
                &new.path,
                new.record(id, old.map_or(0, |old| old.renewals)),
                content,
                &versions,
            )?,
            comparison,
        ))
    }

    /// Records a file that succeeds both sides of a merge. What is known to be `removed` is not
    /// looked for in it.
    pub(in crate::project) fn record_merged(
        &self,
        new: &Incoming,
        origin: Option<&StoredFile>,
        sides: [&StoredFile; 2],
        removed: Set<Poid>,
    ) -> Result<StoredFile> {
        let (document, our_file, content) = self.take_in(new, Some(sides[0]))?;
        let their_file = self.document_like(Some(sides[1]), new.format)?;
        let model = document.model();
        let ours = self.history.objects(sides[0])?;
        let theirs = self.history.objects(sides[1])?;
        let between = ours.matching(&theirs);
        let their_keys: Map<_, _> = theirs
            .existing()
            .map(|version| (version.key(), version))
            .collect();
        // An object that has their key is the one that their history says it is.
        let mut given = Given {
            removed,
            ..Given::default()
        };
        for object in model
            .objects()
            .filter(|object| object.key_is_firm && their_keys.contains_key(&object.key))
        {
            match between.old_of(&object.key) {
                Some(our_key) => given.pairs.pair(our_key, &object.id, BY_ID),
                None if our_file
                    .as_ref()
                    .is_some_and(|file| file.model().contains(&object.id)) => {}
                None => _ = given.added.insert(object.id.clone()),
            }
        }
        let with_ours = Comparison::new(our_file.as_ref(), Some(&document), &given)?;
        let mut given = Given::default();
        for object in model.objects() {
            let their_key = with_ours
                .matching
                .old_of(&object.id)
                .and_then(|our_key| between.new_of(our_key));
            if let Some(their_key) = their_key {
                given.pairs.pair(their_key, &object.id, BY_ID);
            }
        }
        let matching = their_file
            .as_ref()
            .map(|file| Matching::find_equal(file.model(), model, &given));
        let with_theirs = Comparison::with(
            their_file.as_ref(),
            Some(&document),
            matching.unwrap_or_default(),
        )?;
        let parents =
            [(&ours, &with_ours), (&theirs, &with_theirs)].map(|(versions, with)| Predecessor {
                versions,
                matching: &with.matching,
                delta: &with.delta,
            });
        let versions = ObjectVersions::advance(
            sides[0].id,
            model,
            &parents,
            Some(&self.objects_of(origin)?),
        );
        self.history.put_file(
            &new.path,
            new.record(sides[0].id, sides[0].renewals.max(sides[1].renewals)),
            content,
            &versions,
        )
    }

    pub(in crate::project) fn compare(&self, pair: &Pair) -> Result<Comparison> {
        Comparison::of_stored(&self.history, pair)
    }

    /// Stores the change of one file, and returns it with its report.
    pub(in crate::project) fn put_change(
        &self,
        pair: &Pair,
        comparison: &Comparison,
    ) -> Result<(Id, FileDiff)> {
        let (operations, journal) = comparison.explained();
        let report = FileDiff {
            journal,
            ..report(pair, comparison, &operations)
        };
        let file = pair
            .iter()
            .flatten()
            .last()
            .ok_or_else(|| crate::Error::damaged("a change has no file"))?
            .id;
        let change = Change {
            file,
            operations: abbreviate(operations, &comparison.new),
            report,
        };
        Ok((self.history.put_change(&change)?, change.report))
    }

    /// `claims` gives the steps that led to a file, where they are known.
    pub(in crate::project) fn put_changes(
        &self,
        old: &Paths,
        new: &Paths,
        claims: impl Fn(&str) -> Result<Vec<Statement>>,
    ) -> Result<Paths> {
        let change = |pair: &Pair| {
            self.put_change(
                pair,
                &Comparison {
                    claims: claims(path_of(pair))?,
                    ..self.compare(pair)?
                },
            )
            .map(|(id, report)| (report.path, id))
        };
        pair_files(&self.history, old, new)?
            .iter()
            .map(change)
            .collect()
    }
}

pub fn path_of([old, new]: &Pair) -> &str {
    new.as_ref().or(old.as_ref()).map_or("", |file| &file.path)
}

pub fn report(pair: &Pair, comparison: &Comparison, operations: &[Statement]) -> FileDiff {
    let [old, new] = pair
        .each_ref()
        .map(|file| file.as_ref().map(|file| file.path.as_str()));
    let format = pair
        .iter()
        .flatten()
        .last()
        .map_or(crate::formats::Format::Plain, |file| file.format);
    let report = FileDiff::new(old, new, format, comparison, operations);
    match pair {
        [Some(old), Some(new)] if old.hash == new.hash && old.path == new.path => FileDiff {
            change: FileChange::Modernised,
            ..report
        },
        _ => report,
    }
}
