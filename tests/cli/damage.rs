//! Damage to the store, and files that cannot be written.

use std::fs;
use std::path::PathBuf;

use proptest::collection::vec;
use proptest::prelude::any;
use proptest::sample::Index;

use crate::common::{HOUSE, Random, Sandbox, assert_mentions, rate};
use crate::sharing::offices;

fn packs(s: &Sandbox) -> Vec<PathBuf> {
    let entries = s.path(".tenon/objects/pack").read_dir().unwrap();
    let mut all: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    all.sort_by_key(|path| path.metadata().unwrap().len());
    all
}

fn flip(path: &PathBuf, bit: usize) {
    let mut bytes = fs::read(path).unwrap();
    let at = bit / 8 % bytes.len();
    bytes[at] ^= 1 << (bit % 8);
    fs::write(path, bytes).unwrap();
}

#[test]
fn any_flipped_bit_is_found_and_repaired_from_the_remote() {
    let flips = vec((any::<Index>(), any::<usize>()), 4..=16);
    Random::with_seed(1).check(4, flips, |flips| {
        let s = offices();
        s.write("notes.txt", "Checked");
        s.commit("Note");
        for line in ["release create tender", "release approve tender", "push"] {
            s.ok(line);
        }
        for (round, (file, bit)) in flips.into_iter().enumerate() {
            // Every fourth flip hits the header, which a reader checks least.
            let bit = if round % 4 == 0 { bit % 128 } else { bit };
            flip(file.get(&packs(&s)), bit);
            s.finding("verify");
            assert_mentions(&s.ok("verify --repair"), &["All is sound"]);
            assert_eq!(s.ok("cat HEAD~1:house.ifc"), HOUSE);
        }
        s.git("--git-dir .tenon fsck --strict");
    });
}

#[test]
fn damage_names_its_versions_and_never_reaches_a_file_or_a_remote() {
    let s = offices();
    let first = s.head();
    let known = packs(&s);
    s.edit("house.ifc", &rate("North wall", "F90"));
    s.commit("Rate");
    let second = s.head();
    let largest = known.last().unwrap();
    flip(largest, 4 * largest.metadata().unwrap().len() as usize);
    let report = s.json_finding("verify").to_string();
    assert_mentions(&report, &[&first]);
    assert_mentions(&s.error("gc"), &["damaged"]);
    s.ok("remote add fresh ../fresh");
    assert_mentions(&s.error("push fresh"), &["damaged"]);
    s.ok("verify --repair");
    assert_eq!(s.head(), second);
}

#[test]
fn a_missing_pack_is_fetched_again_and_a_broken_ref_is_a_finding() {
    let s = offices();
    fs::remove_file(packs(&s).last().unwrap()).unwrap();
    s.finding("verify");
    s.ok("verify --repair");
    for file in [".tenon/refs/heads/main", ".tenon/HEAD"] {
        for bit in [0, 135, 138] {
            flip(&s.path(file), bit);
            s.finding("verify");
            flip(&s.path(file), bit);
        }
    }
    s.ok("remote remove origin");
    flip(packs(&s).last().unwrap(), 9999);
    assert_mentions(&s.error("verify --repair"), &["no remote"]);
}

#[test]
fn a_file_that_a_tool_holds_stops_the_command_and_nothing_changes() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("South wall", "F60"));
    let head = s.head();
    let ours = s.read("house.ifc");
    let held = fs::File::open(s.path("house.ifc")).unwrap();
    held.lock_shared().unwrap();
    for line in ["switch other", "merge other"] {
        assert_mentions(&s.error(line), &["holds", "house.ifc"]);
        assert_eq!(s.head(), head);
        assert_eq!(s.read("house.ifc"), ours);
    }
    held.unlock().unwrap();
    s.ok("merge other");
}
