use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::cli::ui::{Outcome, Ui};
use crate::error::{IoContext, Result};
use crate::language::{self, Source};
use crate::project::Access;
use crate::project::working::journal;
use crate::text::counted;

/// Add to, show or clear the steps that were taken on a model since its last version
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon journal show house.ifc")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add the POML on the standard input, as one step
    #[command(after_help = "Example:\n  tenon journal append house.ifc < step.poml")]
    Append { model: PathBuf },
    /// Print the journal as POML
    #[command(after_help = "Example:\n  tenon journal show house.ifc")]
    Show { model: PathBuf },
    /// Forget the journal. The model stays as it is, and its next change is inferred
    #[command(after_help = "Example:\n  tenon journal clear house.ifc")]
    Clear { model: PathBuf },
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let (Action::Append { model } | Action::Show { model } | Action::Clear { model }) =
        &args.action;
    let access = match args.action {
        Action::Clear { .. } => Access::Write,
        _ => Access::Read,
    };
    let project = ui.project(access)?;
    let path = journal::model_path(&project, model)?;
    match args.action {
        Action::Append { .. } => {
            let mut bytes = Vec::new();
            std::io::stdin()
                .read_to_end(&mut bytes)
                .at("read", Path::new("the standard input"))?;
            let count = journal::append(&project, &path, &Source::new("input", &bytes))?;
            ui.report(&json!({"operations": count}), |text| {
                text.line(format_args!(
                    "Added {} to the journal of {path}",
                    counted(count, "operation")
                ))
            })
        }
        Action::Show { .. } => {
            let steps: Vec<String> = journal::steps(&project, &path)
                .iter()
                .map(|step| language::print(step))
                .collect();
            ui.report(&json!({"steps": steps}), |text| {
                for line in steps.iter().flat_map(|step| step.lines()) {
                    text.line(line);
                }
            })
        }
        Action::Clear { .. } => {
            journal::forget(&project, &path)?;
            ui.report(&json!({"cleared": path}), |text| {
                text.line(format_args!("Cleared the journal of {path}"))
            })
        }
    }
}
