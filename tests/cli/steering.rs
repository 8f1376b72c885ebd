//! Merging operation by operation.

use crate::common::dxf::{assert_sound, find, of_class, records};
use crate::common::{Sandbox, assert_mentions, changes, rate, rename};

const CHORDS: [&str; 5] = ["v", "w", "x", "y", "z"];
const SECTION: &str = r#"modfeature "Section", ["HEA200"], "#;

/// A truss, and a revision in which all five chords get a section in one operation.
fn truss() -> Sandbox {
    let add = |id| format!("addobject \"Bar\", [], <{id}>;\n");
    let s = Sandbox::with_file("truss.poml", CHORDS.map(add).concat());
    s.ok("switch -c revision");
    s.program(
        "truss.poml",
        &format!("{SECTION}[<v>, <w>, <x>, <y>, <z>];"),
    );
    s.commit("Sections");
    s.ok("switch main");
    s
}

#[test]
fn merging_by_operation_keeps_one_operation_with_five_operands() {
    let s = truss();
    s.typing(0, "merge revision --interactive", "apply B1\ndone\n");
    assert_eq!(
        s.operations("HEAD"),
        [format!("{SECTION}[<v>, <w>, <x>, <y>, <z>];")]
    );
    s.ok("verify");
}

#[test]
fn merging_by_object_splits_it() {
    let s = truss();
    let input = CHORDS.map(|id| format!("take B, [<{id}>]\n")).concat() + "done\n";
    s.typing(0, "merge revision -i", &input);
    assert_eq!(
        s.operations("HEAD"),
        CHORDS.map(|id| format!("{SECTION}[<{id}>];"))
    );
}

#[test]
fn a_version_merges_with_its_own_revision_to_keep_some_of_it() {
    let s = truss();
    s.ok("switch revision");
    s.typing(0, "merge HEAD~1 -i", "apply A1, [<v>, <z>]\ndone\n");
    assert_eq!(s.operations("HEAD"), [format!("{SECTION}[<v>, <z>];")]);
    s.ok("verify");
}

#[test]
fn nothing_is_lost_by_oversight_and_decisions_can_be_undone() {
    let s = truss();
    let head = s.head();
    assert_mentions(
        &s.typing(2, "merge revision -i", "apply B1\nundo\ndone\n"),
        &["still open: B1"],
    );
    s.typing(2, "merge revision -i", "apply B1\n");
    s.typing(0, "merge revision -i", "apply B1\nabort\n");
    assert_eq!(s.head(), head);
    s.typing(
        0,
        "merge revision -i",
        "skip B1\nundo\napply B\nundo\nredo\ndone\n",
    );
    assert_eq!(s.operations("HEAD").len(), 1);
}

#[test]
fn operations_that_can_no_longer_run_are_marked() {
    let s = truss();
    s.program("truss.poml", "remove [<x>];");
    s.commit("Drop a chord");
    let output = s.typing(0, "merge revision -i", "apply A1\nlist\nabort\n");
    assert_mentions(
        &output,
        &["also touched by B1", "cannot run", "no object <x>"],
    );
    s.ok("merge revision --plan ../plan.opl");
    assert_mentions(
        &s.read("../plan.opl"),
        &["apply A1;", "skip B1;", "CANNOT RUN"],
    );
    s.replace("../plan.opl", "skip B1;", "apply B1, [<v>];");
    s.ok("merge revision --from-plan ../plan.opl");
    assert_eq!(
        s.operations("HEAD"),
        ["remove [<x>];".to_owned(), format!("{SECTION}[<v>];")]
    );
    assert_mentions(
        &s.error("merge HEAD~1 --from-plan ../plan.opl"),
        &["other versions"],
    );
}

