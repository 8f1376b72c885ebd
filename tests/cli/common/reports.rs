//! Reduces JSON reports to lines that a test can state in full.

use serde_json::Value;

/// One field of each item in a JSON list.
#[track_caller]
pub fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    let items = list.as_array().expect("a list");
    items.iter().map(|item| text(&item[field])).collect()
}

/// The objects of a diff, sorted: `+ Name`, `- Name` or `~ Name: feature, feature`.
pub fn changes(report: &Value) -> Vec<String> {
    let files = report["files"].as_array().expect("a list of files");
    let objects = files.iter().flat_map(|f| f["objects"].as_array().unwrap());
    sorted(objects.map(|object| {
        let name = text(&object["name"]);
        match text(&object["change"]) {
            "added" => format!("+ {name}"),
            "removed" => format!("- {name}"),
            _ => {
                let mut features = column(&object["features"], "name");
                features.sort_unstable();
                format!("~ {name}: {}", features.join(", "))
            }
        }
    }))
}

/// The conflicts of a report, sorted: `Name: feature`, `Name`, or the path of a whole file.
pub fn conflicts(report: &Value) -> Vec<String> {
    let conflicts = report["conflicts"].as_array().expect("a list of conflicts");
    sorted(conflicts.iter().map(|conflict| {
        let name = conflict["object"]["name"].as_str();
        let name = name.unwrap_or(text(&conflict["path"]));
        match conflict["feature"].as_str() {
            Some(feature) => format!("{name}: {feature}"),
            None => name.to_owned(),
        }
    }))
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn sorted(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<_> = lines.collect();
    lines.sort();
    lines
}
