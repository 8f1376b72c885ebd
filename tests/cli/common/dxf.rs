//! Tools for DXF files, which share no code with Tenon's reader. A group is written `code:value`.

use std::collections::HashSet;

use serde_json::Value;

use super::{Sandbox, column};

pub const MERGE: &str = "merge-file origin.dxf ours.dxf theirs.dxf out.dxf";

/// A word without a code starts a record.
pub fn text(groups: &str) -> String {
    let groups = groups.split_whitespace();
    groups
        .map(|word| word.split_once(':').unwrap_or(("0", word)))
        .map(|(code, value)| format!("{code:>3}\n{value}\n"))
        .collect()
}

/// An R12 drawing. `more` are the sections between its header and its entities.
pub fn r12(header: &str, more: &str, entities: &str) -> String {
    text(&format!(
        "SECTION 2:HEADER 9:$ACADVER 1:AC1009 {header} ENDSEC {more} SECTION 2:ENTITIES \
         {entities} ENDSEC EOF"
    ))
}

/// Adds records at the end of a section.
pub fn with(drawing: &str, section: &str, records: &str) -> String {
    let start = drawing
        .find(&text(&format!("SECTION 2:{section}")))
        .unwrap();
    let end = start + drawing[start..].find(&text("ENDSEC")).unwrap();
    [&drawing[..end], &text(records), &drawing[end..]].concat()
}

/// Replaces groups that occur exactly once.
#[track_caller]
pub fn swapped(drawing: &str, old: &str, new: &str) -> String {
    super::replaced(drawing, &text(old), &text(new))
}

#[derive(Debug)]
pub struct Record {
    pub class: String,
    groups: Vec<(i16, String)>,
}

impl Record {
    pub fn all(&self, code: i16) -> Vec<&str> {
        let groups = self.groups.iter().filter(|group| group.0 == code);
        groups.map(|group| &*group.1).collect()
    }

    /// Empty if the group is missing.
    pub fn get(&self, code: i16) -> &str {
        self.all(code).first().copied().unwrap_or_default()
    }

