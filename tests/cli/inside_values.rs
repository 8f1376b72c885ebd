//! Two edits of one value merge in parts.

use crate::common::barn::{BARN, SIDE_WALL, holders};
use crate::common::*;

/// The barn with a second layer, a task, a grid and a solid for its front wall.
pub fn barn() -> String {
    let records = "#80=IFCCARTESIANPOINTLIST2D(((0.,0.),(6.,0.),(6.,0.3),(0.,0.3),(0.,0.)));
#81=IFCINDEXEDPOLYCURVE(#80,$,$);
#82=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#81);
#83=IFCDIRECTION((0.,0.,1.));
#84=IFCEXTRUDEDAREASOLID(#82,$,#83,3.125);
#85=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#84));
#86=IFCPRODUCTDEFINITIONSHAPE($,$,(#85));
#87=IFCCARTESIANPOINT((1.,1.,0.));
#88=IFCAXIS2PLACEMENT3D(#87,$,$);
#89=IFCLOCALPLACEMENT($,#88);
#90=IFCMATERIALLAYER(#91,0.06,$,$,$,$,$);
#91=IFCMATERIAL('Reed',$,$);
#92=IFCMATERIAL('Cork',$,$);
#93=IFCTASK('0Task00000000000000000',$,'Build',$,$,$,$,$,$,.F.,$,$,$);";
    let barn = replaced(BARN, "((#11),", "((#11,#90),");
    with_records(
        &replaced(&barn, "'Front',$,$,$,$", "'Front',$,$,#89,#86"),
        records,
    )
}

pub fn with_height(model: &str, height: &str) -> String {
    replaced(model, "3.125", height)
}

pub fn with_length(model: &str, length: &str) -> String {
    replaced(
        model,
        "(6.,0.),(6.,0.3)",
        &format!("({length},0.),({length},0.3)"),
    )
}

pub fn coloured(model: &str) -> String {
    with_records(
        model,
        "#110=IFCCOLOURRGB($,0.5,0.25,0.);
#111=IFCSURFACESTYLESHADING(#110,$);
#112=IFCSURFACESTYLE('Ochre',.BOTH.,(#111));
#113=IFCSTYLEDITEM(#84,(#112),$);",
    )
}

fn with_footprint(model: &str) -> String {
    with_records(
        &replaced(model, "(#85)", "(#85,#122)"),
        "#120=IFCCARTESIANPOINTLIST2D(((0.,0.),(6.,0.1)));
#121=IFCINDEXEDPOLYCURVE(#120,$,$);
#122=IFCSHAPEREPRESENTATION(#3,'FootPrint','Curve2D',(#121));",
    )
}

fn timed(model: &str, id: u32, fields: &str) -> String {
    let model = replaced(model, ".F.,$,$,$);", &format!(".F.,$,#{id},$);"));
    with_records(
        &model,
        &format!("#{id}=IFCTASKTIME($,$,$,$,{fields},$,$,$,$,$,$,$,$,$,$,$,$,$,$);"),
    )
}

type Edit = fn(&str) -> String;

/// Both ways round, saved in place and exported, the merge is one edit after the other.
#[track_caller]
fn assert_merges(origin: &str, sides: [&str; 2], expected: &str) {
    for [ours, theirs] in [sides, [sides[1], sides[0]]] {
        assert_same_model(merged(origin, ours, theirs), expected);
        let exported = export_again(theirs, 1, Renew::Relationships);
        assert_same_model(merged(origin, ours, &exported), expected);
    }
}

