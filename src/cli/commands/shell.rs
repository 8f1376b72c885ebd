use std::path::PathBuf;

use crate::cli::console::{Answers, Terminal};
use crate::cli::prompt::{Extras, Prompt, words};
use crate::cli::ui::{Outcome, Ui, print_error};
use crate::error::Result;
use crate::language::{self, Source};
use crate::model::Value;
use crate::project::modelling::running::OpenModel;

/// Type operations on a model, at a prompt
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon shell plan.dxf")]
pub struct Args {
    /// An .ifc, .dxf or .poml file. The last two are created if they are missing
    model: PathBuf,
    #[command(flatten)]
    answers: Answers,
}

const PROMPT_COMMANDS: Extras = &[
    ("steps", "Lists the operations that are not saved yet."),
    (
        "save",
        "Writes the model. `undo` goes back no further than this.",
    ),
    ("exit", "Saves and leaves, as Ctrl-D does."),
    ("abort", "Leaves without saving."),
];

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let mut model = OpenModel::open(&ui.path(&args.model), &ui.path("."))?;
    let mut prompt = Prompt::new(ui, PROMPT_COMMANDS);
    if prompt.is_interactive() {
        ui.aside(|text| {
            text.line("Type operations. `help` lists them, Tab completes, and `exit` saves.")
        });
    }
    let mut terminal = Terminal::new(ui, args.answers);
    loop {
        let ids = model
            .editor
            .model()
            .objects()
            .map(|object| language::print_value(&Value::Object(object.id.clone())));
        let input = prompt.read(|| ids.chain(model.interpreter.names()).collect());
        let (word, rest) = words(input.as_deref().unwrap_or("exit"));
        let outcome = match (word, rest) {
            ("abort", "") => return Ok(Outcome::Done),
            ("help", name) => terminal
                .ui
                .text(|text| prompt.help(text, name, PROMPT_COMMANDS.len()))
                .map(drop),
            ("steps", "") => {
                let poml = language::print(&model.editor.recorded());
                let printed = terminal.ui.text(|text| {
                    for line in poml.lines() {
                        text.line(line);
                    }
                });
                printed.map(drop)
            }
            ("save" | "exit" | "quit", "") => model.save().and_then(|saved| {
                let output = std::mem::take(&mut terminal.output);
                super::run::report(terminal.ui, &saved, &args.model, &output).map(drop)
            }),
            _ => model.run(
                Source::new("input", input.as_deref().unwrap_or_default().as_bytes()),
                &mut terminal,
            ),
        };
        match outcome {
            Ok(()) if matches!((word, rest), ("exit" | "quit", "")) => return Ok(Outcome::Done),
            Ok(()) => {}
            // A person can correct the input. A script must stop, since its next lines rely on it.
            Err(error) if prompt.is_interactive() && input.is_some() => print_error(&error),
            Err(error) => return Err(error),
        }
    }
}
