use std::path::PathBuf;

use serde_json::json;

use crate::cli::render;
use crate::cli::render::diff::DiffOptions;
use crate::cli::ui::{FAINT, Outcome, Ui};
use crate::error::Result;
use crate::project::reading::diffs;
use crate::project::{Access, config};

/// Show a version and its change
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon show HEAD~1 --poml")]
pub struct Args {
    #[arg(default_value = "HEAD")]
    revision: String,
    /// Only these files and folders
    paths: Vec<PathBuf>,
    #[command(flatten)]
    view: DiffOptions,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Read)?;
    let version = project.version(project.revision(&args.revision)?)?;
    let config = config::for_diffs(&project)?;
    let mut diff = diffs::of_versions(
        &project,
        version.origin,
        version.id,
        &project.selection(&args.paths)?,
        args.view.extra(&config),
    )?;
    if args.view.poml {
        return args.view.print(ui, &diff);
    }
    args.view.narrow(&mut diff.files, &config)?;
    let report = json!({"version": version, "files": args.view.json(&diff.files)});
    ui.report(&report, |text| {
        render::log::line(text, &version, &[]);
        for line in version.message.lines().skip(1) {
            text.line(line);
        }
        if let [ours, theirs] = version.parents[..] {
            let origin = render::log::origin_name(version.origin);
            text.styled(
                FAINT,
                format_args!(
                    "Merges {} and {}. Its change starts at their origin, {origin}.",
                    ours.short(),
                    theirs.short()
                ),
            );
        }
        args.view.files(text, &diff.files);
    })
}
