use crate::cli::render::stale::entered;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::bindings::settling;

/// Say that work is up to date with its sources as they are now
#[derive(clap::Args)]
#[command(
    alias = "modernize",
    after_help = "Example:\n  tenon modernise wall.calc"
)]
pub struct Args {
    /// Files or objects. A file stands for all its objects too
    #[arg(required = true)]
    dependents: Vec<String>,
    /// Only with these sources
    #[arg(long, num_args = 1.., value_name = "SOURCE")]
    to: Vec<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let moved = settling::modernise(&ui.project(Access::Write)?, &args.dependents, &args.to)?;
    entered(
        ui,
        &moved,
        "is now up to date with",
        "That is up to date already.",
    )
}
