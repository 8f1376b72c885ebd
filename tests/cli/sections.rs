//! Rare syntax: numbers that are none, and the ANCHOR, REFERENCE and SIGNATURE sections.

use crate::common::{
    HOUSE, NONE, Sandbox, assert_mentions, diff, edited, rate, rename, replaced, with_records,
};

const SECTIONS: &str = "ANCHOR;
<south;wall>=#219{kind:'it''s; a wall'};
<spare>=#9000;
ENDSEC;
REFERENCE;
#9500=<http://example.org/a;b/*.ifc#it's>;
@9501=<values.ifc#height>;
ENDSEC;
";
const SIGNATURE: &str = "SIGNATURE\nMIIG/w+ENDSECab==\nENDSEC;\n";

fn linked_house() -> String {
    let house = with_records(
        HOUSE,
        "#9000=IFCBUILDINGSTOREY('0aaaaaaaaaaaaaaaaaaaaa',$,'Loft',$,$,#9500,$,$,$,@9501);",
    );
    replaced(&house, "DATA;", &format!("{SECTIONS}DATA;"))
}

#[test]
fn numbers_that_are_none_are_read_as_runtimes_print_them() {
    let with = |number: &str| replaced(HOUSE, ".ELEMENT.,3.)", &format!(".ELEMENT.,{number})"));
    for number in [
        "-nan(ind).",
        "nan(snan).0",
        "-nan.",
        "NaN(0x8).E0",
        "-1.#IND.",
        "1.#QNAN",
    ] {
        assert_eq!(diff(with("nan"), with(number)), NONE, "{number}");
    }
    assert_eq!(
        diff(HOUSE, with("-nan(ind).")),
        ["~ Upper floor: Elevation"]
    );
}

#[test]
fn an_address_in_another_file_is_a_value() {
    let house = linked_house();
    assert_eq!(diff(&house, house.replace("9500", "9600")), NONE);
    let higher = replaced(&house, "#height", "#top");
    assert_eq!(diff(&house, higher), ["~ Loft: Elevation"]);
    let moved = replaced(&house, "a;b", "c");
    assert_eq!(diff(&house, moved), ["~ Loft: ObjectPlacement"]);
}

#[test]
fn a_patch_keeps_the_sections_and_drops_the_signature() {
    let signed = linked_house() + SIGNATURE + SIGNATURE;
    let renamed = edited(&signed, &rename("Loft", "Attic"));
    assert_eq!(renamed, replaced(&linked_house(), "Loft", "Attic"));
    assert_mentions(&edited(&signed, "remove [<Loft>];"), &["<spare>=$;"]);

    let s = Sandbox::with_file("house.ifc", &signed);
    s.write("house.ifc", linked_house());
    assert_mentions(&s.ok("diff"), &["The signature was removed"]);
}

#[test]
fn a_merge_keeps_the_sections_or_stops() {
    let s = Sandbox::with_file("house.ifc", linked_house());
    s.diverge(
        |s| s.edit("house.ifc", &rate("South wall", "F90")),
        |s| s.edit("house.ifc", &rename("Loft", "Attic")),
    );
    s.ok("merge other");
    assert_mentions(
        &s.read("house.ifc"),
        &[SECTIONS, "'Attic',$,$,#9500,$,$,$,@9501", "F90"],
    );

    let s = Sandbox::with_file("house.ifc", linked_house());
    s.diverge(
        |s| s.edit("house.ifc", &rate("South wall", "F90")),
        |s| s.replace("house.ifc", "<spare>", "<loft>"),
    );
    assert_mentions(&s.finding("merge other"), &["ANCHOR"]);
}

#[test]
fn a_broken_section_is_refused_with_its_line() {
    let s = Sandbox::new();
    s.write(
        "a.ifc",
        replaced(&linked_house(), "@9501=<values.ifc#height>", "@9501"),
    );
    assert_mentions(&s.error("diff-files a.ifc a.ifc"), &["line 13", "expected"]);
}

#[test]
fn a_merge_warns_that_the_signature_is_gone() {
    for (ours, theirs) in [(SIGNATURE, ""), ("", SIGNATURE), ("", "")] {
        let s = Sandbox::with_house();
        s.diverge(
            |s| {
                s.write(
                    "house.ifc",
                    edited(HOUSE, &rate("South wall", "F90")) + ours,
                )
            },
            |s| {
                s.write(
                    "house.ifc",
                    edited(HOUSE, &rate("North wall", "F90")) + theirs,
                )
            },
        );
        let is_warned = s.ok("merge other").contains("the signature was removed");
        assert_eq!(is_warned, ours != theirs);
    }
}

#[test]
fn apply_warns_that_the_signature_is_gone() {
    let s = Sandbox::with_file("house.ifc", HOUSE.to_owned() + SIGNATURE);
    s.write("change.poml", s.poids(&rate("South wall", "F90")));
    let output = s.ok("apply house.ifc change.poml -o out.ifc");
    assert_mentions(&output, &["warning", "the signature was removed"]);
}
