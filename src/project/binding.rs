//! The commands that edit the ledger. They see the working files, so that one commit can hold an edit and its binding.

use super::Project;
use super::address::Address;
use crate::bindings::{
    Binding, Finding, Freeze, Judge, Ledger, Pins, SetDefinition, Source, Standing, View,
};
use crate::diff::feature_label;
use crate::error::{Error, Result, suggestion};
use crate::formats::{Format, ledger};
use crate::history::{Draft, Subject};
use crate::model::{Set, split_property};
use crate::store::Id;
use crate::text::{quoted, some_of};

pub struct BindOptions {
    pub dependent: String,
    pub sources: Vec<String>,
    pub watch: Vec<String>,
    /// The command that rebuilds the dependent. An empty one removes it.
    pub command: Option<String>,
}

pub struct SetOptions {
    pub members: Vec<String>,
    pub class: Option<String>,
    pub group: Option<String>,
    pub conditions: Vec<String>,
}

/// A binding that a command dealt with.
#[derive(serde::Serialize)]
pub struct Entered {
    pub dependent: String,
    pub source: String,
    pub dependent_title: String,
    pub source_title: String,
}

#[derive(serde::Serialize)]
pub struct NamedSet {
    pub name: String,
    /// Each as an address and a title.
    pub members: Vec<(String, String)>,
}

fn entered(view: &View, bindings: &[Binding]) -> Result<Vec<Entered>> {
    let entered = |binding: &Binding| {
        let ((dependent, dependent_title), (source, source_title)) = (
            view.names(&binding.dependent)?,
            view.source_names(&binding.source)?,
        );
        Ok(Entered {
            dependent,
            source,
            dependent_title,
            source_title,
        })
    };
    bindings.iter().map(entered).collect()
}

impl Project {
    fn save_ledger(&self, ledger: &Ledger) -> Result<()> {
        self.refuse_during_merge()?;
        let is_needless = ledger.0.objects().len() == 0
            && self.history.file_at(self.head()?, ledger::PATH)?.is_none();
        let mut transaction = self.transaction()?;
        transaction.set_file(
            ledger::PATH,
            (!is_needless).then(|| ledger.bytes()).as_deref(),
        )?;
        transaction.commit()
    }

    /// A file or an object that exists.
    pub(super) fn existing(&self, version: Id, typed: &str) -> Result<Address> {
        let address = self.address_from(Some(version), typed)?;
        if address
            .object
            .as_ref()
            .is_some_and(|object| !object.exists())
            || address.file.format == Format::Ledger
        {
            return Err(Error::new(
                format!("{typed} does not exist in that version"),
                "Name an earlier version in front, as in `HEAD~1:path#id`.",
            ));
        }
        Ok(address)
    }

