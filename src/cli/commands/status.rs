use crate::cli::render::{self, conflicts};
use crate::cli::ui::{Outcome, RED, Text, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::everyday::status::{self, Status};
use crate::text::counted;

/// Show the branch, and the files that differ from the last commit
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon status")]
pub struct Args {}

pub fn run(_: Args, ui: &mut Ui) -> Result<Outcome> {
    let status = status::report(&ui.project(Access::Read)?)?;
    ui.report(&status, |text| {
        show_branch(text, &status);
        render::some(text, &status.files, 100, "", |text, file| {
            render::diff::file_line(
                text,
                &file.path,
                file.old_path.as_deref(),
                file.change,
                file.objects,
            );
            if let Some(error) = &file.error {
                text.styled(RED, format_args!("  cannot be read: {error}"));
            }
        });
        render::stale::ledger(text, &status.bindings, 40);
        match &status.merging {
            Some(name) => {
                text.line(format_args!(
                    "Merging {name}, with {}. `tenon resolve` has the details.",
                    counted(status.conflicts.len(), "open conflict")
                ));
                conflicts::next_steps(text, &status.conflicts);
            }
            None if status.files.is_empty() && status.bindings.is_empty() => {
                text.line("Nothing to commit.")
            }
            None => {}
        }
    })
}

fn show_branch(text: &mut Text, status: &Status) {
    match (&status.branch, status.head) {
        (Some(branch), Some(_)) => text.line(format_args!("On branch {branch}")),
        (Some(branch), None) => text.line(format_args!(
            "On branch {branch}, with nothing committed yet"
        )),
        (None, head) => text.line(format_args!(
            "At version {}, on no branch",
            head.map(|id| id.short()).unwrap_or_default()
        )),
    }
    if let Some(upstream) = &status.upstream
        && status.merging.is_none()
    {
        let branch = &upstream.branch;
        if upstream.behind > 0 {
            let count = counted(upstream.behind, "version");
            text.line(format_args!("{count} behind {branch}. Run `tenon pull`."));
        }
        if upstream.ahead > 0 {
            let count = counted(upstream.ahead, "version");
            text.line(format_args!("{count} ahead of {branch}. Run `tenon push`."));
        }
    }
}
