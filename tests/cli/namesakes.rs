//! Parts of a file in which different objects share an id.

use crate::common::{HOUSE, Sandbox, changes, replaced};

/// The slabs have the second of two materials of one name.
fn house(name: &str) -> String {
    let first = format!("#9000=IFCMATERIAL('{name}','Other',$);\n#55=IFCMATERIAL('{name}',");
    replaced(HOUSE, "#55=IFCMATERIAL('Concrete',", &first)
}

#[test]
fn a_release_with_the_second_of_them_verifies() {
    for name in ["Concrete", "Unnamed"] {
        let s = Sandbox::with_file("house.ifc", house(name));
        s.ok("release create slab 'house.ifc#Roof slab'");
        s.ok("verify");
        let report = s.json("diff slab HEAD");
        let changed = changes(&report).into_iter();
        let about: Vec<_> = changed
            .filter(|each| each.contains(name) || each.contains("Roof"))
            .collect();
        assert_eq!(about, [format!("+ {name}")]);
    }
}

#[test]
fn a_part_of_a_change_with_the_second_of_them_verifies() {
    for name in ["Concrete", "Unnamed"] {
        let s = Sandbox::with_file(
            "house.ifc",
            replaced(HOUSE, "'Concrete',$,'c", "'Screed',$,'c"),
        );
        s.ok("branch first");
        s.ok("branch second");
        s.write("house.ifc", house(name).replace("'Roof slab'", "'Roof'"));
        s.ok("commit -m Part house.ifc#Roof");
        s.ok("verify");
        s.commit("The rest");
        s.ok("switch first");
        s.write("house.ifc", house(name).replace("'Roof slab'", "'Roof'"));
        s.commit("All");
        s.ok("switch second");
        s.ok(&format!(
            "cherry-pick first house.ifc#Roof house.ifc#IfcMaterial:{name}~2"
        ));
        assert!(!s.read("house.ifc").contains("'Other'"));
        s.ok("verify");
    }
}
