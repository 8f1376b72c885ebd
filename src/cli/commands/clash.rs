use crate::cli::render::{clashes, some};
use crate::cli::ui::{FAINT, Outcome, RED, Ui};
use crate::error::Result;
use crate::project::{Access, clashing};
use crate::text::counted;

/// Find elements that stand in each other's way, in all IFC models
///
/// The [clash] table of tenon.toml has the tolerance, what to ignore, and clearances.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon clash\n  tenon clash main --since HEAD~5")]
pub struct Args {
    /// In this version, instead of the working files
    revision: Option<String>,
    /// Only those that this version did not have, each with the commit that made it
    #[arg(long, value_name = "REVISION")]
    since: Option<String>,
    /// List all, without cutting short
    #[arg(long)]
    full: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Read)?;
    let report = clashing::check(&project, args.revision.as_deref(), args.since.as_deref())?;
    ui.report(&report, |text| {
        let new = if args.since.is_some() { "new " } else { "" };
        let models = counted(report.models.len(), "IFC model");
        match report.clashes.len() {
            0 => text.line(format_args!("No {new}clashes in {models}.")),
            1 => text.styled(RED.bold(), format_args!("1 {new}clash in {models}:")),
            count => text.styled(
                RED.bold(),
                format_args!("{count} {new}clashes in {models}:"),
            ),
        }
        let most = if args.full { usize::MAX } else { 25 };
        some(text, &report.clashes, most, "", |text, blamed| {
            clashes::clash(text, &blamed.clash);
            match &blamed.cause {
                Some(cause) => text.line(format_args!(
                    "    made by {} in {}: {}",
                    cause.author.name,
                    cause.commit.short(),
                    cause.subject
                )),
                None if args.since.is_some() => text.styled(FAINT, "    not committed yet"),
                None => {}
            }
        });
        clashes::unmeshed(text, &report.unmeshed);
    })?;
    Ok(Outcome::finding_if(!report.clashes.is_empty()))
}
