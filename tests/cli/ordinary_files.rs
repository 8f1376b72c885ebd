//! Spellings that real exporters write. Each is the same model as the clean file, and merges.

use proptest::prelude::{Strategy, any};

use crate::common::*;

/// `odd` shows no change in a diff and is committed byte for byte. It merges in each role: as ours,
/// as theirs and as the origin.
#[track_caller]
fn assert_reads_as(clean: &str, odd: impl AsRef<[u8]>) {
    let odd = odd.as_ref();
    assert_eq!(diff(clean, odd), NONE);
    let ours = rate("North wall", "F90");
    let theirs = rename("South wall", "Street wall") + "remove [<Column 4>];";
    let expected = edited(clean, &(ours.clone() + &theirs));
    let s = Sandbox::with_file("odd.ifc", odd);
    assert!(s.run("cat HEAD:odd.ifc").stdout == odd);
    s.write("clean.ifc", edited(clean, &theirs));
    s.write("edited.ifc", odd);
    s.edit("edited.ifc", &ours);
    for sides in ["edited.ifc clean.ifc", "clean.ifc edited.ifc"] {
        s.ok(&format!("merge-file odd.ifc {sides} out.ifc"));
        assert_same_model(s.bytes("out.ifc"), &expected);
    }
}

/// For a file that has no usual spelling to compare with. Exporting it again changes nothing, and
/// the texts in `kept` survive a merge.
#[track_caller]
fn assert_survives(odd: &str, kept: &[&str]) {
    assert_reads_as(odd, odd.replace(";\n#", ";\n\n#"));
    let s = Sandbox::new();
    s.write("origin.ifc", HOUSE);
    s.write("ours.ifc", edited(HOUSE, &rename("Roof slab", "Roof")));
    s.write("theirs.ifc", odd);
    s.ok("merge-file origin.ifc ours.ifc theirs.ifc out.ifc");
    assert_mentions(&s.read("out.ifc"), kept);
    assert_eq!(diff(odd, s.read("out.ifc")), ["~ Roof: Name"]);
}

/// The house with a description on the south wall, spelled as given.
fn described(text: &str) -> String {
    replaced(HOUSE, "'South wall',$", &format!("'South wall','{text}'"))
}

#[test]
fn byte_order_mark() {
    assert_reads_as(HOUSE, format!("\u{feff}{HOUSE}"));
}

#[test]
fn utf16() {
    let text = format!("\u{feff}{}", described("Süd"));
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
        assert_reads_as(&described(r"S\X\FCd"), bytes);
    }
}

#[test]
fn crlf_is_read_and_kept() {
    let odd = HOUSE.replace('\n', "\r\n");
    assert_reads_as(HOUSE, &odd);
    let result = merged(
        HOUSE,
        &odd,
        &edited(HOUSE, "modtranslate 1.0, 0.0, [<Column 1>];"),
    );
    assert_eq!(result.matches('\n').count(), result.matches("\r\n").count());
}

#[test]
fn spaces_around_tokens() {
    assert_reads_as(
        HOUSE,
        HOUSE
            .replace("=IFC", "= IFC")
            .replace(",#", " ,\t#")
            .replace(");", " ) ;"),
    );
}

#[test]
fn lower_case_names() {
    let pieces = HOUSE.split('\'').enumerate();
    let pieces = pieces.map(|(i, piece)| {
        if i % 2 == 0 {
            piece.to_lowercase()
        } else {
            piece.to_owned()
        }
    });
    assert_reads_as(HOUSE, pieces.collect::<Vec<_>>().join("'"));
}

#[test]
fn records_over_several_lines_or_on_one() {
    assert_reads_as(HOUSE, HOUSE.replace(",#", ",\n#").replace("=IFC", "=\nIFC"));
    assert_reads_as(HOUSE, HOUSE.replace('\n', ""));
}

