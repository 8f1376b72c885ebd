use crate::cli::render::diff::DiffOptions;
use crate::cli::settings;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::config::Config;
use crate::project::files;

/// The diff driver that `git-setup` registers
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    /// Git's arguments: the path, then file, hash and mode of each side
    #[arg(required = true)]
    words: Vec<String>,
}

/// Git gives up the whole diff if a driver fails, so a model that cannot be read is only reported.
pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let [path, old, _, _, new, ..] = &args.words[..] else {
        return ui.text(|text| text.line(format_args!("{}: not merged yet", args.words[0])));
    };
    let local_path = |file: &String| {
        ui.path(if cfg!(windows) && file == "/dev/null" {
            "NUL"
        } else {
            file
        })
    };
    // For a renamed file, git adds the new path as the eighth argument.
    let name = args.words.get(7).unwrap_or(path);
    match files::compared(
        &local_path(old),
        &local_path(new),
        name,
        settings::code_page()?,
    ) {
        Ok(compared) => {
            let options = DiffOptions::default();
            options.print(ui, &compared.into_diff(options.extra(&Config::default())))
        }
        Err(error) => {
            ui.text(|text| text.line(format_args!("{path}: cannot be compared: {error}")))
        }
    }
}
