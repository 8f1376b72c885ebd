//! Every unit of a project counts, in diffs and in merges.

use crate::common::*;

/// The house with one more unit, which is the record #800.
fn with_unit(records: &str) -> String {
    replaced(&with_records(HOUSE, records), "#15,#16)", "#15,#16,#800)")
}

fn with_property(model: &str, value: &str, unit: &str) -> String {
    let record = format!("#850=IFCPROPERTYSINGLEVALUE('Extra',$,{value},{unit});");
    replaced(
        &with_records(model, &record),
        "#316,#317)",
        "#316,#317,#850)",
    )
}

fn pound(kilograms: &str) -> String {
    format!(
        "#800=IFCCONVERSIONBASEDUNIT(#801,.MASSUNIT.,'pound',#802);
         #801=IFCDIMENSIONALEXPONENTS(0,1,0,0,0,0,0);
         #802=IFCMEASUREWITHUNIT(IFCMASSMEASURE({kilograms}),#803);
         #803=IFCSIUNIT(*,.MASSUNIT.,.KILO.,.GRAM.);"
    )
}

fn speed(prefix: &str) -> String {
    format!(
        "#800=IFCDERIVEDUNIT((#801,#802),.LINEARVELOCITYUNIT.,$);
         #801=IFCDERIVEDUNITELEMENT(#803,1);
         #802=IFCDERIVEDUNITELEMENT(#804,-1);
         #803=IFCSIUNIT(*,.LENGTHUNIT.,{prefix},.METRE.);
         #804=IFCSIUNIT(*,.TIMEUNIT.,$,.SECOND.);"
    )
}

const KILOGRAM: &str = "#800=IFCSIUNIT(*,.MASSUNIT.,.KILO.,.GRAM.);";
const EURO: &str = "#800=IFCMONETARYUNIT('EUR');";
const PROJECT: &str = "~ Garden house: UnitsInContext";
const WALL: &str = "~ Partition wall: Pset_WallCommon.Extra";

/// Two units of one kind, with the measure and the same amount in each where that is known.
type UnitPair = ([String; 2], &'static str, Option<[&'static str; 2]>);

fn unit_pairs() -> [UnitPair; 5] {
    let temperature =
        |name| format!("#800=IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.{name}.);");
    let time = |name| format!("#800=IFCCONTEXTDEPENDENTUNIT($,.TIMEUNIT.,'{name}');");
    [
        ([KILOGRAM.into(), pound("0.5")], "MASS", Some(["3.", "6."])),
        (
            [speed("$"), speed(".MILLI.")],
            "LINEARVELOCITY",
            Some(["3.", "3000."]),
        ),
        (
            ["DEGREE_CELSIUS", "KELVIN"].map(temperature),
            "THERMODYNAMICTEMPERATURE",
            Some(["20.", "293.15"]),
        ),
        (["shift", "week"].map(time), "TIME", None),
        ([EURO.into(), EURO.replace("EUR", "CHF")], "MONETARY", None),
    ]
}

#[test]
fn a_unit_that_changes_under_the_numbers_merges_unless_the_other_side_entered_such() {
    for (units, measure, _) in unit_pairs() {
        let model = |unit: &str, number: &str| {
            let value = format!("IFC{measure}MEASURE({number})");
            with_property(&with_unit(unit), &value, "$")
        };
        let origin = model(&units[0], "3.");
        let relabelled = model(&units[1], "3.");
        let entered = model(&units[0], "4.");
        assert_eq!(merge_conflicts(&origin, &entered, &relabelled), ["out.ifc"]);
        assert_eq!(merge_conflicts(&origin, &relabelled, &entered), ["out.ifc"]);
        let rated = |model| edited(model, &rate("North wall", "F90"));
        let expected = rated(&relabelled);
        assert_same_model(merged(&origin, &rated(&origin), &relabelled), &expected);
        assert_same_model(merged(&origin, &relabelled, &rated(&origin)), &expected);
    }
}

#[test]
fn any_unit_with_a_size_converts_the_edits_of_the_other_side() {
    for (units, measure, amounts) in unit_pairs() {
        let Some([before, after]) = amounts else {
            continue;
        };
        let value = |number| format!("IFC{measure}MEASURE({number})");
        let origin = with_property(&with_unit(&units[0]), &value(before), "$");
        let converted = with_property(&with_unit(&units[1]), &value(after), "$");
        let with_second = |model: &str, number| {
            let record = format!("#851=IFCPROPERTYSINGLEVALUE('More',$,{},$);", value(number));
            replaced(&with_records(model, &record), ",#850)", ",#850,#851)")
        };
        let result = merged(&origin, &with_second(&origin, before), &converted);
        assert_same_model(result, with_second(&converted, after));
    }
}

