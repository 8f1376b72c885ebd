//! Elements that stand in each other's way: `tenon clash`, merges and releases.

use serde_json::{Value, json};

use crate::common::*;

const MAP: &str = "560000.,5700000.,180.,1.,0.,1.";

fn model(conversion: &str, records: &[&str]) -> String {
    let start = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;
#1=IFCCARTESIANPOINT((0.,0.,0.));
#2=IFCAXIS2PLACEMENT3D(#1,$,$);
#3=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#2,$);
#4=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#5=IFCUNITASSIGNMENT((#4));
#6=IFCPROJECT('0000000000000000000006',$,'Yard',$,$,$,$,(#3),#5);
#7=IFCDIRECTION((0.,0.,1.));
#8=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,#4);";
    let records = records.concat();
    format!(
        "{start}\n#9=IFCMAPCONVERSION(#3,#8,{conversion});\n{records}ENDSEC;\nEND-ISO-10303-21;\n"
    )
}

/// A box with a corner at a point, whose length runs in a direction. Its record is `#<n>00`.
fn turned(n: u32, class: &str, name: &str, at: [f64; 3], size: [f64; 3], along: &str) -> String {
    let ([x, y, z], [length, width, height]) = (at, size);
    let rest = if class == "IFCDOOR" { ",$,$,$,$" } else { "" };
    format!(
        "#{n}00={class}('{n:020}00',$,'{name}',$,$,#{n}01,#{n}05,$,${rest});
#{n}01=IFCLOCALPLACEMENT($,#{n}02);
#{n}02=IFCAXIS2PLACEMENT3D(#{n}03,#7,#{n}04);
#{n}03=IFCCARTESIANPOINT(({x:?},{y:?},{z:?}));
#{n}04=IFCDIRECTION(({along},0.));
#{n}05=IFCPRODUCTDEFINITIONSHAPE($,$,(#{n}06));
#{n}06=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#{n}07));
#{n}07=IFCEXTRUDEDAREASOLID(#{n}08,#2,#7,{height:?});
#{n}08=IFCRECTANGLEPROFILEDEF(.AREA.,$,#{n}09,{length:?},{width:?});
#{n}09=IFCAXIS2PLACEMENT2D(#{n}10,$);
#{n}10=IFCCARTESIANPOINT(({:?},{:?}));\n",
        length / 2.0,
        width / 2.0
    )
}

fn block(n: u32, class: &str, name: &str, at: [f64; 3], size: [f64; 3]) -> String {
    turned(n, class, name, at, size, "1.,0.")
}

fn relation(n: u32, class: &str, rest: &str) -> String {
    format!("#{n}={class}('{n:022}',$,$,$,{rest});\n")
}

fn wall() -> String {
    block(1, "IFCWALL", "Wall", [0.0; 3], [6.0, 0.3, 3.0])
}

fn duct(x: f64) -> String {
    block(2, "IFCDUCTSEGMENT", "Duct", [x, -1.0, 1.0], [0.2, 2.0, 0.1])
}

/// In the wall, with a frame that is wider than its opening.
fn door(n: u32, name: &str, x: f64) -> String {
    let hole = n + 1;
    [
        block(n, "IFCDOOR", name, [x - 0.05, 0.1, 0.0], [1.0, 0.05, 2.1]),
        block(
            hole,
            "IFCOPENINGELEMENT",
            "Hole",
            [x, -0.1, 0.0],
            [0.9, 0.5, 2.1],
        ),
        relation(
            n * 100 + 50,
            "IFCRELVOIDSELEMENT",
            &format!("#100,#{hole}00"),
        ),
        relation(
            n * 100 + 51,
            "IFCRELFILLSELEMENT",
            &format!("#{hole}00,#{n}00"),
        ),
    ]
    .concat()
}

fn project(records: &[&str]) -> Sandbox {
    Sandbox::with_file("a.ifc", model(MAP, records))
}

#[track_caller]
fn only_clash(s: &Sandbox, line: &str) -> Value {
    let report = s.json_finding(line);
    assert_eq!(report["clashes"].as_array().unwrap().len(), 1, "{report}");
    report["clashes"][0].clone()
}

#[test]
fn crossing_enclosed_and_coinciding_bodies_clash_with_their_overlap() {
    let other = |at, size| block(2, "IFCBEAM", "Beam", at, size);
    for (record, overlap) in [
        (duct(3.0), [0.2, 0.3, 0.1]),
        (other([1.0, 0.1, 1.0], [0.5, 0.1, 0.2]), [0.5, 0.1, 0.2]),
        (other([0.0; 3], [6.0, 0.3, 3.0]), [6.0, 0.3, 3.0]),
        (other([5.99, 0.0, 0.0], [6.0, 0.3, 3.0]), [0.01, 0.3, 3.0]),
    ] {
        let clash = only_clash(&project(&[&wall(), &record]), "clash");
        assert_eq!(clash["overlap"], json!(overlap));
    }
}

