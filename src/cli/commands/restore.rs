use std::path::PathBuf;

use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::everyday::restore;
use crate::text::some_of;

/// Put files back as a version has them, keeping a copy of uncommitted work
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon restore house.ifc --source HEAD~3")]
pub struct Args {
    /// Files and folders, or `PATH#OBJECT` for an object with its parts and what they use
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// The version to take them from, instead of HEAD
    #[arg(short, long, value_name = "REVISION")]
    source: Option<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let restored = restore::files(
        &ui.project(Access::Write)?,
        &args.paths,
        args.source.as_deref(),
    )?;
    ui.report(&restored, |text| {
        if restored.files.is_empty() {
            text.line("Nothing differs, so nothing was restored.");
        } else {
            text.line(format_args!("Restored {}", some_of(&restored.files, 10)));
        }
        render::warnings(text, &restored.warnings);
        render::copies(text, &restored.copies);
    })
}
