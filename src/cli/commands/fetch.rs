use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::share::fetch;

/// Get a remote's branches and releases, and leave your files as they are
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon fetch && tenon diff main origin/main")]
pub struct Args {
    /// Instead of origin
    remote: Option<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let fetched = fetch::from_remote(&ui.project(Access::Write)?, args.remote.as_deref())?;
    ui.report(&fetched, |text| {
        render::sharing::fetched(text, &fetched);
        if fetched.branches.is_empty() && fetched.releases.is_empty() && fetched.clashes.is_empty()
        {
            text.line(format_args!("{} has nothing new.", fetched.remote.name));
        }
    })?;
    Ok(Outcome::finding_if(!fetched.clashes.is_empty()))
}
