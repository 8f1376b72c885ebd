//! Two edits that are each right, and together make an IFC file wrong. Every case runs with the
//! sides both ways round.

use crate::common::*;

const PROJECT: &str = "
    #1=IFCPROJECT(@,'Project',$,$,$,$,(#4),$)
    #2=IFCCARTESIANPOINT((0.,0.,0.))
    #3=IFCAXIS2PLACEMENT3D(#2,$,$)
    #4=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#3,$)";

const WALLS: &str = "
    #10=IFCWALL(@,'South',$,$,$,$,$,$)
    #11=IFCWALL(@,'East',$,$,$,$,$,$)
    #12=IFCWALL(@,'West',$,$,$,$,$,$)";

const HOLE: &str = "
    #10=IFCWALL(@,'South',$,$,$,$,$,$)
    #11=IFCOPENINGELEMENT(@,'Hole',$,$,$,$,$,$)
    #12=IFCRELVOIDSELEMENT(@,$,$,#10,#11)";

const TASKS: &str = "
    #10=IFCTASK(@,'Plaster',$,$,$,$,$,$,.F.,$,$,$)
    #11=IFCTASK(@,'Screed',$,$,$,$,$,$,.F.,$,$,$)
    #12=IFCTASK(@,'Paint',$,$,$,$,$,$,.F.,$,$,$)";

const PORTS: &str = "
    #10=IFCDISTRIBUTIONPORT(@,'Main',$,$,$,$,$,$,$)
    #11=IFCDISTRIBUTIONPORT(@,'Left',$,$,$,$,$,$,$)
    #12=IFCDISTRIBUTIONPORT(@,'Right',$,$,$,$,$,$,$)";

const BOX: &str = "
    #20=IFCBOUNDINGBOX(#2,1.,1.,1.)
    #21=IFCSHAPEREPRESENTATION(#4,'Box','BoundingBox',(#20))
    #22=IFCPRODUCTDEFINITIONSHAPE($,$,(#21))";

struct Case<'a> {
    schema: &'a str,
    origin: &'a str,
}

fn ifc4(origin: &str) -> Case<'_> {
    Case {
        schema: "IFC4",
        origin,
    }
}

impl Case<'_> {
    fn with(&self, edits: &[&str]) -> String {
        sketch(self.schema, &[&[PROJECT, self.origin], edits].concat())
    }

    /// There is one conflict, which has these words. Each decision gives that side's model.
    #[track_caller]
    fn stops(&self, one: &str, other: &str, words: &[&str]) {
        self.stops_and_keeps([one, other], ["", ""], words);
    }

    /// Each side makes a second edit, which stays whatever the decision is.
    #[track_caller]
    fn stops_and_keeps(&self, edits: [&str; 2], others: [&str; 2], words: &[&str]) {
        let s = Sandbox::new();
        s.write("origin", self.with(&[]));
        for (ours, theirs) in [(0, 1), (1, 0)] {
            let exported = self.with(&[edits[theirs], others[theirs]]);
            s.write("ours", self.with(&[edits[ours], others[ours]]));
            s.write("theirs", export_again(&exported, 7, Renew::Relationships));
            let expected = |side: usize| self.with(&[edits[side], others[0], others[1]]);
            let report = s.json_finding("merge-file origin ours theirs out");
            assert_eq!(conflicts(&report).len(), 1, "{report:#}");
            assert_mentions(&report["conflicts"].to_string().replace('\\', ""), words);
            assert_same_model(s.read("out"), expected(ours));
            for (flag, side) in [("--ours", ours), ("--theirs", theirs)] {
                s.ok(&format!("merge-file {flag} origin ours theirs out"));
                assert_sound(&s.read("out"));
                assert_same_model(s.read("out"), expected(side));
            }
        }
    }

    #[track_caller]
    fn merges(&self, one: &str, other: &str) {
        let origin = self.with(&[]);
        for (ours, theirs) in [(one, other), (other, one)] {
            let theirs = export_again(&self.with(&[theirs]), 7, Renew::Relationships);
            let result = merged(&origin, &self.with(&[ours]), &theirs);
            assert_same_model(result, self.with(&[one, other]));
        }
    }
}

fn sequence(id: u32, first: u32, second: u32) -> String {
    format!("#{id}=IFCRELSEQUENCE(@,$,$,#{first},#{second},$,.FINISH_START.,$)")
}

fn joint(id: u32, from: u32, to: u32) -> String {
    format!("#{id}=IFCRELCONNECTSPATHELEMENTS(@,$,$,$,#{from},#{to},(),(),.ATSTART.,.ATEND.)")
}

fn connection(id: u32, from: u32, to: u32) -> String {
    format!("#{id}=IFCRELCONNECTSPORTS(@,$,$,#{from},#{to},$)")
}

