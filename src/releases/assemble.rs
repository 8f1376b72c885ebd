//! Puts together the files of a release. If a release has only some objects of a model, it gets a
//! valid file that holds those.

use std::cmp::Reverse;
use std::sync::Arc;

use super::Closure;
use super::manifest::ReleasedFile;
use crate::diff::Comparison;
use crate::error::{Error, Result};
use crate::formats::{Document, Reading};
use crate::history::{FileHash, FileRecord, History, ObjectVersions, Paths, StoredFile, Subject};
use crate::merge::Warning;
use crate::model::{Map, Model, Object, Pair, Poid, Role, WarningKind};
use crate::store::Id;

/// A member of the release, and the version of its file that it comes from.
struct MemberSource<'a> {
    subject: &'a Subject,
    /// The version of the project that has `file`.
    at: Id,
    file: &'a StoredFile,
}

pub struct Assembled {
    pub paths: Paths,
    pub listed: Vec<ReleasedFile>,
    /// A release has each member as it was selected and nothing more, so it can only tell what that
    /// choice broke.
    pub warnings: Vec<Warning>,
}

pub fn assemble(history: &History, closure: &Closure) -> Result<Assembled> {
    let chosen: Vec<(&Subject, Id)> = closure
        .chosen
        .iter()
        .map(|((subject, _), chosen)| (subject, chosen.at))
        .collect();
    let mut paths = Paths::new();
    let mut listed = Vec::new();
    let mut warnings = Vec::new();
    for of_file in chosen.chunk_by(|(a, _), (b, _)| a.file == b.file) {
        let members = member_sources(history, closure, of_file);
        let base = members[0].file;
        let partial = members[0].subject.object.is_some() || members.len() > 1;
        let file = if partial {
            extract(history, base, &members, &mut warnings)
                .map_err(|error| error.within(&base.path))?
        } else {
            base.clone()
        };
        let missing = closure.view(members[0].at).missing_externals(&file)?;
        warnings.extend(missing.into_iter().map(|path| Warning {
            path: file.path.clone(),
            kind: WarningKind::MissingFile,
            message: format!(
                "it shows {path}, which is not in the project, so the release lacks that"
            ),
            objects: Vec::new(),
        }));
        if paths.insert(file.path.clone(), file.tree).is_some() {
            return Err(Error::refused(
                format!(
                    "the release would hold two different files named {}",
                    file.path
                ),
                "Select only one of them.",
            ));
        }
        listed.push(ReleasedFile {
            path: file.path,
            blake3: file.hash.to_string(),
            partial,
        });
    }
    listed.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Assembled {
        paths,
        listed,
        warnings,
    })
}

/// The members of one file. The first gives the file to start from: it is the whole file, or else
/// the newest object. Objects that the whole file already has are left out.
fn member_sources<'a>(
    history: &History,
    closure: &'a Closure,
    chosen: &[(&'a Subject, Id)],
) -> Vec<MemberSource<'a>> {
    let source = |&(subject, at): &(&'a Subject, Id)| {
        let file = closure.view(at).file(subject.file)?;
        Some(MemberSource { subject, at, file })
    };
    let mut members: Vec<_> = chosen.iter().filter_map(source).collect();
    members.sort_by_cached_key(|member| {
        let ancestors = history.ancestors(&[member.at]).map_or(0, |past| past.len());
        (member.subject.object.is_some(), Reverse(ancestors))
    });
    let MemberSource {
        subject: first, at, ..
    } = members[0];
    if first.object.is_none() {
        let is_missing = |subject| matches!(closure.view(at).version_of(subject), Ok(None));
        members.retain(|member| member.subject == first || is_missing(member.subject));
    }
    members
}

/// A version of the file from which objects are taken. Its objects have the ids that they have in
/// the base file.
struct Donor {
    file: Option<Arc<dyn Document>>,
    model: Model,
    versions: ObjectVersions,
    /// From a POID to the object's id in `model`.
    ids: Map<Poid, Poid>,
}

impl Donor {
    fn new(history: &History, base: &StoredFile, file: &StoredFile) -> Result<Self> {
        let comparison =
            Comparison::of_stored(history, &Pair::new(Some(base.clone()), Some(file.clone())))?;
        let versions = history.objects(&file.beside(base.reading))?;
        let conventions = &comparison.old.domain.conventions;
        if !conventions.suits(&comparison.new.domain.conventions) {
            return Err(Error::refused(
                "its members come from versions with different schemas or units",
                "Select them from one version.",
            ));
        }
        let by_key: Map<&Poid, &Poid> = comparison
            .new
            .objects()
            .map(|object| (&object.key, &object.id))
            .collect();
        let ids = versions
            .existing()
            .filter_map(|version| {
                Some((version.poid.clone(), (*by_key.get(version.key())?).clone()))
            })
            .collect();
        Ok(Self {
            ids,
            versions,
            file: comparison.files.new,
            model: comparison.new,
        })
    }
}

/// The position of the base file among the donors.
const BASE: usize = 0;

