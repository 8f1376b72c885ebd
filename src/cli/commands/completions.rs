use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;

/// Print the script with which a shell completes Tenon's commands
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  source <(tenon completions bash)\n  tenon completions powershell \
                  >> $PROFILE"
)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::cli::grammar(), "tenon", &mut script);
    ui.bytes(&script)
}
