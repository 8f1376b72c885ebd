//! Merges the contents of one file that both sides have, and stores the result.

use crate::bindings::Binding;
use crate::error::Result;
use crate::formats::Format;
use crate::history::{History, StoredFile};
use crate::language;
use crate::merge::{
    Alignment, Conflict, LinkedValues, MergeAttempt, Merged, Warning, merge_documents, write_onto,
};
use crate::model::{MergeSettings, Set, Side, Sides, Slot};
use crate::operations::replay;
use crate::project::bindings::marks;
use crate::project::merge_state::Steered;
use crate::project::working::incoming::Incoming;
use crate::project::working::recording;

pub struct MergedContents {
    pub file: StoredFile,
    pub conflicts: Vec<Conflict>,
    pub warnings: Vec<Warning>,
    /// The intrinsic bindings that the merge left obsolete.
    pub marks: Vec<Binding>,
}

pub fn merge(
    history: &History,
    path: &str,
    origin: Option<&StoredFile>,
    sides: Sides<&StoredFile>,
    settings: &MergeSettings,
) -> Result<MergeAttempt<MergedContents>> {
    // The side to take, because the other is like the origin.
    let only_editor = |is_alike: fn(&StoredFile, &StoredFile) -> bool| {
        let origin = origin.filter(|_| settings.contested.is_empty())?;
        Side::BOTH
            .into_iter()
            .find(|&side| is_alike(origin, sides[side]))
            .map(Side::other)
    };
    if let Some(side) = only_editor(|a, b| a.tree == b.tree) {
        return Ok(MergeAttempt::Merged(MergedContents {
            file: sides[side].clone(),
            conflicts: Vec::new(),
            warnings: Vec::new(),
            marks: Vec::new(),
        }));
    }
    let reading = history.newest_reading([origin, Some(sides.ours), Some(sides.theirs)])?;
    let origin = origin.map(|file| file.beside(reading));
    let origin = origin.as_ref();
    let sides = sides.map(|file| file.beside(reading));
    let sides = sides.as_ref();
    let are_equal = sides.ours.hash == sides.theirs.hash;
    let taken = only_editor(|a, b| a.hash == b.hash).or(are_equal.then_some(Side::Ours));
    let merged = match taken {
        Some(side) => Merged {
            bytes: history.bytes(sides[side])?,
            ..Merged::default()
        },
        None => match merge_models(history, path, origin, sides, settings)? {
            MergeAttempt::Merged(merged) => merged,
            MergeAttempt::WholeFile(reason) => return Ok(MergeAttempt::WholeFile(reason)),
        },
    };
    let base = sides[taken.unwrap_or(Side::Ours)];
    let incoming = Incoming::new(path, merged.bytes, base.format, base.reading);
    let file = recording::record_merged(history, &incoming, origin, sides, Set::default())?;
    Ok(MergeAttempt::Merged(MergedContents {
        marks: marks::marks(history, &merged.obsolete, &file, sides)?,
        conflicts: merged.conflicts,
        warnings: merged.warnings,
        file,
    }))
}

fn merge_models(
    history: &History,
    path: &str,
    origin: Option<&StoredFile>,
    sides: Sides<&StoredFile>,
    settings: &MergeSettings,
) -> Result<MergeAttempt> {
    if settings.contested.contains(&Slot::File) {
        return Ok(MergeAttempt::WholeFile(
            "earlier merges settled it in different ways".into(),
        ));
    }
    let format = sides.ours.format;
    let by_name = Format::of_name(path);
    // A file of operations may be a change to another model. That is text, and merges as such.
    if format != sides.theirs.format || (format != by_name && !by_name.holds_operations()) {
        return Ok(MergeAttempt::WholeFile(
            "a side has it as a plain file, which cannot be merged as a model".into(),
        ));
    }
    let origin = origin.filter(|origin| origin.format == format);
    // This reads all three side by side. The history keeps them for the next line.
    let [base, ..] = history.documents(|| (), [origin, Some(sides.ours), Some(sides.theirs)])?;
    let documents = sides.try_map(|file| history.document(file))?;
    let known = alignment(history, origin, sides)?;
    merge_documents(
        path,
        base.as_ref(),
        documents.as_ref(),
        Some(known),
        settings,
    )
    .map_err(|error| error.within(path))
}

/// The file that a planner's choice of operations leads to.
pub fn steered_file(
    history: &History,
    path: &str,
    steered: &Steered,
    sides: Sides<&StoredFile>,
) -> Result<(StoredFile, Vec<Warning>)> {
    let origin = history.in_newest_reading(&history.file(path, steered.origin)?)?;
    let sides = sides.map(|file| file.beside(origin.reading));
    let sides = sides.as_ref();
    let source = steered.source(path);
    let document = history.document(&origin)?;
    let steps = language::parse(&source)?;
    let model = replay(document.model(), &steps, &source)?;
    let ids = document.model().objects().map(|object| object.id.clone());
    let removed = ids.filter(|id| !model.contains(id)).collect();
    let merged = if origin.format.holds_operations() {
        document.write_steps(&model, &steps).map(|bytes| Merged {
            bytes,
            ..Merged::default()
        })
    } else {
        // Such a file holds more than operations tell, such as a header or textures.
        let documents = sides.try_map(|file| history.document(file))?;
        let known = alignment(history, Some(&origin), sides)?;
        write_onto(path, &document, documents.as_ref(), known, &model)
    };
    let merged = merged.map_err(|error| error.within(path))?;
    let incoming = Incoming::new(path, merged.bytes, origin.format, sides.ours.reading);
    let file = recording::record_merged(history, &incoming, Some(&origin), sides, removed)?;
    Ok((file, merged.warnings))
}

pub fn linked_values(
    history: &History,
    origin: &StoredFile,
    sides: Sides<&StoredFile>,
) -> Result<LinkedValues> {
    let documents = sides.try_map(|file| history.document(file))?;
    let known = alignment(history, Some(origin), sides)?;
    LinkedValues::new(
        &origin.path,
        &history.document(origin)?,
        documents.as_ref(),
        known,
    )
}

fn alignment(
    history: &History,
    origin: Option<&StoredFile>,
    sides: Sides<&StoredFile>,
) -> Result<Alignment> {
    let before = recording::objects_of(history, origin)?;
    let versions = sides.try_map(|file| history.objects(file))?;
    Ok(Alignment {
        sides: versions.as_ref().map(|side| before.matching(side)),
        between: versions.ours.matching(&versions.theirs),
    })
}