/// Stores a file that holds the members and what they need.
fn extract(
    history: &History,
    base: &StoredFile,
    members: &[MemberSource],
    warnings: &mut Vec<Warning>,
) -> Result<StoredFile> {
    let mut files: Vec<&StoredFile> = Vec::new();
    for member in members {
        if !files.iter().any(|file| file.tree == member.file.tree) {
            files.push(member.file);
        }
    }
    let base = &history.in_newest_reading(base)?;
    let donors: Vec<Donor> = files
        .iter()
        .map(|file| Donor::new(history, base, file))
        .collect::<Result<_>>()?;
    let mut wanted = Vec::new();
    for MemberSource { subject, file, .. } in members {
        let donor = files
            .iter()
            .position(|each| each.tree == file.tree)
            .unwrap_or(BASE);
        let ids = &donors[donor].ids;
        match &subject.object {
            Some(poid) => wanted.extend(ids.get(poid).map(|id| (id.clone(), donor))),
            None => wanted.extend(ids.values().map(|id| (id.clone(), donor))),
        }
    }
    let taken_from = with_needed_objects(&donors, wanted);
    let target = model_of(&donors, &taken_from);
    let others: Vec<&dyn Document> = donors[BASE + 1..]
        .iter()
        .filter_map(|donor| donor.file.as_deref())
        .collect();
    let written = history.document(base)?.write_parts_of(&target, &others)?;
    warnings.extend(Warning::all(&base.path, &written.concerns, &target));
    let bytes = written.bytes;
    let mut all = donors.iter().flat_map(|donor| &donor.file);
    let reading = if all.any(|file| file.needs_second_reading()) {
        base.reading
    } else {
        Reading::First
    };
    let versions = donors.iter().enumerate().flat_map(|(place, donor)| {
        let taken_from = &taken_from;
        donor
            .versions
            .existing()
            .filter(move |version| {
                donor
                    .ids
                    .get(&version.poid)
                    .and_then(|id| taken_from.get(id))
                    == Some(&place)
            })
            .cloned()
    });
    let hash = FileHash::of(&bytes);
    let bytes = Arc::new(bytes);
    let written = history.parsed(hash, base.format, reading, || Ok(bytes.clone()))?;
    let ids = donors.iter().rev().flat_map(|donor| &donor.ids).collect();
    let versions =
        ObjectVersions::from_iter(versions).rekeyed(&ids, Pair::new(&target, written.model()));
    history.put_file(
        &base.path,
        FileRecord {
            hash,
            size: bytes.len() as u64,
            ..base.record()
        },
        reading,
        history.store.put_content(&bytes)?,
        &versions,
    )
}

/// The wanted objects and all that they need, each with the donor that it is taken from.
fn with_needed_objects(donors: &[Donor], wanted: Vec<(Poid, usize)>) -> Map<Poid, usize> {
    let base = &donors[BASE].model;
    let classes = &base.domain.classes;
    let mut taken: Map<Poid, usize> = wanted.iter().cloned().collect();
    let mut open = wanted;
    let companions: Vec<Map<Poid, Vec<Poid>>> = donors
        .iter()
        .map(|donor| donor.model.companions())
        .collect();
    for required in base.objects().filter(|object| classes.is_required(object)) {
        if *taken.entry(required.id.clone()).or_insert(BASE) == BASE {
            open.push((required.id.clone(), BASE));
        }
    }
    while let Some((id, donor)) = open.pop() {
        let model = &donors[donor].model;
        let own_companions = companions[donor].get(&id).map_or(&[][..], Vec::as_slice);
        let mut needed = own_companions.to_vec();
        if let Some(object) = model.get(&id) {
            object.references(|feature, other, _| {
                let is_connection = object
                    .get(feature)
                    .is_some_and(|value| value.is_collection())
                    && model
                        .get(other)
                        .is_some_and(|other| classes.role(other) != Role::Resource);
                if !is_connection {
                    needed.push(other.clone());
                }
            });
        }
        for other in needed {
            if !taken.contains_key(&other) {
                // A companion comes from the same version as its object. Anything else comes from
                // the base file, if that has it.
                let is_from_base = base.contains(&other) && !own_companions.contains(&other);
                let from = if is_from_base { BASE } else { donor };
                taken.insert(other.clone(), from);
                open.push((other, from));
            }
        }
    }
    taken
}

/// A model of the taken objects, without their connections to objects that were not taken.
fn model_of(donors: &[Donor], taken: &Map<Poid, usize>) -> Model {
    let mut target = donors[BASE].model.emptied();
    for (id, &donor) in taken {
        let Some(original) = donors[donor].model.get(id) else {
            continue;
        };
        let mut object = Object::clone(original);
        for (name, value) in original.features() {
            if value.is_collection() && value.has_references() {
                let kept = value
                    .members()
                    .iter()
                    .filter(|member| !member.refers_to(|id, _| !taken.contains_key(id)));
                object.set(name, value.with_members(kept.cloned().collect()));
            }
        }
        target.insert(object);
    }
    target
}
