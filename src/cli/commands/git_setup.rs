use serde_json::json;

use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::git_setup;

/// Make a plain git repository diff and merge its models with Tenon
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon git-setup")]
pub struct Args {}

pub fn run(_: Args, ui: &mut Ui) -> Result<Outcome> {
    let attributes = git_setup::run(
        &ui.path("."),
        &std::env::current_exe().unwrap_or_else(|_| "tenon".into()),
    )?;
    ui.report(
        &json!({"attributes": attributes.to_string_lossy()}),
        |text| {
            text.line(
                "`git merge`, `git diff` and `git mergetool --tool tenon` now use Tenon for IFC \
                 and DXF files.",
            );
            text.line(
                "Commit .gitattributes, and run `tenon git-setup` once in every other clone.",
            );
        },
    )
}
