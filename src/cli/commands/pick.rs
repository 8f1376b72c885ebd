use super::merge::MergeCommand;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::merge::merging::MergeOptions;
use crate::project::merge::picking::{self, Direction};

#[derive(clap::Args)]
pub struct PickArgs {
    revision: String,
    /// Only these files and objects
    #[arg(value_name = "PATH[#OBJECT]")]
    only: Vec<String>,
    /// The message of the new version
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
    /// Say what would happen, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
}

fn pick(args: PickArgs, direction: Direction, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(if args.dry_run {
        Access::Read
    } else {
        Access::Write
    })?;
    let options = MergeOptions {
        message: args.message,
        dry_run: args.dry_run,
        ..MergeOptions::default()
    };
    let report = picking::pick(
        &project,
        &args.revision,
        direction,
        &args.only,
        &options,
        &ui.author(&project)?,
    )?;
    let command = match direction {
        Direction::Pick => MergeCommand::Pick,
        Direction::Revert => MergeCommand::Revert,
    };
    super::merge::report(ui, command, &args.revision, &report, args.dry_run)
}

pub mod cherry_pick {
    use super::*;

    /// Take over the change of one version, or of some of its objects
    #[derive(clap::Args)]
    #[command(
        after_help = "Examples:\n  tenon cherry-pick structure~1\n  tenon cherry-pick structure \
                      \"house.ifc#North wall\""
    )]
    pub struct Args {
        #[command(flatten)]
        shared: PickArgs,
    }

    pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
        pick(args.shared, Direction::Pick, ui)
    }
}

pub mod revert {
    use super::*;

    /// Take back the change of one version, or of some of its objects, in a new version
    #[derive(clap::Args)]
    #[command(after_help = "Examples:\n  tenon revert HEAD~2\n  tenon revert HEAD \
                            \"house.ifc#North wall\"")]
    pub struct Args {
        #[command(flatten)]
        shared: PickArgs,
    }

    pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
        pick(args.shared, Direction::Revert, ui)
    }
}
