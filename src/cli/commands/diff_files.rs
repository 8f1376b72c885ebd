use std::path::PathBuf;

use crate::cli::render::diff::View;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::files;

/// Compare two files, without a project
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon diff-files monday.ifc friday.ifc")]
pub struct Args {
    old: PathBuf,
    new: PathBuf,
    /// Exit with 1 if any object differs
    #[arg(long)]
    exit_code: bool,
    #[command(flatten)]
    view: View,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let diff = files::diff(
        &ui.path(&args.old),
        &ui.path(&args.new),
        &args.new.to_string_lossy(),
        args.view.patch(),
    )?;
    args.view.print(ui, &diff)?;
    Ok(Outcome::finding_if(
        args.exit_code && diff.files.iter().any(|file| !file.objects.is_empty()),
    ))
}