    /// A set is written `@name`. The sign may be left out where no file has the name.
    fn source(&self, judge: &Judge, typed: &str) -> Result<(Source, Id)> {
        let name = typed.strip_prefix('@').unwrap_or(typed);
        match self.existing(judge.tip, typed) {
            Ok(address) => Ok((
                Source::One(
                    View::new(&self.history, &self.history.files(address.version)?)?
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

    pub fn bind(&self, options: &BindOptions) -> Result<Vec<Entered>> {
        let judge = self.judge(self.working_version()?.0, false)?;
        let (view, address) = (&judge.view, self.existing(judge.tip, &options.dependent)?);
        if address.version != judge.tip {
            return Err(Error::new(
                "an earlier version cannot be given a binding",
                "Name the dependent without a revision.",
            ));
        }
        let (dependent, mut ledger, mut made) = (
            view.place(&address.subject())?,
            view.ledger.clone(),
            Vec::new(),
        );
        for typed in &options.sources {
            let (source, version) = self.source(&judge, typed)?;
            let earlier = (version != judge.tip)
                .then(|| View::new(&self.history, &self.history.files(version)?))
                .transpose()?;
            let pins = earlier.as_ref().unwrap_or(view).pins(&source, &ledger)?;
            if pins
                .0
                .keys()
                .any(|subject| subject.overlaps(&dependent.subject))
            {
                return Err(Error::new(
                    format!(
                        "{} cannot rest on itself, which {typed} is or holds",
                        options.dependent
                    ),
                    "Name another source.",
                ));
            }
            let watch = options
                .watch
                .iter()
                .map(|typed| watched(view, &pins, typed))
                .collect::<Result<Vec<_>>>()?
                .concat();
            let mut binding = Binding {
                dependent: dependent.clone(),
                source,
                pins,
                watch,
                marked_version: None,
            };
            // Binding again changes what is watched. It must not hide that the dependent is obsolete.
            binding = ledger
                .counterpart(&binding)
                .map_or(binding.clone(), |known| Binding {
                    watch: binding.watch,
                    ..known
                });
            ledger.bind(&binding);
            made.push(binding);
        }
        if let Some(command) = &options.command {
            if address.object.is_some() {
                return Err(Error::new(
                    "a command rebuilds a whole file",
                    "Name the dependent without `#`.",
                ));
            }
            ledger.set_recipe(
                &dependent,
                Some(command.as_str()).filter(|command| !command.trim().is_empty()),
            );
        }
        self.save_ledger(&ledger)?;
        entered(view, &made)
    }

    /// The bindings of a dependent, or of all objects in a file. The dependent may be from an earlier version.
    fn bindings_of(
        &self,
        judge: &Judge,
        dependent: &str,
        sources: &[String],
    ) -> Result<Vec<Finding>> {
        let address = self.existing(judge.tip, dependent)?;
        let (subject, mut view) = (
            address.subject(),
            View::new(&self.history, &self.history.files(address.version)?)?,
        );
        if let Some(last) = view
            .version_of(&subject)?
            .map(|id| judge.last_with(&subject, id))
            .transpose()?
            .flatten()
            .filter(|&last| last != address.version)
        {
            view = View::new(&self.history, &self.history.files(last)?)?;
        }
        let mut bindings = view.bindings()?;
        bindings.retain(|binding| {
            let own = view.locate(&binding.dependent);
            own == subject || (subject.object.is_none() && own.file == subject.file)
        });
        let all = judge.findings(bindings, &view.ledger)?;
        if all.is_empty() {
            return Err(Error::new(
                format!("{dependent} rests on nothing"),
                "Run `tenon bind` to list the bindings, or to declare one.",
            ));
        }
        let mut chosen = Vec::new();
        for typed in sources {
            let named = self
                .address_from(Some(judge.tip), typed)
                .ok()
                .map(|address| address.subject());
            let is_named = |finding: &&Finding| match &finding.binding.source {
                Source::One(place) => {
                    named == Some(judge.view.locate(place))
                        || self.readings(typed).any(|path| path == finding.source)
                }
                Source::Set(name) => typed.strip_prefix('@').unwrap_or(typed) == name,
            };
            let count = chosen.len();
            chosen.extend(all.iter().filter(is_named).cloned());
            if chosen.len() == count {
                let known = some_of(all.iter().map(|finding| quoted(&finding.source)), 6);
                return Err(Error::new(
                    format!("{dependent} does not rest on {typed}"),
                    format!("It rests on {known}."),
                ));
            }
        }
        Ok(if sources.is_empty() { all } else { chosen })
    }

    pub fn bindings(&self) -> Result<Vec<Entered>> {
        let judge = self.judge(self.working_version()?.0, false)?;
        let mut all = entered(&judge.view, &judge.view.bindings()?)?;
        all.sort_by(|a, b| (&a.dependent, &a.source).cmp(&(&b.dependent, &b.source)));
        Ok(all)
    }

    pub fn unbind(&self, dependent: &str, sources: &[String]) -> Result<Vec<Entered>> {
        let judge = self.judge(self.working_version()?.0, false)?;
        let (mut ledger, found) = (
            judge.view.ledger.clone(),
            self.bindings_of(&judge, dependent, sources)?,
        );
        let declared: Vec<Binding> = found
            .into_iter()
            .filter(|finding| !finding.intrinsic)
            .map(|finding| finding.binding)
            .collect();
        if declared.is_empty() {
            return Err(Error::new(
                "the model itself states that binding",
                "Change the model, or run `tenon modernise` or `tenon freeze`.",
            ));
        }
        declared.iter().for_each(|binding| ledger.unbind(binding));
        for place in declared.iter().map(|binding| &binding.dependent) {
            if !ledger
                .bindings()
                .any(|other| other.dependent.subject == place.subject)
            {
                ledger.set_recipe(place, None);
            }
        }
        self.save_ledger(&ledger)?;
        entered(&judge.view, &declared)
    }

    pub fn modernise(&self, dependents: &[String], sources: &[String]) -> Result<Vec<Entered>> {
        let (version, draft) = self.working_version()?;
        let (judge, mut found) = (self.judge(version, false)?, Vec::new());
        for dependent in dependents {
            found.extend(self.bindings_of(&judge, dependent, sources)?);
        }
        if found.iter().any(|finding| {
            judge
                .view
                .ledger
                .counterpart(&finding.binding)
                .is_none_or(|known| known.pins != finding.binding.pins)
        }) {
            return Err(Error::new(
                "an earlier version cannot be modernised",
                "Name the dependent without a revision.",
            ));
        }
        self.modernise_findings(&judge, draft, found)
    }

    /// Dependents that are modernised together also move to each other's new versions.
    pub(super) fn modernise_findings(
        &self,
        judge: &Judge,
        draft: Draft,
        found: Vec<Finding>,
    ) -> Result<Vec<Entered>> {
        let mut ledger = judge.view.ledger.clone();
        let (mut due, mut current): (Vec<Finding>, Vec<Finding>) = found
            .into_iter()
            .partition(|finding| finding.standing != Standing::Current);
        let view = loop {
            for Finding {
                binding,
                intrinsic,
                source_removed,
                ..
            } in &due
            {
                ledger.unbind(binding);
                if !intrinsic && !source_removed {
                    ledger.bind(&Binding {
                        pins: Pins::default(),
                        ..binding.clone()
                    });
                }
            }
            let mut next = draft.clone();
            self.renew(&mut next, &ledger)?;
            let view = View::new(&self.history, &next.files)?;
            let moves = |finding: &mut Finding| {
                view.pins(&finding.binding.source, &ledger).ok()
                    != judge.view.pins(&finding.binding.source, &ledger).ok()
            };
            let count = due.len();
            due.extend(current.extract_if(.., moves));
            if due.len() == count {
                break view;
            }
        };
        for finding in due
            .iter()
            .filter(|finding| !finding.intrinsic && !finding.source_removed)
        {
            ledger.bind(&Binding {
                pins: view.pins(&finding.binding.source, &ledger)?,
                ..finding.binding.clone()
            });
        }
        self.save_ledger(&ledger)?;
        entered(
            &judge.view,
            &due.into_iter()
                .map(|finding| finding.binding)
                .collect::<Vec<_>>(),
        )
    }

    /// Without a reason, lifts the freezes.
    pub fn freeze(
        &self,
        dependent: &str,
        sources: &[String],
        reason: Option<&str>,
    ) -> Result<Vec<Entered>> {
        if reason.is_some_and(|reason| reason.trim().is_empty()) {
            return Err(Error::new(
                "the reason is empty",
                "Say why the work still holds with `--reason TEXT`.",
            ));
        }
        let judge = self.judge(self.working_version()?.0, false)?;
        let (mut ledger, mut found) = (
            judge.view.ledger.clone(),
            self.bindings_of(&judge, dependent, sources)?,
        );
        found.retain(|finding| {
            if reason.is_some() {
                finding.standing != Standing::Current
            } else {
                finding.freeze.is_some()
            }
        });
        if found.is_empty() {
            let cause = format!(
                "{dependent} is not {}",
                if reason.is_some() {
                    "obsolete, so there is nothing to freeze"
                } else {
                    "frozen"
                }
            );
            return Err(Error::new(cause, "Run `tenon stale` to see what is."));
        }
        let bindings: Vec<Binding> = found.into_iter().map(|finding| finding.binding).collect();
        for binding in &bindings {
            match reason {
                Some(reason) => ledger.freeze(
                    binding,
                    &Freeze {
                        reason: reason.to_owned(),
                        until: judge.view.pins(&binding.source, &ledger)?,
                    },
                ),
                None => ledger.thaw(binding),
            }
        }
        self.save_ledger(&ledger)?;
        entered(&judge.view, &bindings)
    }

    pub fn define_set(&self, name: &str, options: &SetOptions) -> Result<NamedSet> {
        if name.is_empty()
            || !name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_. ".contains(c))
        {
            return Err(Error::new(
                format!("`{name}` cannot be the name of a set"),
                "Use letters, digits, spaces, `-`, `_` and `.`.",
            ));
        }
        if let Some(wrong) = options
            .conditions
            .iter()
            .find(|condition| !condition.contains('='))
        {
            return Err(Error::new(
                format!("the condition `{wrong}` has no value"),
                "Write it like `--where LoadBearing=true`.",
            ));
        }
        let judge = self.judge(self.working_version()?.0, false)?;
        let places = options
            .members
            .iter()
            .map(|typed| {
                judge
                    .view
                    .place(&self.existing(judge.tip, typed)?.subject())
            })
            .collect::<Result<_>>()?;
        let set = SetDefinition {
            places,
            class: options.class.clone(),
            group: options.group.clone(),
            conditions: options.conditions.clone(),
        };
        let (mut ledger, report) = (
            judge.view.ledger.clone(),
            named_set(&judge.view, name, &set)?,
        );
        ledger.define_set(name, &set);
        self.save_ledger(&ledger).map(|()| report)
    }

    pub fn remove_set(&self, name: &str) -> Result<()> {
        let mut ledger = self.judge(self.working_version()?.0, false)?.view.ledger;
        ledger.set(name).ok_or_else(|| no_such_set(&ledger, name))?;
        if !ledger.remove_set(name) {
            return Err(Error::new(
                format!("something still rests on the set {name}"),
                "Run `tenon bind` to see what, and unbind it first.",
            ));
        }
        self.save_ledger(&ledger)
    }

    pub fn sets(&self, name: Option<&str>) -> Result<Vec<NamedSet>> {
        let view = self.judge(self.working_version()?.0, false)?.view;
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
                        .ok_or_else(|| no_such_set(&view.ledger, name))?,
                )
            })
            .collect()
    }
}

fn no_such_set(ledger: &Ledger, name: &str) -> Error {
    Error::new(
        format!(
            "there is no set `{name}`{}",
            suggestion(name, ledger.set_names())
        ),
        "Run `tenon set` to list the sets, or to define one.",
    )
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

/// The features or property sets that a typed name means. A name that the source's model lacks would never fire.
fn watched(view: &View, pins: &Pins, typed: &str) -> Result<Vec<String>> {
    let mut known: Set<String> = Set::default();
    for file in pins
        .0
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
    let typed = typed.trim_end_matches(".*");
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
    // A property that is spelled out may be one that is yet to come.
    meant.extend(
        (meant.is_empty() && split_property(typed).is_some_and(|(set, _)| known.contains(set)))
            .then(|| typed.to_owned()),
    );
    if meant.is_empty() {
        let labels: Vec<String> = known.iter().map(|name| feature_label(name)).collect();
        let near = suggestion(typed, known.iter().chain(&labels).map(String::as_str));
        return Err(Error::new(
            format!("nothing in the source's file has a feature `{typed}`{near}"),
            "Watch geometry, placement, an attribute, a property or a property set.",
        ));
    }
    Ok(meant)
}
