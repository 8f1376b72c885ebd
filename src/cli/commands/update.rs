use crate::cli::ui::{BOLD, FAINT, Outcome, PLAIN, Text, Ui, YELLOW};
use crate::error::Result;
use crate::project::bindings::dependencies::{self, Plan};
use crate::project::bindings::update::{self, Recipe, UpdateOptions};
use crate::project::{Access, Project};

/// Rebuild obsolete files by their commands, in order, and modernise what succeeds
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon update --plan\n  tenon update areas.csv")]
pub struct Args {
    /// Only these, and what they need
    targets: Vec<String>,
    /// Show the order, and run nothing
    #[arg(long)]
    plan: bool,
    /// Agree to commands that are new or changed, without being asked
    #[arg(short, long, conflicts_with = "plan")]
    yes: bool,
    /// How often a cycle may repeat
    #[arg(
        long,
        default_value_t = 20,
        value_name = "COUNT",
        value_parser = clap::value_parser!(u16).range(1..)
    )]
    max_rounds: u16,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = ui.project(Access::Read)?;
    let plan = dependencies::plan(&project, &args.targets)?;
    if args.plan {
        return ui.report(&plan, |text| show_plan(text, &plan));
    }
    ask_for_consent(ui, &project, &plan, args.yes)?;
    let mut announce = |recipe: &Recipe| {
        ui.aside(|text| text.styled(FAINT, format_args!("Rebuilding {}", recipe.path)))
    };
    let report = update::run(
        &project,
        &plan,
        &mut UpdateOptions {
            most_rounds: args.max_rounds.into(),
            announce: &mut announce,
        },
    )?;
    ui.report(&report, |text| {
        for object in &report.modernised {
            text.line(format_args!("Rebuilt and modernised {object}"));
        }
        for left in &report.left {
            text.styled(
                YELLOW,
                format_args!("{} is still obsolete: {}", left.object, left.reason),
            );
        }
        if !report.modernised.is_empty() {
            text.line("Look at the results, then commit them.");
        } else if report.left.is_empty() {
            text.line("Nothing needs an update.");
        }
    })?;
    Ok(Outcome::finding_if(!report.left.is_empty()))
}

/// Shows the commands that are new or changed, and notes it if the user agrees to them.
fn ask_for_consent(ui: &mut Ui, project: &Project, plan: &Plan, always_yes: bool) -> Result<()> {
    let recipes = update::awaiting_consent(project, plan)?;
    if recipes.is_empty() {
        return Ok(());
    }
    ui.aside(|text| {
        text.styled(
            YELLOW,
            "These commands are new or changed. They run with all your rights:",
        );
        for recipe in &recipes {
            text.line(format_args!("  {}: {}", recipe.path, recipe.command));
        }
    });
    let is_yes = |answer: String| matches!(answer.to_lowercase().as_str(), "y" | "yes");
    if always_yes || ui.ask("Run them? [y/N] ").is_some_and(is_yes) {
        update::consent(project, &recipes)?;
    }
    Ok(())
}

fn show_plan(text: &mut Text, plan: &Plan) {
    if plan.stations.is_empty() {
        text.line("Nothing needs an update.");
    }
    for (number, station) in plan.stations.iter().enumerate() {
        text.styled(BOLD, format_args!("Station {number}"));
        for step in station {
            let is_cycle = step.members.len() > 1;
            let indent = if is_cycle { "    " } else { "  " };
            if is_cycle {
                text.line("  A cycle, repeated until nothing changes:");
            }
            for member in &step.members {
                text.span(PLAIN, format_args!("{indent}{}", member.title))
                    .styled(
                        FAINT,
                        format_args!("  {}", member.command.as_deref().unwrap_or("by hand")),
                    );
            }
        }
    }
}
