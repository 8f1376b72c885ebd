use crate::cli::render::stale::entered;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::bindings::binding::{self, BindOptions};

/// Declare that a file or object rests on others, or list the bindings
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon bind wall.calc --to \"house.ifc#North wall\" --watch \
                  geometry,placement\n  tenon bind areas.csv --to house.ifc --command \"python \
                  areas.py\""
)]
#[command(
    group = clap::ArgGroup::new("what")
        .args(["to", "command"])
        .multiple(true)
        .requires("dependent")
)]
pub struct Args {
    /// `PATH` or `PATH#OBJECT`
    #[arg(requires = "what")]
    dependent: Option<String>,
    /// Files, objects, or sets as `@NAME`
    #[arg(long, num_args = 1.., value_name = "SOURCE")]
    to: Vec<String>,
    /// Only these features matter: geometry, placement, attributes, properties or property sets
    #[arg(long, num_args = 1.., value_delimiter = ',', value_name = "FEATURE", requires = "to")]
    watch: Vec<String>,
    /// The shell command with which `tenon update` rebuilds the file
    #[arg(long)]
    command: Option<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let Some(dependent) = args.dependent else {
        let all = binding::list(&ui.project(Access::Read)?)?;
        return entered(ui, &all, "rests on", "No binding is declared.");
    };
    let made = binding::bind(
        &ui.project(Access::Write)?,
        &BindOptions {
            dependent,
            sources: args.to,
            watch: args.watch,
            command: args.command,
        },
    )?;
    entered(ui, &made, "now rests on", "The command is noted.")
}
