//! A side that converts its units merges with one that does not.

use crate::common::*;

/// The attributes of the house that are lengths, by class and place.
const LENGTHS: [(&str, &[usize]); 12] = [
    ("IFCCARTESIANPOINT", &[0]),
    ("IFCBUILDINGSTOREY", &[9]),
    ("IFCMATERIALLAYER", &[1]),
    ("IFCMATERIALLAYERSETUSAGE", &[3]),
    ("IFCCIRCLEPROFILEDEF", &[3]),
    ("IFCRECTANGLEPROFILEDEF", &[3, 4]),
    ("IFCEXTRUDEDAREASOLID", &[3]),
    ("IFCDOOR", &[8, 9]),
    ("IFCWINDOW", &[8, 9]),
    ("IFCQUANTITYLENGTH", &[3]),
    ("IFCCIRCLE", &[1]),
    ("IFCVECTOR", &[1]),
];

const MILLIMETRE: &str = "#900=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);";
const FOOT: &str = "#900=IFCCONVERSIONBASEDUNIT(#901,.LENGTHUNIT.,'foot',#902);
    #901=IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0);
    #902=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(0.3048),#13);";
const DEGREE: &str = "#910=IFCCONVERSIONBASEDUNIT(#911,.PLANEANGLEUNIT.,'degree',#912);
    #911=IFCDIMENSIONALEXPONENTS(0,0,0,0,0,0,0);
    #912=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.0174532925199433),#16);";

/// Multiplies the numbers in these attributes, and rounds them as an exporter would.
fn scaled(model: &str, attributes: &[(&str, &[usize])], factor: f64, decimals: usize) -> String {
    let mut text = String::new();
    for line in model.lines() {
        let row = attributes
            .iter()
            .find(|(class, _)| line.contains(&format!("={class}(")));
        let mut depth = 0;
        let mut place = 0;
        for piece in line.split_inclusive(['(', ',', ')']) {
            let (word, sign) = piece.split_at(piece.len() - 1);
            let is_wanted = row.is_some_and(|(_, places)| places.contains(&place));
            match word.parse::<f64>() {
                Ok(number) if is_wanted => text += &format!("{:.decimals$}{sign}", number * factor),
                _ => text += piece,
            }
            depth += i32::from(sign == "(") - i32::from(sign == ")");
            place += usize::from(sign == "," && depth == 1);
        }
        text += "\n";
    }
    text
}

/// It leaves the precision and the scale of the map alone, as some tools do.
fn converted(model: &str, unit: &str, factor: f64, decimals: usize) -> String {
    let model = with_records(&scaled(model, &LENGTHS, factor, decimals), unit);
    replaced(&model, "((#13,", "((#900,")
}

fn in_millimetres(model: &str) -> String {
    converted(model, MILLIMETRE, 1000.0, 6)
}

fn in_feet(model: &str, decimals: usize) -> String {
    converted(model, FOOT, 1.0 / 0.3048, decimals)
}

fn moved(model: &str, wall: &str, by: f64) -> String {
    edited(model, &format!("modtranslate {by:?}, 0.0, [<{wall}>];"))
}

/// Whichever side is ours, the merge gives `expected`.
#[track_caller]
fn assert_merges(origin: &str, one: &str, other: &str, expected: &str) {
    for result in [merged(origin, one, other), merged(origin, other, one)] {
        assert_same_model(result, expected);
    }
}

#[track_caller]
fn assert_merges_with(origin: &str, one: &str, other: &str, texts: &[&str]) {
    for result in [merged(origin, one, other), merged(origin, other, one)] {
        assert_mentions(&result, texts);
    }
}

fn with_extra(model: &str, value: &str, unit: &str) -> String {
    let record = format!("#850=IFCPROPERTYSINGLEVALUE('Extra',$,{value},{unit});");
    replaced(&with_records(model, &record), "#317)", "#317,#850)")
}

fn with_door_height(model: &str, height: &str) -> String {
    replaced(model, "#338,$,2.1,", &format!("#338,$,{height},"))
}

#[test]
fn the_edits_of_the_other_side_are_converted() {
    let thicker = replaced(HOUSE, "(#69,0.12,", "(#69,0.16,");
    let removal = edited(HOUSE, "remove [<Kitchen door>];");
    for edit in [moved(HOUSE, "North wall", 1.0), thicker, removal] {
        let expected = in_millimetres(&edit);
        assert_merges(HOUSE, &in_millimetres(HOUSE), &edit, &expected);
        let exported = export_again(&in_millimetres(HOUSE), 1, Renew::All);
        assert_merges(HOUSE, &exported, &edit, &expected);
    }
}

