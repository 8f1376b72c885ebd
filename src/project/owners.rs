//! Who owns which data, as `tenon.toml` says. Ownership informs, and forbids nothing.

use std::collections::BTreeMap;

use ::ignore::gitignore::GitignoreBuilder;

use crate::bindings::{Finding, Judge};
use crate::diff::FileDiff;
use crate::error::{Error, Result};
use crate::formats::{is_kind_of, spellings};
use crate::history::{Author, History};
use crate::project::config::{self, Owner};
use crate::store::Id;

/// One person's changes to another's data.
#[derive(serde::Serialize)]
pub struct ForeignChange {
    pub owner: String,
    pub author: String,
    pub objects: Vec<String>,
}

struct Owners(Vec<(Owner, ::ignore::gitignore::Gitignore)>);

impl Owner {
    fn includes(&self, author: &Author) -> bool {
        let mut names = self
            .members
            .iter()
            .chain([&self.name])
            .map(|name| name.to_lowercase());
        names.any(|name| {
            [&author.name, &author.email]
                .iter()
                .any(|own| own.to_lowercase() == name)
        })
    }
}

impl Owners {
    fn new(owners: Vec<Owner>) -> Result<Self> {
        let with_patterns = |mut owner: Owner| {
            // The entry may be older than the code page in which a model is read.
            owner.storeys = owner
                .storeys
                .iter()
                .flat_map(|name| spellings(name))
                .collect();
            let mut builder = GitignoreBuilder::new("");

            let wrong = |error: ::ignore::Error| {
                Error::unreadable(error.to_string(), "Correct that pattern.").within(config::FILE)
            };
            for pattern in &owner.files {
                builder.add_line(None, pattern).map_err(wrong)?;
            }
            Ok((owner, builder.build().map_err(wrong)?))
        };
        owners
            .into_iter()
            .map(with_patterns)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The last entry whose files, classes and storeys all match.
    fn of(&self, path: &str, class: Option<&str>, storey: Option<&str>) -> Option<&Owner> {
        let matches = |(owner, files): &&(Owner, ::ignore::gitignore::Gitignore)| {
            let is_class = |wanted: &String| class.is_some_and(|class| is_kind_of(class, wanted));
            (owner.files.is_empty()
                || files
                    .matched_path_or_any_parents(path.trim_start_matches('/'), false)
                    .is_ignore())
                && (owner.classes.is_empty() || owner.classes.iter().any(is_class))
                && (owner.storeys.is_empty()
                    || owner
                        .storeys
                        .iter()
                        .any(|name| Some(name.as_str()) == storey))
        };
        self.0.iter().rev().find(matches).map(|entry| &entry.0)
    }
}

/// What the versions since `before` did to data that their authors do not own.
pub fn foreign_changes(
    history: &History,
    before: Option<Id>,
    after: Id,
) -> Result<Vec<ForeignChange>> {
    // The earlier settings count, so that a commit cannot make itself the owner. Broken ones
    // must not block their repair.
    let owners = |version| {
        config::read(history, version)
            .and_then(|config| Owners::new(config.owner))
            .ok()
            .filter(|all| !all.0.is_empty())
    };
    let Some((before, owners)) =
        before.and_then(|before| Some((before, owners(before).or_else(|| owners(after))?)))
    else {
        return Ok(Vec::new());
    };
    let mut found: BTreeMap<(String, String), Vec<String>> = BTreeMap::new();
    for version in history
        .log(&[after], &[before])?
        .iter()
        .filter(|version| version.parents.len() < 2)
    {
        for change in history.changes(version.id)?.into_values() {
            let file: FileDiff = history.report(change)?;
            if file.format.holds_bindings() {
                continue;
            }
            let path = file.old_path.as_ref().unwrap_or(&file.path);
            for each in &file.objects {
                let owner = owners.of(path, Some(&each.object.class), each.group.as_deref());
                if let Some(owner) = owner.filter(|owner| !owner.includes(&version.author)) {
                    let title = if file.format.is_plain() {
                        path.clone()
                    } else {
                        format!("{} in {path}", each.object.title())
                    };
                    found
                        .entry((owner.name.clone(), version.author.name.clone()))
                        .or_default()
                        .push(title);
                }
            }
        }
    }
    let foreign_change = |((owner, author), mut objects): ((String, String), Vec<String>)| {
        objects.sort();
        objects.dedup();
        ForeignChange {
            owner,
            author,
            objects,
        }
    };
    Ok(found.into_iter().map(foreign_change).collect())
}

/// Gives each finding the owner of its dependent, and sorts by that.
pub fn assign_owners(history: &History, judge: &Judge, findings: &mut [Finding]) -> Result<()> {
    let owners = Owners::new(config::read(history, judge.tip)?.owner)?;
    if owners.0.is_empty() {
        return Ok(());
    }
    let needs_storey = owners.0.iter().any(|(owner, _)| !owner.storeys.is_empty());
    for finding in findings.iter_mut() {
        let subject = judge.view.locate(&finding.binding.dependent);
        let Some(file) = judge.view.file(subject.file) else {
            continue;
        };
        let object = judge.view.object(&subject)?;
        let mut storey = None;
        if let Some(version) = object.as_ref().filter(|_| needs_storey) {
            let document = history.document(file)?;
            let model = document.model();
            storey = model
                .get(version.key())
                .and_then(|object| model.domain.wording.group(model, object));
        }
        let owner = owners.of(
            &file.path,
            object.as_ref().map(|each| each.class.as_str()),
            storey.as_deref(),
        );
        finding.owner = owner.map(|owner| owner.name.clone());
    }
    findings.sort_by_key(|finding| (finding.owner.is_none(), finding.owner.clone()));
    Ok(())
}
