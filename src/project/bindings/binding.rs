//! Declaring and removing bindings. This sees the working files, so that one commit can hold an
//! edit and its binding.

use std::collections::{BTreeMap, BTreeSet};

use crate::bindings::{
    Binding, Finding, Judge, Ledger, NamedSubject, Pins, Source, View, is_watched,
};
use crate::diff::feature_label;
use crate::error::{Error, Result, suggestion};
use crate::formats::ledger;
use crate::history::{FileId, History, Subject, VersionDraft};
use crate::model::{Model, Poid, Set, split_property};
use crate::operations::TYPE;
use crate::operations::drawing::SHAPE;

use crate::project::bindings::staleness;
use crate::project::{Project, address, merge_state};
use crate::store::Id;
use crate::text::{quoted, some_of};

pub struct BindOptions {
    pub dependent: String,
    pub sources: Vec<String>,
    pub watch: Vec<String>,
    /// The command that rebuilds the dependent. An empty one removes it.
    pub command: Option<String>,
}

/// A binding that a command dealt with.
#[derive(serde::Serialize)]
pub struct Entered {
    pub dependent: String,
    pub source: String,
    pub dependent_title: String,
    pub source_title: String,
}

pub(super) fn entered(view: &View, bindings: &[Binding]) -> Result<Vec<Entered>> {
    let entered = |binding: &Binding| {
        let (dependent, dependent_title) = view.names(&binding.dependent)?;
        let (source, source_title) = view.source_names(&binding.source)?;
        Ok(Entered {
            dependent,
            source,
            dependent_title,
            source_title,
        })
    };
    bindings.iter().map(entered).collect()
}

pub fn save_ledger(project: &Project, ledger: &Ledger) -> Result<()> {
    merge_state::refuse_during_merge(project)?;
    let is_needless = ledger.0.objects().len() == 0
        && project
            .history
            .file_at(project.head()?, ledger::PATH)?
            .is_none();
    let mut transaction = project.transaction("change of bindings")?;
    transaction.set_file(
        ledger::PATH,
        (!is_needless).then(|| ledger.bytes()).as_deref(),
    )?;
    transaction.commit()
}

/// A set is written `@name`. The sign may be left out where no file has the name.
fn source(project: &Project, judge: &Judge, typed: &str) -> Result<(Source, Id)> {
    let name = typed.strip_prefix('@').unwrap_or(typed);
    match address::existing(project, judge.tip, typed) {
        Ok(address) => Ok((
            Source::One(
                View::new(&project.history, &project.history.files(address.version)?)?
                    .place(&address.subject())?,
            ),
            address.version,
        )),
        Err(_) if judge.view.ledger.set(name).is_some() => {
            Ok((Source::Set(name.to_owned()), judge.tip))
        }
        Err(_) if typed.starts_with('@') => Err(no_such_set(&judge.view.ledger, name)),
        Err(error) => Err(error),
    }
}

pub fn bind(project: &Project, options: &BindOptions) -> Result<Vec<Entered>> {
    let judge = staleness::working_judge(project)?;
    let view = &judge.view;
    let address = address::existing(project, judge.tip, &options.dependent)?;
    if address.version != judge.tip {
        return Err(Error::invalid(
            "an earlier version cannot be given a binding",
            "Name the dependent without a revision.",
        ));
    }
    let dependent = view.place(&address.subject())?;
    let mut ledger = view.ledger.clone();
    let mut made = Vec::new();
    for typed in &options.sources {
        let (source, version) = source(project, &judge, typed)?;
        let earlier = (version != judge.tip)
            .then(|| View::new(&project.history, &project.history.files(version)?))
            .transpose()?;
        let pins = earlier
            .as_ref()
            .unwrap_or(view)
            .sighted_pins(&source, &ledger)?;
        if pins
            .versions
            .keys()
            .any(|subject| subject.overlaps(&dependent.subject))
        {
            return Err(Error::invalid(
                format!(
                    "{} cannot rest on itself, which {typed} is or holds",
                    options.dependent
                ),
                "Name another source.",
            ));
        }
        let mut watch = options
            .watch
            .iter()
            .map(|typed| watched(view, &pins, typed))
            .collect::<Result<Vec<_>>>()?
            .concat();
        let mut sources = Vec::new();
        for template in inherited_from(earlier.as_ref().unwrap_or(view), &pins, &watch)? {
            let source = Source::One(template);
            sources.push((
                earlier
                    .as_ref()
                    .unwrap_or(view)
                    .sighted_pins(&source, &ledger)?,
                source,
                watch.clone(),
            ));
        }
        // The object may also get another type.
        if !sources.is_empty() && !watch.iter().any(|name| name == TYPE) {
            watch.push(TYPE.to_owned());
        }
        for (pins, source, watch) in [(pins, source, watch)].into_iter().chain(sources) {
            let mut binding = Binding {
                dependent: dependent.clone(),
                source,
                pins,
                watch,
                marked_version: None,
            };
            // Binding again changes what is watched. It must not hide that the dependent is
            // obsolete.
            binding = ledger
                .counterpart(&binding)
                .map_or(binding.clone(), |known| Binding {
                    watch: binding.watch,
                    ..known
                });
            ledger.bind(&binding);
            made.push(binding);
        }
    }
    if let Some(command) = &options.command {
        if address.object.is_some() {
            return Err(Error::invalid(
                "a command rebuilds a whole file",
                "Name the dependent without `#`.",
            ));
        }
        ledger.set_recipe(
            &dependent,
            Some(command.as_str()).filter(|command| !command.trim().is_empty()),
        );
    }
    save_ledger(project, &ledger)?;
    entered(view, &made)
}

