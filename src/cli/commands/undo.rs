use serde_json::json;

use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::everyday::undo;
use crate::text::some_of;

/// Take back the last command that changed this project
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon undo\n  tenon undo --list")]
pub struct Args {
    /// List what can be undone, the last command first
    #[arg(long)]
    list: bool,
    /// Take back the last undo
    #[arg(long, conflicts_with = "list")]
    redo: bool,
    /// Give up what was saved since, keeping a copy
    #[arg(short = 'f', long, conflicts_with = "list")]
    discard_changes: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    if args.list {
        let commands = undo::undoable(&ui.project(Access::Read)?)?;
        return ui.report(&json!({"commands": commands}), |text| {
            for command in &commands {
                text.line(command);
            }
            if commands.is_empty() {
                text.line("There is nothing to undo.");
            }
        });
    }
    let project = ui.project(Access::Write)?;
    let undone = if args.redo {
        undo::redo(&project, args.discard_changes)?
    } else {
        undo::last(&project, args.discard_changes)?
    };
    ui.report(&undone, |text| {
        let next = if args.redo {
            ""
        } else {
            " `tenon undo --redo` brings it back."
        };
        text.line(format_args!("Took back the {}.{next}", undone.command));
        if !undone.files.is_empty() {
            text.line(format_args!("Put back {}", some_of(&undone.files, 10)));
        }
        if undone.was_shared {
            text.line(
                "The remote has that commit, so a pull would bring it back. To withdraw it for \
                 all, redo, then run `tenon revert HEAD`.",
            );
        }
        render::copies(text, &undone.copies);
    })
}
