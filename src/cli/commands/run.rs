use std::path::{Path, PathBuf};

use serde_json::json;

use crate::cli::console::{Answers, Terminal};
use crate::cli::render;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::language::{self, Source};
use crate::project::modelling::running::{OpenModel, Saved};
use crate::store::disk;
use crate::text::counted;

/// Run a modelling program on a model
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon run grid.opl --on plan.dxf\n  tenon run profile.opl --on \
                  section.dxf --set size=IPE200"
)]
pub struct Args {
    program: PathBuf,
    /// An .ifc, .dxf or .poml file. The last two are created if they are missing
    #[arg(long, value_name = "MODEL")]
    on: PathBuf,
    #[command(flatten)]
    answers: Answers,
    /// Print the operations that it comes to, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let program = ui.path(&args.program);
    let source = Source::read(&program)?.renamed(args.program.display().to_string());
    let mut model = OpenModel::open(&ui.path(&args.on), disk::parent(&program))?;
    let mut terminal = Terminal::new(ui, args.answers);
    model.run(source, &mut terminal)?;
    terminal.check_all_used()?;
    let output = terminal.output;
    if args.dry_run {
        let poml = language::print(&model.editor.recorded());
        return ui.report(&json!({"output": output, "poml": poml}), |text| {
            for line in poml.lines() {
                text.line(line);
            }
        });
    }
    report(ui, &model.save()?, &args.on, &output)
}

/// The summary goes to the standard error, so the standard output holds only what the program
/// printed.
pub fn report(ui: &mut Ui, saved: &Saved, model: &Path, output: &[String]) -> Result<Outcome> {
    if !ui.json {
        let count = counted(saved.operations, "operation");
        let model = model.display();
        ui.aside(|text| match saved {
            Saved { operations: 0, .. } => text.line(format_args!("Left {model} as it was")),
            Saved { created: true, .. } => text.line(format_args!("Created {model} with {count}")),
            _ => text.line(format_args!("Ran {count} on {model}")),
        });
        ui.aside(|text| render::warnings(text, &saved.warnings));
    }
    let report = json!({
        "operations": saved.operations,
        "created": saved.created,
        "output": output,
        "warnings": saved.warnings,
    });
    ui.report(&report, |_| {})
}
