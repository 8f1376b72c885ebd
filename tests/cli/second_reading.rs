//! What identifies a document, the order of ports, and the labels of relationships.

use crate::common::{
    HOUSE, NONE, Sandbox, assert_same_model, diff, edited, merge_conflicts, merged, replaced,
    with_records,
};

fn with_document(start: &str) -> String {
    let record = format!("#9000=IFCDOCUMENTINFORMATION({start},$,$,$,$,$,$,$,$,$,$,$,$,$);");
    with_records(HOUSE, &record)
}

fn with_ports(order: &str) -> String {
    let ports = order.split(',').map(|id| {
        let name = &id[1..];
        format!("{id}=IFCDISTRIBUTIONPORT('0aaaaaaaaaaaaaaaaa{name}',$,'{name}',$,$,$,$,$,$,$);\n")
    });
    let nests = format!("#9000=IFCRELNESTS('0aaaaaaaaaaaaaaaaaaaaa',$,$,$,#219,({order}));");
    with_records(HOUSE, &(ports.collect::<String>() + &nests))
}

/// The change between two models, applied to the first, gives the second.
#[track_caller]
fn assert_applies(old: &str, new: &str) {
    let s = Sandbox::with_file("house.ifc", old);
    s.write("house.ifc", new);
    s.commit("Edit");
    s.ok("verify");
    assert_same_model(edited(old, &s.operations("HEAD").join("\n")), new);
}

#[test]
fn a_document_goes_by_its_identification() {
    let plans = with_document("'A01','Plans',$,$");
    let renamed = with_document("'A01','Floor plans','All storeys',$");
    assert_eq!(diff(&plans, &renamed), ["~ Floor plans: Description, Name"]);
    assert_applies(&plans, &renamed);
    let namesake = with_document("'A02','Plans',$,'b.pdf'");
    assert_eq!(
        diff(HOUSE, merged(HOUSE, &plans, &namesake)),
        ["+ Plans", "+ Plans"]
    );
    assert_eq!(merge_conflicts(HOUSE, &plans, &renamed), ["Plans: Name"]);
}

#[test]
fn documents_that_nobody_named_stay_apart() {
    let fire = with_document("'X','Unnamed',$,'fire.pdf'");
    let sound = with_document("'X','Unnamed','Acoustics',$");
    assert_eq!(
        diff(HOUSE, merged(HOUSE, &fire, &sound)),
        ["+ Unnamed", "+ Unnamed"]
    );
    assert_eq!(diff(HOUSE, merged(HOUSE, &fire, &fire)), ["+ Unnamed"]);
    assert_eq!(diff(&fire, &sound), ["~ Unnamed: Description, Location"]);
}

#[test]
fn ports_have_no_order() {
    let ports = with_ports("#9001,#9002,#9003");
    let turned = with_ports("#9003,#9002,#9001");
    assert_eq!(diff(&ports, &turned), NONE);
    let more = with_ports("#9002,#9004,#9001,#9003");
    assert_same_model(merged(&ports, &turned, &more), &more);
    assert_applies(&ports, &more);
    assert_applies(HOUSE, &ports);
    let [tasks, turned] = [ports, turned].map(|each| each.replace("DISTRIBUTIONPORT", "TASK"));
    assert_eq!(diff(tasks, turned), ["~ South wall: Nests"]);
}

#[test]
fn the_description_of_a_joint_counts_and_its_name_does_not() {
    let label = "'Joint of South wall and East wall',$";
    assert_eq!(diff(HOUSE, replaced(HOUSE, label, "'Corner',''")), NONE);
    let mitred = replaced(HOUSE, label, "$,'MITRE'");
    assert_eq!(
        diff(HOUSE, &mitred),
        ["~ East wall: IfcRelConnectsPathElements"]
    );
    assert_applies(HOUSE, &mitred);
    assert_applies(&mitred, HOUSE);
    let rated = edited(HOUSE, &crate::common::rate("East wall", "F90"));
    assert!(merged(HOUSE, &rated, &mitred).contains("'MITRE'"));
}

#[test]
fn a_change_may_still_name_a_document_by_its_name() {
    let plans = with_document("'A01','Plans',$,$");
    let change =
        r#"modfeature "Description", ["All storeys"], [<ifc:IfcDocumentInformation:Plans>];"#;
    assert_eq!(
        diff(&plans, edited(&plans, change)),
        ["~ Plans: Description"]
    );
}
