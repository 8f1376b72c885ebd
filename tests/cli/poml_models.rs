//! Models that are a text of operations.

use crate::common::{Sandbox, assert_mentions, column};

const FRAME: &str = "// A frame.\naddline 0, 0, 0, 3, <left>;\naddline 4, 0, 4, 3, <right>;\n";

#[test]
fn two_branches_merge_by_object_and_keep_what_was_typed() {
    let s = Sandbox::with_file("frame.poml", FRAME);
    s.diverge(
        |s| s.replace("frame.poml", "0, 0, 0, 3", "0, 0, 0, 5"),
        |s| {
            s.program(
                "frame.poml",
                "modtranslate 2, 0, [<right>]; addline 0, 3, 6, 3, <top>;",
            )
        },
    );
    s.ok("merge other");
    assert!(
        s.read("frame.poml")
            .starts_with("// A frame.\naddline 0, 0, 0, 5, <left>;")
    );
    assert_eq!(
        s.program("frame.poml", "getpoints [<left>, <right>, <top>];"),
        "[[[0.0, 0.0], [0.0, 5.0]], [[6.0, 0.0], [6.0, 3.0]], [[0.0, 3.0], [6.0, 3.0]]]\n"
    );
    s.ok("verify");
}

#[test]
fn another_spelling_is_no_change_and_two_moves_conflict() {
    let s = Sandbox::with_file("frame.poml", FRAME);
    s.write(
        "frame.poml",
        "addline 4,0,4,3,<right>;\r\naddline 1,0,1,3,<left>; modtranslate -1,0,[<left>]",
    );
    assert!(column(&s.json("diff")["files"][0]["objects"], "id").is_empty());
    s.diverge(
        |s| s.program("frame.poml", "modtranslate 1, 0, [<left>];"),
        |s| s.program("frame.poml", "modtranslate 0, 1, [<left>];"),
    );
    assert_mentions(&s.finding("merge other"), &["frame.poml#left"]);
    s.ok("resolve --both");
    s.ok("merge --continue");
    assert_eq!(
        s.program("frame.poml", "getpoints [<left>];"),
        "[[1.0, 1.0], [1.0, 4.0]]\n"
    );
}

#[test]
fn its_objects_are_bound_and_released_like_any() {
    let s = Sandbox::with_file("frame.poml", FRAME);
    s.write("left.calc", "holds");
    s.ok("bind left.calc --to frame.poml#left");
    s.commit("Bind");
    s.ok("release create part left.calc");
    s.ok("release export part ../out");
    assert_eq!(
        s.program("../out/frame.poml", "selectall; getselected;"),
        "[<left>]\n"
    );
    s.program("frame.poml", "modtranslate 1, 0, [<right>];");
    s.ok("stale");
    s.program("frame.poml", "modtranslate 1, 0, [<left>];");
    assert_mentions(&s.finding("stale"), &["left.calc"]);
}

#[test]
fn a_change_that_lies_in_a_project_is_text_and_a_model_must_stay_whole() {
    let s = Sandbox::with_file("frame.poml", FRAME);
    s.write("change.poml", "modtranslate 1, 0, [<left>];\n");
    s.commit("Keep the change");
    assert_eq!(s.json("show")["files"][0]["format"], "plain");
    s.write("change.poml", "modtranslate 2, 0, [<left>];\n");
    s.commit("Edit the change");
    s.write("frame.poml", format!("{FRAME}modtranslate 1, 0, [<lefd>];"));
    assert_mentions(&s.error("commit -m Typo"), &["frame.poml", "4:1", "`left`"]);
}

#[test]
fn a_removed_model_leaves_the_store_sound() {
    let s = Sandbox::with_file("frame.poml", FRAME);
    s.remove("frame.poml");
    s.commit("Remove the frame");
    assert_eq!(s.json("show")["files"][0]["change"], "removed");
    s.ok("verify");
}

#[test]
fn a_merge_keeps_their_comments_where_the_lines_merge() {
    let base = "addline 0, 0, 1, 0, <a>;\n\naddline 0, 1, 1, 1, <b>;\n";
    let ours = base.replace("1, 0, <a>", "2, 0, <a>");
    let edit = |text: &str| text.replace("1, 1, <b>;", "5, 1, <b>; // as agreed");
    let s = Sandbox::with_file("m.poml", base);
    s.diverge(
        |s| s.write("m.poml", &ours),
        |s| s.write("m.poml", edit(base)),
    );
    s.ok("merge other");
    assert_eq!(s.read("m.poml"), edit(&ours));
}

#[test]
fn a_layer_that_both_sides_add_is_one_layer() {
    let s = Sandbox::with_file("m.poml", "addline 0, 0, 1, 0, <a>;\n");
    let draw = |s: &Sandbox, y: u8| {
        s.program(
            "m.poml",
            &format!("l = addlayer \"New\"; setdeflayer $l; addline 0, {y}, 1, {y};"),
        )
    };
    s.diverge(|s| draw(s, 1), |s| draw(s, 2));
    s.ok("merge other");
    let count = |text: &str| {
        s.json(&format!("objects m.poml {text}"))["objects"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(count("new"), 1);
    assert_eq!(count("line"), 3);
    s.ok("verify");
}
