//! Gives modernised work a new version, although its bytes are the same.

use std::collections::BTreeMap;

use crate::bindings::{Ledger, View};
use crate::error::Result;
use crate::formats::ledger;
use crate::history::{FileId, FileRecord, History, VersionDraft};
use crate::model::{Pair, Poid, Set};
use crate::project::working::recording;

/// Gives a new version to each dependent that `ledger` has modernised, unless it was edited
/// anyway.
pub fn renew(history: &History, draft: &mut VersionDraft, ledger: &Ledger) -> Result<()> {
    let before = View::new(history, &history.files(draft.origin)?)?;
    let now = View::new(history, &draft.files)?;
    let mut due: BTreeMap<FileId, Set<Option<Poid>>> = BTreeMap::new();
    for binding in before.bindings()? {
        let is_modernised = ledger
            .counterpart(&binding)
            .map_or(binding.marked_version.is_some(), |new| {
                new.pins != binding.pins
            });
        let subject = now.locate(&binding.dependent);
        if is_modernised && before.version_of(&subject)? == now.version_of(&subject)? {
            due.entry(subject.file).or_default().insert(subject.object);
        }
    }
    for (file, subjects) in due
        .iter()
        .filter_map(|(&id, subjects)| Some((now.file(id)?, subjects)))
    {
        let mut versions = history.objects(file)?;
        for poid in subjects.iter().flatten() {
            versions.renew(file.id, poid);
        }
        let record = FileRecord {
            renewals: file.renewals + u32::from(subjects.contains(&None)),
            ..file.record()
        };
        let renewed =
            history.put_file(&file.path, record, file.reading, file.content, &versions)?;
        draft.files.insert(file.path.clone(), renewed.tree);
        if !draft.changes.contains_key(&file.path) {
            let pair = Pair::new(Some(file.clone()), Some(renewed));
            draft.changes.insert(
                file.path.clone(),
                recording::put_change(history, &pair, &recording::compare(history, &pair)?)?.0,
            );
        }
    }
    Ok(())
}

pub fn renew_modernised(history: &History, draft: &mut VersionDraft) -> Result<()> {
    if draft.changes.contains_key(ledger::PATH) {
        let ledger = View::new(history, &draft.files)?.ledger;
        renew(history, draft, &ledger)?;
    }
    Ok(())
}