    /// The values of some codes in file order, with numbers to three decimals.
    pub fn values(&self, codes: &[i16]) -> String {
        let groups = self.groups.iter().filter(|group| codes.contains(&group.0));
        let short = |value: &str| {
            value.parse().map_or(value.to_owned(), |number: f64| {
                ((number * 1e3).round() / 1e3 + 0.0).to_string()
            })
        };
        groups
            .map(|group| short(&group.1))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn points(&self) -> String {
        self.values(&[10, 20, 11, 21])
    }
}

pub fn records(drawing: &str) -> Vec<Record> {
    let mut records = Vec::new();
    for pair in drawing.lines().collect::<Vec<_>>().chunks_exact(2) {
        match (pair[0].trim().parse().unwrap(), pair[1].to_owned()) {
            (0, class) => records.push(Record {
                class,
                groups: Vec::new(),
            }),
            (999, _) => {}
            group => records.last_mut().unwrap().groups.push(group),
        }
    }
    records
}

pub fn of_class(drawing: &str, class: &str) -> Vec<Record> {
    let mut records = records(drawing);
    records.retain(|record| record.class == class);
    records
}

/// The record that an operation gave this POID.
#[track_caller]
pub fn find(drawing: &str, poid: &str) -> Record {
    let is_it = |record: &Record| record.all(1000).last() == Some(&poid);
    records(drawing).into_iter().find(is_it).expect(poid)
}

/// Handles are unique and below `$HANDSEED`, and every pointer leads to a record.
#[track_caller]
pub fn assert_sound(drawing: &str) {
    let records = records(drawing);
    let number = |handle| u64::from_str_radix(handle, 16).unwrap();
    let seed = records[0].all(5).into_iter().map(number).next();
    let mut handles = HashSet::from([0]);
    for handle in records[1..]
        .iter()
        .flat_map(|each| [each.all(5), each.all(105)].concat())
    {
        assert!(handles.insert(number(handle)), "{handle} is used twice");
        assert!(
            seed.is_none_or(|seed| number(handle) < seed),
            "{handle} is not below the seed"
        );
    }
    for record in &records {
        for pointer in [330, 331, 340, 350, 360, 390, 1005]
            .map(|code| record.all(code))
            .concat()
        {
            assert!(
                handles.contains(&number(pointer)),
                "{pointer} dangles in {record:?}"
            );
        }
    }
}

fn applying(drawing: impl AsRef<[u8]>, poml: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plan.dxf", drawing);
    sandbox.write("change.poml", poml);
    sandbox
}

const APPLY: &str = "apply plan.dxf change.poml -o plan.dxf";

#[track_caller]
pub fn applied_to_bytes(drawing: impl AsRef<[u8]>, poml: &str) -> Vec<u8> {
    let sandbox = applying(drawing, poml);
    sandbox.ok(APPLY);
    sandbox.bytes("plan.dxf")
}

#[track_caller]
pub fn applied(drawing: &str, poml: &str) -> String {
    let result = String::from_utf8(applied_to_bytes(drawing, poml)).unwrap();
    assert_sound(&result);
    result
}

/// A new drawing.
#[track_caller]
pub fn drawn(poml: &str) -> String {
    applied("", poml)
}

/// The error of a change that must leave the file alone.
#[track_caller]
pub fn refusal(drawing: &str, poml: &str) -> String {
    let sandbox = applying(drawing, poml);
    let message = sandbox.error(APPLY);
    assert_eq!(sandbox.read("plan.dxf"), drawing);
    message
}

/// The drawing as a CAD tool would have made it: without chosen POIDs.
pub fn anonymous(drawing: &str) -> String {
    let mark = text("1001:TENON") + "1000\n";
    let mut pieces = drawing.split(&mark);
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |text, piece| {
        text + piece.split_once('\n').unwrap().1
    })
}

fn two_files(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("old.dxf", old);
    sandbox.write("new.dxf", new);
    sandbox
}

/// Sorted lines: `added CLASS`, `removed CLASS` or `modified CLASS feature…`.
#[track_caller]
pub fn diff(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Vec<String> {
    let report = two_files(old, new).json("diff-files old.dxf new.dxf");
    let line = |object: &Value| {
        let mut words = ["change", "class"]
            .map(|field| object[field].as_str().unwrap())
            .to_vec();
        if words[0] == "modified" {
            words.extend(column(&object["features"], "name"));
        }
        words.join(" ")
    };
    let files = report["files"].as_array().unwrap().iter();
    let mut lines: Vec<_> = files
        .flat_map(|file| file["objects"].as_array().unwrap())
        .map(line)
        .collect();
    lines.sort();
    lines
}

/// The inferred operations, each on one line. They must turn the old drawing into the new one.
#[track_caller]
pub fn operations(old: &str, new: &str) -> Vec<String> {
    let poml = two_files(old, new).ok("diff-files old.dxf new.dxf --poml");
    assert_eq!(diff(applied_to_bytes(old, &poml), new), super::NONE);
    let words = poml
        .lines()
        .filter(|line| !line.starts_with("//"))
        .flat_map(str::split_whitespace);
    let joined = words.collect::<Vec<_>>().join(" ");
    joined
        .split_terminator(';')
        .map(|each| each.trim().to_owned())
        .collect()
}

/// Ready for [`MERGE`].
pub fn three_files<T: AsRef<[u8]>>([origin, ours, theirs]: [T; 3]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("origin.dxf", origin);
    sandbox.write("ours.dxf", ours);
    sandbox.write("theirs.dxf", theirs);
    sandbox
}

#[track_caller]
pub fn merged(origin: &str, ours: &str, theirs: &str) -> String {
    let sandbox = three_files([origin, ours, theirs]);
    sandbox.ok(MERGE);
    let result = sandbox.read("out.dxf");
    assert_sound(&result);
    result
}
