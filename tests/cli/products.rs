//! The configurator, on the examples of Weiß's chapters 10 and 11.

use crate::common::{HOUSE, Sandbox, assert_mentions, changes, column, rate};

const CATALOGUE: &str = include_str!("../../fixtures/products/scaffold-catalogue.poml");
const FIRST_BAY: &str = include_str!("../../fixtures/products/scaffold.opl");
const SECOND_BAY: &str = r#"addpart "Feld", [["xLinks", 3], ["xRechts", 6]], <bay2>;
    addpart "Durchstieg", [["xLinks", 3]];
    addpart "Stellrahmen"; addpart "Spindel"; addpart "Spindel";
    addpart "Diagonale", [["xLinks", 0]], <brace1>;
    addpart "Diagonale", [["xLinks", 3]], <brace2>;"#;

fn scaffold(more: &str) -> Sandbox {
    let s = Sandbox::with_file("scaffold-catalogue.poml", CATALOGUE);
    s.program("scaffold.poml", &format!("{FIRST_BAY}{more}"));
    s.commit("Configure");
    s
}

fn refused(s: &Sandbox, model: &str, program: &str) -> String {
    s.write("../bad.opl", program);
    s.error(&format!("run ../bad.opl --on {model}"))
}

#[test]
fn the_wall_of_the_house_just_meets_its_limit() {
    let s = Sandbox::with_file(
        "haus.poml",
        r#"addtype "Haus", [], [["UMaxAussenwand", 0.45], ["UMaxFenster", 1.7],
            ["UMaxTür", 2.9], ["UMaxDach", 0.3], ["UMaxKellerdecke", 0.4]], <t1>;
        addtype "Aussenwand", ["Haus"], [], <t2>;
        addtype "Tür", ["Aussenwand"], [], <t3>;
        addprototype "Ziegel 24", "Aussenwand", [["UWert", 0.45], ["d", 24]], <p1>;
        addrule "Wand", "Aussenwand_UWert <= Haus_UMaxAussenwand", ["Haus", "Aussenwand"], <r1>;
        addrule "Tür", "Tür_UWert <= Haus_UMaxTür", ["Haus", "Tür"], <r2>;"#,
    );
    assert_eq!(
        s.program(
            "haus.poml",
            "addpart \"Haus\"; addpart \"Ziegel 24\", <wand>; getrules [<wand>];"
        ),
        "[\"Wand\"]\n"
    );
    let rules = s.json("check")["rules"].clone();
    assert_eq!(rules[0]["objects"], 1);
    assert_eq!(rules[1]["objects"], 0);
    s.program("haus.poml", "addpart \"Tür\", [[\"UWert\", 3]];");
    assert_mentions(
        &s.finding("check"),
        &["Tür_UWert = 3, Haus_UMaxTür = 2.9", "1 of 2 rules failed"],
    );
}

#[test]
fn the_frame_holds_its_own_four_rules() {
    let s = Sandbox::with_file(
        "rahmen.poml",
        r#"addpart "Rahmen", [["brMin", 7], ["brMax", 8], ["hrMin", 3], ["hrMax", 4]], <frame>;
        addpartto <frame>, "Riegel", [["lr", 7.5], ["hr", 0.3]], <beam>;
        addpartto <frame>, "StielLinks", [["ls", 3.5], ["hs", 0.2]], <left>;
        addpartto <frame>, "StielRechts", [["ls", 3.5], ["hs", 0.15]], <right>;
        addrule "10.1", "Riegel_lr >= Rahmen_brMin", [<beam>, <frame>], <r1>;
        addrule "10.2", "Riegel_lr <= Rahmen_brMax", [<beam>, <frame>], <r2>;
        addrule "10.3", "Riegel_hr + StielLinks_ls >= Rahmen_hrMin",
            [<beam>, <left>, <frame>], <r3>;
        addrule "10.4", "Riegel_hr + StielLinks_ls <= Rahmen_hrMax",
            [<beam>, <left>, <frame>], <r4>;"#,
    );
    assert_mentions(&s.ok("check"), &["All 4 rules hold."]);
    assert_mentions(
        &refused(&s, "rahmen.poml", "remove [<left>];"),
        &["Rule \"10.", "still uses"],
    );
    s.program(
        "rahmen.poml",
        "remove [<right>]; modattribute \"ls\", 3.8, [<left>];",
    );
    assert_eq!(column(&s.json_finding("check")["broken"], "rule"), ["10.4"]);
}

