//! Validity rules: their language, and how they guard merges and releases.

use crate::common::{HOUSE, Sandbox, assert_mentions, column, conflicts};

const INSULATED: &str = "rule \"Outer walls are insulated\" for Wall in IfcWall:\n  IF \
                         Wall_IsExternal THEN Wall_ThermalTransmittance <= 0.45\n";
const COLD_WALL: &str =
    r#"modfeature "Pset_WallCommon.ThermalTransmittance", [0.6], [<North wall>];"#;

fn with_rules(rules: &str) -> Sandbox {
    let s = Sandbox::with_house();
    s.write("design.rules", rules);
    s.commit("Add rules");
    s
}

/// Each expression as a rule about the north wall: `true`, `broken` or `missing`.
fn verdicts(model: &str, expressions: &[&str]) -> Vec<String> {
    let s = Sandbox::with_file("house.ifc", model);
    let rules = expressions
        .iter()
        .enumerate()
        .map(|(place, text)| format!("rule \"{place}\" for W in \"North wall\": {text}\n"));
    s.write("all.rules", rules.collect::<String>());
    let output = s.run("check --json");
    let report: serde_json::Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    assert!(
        report["rules"]
            .as_array()
            .unwrap()
            .iter()
            .all(|rule| rule["objects"] == 1)
    );
    let status = |place: usize| {
        report["broken"]
            .as_array()
            .unwrap()
            .iter()
            .find(|each| each["rule"] == place.to_string().as_str())
            .map_or("true", |each| each["status"].as_str().unwrap())
    };
    (0..expressions.len())
        .map(|place| status(place).to_owned())
        .collect()
}

#[track_caller]
fn assert_all(model: &str, wanted: &str, expressions: &[&str]) {
    for (expression, verdict) in expressions.iter().zip(verdicts(model, expressions)) {
        assert_eq!(verdict, wanted, "{expression}");
    }
}

#[test]
fn the_grammar_has_the_usual_meaning() {
    assert_all(
        HOUSE,
        "true",
        &[
            "1 + 2 * 3 == 7 && 7 % 4 == 3 && 2 (3 + 1) == 8",
            "-2 ^ 2 == -4 && 2 ^ 3 ^ 2 == 512 && 2 ^ -1 == .5",
            "0.1 + 0.2 == 0.3 && 0.1 + 0.2 <= 0.3 && !(0.1 + 0.2 > 0.3)",
            "1 > 2 | 2 > 1 && 1 < 2",
            "not 1 == 2 and (false or true)",
            "\"F30\" < \"F120\" && \"F030\" != \"F30\" && \"A9\" < \"B1\"",
            "1 < 2 <= 2 < 3 && !(1 <= 9 <= 3) && !(3 > 0 > 0.5)",
            "IF 1 > 2 THEN false",
            "IF 1 > 2 THEN false ELSE IF true THEN true ELSE false",
            "abs(sin(pi)) < 1e-9 && sqrt(16) == max(1, 4, 2) && ln(e) == 1 && log(100) == 2",
            "[1, 2] == [1.0, 2.0] && contains([\"F30\", \"F60\"], W_FireRating) && sum([1, 2]) == \
             3",
            "W_Name == \"North wall\" && W_Type == 'Cavity wall 350' && W_Class == \"IfcWall\"",
            "W_\"Pset_WallCommon.FireRating\" == W_Pset_WallCommon.FireRating",
            "\"Ground floor\"_Elevation == 0 && IfcBuildingStorey_Name == \"Ground floor\"",
            "IF exists(W_Colour) THEN false",
        ],
    );
    assert_all(
        HOUSE,
        "broken",
        &["1 == 1.001", "IF true THEN 0", "W_FireRating != \"F30\""],
    );
}

