use std::path::{Path, PathBuf};

use clap::Parser;
use serde_json::json;

use crate::cli::Cli;
use crate::cli::ui::{BOLD, GREEN, Outcome, Ui};
use crate::error::{Error, Result};
use crate::store::disk;

/// Build a small project, and walk through Tenon in it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon demo")]
pub struct Args {
    /// A new or empty folder, instead of tenon-demo
    #[arg(conflicts_with = "json")]
    path: Option<PathBuf>,
    /// Only write the files, to practise on
    #[arg(long)]
    files_only: bool,
}

/// `#` starts a remark, `$` a command that succeeds, and `!` one that ends with a finding.
const TOUR: &str = include_str!("../../../fixtures/demo/tour.txt");

macro_rules! fixtures {
    ($($path:literal from $fixture:literal,)*) => {
        [$(($path, include_str!(concat!("../../../fixtures/", $fixture))),)*]
    };
}

const FILES: &[(&str, &str)] = &fixtures! {
    "house.ifc" from "house.ifc",
    "design.rules" from "demo/design.rules",
    "porch.calc" from "demo/porch.calc",
    "edits/porch-back.poml" from "demo/porch-back.poml",
    "edits/porch.poml" from "demo/porch.poml",
    "edits/fire.poml" from "demo/fire.poml",
    "edits/rating-f60.poml" from "demo/rating-f60.poml",
    "edits/rating-f120.poml" from "demo/rating-f120.poml",
};

/// The first of `tenon-demo`, `tenon-demo-2` and so on that is missing or empty.
fn free_folder(ui: &Ui) -> Option<PathBuf> {
    let numbered = (2_u32..).map(|number| PathBuf::from(format!("tenon-demo-{number}")));
    std::iter::once("tenon-demo".into())
        .chain(numbered)
        .find(|name| disk::is_free(&ui.path(name)))
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let shown = args.path.or_else(|| free_folder(ui)).unwrap_or_default();
    let folder = ui.path(&shown);
    if !disk::is_free(&folder) {
        return Err(Error::refused(
            format!("{} is not empty", shown.display()),
            "Name a new folder for the demo.",
        ));
    }
    for (path, content) in FILES {
        disk::write(&folder.join(path), content.as_bytes())?;
    }
    if args.files_only {
        return ui.report(&json!({"folder": shown}), |text| {
            text.line(format_args!(
                "Wrote a house and some edits of it to {}",
                shown.display()
            ))
        });
    }
    run_tour(ui, &folder)?;
    ui.text(|text| {
        text.line(format_args!(
            "The project is in {}. Go there and try `tenon show` or `tenon --help`.",
            shown.display()
        ))
    })
}

fn run_tour(ui: &mut Ui, folder: &Path) -> Result<()> {
    for (sign, line) in TOUR.lines().filter_map(|line| line.split_once(' ')) {
        if sign == "#" {
            ui.text(|text| text.styled(GREEN, format_args!("# {line}")))?;
            continue;
        }
        ui.text(|text| text.styled(BOLD, format_args!("$ {line}")))?;
        let went_wrong = || {
            Error::bug(
                format!("the demo went wrong at `{line}`"),
                "Please report this as a bug.",
            )
        };
        let words = shlex::split(line).unwrap_or_default();
        let mut cli = Cli::try_parse_from(words).map_err(|_| went_wrong())?;
        cli.folder = Some(folder.to_owned());
        if cli.run()? != Outcome::finding_if(sign == "!") {
            return Err(went_wrong());
        }
        ui.text(|text| text.line(""))?;
    }
    Ok(())
}
