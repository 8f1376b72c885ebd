//! Defining and listing the named sets that bindings can rest on.

use crate::bindings::{SetDefinition, View};
use crate::error::{Error, Result};
use crate::history::Subject;
use crate::project::bindings::{binding, staleness};
use crate::project::{Project, address};

pub struct SetOptions {
    pub members: Vec<String>,
    pub class: Option<String>,
    pub group: Option<String>,
    pub conditions: Vec<String>,
}

#[derive(serde::Serialize)]
pub struct NamedSet {
    pub name: String,
    /// Each as an address and a title.
    pub members: Vec<(String, String)>,
}

pub fn define(project: &Project, name: &str, options: &SetOptions) -> Result<NamedSet> {
    if name.is_empty()
        || !name
            .chars()
            .all(|c| c.is_alphanumeric() || "-_. ".contains(c))
    {
        return Err(Error::invalid(
            format!("`{name}` cannot be the name of a set"),
            "Use letters, digits, spaces, `-`, `_` and `.`.",
        ));
    }
    if let Some(wrong) = options
        .conditions
        .iter()
        .find(|condition| !condition.contains('='))
    {
        return Err(Error::invalid(
            format!("the condition `{wrong}` has no value"),
            "Write it like `--where LoadBearing=true`.",
        ));
    }
    let judge = staleness::working_judge(project)?;
    let places = options
        .members
        .iter()
        .map(|typed| {
            judge
                .view
                .place(&address::existing(project, judge.tip, typed)?.subject())
        })
        .collect::<Result<_>>()?;
    let set = SetDefinition {
        places,
        class: options.class.clone(),
        group: options.group.clone(),
        conditions: options.conditions.clone(),
    };
    let files = set
        .places
        .iter()
        .filter_map(|place| judge.view.file(place.subject.file));
    let documents: Vec<_> = files
        .filter(|_| set.has_tests())
        .map(|file| project.history.document(file))
        .collect::<Result<_>>()?;
    set.check(
        &documents
            .iter()
            .map(|document| document.model())
            .collect::<Vec<_>>(),
    )
    .map_err(|cause| {
        Error::invalid(
            cause,
            "Correct the name. `tenon objects FILE` lists what a model has.",
        )
    })?;
    let mut ledger = judge.view.ledger.clone();
    let report = named_set(&judge.view, name, &set)?;
    ledger.define_set(name, &set);
    binding::save_ledger(project, &ledger).map(|()| report)
}

pub fn remove(project: &Project, name: &str) -> Result<()> {
    let mut ledger = staleness::working_judge(project)?.view.ledger;
    ledger
        .set(name)
        .ok_or_else(|| binding::no_such_set(&ledger, name))?;
    if !ledger.remove_set(name) {
        return Err(Error::refused(
            format!("something still rests on the set {name}"),
            "Run `tenon bind` to see what, and unbind it first.",
        ));
    }
    binding::save_ledger(project, &ledger)
}

pub fn list(project: &Project, name: Option<&str>) -> Result<Vec<NamedSet>> {
    let view = staleness::working_judge(project)?.view;
    let names = name.map_or_else(|| view.ledger.set_names().collect(), |name| vec![name]);
    names
        .into_iter()
        .map(|name| {
            named_set(
                &view,
                name,
                &view
                    .ledger
                    .set(name)
                    .ok_or_else(|| binding::no_such_set(&view.ledger, name))?,
            )
        })
        .collect()
}

fn named_set(view: &View, name: &str, set: &SetDefinition) -> Result<NamedSet> {
    let members = view
        .members(set)?
        .into_iter()
        .map(|subject: Subject| view.names(&view.place(&subject)?));
    let mut members: Vec<(String, String)> = members.collect::<Result<_>>()?;
    members.sort_by(|a, b| a.1.cmp(&b.1));
    Ok(NamedSet {
        name: name.to_owned(),
        members,
    })
}