#[test]
fn the_records_of_the_converter_keep_their_bytes_and_links() {
    let ours = in_feet(HOUSE, 4);
    let theirs = replaced(HOUSE, "(#69,0.12,", "(#69,0.1524,");
    let expected = replaced(&ours, "(#69,0.3937,", "(#69,0.5,");
    assert_eq!(merged(HOUSE, &ours, &theirs), expected);
}

#[test]
fn typed_values_quantities_and_unused_definitions_are_converted() {
    let ours = scaled(&in_millimetres(HOUSE), &[("IFCQUANTITYAREA", &[3])], 1e6, 1);
    let ours = replaced(&ours, "$,.SQUARE_METRE.", ".MILLI.,.SQUARE_METRE.");
    let theirs = with_extra(HOUSE, "IFCPOSITIVELENGTHMEASURE(0.35)", "$");
    let theirs = replaced(&theirs, "$,60.16,", "$,61.5,");
    let theirs = with_records(&theirs, "#860=IFCCIRCLEPROFILEDEF(.AREA.,'Pile',$,0.45);");
    let texts = ["LENGTHMEASURE(350.)", "$,61500000.,", "'Pile',$,450.)"];
    assert_merges_with(HOUSE, &ours, &theirs, &texts);
}

#[test]
fn a_value_with_its_own_unit_is_not_converted() {
    let value =
        |model: &str, number| with_extra(model, &format!("IFCLENGTHMEASURE({number})"), "#13");
    let ours = in_millimetres(HOUSE);
    assert_merges(HOUSE, &ours, &value(HOUSE, "5."), &value(&ours, "5."));
    // Some tools convert it all the same.
    let [origin, theirs] = ["5.", "6."].map(|number| value(HOUSE, number));
    assert_merges(
        &origin,
        &value(&ours, "5000."),
        &theirs,
        &value(&ours, "6."),
    );
}

#[test]
fn a_new_value_keeps_its_unit_if_the_converter_edits_that_record() {
    let ours = scaled(HOUSE, &LENGTHS, 1000.0, 1);
    let ours = replaced(&ours, "$,.METRE.", ".MILLI.,.METRE.");
    let theirs = with_extra(HOUSE, "IFCLENGTHMEASURE(5.)", "#13");
    let expected = with_records(&ours, "#840=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);");
    let expected = with_extra(&expected, "IFCLENGTHMEASURE(5.)", "#840");
    assert_merges(HOUSE, &ours, &theirs, &expected);
}

#[test]
fn rounding_is_no_edit() {
    let theirs = edited(
        &with_door_height(HOUSE, "2.286"),
        "remove [<Kitchen door>];",
    );
    for decimals in [2, 3, 6] {
        assert_merges_with(HOUSE, &in_feet(HOUSE, decimals), &theirs, &["#338,$,7.5,"]);
    }
    // Only one record is rounded, and equal lengths elsewhere are not.
    let ours = replaced(&in_feet(HOUSE, 9), "#338,$,6.889763780,", "#338,$,6.89,");
    assert_merges_with(HOUSE, &ours, &theirs, &["#338,$,7.5,"]);
    // The origin has fewer digits than the converter.
    let origin = with_door_height(HOUSE, "2.133333");
    let ours = in_millimetres(&with_door_height(HOUSE, "2.133333333"));
    assert_merges_with(&origin, &ours, &theirs, &["#338,$,2286.,"]);
}

#[test]
fn a_millimetre_beside_a_conversion_is_an_edit() {
    let higher = with_door_height(HOUSE, "2.101");
    for ours in [in_millimetres(&higher), in_feet(&higher, 3)] {
        let theirs = with_door_height(HOUSE, "2.2");
        let found = merge_conflicts(HOUSE, &ours, &theirs);
        assert_eq!(found, ["Front door: OverallHeight"]);
    }
    assert_merges_with(HOUSE, &in_feet(HOUSE, 2), &higher, &["#338,$,6.893044"]);
}

#[test]
fn one_edit_that_both_made_in_their_units_is_no_conflict() {
    let higher = with_door_height(HOUSE, "2.25");
    let ours = in_feet(&higher, 4);
    assert_merges(HOUSE, &ours, &higher, &ours);
}

#[test]
fn where_both_convert_our_unit_counts() {
    let north = moved(HOUSE, "North wall", 1.0);
    let south = moved(HOUSE, "South wall", 0.3048);
    let expected = in_millimetres(&moved(&north, "South wall", 0.3048));
    let ours = in_millimetres(&north);
    assert_merges(HOUSE, &ours, &in_millimetres(&south), &expected);
    assert_same_model(merged(HOUSE, &ours, &in_feet(&south, 4)), &expected);
}

