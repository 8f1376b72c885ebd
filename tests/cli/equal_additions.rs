//! What both sides added is one, also if its objects refer to each other.

use crate::common::*;

const ORIGIN: &str = "
    #1=IFCPROJECT(@,'Project',$,$,$,$,$,$)
    #2=IFCCARTESIANPOINT((0.,0.,0.))
    #3=IFCAXIS2PLACEMENT3D(#2,$,$)";

/// `~` stands for the first digits of the STEP ids, from which the GlobalIds derive.
const PIPE: &str = "
    #~0=IFCPIPESEGMENT(@,'Pipe',$,$,#~1,$,$,$)
    #~1=IFCLOCALPLACEMENT($,#3)
    #~2=IFCDISTRIBUTIONPORT(@,$,$,$,#~3,$,.SINK.,$,$)
    #~3=IFCLOCALPLACEMENT(#~1,#3)
    #~4=IFCDISTRIBUTIONPORT(@,$,$,$,#~5,$,.SOURCE.,$,$)
    #~5=IFCLOCALPLACEMENT(#~1,#3)
    #~6=IFCRELNESTS(@,$,$,#~0,(#~2,#~4))";

fn pipe(number: u32) -> String {
    PIPE.replace('~', &number.to_string())
}

/// Two pipes, the first of which feeds the second.
fn run(number: u32) -> String {
    let next = number + 1;
    let joint = format!("#{number}7=IFCRELCONNECTSPORTS(@,$,$,#{number}4,#{next}2,$)");
    [pipe(number), pipe(next).replace("'Pipe'", "'Next'"), joint].join("\n")
}

/// The pipes and the ports of the merge, which are the same both ways round.
fn counts(one: &str, other: &str) -> [usize; 2] {
    let model = |records| sketch("IFC4", &[ORIGIN, records]);
    let [first, second] = [(one, other), (other, one)].map(|(ours, theirs)| {
        let result = merged(&model(""), &model(ours), &model(theirs));
        assert_sound(&result);
        ["IFCPIPESEGMENT", "IFCDISTRIBUTIONPORT"].map(|class| result.matches(class).count())
    });
    assert_eq!(first, second);
    first
}

#[test]
fn equal_pipes_with_ports_become_one() {
    assert_eq!(counts(&pipe(1), &pipe(5)), [1, 2]);
    let alike = |number| pipe(number).replace(".SOURCE.", ".SINK.");
    assert_eq!(counts(&alike(1), &alike(5)), [1, 2]);
    assert_eq!(counts(&run(1), &run(5)), [2, 4]);
}

#[test]
fn pipes_that_differ_in_anything_stay_two() {
    let other_port = pipe(5).replace(".SOURCE.", ".SOURCEANDSINK.");
    assert_eq!(counts(&pipe(1), &other_port), [2, 4]);
    assert_eq!(counts(&pipe(1), &pipe(5).replace("Pipe", "Drain")), [2, 4]);
}

#[test]
fn equal_pipes_become_one_in_a_project() {
    let s = Sandbox::with_file("m.ifc", sketch("IFC4", &[ORIGIN]));
    let ours = sketch("IFC4", &[ORIGIN, &run(1)]);
    s.diverge(
        |s| s.write("m.ifc", &ours),
        |s| s.write("m.ifc", sketch("IFC4", &[ORIGIN, &run(5)])),
    );
    s.ok("merge other");
    assert_eq!(s.read("m.ifc"), ours);
}
