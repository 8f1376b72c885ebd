use crate::cli::render::stale::entered;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::bindings::settling;

/// Accept obsolete work as it is, with a reason
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tenon freeze wall.calc --reason \"The wall moved, but its loads are \
                  the same\""
)]
pub struct Args {
    /// `[REV:]PATH[#OBJECT]`
    dependent: String,
    /// Only the bindings to these sources
    #[arg(long, num_args = 1.., value_name = "SOURCE")]
    to: Vec<String>,
    /// Why the work still holds
    #[arg(
        short = 'm',
        long,
        value_name = "TEXT",
        required_unless_present = "lift"
    )]
    reason: Option<String>,
    /// End the freeze instead
    #[arg(long, conflicts_with = "reason")]
    lift: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let bindings = settling::freeze(
        &ui.project(Access::Write)?,
        &args.dependent,
        &args.to,
        args.reason.as_deref(),
    )?;
    let verb = if args.lift {
        "is no longer frozen on"
    } else {
        "is now frozen on"
    };
    entered(ui, &bindings, verb, "")
}
