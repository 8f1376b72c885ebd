use crate::cli::render;
use crate::cli::ui::{Outcome, RED, Ui};
use crate::error::Result;
use crate::project::verify::{self, Verification};
use crate::project::{Access, upkeep};
use crate::text::{counted, some_of};

/// Check that every version is whole, and that each change leads to its version
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon verify\n  tenon verify --repair")]
pub struct Args {
    /// Fetch what is damaged or missing again from the remotes
    #[arg(long)]
    repair: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let verify = || {
        ui.project(Access::Read)
            .and_then(|project| verify::whole_store(&project))
            .or_else(Verification::of_damage)
    };
    let mut report = verify()?;
    if args.repair && !report.problems.is_empty() {
        let repaired = upkeep::repair(&ui.project(Access::Write)?)?;
        report = Verification {
            repaired,
            ..verify()?
        };
    }
    ui.report(&report, |text| {
        if report.repaired > 0 {
            text.line(format_args!(
                "Fetched {} again. The old packs are in .tenon/damaged.",
                counted(report.repaired, "object")
            ));
        }
        render::some(text, &report.problems, 50, "", |text, problem| {
            let path = problem
                .path
                .as_ref()
                .map(|path| format!("{path}: "))
                .unwrap_or_default();
            text.styled(RED, format_args!("{path}{}", problem.cause));
            if !problem.versions.is_empty() {
                text.line(format_args!(
                    "  affects {}",
                    some_of(problem.versions.iter().map(|id| id.short()), 10)
                ));
            }
        });
        let next = if args.repair {
            "No remote has that. Add a backup as a remote, and repair again."
        } else {
            "Run `tenon verify --repair`."
        };
        match report.problems.len() {
            0 => text.line(format_args!(
                "Checked {}. All is sound.",
                counted(report.versions, "version")
            )),
            count => text.line(format_args!("Found {}. {next}", counted(count, "problem"))),
        }
    })?;
    Ok(Outcome::finding_if(!report.problems.is_empty()))
}
