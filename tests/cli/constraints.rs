//! Geometric constraints, in `.poml` models and in DXF.

use crate::common::{Sandbox, assert_mentions, column};

const FRAME: &str = include_str!("../../fixtures/programs/frame.opl");
const SIZES: &str = "addconstraint \"distance\", [$top], 4, <width>; addconstraint \"distance\", \
                     [$left], 3, <height>;";
const FORMATS: [&str; 2] = ["frame.poml", "frame.dxf"];

fn drawn(model: &str, program: &str) -> Sandbox {
    let s = Sandbox::new();
    s.ok("init");
    s.program(model, program);
    s.commit("Draw");
    s
}

fn refused(s: &Sandbox, model: &str, program: &str) -> String {
    let before = s.bytes(model);
    s.write("../bad.opl", program);
    let message = s.error(&format!("run ../bad.opl --on {model}"));
    assert_eq!(s.bytes(model), before);
    message
}

fn numbers(text: &str) -> Vec<f64> {
    let words = text
        .split(|c: char| "[], \n".contains(c))
        .filter(|word| !word.is_empty());
    words
        .map(|word| (word.parse::<f64>().unwrap() * 1e6).round() / 1e6)
        .collect()
}

/// The ends of all lines, whatever ids the format gave them.
fn lines(s: &Sandbox, model: &str) -> Vec<f64> {
    numbers(&s.program(model, "selectclass \"LINE\"; getpoints;"))
}

fn frame(width: f64, height: f64) -> Vec<f64> {
    vec![
        0.0, 0.0, 0.0, height, 0.0, height, width, height, width, height, width, 0.0,
    ]
}

/// Drags the corner where the top meets the right post.
fn drag(s: &Sandbox, model: &str, by: &str) {
    let top = s
        .program(model, "selectclass \"LINE\"; getselected;")
        .split(", ")
        .nth(1)
        .unwrap()
        .to_owned();
    s.program(model, &format!("modtranslate {by}, [[{top}, 2]];"));
}

#[test]
fn a_distance_from_a_fixed_point_stretches_a_line() {
    for model in FORMATS {
        let s = drawn(
            model,
            "a = addline 0, 0, 4, 0;\naddconstraint \"fixed\", [[$a, 1]];\naddconstraint \
             \"distance\", [[$a, 1], [$a, 2]], 5;",
        );
        assert_eq!(lines(&s, model), [0.0, 0.0, 5.0, 0.0]);
        assert_mentions(
            &s.ok("check"),
            &["2 constraints, 0 broken, 1 degree of freedom"],
        );
        assert_eq!(
            s.operations("HEAD")
                .iter()
                .filter(|line| line.starts_with("addconstraint"))
                .count(),
            2,
            "{model}"
        );
        s.ok("verify");
    }
}

