use serde_json::json;

use crate::cli::ui::{GREEN, Outcome, PLAIN, Ui, YELLOW};
use crate::error::Result;
use crate::project::Access;
use crate::project::everyday::branches;
use crate::text::quoted;

/// List, create, rename or delete branches
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon branch\n  tenon branch structure\n  tenon branch -d structure"
)]
pub struct Args {
    /// The branch to create, rename or delete
    name: Option<String>,
    /// Where a new branch starts, instead of HEAD; with -m, the new name
    start: Option<String>,
    /// Delete a branch that is merged
    #[arg(
        short,
        long,
        requires = "name",
        conflicts_with = "start",
        group = "action"
    )]
    delete: bool,
    /// Delete a branch even if it is not merged
    #[arg(
        short = 'D',
        requires = "name",
        conflicts_with = "start",
        group = "action"
    )]
    force_delete: bool,
    /// Rename a branch, or with one name the current branch
    #[arg(short = 'm', long = "move", requires = "name", group = "action")]
    rename: bool,
    /// List the branches of the remotes too
    #[arg(short, long, conflicts_with = "name")]
    all: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let Some(name) = &args.name else {
        return list(ui, args.all);
    };
    let project = ui.project(Access::Write)?;
    if args.rename {
        let (old, new) = match &args.start {
            Some(new) => (Some(name.as_str()), new),
            None => (None, name),
        };
        branches::rename(&project, old, new)?;
        ui.report(&json!({"branch": new}), |text| {
            text.line(format_args!("The branch is now called {new}"))
        })
    } else if args.delete || args.force_delete {
        let id = branches::delete(&project, name, args.force_delete)?;
        ui.report(&json!({"branch": name, "id": id}), |text| {
            text.line(format_args!(
                "Deleted branch {name}. `tenon branch {} {}` brings it back.",
                quoted(name),
                id.short()
            ));
        })
    } else {
        let id = branches::create(&project, name, args.start.as_deref())?;
        ui.report(&json!({"branch": name, "id": id}), |text| {
            text.line(format_args!("Created branch {name} at {}", id.short()))
        })
    }
}

fn list(ui: &mut Ui, all: bool) -> Result<Outcome> {
    let branches = branches::list(&ui.project(Access::Read)?, all)?;
    let width = branches
        .iter()
        .map(|branch| branch.name.chars().count())
        .max()
        .unwrap_or(0);
    ui.report(&json!({"branches": branches}), |text| {
        for branch in &branches {
            let (style, mark) = if branch.current {
                (GREEN, '*')
            } else {
                (PLAIN, ' ')
            };
            text.span(style, format_args!("{mark} {:width$}  ", branch.name));
            match branch.id {
                Some(id) => text
                    .span(YELLOW, id.short())
                    .line(format_args!(" {}", branch.subject)),
                None => text.line("nothing committed yet"),
            }
        }
    })
}
