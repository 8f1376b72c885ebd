use crate::cli::render;
use crate::cli::ui::{Outcome, RED, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::text::{counted, some_of};

/// Check that every version is whole, and that each change leads to its version
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon verify")]
pub struct Args {}

pub fn run(_: Args, ui: &mut Ui) -> Result<Outcome> {
    let report = ui.project(Access::Read)?.verify()?;
    ui.report(&report, |text| {
        render::some(text, &report.problems, 50, "", |text, problem| {
            text.styled(
                RED,
                format_args!(
                    "{}{}",
                    problem
                        .path
                        .as_ref()
                        .map(|path| format!("{path}: "))
                        .unwrap_or_default(),
                    problem.cause
                ),
            );
            text.line(format_args!(
                "  affects {}",
                some_of(problem.versions.iter().map(|id| id.short()), 10)
            ));
        });
        match report.problems.len() {
            0 => text.line(format_args!(
                "Checked {}. All is sound.",
                counted(report.versions, "version")
            )),
            count => text.line(format_args!(
                "Found {}. Restore .tenon from a backup.",
                counted(count, "problem")
            )),
        }
    })?;
    Ok(Outcome::finding_if(!report.problems.is_empty()))
}