#[test]
fn comments_anywhere() {
    let odd = HOUSE
        .replace(",#24,", ",/* it's #1; ( */#24,")
        .replace("=IFCWALL(", "/**/=/**/IFCWALL/**/(");
    let odd = odd.replace("DATA;", "/* DATA; */DATA;\n/* #1=IFCWALL();\nENDSEC; */");
    assert_reads_as(HOUSE, format!("/* Exported */\n{odd}/* End */"));
    assert_survives(&described("/* kept */ ; )"), &["'/* kept */ ; )'"]);
}

#[test]
fn several_data_sections() {
    assert_reads_as(
        HOUSE,
        replaced(HOUSE, "#263=", "ENDSEC;\nDATA('second',('IFC4'));\n#263="),
    );
}

#[test]
fn complex_instances() {
    let unit = "#800=(IFCNAMEDUNIT(*,.MASSUNIT.)IFCSIUNIT(.KILO.,.GRAM.));";
    let odd = replaced(&with_records(HOUSE, unit), "#15,#16)", "#15,#16,#800)");
    assert_survives(
        &odd,
        &["(IFCNAMEDUNIT(*,.MASSUNIT.)IFCSIUNIT(.KILO.,.GRAM.))"],
    );
}

#[test]
fn schema_names_of_drafts() {
    let named = |name: &str| replaced(HOUSE, "'IFC4'", &format!("'{name}'"));
    assert_reads_as(&named("IFC4X3_ADD2"), named("IFC4X3_RC2"));
    assert_reads_as(HOUSE, named("ifc4"));
}

#[test]
fn unknown_classes() {
    let record = "#800=IFCSOLARSAIL('1111111111111111111111',#24,'Sail',$,$,$,$,$,4.5);";
    let odd = replaced(
        &with_records(HOUSE, record),
        "#651,#670),#37",
        "#651,#670,#800),#37",
    );
    assert_eq!(diff(HOUSE, &odd), ["+ Sail"]);
    assert_eq!(diff(&odd, replaced(&odd, "$,4.5)", "$,5.5)")).len(), 1);
    assert_survives(&odd, &["IFCSOLARSAIL('1111111111111111111111'", "4.5);"]);
}

#[test]
fn more_or_fewer_attributes_than_the_schema_has() {
    assert_reads_as(HOUSE, replaced(HOUSE, "#212,#218,$,$)", "#212,#218)"));
    assert_reads_as(HOUSE, replaced(HOUSE, "#212,#218,$,$)", "#212,#218,$,$,$)"));
    assert_survives(
        &replaced(HOUSE, "#212,#218,$,$)", "#212,#218,$,$,'extra')"),
        &["$,$,'extra')"],
    );
}