#[test]
fn edits_of_different_parts_merge() {
    let pairs: [(Edit, Edit); 8] = [
        (|m| with_height(m, "2.5"), |m| with_length(m, "4.")),
        (coloured, |m| with_length(m, "4.")),
        (with_footprint, |m| with_height(m, "2.5")),
        (
            |m| replaced(m, "0.24", "0.3"),
            |m| replaced(m, "(#91,0.06", "(#92,0.06"),
        ),
        (
            |m| replaced(m, "0.06,$", "0.08,$"),
            |m| replaced(m, "$,$,$,$,$);\n#91", ".T.,$,$,$,$);\n#91"),
        ),
        (
            |m| replaced(m, "(1.,1.,0.)", "(2.,1.,0.)"),
            |m| {
                with_records(
                    &replaced(m, "(#87,$,$)", "(#87,#83,#130)"),
                    "#130=IFCDIRECTION((0.,1.,0.));",
                )
            },
        ),
        (
            |m| replaced(m, "'lime'", "'ochre'"),
            |m| replaced(m, "'Paint',$", "'Paint','outside'"),
        ),
        (
            |m| with_height(m, "2.5"),
            |m| {
                let cut = "#130=IFCPLANE(#2);\n#131=IFCHALFSPACESOLID(#130,.F.);\n#132=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#84,#131);";
                with_records(&replaced(m, "'SweptSolid',(#84)", "'Clipping',(#132)"), cut)
            },
        ),
    ];
    let origin = barn();
    for (one, other) in pairs {
        assert_merges(
            &origin,
            [&one(&origin), &other(&origin)],
            &other(&one(&origin)),
        );
    }
}

#[test]
fn both_sides_may_start_one_record() {
    let origin = barn();
    let sides = [
        timed(&origin, 100, "'P2D',$"),
        timed(&origin, 101, "$,'2025-03-03T08:00:00'"),
    ];
    assert_merges(
        &origin,
        [&sides[0], &sides[1]],
        &timed(&origin, 100, "'P2D','2025-03-03T08:00:00'"),
    );
}

#[test]
fn what_means_nothing_alone_is_never_mixed() {
    let origin = barn();
    let layer = |id: u32| {
        let origin = replaced(&origin, "(#11,#90)", &format!("(#11,#90,#{id})"));
        with_records(
            &origin,
            &format!("#{id}=IFCMATERIALLAYER(#92,0.{id},$,$,$,$,$);"),
        )
    };
    for (ours, theirs) in [
        (
            replaced(&origin, "(6.,0.),", "(7.,0.),"),
            replaced(&origin, "(0.,0.3)", "(0.,0.4)"),
        ),
        (
            replaced(&origin, "(1.,1.,0.)", "(2.,1.,0.)"),
            replaced(&origin, "(1.,1.,0.)", "(1.,2.,0.)"),
        ),
        (
            replaced(&origin, "(0.,0.,1.)", "(0.1,0.,1.)"),
            replaced(&origin, "(0.,0.,1.)", "(0.,0.1,1.)"),
        ),
        (
            replaced(&origin, "$,$,5.,$", "$,#4,5.,$"),
            replaced(&origin, "$,$,5.,$", "$,$,6.,$"),
        ),
        (layer(101), layer(102)),
    ] {
        assert_eq!(merge_conflicts(&origin, &ours, &theirs).len(), 1);
    }
}

#[test]
fn an_edit_does_not_reach_the_layer_set_that_replaced_its_own() {
    let origin = barn();
    let ours = with_records(
        &replaced(&origin, "USAGE(#12", "USAGE(#102"),
        "#100=IFCMATERIALLAYER(#10,0.3,$,$,$,$,$);
#101=IFCMATERIALLAYER(#91,0.06,$,$,$,$,$);
#102=IFCMATERIALLAYERSET((#100,#101),'Clay wall',$);",
    );
    let edit = |model: &str| {
        replaced(
            model,
            "#90=IFCMATERIALLAYER(#91",
            "#90=IFCMATERIALLAYER(#92",
        )
    };
    assert_eq!(merged(&origin, &ours, &edit(&origin)), edit(&ours));
}