#[test]
fn what_cannot_be_worked_out_is_never_a_pass() {
    assert_all(
        HOUSE,
        "missing",
        &[
            "W_Colour != 3",
            "!(W_Colour == 3)",
            "IF W_Colour THEN true",
            "1 / 0 > 0",
            "W_FireRating > 30",
            "W_Name",
            "max(IfcSlab_Z) < 1",
            "sum(IfcWindow_Colour) == 0",
        ],
    );
}

#[test]
fn a_subsystem_is_the_spatial_and_part_structure() {
    let s = with_rules(
        "rule \"Doors\" for Storey in IfcBuildingStorey: IF Storey_Elevation == 0 THEN \
         IfcDoor_COUNT == 2 && sum(Door_OverallWidth) == 1.9 ELSE IfcDoor_COUNT == 0\nrule \
         \"Inherited\" for IfcWindow: IfcWindow_ThermalTransmittance == 1.1 && \
         IfcWall_IsExternal\nrule \"Subclasses\": IfcBuildingElement_COUNT > IfcWall_COUNT && \
         IfcDoor_OverallHeight_SUM == 4.2\nrule \"Nested\" for Storey in \"Ground floor\", Tür in \
         IfcDoor tolerance 0.11: Tür_OverallWidth == 1\n",
    );
    let report = s.json("check");
    let counts: Vec<_> = report["rules"]
        .as_array()
        .unwrap()
        .iter()
        .map(|rule| rule["objects"].as_u64().unwrap())
        .collect();
    assert_eq!(
        counts,
        [2, HOUSE.matches("=IFCWINDOW(").count() as u64, 1, 2]
    );
}

#[test]
fn lengths_are_in_metres_whatever_the_file_has() {
    let millimetres = HOUSE.replace(".LENGTHUNIT.,$,", ".LENGTHUNIT.,.MILLI.,");
    let model = crate::common::replaced(
        &millimetres,
        "#268=IFCPROPERTYSINGLEVALUE('LoadBearing',$,IFCBOOLEAN(.T.),$)",
        "#268=IFCPROPERTYSINGLEVALUE('Wall größe',$,IFCPOSITIVELENGTHMEASURE(350.),$)",
    );
    assert_all(
        &model,
        "true",
        &[
            "W_\"Wall größe\" == 0.35",
            "W_'Wall gro\u{308}ße' == 0.35",
            "max(IfcWindow_OverallHeight) == 0.0013",
            "W_ThermalTransmittance == 0.24",
        ],
    );
}

#[test]
fn check_lists_the_object_and_its_values_for_people_and_for_ci() {
    let s = with_rules(INSULATED);
    assert_mentions(&s.ok("check"), &["The rule holds."]);
    s.edit(
        "house.ifc",
        &format!("{COLD_WALL} modfeature \"Pset_WallCommon.IsExternal\", [], [<East wall>];"),
    );
    s.replace("house.ifc", "'East wall'", "'<b>& east'");
    insta::assert_snapshot!(s.transcript(&["check", "check HEAD", "check --junit"]));
    let report = s.json_finding("check");
    assert_eq!(column(&report["broken"], "status"), ["missing", "broken"]);
    assert_eq!(
        report["broken"][1]["values"][1],
        serde_json::json!({"name": "Wall_ThermalTransmittance", "value": 0.6})
    );
}

#[test]
fn a_slip_shows_its_line_and_the_nearest_name() {
    let s = Sandbox::with_house();
    for (wrong, right, said) in [
        ("IfcWall:", "IfcWal:", &["design.rules:1:", "`IfcWall`"][..]),
        (
            "Wall_IsExternal",
            "Wal_IsExternal",
            &["design.rules:2:6", "`Wall`"],
        ),
        (
            "Transmittance",
            "Transmitance",
            &["design.rules:2:", "`ThermalTransmittance`"],
        ),
        ("0.45", "sqr(2)", &["design.rules:2:", "`sqrt`"]),
        ("THEN", "THAN", &["design.rules:2:", "THEN"]),
        ("0.45", "0,45", &["design.rules:2:", "decimals"]),
        ("0.45", "", &["design.rules:2:", "expected a value"]),
        ("0.45", &"(".repeat(5000), &["design.rules:2:", "split"]),
        (
            "0.45\n",
            &format!("1\n{INSULATED}"),
            &["design.rules:3:", "already"],
        ),
    ] {
        s.write("design.rules", INSULATED.replace(wrong, right));
        assert_mentions(&s.error("check"), said);
    }
}

