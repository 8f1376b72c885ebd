use std::path::PathBuf;

use crate::cli::render::stale::{self, BindingTitles};
use crate::cli::render::{self, conflicts};
use crate::cli::settings;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::model::{Side, Triple};
use crate::project::files::{self, MergeFileOptions};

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
    let favour = if args.ours {
        Some(Side::Ours)
    } else if args.theirs {
        Some(Side::Theirs)
    } else {
        None
    };
    let options = MergeFileOptions {
        code_page: settings::code_page()?,
        settings: Some(ui.path(PathBuf::from("."))),
        strict: args.strict,
        favour,
        name,
    };
    let inputs = Triple::new(args.base, args.our_file, args.their_file).map(|path| ui.path(path));
    let inputs = inputs.as_ref().map(PathBuf::as_path);
    let report = files::merge(inputs, &ui.path(args.out), &options)?;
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
        let titles = report.obsolete.iter().map(|each| BindingTitles {
            dependent: &each.dependent_title,
            source: &each.source_title,
        });
        stale::made_obsolete(text, titles);
        render::warnings(text, &report.warnings);
    })?;
    Ok(Outcome::finding_if(!report.conflicts.is_empty()))
}
