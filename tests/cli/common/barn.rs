//! A small model whose objects share records, and edits of it.

use super::{Renew, Sandbox, export_again, merged, replaced, with_records};

pub const BARN: &str = include_str!("../../../fixtures/schemas/linked.ifc");

pub const SIDE_WALL: &str = "#100=IFCWALL('0Side00000000000000000',$,'Side',$,$,$,$,$,$);
#101=IFCMATERIALLAYERSETUSAGE(#12,.AXIS2.,.POSITIVE.,0.,$);
#102=IFCRELASSOCIATESMATERIAL('0SideLayers00000000000',$,$,$,(#100),#101);";

pub const BEAM: &str = "#100=IFCVERTEXPOINT(#1);
#101=IFCEDGE(#100,#61);
#102=IFCTOPOLOGYREPRESENTATION(#3,'Reference','Edge',(#101));
#103=IFCPRODUCTDEFINITIONSHAPE($,$,(#102));
#104=IFCLOCALPLACEMENT($,#2);
#105=IFCDIRECTION((0.,0.,1.));
#106=IFCSTRUCTURALCURVEMEMBER('0Beam00000000000000000',$,'Beam',$,$,#104,#103,.CABLE.,#105);";

pub fn unrelated() -> String {
    replaced(BARN, "'Barn'", "'Old barn'")
}

pub fn billing_the_back() -> String {
    replaced(BARN, "'Plaster',$,$,$,$,$,$", "'Plaster',$,$,$,$,$,(#31)")
}

pub fn without_the_area() -> String {
    let area = "#31=IFCQUANTITYAREA('NetSideArea',$,$,12.5,$);\n";
    replaced(&replaced(BARN, "(#31,#32)", "(#32)"), area, "")
}

/// For each record that has this text, how many references lead to it.
pub fn holders(model: &str, text: &str) -> Vec<usize> {
    let references = |line: &str| {
        let (id, _) = line.split_once('=').unwrap();
        let count = |end: &str| model.matches(&format!("{id}{end}")).count();
        count(",") + count(")")
    };
    let records = model.lines().filter(|line| line.contains(text));
    records.map(references).collect()
}

/// The merges both ways round, with each side as it was saved and as an export.
pub fn all_merges(one: &str, other: &str) -> Vec<String> {
    let forms = |side: &str, seed| {
        [
            side.to_owned(),
            export_again(side, seed, Renew::Relationships),
        ]
    };
    let mut results = Vec::new();
    for one in forms(one, 1) {
        for other in forms(other, 2) {
            results.push(merged(BARN, &one, &other));
            results.push(merged(BARN, &other, &one));
        }
    }
    results
}

/// What `apply` makes of the origin with the POML that leads to `new`.
pub fn applied(new: &str) -> String {
    let s = Sandbox::new();
    s.write("old.ifc", BARN);
    s.write("new.ifc", new);
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    s.ok("apply old.ifc change.poml -o out.ifc");
    s.read("out.ifc")
}

pub fn diverged(ours: &str, theirs: &str) -> Sandbox {
    let s = Sandbox::with_file("barn.ifc", BARN);
    s.diverge(
        |s| s.write("barn.ifc", ours),
        |s| s.write("barn.ifc", theirs),
    );
    s
}

/// A new wall whose volume is in the bill.
pub fn with_a_billed_wall() -> String {
    with_records(
        &replaced(BARN, "$,$,(#23));\n#51", "$,$,(#23,#111));\n#51"),
        "#110=IFCWALL('0Gable0000000000000000',$,'Gable',$,$,$,$,$,$);
#111=IFCQUANTITYVOLUME('NetVolume',$,$,3.25,$);
#112=IFCELEMENTQUANTITY('0GableAmounts000000000',$,'Amounts',$,$,(#111));
#113=IFCRELDEFINESBYPROPERTIES('0GableAmountsLink00000',$,$,$,(#110),#112);",
    )
}
