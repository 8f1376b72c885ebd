use serde_json::json;

use super::merge::MergeCommand;
use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::merge::merging::{self, MergeOptions, MergeOutcome};
use crate::project::share::fetch;

/// Fetch, and merge the remote's branch into this one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon pull")]
pub struct Args {
    /// Instead of origin
    remote: Option<String>,
    /// The remote's branch, instead of the one with this branch's name
    branch: Option<String>,
    /// Refuse unless this branch has nothing new
    #[arg(long)]
    ff_only: bool,
    /// Stop for every object that both sides modified, even in different features
    #[arg(long)]
    strict: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Write)?;
    let author = ui.author(&project)?;
    let fetched = fetch::from_remote(&project, args.remote.as_deref())?;
    let name = fetch::upstream(&project, &fetched.remote, args.branch.as_deref())?;
    let options = MergeOptions {
        only_fast_forward: args.ff_only,
        strict: args.strict,
        ..MergeOptions::default()
    };
    let merged = merging::merge(&project, std::slice::from_ref(&name), &options, &author)?;
    let mut report = json!(merged);
    report["fetched"] = json!(fetched);
    ui.report(&report, |text| {
        // Conflicts come before all else.
        if merged.conflicts.is_empty() {
            render::sharing::fetched(text, &fetched);
        }
        super::merge::show(text, MergeCommand::Merge, &name, &merged, false);
        if !merged.conflicts.is_empty() {
            render::sharing::fetched(text, &fetched);
        }
    })?;
    Ok(Outcome::finding_if(
        merged.outcome == MergeOutcome::Conflicts || !fetched.clashes.is_empty(),
    ))
}
