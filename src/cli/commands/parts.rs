use std::collections::BTreeSet;

use crate::cli::ui::{BOLD, Outcome, PLAIN, Ui};
use crate::error::Result;
use crate::project::modelling::configuring;
use crate::project::{Access, files};

/// Print the bill of materials of a configuration
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tenon parts scaffold.poml\n  tenon parts \
                        tender:scaffold.poml#north --csv > parts.csv")]
pub struct Args {
    /// A .poml model, or one subsystem of it. Without one, the project's only configuration
    #[arg(value_name = "[REV:]PATH[#PART]")]
    model: Option<String>,
    /// As a table for a spreadsheet
    #[arg(long)]
    csv: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let loose = args
        .model
        .as_deref()
        .and_then(|typed| files::bill(&ui.path(""), typed));
    let parts = loose.unwrap_or_else(|| {
        configuring::project_bill(&ui.project(Access::Read)?, args.model.as_deref())
    })?;
    let columns: BTreeSet<&str> = parts
        .iter()
        .flat_map(|row| row.attributes.keys().map(String::as_str))
        .collect();
    let mut table = vec![
        ["Count", "Type", "Prototype"]
            .iter()
            .chain(&columns)
            .map(|&heading| heading.to_owned())
            .collect::<Vec<_>>(),
    ];
    for row in &parts {
        let values = columns
            .iter()
            .map(|&name| row.attributes.get(name).cloned().unwrap_or_default());
        table.push(
            [
                row.count.to_string(),
                row.kind.clone(),
                row.prototype.clone().unwrap_or_default(),
            ]
            .into_iter()
            .chain(values)
            .collect(),
        );
    }
    if args.csv {
        return ui.bytes(&crate::text::csv(&table));
    }
    ui.report(&serde_json::json!({"parts": parts}), |text| {
        let width = |column: usize| {
            table
                .iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
                .min(60)
        };
        let widths = [width(0), width(1), width(2)];
        let attributes = parts.iter().map(|row| {
            crate::text::some_of(
                row.attributes
                    .iter()
                    .map(|(name, value)| format!("{name} {value}")),
                usize::MAX,
            )
        });
        for (place, (row, attributes)) in table
            .iter()
            .zip(["Attributes".to_owned()].into_iter().chain(attributes))
            .enumerate()
        {
            let line = format!(
                "{:>3$}  {:4$}  {:5$}  {attributes}",
                row[0], row[1], row[2], widths[0], widths[1], widths[2]
            );
            text.styled(if place == 0 { BOLD } else { PLAIN }, line.trim_end());
        }
    })
}
