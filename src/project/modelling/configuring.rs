//! Configurations in a project: their catalogues, their bindings to those, and their bills of
//! materials.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::bindings::{Binding, Ledger, Pins, Source, View};
use crate::error::{Error, IoContext, Result};
use crate::formats::{Format, read_operations};
use crate::history::{History, Paths, StoredFile, Subject};
use crate::language::Statement;
use crate::model::{Comparer, Delta, Model, Object, Set, Value};
use crate::operations::product::{self, BillRow, PART, PROTOTYPE, TYPE, USE_CATALOGUE};
use crate::operations::{Answer, Ask, Editor, infer};
use crate::program::Target;
use crate::project::Project;
use crate::project::address::{self, object_in, splits};
use crate::project::working::{folder, snapshot};
use crate::text::some_of;

/// An editor that can also read a catalogue.
pub struct Configuring<'a> {
    pub editor: &'a mut Editor,
    /// The model's folder.
    pub folder: PathBuf,
    /// A catalogue must lie within this one.
    pub root: PathBuf,
}

impl Configuring<'_> {
    fn catalogue(&self, typed: &str) -> Result<Model> {
        let real = |path: &Path| path.canonicalize().at("read", path);
        let path = real(&self.folder.join(typed))?;
        if !(path.starts_with(real(&self.root)?)
            && path.is_file()
            && Path::new(typed).is_relative())
        {
            return Err(Error::not_found(
                "a catalogue must be a file of the project, named from the model's folder",
                "",
            ));
        }
        let document =
            read_operations(Arc::new(folder::read(&path)?)).map_err(|error| error.within(typed))?;
        Ok(document.model().clone())
    }
}

impl Target for Configuring<'_> {
    fn operate(&mut self, statement: &Statement, ask: Ask) -> Result<Answer, String> {
        let (USE_CATALOGUE, [Value::Text(path)]) =
            (statement.name.as_str(), &statement.arguments[..])
        else {
            return self.editor.operate(statement, ask);
        };
        let path = path.replace('\\', "/");
        let model = self.editor.model().clone();
        let target = product::with_catalogue(
            &model,
            &self
                .catalogue(&path)
                .map_err(|error| error.cause().to_owned())?,
            &path,
        )?;
        for step in infer(&model, &Delta::between(&model, &target), &target) {
            self.editor.operate(
                &Statement {
                    place: statement.place,
                    ..step
                },
                ask,
            )?;
        }
        Ok(Answer::default())
    }
}

pub fn bill(model: &Model, path: &str, part: Option<&str>) -> Result<Vec<BillRow>> {
    let parts = model.objects().filter(|object| object.class() == PART);
    let rows = product::bill(
        model,
        part.map(|typed| object_in(model, parts, typed, path))
            .transpose()?,
    );
    if rows.is_empty() {
        Err(Error::not_found(
            format!("{path} has no parts"),
            "Name a .poml model that was built with `addpart`.",
        ))
    } else {
        Ok(rows)
    }
}

pub fn project_bill(project: &Project, typed: Option<&str>) -> Result<Vec<BillRow>> {
    let version = snapshot::working_id(project)?;
    if let Some(typed) = typed {
        let (file, part) = splits(typed).last().unwrap_or((typed, None));
        let file = address::find_from(project, Some(version), file)?.file;
        return bill(project.history.document(&file)?.model(), &file.path, part);
    }
    let mut found = Vec::new();
    for file in poml_files(&project.history, &project.history.files(version)?)? {
        found.extend(
            bill(project.history.document(&file)?.model(), &file.path, None)
                .map(|rows| (file.path, rows)),
        );
    }
    match found.len() {
        0 => Err(Error::not_found(
            "the project has no configuration",
            "Build one in a .poml model with `addpart`.",
        )),
        1 => Ok(found.remove(0).1),
        _ => Err(Error::invalid(
            format!(
                "there are configurations in {}",
                some_of(found.iter().map(|each| &each.0), 8)
            ),
            "Name one of them.",
        )),
    }
}

