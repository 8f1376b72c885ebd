use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;

use crate::cli::render;
use crate::cli::render::diff::DiffOptions;
use crate::cli::ui::{BOLD, Outcome, RED, Text, Ui};
use crate::diff::FileDiff;
use crate::error::{Error, Result};
use crate::history::Version;
use crate::model::Sides;
use crate::project::reading::diffs::{self, Diff, Extra, VariantDiff};
use crate::project::{Access, Project, address, config};
use crate::store::{Id, disk};
use crate::text::counted;
use crate::view::{self, ChangeReport};

/// Show what changed, in the working files or between two versions
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon diff\n  tenon diff HEAD~1 HEAD --by operation\n  tenon diff \
                  main structure --variants"
)]
pub struct Args {
    /// The old and the new version. Without the new, the working files; without either, from HEAD.
    /// `A...B` starts at their origin
    #[arg(value_name = "REVISION")]
    words: Vec<String>,
    /// Only these files and folders
    #[arg(last = true)]
    paths: Vec<PathBuf>,
    /// Compare each of two versions with the origin of both, and list the objects that both touched
    #[arg(long, conflicts_with_all = ["poml", "stat", "class", "storey", "only"])]
    variants: bool,
    /// Exit with 1 if anything differs
    #[arg(long)]
    exit_code: bool,
    /// Write the one model that differs as it is after the first N operations
    #[arg(long, value_name = "N", conflicts_with_all = ["variants", "poml", "by", "full", "stat", "class", "storey", "only"])]
    step: Option<usize>,
    /// Where --step writes it, instead of the standard output
    #[arg(short, long, value_name = "OUT", requires = "step")]
    output: Option<PathBuf>,
    /// Also write a page that shows the changes, and works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    view: DiffOptions,
}

/// What the words on the command line name.
struct Named {
    versions: Vec<Id>,
    paths: Vec<PathBuf>,
    /// Whether a range had three dots.
    from_origin: bool,
}

/// A word is a revision or a range of two. Failing that, it may be a path.
fn read_words(args: &Args, ui: &Ui, project: &Project) -> Result<Named> {
    let mut named = Named {
        versions: Vec::new(),
        paths: args.paths.clone(),
        from_origin: false,
    };
    for word in &args.words {
        let range = word
            .split_once("...")
            .or(word.split_once(".."))
            .filter(|_| !ui.path(word).exists());
        let names = match range {
            Some((old, new)) => vec![or_head(old), or_head(new)],
            None => vec![word.as_str()],
        };
        let versions: Result<Vec<Id>> = names.iter().map(|name| project.revision(name)).collect();
        match versions {
            Ok(versions) => named.versions.extend(versions),
            Err(_) if ui.path(word).exists() || address::find(project, word).is_ok() => {
                named.paths.push(word.into())
            }
            Err(error) => return Err(error),
        }
        named.from_origin |= range.is_some() && word.contains("...");
    }
    Ok(named)
}

fn or_head(name: &str) -> &str {
    if name.is_empty() { "HEAD" } else { name }
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Read)?;
    let Named {
        versions,
        paths,
        from_origin,
    } = read_words(&args, ui, &project)?;
    let config = config::for_diffs(&project)?;
    let extra = if args.step.is_some() {
        Extra::Poml
    } else {
        args.view.extra(&config)
    };
    let selection = project.selection(&paths)?;
    let old = match versions[..] {
        [old, new] if from_origin => project.origin(Sides::new(old, new))?,
        [old, ..] => Some(old),
        [] => project.revision("HEAD").ok(),
    };
    if let Some(path) = &args.html
        && versions.len() <= 2
    {
        let report = match versions[..] {
            [first, second] if args.variants => {
                ChangeReport::of_variants(&project, Sides::new(first, second), &selection)?
            }
            _ => ChangeReport::of_versions(&project, old, versions.get(1).copied(), &selection)?,
        };
        write_page(ui, path, &report)?;
    }
    let mut diff = match versions[..] {
        [first, second] if args.variants => {
            let variants = diffs::of_variants(&project, Sides::new(first, second), &selection)?;
            ui.report(&variants, |text| show_variants(text, &variants, &args.view))?;
            return Ok(Outcome::finding_if(
                args.exit_code && !variants.files.is_empty(),
            ));
        }
        [_, new] => diffs::of_versions(&project, old, new, &selection, extra)?,
        [] | [_] if !args.variants => {
            diffs::of_working(&project, versions.first().copied(), &selection, extra)?
        }
        _ => {
            return Err(Error::invalid(
                "a diff compares two versions",
                "Name two, and put `--` before any paths.",
            ));
        }
    };
    if let Some(count) = args.step {
        return write_step(ui, &project, old, &diff, count, args.output.as_deref());
    }
    args.view.narrow(&mut diff.files, &config)?;
    args.view.print(ui, &diff)?;
    Ok(Outcome::finding_if(
        args.exit_code && !diff.files.is_empty(),
    ))
}

/// Writes the model as it is after `count` operations of the diff.
fn write_step(
    ui: &mut Ui,
    project: &Project,
    old: Option<Id>,
    diff: &Diff,
    count: usize,
    output: Option<&Path>,
) -> Result<Outcome> {
    let (bytes, taken) = diffs::after_steps(project, old, diff, count)?;
    if taken > count {
        ui.aside(|text| {
            text.line(format_args!(
                "The model is whole only after {taken} operations, so this is that step."
            ))
        });
    }
    let Some(output) = output else {
        return ui.bytes(&bytes);
    };
    disk::replace(&ui.path(output), &bytes)?;
    ui.report(&json!({"step": taken, "output": output}), |text| {
        let operations = counted(taken, "operation");
        text.line(format_args!(
            "Wrote {} after {operations}",
            output.display()
        ))
    })
}

pub fn write_page(ui: &mut Ui, path: &Path, report: &ChangeReport) -> Result<()> {
    disk::replace(&ui.path(path), view::page(Some(report)).as_bytes())?;
    ui.aside(|text| text.line(format_args!("Wrote {}", path.display())));
    Ok(())
}

fn show_variant<'a>(
    text: &mut Text,
    title: &str,
    versions: &[Arc<Version>],
    files: impl Iterator<Item = &'a FileDiff>,
    view: &DiffOptions,
) {
    text.line("");
    text.styled(BOLD, title);
    render::some(text, versions, 10, "", |text, version| {
        render::log::line(text, version, &[])
    });
    for file in files {
        view.file(text, file);
    }
}

fn show_variants(text: &mut Text, variants: &VariantDiff, view: &DiffOptions) {
    let origin = render::log::origin_name(variants.origin);
    text.line(format_args!("Origin: {origin}"));
    let first = variants.files.iter().flat_map(|file| &file.first);
    show_variant(text, "First variant", &variants.first, first, view);
    let second = variants.files.iter().flat_map(|file| &file.second);
    show_variant(text, "Second variant", &variants.second, second, view);
    let touched: Vec<_> = variants
        .files
        .iter()
        .flat_map(|file| file.conflict_set.iter().map(|object| (&file.path, object)))
        .collect();
    text.line("");
    text.styled(
        if touched.is_empty() { BOLD } else { RED },
        format_args!("Both touched {}", counted(touched.len(), "object")),
    );
    render::some(text, &touched, 40, "  ", |text, (path, object)| {
        text.line(format_args!("  {path}: {}", object.title()))
    });
}
