//! The history as plain files.

use crate::common::{NONE, Sandbox, assert_mentions, assert_same_model, dxf, rate};

fn archived() -> Sandbox {
    let s = Sandbox::with_variants(
        &rate("North wall", "F90"),
        "modtranslate 0, 0.1, [<North wall>];",
    );
    s.ok("merge other");
    s.program("plan.dxf", "addline 0, 0, 4, 0, <a>;");
    s.write("notes.txt", "Checked\n");
    s.commit("Draw");
    s.ok("release create tender");
    s.program("plan.dxf", "addcopyrotate 0, 0, 90, [<a>];");
    s.commit("Copy");
    s.ok("archive ../archive");
    s
}

#[test]
fn models_are_rebuilt_from_the_archive_alone() {
    let s = archived();
    let other = s.ok("cat other:house.ifc");
    let released = s.ok("cat tender:house.ifc");
    assert_eq!(
        s.read("../archive/releases/tender/files/house.ifc"),
        released
    );
    assert_mentions(
        &s.read("../archive/archive.json"),
        &[
            "\"origin\"",
            "changes/house.ifc.poml",
            "changes/plan.dxf.poml",
        ],
    );
    std::fs::remove_dir_all(s.path(".tenon")).unwrap();
    s.ok("archive --restore ../archive -o ../head");
    assert_same_model(s.read("../head/house.ifc"), s.read("house.ifc"));
    assert_eq!(
        dxf::diff(s.read("../head/plan.dxf"), s.read("plan.dxf")),
        NONE
    );
    assert_eq!(s.read("../head/notes.txt"), "Checked\n");
    s.ok("archive --restore ../archive -o ../other --source other");
    assert_same_model(s.read("../other/house.ifc"), other);
}

#[test]
fn an_archive_cannot_write_elsewhere_and_overwrites_nothing() {
    let s = archived();
    assert_mentions(&s.error("archive ../archive"), &["there already"]);
    let index = s.read("../archive/archive.json");
    s.write(
        "../archive/archive.json",
        index.replace("\"path\": \"notes.txt\"", "\"path\": \"../escaped.txt\""),
    );
    s.error("archive --restore ../archive -o ../out");
    assert!(!s.path("../escaped.txt").exists() && !s.path("../out").exists());
}
