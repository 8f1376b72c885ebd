use std::path::PathBuf;

use serde_json::json;

use crate::cli::ui::{Outcome, Ui};
use crate::error::{IoContext, Result};
use crate::store::disk;

/// Write a man page for each command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon man ~/.local/share/man/man1")]
pub struct Args {
    folder: PathBuf,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let folder = ui.path(&args.folder);
    disk::create_folder(&folder)?;
    clap_mangen::generate_to(crate::cli::grammar(), &folder).at("write to", &folder)?;
    ui.report(&json!({"folder": args.folder}), |text| {
        text.line(format_args!(
            "Wrote the man pages to {}",
            args.folder.display()
        ))
    })
}
