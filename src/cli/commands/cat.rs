use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::{Access, address};

/// Print a committed file, byte for byte
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon cat HEAD~2:house.ifc > earlier.ifc")]
pub struct Args {
    #[arg(value_name = "REV:PATH")]
    file: String,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let bytes = address::cat(&ui.project(Access::Read)?, &args.file)?;
    ui.bytes(&bytes)
}
