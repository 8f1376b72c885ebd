use serde_json::json;

use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::{Access, remotes};

/// List, add, change or remove the places that the project is shared through
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon remote add origin /shared/school")]
pub struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// Show the addresses, as always
    #[arg(short, long, hide = true)]
    verbose: bool,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Name a folder, or an SSH or HTTPS address. The first push starts a store in a new or empty
    /// folder
    #[command(
        after_help = "Example:\n  tenon remote add origin https://example.org/office/school.git"
    )]
    Add { name: String, address: String },
    /// Give a remote another address
    #[command(after_help = "Example:\n  tenon remote set-url origin /archive/school")]
    SetUrl { name: String, address: String },
    /// Forget a remote
    #[command(alias = "rm", after_help = "Example:\n  tenon remote remove backup")]
    Remove { name: String },
    /// List the remotes
    #[command(after_help = "Example:\n  tenon remote list")]
    List,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let action = args.action.unwrap_or(Action::List);
    let access = match action {
        Action::List => Access::Read,
        _ => Access::Write,
    };
    let project = ui.project(access)?;
    match action {
        Action::Add { name, address } => remotes::add(&project, &name, &address)?,
        Action::SetUrl { name, address } => remotes::change(&project, &name, Some(&address))?,
        Action::Remove { name } => remotes::change(&project, &name, None)?,
        Action::List => {}
    }
    let remotes = remotes::list(&project)?;
    ui.report(&json!({"remotes": remotes}), |text| {
        for remote in &remotes {
            text.line(format_args!("{}  {}", remote.name, remote.shown()));
        }
        if remotes.is_empty() {
            text.line("There is no remote.");
        }
    })
}
