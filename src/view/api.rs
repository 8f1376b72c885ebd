//! What the page can ask of a project. It calls what the command line calls.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::ChangeReport;
use super::report::Marks;
use super::scene::Scene;
use crate::error::{Error, Result};
use crate::history::Author;
use crate::language::{Source, Statement, brief};
use crate::model::{Poid, Sides};
use crate::operations::{self, is_setting, operands};
use crate::program::{Console, Interpreter, Question};
use crate::project::address::Selection;
use crate::project::everyday::branches;
use crate::project::handover::approving;
use crate::project::merge::merging::MergeOptions;
use crate::project::merge::replaying::{self, Replay};
use crate::project::merge::steering::{Decision, Steering};
use crate::project::reading::comparing;
use crate::project::reading::log::{self, LogOptions};
use crate::project::working::snapshot;
use crate::project::{Access, Project};

/// Finds the author of a merge. It is called when the merge finishes, because an author includes
/// the time.
pub type AuthorLookup = fn(&Project) -> Result<Author>;
const MOST_VERSIONS: usize = 2000;

#[derive(serde::Deserialize)]
#[serde(tag = "call", rename_all = "kebab-case")]
pub enum Call {
    Project,
    /// With no version, compares HEAD with the working files. With one, shows its change.
    Compare {
        versions: Vec<String>,
    },
    StartMerge {
        branch: String,
    },
    /// Takes the same input as the prompt of `merge --interactive`.
    Steer {
        input: String,
    },
    FinishMerge {
        message: String,
    },
    AbortMerge,
}

struct SteeredMerge {
    replay: Replay,
    interpreter: Interpreter,
    scene: Scene,
}

pub struct Api {
    root: PathBuf,
    author: AuthorLookup,
    merge: Option<SteeredMerge>,
}

#[derive(Default)]
struct PrintedLines(Vec<String>);

impl Console for PrintedLines {
    fn print(&mut self, line: &str) {
        self.0.push(line.to_owned());
    }

    fn title(&mut self, _: &str) {}

    fn ask(&mut self, _: &Question) -> Option<String> {
        None
    }
}

fn with_geometry(report: &ChangeReport) -> Value {
    json!({"report": report, "geometry": report.geometry()})
}

fn compare(project: &Project, typed: &[String]) -> Result<ChangeReport> {
    let versions = typed
        .iter()
        .map(|name| project.revision(name))
        .collect::<Result<Vec<_>>>()?;
    let all = &Selection::default();
    match versions[..] {
        [] => ChangeReport::of_versions(project, project.revision("HEAD").ok(), None, all),
        [only] => {
            ChangeReport::of_versions(project, project.version(only)?.origin, Some(only), all)
        }
        [one, other, ..] => match project.origin(Sides::new(one, other))? {
            origin if origin == Some(one) => {
                ChangeReport::of_versions(project, origin, Some(other), all)
            }
            origin if origin == Some(other) => {
                ChangeReport::of_versions(project, origin, Some(one), all)
            }
            _ => ChangeReport::of_variants(project, Sides::new(one, other), all),
        },
    }
}

/// Whether there is a feature that both operations write. True if that is not known.
fn may_write_same_feature(one: &Statement, other: &Statement) -> bool {
    let writes = |statement| operations::Call::new(statement).ok()?.writes();
    match (writes(one), writes(other)) {
        (Some(one), Some(other)) => one.iter().any(|feature| other.contains(feature)),
        _ => true,
    }
}

/// The operands of those `rivals` that are not skipped and may write a feature that `statement`
/// writes.
fn contested_objects(steering: &Steering, statement: &Statement, rivals: &[String]) -> Vec<Poid> {
    let mut ids = Vec::new();
    for (other, decision) in steering.steps.iter().zip(&steering.decisions) {
        if rivals.contains(&other.label)
            && *decision != Decision::Skipped
            && may_write_same_feature(statement, &other.statement)
        {
            ids.extend(operands(&other.statement));
        }
    }
    ids
}

/// What the page shows of the project as a whole.
fn overview(project: &Project, root: &Path, is_merging: bool) -> Result<Value> {
    let options = LogOptions {
        subject: None,
        all_branches: true,
        most: Some(MOST_VERSIONS),
    };
    let versions = log::entries(project, &options)?;
    // A model cannot be read while it is being saved. Then the bindings of HEAD are shown.
    let version = snapshot::working_id(project).or_else(|_| project.revision("HEAD"))?;
    let bindings = comparing::findings(project, version)?;
    Ok(json!({
        "name": root.file_name().map(|name| name.to_string_lossy()),
        "versions": versions,
        "bindings": bindings,
        "branches": branches::list(project, true)?,
        "releases": approving::list(project)?,
        "merging": is_merging,
    }))
}

