//! Names that were typed while a model in Windows-1251 was read as Western.
//!
//! In the store of format 1, `grade.calc` watches the wall's grade, and `walls.calc` rests on a set
//! of one storey and one class. A merge has stopped for the grade, the class, a material and a
//! document. Their side was taken for the grade and the document.

use std::path::Path;

use encoding_rs::{WINDOWS_1251, WINDOWS_1252};

use crate::common::{NONE, Sandbox, assert_mentions, changes, column, conflicts};
use crate::frozen::copy;

const MODEL: &str = "hall.ifc";

fn stopped_merge() -> Sandbox {
    let s = Sandbox::new();
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/stores/v1-names");
    copy(&fixture.join("files"), &s.path(""));
    copy(&fixture.join("store"), &s.path(".tenon"));
    s
}

fn old_store() -> Sandbox {
    let s = stopped_merge();
    s.ok("merge --abort");
    s
}

fn garbled(text: &str) -> String {
    let bytes = WINDOWS_1251.encode(text).0;
    WINDOWS_1252.decode(&bytes).0.into_owned()
}

fn is_obsolete(s: &Sandbox, dependent: &str) -> bool {
    s.obsolete().iter().any(|each| each.contains(dependent))
}

#[test]
fn a_set_keeps_its_members() {
    let s = old_store();
    s.revise_cyrillic(MODEL, "первой", "второй");
    assert_eq!(s.obsolete(), NONE);
    s.revise_cyrillic(MODEL, "'W1'", "'W2'");
    assert!(is_obsolete(&s, "walls.calc"));
}

#[test]
fn a_watch_still_fires() {
    let s = old_store();
    s.revise_cyrillic(MODEL, "'W1'", "'W2'");
    assert!(!is_obsolete(&s, "grade.calc"));
    s.revise_cyrillic(MODEL, "М200", "М250");
    assert!(is_obsolete(&s, "grade.calc"));
    assert_mentions(&s.finding("stale"), &["М250"]);
}

#[test]
fn both_outlast_an_export_in_unicode() {
    let s = old_store();
    s.write(MODEL, s.read_cyrillic(MODEL));
    assert_eq!(changes(&s.json("diff")), NONE);
    s.commit("Export in Unicode");
    s.replace(MODEL, "первой", "второй");
    s.commit("Rename the project");
    s.replace(MODEL, "второй", "третьей");
    s.commit("Rename it again");
    assert_eq!(changes(&s.json("diff HEAD~3 HEAD")).len(), 1);
    s.ok("verify");
    assert_eq!(s.obsolete(), NONE);
    s.replace(MODEL, "М200", "М250");
    s.commit("Raise the grade");
    assert!(is_obsolete(&s, "grade.calc"));
}

#[test]
fn rules_judge_as_before() {
    let s = old_store();
    let rules = r#"
        rule "Grade" for Wall in IfcWall: Wall_"Свойства.Марка" == "М200"
        rule "Class" for Wall in IfcWall: Wall_"Класс" >= "В20"
        rule "Brick" for Wall in IfcWall: contains(Wall_Material, "Кирпич")
        rule "Walls" for Storey in "Первый этаж": IfcWall_COUNT == 1
    "#;
    s.write("hall.rules", garbled(rules));
    s.commit("Add rules");
    s.ok("check HEAD");
    s.ok("check");
    s.revise_cyrillic(MODEL, "В20", "В15");
    let report = s.json_finding("check HEAD");
    assert_eq!(column(&report["broken"], "rule"), ["Class"]);
}

#[test]
fn one_western_sign_is_no_garbled_letter() {
    let s = old_store();
    s.revise_cyrillic(MODEL, "'W1'", "'Шпилька'");
    s.write(
        "hall.rules",
        r#"rule "Round" for Wall in IfcWall: contains(Wall_Tag, "Ø")"#,
    );
    s.finding("check");
}

#[test]
fn a_stopped_merge_keeps_its_decisions() {
    let s = stopped_merge();
    let line = format!(
        "resolve hall.ifc#Wall --feature {} --theirs",
        garbled("Свойства.Класс")
    );
    s.run(&line);
    assert_eq!(conflicts(&s.json_finding("resolve")).len(), 1);
    s.ok("resolve --ours");
    s.ok("merge --continue");
    let merged = s.read_cyrillic(MODEL);
    assert_mentions(&merged, &["300'", "30'", "'theirs.pdf'", "'ours'"]);
    assert!(!merged.contains("В20") && !merged.contains("М200"));
    s.ok("verify");
}

#[test]
fn a_stopped_merge_is_settled_at_once() {
    let s = stopped_merge();
    s.ok("resolve --theirs");
    s.ok("merge --continue");
    let diff = s.json("diff other HEAD -- hall.ifc");
    assert_eq!(changes(&diff), NONE);
}

#[test]
fn a_part_of_an_export_in_unicode_lists_no_false_change() {
    let s = old_store();
    s.write(
        MODEL,
        s.read_cyrillic(MODEL)
            .replace("'W1'", "'W2'")
            .replace("ours.pdf", "new.pdf"),
    );
    s.ok("commit -m Tag hall.ifc#Wall");
    assert_eq!(changes(&s.json("show HEAD")), ["~ Wall: Tag"]);
    s.ok("verify");
}
