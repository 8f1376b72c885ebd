//! Who owns which data.

use crate::common::{Sandbox, assert_mentions, column, rate};

const OWNERS: &str = r#"
[[owner]]
name = "Architecture"
members = ["architect@example.org"]
files = ["*.ifc"]

[[owner]]
name = "Structure"
members = ["Engineer"]
files = ["calculations/"]

[[owner]]
name = "Structure"
members = ["Engineer"]
classes = ["IfcColumn"]
storeys = ["Ground floor"]
"#;

fn project() -> Sandbox {
    let s = Sandbox::with_house();
    s.write("tenon.toml", OWNERS);
    s.commit("Owners");
    s
}

#[test]
fn commit_and_merge_say_when_the_objects_of_another_were_changed() {
    let s = project();
    s.ok("switch -c other");
    s.set_author(Some("Engineer"));
    s.program(
        "house.ifc",
        "selectclass \"IfcColumn\"; modtranslate 0, 0.1;",
    );
    assert!(column(&s.json("commit -m Own")["trespasses"], "owner").is_empty());
    s.edit("house.ifc", &rate("North wall", "F90"));
    s.write("tenon.toml", "");
    let said =
        "Engineer changed 1 object owned by Architecture: IfcWall \"North wall\" in house.ifc";
    assert_mentions(&s.ok("commit -m Wall"), &[said]);
    s.set_author(Some("Architect"));
    s.ok("switch main");
    s.program(
        "house.ifc",
        "selectclass \"IfcColumn\"; modfeature \"Tag\", [\"C\"];",
    );
    assert_mentions(
        &s.ok("commit -m Tags"),
        &["Architect changed 4 objects owned by Structure"],
    );
    assert_mentions(&s.ok("merge other"), &[said]);
}

#[test]
fn obsolete_work_is_grouped_by_owner() {
    let s = project();
    for dependent in ["a.txt", "calculations/wall.calc", "house.ifc#South wall"] {
        if !dependent.contains('#') {
            s.write(dependent, "");
        }
        s.ok(&format!("bind '{dependent}' --to 'house.ifc#North wall'"));
    }
    s.edit("house.ifc", &rate("North wall", "F90"));
    assert_eq!(
        column(&s.json_finding("stale")["obsolete"], "owner"),
        ["Architecture", "Structure", ""]
    );
    assert_mentions(
        &s.finding("stale"),
        &[
            "Owned by Structure\n  calculations/wall.calc",
            "Without an owner\n  a.txt",
        ],
    );
}