/// The bindings of a dependent, or of all objects in a file. The dependent may be from an
/// earlier version.
pub fn bindings_of(
    project: &Project,
    judge: &Judge,
    dependent: &str,
    sources: &[String],
) -> Result<Vec<Finding>> {
    let address = address::existing(project, judge.tip, dependent)?;
    let subject = address.subject();
    let mut view = View::new(&project.history, &project.history.files(address.version)?)?;
    if let Some(last) = view
        .version_of(&subject)?
        .map(|id| judge.last_with(&subject, id))
        .transpose()?
        .flatten()
        .filter(|&last| last != address.version)
    {
        view = View::new(&project.history, &project.history.files(last)?)?;
    }
    let mut bindings = view.bindings()?;
    bindings.retain(|binding| {
        let own = view.locate(&binding.dependent);
        own == subject || (subject.object.is_none() && own.file == subject.file)
    });
    let all = judge.findings(bindings, &view.ledger)?;
    if all.is_empty() {
        return Err(Error::not_found(
            format!("{dependent} rests on nothing"),
            "Run `tenon bind` to list the bindings, or to declare one.",
        ));
    }
    let mut chosen = Vec::new();
    for typed in sources {
        let named = address::find_from(project, Some(judge.tip), typed)
            .ok()
            .map(|address| address.subject());
        let is_named = |finding: &&Finding| match &finding.binding.source {
            Source::One(place) => {
                named == Some(judge.view.locate(place))
                    || project.readings(typed).any(|path| path == finding.source)
            }
            Source::Set(name) => typed.strip_prefix('@').unwrap_or(typed) == name,
        };
        let count = chosen.len();
        chosen.extend(all.iter().filter(is_named).cloned());
        if chosen.len() == count {
            let known = some_of(all.iter().map(|finding| quoted(&finding.source)), 6);
            return Err(Error::not_found(
                format!("{dependent} does not rest on {typed}"),
                format!("It rests on {known}."),
            ));
        }
    }
    Ok(if sources.is_empty() { all } else { chosen })
}

pub fn list(project: &Project) -> Result<Vec<Entered>> {
    let judge = staleness::working_judge(project)?;
    let mut all = entered(&judge.view, &judge.view.bindings()?)?;
    all.sort_by(|a, b| (&a.dependent, &a.source).cmp(&(&b.dependent, &b.source)));
    Ok(all)
}

/// The bindings of files that one version has and its successor lacks.
pub fn orphaned(history: &History, draft: &VersionDraft) -> Result<Vec<Entered>> {
    if !draft.files.contains_key(ledger::PATH)
        || draft
            .changes
            .keys()
            .all(|path| draft.files.contains_key(path))
    {
        return Ok(Vec::new());
    }
    let before = View::new(history, &history.files(draft.origin)?)?;
    let now = View::new(history, &draft.files)?;
    let mut bindings = before.bindings()?;
    bindings.retain(|binding| {
        binding.marked_version.is_none() && now.file(now.locate(&binding.dependent).file).is_none()
    });
    entered(&before, &bindings)
}

