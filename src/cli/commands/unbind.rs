use crate::cli::render::stale::entered;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::bindings::binding;

/// Remove declared bindings
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon unbind wall.calc --to \"house.ifc#North wall\"")]
pub struct Args {
    dependent: String,
    /// Only those to these sources
    #[arg(long, alias = "from", num_args = 1.., value_name = "SOURCE")]
    to: Vec<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let removed = binding::unbind(&ui.project(Access::Write)?, &args.dependent, &args.to)?;
    entered(ui, &removed, "no longer rests on", "")
}
