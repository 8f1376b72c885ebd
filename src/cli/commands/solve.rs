use std::path::PathBuf;

use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::modelling::running::OpenModel;
use crate::store::disk;
use crate::text::counted;

/// Restore the constraints of a drawing that an outside edit broke
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon solve frame.dxf")]
pub struct Args {
    /// A .dxf or .poml file
    model: PathBuf,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let path = ui.path(&args.model);
    let solved = OpenModel::open(&path, disk::parent(&path))?.solve()?;
    ui.report(&solved, |text| {
        let model = args.model.display();
        let freedom = counted(solved.degrees_of_freedom, "degree");
        match solved.restored + solved.dropped {
            0 => text.line(format_args!(
                "No constraint of {model} is broken. It has {freedom} of freedom left."
            )),
            _ => text.line(format_args!(
                "Restored {} in {model}. It has {freedom} of freedom left.",
                counted(solved.restored, "constraint")
            )),
        }
        if solved.dropped > 0 {
            text.line(format_args!(
                "Removed {} on points that are gone.",
                counted(solved.dropped, "constraint")
            ));
        }
    })
}