#[test]
fn the_design_of_the_hall_is_flagged_when_its_requirements_change() {
    let s = Sandbox::with_file(
        "halle.poml",
        r#"addtype "HS", [], [], <HS>; addtype "NBH", ["HS"], [], <NBH>;
        addtype "NBA", ["NBH"], [], <NBA>; addtype "ZG", ["NBH", "NBA"], [], <ZG>;
        addrule "Span", "NBH_Spannweite == HS_Breite", ["HS", "NBH"], <ri>;
        addrule "Details", "ZG_Stand >= NBA_Stand", ["NBA", "ZG"], <rm>;
        addpart "HS", [["Breite", 20]], <hs>;
        addpart "NBH", [["Spannweite", 20]], <nbh>;
        addpart "ZG", [["Stand", 1]], <zg>;"#,
    );
    s.ok("check");
    s.program("halle.poml", "modattribute \"Breite\", 24, [<hs>];");
    assert_mentions(
        &s.finding("check"),
        &["Part \"NBH\": NBH_Spannweite = 20, HS_Breite = 24"],
    );
    s.program(
        "halle.poml",
        "modattribute \"Spannweite\", 24, [<nbh>]; addpart \"NBA\", [[\"Stand\", 2]], <nba>;",
    );
    assert_eq!(
        column(&s.json_finding("check")["broken"], "rule"),
        ["Details"]
    );
    assert_mentions(&refused(&s, "halle.poml", "addpart \"ZG\";"), &["already"]);
    assert_mentions(
        &refused(&s, "halle.poml", "remove [<nba>];"),
        &["Part \"ZG\" still uses"],
    );
}

#[test]
fn the_scaffold_fails_two_rules_until_it_is_braced_and_has_a_way_up() {
    let s = scaffold("");
    assert_eq!(
        column(&s.json_finding("check")["broken"], "rule"),
        ["Bracing", "Access"]
    );
    s.program("scaffold.poml", SECOND_BAY);
    s.ok("check");
    insta::assert_snapshot!(s.transcript(&[
        "parts",
        "parts scaffold.poml#bay2",
        "parts HEAD:scaffold.poml#bay1"
    ]));
    assert!(
        s.ok("parts scaffold.poml --csv")
            .starts_with("\u{FEFF}Count,Type,Prototype,Masse,")
    );
}

#[test]
fn a_part_finds_its_whole_by_keys_which_are_passed_down() {
    let s = scaffold(SECOND_BAY);
    assert_mentions(
        &refused(
            &s,
            "scaffold.poml",
            "addpart \"Geländer\", [[\"xLinks\", 9]];",
        ),
        &["no Feld with xLinks = 9"],
    );
    assert_mentions(
        &refused(&s, "scaffold.poml", "addpart \"Geländer\";"),
        &["<bay1>, <bay2>", "addpartto"],
    );
    assert_mentions(
        &refused(&s, "scaffold.poml", "addpart \"Gelander\";"),
        &["`Geländer`"],
    );
    assert_mentions(
        &refused(&s, "scaffold.poml", "remove [<bay1>];"),
        &["still uses <bay1>"],
    );
    assert_mentions(
        &refused(&s, "scaffold.poml", "usecatalogue \"../bad.opl\";"),
        &["file of the project"],
    );
    s.program(
        "scaffold.poml",
        "modattribute \"xRechts\", 2.5, [<bay1>]; modattribute \"yUnten\", 0, [<ground>];",
    );
    assert_eq!(
        changes(&s.json("diff")),
        ["~ Boden: Attributes.xRechts", "~ Feld: Attributes.xRechts"]
    );
    s.ok("check");
}

#[test]
fn two_removed_braces_merge_without_a_conflict_and_the_rule_stops_it() {
    let s = scaffold(SECOND_BAY);
    s.diverge(
        |s| s.program("scaffold.poml", "remove [<brace1>];"),
        |s| s.program("scaffold.poml", "remove [<brace2>];"),
    );
    let report = s.json_finding("merge other");
    assert_eq!(column(&report["conflicts"], "kind"), ["broken-rule"]);
    assert_mentions(
        report["conflicts"][0]["reason"].as_str().unwrap(),
        &["Bracing", "Diagonale_COUNT = 0"],
    );
    s.program("scaffold.poml", "addpartto <bay2>, \"Diagonale\";");
    s.ok("merge --continue");
    s.ok("check HEAD");
    s.ok("verify");
}

