use serde_json::json;

use crate::cli::render::{self, conflicts};
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::merge::Conflict;
use crate::model::{Choice, Side};
use crate::project::Access;
use crate::project::merge::resolve::{self, Resolution};
use crate::project::merge::stopped;
use crate::text::counted;

/// List the conflicts of a merge, or decide them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon resolve\n  tenon resolve house.ifc --theirs\n  tenon resolve \
                  \"house.ifc#North wall\" --feature FireRating --value F90"
)]
pub struct Args {
    /// The conflicts of this file or object, instead of all
    #[arg(value_name = "PATH[#OBJECT]")]
    target: Option<String>,
    /// Only those about this feature
    #[arg(long, value_name = "NAME")]
    feature: Option<String>,
    /// Keep our side
    #[arg(long, group = "choice")]
    ours: bool,
    /// Take their side
    #[arg(long, group = "choice")]
    theirs: bool,
    /// Replay the operations of both sides on the object: ours, then theirs
    #[arg(long, group = "choice")]
    both: bool,
    /// With --both, replay theirs and then ours
    #[arg(long, requires = "both")]
    theirs_first: bool,
    /// Merge although the result breaks a rule
    #[arg(long, group = "choice")]
    accept: bool,
    /// Set this value: a text, a number, or anything in POML
    #[arg(long, group = "choice", allow_hyphen_values = true)]
    value: Option<String>,
}

impl Args {
    fn choice(&self) -> Option<Choice> {
        if self.ours {
            Some(Choice::Side(Side::Ours))
        } else if self.theirs {
            Some(Choice::Side(Side::Theirs))
        } else if self.both || self.accept {
            Some(Choice::Both)
        } else {
            self.value.clone().map(Choice::Value)
        }
    }
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let Some(choice) = args.choice() else {
        return list_selected(ui, args.target.as_deref(), args.feature.as_deref());
    };
    let project = ui.project(Access::Write)?;
    let resolution = Resolution {
        target: args.target,
        feature: args.feature,
        choice,
        only_rules: args.accept,
        first: if args.theirs_first {
            Side::Theirs
        } else {
            Side::Ours
        },
    };
    let report = resolve::decide(&project, &resolution, &ui.author(&project)?)?;
    ui.report(&report, |text| {
        text.line(format_args!(
            "Resolved {}.",
            counted(report.resolved, "conflict")
        ));
        if args.both {
            text.line(if args.theirs_first {
                "Their operations ran first, then ours."
            } else {
                "Our operations ran first, then theirs."
            });
        }
        render::copies(text, &report.copies);
        render::warnings(text, &report.warnings);
        if !report.conflicts.is_empty() {
            conflicts::list(text, &report.conflicts, 3);
        }
        conflicts::next_steps(text, &report.conflicts);
    })
}

fn list_selected(ui: &mut Ui, target: Option<&str>, feature: Option<&str>) -> Result<Outcome> {
    let project = ui.project(Access::Read)?;
    let open = stopped::open_conflicts(&project)?;
    if open.is_empty() {
        return ui.report(&json!({"conflicts": open}), |text| {
            text.line("No conflict is open.")
        });
    }
    list(ui, &resolve::select(&project, &open, target, feature)?)
}

pub fn list(ui: &mut Ui, open: &[Conflict]) -> Result<Outcome> {
    ui.report(&json!({"conflicts": open}), |text| {
        conflicts::list(text, open, usize::MAX);
        conflicts::next_steps(text, open);
    })?;
    Ok(Outcome::Finding)
}