#[test]
fn each_kind_puts_its_last_point_where_it_belongs() {
    const START: &str = "addline 0, 0, 8, 0, <a>; addcircle 0, 10, 5, <c>; addarc 20, 0, 5, 0, \
                         90, <r>; addline 3, 4, 6, 8, <b>;
        addconstraint \"fixed\", [<a>, <c>, [<r>, 1], [<r>, 2]]; addconstraint \"radius\", [<c>]; \
                         addconstraint \"fixedx\", [[<r>, 3]]; addconstraint \"fixed\", [[<b>, \
                         1]];";
    let cases: [(&str, [f64; 2]); 21] = [
        (r#""horizontal", [<b>]"#, [6.0, 4.0]),
        (r#""vertical", [<b>]"#, [3.0, 8.0]),
        (r#""distance", [<b>], 10"#, [9.0, 12.0]),
        (r#""distancex", [<b>], -2"#, [1.0, 8.0]),
        (r#""distancey", [<b>], 1"#, [6.0, 5.0]),
        (r#""angle", [<b>], 180"#, [-2.0, 4.0]),
        (
            r#""angle3", [[<a>, 2], [<a>, 1], [<b>, 2]], 45"#,
            [7.0, 7.0],
        ),
        (
            r#""right angle", [[<a>, 1], [<a>, 2], [<b>, 2]]"#,
            [8.0, 8.0],
        ),
        (r#""circle", [[<a>, 1], [<b>, 2]], 20"#, [12.0, 16.0]),
        (r#""circle", [<c>, [<b>, 2]]"#, [4.743416, 8.418861]),
        (r#""line", [<a>, [<b>, 2]]"#, [6.0, 0.0]),
        (r#""evenx", [<a>, [<b>, 2]]"#, [16.0, 8.0]),
        (r#""eveny", [[<a>, 1], [<b>, 2], <c>]"#, [6.0, 5.0]),
        (r#""linedistance", [<a>, [<b>, 2]], 2"#, [6.0, 2.0]),
        (r#""fixedy", [[<b>, 2]], 9"#, [6.0, 9.0]),
        (r#""coincident", [[<c>, 2], [<b>, 2]]"#, [5.0, 10.0]),
        (r#""equal", [<a>, <b>]"#, [7.8, 10.4]),
        (r#""parallel", [<a>, <b>]"#, [6.0, 4.0]),
        (r#""perpendicular", [<a>, <b>]"#, [3.0, 8.0]),
        (
            r#""intersection", [<a>, <c>, [<b>, 1], [<b>, 2]]"#,
            [5.0, 0.0],
        ),
        (r#""distance", [<b>], <c>"#, [6.0, 8.0]),
    ];
    let s = Sandbox::new();
    let solved = |constraint: &str| {
        s.write("sketch.poml", "");
        numbers(&s.program(
            "sketch.poml",
            &format!("{START} addconstraint {constraint}; getpoints [<b>];"),
        ))[2..]
            .to_vec()
    };
    for (constraint, wanted) in cases.iter() {
        assert_eq!(solved(constraint), wanted, "{constraint}");
    }
    let [x, y] = solved(r#""arc", [<r>, [<b>, 2]]"#)[..] else {
        panic!("expected one point");
    };
    assert!(
        ((x - 20.0).hypot(y) - 5.0).abs() < 1e-5 && x > 19.999 && y >= 0.0,
        "({x}, {y})"
    );
}

#[test]
fn a_line_is_laid_against_two_circles() {
    let s = drawn(
        "belt.poml",
        "addcircle 0, 0, 1, <a>; addcircle 10, 0, 7, <b>; addline 0, 2, 9, 8, <l>; addconstraint \
         \"fixed\", [<a>, <b>];
        addconstraint \"radius\", [<a>]; addconstraint \"radius\", [<b>];
        addconstraint \"tangentat\", [<a>, <l>]; addconstraint \"tangentat\", [<b>, [<l>, 2], \
         [<l>, 1]];",
    );
    assert_eq!(lines(&s, "belt.poml"), [-0.6, 0.8, 5.8, 5.6]);
    assert_eq!(s.program("belt.poml", "getfreedom;"), "0\n");
}

#[test]
fn tangent_circles_keep_five_degrees_of_freedom() {
    let s = drawn(
        "pair.poml",
        "addcircle 0, 0, 2, <a>; addcircle 9, 0, 3, <b>; addconstraint \"tangent\", [<a>, <b>];",
    );
    assert_eq!(
        s.json("check")["drawings"]["pair.poml"]["degrees_of_freedom"],
        5
    );
    assert_eq!(
        numbers(&s.program("pair.poml", "getpoints [<b>];")),
        [5.0, 0.0, 8.0, 0.0]
    );
    assert_eq!(
        numbers(&s.program("pair.poml", "modscale 0, 0, 2, 2, [<a>]; getpoints [<b>];")),
        [7.0, 0.0, 10.0, 0.0]
    );
}

#[test]
fn a_triangle_with_three_sides_takes_no_angle() {
    let sides = "addline 0, 0, 4, 0, <a>; addline 0, 3, 9, 9, <b>; addconstraint \"horizontal\", \
                 [<a>], <level>; addconstraint \"distance\", [<a>], 4, <s1>;
        addconstraint \"distance\", [[<a>, 1], [<b>, 1]], 3, <s2>; addconstraint \"distance\", \
                 [[<a>, 2], [<b>, 1]], 5, <s3>;";
    let s = drawn("triangle.poml", sides);
    for degrees in ["90", "60"] {
        let message = refused(
            &s,
            "triangle.poml",
            &format!("addconstraint \"angle3\", [[<a>, 2], [<a>, 1], [<b>, 1]], {degrees};"),
        );
        assert_mentions(&message, &["over-determined", "<s1>", "<s2>", "<s3>"]);
        assert!(!message.contains("<level>"));
    }
    let message = refused(&s, "triangle.poml", "moddimension 8, [<s3>];");
    assert_mentions(
        &message,
        &["no solution", "<s1>", "<s2>", "distance 8 <s3>"],
    );
    assert!(!message.contains("<level>"));
    s.program(
        "triangle.poml",
        "addconstraint \"angle3\", [[<a>, 2], [<a>, 1], [<b>, 1]], \"driven\", <corner>; \
         moddimension 4, [<s2>, <s3>];",
    );
    assert_eq!(
        numbers(&s.program("triangle.poml", "getfeature \"Value\", [<corner>];")),
        [60.0]
    );
    assert_mentions(
        &refused(&s, "triangle.poml", "moddimension 60, [<corner>];"),
        &["over-determined"],
    );
}

#[test]
fn variables_are_shared_and_computed() {
    for model in FORMATS {
        let variables = "h = addvariable \"h\", 3; two = addvariable \"two\", 2; w = addvariable \
                         \"w\", 1, true; addconstraint \"product\", [$h, $two, $w];
            addconstraint \"distance\", [$top], $w; addconstraint \"distance\", [$left], $h;";
        let s = drawn(model, &format!("{FRAME}{variables}"));
        assert_eq!(lines(&s, model), frame(6.0, 3.0));
        s.program(model, "moddimension 5, [\"h\"];");
        assert_eq!(lines(&s, model), frame(10.0, 5.0));
        s.commit("Raise");
        assert_mentions(&s.operations("HEAD").concat(), &["moddimension 5"]);
        s.ok("verify");
    }
}

#[test]
fn a_move_without_a_solution_changes_nothing() {
    let s = drawn(
        "line.poml",
        "addline 0, 0, 5, 0, <a>; addconstraint \"fixed\", [[<a>, 1]], <pin>; addconstraint \
         \"distance\", [<a>], 5, <span>;",
    );
    assert_mentions(
        &refused(&s, "line.poml", "modtranslate 1, 1, [[<a>, 2]];"),
        &["this move", "<pin>", "<span>"],
    );
    assert_mentions(
        &refused(&s, "line.poml", "addconstraint \"paralel\", [<a>];"),
        &["`parallel`"],
    );
    assert_mentions(
        &refused(&s, "line.poml", "addconstraint \"parallel\", [<a>];"),
        &["takes 4 points"],
    );
    s.program(
        "line.poml",
        "modtranslate -2, 4, [[<a>, 2]]; addconstraint \"vertical\", [<a>];",
    );
    assert_eq!(lines(&s, "line.poml"), [0.0, 0.0, 0.0, 5.0]);
    s.program("line.poml", "remove [<a>];");
    assert_eq!(s.json("check")["drawings"], serde_json::json!({}));
}

#[test]
fn one_branch_widens_a_frame_and_the_other_raises_it() {
    for model in FORMATS {
        let s = drawn(model, &format!("{FRAME}{SIZES}"));
        s.diverge(
            |s| s.program(model, "moddimension 6, [\"width\"];"),
            |s| s.program(model, "moddimension 5, [\"height\"];"),
        );
        s.ok("merge other");
        assert_eq!(lines(&s, model), frame(6.0, 5.0));
        assert_mentions(&s.ok("check"), &["0 broken, 0 degrees"]);
        s.ok("verify");

        let s = drawn(model, FRAME);
        s.diverge(|s| drag(s, model, "2, 0"), |s| drag(s, model, "0, 2"));
        s.ok("merge other");
        assert_eq!(lines(&s, model), frame(6.0, 5.0));
        s.ok("check");
    }
}

#[test]
fn what_only_followed_is_no_conflict() {
    let triangle = "addline 0, 0, 6, 0, <base>; addline 3, 4, 3, 9, <mast>; addconstraint \
                    \"fixed\", [<base>]; addconstraint \"vertical\", [<mast>];
        addconstraint \"distance\", [[<base>, 1], [<mast>, 1]], 5, <a>; addconstraint \
                    \"distance\", [[<base>, 2], [<mast>, 1]], 5, <b>;";
    let s = drawn("mast.poml", triangle);
    s.diverge(
        |s| s.program("mast.poml", "moddimension 8, [<a>];"),
        |s| s.program("mast.poml", "moddimension 10, [<b>];"),
    );
    s.ok("merge other");
    assert_eq!(lines(&s, "mast.poml")[4..], [0.0, 8.0, 0.0, 9.0]);
}

#[test]
fn sides_that_contradict_each_other_conflict() {
    for model in FORMATS {
        let s = drawn(model, FRAME);
        let ids = s.program(model, "selectclass \"LINE\"; getselected;");
        let ids: Vec<&str> = ids.trim_matches(['[', ']', '\n']).split(", ").collect();
        s.diverge(
            |s| {
                s.program(
                    model,
                    &format!("addconstraint \"distance\", [{}], 4, <post>;", ids[0]),
                )
            },
            |s| {
                s.program(
                    model,
                    &format!("addconstraint \"distance\", [{}], 5, <stay>;", ids[2]),
                )
            },
        );
        let conflicts = s.json_finding("merge other")["conflicts"].clone();
        assert_eq!(column(&conflicts, "kind"), ["constraints"]);
        assert_mentions(&conflicts[0]["ours"].to_string(), &["distance 4"]);
        assert_mentions(&conflicts[0]["theirs"].to_string(), &["distance 5"]);
        assert_eq!(lines(&s, model), frame(4.0, 4.0));
        s.ok("resolve --theirs");
        s.ok("merge --continue");
        assert_eq!(lines(&s, model), frame(4.0, 5.0));
        s.ok("check");

        let s = drawn(model, FRAME);
        s.diverge(|s| drag(s, model, "2, 0"), |s| drag(s, model, "3, 0"));
        assert_mentions(
            &s.finding("merge other"),
            &["no solution", "by (2, 0)", "by (3, 0)"],
        );
    }
}

#[test]
fn check_finds_what_an_outside_edit_broke_and_solve_restores_it() {
    let s = drawn(
        "plan.dxf",
        "a = addline 0, 0, 4, 0; addconstraint \"fixed\", [[$a, 1]]; addconstraint \
         \"horizontal\", [$a]; addconstraint \"distance\", [$a], 7.25;",
    );
    s.write(
        "plan.dxf",
        s.read("plan.dxf").replacen("\n7.25", "\n9.0", 1),
    );
    assert_mentions(
        &s.finding("check"),
        &[
            "1 broken",
            "distance 7.25",
            "off by 1.75",
            "tenon solve plan.dxf",
        ],
    );
    assert_eq!(s.json("solve plan.dxf")["restored"], 1);
    assert_eq!(lines(&s, "plan.dxf"), [0.0, 0.0, 7.25, 0.0]);
    assert_mentions(&s.ok("solve plan.dxf"), &["No constraint"]);
    s.ok("check");
}

/// The lines after merging two programs, which is the same either way round. `None` for a conflict.
fn merged(start: &str, [one, other]: [&str; 2]) -> Option<Vec<f64>> {
    let merge = |ours: &str, theirs: &str| {
        let s = drawn("m.poml", start);
        s.diverge(
            |s| s.program("m.poml", ours),
            |s| s.program("m.poml", theirs),
        );
        let is_clean = s.run("merge other").status.success();
        s.ok("check");
        if is_clean {
            Some(lines(&s, "m.poml"))
        } else {
            None
        }
    };
    let result = merge(one, other);
    assert_eq!(result, merge(other, one));
    result
}

#[test]
fn a_turn_or_a_move_of_the_whole_figure_takes_the_other_side_along() {
    let bar = r#"addline 0, 0, 4, 0, <a>; addconstraint "fixed", [[<a>, 1]];
        addconstraint "distance", [<a>], 4, <d>;"#;
    assert_eq!(
        merged(
            bar,
            ["modrotate 0, 0, 90, [<a>];", "moddimension 6, [<d>];"]
        )
        .unwrap(),
        [0.0, 0.0, 0.0, 6.0]
    );
    let corner = r#"addline 0, 0, 4, 0, <a>; addline 4, 0, 4, 3, <b>;
        addconstraint "horizontal", [<a>];
        addconstraint "vertical", [<b>]; addconstraint "coincident", [[<a>, 2], [<b>, 1]];"#;
    assert_eq!(
        merged(
            corner,
            [
                "modtranslate 10, 1, [<a>, <b>];",
                "modtranslate 2, 0, [[<a>, 2]];"
            ]
        )
        .unwrap(),
        [10.0, 1.0, 16.0, 1.0, 16.0, 1.0, 16.0, 4.0]
    );
}

#[test]
fn a_drag_ends_where_it_was_put_or_conflicts() {
    let chain = r#"addline 0, 0, 4, 0, <a>; addline 4, 0, 7, 0, <b>;
        addconstraint "fixed", [[<a>, 1]];
        addconstraint "horizontal", [<a>]; addconstraint "coincident", [[<a>, 2], [<b>, 1]];
        addconstraint "distance", [<a>], 4, <d>;"#;
    assert_eq!(
        merged(
            chain,
            ["modtranslate 2, 1, [[<b>, 2]];", "moddimension 5, [<d>];"]
        )
        .unwrap(),
        [0.0, 0.0, 5.0, 0.0, 5.0, 0.0, 9.0, 1.0]
    );
    let linked = r#"addline 0, 0, 4, 0, <a>; addline 0, 0, 0, 4, <b>;
        addconstraint "fixed", [[<a>, 1], [<b>, 1]];
        addconstraint "equal", [<a>, <b>];"#;
    let longer = "modtranslate 1, 0, [[<a>, 2]];";
    assert_eq!(
        merged(linked, [longer, "modtranslate 0, 2, [[<b>, 2]];"]),
        None
    );
    assert_eq!(
        merged(linked, [longer, "modtranslate 0, 1, [[<b>, 2]];"]).unwrap(),
        [0.0, 0.0, 5.0, 0.0, 0.0, 0.0, 0.0, 5.0]
    );
}

#[test]
fn a_dimension_typed_into_a_conflict_is_solved() {
    for model in FORMATS {
        let s = drawn(model, &format!("{FRAME}{SIZES}"));
        s.diverge(
            |s| s.program(model, "moddimension 6, [\"width\"];"),
            |s| s.program(model, "moddimension 8, [\"width\"];"),
        );
        s.finding("merge other");
        s.ok(&format!("resolve {model} --value 7"));
        s.ok("merge --continue");
        assert_eq!(lines(&s, model), frame(7.0, 3.0));
    }
}

#[test]
fn constraints_stay_on_their_points_in_a_mirror_and_refuse_an_ellipse() {
    for model in FORMATS {
        let s = drawn(
            model,
            r#"addarc 0, 0, 5, 0, 90, <r>; addline 5, 0, 9, 0, <l>;
            addconstraint "coincident", [[<r>, 2], [<l>, 1]];"#,
        );
        s.program(model, "modmirror 0, 0, 0, 1, [<r>, <l>];");
        assert_eq!(lines(&s, model), [-5.0, 0.0, -9.0, 0.0]);
        s.commit("Mirror");
        s.ok("check");
        s.ok("verify");
        assert_mentions(
            &refused(&s, model, "modscale 0, 0, 2, 1, [<r>];"),
            &["ELLIPSE", "coincident"],
        );
    }
}
