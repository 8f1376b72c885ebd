use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::bindings::staleness;

/// List the work whose sources have changed, and who changed them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon stale")]
pub struct Args {
    /// In this version, instead of the working files
    revision: Option<String>,
    /// Count successors on other branches too
    #[arg(long)]
    all_branches: bool,
    /// List all, without cutting short
    #[arg(long)]
    full: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let report = staleness::stale(
        &ui.project(Access::Read)?,
        args.revision.as_deref(),
        args.all_branches,
    )?;
    ui.report(&report, |text| {
        render::stale::staleness(text, &report, if args.full { usize::MAX } else { 25 })
    })?;
    Ok(Outcome::finding_if(!report.obsolete.is_empty()))
}
