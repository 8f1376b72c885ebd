//! The comments at the head of a change in POML. They say what its operations cannot.

use super::Comparison;
use crate::error::{Error, Result};
use crate::model::{Age, Fate, Model, first_with_amount};
use crate::text::some_of;

const UNITS: &str = "// Units: ";

fn comment(text: &str) -> String {
    format!("{}\n", text.replace(char::is_control, "?"))
}

pub fn heading(path: &str, comparison: &Comparison) -> String {
    let Comparison {
        old, new, delta, ..
    } = comparison;
    let units = old.domain.conventions.units.iter().filter(|unit| {
        let mut models = [(new, Age::New), (old, Age::Old)].into_iter();
        models.any(|(model, age)| first_with_amount(model, delta, age, &unit.kind).is_some())
    });
    let units: Vec<String> = units
        .map(|unit| format!("{} in {}", unit.kind, unit.name))
        .collect();
    let mut heading = comment(&format!("// {path}"));
    if !units.is_empty() {
        heading += &comment(&format!("{UNITS}{}", units.join("; ")));
    }
    if let Some(left_out) = left_out(comparison) {
        heading += &comment(&format!("// Left out: {left_out}"));
    }
    heading
}

/// What changed in the file, and in none of its objects.
pub fn left_out(comparison: &Comparison) -> Option<String> {
    let unheld = &comparison.unheld;
    let definitions = unheld.definitions.iter().filter_map(|each| {
        let verb = match each.fate() {
            Fate::Added => "added",
            Fate::Removed => "removed",
            _ => "modified",
        };
        let object = each.new.as_ref().or(each.old.as_ref())?;
        Some(format!("{} {verb}", comparison.new.title(object)))
    });
    (!unheld.is_empty()).then(|| some_of(definitions.chain(unheld.notes.iter().cloned()), 5))
}

/// Fails if the change says that its numbers are in other units than those of the model.
pub fn check_units(change: &str, model: &Model) -> Result<()> {
    let lines = change
        .lines()
        .filter_map(|line| line.trim().strip_prefix(UNITS));
    for (kind, name) in lines
        .flat_map(|line| line.split("; "))
        .filter_map(|each| each.split_once(" in "))
    {
        let units = &model.domain.conventions.units;
        let of_kind = || units.iter().filter(|unit| unit.kind == kind);
        if let Some(unit) = of_kind().next()
            && !of_kind().any(|unit| unit.name.eq_ignore_ascii_case(name))
        {
            return Err(Error::refused(
                format!(
                    "the change was made for the {} {name}, and the file has {}",
                    unit.title(),
                    unit.name
                ),
                "Convert the file, or convert the numbers of the change and delete its `// Units` \
                 line.",
            ));
        }
    }
    Ok(())
}
