//! Koch's comparison of two variants, each against their origin.

use super::{FileDiff, ObjectName};
use crate::model::{Delta, Fate, Poid};

/// The objects modified on both sides, or modified on one and removed on the other.
pub fn conflict_set<'a>(one: &'a Delta, other: &'a Delta) -> impl Iterator<Item = &'a Poid> {
    use Fate::*;
    let clashes = |fates| matches!(fates, (Modified, Modified | Removed) | (Removed, Modified));
    one.iter()
        .filter(move |each| clashes((each.fate(), other.fate(&each.id))))
        .map(|each| &each.id)
}

#[derive(serde::Serialize)]
pub struct Variants {
    pub path: String,
    /// `None` where that side left the file alone.
    pub first: Option<FileDiff>,
    pub second: Option<FileDiff>,
    pub conflict_set: Vec<ObjectName>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Model, Object, Value};

    /// Each object's name gives its fate on the two sides: added, changed, removed or unchanged.
    const MATRIX: [&str; 11] = [
        "AU", "CC", "CR", "CU", "RC", "RR", "RU", "UA", "UC", "UR", "UU",
    ];

    fn model(value_of: impl Fn(&str) -> Option<i64>) -> Model {
        let object = |name: &str| {
            Some(Object::new(
                Poid::new(name),
                "A".into(),
                vec![("x".into(), Value::Integer(value_of(name)?))],
            ))
        };
        Model::new(
            crate::formats::nothing().domain,
            MATRIX.into_iter().filter_map(object),
        )
    }

    #[test]
    fn the_comparison_matrix_has_three_cells_of_conflict() {
        let origin = model(|name| (!name.contains('A')).then_some(0));
        let [x, y] = [0, 1].map(|side| {
            let variant = model(|name| match name.as_bytes()[side] {
                b'A' | b'C' => Some(1 + side as i64),
                b'U' if !name.contains('A') => Some(0),
                _ => None,
            });
            Delta::between(&origin, &variant)
        });
        for name in MATRIX {
            let letter = |delta: &Delta| match delta.fate(&Poid::new(name)) {
                Fate::Added => 'A',
                Fate::Modified => 'C',
                Fate::Removed => 'R',
                Fate::Unchanged => 'U',
            };
            assert_eq!(String::from_iter([letter(&x), letter(&y)]), name);
        }
        assert_eq!(
            conflict_set(&x, &y).map(Poid::as_str).collect::<Vec<_>>(),
            ["CC", "CR", "RC"]
        );
    }
}