#[test]
fn a_holder_may_go_while_the_other_side_edits_what_it_shares() {
    let origin = with_records(&replaced(BARN, "(#20,#30)", "(#20,#30,#100)"), SIDE_WALL);
    let edits: [Edit; 3] = [
        |m| m.replace("0.24", "0.3"),
        |m| m.replace("lime", "ochre"),
        |m| m.replace("'Finish'", "'Skin'"),
    ];
    for edit in edits {
        assert_merges(&origin, [BARN, &edit(&origin)], &edit(BARN));
    }
    let offset = replaced(
        &origin,
        "#101=IFCMATERIALLAYERSETUSAGE(#12,.AXIS2.,.POSITIVE.,0.,",
        "#101=IFCMATERIALLAYERSETUSAGE(#12,.AXIS2.,.POSITIVE.,0.1,",
    );
    assert_eq!(merge_conflicts(&origin, BARN, &offset), ["Side"]);
}

#[test]
fn a_record_that_a_part_begins_to_hold_gets_the_other_sides_edit() {
    let origin = barn();
    let theirs = replaced(&origin, "SOLID(#82", "SOLID(#70");
    let edit = |model: &str| with_height(model, "2.5").replace("0.08,", "0.1,");
    let result = merged(&origin, &edit(&origin), &theirs);
    assert_same_model(&result, edit(&theirs));
    assert_eq!(holders(&result, "'Joist'"), [1]);
}

#[test]
fn a_symbol_for_the_old_body_is_obsolete() {
    let origin = barn();
    let says = |ours: &str, theirs: &str| {
        let s = Sandbox::new();
        for (name, model) in [("origin", &*origin), ("ours", ours), ("theirs", theirs)] {
            s.write(&format!("{name}.ifc"), model);
        }
        s.ok("merge-file origin.ifc ours.ifc theirs.ifc out.ifc")
    };
    assert_mentions(
        &says(&with_footprint(&origin), &with_length(&origin, "9.")),
        &["\"FootPrint\" of IfcWall \"Front\" is obsolete"],
    );
    assert!(!says(&with_footprint(&origin), &coloured(&origin)).contains("obsolete"));
}

/// The barn whose layers are these, each given by its material's id and its thickness.
fn layered(layers: &[(u32, &str)]) -> String {
    let records = (200..).zip(layers).map(|(id, (material, thickness))| {
        format!("#{id}=IFCMATERIALLAYER(#{material},{thickness},$,$,$,$,$);\n")
    });
    let ids: Vec<String> = (200..)
        .take(layers.len())
        .map(|id| format!("#{id}"))
        .collect();
    with_records(
        &replaced(&barn(), "((#11,#90),", &format!("(({}),", ids.join(","))),
        &records.collect::<String>(),
    )
}

#[test]
fn equal_layers_go_by_their_places() {
    let origin = layered(&[(10, "0.2"), (91, "0.1"), (10, "0.2")]);
    let thicker = layered(&[(10, "0.3"), (91, "0.1"), (10, "0.2")]);
    let corked = layered(&[(10, "0.2"), (91, "0.1"), (92, "0.2")]);
    assert_merges(
        &origin,
        [&thicker, &corked],
        &layered(&[(10, "0.3"), (91, "0.1"), (92, "0.2")]),
    );
    let shorter = layered(&[(10, "0.2"), (91, "0.1")]);
    assert_merges(
        &origin,
        [&thicker, &shorter],
        &layered(&[(10, "0.3"), (91, "0.1")]),
    );

    // An export does not tell which of two equal neighbours went.
    let origin = layered(&[(10, "0.2"), (10, "0.2")]);
    let single = export_again(&layered(&[(10, "0.2")]), 1, Renew::Relationships);
    assert_eq!(
        merge_conflicts(&origin, &single, &layered(&[(10, "0.3"), (10, "0.2")])).len(),
        1
    );
}

