//! Relationships of property sets, which no feature shows.

use crate::common::{
    HOUSE, NONE, Renew, Sandbox, assert_mentions, assert_same_model, edited, export_again, merged,
    notes, rate, rename, replaced, with_records,
};

const TEMPLATES: &str =
    "#9000=IFCSIMPLEPROPERTYTEMPLATE('0aaaaaaaaaaaaaaaaaaa00',$,'FireRating',$,$,$,$,$,$,$,$,$);
    #9001=IFCPROPERTYSETTEMPLATE('0aaaaaaaaaaaaaaaaaaa01',$,'Walls',$,$,$,(#9000));";
const SPARE: &str =
    "#9002=IFCPROPERTYSETTEMPLATE('0aaaaaaaaaaaaaaaaaaa02',$,'Shells',$,$,$,(#9000));";
const DECLARED: &str = "#9010=IFCPROPERTYSINGLEVALUE('Client',$,IFCLABEL('Town'),$);
    #9011=IFCPROPERTYSET('0aaaaaaaaaaaaaaaaaaa11',$,'Brief',$,(#9010));
    #9012=IFCRELDECLARES('0aaaaaaaaaaaaaaaaaaa12',$,$,$,#25,(#9011));";
const SET: &str = "IfcPropertySet \"Pset_WallCommon\" of IfcWall \"South wall\"";

fn plain() -> String {
    with_records(&with_records(HOUSE, TEMPLATES), SPARE)
}

fn following(set: u32, template: u32) -> String {
    let link = format!(
        "#9003=IFCRELDEFINESBYTEMPLATE('0aaaaaaaaaaaaaaaaaaa03',$,$,$,(#{set}),#{template});"
    );
    with_records(&plain(), &link)
}

#[test]
fn a_diff_tells_which_template_a_set_follows() {
    let walls = following(226, 9001);
    let gained = |name: &str| format!("{SET} gained the template \"{name}\"");
    let lost = format!("{SET} lost the template \"Walls\"");
    assert_eq!(notes(plain(), &walls), [gained("Walls")]);
    assert_eq!(notes(&walls, plain()), [lost.as_str()]);
    assert_eq!(
        notes(&walls, following(226, 9002)),
        [gained("Shells"), lost]
    );
    assert_eq!(
        notes(&walls, export_again(&walls, 1, Renew::Relationships)),
        NONE
    );
}

#[test]
fn a_merge_brings_their_templates() {
    let walls = following(226, 9001);
    let shells = following(226, 9002);
    let plain = plain();
    for (origin, theirs) in [(&plain, &walls), (&walls, &plain), (&walls, &shells)] {
        let edit = rate("South wall", "F90");
        let ours = edited(origin, &edit);
        let expected = edited(theirs, &edit);
        let exported = export_again(theirs, 2, Renew::Relationships);
        for theirs in [theirs, &exported] {
            for result in [merged(origin, &ours, theirs), merged(origin, theirs, &ours)] {
                assert_same_model(&result, &expected);
                assert_eq!(notes(&expected, &result), NONE);
            }
        }
    }
}

#[test]
fn an_edited_set_keeps_its_template() {
    for (set, owner) in [(226, "South wall"), (633, "Column 1")] {
        let before = following(set, 9001);
        let name = if set == 226 { "Wall" } else { "Column" };
        let edit = format!(r#"modfeature "Pset_{name}Common.Status", ["NEW"], [<{owner}>];"#);
        assert_eq!(notes(&before, edited(&before, &edit)), NONE);
    }
}

#[test]
fn a_removed_set_leaves_its_template() {
    let result = edited(&following(656, 9001), "remove [<Ground slab>];");
    assert!(!result.contains("#656") && !result.contains("BYTEMPLATE"));
}

#[test]
fn a_merge_warns_of_a_template_that_is_gone() {
    let s = Sandbox::with_file("house.ifc", plain());
    s.diverge(
        |s| s.write("house.ifc", with_records(HOUSE, TEMPLATES)),
        |s| s.write("house.ifc", following(226, 9002)),
    );
    assert_mentions(
        &s.ok("merge other"),
        &["warning", "Pset_WallCommon", "Shells"],
    );
}

#[test]
fn a_set_that_is_only_declared_is_told_and_merged() {
    let declared = with_records(HOUSE, DECLARED);
    let revised = replaced(&declared, "'Town'", "'County'");
    let note = |verb: &str| format!("IfcPropertySet \"Brief\", which no object has, was {verb}");
    assert_eq!(notes(HOUSE, &declared), [note("added")]);
    assert_eq!(notes(&declared, &revised), [note("modified")]);
    for (origin, theirs) in [
        (HOUSE, &*declared),
        (&declared, &revised),
        (&declared, HOUSE),
    ] {
        let ours = edited(origin, &rename("South wall", "Front"));
        for theirs in [theirs, &export_again(theirs, 3, Renew::Relationships)] {
            let result = merged(origin, &ours, theirs);
            assert_eq!(notes(theirs, &result), NONE);
            assert_eq!(
                result.contains("RELDECLARES"),
                theirs.contains("RELDECLARES")
            );
        }
    }
}