#[test]
fn what_touches_or_belongs_together_is_no_clash() {
    let corner = block(2, "IFCWALL", "Corner", [0.0; 3], [0.3, 4.0, 3.0]);
    only_clash(&project(&[&wall(), &corner]), "clash");
    let joint = "$,#100,#200,(),(),.ATSTART.,.ATSTART.";
    let assembly = "#40=IFCELEMENTASSEMBLY('0000000000000000000040',$,$,$,$,$,$,$,$,$);\n";
    for records in [
        block(2, "IFCWALL", "Abutting", [3.0, 0.299, 0.0], [0.3, 4.0, 3.0]),
        turned(
            2,
            "IFCWALL",
            "Askew",
            [5.0, -2.0, 0.0],
            [6.0, 0.3, 3.0],
            "1.,1.",
        ),
        door(2, "Door", 2.0),
        block(
            2,
            "IFCGEOGRAPHICELEMENT",
            "Ground",
            [-1.0; 3],
            [9.0, 9.0, 1.5],
        ),
        block(2, "IFCSPACE", "Room", [0.0; 3], [4.0; 3]).replacen("$,$);", "$,$,$,$);", 1),
        corner.clone() + &relation(41, "IFCRELCONNECTSPATHELEMENTS", joint),
        corner + assembly + &relation(41, "IFCRELAGGREGATES", "#40,(#100,#200)"),
        duct(3.0)
            + &block(
                3,
                "IFCOPENINGELEMENT",
                "Hole",
                [3.0, -0.1, 1.0],
                [0.2, 0.5, 0.1],
            )
            + &relation(41, "IFCRELVOIDSELEMENT", "#100,#300"),
    ] {
        let report = project(&[&wall(), &records]).json("clash");
        assert_eq!(report["clashes"], json!([]), "{records}");
        assert_eq!(report["unmeshed"], json!([]));
    }
}

#[test]
fn a_sheet_clashes_where_it_runs_through_a_solid() {
    let sheet = |y: f64| {
        let solid = "IFCEXTRUDEDAREASOLID(#208,#2,#7,1.0);";
        let faces = "IFCTRIANGULATEDFACESET(#220,$,.F.,((1,2,3)),$);
#220=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(0.,9.,0.)));";
        let plate = block(2, "IFCPLATE", "Sheet", [2.0, y, 1.0], [1.0; 3]);
        replaced(&plate, solid, faces).replace("SweptSolid", "Tessellation")
    };
    let clash = only_clash(&project(&[&wall(), &sheet(-1.0)]), "clash");
    assert_eq!(clash["depth"], 0.15);
    project(&[&wall(), &sheet(0.3)]).ok("clash");
}

#[test]
fn models_meet_by_their_map_conversions() {
    let s = project(&[&wall()]);
    let turned_map = "560003.,5699990.,181.,0.,1.,1.";
    s.write("b.ifc", model(turned_map, &[&duct(3.0)]));
    s.ok("clash");
    let pipe = block(
        2,
        "IFCPIPESEGMENT",
        "Pipe",
        [9.0, 0.0, 0.0],
        [2.0, 0.1, 0.1],
    );
    s.write("b.ifc", model(turned_map, &[&pipe]));
    assert_eq!(only_clash(&s, "clash")["point"], json!([2.95, 0.15, 1.05]));
    s.ok("clash HEAD");
}

#[test]
fn a_new_clash_has_the_commit_that_made_it() {
    let s = project(&[&wall()]);
    s.write("b.ifc", model(MAP, &[&duct(9.0)]));
    s.commit("Beside the wall");
    s.set_author(Some("Plumber"));
    s.write("b.ifc", model(MAP, &[&duct(3.0)]));
    assert_mentions(&s.finding("clash --since HEAD"), &["not committed yet"]);
    s.commit("Through the wall");
    let cause = s.head();
    s.set_author(Some("Fitter"));
    s.write("b.ifc", model(MAP, &[&duct(4.0)]));
    s.commit("Further along");
    let clash = only_clash(&s, "clash --since HEAD~3");
    assert_eq!(clash["author"]["name"], "Plumber");
    assert!(clash["commit"].as_str().unwrap().starts_with(&cause));
    s.export_again("a.ifc", 1, Renew::All);
    s.commit("Export again");
    s.ok("clash --since HEAD~2");
}

