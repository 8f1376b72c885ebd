//! IFC's names as people say them.

/// "space boundary", from `SpaceBoundary`.
fn spaced(name: &str) -> String {
    let mut words = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() {
            words.push(' ');
        }
        words.push(letter.to_ascii_lowercase());
    }
    words.trim_start().to_owned()
}

pub fn class_noun(class: &str) -> Option<String> {
    Some(spaced(
        class.strip_prefix("Ifc")?.trim_end_matches("StandardCase"),
    ))
}

/// A relationship without a row in the tables is a feature that is named after its class.
pub fn feature_label(feature: &str) -> Option<String> {
    feature.strip_prefix("IfcRel").map(spaced)
}
