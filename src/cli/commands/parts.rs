use std::collections::BTreeSet;

use serde_json::json;

use crate::cli::ui::{BOLD, Outcome, PLAIN, Text, Ui};
use crate::error::Result;
use crate::operations::product::BillRow;
use crate::project::modelling::configuring;
use crate::project::{Access, files};
use crate::text::{csv, some_of};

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
    let of_file = args
        .model
        .as_deref()
        .and_then(|typed| files::bill(&ui.path(""), typed));
    let parts = of_file.unwrap_or_else(|| {
        configuring::project_bill(&ui.project(Access::Read)?, args.model.as_deref())
    })?;
    if args.csv {
        return ui.bytes(&csv(&table(&parts)));
    }
    ui.report(&json!({"parts": parts}), |text| show(text, &parts))
}

/// The headings and cells of the columns that every bill has.
fn fixed_columns(parts: &[BillRow]) -> Vec<[String; 3]> {
    let mut rows = vec![["Count", "Type", "Prototype"].map(String::from)];
    for part in parts {
        let prototype = part.prototype.clone().unwrap_or_default();
        rows.push([part.count.to_string(), part.kind.clone(), prototype]);
    }
    rows
}

/// For a spreadsheet, each attribute has a column of its own.
fn table(parts: &[BillRow]) -> Vec<Vec<String>> {
    let names: BTreeSet<&String> = parts
        .iter()
        .flat_map(|part| part.attributes.keys())
        .collect();
    let mut table: Vec<Vec<String>> = fixed_columns(parts).into_iter().map(Vec::from).collect();
    for name in names {
        table[0].push(name.clone());
        for (row, part) in table[1..].iter_mut().zip(parts) {
            row.push(part.attributes.get(name).cloned().unwrap_or_default());
        }
    }
    table
}

/// For a terminal, all attributes share the last column.
fn show(text: &mut Text, parts: &[BillRow]) {
    let rows = fixed_columns(parts);
    let [count_width, kind_width, prototype_width] = std::array::from_fn(|column| {
        let widths = rows.iter().map(|row| row[column].chars().count());
        widths.max().unwrap_or(0).min(60)
    });
    let mut show_row = |style, [count, kind, prototype]: &[String; 3], attributes: &str| {
        let line = format!(
            "{count:>count_width$}  {kind:kind_width$}  {prototype:prototype_width$}  {attributes}"
        );
        text.styled(style, line.trim_end());
    };
    show_row(BOLD, &rows[0], "Attributes");
    for (row, part) in rows[1..].iter().zip(parts) {
        let attributes = part
            .attributes
            .iter()
            .map(|(name, value)| format!("{name} {value}"));
        show_row(PLAIN, row, &some_of(attributes, usize::MAX));
    }
}