#[test]
fn two_new_units_conflict_unless_both_sides_converted() {
    let relabelled = replaced(&with_records(HOUSE, FOOT), "((#13,", "((#900,");
    for ours in [in_feet(HOUSE, 3), in_millimetres(HOUSE)] {
        assert_eq!(merge_conflicts(HOUSE, &ours, &relabelled), ["out.ifc"]);
        assert_eq!(merge_conflicts(HOUSE, &relabelled, &ours), ["out.ifc"]);
    }
    // The house has no angles, so nothing shows what the sides meant.
    let other = replaced(HOUSE, "$,.RADIAN.", ".MILLI.,.RADIAN.");
    let found = merge_conflicts(HOUSE, &in_degrees(HOUSE), &other);
    assert_eq!(found, ["out.ifc"]);
}

#[test]
fn the_map_of_ifc2x3_is_a_property_set() {
    let georeferenced = |model: &str, eastings: &str| {
        let records = format!(
            "#870=IFCPROPERTYSINGLEVALUE('Eastings',$,IFCLENGTHMEASURE({eastings}),$);
             #871=IFCPROPERTYSET('0000000000000000000871',#24,'ePSet_MapConversion',$,(#870));
             #872=IFCPROPERTYSINGLEVALUE('MapUnit',$,IFCLABEL('METRE'),$);
             #873=IFCPROPERTYSET('0000000000000000000873',#24,'ePSet_ProjectedCRS',$,(#872));
             #874=IFCRELDEFINESBYPROPERTIES('0000000000000000000874',#24,$,$,(#25),#871);
             #875=IFCRELDEFINESBYPROPERTIES('0000000000000000000875',#24,$,$,(#25),#873);"
        );
        let model = with_records(model, &records).replace("'IFC4'", "'IFC2X3'");
        let lines = model
            .lines()
            .filter(|line| !line.starts_with("#17=") && !line.starts_with("#18="));
        lines.map(|line| format!("{line}\n")).collect::<String>()
    };
    let origin = georeferenced(HOUSE, "500.");
    let theirs = georeferenced(HOUSE, "510.");
    assert_merges(
        &origin,
        &in_millimetres(&origin),
        &theirs,
        &in_millimetres(&theirs),
    );
}

/// The house with an arc and a piece of a line as the axis of a new wall.
fn with_curves(arc_end: &str, magnitude: &str, line_end: &str) -> String {
    let trimmed = |id, curve, end| {
        format!(
            "#{id}=IFCTRIMMEDCURVE(#{curve},(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE({end})),.T.,.PARAMETER.);"
        )
    };
    let records = format!(
        "#820=IFCCIRCLE(#7,2.);
         {}
         #822=IFCVECTOR(#1,{magnitude});
         #823=IFCLINE(#6,#822);
         {}
         #825=IFCSHAPEREPRESENTATION(#11,'Axis','Curve3D',(#821,#824));
         #826=IFCPRODUCTDEFINITIONSHAPE($,$,(#825));
         #827=IFCLOCALPLACEMENT($,#7);
         #828=IFCWALL('0000000000000000000828',#24,'Bow',$,$,#827,#826,$,$);",
        trimmed(821, 820, arc_end),
        trimmed(824, 823, line_end)
    );
    with_records(HOUSE, &records)
}

fn in_degrees(model: &str) -> String {
    replaced(&with_records(model, DEGREE), "#15,#16)", "#15,#910)")
}

#[test]
fn an_arc_is_trimmed_by_angles() {
    let origin = with_curves("1.5707963", "1.", "4.");
    let ours = in_degrees(&with_curves("90.", "1.", "4."));
    let theirs = with_curves("3.14159265358979", "1.", "5.");
    let expected = in_degrees(&with_curves("180.", "1.", "5."));
    assert_merges(&origin, &ours, &theirs, &expected);
    // A file that states no unit has radians.
    let [origin, theirs] = [origin, theirs].map(|model| replaced(&model, "#15,#16)", "#15)"));
    assert_merges(&origin, &ours, &theirs, &expected);
}

#[test]
fn a_line_is_converted_in_its_vector_or_its_trims_as_the_converter_did() {
    let origin = with_curves("1.", "1.", "4.");
    let theirs = with_curves("1.", "1.", "5.");
    let expected = in_millimetres(&theirs);
    assert_merges(&origin, &in_millimetres(&origin), &theirs, &expected);
    let by_trims = |end| in_millimetres(&with_curves("1.", "0.001", end));
    assert_merges(&origin, &by_trims("4000."), &theirs, &by_trims("5000."));
}

