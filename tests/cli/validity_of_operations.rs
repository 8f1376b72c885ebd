//! `apply` and `run` write what they are told, and warn of each fault that it adds.

use crate::common::*;

const WALL: &str = "
    #1=IFCPROJECT(@,'Project',$,$,$,$,(#4),$)
    #2=IFCCARTESIANPOINT((0.,0.,0.))
    #3=IFCAXIS2PLACEMENT3D(#2,$,$)
    #4=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#3,$)
    #10=IFCWALL(@,'South',$,$,#11,#27,$,$)
    #11=IFCLOCALPLACEMENT($,#12)
    #12=IFCAXIS2PLACEMENT3D(#2,#13,#14)
    #13=IFCDIRECTION((0.,0.,1.))
    #14=IFCDIRECTION((1.,0.,0.))
    #20=IFCCARTESIANPOINTLIST2D(((1.,0.),(4.,0.),(4.,1.),(1.,1.)))
    #21=IFCINDEXEDPOLYCURVE(#20,(IFCLINEINDEX((1,2,3)),IFCLINEINDEX((3,4,1))),$)
    #22=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#21)
    #23=IFCDIRECTION((0.,0.,1.))
    #25=IFCEXTRUDEDAREASOLID(#22,#3,#23,3.)
    #26=IFCSHAPEREPRESENTATION(#4,'Body','SweptSolid',(#25))
    #27=IFCPRODUCTDEFINITIONSHAPE($,$,(#26))";

const UNEXPLAINED: &str = "#10=IFCWALL(@,'South',$,$,#11,#27,$,.USERDEFINED.)";

/// A folder with `old.ifc`, and the operations that lead from one state to the other.
fn with_change(before: &str, after: &str) -> Sandbox {
    let s = Sandbox::new();
    s.write("old.ifc", sketch("IFC4", &[WALL, before]));
    s.write("new.ifc", sketch("IFC4", &[WALL, before, after]));
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    s
}

fn warnings(before: &str, after: &str) -> Vec<String> {
    let s = with_change(before, after);
    let report = s.json("apply old.ifc change.poml -o out.ifc");
    assert_same_model(s.read("out.ifc"), s.read("new.ifc"));
    let messages = column(&report["warnings"], "message");
    messages.into_iter().map(str::to_owned).collect()
}

#[track_caller]
fn assert_warns(after: &str, words: &str) {
    let found = warnings("", after);
    assert_eq!(found.len(), 1, "{found:?}");
    assert_mentions(&found[0], &["South", words]);
}

#[test]
fn apply_and_run_warn_of_a_new_fault() {
    let s = with_change("", UNEXPLAINED);
    let text = s.ok("apply old.ifc change.poml -o out.ifc");
    assert_mentions(&text, &["warning: out.ifc:", "South", "USERDEFINED"]);
    s.write("copy.ifc", s.read("old.ifc"));
    let output = s.run("run change.poml --on copy.ifc");
    assert!(output.status.success());
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["warning:"]);
    let report = s.json("run change.poml --on old.ifc");
    assert_eq!(column(&report["warnings"], "kind"), ["invalid"]);
    assert_eq!(column(&report["warnings"][0]["objects"], "name"), ["South"]);
}

#[test]
fn an_old_fault_gets_no_warning() {
    let none: [&str; 0] = [];
    let described = UNEXPLAINED.replace("'South',$", "'South','Outer'");
    assert_eq!(warnings(UNEXPLAINED, &described), none);
    let flat = "#23=IFCDIRECTION((1.,0.,0.))";
    let higher = "#25=IFCEXTRUDEDAREASOLID(#22,#3,#23,4.)";
    assert_eq!(warnings(flat, higher), none);
}

#[test]
fn directions_and_segments_are_checked() {
    assert_warns("#14=IFCDIRECTION((0.,0.,-2.))", "two axes in one direction");
    assert_warns("#23=IFCDIRECTION((1.,1.,0.))", "within the plane");
    assert_warns(
        "#21=IFCINDEXEDPOLYCURVE(#20,(IFCLINEINDEX((1,2)),IFCLINEINDEX((3,4,1))),$)",
        "gap between two segments",
    );
    let revolved = "#24=IFCAXIS1PLACEMENT(#2,#23)
        #25=IFCREVOLVEDAREASOLID(#22,#3,#24,1.)";
    assert_warns(revolved, "AxisDirectionInXY");
    let sound = "#14=IFCDIRECTION((0.,1.,1.))
        #23=IFCDIRECTION((0.,1.,0.))
        #21=IFCINDEXEDPOLYCURVE(#20,(IFCLINEINDEX((1,2)),IFCLINEINDEX((2,3,4,1))),$)";
    assert_eq!(warnings("", &[revolved, sound].join("\n")), [""; 0]);
}
