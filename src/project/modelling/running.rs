//! A model that is open for a program or a prompt.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::formats::{CodePage, Document, Format, Reading};
use crate::history::FileHash;
use crate::language::{Source, Statement};
use crate::merge::Warning;
use crate::operations::{Editor, constraints, renamed, saved_ids};
use crate::program::{Console, Interpreter};
use crate::project::modelling::configuring::Configuring;
use crate::project::working::journal;
use crate::project::{Access, Project, root_of};
use crate::store::disk;

pub struct OpenModel {
    path: PathBuf,
    format: Format,
    reading: Reading,
    /// Of the bytes on the disk, if there are any.
    hash: Option<FileHash>,
    document: Arc<dyn Document>,
    pub editor: Editor,
    pub interpreter: Interpreter,
}

#[derive(serde::Serialize)]
pub struct Saved {
    pub operations: usize,
    pub created: bool,
    pub warnings: Vec<Warning>,
}

#[derive(serde::Serialize)]
pub struct Solved {
    pub restored: usize,
    /// Constraints on points that are gone.
    pub dropped: usize,
    pub degrees_of_freedom: usize,
}

/// Where a file is or will be, behind any links.
fn real(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| {
        Some(
            disk::parent(path)
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    })
}

fn project_root(path: &Path) -> Option<PathBuf> {
    root_of(&real(path)?).map(Path::to_owned)
}

/// The page that the model's project names for it.
fn code_page(path: &Path) -> Result<Option<CodePage>> {
    let Some((root, path)) = project_root(path).zip(real(path)) else {
        return Ok(None);
    };
    let inside = path.strip_prefix(&root).unwrap_or(&path);
    crate::project::config::code_page(&root, &inside.to_string_lossy().replace('\\', "/"))
}

impl OpenModel {
    /// Imports come from `program_folder`, or from the model's project.
    pub fn open(path: &Path, program_folder: &Path) -> Result<Self> {
        let format = Format::of_name(&path.to_string_lossy());
        if !format.is_model() {
            return Err(Error::invalid(
                format!("{} is not a model", path.display()),
                "Name an .ifc, .dxf or .poml file.",
            ));
        }
        let bytes = disk::read_if_present(path)?;
        let hash = bytes.as_deref().map(FileHash::of);
        let bytes = bytes
            .filter(|bytes| !bytes.is_empty())
            .or_else(|| format.blank())
            .ok_or_else(|| {
                Error::not_found(
                    format!("there is no model {}", path.display()),
                    "Check the path. Only a .dxf or .poml model can start from nothing.",
                )
            })?;
        let bytes = Arc::new(bytes);
        let reading = format.reading_of(&bytes, code_page(path)?);
        let document = format
            .read_as(bytes, reading)
            .map_err(|error| error.within(path.display()))?;
        Ok(Self {
            interpreter: Interpreter::new(
                [program_folder.to_owned()]
                    .into_iter()
                    .chain(project_root(path))
                    .collect(),
            ),
            editor: Editor::new(document.model().clone()),
            path: path.to_owned(),
            format,
            reading,
            hash,
            document,
        })
    }

    /// Runs a text wholly or not at all.
    pub fn run(&mut self, source: Source, console: &mut dyn Console) -> Result<()> {
        let depth = self.editor.depth();
        let folder = disk::parent(&self.path).to_owned();
        let root = project_root(&self.path).unwrap_or(folder.clone());
        let outcome = self.interpreter.run(
            source,
            &mut Configuring {
                editor: &mut self.editor,
                folder,
                root,
            },
            console,
        );
        let outcome = outcome.and_then(|()| {
            self.editor
                .settled()
                .map(drop)
                .map_err(|fault| self.interpreter.error_at(fault))
        });
        outcome.inspect_err(|_| self.editor.rewind(depth))
    }

    /// Restores the constraints, and saves.
    pub fn solve(mut self) -> Result<Solved> {
        let path = self.path.display().to_string();
        if self.hash.is_none() {
            return Err(Error::not_found(
                format!("there is no model {path}"),
                "Check the path.",
            ));
        }
        let before = constraints::survey(self.editor.model()).unwrap_or_default();
        if !before.broken.is_empty() {
            let outcome = self.editor.operate(
                &Statement::new(constraints::SOLVE, Vec::new()),
                &mut |_, _| Err(String::new()),
            );
            outcome.map_err(|cause| {
                Error::refused(cause, "Remove or change one of those constraints.").within(&path)
            })?;
            self.save()?;
        }
        let after = constraints::survey(self.editor.model()).unwrap_or_default();
        let dropped = before.constraints - after.constraints;
        Ok(Solved {
            restored: before.broken.len() - dropped,
            dropped,
            degrees_of_freedom: after.degrees_of_freedom,
        })
    }

    /// Writes the model and, in a project, its journal. Both change or neither does.
    pub fn save(&mut self) -> Result<Saved> {
        let mut steps = self.editor.recorded();
        let saved = Saved {
            operations: steps
                .iter()
                .filter(|each| !crate::operations::is_setting(each))
                .count(),
            created: false,
            warnings: Vec::new(),
        };
        if saved.operations == 0 {
            return Ok(saved);
        }
        let model = self
            .editor
            .settled()
            .map_err(|fault| self.interpreter.error_at(fault))?;
        let checked = self
            .document
            .write_checked_steps(&model, &steps)
            .map_err(|error| error.within(self.path.display()))?;
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let warnings = Warning::all(&name, &checked.concerns, &model);
        let bytes = Arc::new(checked.bytes);
        let written = self.format.read_as(bytes.clone(), self.reading)?;
        steps = renamed(
            &steps,
            &saved_ids(self.document.model(), &model, written.model()),
        );
        let project = project_root(&self.path)
            .map(|root| Project::open(&root, Access::Write))
            .transpose()?;
        let target = real(&self.path).unwrap_or(self.path.clone());
        let mut transaction = project
            .as_ref()
            .map(|project| project.transaction(format!("program on {}", self.path.display())))
            .transpose()?;
        for transaction in transaction.iter_mut() {
            transaction.watch(&target);
        }
        if disk::read_if_present(&self.path)?
            .as_deref()
            .map(FileHash::of)
            != self.hash
        {
            let cause = format!(
                "another program has saved {} meanwhile",
                self.path.display()
            );
            return Err(Error::busy(
                cause,
                "Run the operations again, on the model as it is now.",
            ));
        }
        match project.as_ref().zip(transaction) {
            Some((project, mut transaction)) => {
                let path = project.path_of(&target)?;
                transaction.set_file(&path, Some(&bytes))?;
                if written.steps().is_none() {
                    journal::extend(project, &mut transaction, &path, &steps)?;
                }
                transaction.commit()?;
            }
            None => disk::replace(&self.path, &bytes)?,
        }
        let created = self.hash.replace(FileHash::of(&bytes)).is_none();
        self.editor = self.editor.continued(written.model().clone());
        self.document = written;
        Ok(Saved {
            created,
            warnings,
            ..saved
        })
    }
}
