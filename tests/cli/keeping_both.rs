//! `resolve --both` keeps both edits, or refuses.

use crate::common::*;

const MOVE_EAST: &str = "modtranslate 1.0, 0.0, [<Column 4>];";
const MOVE_NORTH: &str = "modtranslate 0.0, 1.0, [<Column 4>];";

#[track_caller]
fn assert_refused_in_both_orders(s: &Sandbox) {
    s.finding("merge other");
    assert_mentions(&s.error("resolve --both"), &["our edit", "--ours"]);
    let refusal = s.error("resolve --both --theirs-first");
    assert_mentions(&refusal, &["their edit", "--ours"]);
    s.finding("resolve");
}

#[test]
fn two_values_of_a_property_cannot_both_stay() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    assert_refused_in_both_orders(&s);
}

#[test]
fn two_edits_of_one_solid_cannot_both_stay() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.replace("house.ifc", "(#647,#7,#5,0.2)", "(#647,#7,#5,0.3)"),
        |s| s.replace("house.ifc", "(#647,#7,#5,0.2)", "(#647,#7,#5,0.4)"),
    );
    assert_refused_in_both_orders(&s);
}

#[test]
fn two_layers_of_a_line_cannot_both_stay() {
    let origin = dxf::drawn(r#"addlayer "A", <a>; addlayer "B", <b>; addline 0, 0, 9, 0, <l>;"#);
    let s = Sandbox::with_file("plan.dxf", &origin);
    let put_on = |layer| {
        let poml = format!("modlayer <{layer}>, [<l>];");
        dxf::applied(&origin, &poml)
    };
    s.diverge(
        |s| s.write("plan.dxf", put_on("a")),
        |s| s.write("plan.dxf", put_on("b")),
    );
    assert_refused_in_both_orders(&s);
}

#[test]
fn the_refusal_names_the_order_that_keeps_both() {
    let s = Sandbox::with_house();
    let upstairs = |model: &str| replaced(model, "(#36,#626)", "(#40,#626)");
    s.diverge(
        |s| s.edit("house.ifc", MOVE_EAST),
        |s| s.write("house.ifc", upstairs(HOUSE)),
    );
    s.finding("merge other");
    assert_mentions(&s.error("resolve --both"), &["--theirs-first"]);
    s.ok("resolve --both --theirs-first");
    assert_same_model(s.read("house.ifc"), edited(&upstairs(HOUSE), MOVE_EAST));
}

#[test]
fn moves_add_up_whichever_side_renamed_the_file() {
    let rename_between_moves = |s: &Sandbox| {
        s.edit("house.ifc", MOVE_EAST);
        s.commit("Move");
        s.write("home.ifc", s.read("house.ifc"));
        s.remove("house.ifc");
        s.commit("Rename");
        s.edit("home.ifc", MOVE_EAST);
    };
    let only_move = |s: &Sandbox| s.edit("house.ifc", MOVE_NORTH);
    for we_rename in [true, false] {
        let s = Sandbox::with_house();
        if we_rename {
            s.diverge(rename_between_moves, only_move);
        } else {
            s.diverge(only_move, rename_between_moves);
        }
        s.finding("merge other");
        s.ok("resolve --both");
        let all_moves = [MOVE_EAST, MOVE_EAST, MOVE_NORTH].concat();
        assert_same_model(s.read("home.ifc"), edited(HOUSE, &all_moves));
    }
}