#[test]
fn a_configuration_goes_obsolete_with_what_it_uses_of_its_catalogue() {
    let s = scaffold(SECOND_BAY);
    assert_eq!(s.json("status")["files"], serde_json::json!([]));
    s.replace("scaffold-catalogue.poml", "13.5", "13");
    s.commit("Lighten a deck that is not used");
    s.ok("stale");
    s.replace("scaffold-catalogue.poml", "22.2", "21");
    s.commit("Lighten the steel deck");
    let obsolete = s.json_finding("stale")["obsolete"].clone();
    assert_eq!(column(&obsolete, "dependent"), ["scaffold.poml#north"]);
    assert_eq!(
        column(&obsolete, "source"),
        ["scaffold-catalogue.poml#steel-deck"]
    );
    assert_mentions(&s.ok("parts"), &["Masse 22.2"]);
    s.finding("release create offer");
    s.program("scaffold.poml", "modprototype \"Aluboden\", [<deck1>];");
    s.commit("Take the light deck, from the old copy");
    assert_eq!(
        column(&s.json_finding("stale")["obsolete"], "source"),
        ["scaffold-catalogue.poml#light-deck"]
    );
    s.program("scaffold.poml", "usecatalogue \"scaffold-catalogue.poml\";");
    s.ok("modernise scaffold.poml");
    s.commit("Follow the catalogue");
    assert_mentions(&s.ok("parts"), &["Masse 13\n"]);
    s.ok("release create offer");
    s.ok("verify");
}

#[test]
fn one_subsystem_is_committed_or_restored_alone() {
    let s = scaffold(SECOND_BAY);
    s.program(
        "scaffold.poml",
        "addpartto <bay1>, \"Geländer\"; remove [<brace1>]; modattribute \"xRechts\", 7, [<bay2>];",
    );
    s.ok("commit -m \"First bay\" scaffold.poml#bay1");
    assert_eq!(
        changes(&s.json("diff HEAD~1 HEAD scaffold.poml")),
        ["+ Geländer", "- Diagonale"]
    );
    assert_eq!(changes(&s.json("diff")), ["~ Feld: Attributes.xRechts"]);
    s.ok("restore scaffold.poml#bay1 --source HEAD~1");
    assert_eq!(
        changes(&s.json("diff")),
        ["+ Diagonale", "- Geländer", "~ Feld: Attributes.xRechts"]
    );
    s.ok("verify");
}

#[test]
fn a_wall_takes_its_windows_along() {
    let s = Sandbox::with_house();
    s.edit(
        "house.ifc",
        &format!(
            "{}{} remove [<Garden window>];",
            rate("North wall", "F90"),
            rate("South wall", "F60")
        ),
    );
    s.ok("commit -m North \"house.ifc#North wall\"");
    assert_eq!(
        changes(&s.json("show")),
        [
            "- Garden window",
            "~ North wall: Pset_WallCommon.FireRating"
        ]
    );
    s.error("commit -m Again \"house.ifc#North wall\"");
    s.ok("restore \"house.ifc#South wall\"");
    assert_eq!(changes(&s.json("diff")), [""; 0]);
    s.ok("restore \"house.ifc#Ground floor\" --source HEAD~1");
    assert_eq!(s.read("house.ifc"), HOUSE);
}

#[test]
fn a_merge_passes_a_changed_key_to_the_parts_that_the_other_side_added() {
    let s = Sandbox::new();
    s.ok("init");
    s.program(
        "m.poml",
        r#"addtype "Bay", [], []; addtype "Deck", ["Bay"], [["$x"]];
        addtype "Plank", ["Deck"], [["$x"]]; addpart "Bay", [["x", 3]], <bay>;"#,
    );
    s.commit("Start");
    s.diverge(
        |s| s.program("m.poml", r#"modattribute "x", 4, [<bay>];"#),
        |s| {
            s.program(
                "m.poml",
                r#"addpart "Deck", [["x", 3]]; addpart "Plank", [["x", 3]], <plank>;"#,
            )
        },
    );
    s.ok("merge other");
    assert_eq!(
        s.program("m.poml", r#"getfeature "Attributes.x", [<plank>];"#),
        "4.0\n"
    );
    s.ok("verify");
}
