use serde_json::json;

use crate::cli::ui::{BOLD, FAINT, Outcome, Ui};
use crate::error::{Error, Result, suggestion};
use crate::operations::{Declaration, declarations};

/// List the modelling operations, or explain one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon operations modtranslate")]
pub struct Args {
    name: Option<String>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let mut listed: Vec<&Declaration> = declarations()
        .filter(|each| args.name.as_ref().is_none_or(|name| name == each.name))
        .collect();
    if let Some(name) = &args.name
        && listed.is_empty()
    {
        let near = suggestion(name, declarations().map(|each| each.name));
        return Err(Error::not_found(
            format!("there is no operation `{name}`{near}"),
            "Run `tenon operations` to list them.",
        ));
    }
    listed.sort_by_key(|each| each.group);
    let described: Vec<_> = listed
        .iter()
        .map(|each| {
            json!({
                "name": each.name,
                "group": each.group.title(),
                "usage": each.usage(),
                "help": each.help,
                "reads": each.reads.to_string(),
                "writes": each.writes.to_string(),
            })
        })
        .collect();
    ui.report(&json!({"operations": described}), |text| {
        for each in &listed {
            text.span(BOLD, each.usage())
                .styled(FAINT, format_args!("  {}", each.group.title()));
            text.line(format_args!("    {}", each.help));
            if args.name.is_some() {
                text.line(format_args!(
                    "    Reads {}. Writes {}.",
                    each.reads, each.writes
                ));
            }
        }
    })
}
