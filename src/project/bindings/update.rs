//! Rebuilding derived files by their declared commands. This is the only place that runs anything
//! from a project.

use std::process::{Command, Stdio};

use crate::error::{Error, Result};
use crate::history::Subject;
use crate::model::{Digest, Set};
use crate::project::bindings::dependencies::{Plan, PlanMember, unfrozen};
use crate::project::bindings::{settling, staleness};
use crate::project::working::{folder, snapshot};
use crate::project::{Access, Project, merge_state};
use crate::store::disk;

/// Not versioned, so that nobody can consent for someone else.
const CONSENTS: &str = "tenon-consents";

#[derive(Clone, serde::Serialize)]
pub struct Recipe {
    pub path: String,
    pub command: String,
}

impl Recipe {
    fn key(&self) -> String {
        Digest::of(format!("{}\0{}", self.path, self.command).as_bytes()).to_string()
    }
}

pub struct UpdateOptions<'a> {
    /// How often a cycle may repeat.
    pub most_rounds: usize,
    pub announce: &'a mut dyn FnMut(&Recipe),
}

#[derive(Default, serde::Serialize)]
pub struct Updated {
    pub modernised: Vec<String>,
    /// What is still obsolete, each with the reason.
    pub left: Vec<Left>,
}

#[derive(serde::Serialize)]
pub struct Left {
    pub object: String,
    pub reason: String,
}

fn recipe(member: &PlanMember) -> Option<Recipe> {
    Some(Recipe {
        path: member.object.clone(),
        command: member.command.clone()?,
    })
}

fn consents(project: &Project) -> Result<String> {
    Ok(String::from_utf8_lossy(
        &disk::read_if_present(&project.store_path().join(CONSENTS))?.unwrap_or_default(),
    )
    .into_owned())
}

/// The commands of a plan that are new or changed since this user last agreed.
pub fn awaiting_consent(project: &Project, plan: &Plan) -> Result<Vec<Recipe>> {
    let given = consents(project)?;
    let recipes = plan
        .stations
        .iter()
        .flatten()
        .flat_map(|step| &step.members)
        .filter_map(recipe);
    Ok(recipes
        .filter(|recipe| !given.lines().any(|line| line == recipe.key()))
        .collect())
}

pub fn consent(project: &Project, recipes: &[Recipe]) -> Result<()> {
    let lines: String = recipes.iter().map(|recipe| recipe.key() + "\n").collect();
    disk::replace(
        &project.store_path().join(CONSENTS),
        (consents(project)? + &lines).as_bytes(),
    )
}

/// The project must be open for reading only: no lock is held while a command runs, as it may
/// call Tenon.
pub fn run(project: &Project, plan: &Plan, options: &mut UpdateOptions) -> Result<Updated> {
    merge_state::refuse_during_merge(project)?;
    if !awaiting_consent(project, plan)?.is_empty() {
        return Err(Error::refused(
            "nothing was run, since those commands have no consent",
            "Read them, then agree at the prompt or with --yes.",
        ));
    }
    let mut report = Updated::default();
    let mut failed = Set::<&Subject>::default();
    for members in plan.stations.iter().flatten().map(|step| &step.members) {
        let outcome = match members.iter().map(recipe).collect::<Option<Vec<_>>>() {
            _ if members
                .iter()
                .flat_map(|member| &member.after)
                .any(|source| failed.contains(source)) =>
            {
                Err("it waits for a source that is not up to date".to_owned())
            }
            None => Err("it has no command, so a person must bring it up to date".to_owned()),
            Some(recipes) => rebuild(project, &recipes, options)
                .and_then(|()| modernise_step(project, members).map_err(|error| error.to_string())),
        };
        for member in members {
            match &outcome {
                Ok(()) => report.modernised.push(member.object.clone()),
                Err(reason) => {
                    failed.insert(&member.subject);
                    report.left.push(Left {
                        object: member.object.clone(),
                        reason: reason.clone(),
                    });
                }
            }
        }
    }
    Ok(report)
}

/// A cycle repeats until a round changes none of its files.
fn rebuild(
    project: &Project,
    recipes: &[Recipe],
    options: &mut UpdateOptions,
) -> Result<(), String> {
    let hashes = || {
        recipes
            .iter()
            .map(|recipe| folder::working_hash(project, &recipe.path))
            .collect::<Result<Vec<_>>>()
            .map_err(|error| error.to_string())
    };
    for _ in 0..options.most_rounds {
        let before = hashes()?;
        for recipe in recipes {
            (options.announce)(recipe);
            run_recipe(project, recipe)?;
        }
        let after = hashes()?;
        if after.contains(&None) {
            return Err("the file is missing after its command".to_owned());
        }
        if recipes.len() == 1 || after == before {
            return Ok(());
        }
    }
    Err(format!(
        "its cycle still changed after {} rounds",
        options.most_rounds
    ))
}

fn run_recipe(project: &Project, recipe: &Recipe) -> Result<(), String> {
    #[cfg(windows)]
    let mut shell = {
        let mut shell = Command::new("cmd");
        std::os::windows::process::CommandExt::raw_arg(
            shell.args(["/S", "/C"]),
            format!("\"{}\"", recipe.command),
        );
        shell
    };
    #[cfg(not(windows))]
    let mut shell = {
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(&recipe.command);
        shell
    };
    // Standard output is kept for the report.
    match shell
        .current_dir(&project.root)
        .stdin(Stdio::null())
        .stdout(std::io::stderr())
        .status()
    {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!(
            "the command for {} failed with {status}",
            recipe.path
        )),
        Err(error) => Err(format!(
            "the command for {} could not start: {error}",
            recipe.path
        )),
    }
}

fn modernise_step(project: &Project, members: &[PlanMember]) -> Result<()> {
    let project = Project::open(&project.root, Access::Write)?;
    let (version, draft) = snapshot::working_version(&project)?;
    let judge = staleness::judge(&project.history, version, false)?;
    let mut findings = unfrozen(&judge)?;
    findings.retain(|finding| {
        members
            .iter()
            .any(|member| member.object == finding.dependent)
    });
    settling::modernise_findings(&project, &judge, draft, findings).map(drop)
}
