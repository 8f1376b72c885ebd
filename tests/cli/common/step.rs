//! Text tools for IFC files with one record per line. They share no code with Tenon's reader.

use std::collections::{HashMap, HashSet};

use proptest::prelude::{Just, Strategy};

use super::{HOUSE, Random};

/// Which GlobalIds an exporter makes up anew.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Renew {
    /// Those of relationships and property sets.
    Relationships,
    All,
}

/// The same model as an exporter writes it next time: renumbered, shuffled and with a new time
/// stamp.
pub fn export_again(model: &str, seed: u64, renew: Renew) -> String {
    let mut random = Random::with_seed(seed);
    let lines: Vec<_> = records(model).collect();
    let lines = random.pick(Just(lines).prop_shuffle());
    let numbers: HashMap<_, _> = lines.iter().map(|line| ids(line)[0]).zip(1..).collect();
    let (header, _) = model.split_once("DATA;").unwrap();
    let mut text = header.replace("2025-01-01", "2025-02-02") + "DATA;\n";
    for line in lines {
        let mut line = map_ids(line, |id| numbers[&id]);
        let churns = ["=IFCREL", "=IFCPROPERTYSET(", "=IFCELEMENTQUANTITY("];
        let churns = renew == Renew::All || churns.iter().any(|class| line.contains(class));
        if let Some(old) = own_global_id(&line).filter(|_| churns) {
            line = line.replace(old, &random.pick("[0-3][0-9A-Za-z_$]{21}"));
        }
        text += &line.replace("1735689600", "1738454400");
        text += "\n";
    }
    text + "ENDSEC;\nEND-ISO-10303-21;\n"
}

/// Replaces text that occurs exactly once.
#[track_caller]
pub fn replaced(model: &str, old: &str, new: &str) -> String {
    assert_eq!(model.matches(old).count(), 1, "occurrences of {old:?}");
    model.replace(old, new)
}

/// Appends records, given one per line with any indentation.
pub fn with_records(model: &str, records: &str) -> String {
    let (start, end) = model.split_at(model.rfind("ENDSEC;").unwrap());
    let lines = records.trim().lines().map(str::trim);
    format!("{start}{}\n{end}", lines.collect::<Vec<_>>().join("\n"))
}

/// The GlobalId of the object of this name, in the model or else in the house.
#[track_caller]
pub fn global_id<'a>(model: &'a str, name: &str) -> &'a str {
    let named = |line: &&str| line.split('\'').nth(3) == Some(name);
    let mut found = records(model).chain(records(HOUSE)).filter(named);
    found
        .find_map(own_global_id)
        .expect("an object of this name")
}

/// Spells out each `<Name>` in POML.
pub fn with_poids(poml: &str, model: &str) -> String {
    let mut pieces = poml.split('<');
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |text, piece| match piece.split_once('>') {
        Some((name, rest)) if !name.starts_with("ifc:") => {
            format!("{text}<ifc:{}>{rest}", global_id(model, name))
        }
        _ => format!("{text}<{piece}"),
    })
}

/// No STEP id or GlobalId occurs twice, and every reference leads to a record.
#[track_caller]
pub fn assert_sound(model: &str) {
    let mut defined = HashSet::new();
    let mut global_ids = HashSet::new();
    for line in records(model) {
        assert!(defined.insert(ids(line)[0]), "STEP id used twice: {line}");
        let is_new = own_global_id(line).is_none_or(|id| global_ids.insert(id));
        assert!(is_new, "GlobalId used twice: {line}");
    }
    for line in records(model) {
        let leads_somewhere = ids(line).iter().all(|id| defined.contains(id));
        assert!(leads_somewhere, "dangling reference: {line}");
    }
    assert!(model.trim_end().ends_with("END-ISO-10303-21;"));
}

fn records(model: &str) -> impl Iterator<Item = &str> {
    model.lines().filter(|line| line.starts_with('#'))
}

fn own_global_id(record: &str) -> Option<&str> {
    let first = record.split_once('(')?.1.strip_prefix('\'')?;
    let first = first.split('\'').next()?;
    (first.len() == 22 && first.starts_with(['0', '1', '2', '3'])).then_some(first)
}

/// The record's own id, then those that it refers to.
fn ids(record: &str) -> Vec<u64> {
    let mut ids = Vec::new();
    map_ids(record, |id| {
        ids.push(id);
        id
    });
    ids
}

fn map_ids(record: &str, mut map: impl FnMut(u64) -> u64) -> String {
    let mut pieces = record.split('#');
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |text, piece| {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        let id = piece[..piece.len() - rest.len()].parse().unwrap();
        format!("{text}#{}{rest}", map(id))
    })
}
