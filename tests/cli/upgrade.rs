//! Work that goes on in a store of format 1, whose model the second reading sees otherwise.
//!
//! `plant.ifc` is in Windows-1251, and has a document, ports and a described joint. `pipe.calc` is
//! bound to the file, its pipe, its material and its document. The branch `old` gave the document a
//! location and the material a description.

use std::path::Path;

use crate::common::{NONE, Sandbox, assert_mentions, changes};
use crate::frozen::copy;

const MODEL: &str = "plant.ifc";

fn old_store() -> Sandbox {
    let s = Sandbox::new();
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/stores/v1-reading");
    copy(&fixture.join("files"), &s.path(""));
    copy(&fixture.join("store"), &s.path(".tenon"));
    s
}

fn formats(s: &Sandbox) -> [String; 2] {
    let commit = s.git("--git-dir .tenon cat-file commit HEAD");
    let header = commit
        .lines()
        .find_map(|line| line.strip_prefix("tenon-format "));
    [&s.read(".tenon/tenon-format"), header.unwrap()].map(|each| each.trim().to_owned())
}

#[test]
fn the_first_commit_lists_no_false_change_and_makes_nothing_obsolete() {
    let s = old_store();
    s.ok("verify");
    assert_eq!(formats(&s), ["1", "1"]);
    s.revise_cyrillic(MODEL, "(#11,#12)", "(#12,#11)");
    assert_eq!(changes(&s.json("show HEAD")), NONE);
    assert_eq!(s.obsolete(), NONE);
    assert_eq!(formats(&s), ["2", "2"]);
    s.revise_cyrillic(MODEL, "'Plans'", "'Drawings'");
    assert_eq!(changes(&s.json("diff HEAD~2 HEAD")), ["~ Drawings: Name"]);
    assert_eq!(s.obsolete().len(), 2);
    s.ok("verify");
}

#[test]
fn a_store_stays_in_format_1_until_it_needs_more() {
    let s = Sandbox::with_house();
    assert_eq!(formats(&s), ["1", "1"]);
    s.replace(
        "house.ifc",
        "South wall and East wall',$",
        "South wall and East wall','MITRE'",
    );
    s.commit("Mitre a corner");
    s.write("notes.txt", "Later\n");
    s.commit("Add notes");
    assert_eq!(formats(&s), ["2", "2"]);
}

#[test]
fn an_old_branch_merges_into_either_reading() {
    for is_upgraded in [false, true] {
        for line in ["merge old --no-ff", "cherry-pick old"] {
            let s = old_store();
            if is_upgraded {
                s.revise_cyrillic(MODEL, "'Plans'", "'Drawings'");
            }
            s.ok(line);
            assert_eq!(changes(&s.json("diff HEAD~1 HEAD")).len(), 2, "{line}");
            assert_mentions(&s.ok("show HEAD"), &["plans.pdf"]);
            assert_eq!(s.read_cyrillic(MODEL).contains("'Drawings'"), is_upgraded);
            let is_respelled = s.ok("show HEAD").contains("Оцинкованная");
            assert!(is_respelled || !is_upgraded, "{line}");
            s.ok("verify");
        }
    }
}

#[test]
fn old_operations_run_in_a_steered_merge() {
    let s = old_store();
    s.revise_cyrillic(MODEL, "'Plans'", "'Drawings'");
    s.typing(0, "merge old --interactive", "apply A;\napply B;\ndone;\n");
    assert_eq!(
        changes(&s.json("diff HEAD~1 HEAD")),
        ["~ Drawings: Location", "~ Сталь углеродистая: Description"]
    );
    s.ok("verify");
}

#[test]
fn a_part_of_an_old_change_is_picked_and_released() {
    let s = old_store();
    s.revise_cyrillic(MODEL, "'MITRE'", "'BUTT'");
    s.ok("cherry-pick old plant.ifc#Plans");
    assert_eq!(changes(&s.json("show HEAD")), ["~ Plans: Location"]);
    s.ok("release create pipe plant.ifc#Pipe");
    s.ok("verify");
    let s = old_store();
    s.ok("release create pipe plant.ifc#Pipe");
    s.ok("verify");
}
