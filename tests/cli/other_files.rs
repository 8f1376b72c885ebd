//! Files that are not models, and files that are not versioned at all.

use crate::common::*;

const BRIEF: &str = "Two floors\nBrick\nPorch\nGarden\nNo cellar\n";

fn paths(s: &Sandbox) -> String {
    column(&s.json("status")["files"], "path").join(" ")
}

#[test]
fn any_bytes_come_back() {
    let mut rng = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..300_000).map(|_| rng.u8(..)).collect();
    let files: [(&str, &[u8]); 3] = [
        ("model.rvt", &noise),
        ("empty", b""),
        ("Pläne/Süd ansicht.txt", b"a\r\nb\nc"),
    ];
    let s = Sandbox::with_house();
    files.iter().for_each(|(path, bytes)| s.write(path, bytes));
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
    let (ours, theirs) = (origin.replace("Two", "Six"), origin.replace("No c", "C"));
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