#[test]
fn unescaped_backslashes() {
    assert_reads_as(
        &described(r"C:\\Users\\a.ifc"),
        described(r"C:\Users\a.ifc"),
    );
    assert_reads_as(&described(r"C:\\Plans\\"), described(r"C:\Plans\"));
}

#[test]
fn an_apostrophe_in_an_escape() {
    assert_reads_as(&described("abc§def"), described(r"abc\S\'def"));
}

#[test]
fn one_text_in_many_spellings() {
    for (clean, odd) in [
        ("Süd", r"S\X\FCd"),
        ("Süd", r"S\X2\00FC\X0\d"),
        ("Süd", r"S\S\|d"),
        ("🏠", r"\X4\0001F3E0\X0\"),
        ("🏠", r"\X2\D83CDFE0\X0\"),
        ("Ą", r"\PB\\S\!"),
    ] {
        assert_reads_as(&described(clean), described(odd));
    }
    assert_eq!(
        diff(described("Süd"), described(r"S\X\F6d")),
        ["~ South wall: Description"]
    );
}

#[test]
fn raw_latin1() {
    let clean = described("Süd");
    assert_reads_as(&clean, clean.chars().map(|c| c as u8).collect::<Vec<_>>());
}

#[test]
fn one_number_in_many_spellings() {
    let odd = HOUSE
        .replace("1.E-05", "1.0000000000000001E-05")
        .replace("((0.,", "((-0.,");
    assert_reads_as(HOUSE, odd.replace(",2.8)", ",+28.0e-1)"));
}

#[test]
fn infinities_and_nan_as_c_runtimes_print_them() {
    let area = |number| replaced(HOUSE, "60.16", number);
    for (clean, odd) in [
        ("inf", "1.#INF"),
        ("-inf", "-1.#INF"),
        ("nan", "-1.#IND"),
        ("1.#QNAN", "-nan(ind)"),
    ] {
        assert_reads_as(&area(clean), area(odd));
    }
    assert_eq!(diff(HOUSE, area("nan")).len(), 1);
    assert_eq!(diff(area("inf"), area("-inf")).len(), 1);
    assert_survives(&area("1.#INF"), &[]);
}

#[test]
fn ids_beyond_32_bits() {
    assert_reads_as(HOUSE, HOUSE.replace('#', "#5000000000"));
}

#[test]
fn a_dangling_reference_is_not_captured_by_a_new_record() {
    let odd = replaced(
        HOUSE,
        "'East wall',$,$,#234,#240",
        "'East wall',$,$,#234,#730",
    );
    assert_reads_as(&odd, odd.replace("#730", "#9999"));
    let result = edited(&odd, r#"modfeature "Pset_New.Note", ["x"], [<West wall>];"#);
    assert_eq!(diff(&odd, result), ["~ West wall: Pset_New.Note"]);
}

/// Two columns with this GlobalId stay two, and each can be edited on its own side.
fn assert_told_apart(id: &str) {
    let odd = ["Column 2", "Column 3"]
        .iter()
        .fold(HOUSE.to_owned(), |model, name| {
            replaced(&model, global_id(HOUSE, name), id)
        });
    assert_reads_as(&odd, export_again(&odd, 1, Renew::Relationships));
    let ours = replaced(&odd, "((5.35,-1.95,0.))", "((6.,-1.95,0.))");
    let move_third = |model: &str| replaced(model, "((3.05,-0.25,0.))", "((2.,-0.25,0.))");
    assert_eq!(diff(&odd, &ours), ["~ Column 2: ObjectPlacement"]);
    let s = Sandbox::with_file("house.ifc", &odd);
    s.diverge(
        |s| s.write("house.ifc", &ours),
        |s| {
            s.write(
                "house.ifc",
                export_again(&move_third(&odd), 2, Renew::Relationships),
            )
        },
    );
    s.ok("merge other");
    assert_eq!(s.read("house.ifc").matches("=IFCCOLUMN(").count(), 4);
    assert_same_model(s.read("house.ifc"), move_third(&ours));
}

#[test]
fn empty_global_ids() {
    assert_told_apart("");
}

#[test]
fn duplicate_global_ids() {
    assert_told_apart(global_id(HOUSE, "Column 1"));
}

#[test]
fn two_property_sets_of_one_name() {
    let odd = with_records(
        HOUSE,
        "#800=IFCPROPERTYSINGLEVALUE('FireRating',$,IFCLABEL('REI 45'),$);
         #801=IFCPROPERTYSET('1111111111111111111111',#24,'Pset_WallCommon',$,(#800));
         #802=IFCRELDEFINESBYPROPERTIES('2222222222222222222222',#24,$,$,(#241),#801);",
    );
    Random::with_seed(1).check(3, any::<u64>().no_shrink(), |seed| {
        let exported = export_again(&odd, seed, Renew::Relationships);
        assert_eq!(diff(&odd, exported), NONE);
    });
    assert_eq!(diff(&odd, odd.replace("REI 45", "REI 60")).len(), 1);
    assert_survives(&odd, &["REI 45"]);
    let result = merged(HOUSE, &edited(HOUSE, &rename("Roof slab", "Roof")), &odd);
    let sets = |model: &str| model.matches("'Pset_WallCommon',").count();
    assert_eq!(sets(&result), sets(&odd));
}
