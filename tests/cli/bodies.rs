//! A diff tells what happened in the building, and not only to its records.

use serde_json::{Value, json};

use crate::common::yard::model;
use crate::common::*;

/// A box with a corner at its placement. Its records start at `id`, and its placement is `id + 2`.
fn block(id: u32, class: &str, name: &str, parent: &str, at: [f64; 3], size: [f64; 3]) -> String {
    let [x, y, z] = at;
    let [length, width, height] = size;
    let tail = if class == "IFCDOOR" { ",$,$,$,$" } else { "" };
    let [a, b, c, d, e, f, g, h, i, j] = std::array::from_fn(|step| id + step as u32);
    format!(
        "#{a}=IFCCARTESIANPOINT(({x:?},{y:?},{z:?}));
#{b}=IFCAXIS2PLACEMENT3D(#{a},$,$);
#{c}=IFCLOCALPLACEMENT({parent},#{b});
#{d}=IFCCARTESIANPOINTLIST2D(((0.,0.),({length:?},0.),({length:?},{width:?}),
(0.,{width:?}),(0.,0.)));
#{e}=IFCINDEXEDPOLYCURVE(#{d},$,$);
#{f}=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#{e});
#{g}=IFCEXTRUDEDAREASOLID(#{f},$,#7,{height:?});
#{h}=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#{g}));
#{i}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{h}));
#{j}={class}('{id:022}',$,'{name}',$,$,#{c},#{i},$,${tail});
"
    )
}

fn wall(id: u32, name: &str, at: [f64; 3], length: f64) -> String {
    block(id, "IFCWALL", name, "$", at, [length, 0.25, 3.0])
}

/// An opening with a door, for the wall that starts at #100.
fn doorway(x: f64) -> String {
    block(
        120,
        "IFCOPENINGELEMENT",
        "Hole",
        "#102",
        [x, -0.1, 0.0],
        [1.0, 0.5, 2.0],
    ) + &block(
        140,
        "IFCDOOR",
        "Gate",
        "#122",
        [0.0, 0.2, 0.0],
        [1.0, 0.05, 2.0],
    ) + "#160=IFCRELVOIDSELEMENT('0Voids0000000000000000',$,$,$,#109,#129);\n"
}

fn files(old: &str, new: &str) -> Sandbox {
    let s = Sandbox::new();
    s.write("old.ifc", old);
    s.write("new.ifc", new);
    s
}

fn compared(old: &str, new: &str) -> (String, Value) {
    let s = files(old, new);
    let command = "diff-files old.ifc new.ifc";
    (s.ok(command), s.json(command)["files"][0].clone())
}

#[test]
fn a_door_moves_with_its_wall_even_on_a_map() {
    for east in [0.0, 2_600_000.0] {
        let at = |y| model(&[wall(100, "Front", [east, y, 0.0], 6.0), doorway(2.0)]);
        let (text, report) = compared(&at(0.0), &at(0.375));
        assert_mentions(
            &text,
            &["\"Front\": moved by (0, 0.375, 0) m, carries 1 door"],
        );
        assert_eq!(column(&report["objects"], "name"), ["Front"]);
        assert_eq!(column(&report["bodies"], "name"), ["Front", "Hole", "Gate"]);
        let door = &report["bodies"][2];
        assert_eq!(door["change"], "moved");
        assert_eq!(door["shift"], json!([0.0, 0.375, 0.0]));
        assert_eq!(door["size"], json!([[1.0, 0.05, 2.0], [1.0, 0.05, 2.0]]));
    }
}

#[test]
fn a_new_shape_has_its_figures() {
    let long = |length| model(&[wall(100, "Front", [0.0; 3], length)]);
    let (text, report) = compared(&long(6.0), &long(8.0));
    assert_mentions(&text, &["\"Front\": length 6 → 8 m, volume 4.5 → 6 m³\n"]);
    assert_eq!(report["bodies"][0]["volume"], json!([4.5, 6.0]));
    assert_eq!(report["bodies"][0]["shift"], json!([1.0, 0.0, 0.0]));
}

#[test]
fn an_opening_shapes_its_wall() {
    let front = wall(100, "Front", [0.0; 3], 6.0);
    let with_door = |x| model(&[front.clone(), doorway(x)]);
    let (text, _) = compared(&model(std::slice::from_ref(&front)), &with_door(2.0));
    assert_mentions(&text, &["\"Front\": volume 4.5 → 4 m³"]);
    let (text, _) = compared(&with_door(2.0), &with_door(2.001));
    assert_mentions(
        &text,
        &[
            "\"Front\": reshaped at the same size",
            "\"Hole\": moved by (0.001, 0, 0) m",
        ],
    );
}

