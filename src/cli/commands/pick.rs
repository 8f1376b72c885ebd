use super::merge::Verb;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::merge::merging::MergeOptions;
use crate::project::merge::picking::{self, Direction};

#[derive(clap::Args)]
pub struct Choice {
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

fn pick(choice: Choice, direction: Direction, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(if choice.dry_run {
        Access::Read
    } else {
        Access::Write
    })?;
    let options = MergeOptions {
        message: choice.message,
        dry_run: choice.dry_run,
        ..MergeOptions::default()
    };
    let report = picking::pick(
        &project,
        &choice.revision,
        direction,
        &choice.only,
        &options,
        &ui.author(&project)?,
    )?;
    let verb = match direction {
        Direction::Pick => Verb::Pick,
        Direction::Revert => Verb::Revert,
    };
    super::merge::report(ui, verb, &choice.revision, &report, choice.dry_run)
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
        choice: Choice,
    }

    pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
        pick(args.choice, Direction::Pick, ui)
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
        choice: Choice,
    }

    pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
        pick(args.choice, Direction::Revert, ui)
    }
}