#[test]
fn a_new_member_does_not_get_the_edit_of_a_removed_one() {
    let origin = barn();
    let ours = origin
        .replace("#90=IFCMATERIALLAYER(#91", "#190=IFCMATERIALLAYER(#92")
        .replace("#11,#90", "#11,#190");
    assert_eq!(
        merge_conflicts(&origin, &ours, &replaced(&origin, "0.06,$", "0.06,.T.")).len(),
        1
    );
}

#[test]
fn a_rectangle_grows_at_one_edge_on_each_side() {
    let sized = |length: f64, width: f64| {
        let records = format!(
            "#130=IFCCARTESIANPOINT(({:?},{:?}));\n#131=IFCAXIS2PLACEMENT2D(#130,$);\n#132=IFCRECTANGLEPROFILEDEF(.AREA.,$,#131,{length:?},{width:?});",
            length / 2.0,
            width / 2.0
        );
        with_records(&replaced(&barn(), "SOLID(#82", "SOLID(#132"), &records)
    };
    assert_merges(
        &sized(6.0, 0.25),
        [&sized(8.0, 0.25), &sized(6.0, 0.5)],
        &sized(8.0, 0.5),
    );
    assert_eq!(
        merge_conflicts(&sized(6.0, 0.25), &sized(8.0, 0.25), &sized(7.0, 0.5)).len(),
        1
    );
}

#[test]
fn a_solid_that_loses_its_cut_keeps_the_other_sides_edit() {
    let cut = "#130=IFCPLANE(#2);\n#131=IFCHALFSPACESOLID(#130,.F.);\n#132=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#84,#131);";
    let origin = with_records(
        &replaced(&barn(), "'SweptSolid',(#84)", "'Clipping',(#132)"),
        cut,
    );
    assert_merges(
        &origin,
        [&barn(), &with_height(&origin, "2.5")],
        &with_height(&barn(), "2.5"),
    );
    assert_eq!(
        merge_conflicts(&origin, &barn(), &replaced(&origin, "#130,.F.", "#130,.T.")).len(),
        1
    );
}

#[test]
fn a_solid_gets_edits_for_its_new_holders_unless_it_was_drawn_anew() {
    let origin = barn();
    let with_aspect = |model: &str| {
        with_records(
            model,
            "#130=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#84));\n#131=IFCSHAPEASPECT((#130),'Core',$,.T.,#86);",
        )
    };
    let lower = with_height(&origin, "2.5");
    assert_eq!(
        merged(&origin, &lower, &with_aspect(&origin)),
        with_aspect(&lower)
    );

    let copied = with_records(
        &replaced(&origin, "'Back',$,$,$,$", "'Back',$,$,#64,#131"),
        "#130=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#84));\n#131=IFCPRODUCTDEFINITIONSHAPE($,$,(#130));",
    );
    let redrawn = lower.replace("#84", "#184");
    for result in [
        merged(&origin, &copied, &redrawn),
        merged(&origin, &redrawn, &copied),
    ] {
        assert_eq!(diff(&copied, result), ["~ Front: Representation"]);
    }
}

#[test]
fn apply_keeps_equal_parts_of_a_shape_apart() {
    let origin = with_records(
        &replaced(&barn(), "'SweptSolid',(#84)", "'SweptSolid',(#131,#133)"),
        "#130=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.5);\n#131=IFCEXTRUDEDAREASOLID(#130,$,#83,1.5);\n#132=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.5);\n#133=IFCEXTRUDEDAREASOLID(#132,$,#83,2.25);",
    );
    for depth in ["1.5", "2.25"] {
        let s = Sandbox::new();
        s.write("old.ifc", &origin);
        s.write(
            "new.ifc",
            replaced(&origin, &format!("#83,{depth}"), "#83,4."),
        );
        s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
        s.ok("apply old.ifc change.poml -o out.ifc");
        assert_eq!(holders(&s.read("out.ifc"), "IFCCIRCLEPROFILEDEF"), [1, 1]);
    }
}
