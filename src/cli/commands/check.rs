use std::path::PathBuf;

use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::{Access, checking};
use crate::store::disk;

/// Check the validity rules and the geometric constraints
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon check\n  tenon check main --junit report.xml\n\nA rule, in \
                  any file named *.rules:\n  rule \"Outer walls are insulated\" for Wall in \
                  IfcWall:\n    IF Wall_IsExternal THEN Wall_ThermalTransmittance <= 0.45"
)]
pub struct Args {
    /// In this version, instead of the working files
    revision: Option<String>,
    /// Also write JUnit XML to this file. With `-` or no file, print only that
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    junit: Option<PathBuf>,
    /// List all, without cutting short
    #[arg(long)]
    full: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let check = checking::check(&ui.project(Access::Read)?, args.revision.as_deref());
    // Replace the file of the last run, or a CI server would show its verdict again.
    if let Err(error) = &check
        && let Some(path) = &args.junit
        && path.as_os_str() != "-"
    {
        disk::replace(&ui.path(path), render::check::junit_error(error).as_bytes())?;
    }
    let check = check?;
    let outcome = Outcome::finding_if(!check.holds());
    match args.junit {
        Some(path) if path.as_os_str() == "-" => {
            ui.bytes(render::check::junit(&check).as_bytes())?;
            return Ok(outcome);
        }
        Some(path) => disk::replace(&ui.path(path), render::check::junit(&check).as_bytes())?,
        None => {}
    }
    ui.report(&check, |text| {
        render::check::check(text, &check, if args.full { usize::MAX } else { 25 })
    })?;
    Ok(outcome)
}
