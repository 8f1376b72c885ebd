//! Entry points for the fuzz targets in `tests/fuzz`. Each decoder may refuse its input, but must
//! not panic.

use std::sync::Arc;

use crate::bindings::Ledger;
use crate::diff::{Comparison, FileDiff};
use crate::formats::{Format, ledger};
use crate::history::{FileRecord, ObjectVersion};
use crate::language::{self, Source};
use crate::model::identity::Given;
use crate::store::{self, record};

/// Reads a model, explains it as a change, and writes it without its last object.
fn model(format: Format, bytes: &[u8]) {
    let Ok(document) = format.read(Arc::new(bytes.to_vec())) else {
        return;
    };
    if let Ok(comparison) = Comparison::new(None, Some(&document), &Given::default()) {
        let operations = comparison.operations();
        FileDiff::new(None, Some("model"), format, &comparison, &operations);
        language::print(&operations);
    }
    let mut smaller = document.model().clone();
    if let Some(last) = document.model().objects().last() {
        smaller.remove(&last.id);
    }
    let _ = document.write(&smaller, None);
}

pub fn step(bytes: &[u8]) {
    model(Format::of_name("input.ifc"), bytes);
}

pub fn dxf(bytes: &[u8]) {
    model(Format::of_name("input.dxf"), bytes);
}

pub fn poml(bytes: &[u8]) {
    let source = Source::new("", bytes);
    let _ = language::parse_program(&source, &|word| word.starts_with("get"));
    model(Format::of_name("input.rules"), bytes);
    if let Ok(document) = Format::of_name("input.poml").read(Arc::new(bytes.to_vec())) {
        crate::operations::constraints::survey(document.model());
        crate::rules::check(&[], &[crate::rules::Scope::new("model", document.model())]);
    }
    if let Ok(change) = language::parse(&source) {
        let printed = language::print(&change);
        assert!(
            language::parse(&Source::new("", printed.as_bytes())).is_ok(),
            "{printed}"
        );
        model(Format::of_name("input.poml"), bytes);
    }
}

pub fn store(bytes: &[u8]) {
    let _ = record::decode::<FileDiff>(bytes);
    let _ = record::decode::<FileRecord>(bytes);
    let _ = record::decode::<Vec<ObjectVersion>>(bytes);
    let _ = serde_json::from_slice::<crate::releases::Manifest>(bytes);
    if let Ok(file) = Format::of_name(ledger::PATH).read(Arc::new(bytes.to_vec())) {
        let _ = Ledger(file.model().clone()).bindings().count();
    }
    let (body, numbers) = bytes.split_at(bytes.len() / 2);
    store::numbering::join(body, numbers, 1 << 20);
    let step = [b"ISO-10303-21;", bytes].concat();
    let joined = store::numbering::separate(&step)
        .and_then(|(body, numbers)| store::numbering::join(&body, &numbers, step.len()));
    assert_eq!(joined, Some(step));
}

#[test]
fn inputs_that_once_failed_no_longer_do() {
    let mut count = 0;
    for (name, target) in [
        ("step", step as fn(&[u8])),
        ("dxf", dxf),
        ("poml", poml),
        ("store", store),
    ] {
        let folder = format!("{}/tests/fuzz/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
        for entry in std::fs::read_dir(folder).into_iter().flatten() {
            target(&std::fs::read(entry.unwrap().path()).unwrap());
            count += 1;
        }
    }
    assert!(count > 0);
}
