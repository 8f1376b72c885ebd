//! A store that format 1 wrote, which every later release must open whole. Neither it nor these
//! values may change.

use std::fs;
use std::path::Path;

use crate::common::{Sandbox, assert_mentions, column, conflicts};

pub fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.file_type().unwrap().is_dir() {
            copy(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

fn version_1() -> Sandbox {
    let s = Sandbox::new();
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/stores/v1");
    copy(&fixture.join("files"), &s.path(""));
    copy(&fixture.join("store"), &s.path(".tenon"));
    s
}

#[test]
fn every_version_has_its_bytes_and_its_change() {
    let s = version_1();
    s.ok("verify");
    let mut listing = String::new();
    for version in s.json("log --all")["versions"].as_array().unwrap() {
        let id = version["id"].as_str().unwrap();
        listing += &format!("{id} {}\n", version["message"].as_str().unwrap().trim_end());
        for file in s.json(&format!("show {id}"))["files"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|file| file["change"] != "removed")
        {
            let path = file["path"].as_str().unwrap();
            let objects = file["objects"].as_array().unwrap().len();
            let hash = blake3::hash(&s.run(&format!("cat {id}:{path}")).stdout);
            listing += &format!(
                "  {path} {} {objects} {hash:.16}\n",
                file["format"].as_str().unwrap()
            );
        }
        listing += &format!(
            "  {}\n",
            s.operations(id)
                .iter()
                .filter_map(|line| line.split([' ', ';']).next())
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect::<Vec<_>>()
                .join(" ")
        );
    }
    insta::assert_snapshot!(listing);
}

#[test]
fn its_bindings_releases_remotes_and_journal_are_there() {
    let s = version_1();
    let stale = s.json_finding("stale HEAD");
    assert_mentions(
        &stale.to_string(),
        &[
            "@porch",
            "The load is the same",
            "\"intrinsic\":true",
            "catalogue.poml#steel-deck",
        ],
    );
    let release = s.json("release show tender");
    assert_eq!(
        column(&release["log"], "action"),
        ["create", "reject", "approve", "promote"]
    );
    assert_eq!(release["state"], "shared");
    assert!(release["log"][2]["signer"].is_string());
    assert_eq!(column(&release["waivers"], "rule"), ["Access", "Bracing"]);
    assert_eq!(s.json("release show wall")["files"][0]["partial"], true);
    assert_mentions(&s.ok("remote"), &["https://example.org/house.git"]);
    assert_mentions(&s.ok("journal show frame.dxf"), &["moddimension 7"]);
    s.ok("log origin/main");
}

#[test]
fn its_stopped_merge_goes_on_and_its_commands_can_be_undone() {
    let s = version_1();
    assert_eq!(
        conflicts(&s.json_finding("resolve")),
        ["South wall: Pset_WallCommon.FireRating"]
    );
    s.ok("resolve --theirs");
    s.ok("merge --continue");
    s.commit("Widen the frame");
    s.ok("gc");
    s.ok("verify");
    let s = version_1();
    assert!(s.json("undo --list")["commands"].as_array().unwrap().len() > 10);
    for _ in 0..6 {
        s.ok("undo --discard-changes");
    }
    s.ok("verify");
}

/// The same bytes must give the same chunks and object versions. Otherwise an old and a new store
/// would have different ids for the same content.
#[test]
fn a_new_store_has_the_same_hashes() {
    let old = version_1();
    let new = Sandbox::new();
    let first = old.git("--git-dir .tenon rev-list --max-parents=0 main");
    for path in column(&old.json(&format!("show {first}"))["files"], "path") {
        new.write(
            path,
            old.run(&format!("cat {}:{path}", first.trim())).stdout,
        );
    }
    new.ok("init");
    new.commit("Start");
    let trees = |s: &Sandbox, version: &str| {
        s.git(&format!(
            "--git-dir .tenon ls-tree -r {}:files",
            version.trim()
        ))
    };
    assert_eq!(trees(&new, "main"), trees(&old, &first));
    new.ok("release create wall \"house.ifc#North wall\"");
    let members = new.json("release show wall")["members"].clone();
    insta::assert_snapshot!(column(&members, "version").join("\n"));
}