#[test]
fn new_parameters_that_cannot_be_converted_stop_the_merge() {
    let origin = with_curves("1.5707963", "1.", "4.");
    let ours = in_degrees(&with_curves("90.", "1.", "4."));
    let pipe = "#830=IFCCOMPOSITECURVESEGMENT(.DISCONTINUOUS.,.T.,#821);
        #831=IFCCOMPOSITECURVE((#830),.F.);
        #832=IFCSWEPTDISKSOLID(#831,0.01,$,0.,1.2);";
    let theirs = replaced(&with_records(&origin, pipe), ",#824))", ",#824,#832))");
    assert_eq!(merge_conflicts(&origin, &ours, &theirs), ["out.ifc"]);
}

#[test]
fn a_map_keeps_its_own_unit() {
    let theirs = replaced(HOUSE, "560000.,", "560010.,");
    let theirs = replaced(&theirs, "3,1.E-05,", "3,1.E-04,");
    let ours = in_millimetres(HOUSE);
    let with_scale = replaced(&ours, "180.,1.,0.,1.)", "180.,1.,0.,0.001)");
    let texts = ["560010.,5700000.,180.,1.,0.,0.001)", "3,0.1,"];
    assert_merges_with(HOUSE, &with_scale, &theirs, &texts);
    assert_merges_with(HOUSE, &ours, &theirs, &["560010.,5700000.,180.,1.,0.,1.)"]);

    let [origin, theirs] = [HOUSE, &theirs].map(|model| replaced(model, "$,#13);", "$,$);"));
    let map = [("IFCMAPCONVERSION", &[2, 3, 4][..])];
    let ours = scaled(&in_millimetres(&origin), &map, 1000.0, 1);
    assert_merges_with(&origin, &ours, &theirs, &["#17,560010000.,"]);
}

#[test]
fn a_conflict_is_shown_and_decided_in_the_new_unit() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.write("house.ifc", with_door_height(HOUSE, "2.2")),
        |s| s.write("house.ifc", in_millimetres(&with_door_height(HOUSE, "2.3"))),
    );
    assert_mentions(&s.finding("merge other"), &["2100", "2200", "2300"]);
    assert_mentions(&s.error("resolve --both"), &["length unit"]);
    s.ok("resolve 'house.ifc#Front door' --value 2250");
    s.ok("merge --continue");
    let expected = in_millimetres(&with_door_height(HOUSE, "2.25"));
    assert_same_model(s.read("house.ifc"), expected);
    s.ok("verify");
}

#[test]
fn a_conversion_makes_no_work_obsolete() {
    for converter in ["main", "other"] {
        let s = Sandbox::with_house();
        let work = |branch: &'static str| {
            move |s: &Sandbox| {
                if branch == converter {
                    return s.write("house.ifc", in_feet(HOUSE, 4));
                }
                s.write("house.ifc", moved(HOUSE, "North wall", 1.0));
                s.write("walls.calc", "loads");
                s.commit("Move");
                s.ok("bind walls.calc --to 'house.ifc#North wall'");
                s.ok("bind walls.calc --to 'house.ifc#South wall'");
            }
        };
        s.diverge(work("main"), work("other"));
        assert!(!s.ok("merge other").contains("obsolete"));
        s.ok("stale");
        s.ok("verify");
    }
}

#[test]
fn a_diff_lists_the_edits_beside_a_conversion_and_no_rounding() {
    let project = "~ Garden house: UnitsInContext";
    assert_eq!(diff(HOUSE, in_feet(HOUSE, 3)), [project]);
    let higher = in_feet(&with_door_height(HOUSE, "2.101"), 3);
    assert_eq!(
        diff(HOUSE, higher),
        ["~ Front door: OverallHeight", project]
    );
}

#[test]
fn picking_and_reverting_cross_a_conversion() {
    let s = Sandbox::with_house();
    let edit = moved(HOUSE, "North wall", 1.0);
    s.diverge(
        |s| s.write("house.ifc", in_millimetres(HOUSE)),
        |s| s.write("house.ifc", &edit),
    );
    let conversion = s.head();
    s.ok("cherry-pick other");
    assert_same_model(s.read("house.ifc"), in_millimetres(&edit));
    let refusal = s.error(&format!("revert {conversion} 'house.ifc#South wall'"));
    assert_mentions(&refusal, &["length unit"]);
    s.ok(&format!("revert {conversion}"));
    assert_same_model(s.read("house.ifc"), &edit);
    s.ok("verify");
}