#[test]
fn a_small_hole_in_a_large_wall_counts() {
    let front = wall(100, "Front", [0.0; 3], 60.0);
    let drilled = |x| {
        let hole = block(
            120,
            "IFCOPENINGELEMENT",
            "Hole",
            "#102",
            [x, -0.1, 1.0],
            [0.02, 0.5, 0.02],
        );
        let link = "#160=IFCRELVOIDSELEMENT('0Voids0000000000000000',$,$,$,#109,#129);\n";
        model(&[front.clone(), hole, link.to_owned()])
    };
    for old in [model(std::slice::from_ref(&front)), drilled(9.0)] {
        let body = &compared(&old, &drilled(2.0)).1["bodies"][0];
        assert_eq!([&body["name"], &body["change"]], ["Front", "reshaped"]);
    }
}

#[test]
fn layers_that_make_up_a_wall_are_its_body() {
    let old = model(&[wall(100, "Front", [0.0; 3], 6.0)]);
    let halves = with_records(
        &replaced(&old, "(#106)", "(#202,#203)"),
        "#200=IFCCARTESIANPOINT((0.,0.,1.));\n#201=IFCAXIS2PLACEMENT3D(#200,$,$);
#202=IFCEXTRUDEDAREASOLID(#105,$,#7,1.);\n#203=IFCEXTRUDEDAREASOLID(#105,#201,#7,2.);",
    );
    assert_mentions(&compared(&old, &halves).0, &["described anew"]);
}

#[test]
fn a_new_description_of_one_body_is_told_once() {
    let old = model(&[wall(100, "Front", [0.0; 3], 6.0)]);
    let as_mesh = with_records(
        &replaced(&old, "'SweptSolid',(#106)", "'Tessellation',(#201)"),
        "#200=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(6.,0.,0.),(6.,0.25,0.),(0.,0.25,0.),
(0.,0.,3.),(6.,0.,3.),(6.,0.25,3.),(0.,0.25,3.),(3.,0.1,3.)));
#201=IFCTRIANGULATEDFACESET(#200,$,.T.,((1,3,2),(1,4,3),(5,6,9),(6,7,9),(7,8,9),(8,5,9),
(1,2,6),(1,6,5),(2,3,7),(2,7,6),(3,4,8),(3,8,7),(4,1,5),(4,5,8)),$);",
    );
    let rounded = model(&[wall(100, "Front", [0.00004, 0.0, 0.0], 6.0)]);
    for new in [&as_mesh, &rounded] {
        let (text, report) = compared(&old, new);
        assert_eq!(
            text,
            "new.ifc: 1 object modified\n  Same shape, described anew: IfcWall \"Front\"\n"
        );
        assert_eq!(report["bodies"], json!([]));
    }
    let dented = replaced(&as_mesh, "(3.,0.1,3.)", "(3.,0.1,2.999)");
    assert_eq!(compared(&old, &dented).1["bodies"][0]["change"], "reshaped");
}

#[test]
fn a_colour_is_no_shape() {
    let old = model(&[wall(100, "Front", [0.0; 3], 6.0)]);
    let new = with_records(
        &old,
        "#200=IFCCOLOURRGB($,0.5,0.25,0.);\n#201=IFCSURFACESTYLESHADING(#200,$);\n#202=IFCSURFACESTYLE('Ochre',.BOTH.,(#201));\n#203=IFCSTYLEDITEM(#106,(#202),$);",
    );
    let (text, report) = compared(&old, &new);
    assert_mentions(
        &text,
        &["\"Front\": colour none → \"Ochre\"\n  + IfcSurfaceStyle"],
    );
    assert_eq!(report["bodies"], json!([]));
}

#[test]
fn pieces_that_fill_a_wall_are_a_split() {
    let whole = model(&[wall(100, "Front", [0.0; 3], 6.0)]);
    let right = wall(300, "Right", [2.5, 0.0, 0.0], 3.5);
    for left in [100, 200] {
        let pieces = model(&[wall(left, "Left", [0.0; 3], 2.5), right.clone()]);
        let (text, report) = compared(&whole, &pieces);
        assert_mentions(&text, &["\"Front\" was divided into 2 walls"]);
        let ids = [left, 300].map(|id| format!("{id:022}"));
        assert_eq!(
            report["splits"],
            json!([{"old": [format!("{:022}", 100)], "new": ids}])
        );
        assert_mentions(&compared(&pieces, &whole).0, &["2 walls were fused into"]);
    }
    let with_gap = model(&[wall(200, "Left", [0.0; 3], 1.0), right]);
    assert_eq!(compared(&whole, &with_gap).1["splits"], json!([]));
}

#[test]
fn an_element_that_comes_back_is_suggested_or_recognised() {
    let others = |first: u32| {
        (0..4).map(move |n| {
            wall(
                first + 20 * n,
                &format!("W{n}"),
                [0.0, f64::from(n) + 1.0, 0.0],
                2.0,
            )
        })
    };
    let version =
        |first, walls: [String; 2]| model(&others(first).chain(walls).collect::<Vec<_>>());
    let old = version(
        400,
        [
            wall(100, "Panel", [0.0; 3], 6.0),
            wall(120, "Panel", [7.0, 0.0, 0.0], 5.0),
        ],
    );
    let back = || {
        [
            wall(200, "Panel", [0.01, 0.0, 0.0], 6.02),
            wall(220, "Panel", [7.01, 0.0, 0.0], 5.02),
        ]
    };

    let s = Sandbox::with_file("yard.ifc", &old);
    s.write("yard.ifc", version(400, back()));
    let argument = format!("--match {:022}={:022}", 100, 200);
    assert_mentions(
        &s.ok("diff"),
        &["2 removed elements may have come back", &argument],
    );
    assert_mentions(
        &s.ok(&format!("commit -m Again {argument}")),
        &["1 object modified"],
    );

    let (_, report) = compared(&old, &version(600, back()));
    assert_eq!(
        column(&report["objects"], "change"),
        ["modified", "modified"]
    );
    assert!(column(&report["matched"], "by").contains(&"name and body"));
}

