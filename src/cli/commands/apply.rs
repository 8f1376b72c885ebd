use std::path::PathBuf;

use crate::cli::ui::{Outcome, Ui};
use crate::cli::{render, settings};
use crate::error::Result;
use crate::language::Source;
use crate::project::files;
use crate::text::counted;

/// Apply a POML change to a file, without a project
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon apply house.ifc change.poml -o changed.ifc")]
pub struct Args {
    /// The file to start from. An empty .dxf file is a blank drawing
    file: PathBuf,
    change: PathBuf,
    /// Where to write the result, which may be FILE
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let change = Source::read(&ui.path(&args.change))?.renamed(args.change.display().to_string());
    let applied = files::apply(
        &ui.path(&args.file),
        &change,
        &ui.path(&args.output),
        settings::code_page()?,
    )?;
    ui.report(&applied, |text| {
        text.line(format_args!(
            "Applied {} and wrote {}",
            counted(applied.operations, "operation"),
            args.output.display()
        ));
        render::warnings(text, &applied.warnings);
    })
}
