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

use clap::{CommandFactory, FromArgMatches, Parser};

use self::ui::{Outcome, Ui};
use crate::error::{Error, Result};

/// Version control for building models.
///
/// Exit status: 0 when done, 1 for a finding that needs a person, 2 for an error that changed
/// nothing.
#[derive(Parser)]
#[command(
    name = "tenon",
    version,
    max_term_width = 100,
    after_help = "`tenon demo` shows Tenon at work, and `tenon help COMMAND` explains a command."
)]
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

static PANIC: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());

impl Cli {
    fn run(self) -> Result<Outcome> {
        self.command
            .run(&mut Ui::new(self.folder.unwrap_or_default(), self.json))
    }
}

/// All commands and options. The help lists the commands by task, which clap cannot do by itself.
fn grammar() -> clap::Command {
    let command = Cli::command();
    let bold = ui::BOLD;
    let mut all = command.get_subcommands();
    let mut list = String::new();
    for &(heading, count) in commands::GROUPS {
        list += &format!("{0}{heading}:{0:#}\n", bold.underline());
        for each in all.by_ref().take(count).filter(|each| !each.is_hide_set()) {
            list += &format!(
                "  {bold}{:12}{bold:#} {}\n",
                each.get_name(),
                each.get_about().unwrap_or_default()
            );
        }
        list += "\n";
    }
    let template = format!(
        "{{about-with-newline}}\n{{usage-heading}} \
         {{usage}}\n\n{list}{0}Options:{0:#}\n{{options}}{{after-help}}",
        bold.underline()
    );
    drop(all);
    command.help_template(template)
}

/// Runs the `tenon` command with these arguments, of which the first is the program's name.
///
/// It prints as the command does, and replaces the panic hook of the process.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
    let matches = grammar().try_get_matches_from(arguments.into_iter().map(Into::into));
    let cli = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli,
        Err(usage) => {
            let said = usage.to_string();
            if said.contains(|c: char| c.is_control() && c != '\n') {
                // It quotes what was typed.
                ui::print_error(&Error::invalid(
                    said.trim().trim_start_matches("error: "),
                    "Correct the command.",
                ));
            } else {
                // A closed pipe is no error.
                let _ = usage.print();
            }
            return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
        }
    };
    // The store turns a panic over damaged data into an error, which the default hook would print
    // as well.
    std::panic::set_hook(Box::new(|panic| {
        *crate::store::locked(&PANIC) = panic.to_string()
    }));
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| cli.run()))
        .unwrap_or_else(|_| {
            let cause = format!("Tenon has a bug: it {}", crate::store::locked(&PANIC));
            Err(Error::bug(
                cause,
                "Please report this, with the command and its files.",
            ))
        });
    ExitCode::from(match outcome {
        Ok(outcome) => outcome as u8,
        Err(error) => {
            ui::print_error(&error);
            2
        }
    })
}
