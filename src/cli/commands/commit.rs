use std::path::PathBuf;

use crate::cli::render;
use crate::cli::ui::{FAINT, Outcome, Text, Ui, YELLOW};
use crate::error::Result;
use crate::operations::JournalUse;
use crate::project::Access;
use crate::project::committed::Committed;
use crate::project::everyday::commit::{self, CommitOptions};
use crate::project::working::snapshot::Corrections;
use crate::text::counted;

/// Record the working files as a new version
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon commit -m \"Raise the fire rating of the north wall\"")]
pub struct Args {
    /// What changed, and why
    #[arg(
        short,
        long,
        value_name = "TEXT",
        required = true,
        allow_hyphen_values = true
    )]
    message: Vec<String>,
    /// Commit only these files and folders, or `PATH#OBJECT` with its parts and what they use
    paths: Vec<PathBuf>,
    /// Make a version even if no file changed
    #[arg(long)]
    allow_empty: bool,
    /// Version a model that cannot be read as an ordinary file
    #[arg(long)]
    as_plain: bool,
    /// Say that an old and a new object are the same, by id or unique name
    #[arg(long = "match", value_name = "[PATH#]OLD=NEW")]
    matches: Vec<String>,
    /// Say that an object was removed or added, and is not the one that it was matched with
    #[arg(long = "no-match", value_name = "[PATH#]OBJECT")]
    non_matches: Vec<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Write)?;
    let options = CommitOptions {
        message: args.message.join("\n\n"),
        paths: args.paths,
        allow_empty: args.allow_empty,
        corrections: Corrections {
            as_plain: args.as_plain,
            matches: args.matches,
            non_matches: args.non_matches,
        },
    };
    let committed = commit::create(&project, &options, &ui.author(&project)?)?;
    report(ui, &committed)
}

fn show_journal_use(text: &mut Text, path: &str, used: JournalUse) {
    let JournalUse {
        confirmed,
        dropped,
        inferred,
    } = used;
    let all = counted(confirmed + dropped, "operation");
    text.styled(
        FAINT,
        format_args!(
            "Journal of {path}: the file confirms {confirmed} of {all}; {inferred} more inferred"
        ),
    );
}

pub fn report(ui: &mut Ui, committed: &Committed) -> Result<Outcome> {
    ui.report(committed, |text| {
        text.line(format_args!(
            "Committed {} on {}",
            committed.id.short(),
            committed.branch
        ));
        render::diff::summary(text, &committed.files);
        for file in &committed.files {
            if let Some(used) = file.journal
                && !file.format.holds_operations()
            {
                show_journal_use(text, &file.path, used);
            }
        }
        render::some(text, &committed.orphaned, 5, "", |text, each| {
            text.styled(
                YELLOW,
                format_args!(
                    "{} rested on {}. If another file takes its place, run `tenon bind` for that.",
                    each.dependent_title, each.source_title
                ),
            );
        });
        render::foreign_changes(text, &committed.foreign_changes);
        render::stale::findings_made_obsolete(text, &committed.obsolete);
        render::warnings(text, &committed.warnings);
    })
}