fn poml_files(history: &History, files: &Paths) -> Result<Vec<StoredFile>> {
    let named = files
        .iter()
        .filter(|(path, _)| Format::of_name(path).holds_operations());
    let files = named
        .map(|(path, &tree)| history.file(path, tree))
        .collect::<Result<Vec<_>>>()?;
    Ok(files
        .into_iter()
        .filter(|file| file.format.holds_operations())
        .collect())
}

/// Binds each configuration among the `due` files to exactly the types and prototypes that it uses.
/// Returns the new ledger, or `None` if nothing changes.
pub fn configuration_bindings(
    project: &Project,
    files: &Paths,
    due: &Paths,
) -> Result<Option<Ledger>> {
    let mut configurations = Vec::new();
    for file in poml_files(
        &project.history,
        &files
            .iter()
            .filter(|file| due.contains_key(file.0))
            .map(|(path, &tree)| (path.clone(), tree))
            .collect(),
    )? {
        let document = project.history.document(&file)?;
        if document
            .model()
            .objects()
            .any(|object| object.class() == PART)
        {
            configurations.push((file, document));
        }
    }
    if configurations.is_empty() {
        return Ok(None);
    }
    let view = View::new(&project.history, files)?;
    let mut ledger = view.ledger.clone();
    for (file, document) in &configurations {
        for (root, entries) in product::sources_of(document.model()) {
            let Some(dependent) = subject_of(&view, file, root)? else {
                continue;
            };
            let mut wanted = Set::default();
            for entry in entries {
                if let Some(binding) = binding_to(project, &view, files, file, &dependent, entry)? {
                    wanted.insert(binding.id());
                    if ledger.counterpart(&binding).is_none() {
                        ledger.bind(&binding);
                    }
                }
            }
            for binding in view.ledger.bindings().filter(|binding| {
                binding.dependent.subject == dependent && !wanted.contains(&binding.id())
            }) {
                let Source::One(place) = &binding.source else {
                    continue;
                };
                // One that is still in use stays, even if its catalogue has lost it.
                let is_used = place
                    .subject
                    .object
                    .as_ref()
                    .is_some_and(|id| product::uses(document.model(), root, id));
                if !is_used
                    && view
                        .object(&view.locate(place))?
                        .is_some_and(|source| [TYPE, PROTOTYPE].contains(&&*source.class))
                {
                    ledger.unbind(&binding);
                }
            }
        }
    }
    Ok((ledger.bytes() != view.ledger.bytes()).then_some(ledger))
}

/// A copy that differs from its catalogue is pinned to nothing, which makes the configuration
/// obsolete at once.
fn binding_to(
    project: &Project,
    view: &View,
    files: &Paths,
    own: &StoredFile,
    dependent: &Subject,
    entry: &Object,
) -> Result<Option<Binding>> {
    let mut home = own.clone();
    let mut is_current = true;
    if let Some((typed, original)) = product::origin_of(entry) {
        let path = project
            .path_of(&project.root.join(&own.path).with_file_name(typed))
            .unwrap_or_default();
        let Some(&tree) = files.get(&path) else {
            return Ok(None);
        };
        home = project.history.file(&path, tree)?;
        let catalogue = project.history.document(&home)?;
        is_current = catalogue.model().get(&entry.id).is_some_and(|now| {
            Comparer::new(&catalogue.model().domain)
                .differing(now, &original)
                .is_empty()
        });
    }
    let Some(subject) = subject_of(view, &home, entry)? else {
        return Ok(None);
    };
    let source = Source::One(view.place(&subject)?);
    let pins = if is_current {
        view.sighted_pins(&source, &view.ledger)?
    } else {
        Pins::default()
    };
    Ok(Some(Binding {
        dependent: view.place(dependent)?,
        source,
        pins,
        watch: Vec::new(),
        marked_version: None,
    }))
}

fn subject_of(view: &View, file: &StoredFile, object: &Object) -> Result<Option<Subject>> {
    let poid = view
        .objects(file)?
        .existing()
        .find(|version| *version.key() == object.key)
        .map(|version| version.poid.clone());
    Ok(poid.map(|poid| Subject {
        file: file.id,
        object: Some(poid),
    }))
}
