//! Values that only one record of a file may have.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::evaluate::Evidence;
use super::files::{Files, Violation};
use super::population::Population;
use crate::formats::ifc::step::Index;
use crate::model::{ConflictKind, Set, Sides};

const GLOBAL_ID: &str = "GlobalId";

/// The UNIQUE rules of the schemas, which IfcOpenShell does not offer. Without an attribute, there
/// may be only one record of the class.
const UNIQUE: [(&str, Option<&str>); 8] = [
    ("IfcRoot", Some(GLOBAL_ID)),
    ("IfcProject", None),
    ("IfcPropertyEnumeration", Some("Name")),
    ("IfcActionRequest", Some("RequestID")),
    ("IfcCostSchedule", Some("ID")),
    ("IfcOrderAction", Some("ActionID")),
    ("IfcPermit", Some("PermitID")),
    ("IfcProjectOrder", Some("ID")),
];

pub fn violations(files: &Files, written: &[Index]) -> Vec<Violation> {
    let result = &files.result;
    let mut found = Vec::new();
    for (class, attribute) in UNIQUE {
        let rule = Unique { class, attribute };
        let applies = rule.classes(result);
        let records = written.iter().copied();
        let records =
            records.filter(|&it| applies[result.step.entries[it as usize].class as usize]);
        let wanted = records.filter_map(|it| rule.key(result, it)).collect();
        let mut repeated = rule.repeated(result, &wanted);
        for side in [&files.inputs.ours, &files.inputs.theirs] {
            let old = rule.repeated(side, &repeated.keys().cloned().collect());
            repeated.retain(|key, _| !old.contains_key(key));
        }
        let violation = |(key, records): (Key, Vec<Index>)| rule.violation(files, &key, &records);
        found.extend(repeated.into_iter().map(violation));
    }
    found
}

type Key<'a> = Cow<'a, [u8]>;

struct Unique {
    class: &'static str,
    attribute: Option<&'static str>,
}

impl Unique {
    /// For each class of the file, whether the rule is about it.
    fn classes(&self, file: &Population) -> Vec<bool> {
        let classes = file.step.classes.iter();
        classes.map(|class| class.is_a(self.class)).collect()
    }

    fn key<'a>(&self, file: &Population<'a>, index: Index) -> Option<Key<'a>> {
        match self.attribute {
            None => Some(Key::default()),
            Some(GLOBAL_ID) => file.step.global_id(index).map(Key::Borrowed),
            Some(name) => Some(Key::Owned(file.attribute(index, name).text()?.into())),
        }
    }

    /// Those of the wanted keys that several records have, with these records.
    fn repeated<'a>(
        &self,
        file: &Population<'a>,
        wanted: &Set<Key>,
    ) -> BTreeMap<Key<'a>, Vec<Index>> {
        let mut found: BTreeMap<Key, Vec<Index>> = BTreeMap::new();
        if wanted.is_empty() {
            return found;
        }
        let applies = self.classes(file);
        for (index, entry) in file.step.indexes().zip(&file.step.entries) {
            if applies[entry.class as usize]
                && let Some(key) = self.key(file, index)
                && wanted.contains(&*key)
            {
                found.entry(key).or_default().push(index);
            }
        }
        // Tools repeat an enumeration for each property that uses it, and that is one definition.
        let digest = |index| file.file.reading.digest(index);
        found.retain(|_, records| {
            let is_other =
                |&it: &Index| file.class(it).is_rooted || digest(it) != digest(records[0]);
            records[1..].iter().any(is_other)
        });
        found
    }

    fn violation(&self, files: &Files, key: &[u8], records: &[Index]) -> Violation {
        let key = String::from_utf8_lossy(key);
        let both = format!(
            "{} and {}",
            files.title(records[0]),
            files.title(records[1])
        );
        Violation {
            id: format!("unique {} {key}", self.class),
            kind: ConflictKind::Invalid,
            reason: match self.attribute {
                Some(name) => format!("{both} would have the same {name}, {key}"),
                None => format!("the file would have both {both}"),
            },
            about: records.to_vec(),
            is_further: false,
            in_result: records
                .iter()
                .map(|&index| {
                    let slot = self
                        .attribute
                        .and_then(|it| files.result.class(index).slot(it));
                    match slot.filter(|_| files.result.layout.is_object(index)) {
                        Some(slot) => Evidence::Attribute(index, slot),
                        None => Evidence::Record(index),
                    }
                })
                .collect(),
            in_sides: Sides::default(),
        }
    }
}
