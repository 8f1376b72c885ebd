use indicatif::HumanBytes;

use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::{Access, upkeep};

/// Pack the store tightly. It keeps all that a branch, a release or `undo` can reach
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon gc")]
pub struct Args {}

pub fn run(_: Args, ui: &mut Ui) -> Result<Outcome> {
    let report = upkeep::collect_garbage(&ui.project(Access::Write)?)?;
    ui.report(&report, |text| {
        text.line(format_args!(
            "Packed {} into {}",
            HumanBytes(report.bytes_before),
            HumanBytes(report.bytes_after)
        ));
    })
}
