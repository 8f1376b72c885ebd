//! Names the parts in which two versions of a record differ.

use std::collections::BTreeSet;

use super::anatomy::{ATTRIBUTE, Form};
use super::pieces::{flags, flat};
use super::versions::{Row, SOLID_BODY, Versions};
use super::{OUTLINE, bodies, same};
use crate::geometry::rounded;
use crate::model::{FieldWords, Fields, Pair, PartEdit, Poid, Side, Triple, Value};

/// `None` if the values have no named parts.
pub fn edits(feature: Option<&str>, values: Pair<&Value>) -> Option<Vec<PartEdit>> {
    if let Some(edits) = super::dictionaries::edits(values) {
        return Some(edits);
    }
    let values = Triple::new(values.old, values.new, values.old);
    let versions =
        Versions::of_any_class(bodies(feature, values).or_else(|| bodies(None, values))?)?;
    let is_changed = |place: &usize| versions.rows[*place].is_changed_by(Side::Ours);
    let goes_without_saying = |place: &usize| {
        let ties = versions.ties.iter().filter(|tie| tie.contains(place));
        let mut others = ties.flatten().filter(|other| is_changed(other));
        versions.rows[*place].part.is_minor && others.any(|&it| !versions.rows[it].part.is_minor)
    };
    let told = (0..versions.rows.len()).filter(|it| is_changed(it) && !goes_without_saying(it));
    let mut edits: Vec<PartEdit> = told.flat_map(|it| of_row(&versions.rows[it])).collect();
    if edits.is_empty() {
        edits.extend(versions.rows.iter().filter_map(respelled));
    }
    Some(edits)
}

pub fn field(record: &Fields, index: usize) -> Option<FieldWords> {
    let label = match (&*record.class, index) {
        (OUTLINE, 0) => "point",
        (OUTLINE, 2) => "bulge",
        _ => return None,
    };
    Some(FieldWords {
        label: label.to_owned(),
        is_length: index == 0,
    })
}

pub(super) fn phrase(label: &str, values: Pair<&Value>) -> PartEdit {
    let verb = match (values.old.is_blank(), values.new.is_blank()) {
        (true, _) => "added",
        (_, true) => "removed",
        _ => "changed",
    };
    PartEdit {
        label: format!("{label} {verb}"),
        values: None,
        about: None,
    }
}

fn change(label: &str, values: Pair<Value>) -> PartEdit {
    let short = |value: Value| match value.as_numbers() {
        Some(point) => Value::list(point.iter().map(|&it| Value::Length(rounded(it, 7)))),
        None => value,
    };
    PartEdit {
        label: label.to_owned(),
        values: Some(values.map(short)),
        about: None,
    }
}

fn of_row(row: &Row) -> Vec<PartEdit> {
    let values = Pair::new(row.values().origin, row.values().ours);
    let label = row.part.label;
    if row.key.code == ATTRIBUTE {
        let name = format!("attribute {}", row.key.tag);
        let Some(mut inner) = edits(None, values) else {
            return vec![phrase(&name, values)];
        };
        for edit in &mut inner {
            edit.label = format!("{name}: {}", edit.label);
        }
        return inner;
    }
    if label == SOLID_BODY {
        return vec![phrase(label, values)];
    }
    if row.key.code == 8 {
        let named = |it: &Value| {
            if it.is_blank() {
                Value::Symbol("inherited".into())
            } else {
                it.clone()
            }
        };
        return vec![change(label, values.map(named))];
    }
    let normals = values.map(Value::as_numbers);
    if let (210, Some((old, new))) = (row.key.code, normals.both())
        && old.len() == new.len()
        && old
            .iter()
            .zip(new)
            .all(|(old, new)| (old + new).abs() < 1e-9)
    {
        return vec![PartEdit {
            label: "mirrored".to_owned(),
            values: None,
            about: None,
        }];
    }
    if matches!(row.part.form, Form::Set) {
        return of_frozen_layers(values);
    }
    if let Form::Bits(names) = row.part.form {
        return of_bits(names, values.map(flags));
    }
    let class = |value: &Value| Some(value.as_record()?.open().class.clone());
    let classes = values.map(class);
    if classes.iter().all(Option::is_none)
        || classes.iter().all(|it| it.as_deref() == Some(OUTLINE))
    {
        return vec![change(label, values.map(Value::clone))];
    }
    vec![first_difference(label, values).unwrap_or_else(|| phrase(label, values))]
}

/// For a run of groups that kept its length, since "changed" would not tell two edits apart.
fn first_difference(label: &str, values: Pair<&Value>) -> Option<PartEdit> {
    let records = values.map(|value| value.as_record().map(|record| record.open()));
    let (old, new) = records.both()?;
    let mut pairs = old.values.iter().zip(&new.values);
    let (old, new) = pairs.find(|(a, b)| old.values.len() == new.values.len() && !same(a, b))?;
    let values = Pair::new(old, new).map(|field| match field.as_items() {
        Some([Value::Integer(_), value]) => value.clone(),
        _ => field.clone(),
    });
    let is_plain = values.iter().all(|value| value.as_record().is_none());
    is_plain.then(|| change(label, values))
}

fn of_frozen_layers(layers: Pair<&Value>) -> Vec<PartEdit> {
    let ids = layers.map(|all| {
        all.members()
            .iter()
            .filter_map(Value::as_object)
            .collect::<BTreeSet<_>>()
    });
    let frozen = ids.new.difference(&ids.old).map(|id| (id, "frozen"));
    let thawed = ids.old.difference(&ids.new).map(|id| (id, "thawed"));
    let edit = |(id, state): (&&Poid, &str)| PartEdit {
        label: format!("layer {{}} {state} in this viewport"),
        values: None,
        about: Some((*id).clone()),
    };
    frozen.chain(thawed).map(edit).collect()
}

fn of_bits(names: &[(i64, &str)], flags: Pair<i64>) -> Vec<PartEdit> {
    let bits = (0..i64::BITS).map(|place| 1 << place);
    let edit = |bit: i64| {
        let name = names.iter().find(|row| row.0 == bit);
        let label = name.map_or_else(|| format!("flag {bit}"), |row| row.1.to_owned());
        let state = |flags: i64| Value::Symbol(if flags & bit == 0 { "no" } else { "yes" }.into());
        change(&label, flags.map(state))
    };
    bits.filter(|bit| (flags.old ^ flags.new) & bit != 0)
        .map(edit)
        .collect()
}

/// A change of a value that programs work out by themselves, or of a default's spelling.
fn respelled(row: &Row) -> Option<PartEdit> {
    let pieces = Pair::new(&row.pieces.origin, &row.pieces.ours);
    let values = pieces.map(|piece| match &piece.groups[..] {
        [(_, value)] => flat(value),
        _ => Value::Null,
    });
    (!same(&values.old, &values.new)).then(|| change(row.part.label, values))
}
