use std::path::{Path, PathBuf};

use serde_json::json;

use crate::cli::console::Answers;
use crate::cli::render::{self, conflicts};
use crate::cli::steer;
use crate::cli::ui::{Outcome, Text, Ui};
use crate::error::{Error, Result};
use crate::history::Author;
use crate::language::Source;
use crate::project::merge::merging::{self, MergeOptions, MergeOutcome, MergeReport};
use crate::project::merge::replaying::{self, Replay};
use crate::project::merge::stopped;
use crate::project::{Access, Project};
use crate::store::disk;
use crate::text::counted;

/// Bring the work of another branch into this one
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon merge structure\n  tenon merge structure --interactive\n  \
                  tenon merge --continue"
)]
pub struct Args {
    /// One or more branches, or any revisions
    #[arg(required_unless_present_any = ["abort", "resume"])]
    branch: Vec<String>,
    /// Start at the origin, and apply or skip each side's operations at a prompt
    #[arg(short, long, group = "steer")]
    interactive: bool,
    /// Write those choices to a file for editing, and merge nothing yet
    #[arg(long, group = "steer", value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Merge as this file says
    #[arg(long, group = "steer", value_name = "FILE")]
    from_plan: Option<PathBuf>,
    #[command(flatten)]
    answers: Answers,
    /// The message of the merged version
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
    /// Stop for every object that both sides modified, even in different features
    #[arg(long)]
    strict: bool,
    /// Say what would happen, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Make a merged version even if this branch has nothing new
    #[arg(long)]
    no_ff: bool,
    /// Refuse unless this branch has nothing new
    #[arg(long, conflicts_with_all = ["no_ff", "steer"])]
    ff_only: bool,
    /// Finish a merge whose conflicts are resolved
    #[arg(
        long = "continue",
        conflicts_with_all = ["branch", "abort", "dry_run", "strict", "steer"]
    )]
    resume: bool,
    /// Give up a merge that has stopped
    #[arg(long, conflicts_with_all = ["branch", "dry_run", "strict", "steer"])]
    abort: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let is_steered = args.interactive || args.plan.is_some() || args.from_plan.is_some();
    // Steering can take long, so it takes the write lock only when it finishes.
    let project = ui.project(if args.dry_run || is_steered {
        Access::Read
    } else {
        Access::Write
    })?;
    if args.abort {
        let copies = stopped::abort(&project)?;
        return ui.report(&json!({"copies": copies}), |text| {
            text.line("Gave up the merge. The files are as they were before it.");
            render::copies(text, &copies);
        });
    }
    let author = ui.author(&project)?;
    if args.resume {
        return resume(ui, &project, args.message.as_deref(), &author);
    }
    let options = MergeOptions {
        strict: args.strict,
        dry_run: args.dry_run,
        no_fast_forward: args.no_ff,
        only_fast_forward: args.ff_only,
        message: args.message,
    };
    let name = args.branch.join(", ");
    if !is_steered {
        let merged = merging::merge(&project, &args.branch, &options, &author)?;
        return report(ui, MergeCommand::Merge, &name, &merged, args.dry_run);
    }
    let mut replay = replaying::start(&project, &args.branch)?;
    if let Some(path) = &args.plan {
        return write_plan(ui, &mut replay, path);
    }
    let access = if args.dry_run {
        Access::Read
    } else {
        Access::Write
    };
    let finish = |ui: &Ui, replay: &Replay| {
        replaying::finish(&ui.project(access)?, replay, &options, &author)
    };
    let merged = match &args.from_plan {
        Some(path) => {
            let plan = Source::read(&ui.path(path))?.renamed(path.display().to_string());
            steer::follow_plan(ui, &mut replay, plan, args.answers)?;
            Some(finish(ui, &replay)?)
        }
        None => steer::at_prompt(ui, &mut replay, args.answers, finish)?,
    };
    match merged {
        Some(merged) => report(ui, MergeCommand::Merge, &name, &merged, args.dry_run),
        None => ui.report(&json!({"outcome": "aborted"}), |text| {
            text.line("Gave up the merge. Nothing was changed.")
        }),
    }
}

/// Finishes a stopped merge, or lists the conflicts that are still open.
fn resume(
    ui: &mut Ui,
    project: &Project,
    message: Option<&str>,
    author: &Author,
) -> Result<Outcome> {
    let open = stopped::open_conflicts(project)?;
    if !open.is_empty() {
        return super::resolve::list(ui, &open);
    }
    let message = message.filter(|text| !text.is_empty());
    super::commit::report(ui, &stopped::finish(project, message, false, author)?)
}

fn write_plan(ui: &mut Ui, replay: &mut Replay, path: &Path) -> Result<Outcome> {
    if ui.path(path).exists() {
        return Err(Error::refused(
            format!("{} is there already", path.display()),
            "Run it with --from-plan, or name a new file.",
        ));
    }
    disk::replace(&ui.path(path), steer::plan(replay).as_bytes())?;
    let count = replay.steering.steps.len();
    ui.report(&json!({"plan": path, "operations": count}), |text| {
        text.line(format_args!(
            "Wrote {} with {}. Edit it, then merge with --from-plan.",
            path.display(),
            counted(count, "operation")
        ))
    })
}

/// Which command a report is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MergeCommand {
    Merge,
    Pick,
    Revert,
}

impl MergeCommand {
    fn past(self) -> &'static str {
        match self {
            Self::Merge => "Merged",
            Self::Pick => "Picked",
            Self::Revert => "Reverted",
        }
    }
}

pub fn report(
    ui: &mut Ui,
    command: MergeCommand,
    name: &str,
    report: &MergeReport,
    is_dry_run: bool,
) -> Result<Outcome> {
    ui.report(report, |text| show(text, command, name, report, is_dry_run))?;
    Ok(Outcome::finding_if(
        report.outcome == MergeOutcome::Conflicts,
    ))
}

pub fn show(
    text: &mut Text,
    command: MergeCommand,
    name: &str,
    report: &MergeReport,
    is_dry_run: bool,
) {
    let id = report.id.map(|id| id.short()).unwrap_or_default();
    text.line(match report.outcome {
        MergeOutcome::UpToDate if command != MergeCommand::Merge => {
            "That would change nothing on this branch.".to_owned()
        }
        MergeOutcome::UpToDate => format!("This branch has all of {name} already."),
        _ if is_dry_run && command != MergeCommand::Merge => {
            "Nothing was changed. It would bring:".to_owned()
        }
        _ if is_dry_run => format!("Nothing was changed. Merging {name} would bring:"),
        MergeOutcome::FastForward => format!("Moved forward to {name}, {id}"),
        MergeOutcome::Merged => format!("{} {name} as {id}", command.past()),
        MergeOutcome::Conflicts => {
            format!("{} {name} as far as it goes without you", command.past())
        }
    });
    if !report.conflicts.is_empty() {
        conflicts::list(text, &report.conflicts, 10);
    }
    render::diff::summary(text, &report.files);
    render::foreign_changes(text, &report.foreign_changes);
    render::stale::findings_made_obsolete(text, &report.obsolete);
    render::warnings(text, &report.warnings);
    if !report.conflicts.is_empty() && !is_dry_run {
        conflicts::next_steps(text, &report.conflicts);
    }
}
