use std::path::PathBuf;

use crate::cli::render;
use crate::cli::ui::{FAINT, Outcome, Ui, YELLOW};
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
    let Args {
        message,
        paths,
        allow_empty,
        as_plain,
        matches,
        non_matches,
    } = args;
    let options = CommitOptions {
        message: message.join("\n\n"),
        paths,
        allow_empty,
        corrections: Corrections {
            as_plain,
            matches,
            non_matches,
        },
    };
    report(
        ui,
        &commit::create(&project, &options, &ui.author(&project)?)?,
    )
}

pub fn report(ui: &mut Ui, committed: &Committed) -> Result<Outcome> {
    ui.report(committed, |text| {
        text.line(format_args!(
            "Committed {} on {}",
            committed.id.short(),
            committed.branch
        ));
        render::diff::summary(text, &committed.files);
        for (path, used) in committed
            .files
            .iter()
            .filter(|file| !file.format.holds_operations())
            .filter_map(|file| Some((&file.path, file.journal?)))
        {
            let JournalUse {
                confirmed,
                dropped,
                inferred,
            } = used;
            text.styled(
                FAINT,
                format_args!(
                    "Journal of {path}: the file confirms {confirmed} of {}; {inferred} more \
                     inferred",
                    counted(confirmed + dropped, "operation")
                ),
            );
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
    })
}
