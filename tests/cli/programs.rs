//! Programs and the prompt.

use crate::common::dxf::of_class;
use crate::common::{HOUSE, Sandbox, assert_mentions, changes};

fn project() -> Sandbox {
    Sandbox::with_file("notes.txt", "")
}

fn printed(program: &str) -> String {
    Sandbox::new().program("model.poml", program)
}

fn failure(program: &str) -> String {
    let s = Sandbox::new();
    s.write("p.opl", program);
    let message = s.error("run p.opl --on model.poml");
    assert!(!s.path("model.poml").exists());
    message
}

#[test]
fn the_three_span_beam_gives_its_moments_and_records_its_change() {
    let s = project();
    let output = s.program(
        "beam.poml",
        include_str!("../../fixtures/programs/beam.opl"),
    );
    let lines: Vec<_> = output.lines().collect();
    assert!(lines[0].starts_with("Mb = -18.4 kNm"), "{output}");
    assert_eq!(lines[1..], ["Mb = -14.7 kNm, Mc = -16.4 kNm"]);
    s.commit("Beam");
    let recorded = s.operations("HEAD").join("\n");
    let id = recorded.split(['<', '>']).nth(1).unwrap();
    assert_eq!(
        recorded.replace(id, "b"),
        "addbeam 0.0, 0.0, <b>;\nmoddeadload 5.4, [<b>];\nmodlength 4.25, [[<b>, 1]];\nmodlength \
         4.95, [[<b>, 2]];\nmodlength 3.8, [[<b>, 3]];\nmodliveload 2.75, [[<b>, 1], [<b>, \
         2]];\nmodliveload 0.0, [[<b>, 1]];\nmodliveload 2.75, [[<b>, 3]];"
    );
    s.ok("verify");
}

#[test]
fn a_dialog_draws_a_steel_section() {
    let s = project();
    s.write(
        "Steel.pro",
        include_str!("../../fixtures/programs/Steel.pro"),
    );
    s.write(
        "profile.opl",
        include_str!("../../fixtures/programs/profile.opl"),
    );
    let run = "run profile.opl --on section.dxf";
    assert_mentions(&s.error(&format!("{run} --set size=IPE999")), &["IPE200"]);
    assert_mentions(&s.error(&format!("{run} --set sise=IPE200")), &["`size`"]);
    s.ok(&format!(
        "{run} --set size=IPE200 --set x=1000,0 --set caption=yes"
    ));
    let drawing = s.read("section.dxf");
    let outline = &of_class(&drawing, "LWPOLYLINE")[0];
    assert!(
        outline
            .points()
            .starts_with("950 -100 1050 -100 1050 -91.5 1014.8 -91.5 1002.8 -79.5")
    );
    assert_eq!(outline.values(&[42]).matches("-0.414").count(), 4);
    assert_eq!(of_class(&drawing, "TEXT")[0].get(1), "IPE200");
}

#[test]
fn the_first_commit_of_a_new_drawing_keeps_the_operations_that_drew_it() {
    let s = project();
    s.program(
        "plan.dxf",
        "a = addline 0, 0, 4, 0; addcopytranslate 0, 3, [$a]; selectall; modrotate 0, 0, 90;",
    );
    s.commit("Draw");
    let operations = s.operations("HEAD");
    let names: Vec<_> = operations
        .iter()
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert!(
        names.ends_with(&["addline", "addcopytranslate", "modrotate"]),
        "{names:?}"
    );
    s.ok("verify");
}

#[test]
fn variables_lists_procedures_and_control_flow() {
    let program = r#"
        const N = 5;
        proc Factorial n;
          if $n <= 1; return 1; else; return $n * (call Factorial $n - 1); endif;
        endproc;
        all = []; i = 1;
        while $i <= $N && true; listadd $all, (call Factorial $i); i = $i + 1; endwhile;
        listremove $all, 2;
        Größe = concat "n=", (listsize $all);
        print $all, $Größe, (listcontains $all, 24), 2 ** 3 + 7 / 2, !($i == 6) || false;"#;
    assert_eq!(printed(program), "[1, 6, 24, 120] n=4 true 11.5 false\n");
}

#[test]
fn undo_redo_and_again() {
    let program = "a = addline 0, 0, 1, 0; select $a; modtranslate 1, 0; again; again; undo 2; \
                   redo; getpoints;";
    assert_eq!(printed(program), "[[2.0, 0.0], [3.0, 0.0]]\n");
}

#[test]
fn requests_for_input_take_their_answers_from_the_command_line() {
    let s = Sandbox::new();
    s.write(
        "p.opl",
        "p = getpoint; n = getint; r = getdouble; t = getstring; print $p, $n, $r, $t;",
    );
    let run = "run p.opl --on m.poml --set 'p=1,5; 2' --set n=3 --set r=0,25";
    assert_mentions(&s.error(run), &["p.opl:1:", "--set t=VALUE"]);
    assert_mentions(
        &s.ok(&format!("{run} --set t=Hall")),
        &["[1.5, 2] 3 0.25 Hall"],
    );
}

#[test]
fn a_building_is_selected_by_class_storey_and_property() {
    let s = Sandbox::with_house();
    let output = s.program(
        "house.ifc",
        r#"selectclass "IfcColumn"; print (listsize (getselected));
           modtranslate 0, 0.5; unselectall;
           selectlayer "Ground floor"; print (listsize (getselected)) > 10; unselectall;
           selectfeature "Name", "North wall"; getfeature "FireRating";
           modfeature "Pset_WallCommon.FireRating", ["F60"];"#,
    );
    assert_eq!(output, "4\ntrue\nF30\n");
    assert_eq!(changes(&s.json("diff")).len(), 5);
    s.commit("Script");
    let operations = s.operations("HEAD");
    assert_eq!(operations.len(), 2);
    assert_eq!(operations[0].matches('<').count(), 4);
}

