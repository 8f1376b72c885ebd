use serde_json::json;

use crate::cli::settings::Settings;
use crate::cli::ui::{Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::view::PageServer;

/// Look at history, changes, bindings and releases in your browser, and merge there
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon view")]
pub struct Args {
    /// Instead of any free one
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let root = ui.project(Access::Read)?.root().to_owned();
    let server = PageServer::bind(root, args.port, |project| {
        Settings::load(Some(project))?.author()
    })?;
    ui.report(&json!({"address": server.address()}), |text| {
        text.line(format_args!(
            "Open {} in your browser. Ctrl-C ends it.",
            server.address()
        ));
    })?;
    server.serve();
    Ok(Outcome::Done)
}
