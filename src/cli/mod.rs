//! The command line: the only code that prints or reads the user's settings.

mod commands;
mod console;
mod hook_places;
mod progress_bar;
mod prompt;
#[cfg(test)]
mod reference;
mod render;
mod settings;
mod steer;
mod ui;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use self::ui::{Outcome, Ui};
use crate::error::Result;

/// Version control for building models.
///
/// Exit status: 0 when done, 1 for a finding that needs a person, 2 for an error that changed nothing.
#[derive(Parser)]
#[command(name = "tenon", version, max_term_width = 100)]
struct Cli {
    /// Report as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Run as if started in this folder
    // An id that no field can have, or a command's own `folder` would set this too.
    #[arg(id = "start-folder", short = 'C', global = true, value_name = "FOLDER")]
    folder: Option<PathBuf>,
    #[command(subcommand)]
    command: commands::Command,
}

impl Cli {
    fn run(self) -> Result<Outcome> {
        self.command
            .run(&mut Ui::new(self.folder.unwrap_or_default(), self.json))
    }
}

/// Runs the `tenon` command with these arguments, of which the first is the program's name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            // A closed pipe is no error.
            let _ = usage.print();
            return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
        }
    };
    ExitCode::from(match cli.run() {
        Ok(outcome) => outcome as u8,
        Err(error) => {
            ui::print_error(&error);
            2
        }
    })
}
