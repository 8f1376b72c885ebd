//! What entities rest on within a drawing, and what a drawing rests on in its project.

use crate::common::dxf::*;
use crate::common::{NONE, Sandbox, assert_mentions, column};
use crate::drawing_data::{two_lines, warned};
use crate::drawing_soundness::{block, circle_in, insert, named_block};

fn obsolete(origin: &str, ours: &str, theirs: &str) -> Vec<String> {
    let report = three_files([origin, ours, theirs]).json(MERGE);
    let titles = column(&report["obsolete"], "dependent_title").into_iter();
    titles
        .map(|title| title.split(' ').next().unwrap().to_owned())
        .collect()
}

#[test]
fn a_hatch_rests_on_its_outline_and_a_leader_on_its_text() {
    let origin = drawn(r#"addrect 0, 0, 6, 4, <source>;"#);
    let source = find(&origin, "source").get(5).to_owned();
    let dependents = [
        (
            "HATCH",
            format!("100:AcDbHatch 2:SOLID 71:1 91:1 92:2 93:1 10:0 20:0 97:1 330:{source} 75:0"),
        ),
        (
            "LEADER",
            format!("100:AcDbLeader 76:2 10:0 20:0 10:1 20:1 340:{source}"),
        ),
    ];
    for (class, groups) in dependents {
        let theirs = with(
            &origin,
            "ENTITIES",
            &format!("{class} 5:D0 330:27 100:AcDbEntity 8:0 {groups}"),
        );
        let moved = applied(&origin, "modtranslate 2, 0, [<source>];");
        assert_eq!(obsolete(&origin, &moved, &theirs), [class]);
        let coloured = applied(&origin, r#"modfeature "Colour", [1], [<source>];"#);
        assert_eq!(obsolete(&origin, &coloured, &theirs), NONE);
    }
}

#[test]
fn an_insert_rests_on_its_block() {
    let origin = drawn(&named_block("TREE"));
    let theirs = applied(&origin, &insert("TREE", 5, "oak"));
    let redrawn = applied(&origin, &circle_in("TREE", 3, "crown"));
    assert_mentions(
        &warned(&origin, &redrawn, &theirs).0,
        &["1 insert", "TREE", "obsolete"],
    );
    let s = Sandbox::with_file("plan.dxf", &theirs);
    assert_mentions(&s.ok("impact plan.dxf#inTREE"), &["TREE", "INSERT"]);
}

fn showing(path: &str) -> String {
    let groups = format!(r#"[70, 4], [1, "{}"]"#, path.replace('\\', "\\\\"));
    drawn(&(block("GRID", r#"["Name", "GRID"]"#, &groups) + &insert("GRID", 0, "grid")))
}

fn project(path: &str) -> Sandbox {
    let s = Sandbox::with_file("plans/grid.dxf", two_lines());
    s.write("plans/ground.dxf", showing(path));
    s.commit("Plan");
    s
}

fn edit(s: &Sandbox, path: &str, radius: u32) {
    s.write(
        path,
        applied(
            &s.read(path),
            &format!("addcircle 0, 0, {radius}, <c{radius}>;"),
        ),
    );
    s.commit("Edit");
}

#[test]
fn a_drawing_rests_on_the_files_that_it_shows() {
    for path in ["grid.dxf", r"..\plans\GRID.DXF", r"P:\Jobs\School\grid.dwg"] {
        let s = project(path);
        assert_mentions(&s.ok("impact plans/grid.dxf"), &["plans/ground.dxf"]);
        s.ok("stale");
        edit(&s, "plans/grid.dxf", 1);
        assert_mentions(&s.finding("stale"), &["plans/ground.dxf", "plans/grid.dxf"]);
        s.finding("release create early plans/ground.dxf");
        edit(&s, "plans/ground.dxf", 2);
        s.ok("stale");
        s.ok("release create tender plans/ground.dxf");
        let files = s.json("release show tender")["files"].clone();
        assert_eq!(
            column(&files, "path"),
            ["plans/grid.dxf", "plans/ground.dxf"]
        );
    }
}

#[test]
fn the_binding_comes_and_goes_with_the_reference_and_its_file() {
    let s = project("survey.dxf");
    let report = s.json("release create early plans/ground.dxf");
    assert_eq!(column(&report["warnings"], "kind"), ["missing-file"]);
    s.write("plans/survey.dxf", drawn("addline 0, 0, 9, 9, <edge>;"));
    s.commit("Survey");
    edit(&s, "plans/survey.dxf", 1);
    s.finding("stale");
    s.write("plans/ground.dxf", drawn(""));
    s.commit("Detach");
    edit(&s, "plans/survey.dxf", 2);
    s.ok("stale");
}

#[test]
fn two_people_may_save_one_drawing_over_different_versions_of_its_reference() {
    let s = project("grid.dxf");
    let work = |s: &Sandbox, radius: u32| {
        edit(s, "plans/grid.dxf", radius);
        let path = "plans/ground.dxf";
        s.write(
            path,
            applied(
                &s.read(path),
                &format!("addcircle 9, 9, {radius}, <own{radius}>;"),
            ),
        );
    };
    s.diverge(|s| work(s, 1), |s| work(s, 2));
    s.ok("merge other");
    assert_mentions(&s.finding("stale"), &["plans/ground.dxf"]);
}
