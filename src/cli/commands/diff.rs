use std::path::PathBuf;

use crate::cli::render::{self, diff::View};
use crate::cli::ui::{BOLD, Outcome, RED, Text, Ui};
use crate::error::{Error, Result};
use crate::model::Sides;
use crate::project::Access;
use crate::project::address;
use crate::project::reading::diffs::{self, Poml, VariantDiff};
use crate::view;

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
    #[arg(long, conflicts_with = "poml")]
    variants: bool,
    /// Exit with 1 if anything differs
    #[arg(long)]
    exit_code: bool,
    /// Write the one model that differs as it is after the first N operations
    #[arg(long, value_name = "N", conflicts_with_all = ["variants", "poml", "by", "full"])]
    step: Option<usize>,
    /// Where --step writes it, instead of the standard output
    #[arg(short, long, value_name = "OUT", requires = "step")]
    output: Option<PathBuf>,
    /// Also write a page that shows the changes, and works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    view: View,
}

pub fn run(mut args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Read)?;
    let mut versions = Vec::new();
    let mut from_origin = false;
    for word in &args.words {
        let range = word
            .split_once("...")
            .or(word.split_once(".."))
            .filter(|_| !ui.path(word).exists());
        let names = range.map_or(vec![word.as_str()], |(old, new)| {
            [old, new]
                .map(|name| if name.is_empty() { "HEAD" } else { name })
                .into()
        });
        match names
            .into_iter()
            .map(|name| project.revision(name))
            .collect::<Result<Vec<_>>>()
        {
            Ok(found) => versions.extend(found),
            Err(_) if ui.path(word).exists() || address::find(&project, word).is_ok() => {
                args.paths.push(word.into())
            }
            Err(error) => return Err(error),
        }
        from_origin |= range.is_some() && word.contains("...");
    }
    let patch = if args.step.is_some() {
        Poml::Included
    } else {
        args.view.patch()
    };
    let selection = project.selection(&args.paths)?;
    let old = match versions[..] {
        [old, new] if from_origin => project.origin(Sides::new(old, new))?,
        [old, ..] => Some(old),
        [] => project.revision("HEAD").ok(),
    };
    if let Some(path) = args.html.as_ref().filter(|_| versions.len() <= 2) {
        let report = match versions[..] {
            [first, second] if args.variants => {
                view::Report::of_variants(&project, Sides::new(first, second), &selection)?
            }
            _ => view::Report::of_versions(&project, old, versions.get(1).copied(), &selection)?,
        };
        write_page(ui, path, &report)?;
    }
    let diff = match versions[..] {
        [first, second] if args.variants => {
            let variants = diffs::of_variants(&project, Sides::new(first, second), &selection)?;
            ui.report(&variants, |text| show_variants(text, &variants, args.view))?;
            return Ok(Outcome::finding_if(
                args.exit_code && !variants.files.is_empty(),
            ));
        }
        [_, new] => diffs::of_versions(&project, old, new, &selection, patch)?,
        [] | [_] if !args.variants => {
            diffs::of_working(&project, versions.first().copied(), &selection, patch)?
        }
        _ => {
            return Err(Error::invalid(
                "a diff compares two versions",
                "Name two, and put `--` before any paths.",
            ));
        }
    };
    if let Some(count) = args.step {
        let (bytes, taken) = diffs::after_steps(&project, old, &diff, count)?;
        if taken > count {
            ui.aside(|text| {
                text.line(format_args!(
                    "The model is whole only after {taken} operations, so this is that step."
                ))
            });
        }
        let Some(out) = &args.output else {
            return ui.bytes(&bytes);
        };
        crate::store::disk::replace(&ui.path(out), &bytes)?;
        return ui.report(&serde_json::json!({"step": taken, "output": out}), |text| {
            text.line(format_args!(
                "Wrote {} after {}",
                out.display(),
                crate::text::counted(taken, "operation")
            ))
        });
    }
    args.view.print(ui, &diff)?;
    Ok(Outcome::finding_if(
        args.exit_code && !diff.files.is_empty(),
    ))
}

pub fn write_page(ui: &mut Ui, path: &std::path::Path, report: &view::Report) -> Result<()> {
    crate::store::disk::replace(&ui.path(path), view::page(Some(report)).as_bytes())?;
    ui.aside(|text| text.line(format_args!("Wrote {}", path.display())));
    Ok(())
}

fn show_variants(text: &mut Text, variants: &VariantDiff, view: View) {
    text.line(format_args!(
        "Origin: {}",
        variants
            .origin
            .map_or("the empty project".into(), |id| id.short())
    ));
    for (place, (title, versions)) in [("First", &variants.first), ("Second", &variants.second)]
        .into_iter()
        .enumerate()
    {
        text.line("");
        text.styled(BOLD, format_args!("{title} variant"));
        render::some(text, versions, 10, "", |text, version| {
            render::log::line(text, version, &[])
        });
        for file in variants
            .files
            .iter()
            .filter_map(|file| [&file.first, &file.second][place].as_ref())
        {
            view.file(text, file);
        }
    }
    let touched: Vec<_> = variants
        .files
        .iter()
        .flat_map(|file| file.conflict_set.iter().map(|object| (&file.path, object)))
        .collect();
    text.line("");
    text.styled(
        if touched.is_empty() { BOLD } else { RED },
        format_args!(
            "Both touched {}",
            crate::text::counted(touched.len(), "object")
        ),
    );
    render::some(text, &touched, 40, "  ", |text, (path, object)| {
        text.line(format_args!("  {path}: {}", object.title()))
    });
}