#[test]
fn rules_read_the_same_however_they_are_saved() {
    let s = with_rules(INSULATED);
    let text = INSULATED.replace('\n', "\r\n");
    s.edit("house.ifc", COLD_WALL);
    let wide = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    let clean = s.finding("check");
    let curly = INSULATED
        .replacen('"', "“", 1)
        .replacen('"', "”", 1)
        .replace(" <= ", "\u{A0}≤ ");
    for bytes in [
        format!("\u{FEFF}{text}").into_bytes(),
        wide(&format!("\u{FEFF}{text}")),
        wide(&text),
        INSULATED.replace('\n', "\r").into_bytes(),
        curly.into_bytes(),
    ] {
        s.write("design.rules", bytes);
        assert_eq!(s.finding("check"), clean);
        assert_eq!(
            s.json("diff design.rules")["files"][0]["objects"],
            serde_json::json!([])
        );
    }
}

#[test]
fn rules_diff_and_merge_one_by_one() {
    let s = with_rules(&format!("# Heat.\r\n{}", INSULATED.replace('\n', "\r\n")));
    let append = |s: &Sandbox, more: &str| s.write("design.rules", s.read("design.rules") + more);
    s.diverge(
        |s| append(s, "rule \"Ours\": true\r\n"),
        |s| {
            s.replace("design.rules", "0.45", "0.4");
            append(s, "// Why.\r\nrule \"Theirs\":   1 <2\r\n");
        },
    );
    s.ok("merge other");
    let wanted = format!(
        "# Heat.\n{}rule \"Ours\": true\n\n// Why.\nrule \"Theirs\":   1 <2\n",
        INSULATED.replace("0.45", "0.4")
    );
    assert_eq!(s.read("design.rules"), wanted.replace('\n', "\r\n"));
    s.ok("branch -d other");
    s.diverge(
        |s| s.replace("design.rules", "0.4", "0.3"),
        |s| s.replace("design.rules", "0.4", "0.5"),
    );
    assert_eq!(
        conflicts(&s.json_finding("merge other")),
        ["Outer walls are insulated: Expression"]
    );
    s.ok("resolve --theirs");
    s.ok("merge --continue");
    assert_mentions(&s.read("design.rules"), &["<= 0.5\r\n"]);
    s.ok("verify");
}

fn stopped_by_rule() -> Sandbox {
    let s = with_rules("rule \"Light\" for Storey in \"Ground floor\": IfcWindow_COUNT >= 3\n");
    s.diverge(
        |s| s.edit("house.ifc", "remove [<Side window>];"),
        |s| s.edit("house.ifc", "remove [<Kitchen window>];"),
    );
    assert_mentions(
        &s.finding("merge other"),
        &[
            "\"Light\" holds on both sides",
            "IfcWindow_COUNT = 2",
            "--accept",
        ],
    );
    s
}

#[test]
fn a_merge_that_breaks_a_rule_stops_until_it_is_mended() {
    let s = stopped_by_rule();
    assert_eq!(
        column(&s.json_finding("merge --continue")["conflicts"], "kind"),
        ["broken-rule"]
    );
    assert_mentions(&s.error("resolve --theirs"), &["no side"]);
    s.error("commit -m Anyway");
    s.replace("design.rules", ">= 3", ">= 2");
    s.ok("merge --continue");
    s.ok("check HEAD");
    s.ok("verify");
}

