use std::path::PathBuf;

use crate::cli::render::{self, conflicts};
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::model::{Side, Triple};
use crate::project::files;
use crate::project::files::MergeFileOptions;

/// Merge two variants of a file, without a project
///
/// OUT is written in any case, with our side in place of each conflict. It may be OURS.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon merge-file base.ifc ours.ifc theirs.ifc merged.ifc")]
pub struct Args {
    base: PathBuf,
    #[arg(value_name = "OURS")]
    our_file: PathBuf,
    #[arg(value_name = "THEIRS")]
    their_file: PathBuf,
    out: PathBuf,
    /// Stop for every object that both sides modified, even in different features
    #[arg(long)]
    strict: bool,
    /// Decide all conflicts for our side
    #[arg(long)]
    ours: bool,
    /// Decide all conflicts for their side
    #[arg(long, conflicts_with = "ours")]
    theirs: bool,
    /// What to call the file in the report, instead of OUT
    #[arg(long)]
    name: Option<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let name = args
        .name
        .unwrap_or_else(|| args.out.to_string_lossy().into_owned());
    let options = MergeFileOptions {
        strict: args.strict,
        favour: args
            .ours
            .then_some(Side::Ours)
            .or(args.theirs.then_some(Side::Theirs)),
        name,
    };
    let [base, ours, theirs, out] =
        [args.base, args.our_file, args.their_file, args.out].map(|path| ui.path(path));
    let report = files::merge(Triple::new(&base, &ours, &theirs), &out, &options)?;
    ui.report(&report, |text| {
        if report.conflicts.is_empty() {
            text.line(format_args!("Merged {}", options.name));
        } else {
            conflicts::list(text, &report.conflicts, 50);
            text.line(format_args!(
                "{} has our side of each conflict. Edit it, or merge again with --ours or \
                 --theirs.",
                options.name
            ));
        }
        render::stale::made_obsolete(
            text,
            report
                .obsolete
                .iter()
                .map(|each| [&each.dependent_title, &each.source_title]),
        );
    })?;
    Ok(Outcome::finding_if(!report.conflicts.is_empty()))
}
