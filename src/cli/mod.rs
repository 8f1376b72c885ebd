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
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;

use clap::{CommandFactory, FromArgMatches, Parser};

use self::ui::{BOLD, Outcome, Ui};
use crate::error::{Error, Result};
use crate::store::locked;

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
    // No field name can equal this id. With the id `folder`, a command's own `folder` argument
    // would set this one too.
    #[arg(id = "start-folder", short = 'C', global = true, value_name = "FOLDER")]
    folder: Option<PathBuf>,
    #[command(subcommand)]
    command: commands::Command,
}

/// The message of the last panic, which the panic hook keeps instead of printing it.
static PANIC: Mutex<String> = Mutex::new(String::new());

const HEADING: anstyle::Style = BOLD.underline();

impl Cli {
    fn run(self) -> Result<Outcome> {
        let mut ui = Ui::new(self.folder.unwrap_or_default(), self.json);
        self.command.run(&mut ui)
    }
}

/// All commands and options.
fn grammar() -> clap::Command {
    let command = Cli::command();
    let list = commands_by_task(&command);
    command.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n\
         {list}{HEADING}Options:{HEADING:#}\n{{options}}{{after-help}}"
    ))
}

/// The list of commands for the help. Clap cannot put them under headings by itself.
fn commands_by_task(command: &clap::Command) -> String {
    let mut all = command.get_subcommands();
    let mut list = String::new();
    for &(heading, count) in commands::GROUPS {
        list += &format!("{HEADING}{heading}:{HEADING:#}\n");
        for each in all.by_ref().take(count).filter(|each| !each.is_hide_set()) {
            let name = each.get_name();
            let about = each.get_about().unwrap_or_default();
            list += &format!("  {BOLD}{name:12}{BOLD:#} {about}\n");
        }
        list += "\n";
    }
    list
}

/// Prints the help, the version, or what is wrong with the arguments.
fn print_usage(usage: &clap::Error) -> ExitCode {
    let message = usage.to_string();
    // Clap quotes what was typed, so control characters in it must be escaped.
    if message.contains(|c: char| c.is_control() && c != '\n') {
        let cause = message.trim().trim_start_matches("error: ");
        ui::print_error(&Error::invalid(cause, "Correct the command."));
    } else {
        // A closed pipe is no error.
        let _ = usage.print();
    }
    ExitCode::from(if usage.use_stderr() { 2 } else { 0 })
}

fn run_catching_panics(cli: Cli) -> Result<Outcome> {
    // The store turns a panic over damaged data into an error. The default hook would print that
    // panic as well.
    panic::set_hook(Box::new(|panic| *locked(&PANIC) = panic.to_string()));
    panic::catch_unwind(AssertUnwindSafe(|| cli.run())).unwrap_or_else(|_| {
        Err(Error::bug(
            format!("Tenon has a bug: it {}", locked(&PANIC)),
            "Please report this, with the command and its files.",
        ))
    })
}

/// Runs the `tenon` command with these arguments, of which the first is the program's name.
///
/// It prints as the command does, and replaces the panic hook of the process.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
    let matches = grammar().try_get_matches_from(arguments.into_iter().map(Into::into));
    let cli = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli,
        Err(usage) => return print_usage(&usage),
    };
    ExitCode::from(match run_catching_panics(cli) {
        Ok(outcome) => outcome as u8,
        Err(error) => {
            ui::print_error(&error);
            2
        }
    })
}