#[test]
fn a_failed_program_says_where_and_leaves_the_model() {
    let s = Sandbox::with_house();
    s.write(
        "p.opl",
        "selectclass \"IfcColumn\";\nmodtranslate 0, 1;\n  modtranslat 0, 1;",
    );
    let message = s.error("run p.opl --on house.ifc");
    assert_mentions(
        &message,
        &[
            "p.opl:3:3",
            "  modtranslat 0, 1;",
            "did you mean `modtranslate`",
        ],
    );
    assert_eq!(s.read("house.ifc"), HOUSE);
    assert_mentions(
        &failure("width = 2; print $widht;"),
        &["did you mean `width`"],
    );
    assert_mentions(&failure("const a = 1; a = 2;"), &["constant"]);
    assert_mentions(&failure("print 1 / 0;"), &["zero"]);
    assert_mentions(&failure("if true; print 1;"), &["endif"]);
}

#[test]
fn steps_depth_and_memory_have_limits() {
    let endless = "a = [0]; while (listsize $a) < 4000; listadd $a, 1; endwhile; while true; b = \
                   [$a, $a]; endwhile;";
    assert_mentions(&failure(endless), &["steps"]);
    assert_mentions(&failure("proc P; call P; endproc; call P;"), &["200"]);
    assert_mentions(
        &failure("a = \"0123456789\"; while true; a = concat $a, $a; endwhile;"),
        &["values"],
    );
}

#[test]
fn imports_stay_inside_the_project_or_the_folder_of_the_program() {
    let s = project();
    s.write("../Outside.pro", "proc P; print 1; endproc;");
    s.write("Inside.pro", "proc P; print 2; endproc;");
    s.write("scripts/good.opl", "import Inside; call Inside.P;");
    assert_mentions(&s.ok("run scripts/good.opl --on m.poml"), &["2\n"]);
    s.write("bad.opl", "import \"../Outside\";");
    assert_mentions(
        &s.error("run bad.opl --on m.poml"),
        &["outside the project"],
    );
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../Outside.pro", s.path("Link.pro")).unwrap();
        s.write("bad.opl", "import Link;");
        assert_mentions(
            &s.error("run bad.opl --on m.poml"),
            &["outside the project"],
        );
    }
}

#[test]
fn the_shell_runs_lines_and_saves_at_the_end() {
    let s = project();
    let input =
        "a = addcircle 0, 0, 2\nhelp addline\nif true\nselect $a\nendif\nmodtranslate 5, 0\n";
    assert_mentions(
        &s.typing(0, "shell plan.dxf", input),
        &["addline x1, y1", "Created"],
    );
    assert_eq!(of_class(&s.read("plan.dxf"), "CIRCLE")[0].points(), "5 0");
    let before = s.read("plan.dxf");
    s.typing(0, "shell plan.dxf", "addline 0, 0, 1, 1\nabort\n");
    s.typing(2, "shell plan.dxf", "addline 0, 0, 1, 1\nnonsense\n");
    assert_eq!(s.read("plan.dxf"), before);
}

#[test]
fn a_program_reads_the_same_however_it_was_saved() {
    let program = "// Größe\r\nprint \"Tür\";\r\n";
    let wide: Vec<u8> = format!("\u{FEFF}{program}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [format!("\u{FEFF}{program}").into_bytes(), wide] {
        let s = Sandbox::new();
        s.write("p.opl", bytes);
        assert_mentions(&s.ok("run p.opl --on m.poml"), &["Tür\n"]);
    }
}

#[test]
fn a_change_is_checked_before_it_is_applied() {
    for (change, cause) in [
        ("modtranslate 1, [<North wall>];", "is written"),
        ("modtranslate 1, 0, [<ifc:nothing>];", "no object"),
        ("addobject \"IfcWall\", [], <North wall>;", "in use"),
        ("selectall;", "belongs in a program"),
    ] {
        let s = Sandbox::new();
        s.write("house.ifc", HOUSE);
        s.write(
            "c.poml",
            s.poids(&format!("modtranslate 1, 0, [<North wall>];\n{change}")),
        );
        assert_mentions(
            &s.error("apply house.ifc c.poml -o out.ifc"),
            &["c.poml:2:1", cause],
        );
        assert!(!s.path("out.ifc").exists());
    }
}

#[test]
fn names_stand_for_operands_and_a_number_takes_no_text() {
    let s = Sandbox::with_house();
    s.program(
        "house.ifc",
        r#"modtranslate 1, 0, ["North wall"];
        modfeature "Description", ["North wall"], ["Partition wall"];
        remove ["Side window"];"#,
    );
    assert_mentions(
        &s.ok("diff"),
        &[
            "moved by (1, 0, 0)",
            "Description",
            "- IfcWindow \"Side window\"",
        ],
    );
    s.write(
        "../comma.opl",
        r#"modfeature "Pset_WallCommon.ThermalTransmittance", ["0,35"], ["North wall"];"#,
    );
    assert_mentions(
        &s.error("run ../comma.opl --on house.ifc"),
        &["with a point"],
    );
}
