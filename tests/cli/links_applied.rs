//! Operations keep the links that their file has.

use crate::common::barn::{BARN, BEAM, SIDE_WALL, applied, billing_the_back, holders, unrelated};
use crate::common::{Sandbox, assert_mentions, assert_same_model, edited, replaced, with_records};

#[test]
fn operations_carry_new_links_and_cut_ones() {
    assert_eq!(
        holders(&applied(&billing_the_back()), "IFCQUANTITYAREA"),
        [2]
    );
    let mut vertices = holders(&applied(&with_records(BARN, BEAM)), "IFCVERTEXPOINT");
    vertices.sort();
    assert_eq!(vertices, [1, 2]);
    let cut = with_records(
        &replaced(BARN, "'Amounts',$,$,(#23)", "'Amounts',$,$,(#100)"),
        "#100=IFCQUANTITYVOLUME('NetVolume',$,$,6.5,$);",
    );
    let result = applied(&cut);
    assert_eq!(
        [holders(&result, "6.5"), holders(&result, "7.5")],
        [[1], [1]]
    );
}

#[test]
fn a_typed_quantity_reaches_the_bill() {
    let result = edited(BARN, r#"modfeature "Amounts.NetVolume", [6.5], [<Front>];"#);
    assert_eq!(holders(&result, "6.5"), [2]);
}

#[test]
fn an_applied_edit_of_layers_leaves_each_wall_its_usage() {
    let s = Sandbox::new();
    s.write("old.ifc", with_records(BARN, SIDE_WALL));
    s.write("new.ifc", s.read("old.ifc").replace("0.24", "0.36"));
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    s.ok("apply old.ifc change.poml -o out.ifc");
    assert_eq!(
        holders(&s.read("out.ifc"), "IFCMATERIALLAYERSETUSAGE"),
        [1, 1]
    );
    assert_eq!(holders(&s.read("out.ifc"), "IFCMATERIALLAYERSET("), [3]);
}

#[test]
fn a_new_holder_of_a_property_set_shares_it() {
    let new = with_records(&replaced(BARN, "(#20,#30)", "(#20,#30,#100)"), SIDE_WALL);
    assert_eq!(holders(&applied(&new), "IFCPROPERTYSET("), [1]);
    let on_the_type = replaced(BARN, "'Outer',$,$,$,", "'Outer',$,$,(#41),");
    assert_eq!(holders(&applied(&on_the_type), "IFCPROPERTYSET("), [2]);
    let fresh = with_records(
        BARN,
        "#100=IFCPROPERTYSINGLEVALUE('Coats',$,IFCINTEGER(2),$);
#101=IFCPROPERTYSET('0Work00000000000000000',$,'Work',$,(#100));
#102=IFCRELDEFINESBYPROPERTIES('0WorkLink0000000000000',$,$,$,(#20,#30),#101);",
    );
    let result = applied(&fresh);
    assert_eq!(holders(&result, "'Work'"), [1]);
    assert_same_model(result, fresh);
}

#[test]
fn a_copy_of_a_definition_stays_apart_and_keeps_its_step_id() {
    let copy = "#170=IFCMATERIALLAYER(#10,0.24,$,$,$,$,$);\n#171=IFCMATERIALLAYERSET((#170),'Clay wall',$);";
    let new = with_records(&with_records(BARN, &SIDE_WALL.replace("#12", "#171")), copy);
    let result = applied(&new);
    assert_eq!(holders(&result, "IFCMATERIALLAYERSET("), [2, 1]);
    assert_mentions(&result, &["#171=IFCMATERIALLAYERSET("]);
}

#[test]
fn a_link_gets_the_value_that_the_file_has_by_now() {
    let s = Sandbox::new();
    s.write("old.ifc", BARN);
    s.write("new.ifc", with_records(&billing_the_back(), SIDE_WALL));
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    s.write(
        "later.ifc",
        BARN.replace("12.5", "11.5").replace("0.24", "0.36"),
    );
    s.ok("apply later.ifc change.poml -o out.ifc");
    let result = s.read("out.ifc");
    assert_eq!(holders(&result, "IFCQUANTITYAREA"), [2]);
    assert_eq!(holders(&result, "IFCMATERIALLAYERSET("), [3]);
    assert_mentions(&result, &["11.5", "0.36"]);
}

#[test]
fn a_change_with_lengths_is_refused_in_another_unit() {
    let s = Sandbox::new();
    s.write("old.ifc", BARN);
    s.write("other.ifc", replaced(BARN, "$,.METRE.", ".MILLI.,.METRE."));
    s.write("new.ifc", replaced(BARN, "0.24", "0.36"));
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    assert_mentions(
        &s.error("apply other.ifc change.poml -o out.ifc"),
        &["length unit metres", "millimetres"],
    );
    s.write("new.ifc", unrelated());
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    s.ok("apply other.ifc change.poml -o out.ifc");
}

#[test]
fn a_change_names_what_it_leaves_out() {
    let s = Sandbox::new();
    s.write("old.ifc", BARN);
    s.write("new.ifc", replaced(BARN, "0.08,", "0.1,"));
    assert_mentions(
        &s.ok("diff-files old.ifc new.ifc --poml"),
        &["// Left out: IfcRectangleProfileDef \"Joist\" modified"],
    );
}