#[test]
fn a_broken_rule_can_be_accepted_and_then_stops_no_later_merge() {
    let s = stopped_by_rule();
    s.ok("resolve --accept");
    s.ok("merge --continue");
    s.finding("check");
    s.ok("branch -d other");
    s.diverge(
        |s| s.write("notes.txt", "a"),
        |s| s.edit("house.ifc", COLD_WALL),
    );
    s.ok("merge other");
}

#[test]
fn a_new_rule_meets_the_other_side_s_work() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.write("design.rules", INSULATED),
        |s| s.edit("house.ifc", COLD_WALL),
    );
    assert_eq!(conflicts(&s.json_finding("merge other")), ["North wall"]);
    s.ok("merge --abort");
    assert_eq!(s.read("house.ifc"), HOUSE);
}

#[test]
fn a_release_needs_its_rules_to_hold_or_a_waiver() {
    let s = with_rules(INSULATED);
    s.edit("house.ifc", COLD_WALL);
    s.commit("Thin the wall");
    assert_mentions(
        &s.finding("release create all"),
        &["North wall", "0.6", "--waive"],
    );
    s.finding("release create model house.ifc");
    s.ok("release create part \"house.ifc#South wall\"");
    s.ok("release create earlier HEAD~2:house.ifc");
    assert_mentions(
        &s.error("release create all --waive \"Outer walls are insulated\""),
        &["reason"],
    );
    assert_mentions(
        &s.error("release create all --waive \"Outer wall is insulated\" --reason x"),
        &["did you mean"],
    );
    let created = s.json(
        "release create all --waive \"Outer walls are insulated\" --reason \"It faces the garage\"",
    );
    assert_eq!(
        column(&created["release"]["waivers"], "reason"),
        ["It faces the garage"]
    );
    s.ok("release export all ../out");
    assert_mentions(&s.read("../out/transmittal.html"), &["It faces the garage"]);
}

#[test]
fn rules_apply_to_drawings() {
    let s = Sandbox::new();
    s.ok("init");
    s.program(
        "plan.dxf",
        "addline 0, 0, 3, 4; addline 0, 0, 0, 1; addcircle 0, 0, 2;",
    );
    s.write(
        "plan.rules",
        "rule \"Short\" for L in LINE: L_Length <= 4\nrule \"Layer\" for LAYER: LINE_COUNT == 2 \
         && ARC_COUNT == 0 && CIRCLE_Radius == 2 | LINE_COUNT == 0",
    );
    let report = s.json_finding("check");
    assert_eq!(column(&report["broken"], "rule"), ["Short"]);
    assert_eq!(report["broken"][0]["values"][0]["value"], 5.0);
}

#[test]
fn a_rule_for_something_that_is_not_there_is_no_pass() {
    let s =
        with_rules("rule \"Roof\" for S in \"Attic flat\": true\nrule \"Lines\" for LINE: true\n");
    let broken = s.json_finding("check")["broken"].clone();
    assert_eq!(column(&broken, "rule"), ["Roof"]);
    assert_eq!(column(&broken, "status"), ["missing"]);
}

#[test]
fn a_removed_object_is_not_taken_for_a_slip_in_its_siblings_name() {
    let s = with_rules("rule \"Stands\": \"Column 2\"_COUNT == 1\n");
    s.ok("check");
    s.edit("house.ifc", "remove [<Column 2>];");
    assert_eq!(
        column(&s.json_finding("check")["broken"], "status"),
        ["broken"]
    );
}

#[test]
fn a_rule_that_cannot_be_read_replaces_the_last_junit_report() {
    let s = with_rules(INSULATED);
    s.ok("check --junit ../report.xml");
    s.write("design.rules", "rule \"Torn\": 1 <");
    s.error("check --junit ../report.xml");
    assert_mentions(&s.read("../report.xml"), &["errors=\"1\"", "design.rules"]);
}
