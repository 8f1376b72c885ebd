use std::path::PathBuf;

use serde_json::json;

use crate::cli::ui::{Outcome, Ui, YELLOW};
use crate::error::Result;
use crate::project::Project;

/// Make a folder a Tenon project
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon init school")]
pub struct Args {
    /// The folder, which is created if need be
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Make a store without working files, for a team to push to
    #[arg(long)]
    bare: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    if args.bare {
        Project::init_bare(&ui.path(&args.path))?;
        return ui.report(&json!({"root": args.path.to_string_lossy()}), |text| {
            text.line(
                "Started a shared store. Name it in a project with `tenon remote add origin \
                     FOLDER`.",
            );
        });
    }
    let project = Project::init(&ui.path(&args.path))?;
    ui.report(&json!({"root": project.root().to_string_lossy()}), |text| {
        text.line(
            "Started a project on branch main. Save your models here, then run `tenon commit \
                 -m TEXT`.",
        );
        if let Some(outer) = project.enclosing() {
            text.styled(
                YELLOW,
                format_args!(
                    "It lies within the project {}. If you meant that one, delete the new \
                         .tenon folder.",
                    outer.display()
                ),
            );
        }
    })
}