#[test]
fn an_opening_is_filled_once_and_the_other_door_goes_with_its_parts() {
    for schema in ["IFC4", "IFC4X3_ADD2"] {
        let origin = HOLE;
        Case { schema, origin }.stops(
            "#30=IFCDOOR(@,'Oak',$,$,$,$,$,$,$,$,$,$)
             #31=IFCRELFILLSELEMENT(@,$,$,#11,#30)
             #32=IFCMEMBER(@,'Frame',$,$,$,$,$,$)
             #33=IFCRELAGGREGATES(@,$,$,#30,(#32))
             #34=IFCDISTRIBUTIONPORT(@,'Lock',$,$,$,$,$,$,$)
             #35=IFCRELNESTS(@,$,$,#30,(#34))",
            "#40=IFCDOOR(@,'Steel',$,$,$,$,$,$,$,$,$,$)
             #41=IFCRELFILLSELEMENT(@,$,$,#11,#40)",
            &[
                r#""kind":"invalid""#,
                r#"IfcOpeningElement "Hole" would be filled twice"#,
                r#"added IfcDoor "Oak""#,
                r#"added IfcDoor "Steel""#,
            ],
        );
    }
}

#[test]
fn a_port_has_one_partner_in_whichever_role() {
    let words = ["Main", "connected to two ports"];
    ifc4(PORTS).stops(&connection(30, 11, 10), &connection(40, 10, 12), &words);
    ifc4(PORTS).stops(&connection(30, 10, 11), &connection(40, 10, 12), &words);
    let back = connection(40, 11, 10);
    ifc4(PORTS).stops(&connection(30, 10, 11), &back, &["twice"]);
}

#[test]
fn a_corner_is_joined_once_and_other_joints_stay() {
    ifc4(WALLS).stops_and_keeps(
        [&joint(30, 10, 11), &joint(40, 11, 10)],
        [&joint(31, 12, 11), &joint(41, 12, 10)],
        &["joined to one partner twice"],
    );
}

