//! Files that are not models, and files that are not versioned at all.

use proptest::collection::vec;
use proptest::prelude::any;

use crate::common::*;

const BRIEF: &str = "Two floors\nBrick\nPorch\nGarden\nNo cellar\n";

fn paths(s: &Sandbox) -> String {
    column(&s.json("status")["files"], "path").join(" ")
}

#[test]
fn any_bytes_come_back() {
    let noise = Random::with_seed(1).pick(vec(any::<u8>(), 300_000));
    let files: [(&str, &[u8]); 3] = [
        ("model.rvt", &noise),
        ("empty", b""),
        ("Pläne/Süd ansicht.txt", b"a\r\nb\nc"),
    ];
    let s = Sandbox::with_house();
    for (path, bytes) in files.iter() {
        s.write(path, bytes);
    }
    s.commit("Other files");
    for (path, bytes) in files {
        assert!(
            s.run(&format!("cat 'HEAD:{path}'")).stdout == bytes,
            "{path}"
        );
    }
    s.ok("verify");
}

#[test]
fn text_merges_by_line() {
    let s = Sandbox::with_file("brief.txt", BRIEF);
    s.diverge(
        |s| s.replace("brief.txt", "Two", "Three"),
        |s| s.replace("brief.txt", "No cellar", "Cellar"),
    );
    assert_mentions(&s.ok("show"), &["-Two floors", "+Three floors"]);
    s.ok("merge other");
    assert_eq!(
        s.read("brief.txt"),
        "Three floors\nBrick\nPorch\nGarden\nCellar\n"
    );
}

#[test]
fn deciding_a_line_keeps_the_lines_that_merged() {
    let s = Sandbox::with_file("brief.txt", BRIEF);
    s.diverge(
        |s| {
            s.write(
                "brief.txt",
                BRIEF.replace("Two", "Three").replace("No c", "C"),
            )
        },
        |s| s.replace("brief.txt", "Two", "Four"),
    );
    assert_mentions(&s.finding("merge other"), &["brief.txt", "Three", "Four"]);
    s.ok("resolve brief.txt --theirs");
    s.ok("merge --continue");
    assert_eq!(
        s.read("brief.txt"),
        "Four floors\nBrick\nPorch\nGarden\nCellar\n"
    );
}

#[test]
fn binary_files_conflict_whole() {
    let origin = format!("\0{BRIEF}");
    let ours = origin.replace("Two", "Six");
    let theirs = origin.replace("No c", "C");
    let s = Sandbox::with_file("plan.pdf", &origin);
    s.diverge(
        |s| s.write("plan.pdf", &ours),
        |s| s.write("plan.pdf", &theirs),
    );
    assert_eq!(
        conflicts(&s.json_finding("merge other")),
        ["plan.pdf: Content"]
    );
    assert_eq!(s.read("plan.pdf"), ours);
    s.ok("resolve plan.pdf --theirs");
    s.ok("merge --continue");
    assert_eq!(s.read("plan.pdf"), theirs);
}

#[test]
fn removing_a_file_conflicts_with_editing_it() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.remove("house.ifc"),
        |s| s.edit("house.ifc", &rate("North wall", "F90")),
    );
    assert_eq!(conflicts(&s.json_finding("merge other")), ["house.ifc"]);
    s.ok("resolve house.ifc --theirs");
    s.ok("merge --continue");
    assert!(s.read("house.ifc") == s.ok("cat other:house.ifc"));
}

#[test]
fn a_file_and_a_folder_of_one_name_stop_the_merge() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.write("docs", "A file\n"),
        |s| s.write("docs/brief.txt", BRIEF),
    );
    assert!(matches!(s.run("merge other").status.code(), Some(1 | 2)));
    assert_eq!(s.read("docs"), "A file\n");
}

#[test]
fn locks_and_backups_are_ignored_by_default() {
    let s = Sandbox::with_house();
    for path in [
        "plan.dwl",
        "plan.BAK",
        "plan.dxf~",
        "house.0001.rvt",
        "house.pln.lck",
        "house.bpn",
        "house_backup/central.dat",
        "~$costs.xlsx",
        "Thumbs.db",
        "house.rvt",
    ] {
        s.write(path, "x");
    }
    assert_eq!(paths(&s), "house.rvt");
    s.write(".tenonignore", "!*.bpn\n");
    assert_eq!(paths(&s), ".tenonignore house.bpn house.rvt");
}

#[test]
fn tenonignore_works_like_gitignore() {
    let s = Sandbox::with_house();
    s.write(
        ".tenonignore",
        "# Output\n*.log\n!keep.log\n/top.txt\nrenders/\nhouse.ifc\n",
    );
    s.write("sub/.tenonignore", "*.csv\n");
    s.commit("Ignore output");
    for path in [
        "a.log",
        "keep.log",
        "top.txt",
        "a.csv",
        "sub/top.txt",
        "sub/a.csv",
        "sub/renders/a.png",
    ] {
        s.write(path, path);
    }
    s.edit("house.ifc", &rate("North wall", "F90"));
    assert_eq!(paths(&s), "a.csv house.ifc keep.log sub/top.txt");
}

