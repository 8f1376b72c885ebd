use std::path::PathBuf;

use serde_json::json;

use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::handover::{archive, unpack};
use crate::text::counted;

/// Write the history as plain files, or rebuild the models from them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon archive ../house-archive\n  tenon archive --restore \
                  ../house-archive -o ../rebuilt"
)]
pub struct Args {
    /// The archive
    folder: PathBuf,
    /// Rebuild files from the archive alone. It needs no project
    #[arg(long)]
    restore: bool,
    /// A new folder for the rebuilt files, instead of `restored`
    #[arg(short, long, value_name = "OUT", requires = "restore")]
    output: Option<PathBuf>,
    /// The branch, release or version to rebuild, instead of the one that was current
    #[arg(long, value_name = "NAME", requires = "restore")]
    source: Option<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let folder = ui.path(&args.folder);
    if args.restore {
        let out = &args.output.unwrap_or("restored".into());
        let files = unpack::restore(&folder, args.source.as_deref(), &ui.path(out))?;
        return ui.report(&json!({"files": files}), |text| {
            text.line(format_args!(
                "Rebuilt {} in {}",
                counted(files.len(), "file"),
                out.display()
            ))
        });
    }
    let archived = archive::write(&ui.project(Access::Read)?, &folder)?;
    ui.report(&archived, |text| {
        let versions = counted(archived.versions, "version");
        let changes = counted(archived.changes, "change");
        let files = counted(archived.full_files, "full file");
        text.line(format_args!(
            "Archived {versions} in {}, as {changes} and {files}",
            args.folder.display()
        ))
    })
}