#[test]
fn numbers_that_stay_are_a_change_and_converted_ones_are_none() {
    for (units, measure, amounts) in unit_pairs() {
        let model = |unit: &str, number: &str| {
            with_property(
                &with_unit(unit),
                &format!("IFC{measure}MEASURE({number})"),
                "$",
            )
        };
        let [old, new] = &units;
        assert_eq!(diff(model(old, "3."), model(new, "3.")), [PROJECT, WALL]);
        if let Some([before, after]) = amounts {
            assert_eq!(diff(model(old, before), model(new, after)), [PROJECT]);
        }
    }
}

#[test]
fn a_value_with_its_own_unit_ignores_the_projects() {
    let model = |unit: &str| {
        let model = with_records(&with_unit(unit), "#840=IFCSIUNIT(*,.MASSUNIT.,$,.GRAM.);");
        with_property(&model, "IFCMASSMEASURE(3.)", "#840")
    };
    assert_eq!(diff(model(KILOGRAM), model(&pound("0.5"))), [PROJECT]);
}

#[test]
fn a_rounded_factor_is_the_same_unit() {
    let model = |factor| with_property(&with_unit(&pound(factor)), "IFCMASSMEASURE(3.)", "$");
    assert_eq!(diff(model("0.45359237"), model("0.4536")), [PROJECT]);
    let result = merged(&model("0.45359237"), &model("0.4536"), &model("0.45359"));
    assert_same_model(result, model("0.4536"));
}

#[test]
fn an_added_unit_merges_unless_the_other_side_entered_such_values() {
    let ours = with_unit(&pound("0.5"));
    let with_area = |model| with_property(model, "IFCAREAMEASURE(3.)", "$");
    assert_same_model(merged(HOUSE, &ours, &with_area(HOUSE)), with_area(&ours));
    let with_mass = with_property(HOUSE, "IFCMASSMEASURE(3.)", "$");
    assert_eq!(merge_conflicts(HOUSE, &ours, &with_mass), ["out.ifc"]);
    assert_eq!(merge_conflicts(HOUSE, &with_mass, &ours), ["out.ifc"]);
}

#[test]
fn sides_that_change_a_unit_must_both_convert_or_both_not() {
    let model = |unit: &str, mass| with_property(&with_unit(unit), mass, "$");
    let origin = model(KILOGRAM, "IFCMASSMEASURE(3.)");
    let kept = model(&pound("0.5"), "IFCMASSMEASURE(3.)");
    let converted = model(&pound("0.5"), "IFCMASSMEASURE(6.)");
    assert_eq!(merge_conflicts(&origin, &kept, &converted), ["out.ifc"]);
    let corrected = model(&pound("0.5"), "IFCMASSMEASURE(4.)");
    assert_same_model(merged(&origin, &kept, &corrected), &corrected);
}

#[test]
fn each_side_may_add_a_unit_of_another_kind() {
    let result = merged(HOUSE, &with_unit(KILOGRAM), &with_unit(EURO));
    let both = with_unit(&format!("{KILOGRAM}\n#801=IFCMONETARYUNIT('EUR');"));
    assert_same_model(result, replaced(&both, ",#800)", ",#800,#801)"));
}

#[test]
fn a_unit_that_changes_under_the_numbers_makes_bindings_obsolete() {
    let s = Sandbox::with_house();
    for (file, source) in [("slab.calc", "Ground slab"), ("wall.calc", "North wall")] {
        s.write(file, file);
        s.ok(&format!("bind {file} --to 'house.ifc#{source}'"));
    }
    s.commit("Bind");
    s.replace("house.ifc", "$,.SQUARE_METRE.", ".MILLI.,.SQUARE_METRE.");
    let words = "GrossArea not converted: the same numbers, now in square millimetres";
    assert_mentions(&s.ok("diff"), &["The area unit changed", words]);
    s.commit("Wrong unit");
    let stale = s.json_finding("stale");
    assert_eq!(column(&stale["obsolete"], "dependent"), ["slab.calc"]);
    s.ok("verify");
}

#[test]
fn an_added_unit_also_meets_values_that_nothing_uses_yet() {
    let ours = with_unit("#800=IFCSIUNIT(*,.FORCEUNIT.,.KILO.,.NEWTON.);");
    let theirs = with_records(
        HOUSE,
        "#800=IFCSTRUCTURALLOADSINGLEFORCE('Wind',5000.,$,$,$,$,$);",
    );
    assert_eq!(merge_conflicts(HOUSE, &ours, &theirs).len(), 1);
}