impl SteeredMerge {
    /// Describes each step, and adds the objects that open steps compete for to `marks`.
    fn steps(&mut self, marks: &mut Marks) -> Vec<Value> {
        let obstacles = self.replay.steering.obstacles();
        let steering = &self.replay.steering;
        let mut steps = Vec::new();
        for (index, (step, remark)) in steering.steps.iter().zip(steering.remarks()).enumerate() {
            let path = &steering.files[step.file].path;
            let ids = operands(&step.statement);
            if steering.is_open(index) && !remark.rivals.is_empty() {
                let contested = contested_objects(steering, &step.statement, &remark.rivals);
                for id in ids.iter().filter(|id| contested.contains(id)) {
                    marks.conflicts.insert(format!("{path}#{id}"));
                }
            }
            let state = match steering.decisions[index] {
                Decision::Applied => "applied",
                Decision::Skipped => "skipped",
                _ => "open",
            };
            steps.push(json!({
                "label": step.label,
                "path": path,
                "state": state,
                "obstacle": obstacles[index],
                "text": brief(&steering.remainder(index).unwrap_or(step.statement.clone())),
                "objects": remark.objects,
                "rivals": remark.rivals,
                "operands": ids.iter().map(|id| id.bare()).collect::<Vec<_>>(),
            }));
        }
        steps
    }

    fn state(&mut self, project: &Project, output: &PrintedLines) -> Result<Value> {
        let mut marks = Marks::default();
        let steps = self.steps(&mut marks);
        let mut report = ChangeReport::default();
        let mut result = Vec::new();
        report.title = "The result so far".into();
        // The scene is kept between calls, so that no shape is made twice.
        report.scene = std::mem::take(&mut self.scene);
        for file in 0..self.replay.steering.files.len() {
            let compared = replaying::steered_so_far(project, &self.replay, file)?;
            let operations = compared.operations.iter().filter(|each| !is_setting(each));
            result.extend(operations.map(brief));
            report.add(String::new(), &compared, &marks);
        }
        let state = json!({
            "names": self.replay.names,
            "steps": steps,
            "result": result,
            "output": output.0,
            "picture": with_geometry(&report),
        });
        self.scene = report.scene;
        Ok(state)
    }
}

impl Api {
    pub fn new(root: PathBuf, author: AuthorLookup) -> Self {
        Self {
            root,
            author,
            merge: None,
        }
    }

    /// The project is opened for each call, so that commands can run meanwhile.
    pub fn answer(&mut self, call: Call) -> Result<Value> {
        let access = match call {
            Call::FinishMerge { .. } => Access::Write,
            _ => Access::Read,
        };
        let project = Project::open(&self.root, access)?;
        let no_merge = || Error::refused("no merge is under way", "Start one.");
        let mut output = PrintedLines::default();
        match call {
            Call::Project => overview(&project, &self.root, self.merge.is_some()),
            Call::Compare { versions } => {
                compare(&project, &versions).map(|report| with_geometry(&report))
            }
            Call::StartMerge { branch } => {
                let merge = SteeredMerge {
                    replay: replaying::start(&project, &[branch])?,
                    interpreter: Interpreter::new(Vec::new()),
                    scene: Scene::default(),
                };
                self.merge.insert(merge).state(&project, &output)
            }
            Call::Steer { input } => {
                let merge = self.merge.as_mut().ok_or_else(no_merge)?;
                let steering = &mut merge.replay.steering;
                let source = Source::new("input", input.as_bytes());
                let checkpoint = steering.checkpoint();
                if let Err(error) = merge.interpreter.run(source, steering, &mut output) {
                    steering.rewind(checkpoint);
                    return Err(error);
                }
                merge.state(&project, &output)
            }
            Call::FinishMerge { message } => {
                let options = MergeOptions {
                    message: Some(message).filter(|text| !text.trim().is_empty()),
                    ..MergeOptions::default()
                };
                let merged = replaying::finish(
                    &project,
                    &self.merge.as_ref().ok_or_else(no_merge)?.replay,
                    &options,
                    &(self.author)(&project)?,
                )?;
                self.merge = None;
                Ok(json!(merged))
            }
            Call::AbortMerge => {
                self.merge = None;
                Ok(json!({}))
            }
        }
    }
}
