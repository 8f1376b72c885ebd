//! Binds a drawing to the files that it shows. Whoever saves it has seen them, so its commit renews
//! those bindings.

use crate::bindings::{Binding, Ledger, Source, View, external_paths};
use crate::error::Result;
use crate::formats::Format;
use crate::history::{FileId, History, StoredFile, Subject, VersionDraft};
use crate::model::Set;

fn binding(view: &View, dependent: FileId, source: FileId) -> Result<Binding> {
    let place = |file| view.place(&Subject { file, object: None });
    let source = Source::One(place(source)?);
    Ok(Binding {
        dependent: place(dependent)?,
        pins: view.pins(&source, &view.ledger)?,
        source,
        watch: Vec::new(),
        marked_version: None,
    })
}

/// The files of `view` that one version of a drawing shows.
fn shown(view: &View, drawing: &StoredFile) -> Result<Set<FileId>> {
    let paths = external_paths(view.history, drawing)?;
    let files = paths
        .iter()
        .filter_map(|(_, path)| view.external_file(drawing, path));
    Ok(files.map(|file| file.id).collect())
}

/// The ledger with those bindings, if they change it. `ledger` stands in for that of the draft.
pub fn bind(
    history: &History,
    draft: &VersionDraft,
    ledger: Option<Ledger>,
) -> Result<Option<Ledger>> {
    let may_show = |path: &String| Format::of_name(path).may_show_files();
    if !draft.files.keys().any(may_show) {
        return Ok(ledger);
    }
    let before = history.files(draft.origin)?;
    let has_new_path = draft.changes.keys().any(|path| !before.contains_key(path));
    if !has_new_path && !draft.changes.keys().any(may_show) {
        return Ok(ledger);
    }
    let view = View::new(history, &draft.files)?;
    let earlier = View::new(history, &before)?;
    let mut ledger = ledger.unwrap_or_else(|| view.ledger.clone());
    for drawing in view.files().filter(|file| file.format.may_show_files()) {
        let old = earlier.file(drawing.id);
        let is_saved = old.is_none_or(|old| old.hash != drawing.hash);
        if !is_saved && !has_new_path {
            continue;
        }
        let now = shown(&view, drawing)?;
        for &source in now
            .iter()
            .filter(|&&id| is_saved || earlier.file(id).is_none())
        {
            let mut wanted = binding(&view, drawing.id, source)?;
            // What somebody chose to watch stays.
            wanted.watch = ledger
                .counterpart(&wanted)
                .map(|it| it.watch)
                .unwrap_or_default();
            ledger.bind(&wanted);
        }
        let has_bindings = view
            .ledger
            .bindings()
            .any(|it| it.dependent.subject.file == drawing.id);
        if let Some(old) = old.filter(|_| is_saved && has_bindings) {
            for &source in shown(&earlier, old)?.difference(&now) {
                ledger.unbind(&binding(&earlier, drawing.id, source)?);
            }
        }
    }
    Ok((ledger.bytes() != view.ledger.bytes()).then_some(ledger))
}