#[test]
fn a_text_merge_keeps_the_bytes_of_lines_that_nobody_changed() {
    let cases: [[&[u8]; 4]; 3] = [
        // A Latin-1 line in a UTF-8 file.
        [
            b"a\nT\xC3\xBCr\nc\n",
            b"A\nT\xC3\xBCr\nc\n",
            b"a\nT\xC3\xBCr\nc\n\xE4\n",
            b"A\nT\xC3\xBCr\nc\n\xC3\xA4\n",
        ],
        // Cyrillic in a file that was ASCII.
        [
            b"a\nb\nc\n",
            b"A\nb\nc\n",
            b"a\nb\nc\n\xE4\xEE\xEC\n",
            b"A\nb\nc\n\xE4\xEE\xEC\n",
        ],
        // Mixed line endings.
        [
            b"a\r\nb\nc\r\n",
            b"A\r\nb\nc\r\n",
            b"a\r\nb\r\nc\r\nd\n",
            b"A\r\nb\nc\r\nd\r\n",
        ],
    ];
    for [origin, ours, theirs, merged] in cases {
        let s = Sandbox::with_file("notes.txt", origin);
        s.diverge(
            |s| s.write("notes.txt", ours),
            |s| s.write("notes.txt", theirs),
        );
        s.ok("merge other");
        assert_eq!(s.bytes("notes.txt"), merged);
    }
}

#[test]
fn a_new_file_from_the_template_of_a_renamed_one_is_another_file() {
    let s = Sandbox::with_file("a.txt", "1\n2\n3\n");
    s.remove("a.txt");
    s.write("b.txt", "1\n2\n3\n");
    s.commit("Rename");
    s.write("a.txt", "1\n2\n3\n");
    s.commit("Start again");
    s.diverge(
        |s| {
            s.write("a.txt", "one\n2\n3\n");
            s.remove("b.txt");
        },
        |s| s.write("b.txt", "1\n2\nthree\n"),
    );
    assert_eq!(
        s.json_finding("merge other")["conflicts"][0]["path"],
        "b.txt"
    );
    assert_eq!(s.read("a.txt"), "one\n2\n3\n");
}

#[test]
fn a_removal_that_two_merges_settled_differently_conflicts_again() {
    // Merge bases are ordered by their ids. Several texts give several ids, and so both orders.
    for text in ["a", "b", "c", "d"] {
        let s = Sandbox::with_file("f.txt", "start");
        s.diverge(|s| s.remove("f.txt"), |s| s.write("f.txt", text));
        let removal = s.head();
        for (branch, other) in [("main", "other"), ("other", &removal)] {
            s.ok(&format!("switch {branch}"));
            s.finding(&format!("merge {other}"));
            s.ok("resolve --ours");
            s.ok("merge --continue");
        }
        s.ok("switch main");
        assert_eq!(
            s.json_finding("merge other")["conflicts"][0]["path"],
            "f.txt"
        );
    }
}

#[test]
fn a_stopped_merge_neither_commits_nor_gives_up_earlier_work() {
    let s = Sandbox::with_file("f.txt", "start");
    s.write("g.txt", "start");
    s.write("h.txt", "start");
    s.commit("More");
    s.diverge(
        |s| s.write("f.txt", "ours"),
        |s| {
            s.write("g.txt", "for a while");
            s.commit("Try");
            s.write("g.txt", "start");
            s.write("f.txt", "theirs");
            s.write("h.txt", "theirs");
        },
    );
    s.write("h.txt", "theirs");
    assert!(s.error("merge other").contains("uncommitted work in h.txt"));
    s.write("h.txt", "start");
    s.write("g.txt", "mine");
    s.finding("merge other");
    s.ok("merge --abort");
    s.finding("merge other");
    s.ok("resolve --ours");
    s.remove("f.txt");
    s.write("aux.txt", "ours");
    assert!(s.error("merge --continue").contains("aux.txt"));
    s.remove("aux.txt");
    s.ok("merge --continue");
    assert_eq!(s.ok("cat HEAD:g.txt"), "start");
    assert_eq!(s.read("g.txt"), "mine");
}

#[test]
fn files_that_take_each_others_names_keep_their_edits_apart() {
    let plan = "plan\n";
    let view = "view\n";
    let renumber = |s: &Sandbox| {
        s.remove("1.txt");
        s.write("2.txt", plan);
        s.write("3.txt", view);
    };
    let swap = |s: &Sandbox| {
        s.write("1.txt", view);
        s.write("2.txt", plan);
    };
    let in_parts = |s: &Sandbox| {
        renumber(s);
        s.write("1.txt", "site\n");
        s.ok("commit -m Part 3.txt");
        s.write("notes.md", "renumbered");
    };
    for (rename, home) in [
        (&renumber as &dyn Fn(&Sandbox), "3.txt"),
        (&swap, "1.txt"),
        (&in_parts, "3.txt"),
    ] {
        let s = Sandbox::with_file("1.txt", plan);
        s.write("2.txt", view);
        s.commit("Two sheets");
        s.diverge(|s| s.write("2.txt", "view\nnote\n"), rename);
        s.ok("merge other");
        assert_eq!([s.read(home), s.read("2.txt")], ["view\nnote\n", plan]);
        s.ok("verify");
        s.ok("archive ../archive");
        s.ok("archive --restore ../archive");
        assert_eq!(s.read(&format!("restored/{home}")), s.read(home));
    }
}

#[test]
fn a_copy_of_a_file_that_is_then_edited_is_the_new_file() {
    let s = Sandbox::with_file("calc.txt", "1");
    s.write("old.txt", "1");
    s.write("calc.txt", "2");
    assert_eq!(
        crate::common::column(&s.json("status")["files"], "change"),
        ["modified", "added"]
    );
}
