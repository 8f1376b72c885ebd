use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::everyday::branches::{self, Destination};

/// Bring the working files to another branch
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon switch -c structure\n  tenon switch main")]
pub struct Args {
    branch: String,
    /// With -c, where the branch starts, instead of HEAD
    #[arg(requires = "create")]
    start: Option<String>,
    /// Create the branch first
    #[arg(short, long)]
    create: bool,
    /// Look at any version, without being on a branch
    #[arg(short, long, conflicts_with = "create")]
    detach: bool,
    /// Give up uncommitted work, keeping a copy
    #[arg(short = 'f', long, alias = "force")]
    discard_changes: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let destination = if args.create {
        Destination::New(&args.branch, args.start.as_deref())
    } else if args.detach {
        Destination::Version(&args.branch)
    } else {
        Destination::Branch(&args.branch)
    };
    let switched = branches::switch(
        &ui.project(Access::Write)?,
        destination,
        args.discard_changes,
    )?;
    ui.report(&switched, |text| {
        match &switched.branch {
            Some(branch) => text.line(format_args!(
                "On {}branch {branch}",
                if args.create { "the new " } else { "" }
            )),
            None => text.line(format_args!(
                "At {}, on no branch. To work from here, run `tenon switch -c NAME`.",
                args.branch
            )),
        }
        render::copies(text, &switched.copies);
    })
}
