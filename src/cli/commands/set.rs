use serde_json::json;

use crate::cli::render::some;
use crate::cli::ui::{BOLD, Outcome, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::bindings::sets::{self, SetOptions};
use crate::text::counted;

/// Name a set of objects for one binding to cover, or list the sets
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tenon set bearing house.ifc --class IfcWall --in \"Ground floor\" \
                  --where LoadBearing=true"
)]
pub struct Args {
    name: Option<String>,
    /// Objects, and files whose objects are members if they pass the tests
    members: Vec<String>,
    /// Only objects of this class or its subclasses
    #[arg(long, requires = "members")]
    class: Option<String>,
    /// Only objects in this storey or on this layer
    #[arg(long = "in", aliases = ["storey", "layer"], value_name = "NAME", requires = "members")]
    group: Option<String>,
    /// Only objects with this value
    #[arg(long = "where", value_name = "FEATURE=VALUE", requires = "members")]
    conditions: Vec<String>,
    /// Remove the set
    #[arg(short, long, requires = "name", conflicts_with = "members")]
    delete: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let name = args
        .name
        .as_deref()
        .map(|name| name.trim_start_matches('@'));
    let sets = match name {
        Some(name) if args.delete => {
            sets::remove(&ui.project(Access::Write)?, name)?;
            return ui.report(&json!({"removed": name}), |text| {
                text.line(format_args!("Removed the set {name}"))
            });
        }
        Some(name) if !args.members.is_empty() => {
            let options = SetOptions {
                members: args.members,
                class: args.class,
                group: args.group,
                conditions: args.conditions,
            };
            vec![sets::define(&ui.project(Access::Write)?, name, &options)?]
        }
        name => sets::list(&ui.project(Access::Read)?, name)?,
    };
    ui.report(&json!({"sets": sets}), |text| {
        for set in &sets {
            text.span(BOLD, format_args!("@{}", set.name))
                .line(format_args!(
                    " has {}",
                    counted(set.members.len(), "member")
                ));
            some(text, &set.members, 20, "  ", |text, (_, title)| {
                text.line(format_args!("  {title}"))
            });
        }
        if sets.is_empty() {
            text.line("No set is defined.");
        }
    })
}
