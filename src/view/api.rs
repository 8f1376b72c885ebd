//! What the page can ask of a project. It calls what the command line calls.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::Report;
use super::report::Marks;
use super::scene::Scene;
use crate::error::{Error, Result};
use crate::history::Author;
use crate::language::{Source, Statement, brief};
use crate::model::Sides;
use crate::operations::{is_setting, operands};
use crate::program::{Console, Interpreter, Question};
use crate::project::address::Selection;
use crate::project::everyday::branches;
use crate::project::handover::approving;
use crate::project::merge::merging::MergeOptions;
use crate::project::merge::replaying::{self, Replay};
use crate::project::merge::steering::Decision;
use crate::project::reading::comparing;
use crate::project::reading::log::{self, LogOptions};
use crate::project::working::snapshot;
use crate::project::{Access, Project};

/// Asked at the time of a merge, which the version bears.
pub type Authors = fn(&Project) -> Result<Author>;
const MOST_VERSIONS: usize = 2000;

#[derive(serde::Deserialize)]
#[serde(tag = "call", rename_all = "kebab-case")]
pub enum Call {
    Project,
    /// No version is the working files against HEAD, and one is its change.
    Compare {
        versions: Vec<String>,
    },
    StartMerge {
        branch: String,
    },
    /// As typed at the prompt of `merge --interactive`.
    Steer {
        input: String,
    },
    FinishMerge {
        message: String,
    },
    AbortMerge,
}

struct Merge {
    replay: Replay,
    interpreter: Interpreter,
    scene: Scene,
}

pub struct Api {
    root: PathBuf,
    author: Authors,
    merge: Option<Merge>,
}

#[derive(Default)]
struct Output(Vec<String>);

impl Console for Output {
    fn print(&mut self, line: &str) {
        self.0.push(line.to_owned());
    }

    fn title(&mut self, _: &str) {}

    fn ask(&mut self, _: &Question) -> Option<String> {
        None
    }
}

fn pictured(report: &Report) -> Value {
    json!({"report": report, "geometry": report.geometry()})
}

fn compare(project: &Project, typed: &[String]) -> Result<Report> {
    let versions = typed
        .iter()
        .map(|name| project.revision(name))
        .collect::<Result<Vec<_>>>()?;
    let all = &Selection::default();
    match versions[..] {
        [] => Report::of_versions(project, project.revision("HEAD").ok(), None, all),
        [only] => Report::of_versions(project, project.version(only)?.origin, Some(only), all),
        [one, other, ..] => match project.origin(Sides::new(one, other))? {
            origin if origin == Some(one) => Report::of_versions(project, origin, Some(other), all),
            origin if origin == Some(other) => Report::of_versions(project, origin, Some(one), all),
            _ => Report::of_variants(project, Sides::new(one, other), all),
        },
    }
}

/// Whether there is a feature that both operations write.
fn write_alike(statements: [&Statement; 2]) -> bool {
    match statements.map(|statement| {
        crate::operations::Call::new(statement)
            .ok()
            .and_then(|call| call.writes())
    }) {
        [Some(one), Some(other)] => one.iter().any(|feature| other.contains(feature)),
        _ => true,
    }
}

impl Merge {
    fn state(&mut self, project: &Project, output: &Output) -> Result<Value> {
        let obstacles = self.replay.steering.obstacles();
        let steering = &self.replay.steering;
        let mut marks = Marks::default();
        let mut steps = Vec::new();
        for (index, (step, remark)) in steering.steps.iter().zip(steering.remarks()).enumerate() {
            let path = &steering.files[step.file].path;
            let ids = operands(&step.statement);
            let is_rival = |other: usize| {
                remark.rivals.contains(&steering.steps[other].label)
                    && steering.decisions[other] != Decision::Skipped
                    && write_alike([step, &steering.steps[other]].map(|each| &each.statement))
            };
            if steering.is_open(index) && !remark.rivals.is_empty() {
                let theirs: Vec<_> = (0..steering.steps.len())
                    .filter(|&other| is_rival(other))
                    .flat_map(|other| operands(&steering.steps[other].statement))
                    .collect();
                marks.conflicts.extend(
                    ids.iter()
                        .filter(|id| theirs.contains(id))
                        .map(|id| format!("{path}#{id}")),
                );
            }
            let state = match steering.decisions[index] {
                Decision::Applied => "applied",
                Decision::Skipped => "skipped",
                _ => "open",
            };
            steps.push(json!({
                "label": step.label, "path": path, "state": state, "obstacle": obstacles[index],
                "text": brief(&steering.remainder(index).unwrap_or(step.statement.clone())),
                "objects": remark.objects, "rivals": remark.rivals,
                "operands": ids.iter().map(|id| id.bare()).collect::<Vec<_>>(),
            }));
        }
        let mut report = Report::default();
        let mut result = Vec::new();
        report.title = "The result so far".into();
        report.scene = std::mem::take(&mut self.scene);
        for file in 0..steering.files.len() {
            let compared = replaying::steered_so_far(project, &self.replay, file)?;
            result.extend(
                compared
                    .operations
                    .iter()
                    .filter(|each| !is_setting(each))
                    .map(brief),
            );
            report.add(String::new(), &compared, &marks);
        }
        let state = json!({"names": self.replay.names, "steps": steps, "result": result, "output": output.0, "picture": pictured(&report)});
        self.scene = report.scene;
        Ok(state)
    }
}

impl Api {
    pub fn new(root: PathBuf, author: Authors) -> Self {
        Self {
            root,
            author,
            merge: None,
        }
    }

    /// The project is opened for each call, so that commands can run meanwhile.
    pub fn answer(&mut self, call: Call) -> Result<Value> {
        let project = Project::open(
            &self.root,
            if matches!(call, Call::FinishMerge { .. }) {
                Access::Write
            } else {
                Access::Read
            },
        )?;
        let no_merge = || Error::refused("no merge is under way", "Start one.");
        let mut output = Output::default();
        match call {
            Call::Project => {
                let log = log::entries(
                    &project,
                    &LogOptions {
                        subject: None,
                        all_branches: true,
                        most: Some(MOST_VERSIONS),
                    },
                )?;
                // A model that is being saved must not keep the rest from showing.
                let bindings = snapshot::working_id(&project)
                    .or_else(|_| project.revision("HEAD"))
                    .and_then(|version| comparing::findings(&project, version))?;
                Ok(json!({
                    "name": self.root.file_name().map(|name| name.to_string_lossy()), "versions": log, "bindings": bindings,
                    "branches": branches::list(&project, true)?, "releases": approving::list(&project, )?, "merging": self.merge.is_some(),
                }))
            }
            Call::Compare { versions } => {
                compare(&project, &versions).map(|report| pictured(&report))
            }
            Call::StartMerge { branch } => {
                let merge = Merge {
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
                let mark = steering.checkpoint();
                merge
                    .interpreter
                    .run(source, steering, &mut output)
                    .inspect_err(|_| steering.rewind(mark))?;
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