#[test]
fn tasks_do_not_wait_for_each_other() {
    let words = [r#""kind":"cycle""#, "Plaster", "Screed", "wait for each"];
    ifc4(TASKS).stops_and_keeps(
        [&sequence(30, 10, 11), &sequence(40, 11, 10)],
        [&sequence(31, 12, 11), ""],
        &words,
    );
    let chain = [TASKS, &sequence(20, 11, 12)].join("\n");
    ifc4(&chain).stops(&sequence(30, 10, 11), &sequence(40, 12, 10), &words);
    ifc4(&chain).merges(&sequence(30, 10, 11), &sequence(40, 10, 12));
}

#[test]
fn a_task_does_not_wait_for_its_own_parent() {
    let nested = [TASKS, "#20=IFCRELNESTS(@,$,$,#12,(#11))"].join("\n");
    let moved = "#20\n#30=IFCRELNESTS(@,$,$,#10,(#11))";
    ifc4(&nested).stops(moved, &sequence(40, 10, 11), &["wait for each other"]);
    ifc4(&nested).merges(moved, &sequence(40, 10, 12));
}

#[test]
fn a_task_is_nested_in_one_parent() {
    ifc4(TASKS).stops(
        "#30=IFCRELNESTS(@,$,$,#10,(#12))",
        "#40=IFCRELNESTS(@,$,$,#11,(#12))",
        &["Paint", "at most 1"],
    );
}

#[test]
fn a_cycle_may_mix_relationships() {
    ifc4(WALLS).stops(
        "#30=IFCRELAGGREGATES(@,$,$,#10,(#11))",
        "#40=IFCRELNESTS(@,$,$,#11,(#10))",
        &["South", "East", "part of each other"],
    );
}

#[test]
fn what_loses_its_new_whole_goes_back_to_its_old_one() {
    let held =
        |members: &str| format!("#20=IFCRELCONTAINEDINSPATIALSTRUCTURE(@,$,$,{members},#13)");
    let storey = "#13=IFCBUILDINGSTOREY(@,'Ground',$,$,$,$,$,$,$)";
    ifc4(&[WALLS, storey, &held("(#10,#11)")].join("\n")).stops(
        &(held("(#10)") + "\n#30=IFCRELAGGREGATES(@,$,$,#10,(#11))"),
        &(held("(#11)") + "\n#40=IFCRELAGGREGATES(@,$,$,#11,(#10))"),
        &["cycle"],
    );
    ifc4(&[TASKS, "#20=IFCRELNESTS(@,$,$,#12,(#10,#11))"].join("\n")).stops(
        "#20=IFCRELNESTS(@,$,$,#12,(#10))\n#30=IFCRELNESTS(@,$,$,#10,(#11))",
        "#20=IFCRELNESTS(@,$,$,#12,(#11))\n#40=IFCRELNESTS(@,$,$,#11,(#10))",
        &["part of each other"],
    );
}

#[test]
fn a_grid_is_not_placed_on_a_column_that_stands_on_it() {
    let grid = "
        #10=IFCCARTESIANPOINT((0.,0.))
        #11=IFCCARTESIANPOINT((0.,9.))
        #12=IFCCARTESIANPOINT((9.,0.))
        #13=IFCPOLYLINE((#10,#11))
        #14=IFCPOLYLINE((#10,#12))
        #15=IFCGRIDAXIS('A',#13,.T.)
        #16=IFCGRIDAXIS('1',#14,.T.)
        #17=IFCLOCALPLACEMENT($,#3)
        #18=IFCGRID(@,'Grid',$,$,#17,$,(#15),(#16),$,$)
        #19=IFCLOCALPLACEMENT($,#3)
        #20=IFCCOLUMN(@,'Post',$,$,#19,$,$,$)";
    ifc4(grid).stops(
        "#17=IFCLOCALPLACEMENT(#19,#3)",
        "#19=IFCGRIDPLACEMENT(#40,$)\n#40=IFCVIRTUALGRIDINTERSECTION((#15,#16),(0.,0.))",
        &["Grid", "Post", "placed relative to each other"],
    );
}

#[test]
fn groups_and_documents_do_not_contain_each_other() {
    ifc4("#10=IFCGROUP(@,'Wet',$,$)\n#11=IFCGROUP(@,'Warm',$,$)").stops(
        "#30=IFCRELASSIGNSTOGROUP(@,$,$,(#10),$,#11)",
        "#40=IFCRELASSIGNSTOGROUP(@,$,$,(#11),$,#10)",
        &["Wet", "Warm", "part of each other"],
    );
    let documents = "
        #10=IFCDOCUMENTINFORMATION('A','Plans',$,$,$,$,$,$,$,$,$,$,$,$,$,$,$)
        #11=IFCDOCUMENTINFORMATION('B','Sheets',$,$,$,$,$,$,$,$,$,$,$,$,$,$,$)";
    ifc4(documents).stops(
        "#30=IFCDOCUMENTINFORMATIONRELATIONSHIP($,$,#10,(#11),$)",
        "#40=IFCDOCUMENTINFORMATIONRELATIONSHIP($,$,#11,(#10),$)",
        &["Plans", "Sheets", "belong to each other"],
    );
}

#[test]
fn a_class_suits_its_type_in_every_schema() {
    for (schema, end) in [("IFC2X3", ""), ("IFC4", ",$"), ("IFC4X3_ADD2", ",$")] {
        let origin = &format!(
            "#10=IFCWALL(@,'Panel',$,$,$,$,${end})
             #11=IFCWALLTYPE(@,'Stud',$,$,$,$,$,$,.STANDARD.)"
        );
        Case { schema, origin }.stops(
            &format!("#10=IFCPLATE(@,'Panel',$,$,$,$,${end})"),
            "#40=IFCRELDEFINESBYTYPE(@,$,$,(#10),#11)",
            &["meant for another class", "IfcPlate", "Stud"],
        );
    }
}

#[test]
fn a_type_with_a_new_class_does_not_suit_a_new_occurrence() {
    let origin = [WALLS, "#13=IFCWALLTYPE(@,'Stud',$,$,$,$,$,$,.STANDARD.)"].join("\n");
    ifc4(&origin).stops_and_keeps(
        [
            "#13=IFCPLATETYPE(@,'Stud',$,$,$,$,$,$,.SHEET.)",
            "#40=IFCRELDEFINESBYTYPE(@,$,$,(#10,#11),#13)",
        ],
        ["#10=IFCWALL(@,'South','Outer',$,$,$,$,$)", ""],
        &["meant for another class"],
    );
}

#[test]
fn a_user_defined_kind_keeps_its_text() {
    ifc4("#10=IFCWALL(@,'South',$,'Gabion',$,$,$,$)").stops(
        "#10=IFCWALL(@,'South',$,'Gabion',$,$,$,.USERDEFINED.)",
        "#10=IFCWALL(@,'South',$,$,$,$,$,$)",
        &["USERDEFINED", "ObjectType", "PredefinedType"],
    );
}

#[test]
fn a_shape_keeps_its_placement() {
    ifc4("#9=IFCLOCALPLACEMENT($,#3)\n#10=IFCWALL(@,'South',$,$,#9,$,$,$)").stops(
        &[BOX, "#10=IFCWALL(@,'South',$,$,#9,#22,$,$)"].join("\n"),
        "#9\n#10=IFCWALL(@,'South',$,$,$,$,$,$)",
        &["a shape but no placement"],
    );
}

#[test]
fn a_relationship_admits_only_some_classes() {
    let origin = [WALLS, "#13=IFCBUILDINGSTOREY(@,'Ground',$,$,$,$,$,$,$)"].join("\n");
    ifc4(&origin).stops(
        "#10=IFCANNOTATION(@,'South',$,$,$,$)",
        &joint(40, 10, 11),
        &["wrong class", "RelatingElement"],
    );
    ifc4(&origin).stops_and_keeps(
        [
            "#10=IFCSPACE(@,'South',$,$,$,$,$,$,$,$)
             #30=IFCRELAGGREGATES(@,$,$,#13,(#10))",
            "#40=IFCRELCONTAINEDINSPATIALSTRUCTURE(@,$,$,(#10),#13)",
        ],
        ["", "#41=IFCRELCONTAINEDINSPATIALSTRUCTURE(@,$,$,(#11),#13)"],
        &["South", "WR31"],
    );
}

#[test]
fn one_of_two_attributes_must_stay() {
    let actor = |names: &str| format!("#9=IFCPERSON($,{names},$,$,$,$,$)");
    let origin = [&actor("'Mason','Ada'"), "#10=IFCACTOR(@,'Client',$,$,#9)"].join("\n");
    let origin = sketch("IFC4", &[PROJECT, &origin]);
    let one = replaced(&origin, "'Mason'", "$");
    let other = replaced(&origin, "'Ada'", "$");
    assert_eq!(merge_conflicts(&origin, &one, &other).len(), 1);
}

#[test]
fn a_file_has_one_project() {
    let origin = sketch("IFC4", &[WALLS]);
    let with = |project: &str| sketch("IFC4", &[WALLS, project]);
    let one = with("#30=IFCPROJECT(@,'House',$,$,$,$,$,$)");
    let other = with("#40=IFCPROJECT(@,'Barn',$,$,$,$,$,$)");
    assert_eq!(merge_conflicts(&origin, &one, &other), ["House"]);
}

#[test]
fn a_fault_that_a_side_has_stops_nothing() {
    let described = "#10=IFCWALL(@,'South','Outer',$,$,$,$,$)";
    ifc4(HOLE).merges(
        "#30=IFCDOOR(@,'Left leaf',$,$,$,$,$,$,$,$,$,$)
         #31=IFCRELFILLSELEMENT(@,$,$,#11,#30)
         #32=IFCDOOR(@,'Right leaf',$,$,$,$,$,$,$,$,$,$)
         #33=IFCRELFILLSELEMENT(@,$,$,#11,#32)",
        described,
    );
    let cycle = [sequence(30, 10, 11), sequence(31, 11, 10)].join("\n");
    ifc4(TASKS).merges(&cycle, &sequence(40, 11, 12));
    let odd_shape = [BOX, "#10=IFCWALL(@,'South',$,$,$,#22,$,.USERDEFINED.)"].join("\n");
    let odd_shape = odd_shape.replace("'BoundingBox'", "'Brep'");
    ifc4(&odd_shape).merges(
        "#20=IFCBOUNDINGBOX(#2,2.,1.,1.)",
        "#10=IFCPLATE(@,'South',$,$,$,#22,$,.USERDEFINED.)",
    );
}

fn leaf(id: u32, name: &str) -> String {
    let filling = id + 1;
    format!(
        "#{id}=IFCDOOR(@,'{name}',$,$,$,$,$,$,$,$,$,$)
         #{filling}=IFCRELFILLSELEMENT(@,$,$,#11,#{id})\n"
    )
}

#[test]
fn an_old_breach_hides_no_further_one() {
    let leaves = leaf(30, "Left") + &leaf(32, "Right");
    ifc4(HOLE).stops(&leaves, &leaf(40, "Steel"), &["filled twice"]);

    let twice_nested = format!(
        "{TASKS}
         #13=IFCTASK(@,'Tile',$,$,$,$,$,$,.F.,$,$,$)
         #14=IFCTASK(@,'Clean',$,$,$,$,$,$,.F.,$,$,$)
         #20=IFCRELNESTS(@,$,$,#11,(#10))
         #21=IFCRELNESTS(@,$,$,#12,(#10))"
    );
    ifc4(&twice_nested).stops(
        "#21\n#30=IFCRELNESTS(@,$,$,#13,(#10))",
        "#21\n#40=IFCRELNESTS(@,$,$,#14,(#10))",
        &["Plaster", "be in 3"],
    );
}

#[test]
fn breaches_that_each_side_adds_itself_stop_nothing() {
    let filled = [HOLE, &leaf(20, "Left"), &leaf(22, "Right")].join("\n");
    ifc4(&filled).merges(&leaf(30, "Oak"), &leaf(40, "Steel"));
}