pub fn unbind(project: &Project, dependent: &str, sources: &[String]) -> Result<Vec<Entered>> {
    let judge = staleness::working_judge(project)?;
    let mut ledger = judge.view.ledger.clone();
    let found = bindings_of(project, &judge, dependent, sources)?;
    let declared: Vec<Binding> = found
        .into_iter()
        .filter(|finding| !finding.intrinsic)
        .map(|finding| finding.binding)
        .collect();
    if declared.is_empty() {
        return Err(Error::refused(
            "the model itself states that binding",
            "Change the model, or run `tenon modernise` or `tenon freeze`.",
        ));
    }
    for binding in declared.iter() {
        ledger.unbind(binding);
    }
    for place in declared.iter().map(|binding| &binding.dependent) {
        if !ledger
            .bindings()
            .any(|other| other.dependent.subject == place.subject)
        {
            ledger.set_recipe(place, None);
        }
    }
    save_ledger(project, &ledger)?;
    entered(&judge.view, &declared)
}

/// The types from which the pinned objects inherit a watched property. A change there gives the
/// object no new version.
fn inherited_from(view: &View, pins: &Pins, watch: &[String]) -> Result<Vec<NamedSubject>> {
    if watch.is_empty() {
        return Ok(Vec::new());
    }
    let mut wanted: BTreeMap<FileId, Set<Poid>> = BTreeMap::new();
    for subject in pins.versions.keys() {
        let (Some(file), Some(version)) = (view.file(subject.file), view.object(subject)?) else {
            continue;
        };
        let document = view.history.document(file)?;
        if let Some(key) = watched_type(document.model(), version.key(), watch) {
            wanted.entry(file.id).or_default().insert(key.clone());
        }
    }
    let mut types = BTreeSet::new();
    for (file, keys) in wanted
        .iter()
        .filter_map(|(&id, keys)| Some((view.file(id)?, keys)))
    {
        for version in view
            .objects(file)?
            .existing()
            .filter(|version| keys.contains(version.key()))
        {
            types.insert(Subject {
                file: file.id,
                object: Some(version.poid.clone()),
            });
        }
    }
    types.iter().map(|subject| view.place(subject)).collect()
}

/// The key of an object's type, if the object inherits a watched property from it.
fn watched_type<'m>(model: &'m Model, key: &Poid, watch: &[String]) -> Option<&'m Poid> {
    let object = model.get(key)?;
    let template = model.get(object.get(TYPE)?.as_object()?)?;
    let is_inherited = |name: &str| {
        split_property(name).is_some() && is_watched(watch, name) && object.get(name).is_none()
    };
    template
        .features()
        .iter()
        .any(|(name, _)| is_inherited(name))
        .then_some(&template.key)
}

/// The features or property sets that a typed name means. A name that the source's model lacks is
/// refused, since it could never make anything obsolete.
fn watched(view: &View, pins: &Pins, typed: &str) -> Result<Vec<String>> {
    let mut known: Set<String> = Set::default();
    for file in pins
        .versions
        .keys()
        .map(|subject| subject.file)
        .collect::<Set<_>>()
        .into_iter()
        .filter_map(|id| view.file(id))
    {
        let document = view.history.document(file)?;
        let names: Set<&str> = document
            .model()
            .objects()
            .flat_map(|object| object.features())
            .map(|(name, _)| &**name)
            .collect();
        known.extend(
            names
                .iter()
                .flat_map(|&name| [Some(name), split_property(name).map(|(set, _)| set)])
                .flatten()
                .map(str::to_owned),
        );
    }
    // An entity's place is part of its geometry.
    let is_place = typed.eq_ignore_ascii_case("placement") && known.contains(SHAPE);
    let typed = if is_place {
        SHAPE
    } else {
        typed.trim_end_matches(".*")
    };
    let mut meant: Vec<String> = known
        .iter()
        .filter(|name| {
            if known.contains(typed) {
                *name == typed
            } else {
                feature_label(name).eq_ignore_ascii_case(typed)
            }
        })
        .cloned()
        .collect();
    meant.sort();
    // A property that is named with its set may be added later.
    if meant.is_empty() && split_property(typed).is_some_and(|(set, _)| known.contains(set)) {
        meant.push(typed.to_owned());
    }
    if meant.is_empty() {
        let labels: Vec<String> = known.iter().map(|name| feature_label(name)).collect();
        let near = suggestion(typed, known.iter().chain(&labels).map(String::as_str));
        return Err(Error::not_found(
            format!("nothing in the source's file has a feature `{typed}`{near}"),
            "Watch geometry, placement, an attribute, a property or a property set.",
        ));
    }
    Ok(meant)
}

pub(super) fn no_such_set(ledger: &Ledger, name: &str) -> Error {
    Error::not_found(
        format!(
            "there is no set `{name}`{}",
            suggestion(name, ledger.set_names())
        ),
        "Run `tenon set` to list the sets, or to define one.",
    )
}
