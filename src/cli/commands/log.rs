use serde_json::json;

use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::reading::log::{self, LogOptions};

/// List the versions of the project, of a file, or of one object
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon log --graph --all\n  tenon log \"house.ifc#North wall\""
)]
pub struct Args {
    /// A revision, a range `A..B`, a folder, or `[REV:]PATH[#OBJECT]`
    subject: Option<String>,
    /// Draw the successor edges, and name where each merge's change starts
    #[arg(long)]
    graph: bool,
    /// Include all branches
    #[arg(long)]
    all: bool,
    /// List at most this many
    #[arg(short = 'n', long, value_name = "COUNT")]
    max_count: Option<usize>,
    /// One line for each version, as always
    #[arg(long, hide = true)]
    oneline: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let entries = log::entries(
        &ui.project(Access::Read)?,
        &LogOptions {
            subject: args.subject,
            all_branches: args.all,
            most: args.max_count,
        },
    )?;
    ui.report(&json!({"versions": entries}), |text| {
        render::log::entries(text, &entries, args.graph)
    })
}
