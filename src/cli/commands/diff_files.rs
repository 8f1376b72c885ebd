use std::path::PathBuf;

use crate::cli::render::diff::DiffOptions;
use crate::cli::settings;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::config::Config;
use crate::project::files;
use crate::view::ChangeReport;

/// Compare two files, without a project
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon diff-files monday.ifc friday.ifc")]
pub struct Args {
    old: PathBuf,
    new: PathBuf,
    /// Exit with 1 if any object differs
    #[arg(long)]
    exit_code: bool,
    /// Also write a page that shows the changes, and works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    view: DiffOptions,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let compared = files::compared(
        &ui.path(&args.old),
        &ui.path(&args.new),
        &args.new.to_string_lossy(),
        settings::code_page()?,
    )?;
    if let Some(path) = &args.html {
        let title = format!("{} → {}", args.old.display(), args.new.display());
        super::diff::write_page(ui, path, &ChangeReport::of_files(title, &compared))?;
    }
    let config = Config::default();
    let mut diff = compared.into_diff(args.view.extra(&config));
    args.view.narrow(&mut diff.files, &config)?;
    args.view.print(ui, &diff)?;
    Ok(Outcome::finding_if(
        args.exit_code && diff.files.iter().any(|file| !file.objects.is_empty()),
    ))
}
