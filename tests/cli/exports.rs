//! Models that were exported again rather than edited in place, zipped ones among them.

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::common::*;

#[test]
fn exporting_again_changes_no_object() {
    for renew in [Renew::Relationships, Renew::All] {
        assert_eq!(diff(HOUSE, export_again(HOUSE, 1, renew)), NONE);
    }
}

#[test]
fn their_addition_uses_our_contexts_types_and_materials() {
    let theirs = with_records(
        HOUSE,
        "#800=IFCMAPPEDITEM(#104,#12);
         #801=IFCSHAPEREPRESENTATION(#10,'Body','MappedRepresentation',(#800));
         #802=IFCPRODUCTDEFINITIONSHAPE($,$,(#801));
         #803=IFCLOCALPLACEMENT(#36,#7);
         #804=IFCCOLUMN('1111111111111111111111',#24,'Column 5',$,$,#803,#802,$,$);
         #805=IFCSTYLEDITEM(#800,(#87),$);",
    )
    .replace("#622,#629", "#622,#629,#804")
    .replace("(#105),#62", "(#105,#804),#62");
    for renew in [Renew::Relationships, Renew::All] {
        let ours = export_again(&edited(HOUSE, &rate("North wall", "F90")), 1, renew);
        let result = merged(HOUSE, &ours, &export_again(&theirs, 2, renew));
        assert_same_model(&result, edited(&theirs, &rate("North wall", "F90")));
        for class in [
            "CONTEXT(",
            "UNIT(",
            "TYPE('",
            "=IFCMATERIAL(",
            "STYLE(",
            "MAP(",
        ] {
            let count = |model: &str| model.matches(class).count();
            assert_eq!(count(&result), count(&ours), "{class}");
        }
        let walls = ours.lines().filter(|line| line.contains("=IFCWALL("));
        assert_mentions(&result, &walls.collect::<Vec<_>>());
    }
}

#[test]
fn a_conflict_is_found_under_new_global_ids() {
    let side = |rating, seed| {
        export_again(
            &edited(HOUSE, &rate("North wall", rating)),
            seed,
            Renew::All,
        )
    };
    assert_eq!(
        merge_conflicts(HOUSE, &side("F60", 1), &side("F90", 2)),
        ["North wall: Pset_WallCommon.FireRating"]
    );
}

#[test]
fn different_schemas_or_length_units_stop_the_merge() {
    for (old, new, words) in [
        ("'IFC4'", "'IFC4X3_ADD2'", ["schema", "IFC4X3"]),
        ("$,.METRE.", ".MILLI.,.METRE.", ["unit", "millimetres"]),
    ] {
        let s = Sandbox::with_house();
        s.diverge(
            |s| s.edit("house.ifc", "modtranslate 0.0, 0.2, [<North wall>];"),
            |s| s.replace("house.ifc", old, new),
        );
        let ours = s.bytes("house.ifc");
        assert_mentions(&s.finding("merge other"), &words);
        assert!(s.bytes("house.ifc") == ours);
    }
}

fn zipped(model: &str) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("house.ifc", model), ("readme.txt", "For the client")] {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn unzipped(bytes: &[u8], name: &str) -> String {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut text = String::new();
    archive
        .by_name(name)
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    text
}

#[test]
fn an_ifczip_is_merged_as_a_model_and_restored_byte_for_byte() {
    let ours = rate("North wall", "F90");
    let theirs = "remove [<Column 4>];";
    let origin = zipped(HOUSE);
    let s = Sandbox::with_file("house.ifczip", &origin);
    s.diverge(
        |s| s.write("house.ifczip", zipped(&edited(HOUSE, &ours))),
        |s| s.write("house.ifczip", zipped(&edited(HOUSE, theirs))),
    );
    assert_eq!(changes(&s.json("show other")), ["- Column 4"]);
    s.ok("merge other");
    let result = s.bytes("house.ifczip");
    assert_same_model(
        unzipped(&result, "house.ifc"),
        edited(HOUSE, &(ours + theirs)),
    );
    assert_eq!(unzipped(&result, "readme.txt"), "For the client");
    s.ok("restore house.ifczip --source HEAD~2");
    assert!(s.bytes("house.ifczip") == origin);
    s.write("house.ifczip", &origin[..origin.len() / 2]);
    assert_mentions(&s.error("commit -m Cut"), &["house.ifczip"]);
}

#[test]
fn a_model_that_the_other_side_zipped_is_merged_into_an_archive() {
    let s = Sandbox::with_house();
    let edit = rate("North wall", "F90");
    s.diverge(
        |s| s.edit("house.ifc", &edit),
        |s| {
            s.remove("house.ifc");
            s.write("house.ifczip", zipped(HOUSE));
        },
    );
    s.ok("merge other");
    let result = s.bytes("house.ifczip");
    assert_same_model(unzipped(&result, "house.ifc"), edited(HOUSE, &edit));
    assert_eq!(unzipped(&result, "readme.txt"), "For the client");
}
