//! Journals of edits. Where a journal and its file disagree, the file counts.

use crate::common::{HOUSE, Sandbox, assert_mentions, changes, edited, rate};

const JOURNAL: &str = ".tenon/journal/house.ifc.poml";
const MOVES: [&str; 2] = [
    "modtranslate 0.0, 0.1, [<North wall>, <South wall>];",
    "modtranslate 0.2, 0.0, [<North wall>];",
];

fn append_to_journal(s: &Sandbox, poml: &str) {
    s.typing(0, "journal append house.ifc", &s.poids(poml));
}

#[test]
fn steps_that_the_file_confirms_become_the_change_and_the_rest_is_inferred() {
    let s = Sandbox::with_house();
    for step in MOVES.iter() {
        append_to_journal(&s, step);
    }
    assert_eq!(s.ok("journal show house.ifc").lines().count(), 2);
    s.edit("house.ifc", &(MOVES.concat() + &rate("West wall", "F90")));
    assert_mentions(
        &s.ok("commit -m Move"),
        &["confirms 2 of 2 operations; 1 more inferred"],
    );
    assert_eq!(
        s.operations("HEAD"),
        [MOVES[0], MOVES[1], &rate("West wall", "F90")].map(|each| s.poids(each))
    );
    assert_eq!(s.ok("journal show house.ifc"), "");
    s.ok("verify");
}

#[test]
fn false_claims_change_neither_the_bytes_nor_the_diff() {
    let lies = [
        "remove [<Side window>];\n".to_owned(),
        rate("North wall", "F120") + "\n",
        "modtranslate 9.0, 0.0, [<North wall>];\nmodtranslate 0.0, 0.1, [<Nor".to_owned(),
        "modtranslate 1.0, 0.0, [<ifc:0000000000000000000000>];\nnonsense 1;\n\0\u{FFFD}\n"
            .to_owned(),
        "modid [<ifc:1111111111111111111111>], [<North wall>];\n".to_owned(),
    ];
    let saved = edited(HOUSE, &rate("North wall", "F90"));
    for lie in lies {
        let s = Sandbox::with_house();
        let torn = lie
            .split_once("<Nor")
            .filter(|_| lie.ends_with("<Nor"))
            .is_some();
        s.write(
            JOURNAL,
            if torn {
                s.poids(&lie[..lie.len() - 4]) + "<ifc:3o"
            } else {
                s.poids(&lie)
            },
        );
        s.write("house.ifc", &saved);
        s.commit("Rate");
        assert_eq!(s.ok("cat HEAD:house.ifc"), saved);
        assert_eq!(
            changes(&s.json("show")),
            ["~ North wall: Pset_WallCommon.FireRating"]
        );
        assert_eq!(
            s.operations("HEAD"),
            [s.poids(&rate("North wall", "F90"))],
            "{lie}"
        );
        s.ok("verify");
    }
}

#[test]
fn an_undone_step_is_dropped_and_a_half_true_one_is_narrowed() {
    let s = Sandbox::with_house();
    append_to_journal(&s, "modrotate 0.0, 0.0, 90.0, [<West wall>];");
    append_to_journal(&s, MOVES[0]);
    s.edit("house.ifc", "modtranslate 0.0, 0.1, [<South wall>];");
    s.commit("Move");
    assert_eq!(
        s.operations("HEAD"),
        [s.poids("modtranslate 0.0, 0.1, [<South wall>];")]
    );
}

#[test]
fn a_journal_does_not_follow_to_another_version_of_the_file() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("North wall", "F60"));
    append_to_journal(&s, MOVES[0]);
    s.ok("switch other");
    assert_eq!(s.ok("journal show house.ifc"), "");
    append_to_journal(&s, MOVES[0]);
    s.ok("journal clear house.ifc");
    assert_eq!(s.ok("journal show house.ifc"), "");
    s.typing(2, "journal append house.ifc", "modtranslate 1;");
}

#[test]
fn tools_that_write_at_once_lose_no_step() {
    let s = Sandbox::with_house();
    let start = |count: usize| {
        let mut tool = s.tenon("journal append house.ifc").start();
        tool.send(&s.poids(&rate("North wall", &format!("F{count}"))));
        tool
    };
    let mut tools: Vec<_> = (0..8).map(start).collect();
    for tool in &mut tools {
        tool.close_input();
    }
    for tool in tools {
        tool.assert_succeeds();
    }
    assert_eq!(s.ok("journal show house.ifc").lines().count(), 8);
}

#[test]
fn watching_journals_each_whole_save() {
    let s = Sandbox::with_house();
    let mut watch = s.tenon("watch --settle 10").start();
    let first = edited(HOUSE, MOVES[0]);
    s.write("house.ifc", &first[..first.len() / 2]);
    watch.await_remark("Waiting");
    for saved in [&first, &edited(&first, MOVES[1])] {
        s.write("house.ifc", saved);
        watch.await_output("house.ifc");
    }
    drop(watch);
    s.commit("Two saves");
    let operands: Vec<_> = s
        .operations("HEAD")
        .iter()
        .map(|line| line.matches('<').count())
        .collect();
    assert_eq!(operands, [2, 1]);
}

#[test]
fn hooks_are_installed_listed_and_removed() {
    let s = Sandbox::new();
    let state = || s.json("hook list")["hooks"][2]["state"].clone();
    assert_eq!(state(), "missing");
    s.ok("hook install freecad --folder Mod/Tenon");
    assert_eq!(state(), "installed");
    s.write("Mod/Tenon/tenon_hooks/journal.py", "");
    assert_eq!(state(), "outdated");
    s.ok("hook uninstall freecad");
    assert_eq!(state(), "missing");
    assert_eq!(s.path("Mod/Tenon").read_dir().unwrap().count(), 0);
    assert_mentions(&s.error("hook install bonsai"), &["--folder"]);
    assert_mentions(
        &s.error("hook install ifcopenshell --python ./absent"),
        &["--python"],
    );
}
