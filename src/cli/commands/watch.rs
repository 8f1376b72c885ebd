use std::time::Duration;

use crate::cli::render::diff::DiffOptions;
use crate::cli::ui::{FAINT, Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::modelling::watching::{Sighting, Watch};

/// Journal every save of a model, until you press Ctrl-C
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon watch")]
pub struct Args {
    /// How long a file must stay unchanged before it is read
    #[arg(
        long,
        value_name = "MILLISECONDS",
        default_value_t = 500,
        value_parser = clap::value_parser!(u64).range(10..)
    )]
    settle: u64,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let root = ui.project(Access::Read)?.root().to_owned();
    ui.aside(|text| {
        text.line(format_args!(
            "Watching the models in {}. Ctrl-C ends it.",
            root.display()
        ))
    });
    let mut watch = Watch::default();
    // Kept so that the same warning is not printed again at every look.
    let mut last_warning = String::new();
    loop {
        // The project is opened each time, to see the commits that were made meanwhile.
        let sightings = watch
            .look(&ui.project(Access::Read)?)
            .unwrap_or_else(|error| vec![Sighting::Incomplete(error)]);
        for sighting in sightings {
            match sighting {
                Sighting::Saved(file) => {
                    last_warning.clear();
                    ui.report(&file, |text| DiffOptions::default().file(text, &file))?;
                }
                Sighting::Incomplete(error) if last_warning != error.cause() => {
                    last_warning = error.cause().to_owned();
                    ui.aside(|text| {
                        text.styled(
                            FAINT,
                            format_args!(
                                "Waiting, since {}",
                                last_warning.lines().next().unwrap_or_default()
                            ),
                        )
                    });
                }
                Sighting::Incomplete(_) => {}
            }
        }
        std::thread::sleep(Duration::from_millis(args.settle));
    }
}
