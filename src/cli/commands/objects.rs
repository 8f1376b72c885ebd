use serde_json::json;

use crate::cli::render::some;
use crate::cli::ui::{FAINT, Outcome, PLAIN, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::reading::listing;

/// List the objects of a model, or the features of one
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  tenon objects house.ifc wall\n  tenon objects \"house.ifc#North \
                  wall\""
)]
pub struct Args {
    #[arg(value_name = "[REV:]PATH[#OBJECT]")]
    address: String,
    /// Only those whose class or name holds this, in any case
    text: Option<String>,
    /// List all, without cutting short
    #[arg(long)]
    full: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let objects = listing::objects(
        &ui.project(Access::Read)?,
        &args.address,
        &args.text.unwrap_or_default(),
    )?;
    ui.report(&json!({"objects": objects}), |text| {
        let most = if args.full { usize::MAX } else { 100 };
        some(text, &objects, most, "", |text, object| {
            let name = object
                .name
                .as_ref()
                .map(|name| format!(" \"{name}\""))
                .unwrap_or_default();
            text.span(PLAIN, format_args!("{}{name}", object.class))
                .styled(FAINT, format_args!("  #{}", object.id));
            for feature in &object.features {
                text.line(format_args!("  {}: {}", feature.name, feature.value));
            }
        });
        if objects.is_empty() {
            text.line("No object fits.");
        }
    })
}
