//! A diff tells of what a tool saved although no object holds it.

use crate::common::{
    HOUSE, NONE, Renew, Sandbox, assert_mentions, diff, export_again, merged, notes, replaced,
    with_records,
};

const SHEET: &str = "#9000=IFCDOCUMENTINFORMATION('A01','Plans',$,$,$,$,$,$,$,$,$,$,$,$,$,$,$);";
const DRAWING: &str = "#9001=IFCDOCUMENTREFERENCE('plan.svg',$,$,$,#9000);";
const LIBRARY: &str = "#9010=IFCMATERIALLAYER(#48,0.24,$,$,$,$,$);
    #9011=IFCMATERIALLAYERSET((#9010),'Brick 240',$);
    #9012=IFCCIRCLEPROFILEDEF(.AREA.,'Round 300',$,0.15);
    #9013=IFCORGANIZATION($,'Masons',$,$,$);
    #9014=IFCSIUNIT(*,.MASSUNIT.,.KILO.,.GRAM.);
    #9015=IFCSTRUCTURALLOADSINGLEFORCE('Snow',0.,0.,-5.,$,$,$);";

#[test]
fn a_drawing_on_a_sheet_is_listed() {
    let empty = with_records(HOUSE, SHEET);
    let filled = with_records(&empty, DRAWING);
    assert_eq!(diff(&empty, &filled), ["+ plan.svg"]);
    assert_eq!(diff(&filled, &empty), ["- plan.svg"]);
    let other = with_records(&empty, &DRAWING.replace("plan", "section"));
    assert_eq!(
        diff(&empty, merged(&empty, &filled, &other)),
        ["+ plan.svg", "+ section.svg"]
    );
}

#[test]
fn unused_definitions_are_listed_and_their_export_is_not() {
    let stocked = with_records(HOUSE, LIBRARY);
    assert_eq!(
        diff(HOUSE, &stocked),
        ["+ Brick 240", "+ GRAM", "+ Masons", "+ Round 300", "+ Snow"]
    );
    let thicker = replaced(&stocked, "#48,0.24,", "#48,0.3,");
    assert_eq!(diff(&stocked, thicker), ["~ Brick 240: MaterialLayers"]);
    assert_eq!(diff(&stocked, export_again(&stocked, 1, Renew::All)), NONE);
}

#[test]
fn what_gains_or_loses_its_users_is_told_by_those() {
    let stocked = with_records(HOUSE, LIBRARY);
    let swapped = replaced(&stocked, "SOLID(#101,", "SOLID(#9012,");
    let only_the_type = ["~ Round post 200: RepresentationMap Body"];
    assert_eq!(diff(&stocked, &swapped), only_the_type);
    assert_eq!(diff(&swapped, &stocked), only_the_type);
    assert_eq!(
        diff(&stocked, replaced(&swapped, "300',$,0.15", "300',$,0.16")),
        only_the_type
    );
}

#[test]
fn property_sets_without_owner_or_content_get_a_note() {
    let s = Sandbox::with_house();
    let sets = "#9000=IFCPROPERTYSET('0aaaaaaaaaaaaaaaaaaaaa',#24,'Draft',$,$);
        #9001=IFCRELDEFINESBYPROPERTIES('0aaaaaaaaaaaaaaaaaaaab',#24,$,$,(#219),#9000);
        #9002=IFCPROPERTYSET('0aaaaaaaaaaaaaaaaaaaac',#24,'Spare',$,(#222));";
    s.write("house.ifc", with_records(HOUSE, sets));
    assert_eq!(
        s.json("diff")["files"][0]["notes"],
        serde_json::json!([
            "IfcPropertySet \"Spare\", which no object has, was added",
            "IfcWall \"South wall\" gained the empty IfcPropertySet \"Draft\"",
        ])
    );
}

#[test]
fn such_a_change_is_one_of_the_file() {
    let s = Sandbox::with_file("house.ifc", with_records(HOUSE, SHEET));
    s.write("plot.txt", "1\n");
    s.record("bind plot.txt --to house.ifc");
    s.write("house.ifc", with_records(&s.read("house.ifc"), DRAWING));
    s.commit("Put the plan on its sheet");
    assert_mentions(&s.finding("stale"), &["plot.txt", "plan.svg"]);
    s.ok("verify");
}

#[test]
fn an_edited_person_is_listed_and_another_user_is_not() {
    let married = replaced(HOUSE, "'fixture',$,", "'fixture','Mason',");
    assert_eq!(diff(HOUSE, &married), ["~ fixture: FamilyName"]);
    let saved_later = married.replace("1735689600", "1738454400");
    assert_eq!(diff(HOUSE, saved_later), NONE);
    assert_eq!(diff(HOUSE, replaced(HOUSE, "'fixture'", "'ada'")), NONE);
}

#[test]
fn a_record_without_a_name_goes_by_what_it_joins() {
    let records = "#9000=IFCPERSONANDORGANIZATION(#9001,#20,$);
        #9001=IFCPERSON($,'Mason',$,$,$,$,$,$);
        #9002=IFCTELECOMADDRESS($,$,$,('110'),$,$,$,$,$);";
    assert_eq!(
        diff(HOUSE, with_records(HOUSE, records)),
        ["+ Mason, The Tenon authors", "+ unnamed"]
    );
}

#[test]
fn a_description_of_a_relationship_counts_if_it_was_edited_in_place() {
    let described = replaced(
        HOUSE,
        "of South wall',$,(#219),#220",
        "of South wall','Above ground',(#219),#220",
    );
    assert_eq!(
        notes(HOUSE, &described),
        [
            "The description of the IfcRelAssociatesMaterial of IfcWall \"South wall\" changed: none → \"Above ground\""
        ]
    );
    assert_eq!(
        notes(HOUSE, export_again(&described, 1, Renew::Relationships)),
        NONE
    );
}