#[test]
fn broken_geometry_costs_only_its_own_body() {
    let walls = |y| {
        model(&[
            wall(100, "Front", [0.0, y, 0.0], 6.0),
            wall(200, "Back", [0.0, y + 4.0, 0.0], 6.0),
        ])
    };
    let broken = replaced(
        &walls(1.0),
        "IFCINDEXEDPOLYCURVE(#103",
        "IFCINDEXEDPOLYCURVE(#7",
    );
    let (text, report) = compared(&walls(0.0), &broken);
    assert_mentions(
        &text,
        &["Not meshed in full, so go by the description: IfcWall \"Front\""],
    );
    assert_eq!(column(&report["bodies"], "name"), ["Back"]);
}

#[test]
fn no_large_change_is_cut() {
    let version = |shift: f64| {
        let blocks = (0..60).map(|n| {
            let class = [
                "IFCWALL",
                "IFCSLAB",
                "IFCBEAM",
                "IFCCOLUMN",
                "IFCPLATE",
                "IFCMEMBER",
            ][n as usize % 6];
            let moved = if n == 59 {
                shift
            } else {
                shift * f64::from(n + 1) / 10_000.0
            };
            block(
                100 + 20 * n,
                class,
                &format!("E{n}"),
                "$",
                [moved, f64::from(n), 0.0],
                [1.0, 0.5, 1.0],
            )
        });
        model(&blocks.collect::<Vec<_>>())
    };
    let (text, _) = compared(&version(0.0), &version(2.0));
    assert_mentions(text.lines().nth(1).unwrap(), &["2 m"]);
    assert!(text.lines().count() < 45, "{text}");
}

#[test]
fn a_table_sums_up_and_filters_choose() {
    let old = model(&[
        wall(100, "Front", [0.0; 3], 6.0),
        wall(200, "Back", [0.0, 4.0, 0.0], 6.0),
    ]);
    let post = block(
        300,
        "IFCCOLUMN",
        "Post",
        "$",
        [9.0, 0.0, 0.0],
        [0.5, 0.5, 2.0],
    );
    let new = model(&[
        wall(100, "Front", [0.0; 3], 8.0),
        wall(200, "Back", [0.0, 5.0, 0.0], 6.0),
        post,
    ]);
    let s = files(&old, &new);
    insta::assert_snapshot!(s.ok("diff-files old.ifc new.ifc --stat"), @r"
    new.ifc: 2 objects modified, 1 added
                   added  removed  moved  reshaped  other  volume m³  area m²
      Elsewhere
        IfcColumn      1                                      +0.500   +4.500
        IfcWall                        1         1            +1.500  +13.000
    ");
    for (filter, names) in [
        ("--only moved", &["Back"][..]),
        ("--only added,reshaped", &["Front", "Post"]),
        ("--class IfcBuildingElement --only added", &["Post"]),
        ("--class ifcwall", &["Front", "Back"]),
    ] {
        let report = s.json(&format!("diff-files old.ifc new.ifc {filter}"));
        assert_eq!(column(&report["files"][0]["objects"], "name"), names);
    }
    assert_eq!(
        s.ok("diff-files old.ifc new.ifc --storey Attic"),
        "No changes.\n"
    );
}

#[test]
fn a_project_sets_the_tolerance_and_what_to_ignore() {
    let s = Sandbox::with_house();
    s.edit(
        "house.ifc",
        &format!(
            "{} modtranslate 0.002, 0, [<North wall>];",
            rate("South wall", "F90")
        ),
    );
    s.commit("Edit");
    let both = ["FireRating", "moved by (0.002, 0, 0) m"];
    for _ in 0..2 {
        assert_mentions(&s.ok("diff HEAD~1 HEAD"), &both);
    }
    s.write(
        "tenon.toml",
        "[bodies]\ntolerance = 0.005\n[diff]\nignore = [\"FireRating\"]\n",
    );
    let text = s.ok("show");
    assert_mentions(
        &text,
        &["Left out, as tenon.toml says: 1 change", "described anew"],
    );
    assert!(both.iter().all(|words| !text.contains(words)), "{text}");
    assert_mentions(&s.ok("show --full"), &["FireRating"]);
    s.write("tenon.toml", "[bodies]\ntolerance = 0\n");
    assert_mentions(&s.error("show"), &["tolerance of bodies"]);
}
