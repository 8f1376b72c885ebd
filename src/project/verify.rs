//! Checks that the store holds what it claims to.

use crate::error::{Error, ErrorKind, Result};
use crate::history::{FilePair, History, Version, pair_files};
use crate::model::{Delta, Map, Set};
use crate::operations::Workspace;
use crate::project::Project;
use crate::project::handover::approving;
use crate::project::reading::diffs;
use crate::project::working::recording;
use crate::releases::RELEASES;
use crate::store::{BRANCHES, Id};

#[derive(Default, serde::Serialize)]
pub struct Verification {
    pub versions: usize,
    /// How many objects were taken from a remote first.
    pub repaired: usize,
    pub problems: Vec<Problem>,
}

#[derive(serde::Serialize)]
pub struct Problem {
    pub path: Option<String>,
    pub cause: String,
    /// The versions that it affects.
    pub versions: Vec<Id>,
}

impl Verification {
    /// For a store that is too damaged to look at its versions.
    pub fn of_damage(error: Error) -> Result<Self> {
        if error.kind() != ErrorKind::Damaged {
            return Err(error);
        }
        let cause = error.finding();
        Ok(Self {
            problems: vec![Problem {
                path: None,
                cause,
                versions: Vec::new(),
            }],
            ..Self::default()
        })
    }

    fn note(&mut self, version: Id, path: Option<&str>, error: &Error) {
        let cause = error.finding();
        match self
            .problems
            .iter_mut()
            .find(|known| known.cause == cause && known.path.as_deref() == path)
        {
            Some(known) if known.versions.contains(&version) => {}
            Some(known) => known.versions.push(version),
            None => self.problems.push(Problem {
                path: path.map(str::to_owned),
                cause,
                versions: vec![version],
            }),
        }
    }
}

/// Every file must match its hash, and every change must lead from its origin to its version.
pub fn whole_store(project: &Project) -> Result<Verification> {
    let mut report = Verification::default();
    let mut objects = Map::default();
    let refs = [BRANCHES, crate::store::TRACKING].map(|prefix| project.store().refs(prefix));
    let mut open: Vec<Id> = refs
        .into_iter()
        .collect::<Result<Vec<_>>>()?
        .concat()
        .into_iter()
        .map(|branch| branch.1)
        .collect();
    let lost = |cause: String| Problem {
        path: None,
        cause,
        versions: Vec::new(),
    };
    if project.head()?.is_none() && !project.store().refs(BRANCHES)?.is_empty() {
        report.problems.push(lost(format!(
            "HEAD names the branch {}, which is not there",
            project.branch()?
        )));
    }
    open.extend(project.head()?);
    for (_, tip) in project.store().refs(crate::releases::LOGS)? {
        let sound = project.history.ancestors(&[tip]).and_then(|all| {
            for id in all {
                project.store().check_commit(id, &mut objects)?;
            }
            Ok(())
        });
        if let Err(error) = sound {
            report.note(tip, None, &error);
        }
    }
    for (name, id) in project.store().refs(RELEASES)? {
        open.push(id);
        if let Err(error) = verify_release(project, &name) {
            report.note(id, None, &error);
        }
    }
    let task = crate::progress::task(
        "Verifying",
        project.history.ancestors(&open).map_or(0, |all| all.len()),
    );
    let mut seen = Set::default();
    let mut files = Map::default();
    while let Some(id) = open.pop() {
        if seen.insert(id) {
            let outcome = project.history.version(id).and_then(|version| {
                open.extend(&version.parents);
                verify_version(&project.history, &version, &mut files, &mut report)
            });
            // Data that no file needs, such as the text of a change, must be whole too.
            let is_named = report
                .problems
                .iter()
                .any(|problem| problem.versions.contains(&id));
            let outcome = outcome.and_then(|()| {
                if is_named {
                    Ok(())
                } else {
                    project.store().check_commit(id, &mut objects)
                }
            });
            if let Err(error) = outcome {
                report.note(id, None, &error);
            }
            task.advance(1);
        }
    }
    for pack in project.store().broken_packs() {
        let name = pack.file_name().unwrap_or_default().display();
        report.problems.push(lost(format!(
            "{name} is missing, or does not match its checksum"
        )));
    }
    report.versions = seen.len();
    Ok(report)
}

fn verify_release(project: &Project, name: &str) -> Result<()> {
    let report = approving::report(project, name)?;
    let is_forged = |entry: &&crate::releases::ReleaseLogEntry| {
        entry.event.seal != report.release.seal
            || entry.signature.is_some() != entry.signer.is_some()
    };
    report.log.iter().find(is_forged).map_or(Ok(()), |entry| {
        Err(Error::damaged(format!(
            "entry {} in the log of release {name} does not cover its seal, or its signature is \
             false",
            entry.event.number
        )))
    })
}

fn verify_version(
    history: &History,
    version: &Version,
    checked: &mut Map<Id, Result<()>>,
    report: &mut Verification,
) -> Result<()> {
    let files = history.files(version.id)?;
    for (path, &tree) in &files {
        let check = || {
            history
                .file(path, tree)
                .and_then(|file| history.bytes(&file).and(history.objects(&file)))
                .map(drop)
        };
        if let Some(error) = checked.entry(tree).or_insert_with(check).as_ref().err() {
            report.note(version.id, Some(path), error);
        }
    }
    let changes = history.changes(version.id)?;
    for pair in pair_files(history, &history.files(version.origin)?, &files)? {
        let is_reported = pair
            .new
            .as_ref()
            .is_some_and(|file| checked[&file.tree].is_err());
        let change = changes
            .get(pair.path())
            .ok_or_else(|| Error::damaged("its change is missing"));
        if !is_reported
            && let Err(error) = change.and_then(|&change| verify_change(history, change, &pair))
        {
            report.note(version.id, Some(pair.path()), &error);
        }
    }
    Ok(())
}

fn verify_change(history: &History, change: Id, pair: &FilePair) -> Result<()> {
    history.report::<crate::diff::FileDiff>(change)?;
    let pair = &pair.comparable();
    let comparison = recording::compare(history, pair)?;
    let mut start = comparison.old.clone();
    // The version may have moved to another schema.
    start.domain = comparison.new.domain.clone();
    let mut workspace = Workspace::new(start);
    let wrong_result =
        |cause: String| Error::damaged(format!("its change does not lead to it: {cause}"));
    for statement in diffs::stored_operations(history, change, &comparison)? {
        workspace.run(&statement).map_err(wrong_result)?;
    }
    // A saved file may have broken references. Its change cannot be settled then, so the unsettled
    // model counts too.
    let settled = workspace.settled();
    let differs = |model: &crate::model::Model| {
        Delta::between(model, &comparison.new)
            .iter()
            .next()
            .cloned()
    };
    if let Some(wrong) = differs(workspace.model()).filter(|_| {
        settled
            .as_ref()
            .map_or(true, |model| differs(model).is_some())
    }) {
        return Err(wrong_result(format!(
            "{} comes out differently",
            comparison.new.title_of(&wrong.id)
        )));
    }
    let versions = recording::objects_of(history, pair.new.as_ref())?;
    let keys: Set<_> = versions.existing().map(|version| version.key()).collect();
    // An empty model may have objects, and a removed file has none.
    if pair.new.is_some() && keys != comparison.new.objects().map(|object| &object.key).collect() {
        return Err(Error::damaged(
            "its object versions are not those of its objects",
        ));
    }
    Ok(())
}