#[test]
fn settings_filter_clashes_and_ask_for_clearances() {
    let s = project(&[&wall(), &duct(3.0)]);
    for setting in [
        "tolerance = 0.15",
        "ignore = ['IfcFlowSegment']",
        "ignore = [['IfcDuctSegment', 'a.ifc']]",
        "ignore = [['0000000000000000000200', 'IfcWall']]",
    ] {
        s.write("tenon.toml", format!("[clash]\n{setting}"));
        s.ok("clash");
    }
    s.write(
        "tenon.toml",
        "[clash]\nignore = [['IfcDuctSegment', 'IfcSlab']]",
    );
    only_clash(&s, "clash");
    s.write("tenon.toml", "[clash]\nignore = ['IfcWal']");
    assert_mentions(&s.error("clash"), &["IfcWal", "no class"]);
    s.write("tenon.toml", "[clash]\ntolerance = nan");
    assert_mentions(&s.error("clash"), &["out of range"]);
    let clearance = "[[clash.clearance]]\nbetween = ['IfcWall', 'IfcDuctSegment']\ndistance = 0.1";
    s.write("tenon.toml", clearance);
    s.write("a.ifc", model(MAP, &[&wall(), &duct(6.04)]));
    assert_eq!(only_clash(&s, "clash")["gap"], 0.04);
    s.write("a.ifc", model(MAP, &[&wall(), &duct(6.1)]));
    s.ok("clash");
}

#[test]
fn an_element_without_a_mesh_is_named() {
    let broken = duct(3.0).replace("SOLID(#208,", "SOLID($,");
    let report = project(&[&wall(), &broken]).json("clash");
    assert_eq!(column(&report["unmeshed"], "name"), ["Duct"]);
}

#[test]
fn a_release_can_require_none() {
    let s = project(&[&wall(), &duct(3.0)]);
    s.ok("release create one");
    s.write("tenon.toml", "[clash]\nrelease = 'refuse'");
    s.commit("No clashes");
    assert_mentions(
        &s.finding("release create two"),
        &["Wall", "Duct", "overlap"],
    );
    s.write("a.ifc", model(MAP, &[&wall(), &duct(9.0)]));
    s.commit("Mend it");
    s.ok("release create two");
}

#[track_caller]
fn warnings(origin: &[&str], ours: &[&str], theirs: &[&str]) -> Vec<String> {
    let s = Sandbox::new();
    for (name, records) in [("0.ifc", origin), ("1.ifc", ours), ("2.ifc", theirs)] {
        s.write(name, model(MAP, records));
    }
    let report = s.json("merge-file 0.ifc 1.ifc 2.ifc out.ifc");
    let messages = column(&report["warnings"], "message").into_iter();
    messages.map(String::from).collect()
}

#[test]
fn a_merge_warns_only_of_clashes_that_neither_side_had() {
    let wall = &wall();
    let twin = &block(5, "IFCWALL", "Twin", [0.0; 3], [6.0, 0.3, 3.0]);
    let (left, right) = (&door(2, "Left", 2.0), &door(4, "Right", 2.2));
    for (found, words) in [
        (
            warnings(&[], &[wall], &[&duct(3.0)]),
            ["Wall", "Duct", "0.2 × 0.3 × 0.1 m"],
        ),
        (
            warnings(&[], &[wall], &[twin]),
            ["Wall", "Twin", "6 × 0.3 × 3 m"],
        ),
        (
            warnings(&[wall], &[wall, left], &[wall, right]),
            ["Left", "Right", "0.8 ×"],
        ),
    ] {
        assert_eq!(found.len(), 1, "{found:?}");
        assert_mentions(&found[0], &words);
    }
    let longer = &block(1, "IFCWALL", "Wall", [0.0; 3], [7.0, 0.3, 3.0]);
    let old = warnings(
        &[wall, &duct(3.0)],
        &[longer, &duct(3.0)],
        &[wall, &duct(4.0)],
    );
    assert_eq!(old, [""; 0]);
    let apart = warnings(&[wall], &[wall, left], &[wall, &door(4, "Right", 4.0)]);
    assert_eq!(apart, [""; 0]);
}

fn diverged(settings: &str) -> Sandbox {
    let s = project(&[]);
    s.write("tenon.toml", settings);
    s.commit("Settings");
    s.diverge(
        |s| s.write("a.ifc", model(MAP, &[&wall()])),
        |s| s.write("b.ifc", model(MAP, &[&duct(3.0)])),
    );
    s
}

#[test]
fn a_merge_and_a_pick_name_both_authors_across_files() {
    for line in ["merge other", "cherry-pick other"] {
        let s = diverged("");
        let words = ["warning", "Wall", "(Architect)", "Duct", "b.ifc (Engineer)"];
        assert_mentions(&s.ok(line), &words);
        let clash = only_clash(&s, "clash --since HEAD~2");
        assert!(clash["commit"].as_str().unwrap().starts_with(&s.head()));
    }
}

#[test]
fn a_clash_can_be_a_conflict_that_is_mended_or_accepted() {
    let stopped = || {
        let s = diverged("[clash]\nmerge = 'conflict'");
        assert_mentions(&s.finding("merge other"), &["Wall", "Duct", "Engineer"]);
        s.finding("merge --continue");
        s
    };
    let s = stopped();
    s.write("b.ifc", model(MAP, &[&duct(9.0)]));
    s.ok("merge --continue");
    s.ok("clash HEAD");
    let s = stopped();
    s.ok("resolve --accept");
    s.ok("merge --continue");
    s.finding("clash HEAD");
}
