//! The files of a release. Where it has only some objects of a model, it gets a valid file that
//! holds those.

use super::Closure;
use super::manifest::ReleasedFile;
use crate::diff::Comparison;
use crate::error::{Error, Result};
use crate::history::{FileHash, FileRecord, History, ObjectVersions, Paths, StoredFile, Subject};
use crate::model::{Map, Model, Object, Pair, Poid, Role};
use crate::store::Id;

pub fn assemble(history: &History, closure: &Closure) -> Result<(Paths, Vec<ReleasedFile>)> {
    let chosen: Vec<(&Subject, Id)> = closure
        .chosen
        .iter()
        .map(|((subject, _), chosen)| (subject, chosen.at))
        .collect();
    let mut paths = Paths::new();
    let mut listed = Vec::new();
    for members in chosen.chunk_by(|a, b| a.0.file == b.0.file) {
        let mut members: Vec<(&Subject, Id, &StoredFile)> = members
            .iter()
            .filter_map(|&(subject, at)| Some((subject, at, closure.view(at).file(subject.file)?)))
            .collect();
        // The file to start from: the whole one, or else the newest.
        members.sort_by_cached_key(|&(subject, at, _)| {
            (
                subject.object.is_some(),
                std::cmp::Reverse(history.ancestors(&[at]).map_or(0, |past| past.len())),
            )
        });
        let (first, at, base) = members[0];
        if first.object.is_none() {
            members.retain(|member| {
                member.0 == first
                    || closure
                        .view(at)
                        .version_of(member.0)
                        .is_ok_and(|held| held.is_none())
            });
        }
        let partial = first.object.is_some() || members.len() > 1;
        let file = if partial {
            extract(history, base, &members).map_err(|error| error.within(&base.path))?
        } else {
            base.clone()
        };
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
    Ok((paths, listed))
}

/// One version of the file, under the ids of the file that is patched.
struct Donor {
    model: Model,
    versions: ObjectVersions,
    /// From a POID to the object's id in `model`.
    ids: Map<Poid, Poid>,
}

impl Donor {
    fn new(history: &History, base: &StoredFile, file: &StoredFile) -> Result<Self> {
        let comparison =
            Comparison::of_stored(history, &Pair::new(Some(base.clone()), Some(file.clone())))?;
        let versions = history.objects(file)?;
        if comparison.old.domain.conventions.shared != comparison.new.domain.conventions.shared {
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
            model: comparison.new,
        })
    }
}

fn extract(
    history: &History,
    base: &StoredFile,
    members: &[(&Subject, Id, &StoredFile)],
) -> Result<StoredFile> {
    let mut files: Vec<&StoredFile> = Vec::new();
    for member in members.iter() {
        files.extend((!files.iter().any(|file| file.tree == member.2.tree)).then_some(member.2));
    }
    let donors: Vec<Donor> = files
        .iter()
        .map(|file| Donor::new(history, base, file))
        .collect::<Result<_>>()?;
    let mut wanted = Vec::new();
    for (subject, _, file) in members {
        let donor = files
            .iter()
            .position(|each| each.tree == file.tree)
            .unwrap_or(0);
        let ids = &donors[donor].ids;
        match &subject.object {
            Some(poid) => wanted.extend(ids.get(poid).map(|id| (id.clone(), donor))),
            None => wanted.extend(ids.values().map(|id| (id.clone(), donor))),
        }
    }
    let (target, taken_from) = support(&donors, wanted);
    let bytes = history.document(base)?.write(&target, None)?;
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
    history.put_file(
        &base.path,
        FileRecord {
            hash: FileHash::of(&bytes),
            ..base.record()
        },
        history.store.put_content(&bytes)?,
        &versions.collect(),
    )
}

/// Adds what the wanted objects cannot do without, and drops their connections to what stays out.
fn support(donors: &[Donor], wanted: Vec<(Poid, usize)>) -> (Model, Map<Poid, usize>) {
    let domain = &donors[0].model.domain;
    let mut taken: Map<Poid, usize> = wanted.iter().cloned().collect();
    let mut open = wanted;
    let companions: Vec<Map<Poid, Vec<Poid>>> = donors
        .iter()
        .map(|donor| donor.model.companions())
        .collect();
    let frame = donors[0]
        .model
        .objects()
        .filter(|object| domain.classes.is_required(object))
        .map(|object| (object.id.clone(), 0));
    open.extend(
        frame
            .filter(|(id, place)| *taken.entry(id.clone()).or_insert(*place) == 0)
            .collect::<Vec<_>>(),
    );
    while let Some((id, place)) = open.pop() {
        let model = &donors[place].model;
        let mut needed: Vec<Poid> = companions[place].get(&id).cloned().unwrap_or_default();
        if let Some(object) = model.get(&id) {
            object.references(|feature, other, _| {
                let is_connection = object
                    .get(feature)
                    .is_some_and(|value| value.is_collection())
                    && model
                        .get(other)
                        .is_some_and(|other| domain.classes.role(other) != Role::Resource);
                needed.extend((!is_connection).then(|| other.clone()));
            });
        }
        for other in needed {
            if !taken.contains_key(&other) {
                // The newest version serves, as long as no member asks for another.
                let from = if donors[0].model.contains(&other)
                    && !companions[place]
                        .get(&id)
                        .is_some_and(|own| own.contains(&other))
                {
                    0
                } else {
                    place
                };
                taken.insert(other.clone(), from);
                open.push((other, from));
            }
        }
    }
    let mut target = donors[0].model.emptied();
    for mut object in taken
        .iter()
        .filter_map(|(id, &place)| donors[place].model.get(id))
        .map(|object| Object::clone(object))
    {
        for (name, value) in object
            .features()
            .to_vec()
            .into_iter()
            .filter(|(_, value)| value.is_collection() && value.has_references())
        {
            let kept = value
                .members()
                .iter()
                .filter(|member| !member.refers_to(|id, _| !taken.contains_key(id)));
            object.set(&name, value.with_members(kept.cloned().collect()));
        }
        target.insert(object);
    }
    (target, taken)
}
