use std::path::PathBuf;

use serde_json::json;

use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::share::clone;

/// Make a working copy of a project, from a folder or a git server
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon clone /shared/school\n  tenon clone \
                        git@example.org:office/school.git school")]
pub struct Args {
    /// A folder, or an SSH or HTTPS address
    address: String,
    /// A new or empty folder, instead of one named after the address
    path: Option<PathBuf>,
    /// The branch to start on
    #[arg(short, long)]
    branch: Option<String>,
}

/// The last part of the address, without `.git` or `.tenon`.
fn folder_name(address: &str) -> &str {
    address
        .rsplit(['/', '\\', ':'])
        .map(|name| name.trim_end_matches(".git").trim_end_matches(".tenon"))
        .find(|name| !name.trim_matches('.').is_empty())
        .unwrap_or("project")
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let folder = args
        .path
        .unwrap_or_else(|| folder_name(&args.address).into());
    let (fetched, branch) = clone::from_remote(
        &args.address,
        &ui.path("."),
        &ui.path(&folder),
        args.branch.as_deref(),
    )?;
    let report = json!({"root": folder.to_string_lossy(), "branch": branch, "fetched": fetched});
    ui.report(&report, |text| {
        render::sharing::fetched(text, &fetched);
        text.line(format_args!(
            "Cloned into {}, on branch {branch}",
            folder.display()
        ));
    })
}
