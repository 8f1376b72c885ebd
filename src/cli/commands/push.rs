use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::everyday::branches;
use crate::project::share::push;

/// Send this branch and all releases to a remote
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon push\n  tenon push origin structure")]
pub struct Args {
    /// Instead of origin
    remote: Option<String>,
    /// Instead of the current branch
    branches: Vec<String>,
    /// Send every branch
    #[arg(long, conflicts_with = "branches")]
    all: bool,
    /// A branch always pairs with the remote's of the same name
    #[arg(short = 'u', long, hide = true)]
    set_upstream: bool,
}

pub fn run(mut args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Write)?;
    if args.all {
        args.branches = branches::list(&project, false)?
            .into_iter()
            .filter(|each| each.id.is_some())
            .map(|each| each.name)
            .collect();
    }
    let pushed = push::to_remote(&project, args.remote.as_deref(), &args.branches)?;
    ui.report(&pushed, |text| render::sharing::pushed(text, &pushed))?;
    Ok(Outcome::finding_if(
        !pushed.rejected.is_empty() || !pushed.clashes.is_empty(),
    ))
}
