use std::path::PathBuf;

use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Project;

/// Make a folder a Tenon project
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon init school")]
pub struct Args {
    /// The folder, which is created if need be
    #[arg(default_value = ".")]
    path: PathBuf,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = Project::init(&ui.path(&args.path))?;
    ui.report(&serde_json::json!({"root": project.root().to_string_lossy()}), |text| {
        text.line("Started a project on branch main. Save your models here, then run `tenon commit -m TEXT`.");
    })
}
