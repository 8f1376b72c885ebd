use crate::cli::render::{self, conflicts};
use crate::cli::ui::{Outcome, Text, Ui};
use crate::error::Result;
use crate::project::{Access, CommitOptions, MergeOptions, MergeOutcome, MergeReport};

/// Bring the work of another branch into this one
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon merge structure\n  tenon merge --continue")]
pub struct Args {
    /// A branch, or any revision
    #[arg(required_unless_present_any = ["abort", "resume"])]
    branch: Option<String>,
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
    #[arg(long, conflicts_with = "no_ff")]
    ff_only: bool,
    /// Finish a merge whose conflicts are resolved
    #[arg(long = "continue", conflicts_with_all = ["branch", "abort", "dry_run", "strict"])]
    resume: bool,
    /// Give up a merge that has stopped
    #[arg(long, conflicts_with_all = ["branch", "dry_run", "strict"])]
    abort: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(if args.dry_run {
        Access::Read
    } else {
        Access::Write
    })?;
    if args.abort {
        let copies = project.abort_merge()?;
        return ui.report(&serde_json::json!({"copies": copies}), |text| {
            text.line("Gave up the merge. The files are as they were before it.");
            render::copies(text, &copies);
        });
    }
    let author = ui.author(&project)?;
    let Some(branch) = &args.branch else {
        let open = project.open_conflicts()?;
        if !open.is_empty() {
            return super::resolve::list(ui, &open);
        }
        let options = CommitOptions {
            message: args.message.unwrap_or_default(),
            ..CommitOptions::default()
        };
        return super::commit::report(ui, &project.commit_merge(&options, &author)?);
    };
    let options = MergeOptions {
        strict: args.strict,
        dry_run: args.dry_run,
        no_fast_forward: args.no_ff,
        only_fast_forward: args.ff_only,
        message: args.message,
    };
    report(
        ui,
        branch,
        &project.merge(branch, &options, &author)?,
        args.dry_run,
    )
}

pub fn report(ui: &mut Ui, name: &str, report: &MergeReport, is_dry_run: bool) -> Result<Outcome> {
    ui.report(report, |text| show(text, name, report, is_dry_run))?;
    Ok(Outcome::finding_if(
        report.outcome == MergeOutcome::Conflicts,
    ))
}

fn show(text: &mut Text, name: &str, report: &MergeReport, is_dry_run: bool) {
    let id = report.id.map(|id| id.short()).unwrap_or_default();
    text.line(match report.outcome {
        MergeOutcome::UpToDate => format!("This branch has all of {name} already."),
        _ if is_dry_run => format!("Nothing was changed. Merging {name} would bring:"),
        MergeOutcome::FastForward => format!("Moved forward to {name}, {id}"),
        MergeOutcome::Merged => format!("Merged {name} as {id}"),
        MergeOutcome::Conflicts => format!("Merged {name} as far as it goes without you"),
    });
    render::diff::summary(text, &report.files);
    render::stale::findings_made_obsolete(text, &report.obsolete);
    if !report.conflicts.is_empty() {
        conflicts::list(text, &report.conflicts, 10);
        if !is_dry_run {
            conflicts::next_steps(text, &report.conflicts);
        }
    }
}