#[test]
fn the_crane_runway_takes_parts_from_both_variants() {
    let s = Sandbox::with_file("notes.txt", "");
    let hall = r#"addrect 0, 0, 400, 9000, <left>; addrect 12000, 0, 12400, 9000, <right>;
        addpoly [[400, 6200], [900, 6600], [400, 6600]], true, <bracket1>;
        addpoly [[12000, 6200], [11500, 6600], [12000, 6600]], true, <bracket2>;
        addrect 550, 6600, 850, 6900, <girder>; addcircle 700, 7000, 100, <trolley>;
        addrect 600, 7100, 11800, 7600, <bridge>;
        i = 0; while $i < 300; addline 40 * $i, 0, 40 * $i - 200, -200; i = $i + 1; endwhile;"#;
    s.program("section.dxf", hall);
    s.commit("Section through the hall");
    let a = "modtranslate 0, 200, [<bracket1>, <bracket2>, <girder>, <trolley>, <bridge>];";
    let b = "modscale 600, 7100, 1, 0.6, [<bridge>]; modtranslate 0, 200, [<bridge>];
        modtranslate 50, 100, [<bracket1>, <girder>, <trolley>]; modtranslate -50, 100, \
             [<bracket2>];";
    s.diverge(
        |s| s.program("section.dxf", a),
        |s| s.program("section.dxf", b),
    );
    let before = s.ok("cat HEAD~1:section.dxf");
    let steering = "take B, [<bridge>]\ntake A, [<trolley>]\nskip A\nskip B\nremove \
                    [<girder>]\naddrect 550, 6600, 850, 7100, <taller>\ndone\n";
    s.typing(0, "merge other -i", steering);

    let result = s.read("section.dxf");
    assert_sound(&result);
    for bracket in ["bracket1", "bracket2"] {
        assert_eq!(
            find(&result, bracket).points(),
            find(&before, bracket).points()
        );
    }
    assert_eq!(
        find(&result, "bridge").points(),
        "600 7300 11800 7300 11800 7600 600 7600"
    );
    assert_eq!(find(&result, "trolley").points(), "700 7200");
    assert_eq!(
        find(&result, "taller").points(),
        "550 6600 850 6600 850 7100 550 7100"
    );
    assert!(
        records(&result)
            .iter()
            .all(|each| !each.all(1000).contains(&"girder"))
    );
    assert_eq!(of_class(&result, "LINE").len(), 300);
    let change = s.operations("HEAD");
    assert!(
        change.len() == 5 && change.concat().len() < 1000,
        "{change:?}"
    );
    s.ok("verify");
}

#[test]
fn each_operation_runs_in_the_context_of_its_side() {
    let s = Sandbox::with_file("plan.poml", "addline 0, 0, 1, 0, <a>;\n");
    s.diverge(
        |s| {
            s.program(
                "plan.poml",
                "setucs 0, 10, 0; addline 0, 0, 1, 0, <b>; addline 0, 1, 1, 1, <c>;",
            )
        },
        |s| s.program("plan.poml", "addline 0, 2, 1, 2, <d>;"),
    );
    s.typing(0, "merge other -i", "apply A1\napply B1\napply A2\ndone\n");
    assert_eq!(
        s.program("plan.poml", "getpoints [<d>, <c>];"),
        "[[[0.0, 2.0], [1.0, 2.0]], [[10.0, 1.0], [11.0, 1.0]]]\n"
    );
}

#[test]
fn both_sides_are_replayed_in_the_stated_order() {
    for (flag, expected) in [
        ("", "[[0.0, 1.0], [0.0, 2.0]]\n"),
        ("--theirs-first", "[[1.0, 0.0], [1.0, 1.0]]\n"),
    ] {
        let s = Sandbox::with_file("plan.poml", "addline 0, 0, 1, 0, <a>;\n");
        s.diverge(
            |s| s.program("plan.poml", "modtranslate 1, 0, [<a>];"),
            |s| s.program("plan.poml", "modrotate 0, 0, 90, [<a>];"),
        );
        s.finding("merge other");
        s.ok(&format!("resolve plan.poml#a --both {flag}"));
        assert_eq!(s.program("plan.poml", "getpoints [<a>];"), expected);
    }
}

#[test]
fn three_versions_merge_at_once() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rename("South wall", "Front"));
    s.ok("switch -c third main~1");
    s.edit("house.ifc", "modtranslate 0, 0.1, [<North wall>];");
    s.commit("Move");
    s.ok("switch main");
    s.ok("merge other third");
    assert_eq!(
        s.json("show")["version"]["parents"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    let expected = [
        "~ Front: Name",
        "~ North wall: ObjectPlacement, Pset_WallCommon.FireRating",
    ];
    assert_eq!(changes(&s.json("show")), expected);
    s.ok("switch -c steered main~1");
    s.typing(
        0,
        "merge other third -i",
        "apply A\nskip B\napply C\ndone\n",
    );
    assert_eq!(changes(&s.json("show")), expected[1..]);
    s.ok("verify");
}

#[test]
fn a_diff_writes_the_model_after_each_step() {
    let s = Sandbox::with_file("plan.poml", "addline 0, 0, 1, 0, <a>;\n");
    s.program(
        "plan.poml",
        "modtranslate 1, 0, [<a>]; modtranslate 0, 5, [<a>];",
    );
    s.commit("Two moves");
    for (step, start) in ["[[0.0, 0.0]", "[[1.0, 0.0]", "[[1.0, 5.0]"]
        .into_iter()
        .enumerate()
    {
        s.ok(&format!("diff HEAD~1 HEAD --step {step} -o ../step.poml"));
        assert!(
            s.program("../step.poml", "getpoints [<a>];")
                .starts_with(start)
        );
    }
    assert_mentions(&s.error("diff HEAD~1 HEAD --step 3"), &["only 2"]);
}

#[test]
fn a_steered_merge_keeps_what_no_operation_tells() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.replace("house.ifc", "HEADER;", "HEADER;\n/* for the tender */"),
        |s| s.edit("house.ifc", &rate("North wall", "F90")),
    );
    s.typing(0, "merge other --interactive", "apply B\ndone\n");
    assert_mentions(&s.read("house.ifc"), &["for the tender", "F90"]);
}
