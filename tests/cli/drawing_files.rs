//! Drawings as programs really save them, and as they arrive broken.

use proptest::collection::vec;
use proptest::prelude::{Just, Strategy, any, prop_oneof};
use proptest::sample::{Index, select};

use crate::common::dxf::*;
use crate::common::{NONE, Random, Sandbox, assert_mentions};

const LINE: &str = "LINE 5:A 8:0 10:0 20:0 11:40 21:0";
const MOVE: &str = "modtranslate 1, 2, [<dxf:A>];";

/// A drawing with a line and, unless it is empty, a text of these bytes.
fn labelled(version: &str, page: &str, label: &[u8]) -> Vec<u8> {
    let entity = if label.is_empty() {
        ""
    } else {
        "TEXT 5:B 8:0 10:0 20:0 40:2 1:@"
    };
    let plan = r12(
        &format!("9:$DWGCODEPAGE 3:{page}"),
        "",
        &format!("{LINE} {entity}"),
    )
    .replace("AC1009", version);
    plan.split('@')
        .map(str::as_bytes)
        .collect::<Vec<_>>()
        .join(label)
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn binary(drawing: &str, has_wide_codes: bool) -> Vec<u8> {
    let mut bytes = b"AutoCAD Binary DXF\r\n\x1a\0".to_vec();
    for pair in drawing.lines().collect::<Vec<_>>().chunks_exact(2) {
        let code: i16 = pair[0].trim().parse().unwrap();
        let value = pair[1];
        bytes.extend(&code.to_le_bytes()[..1 + usize::from(has_wide_codes)]);
        match code {
            10..=59 | 140..=149 => bytes.extend(value.parse::<f64>().unwrap().to_le_bytes()),
            60..=79 | 280..=289 | 370 => bytes.extend(value.parse::<i16>().unwrap().to_le_bytes()),
            _ => bytes.extend(value.bytes().chain([0])),
        }
    }
    bytes
}

#[test]
fn text_is_read_and_written_in_the_files_code_page() {
    let cases: [(&[&str], &[u8], &str); 11] = [
        (
            &["ANSI_1252", "ansi1252", "ISO8859-1", "undefined", ""],
            b"T\xFCr",
            "Tür",
        ),
        (&["ANSI_1250", "Windows-1250"], b"\xA3\xF3d\x9F", "Łódź"),
        (&["iso8859_2"], b"\xA3\xF3d\xBC", "Łódź"),
        (&["ANSI_1251", "cp1251"], b"\xC4\xEE\xEC", "Дом"),
        (&["ANSI_932", "dos932"], b"\x95\x5C", "表"),
        (&["ANSI_936", "GB2312"], b"\xC3\xC5", "门"),
        (&["ANSI_949", "KSC5601"], b"\xB9\xAE", "문"),
        (&["ANSI_950", "BIG5"], b"\xAA\xF9", "門"),
        (&["DOS850", "dos437"], b"T\x81r", "Tür"),
        (&["DOS866"], b"\x84\xAE\xAC", "Дом"),
        (&["ANSI_1252"], br"\U+0414\U+043E\U+043C", "Дом"),
    ];
    for (pages, bytes, label) in cases {
        let unicode = labelled("AC1021", "ANSI_1252", label.as_bytes());
        for page in pages {
            assert_eq!(
                diff(labelled("AC1015", page, bytes), &unicode),
                NONE,
                "{page}"
            );
        }
        let origin = labelled("AC1015", pages[0], b"");
        let escaped: String = label
            .encode_utf16()
            .map(|unit| format!("\\U+{unit:04X}"))
            .collect();
        let theirs = labelled("AC1015", "ANSI_1252", escaped.as_bytes());
        let s = three_files([&origin, &applied_to_bytes(&origin, MOVE), &theirs]);
        s.ok(MERGE);
        assert!(
            contains(&s.bytes("out.dxf"), &[b"  1\n", bytes, b"\n"].concat()),
            "{label}"
        );
    }
}

#[test]
fn their_code_page_becomes_our_utf8() {
    let origin = labelled("AC1021", "ANSI_1252", b"");
    let theirs = labelled("AC1015", "ANSI_1251", b"\xC4\xEE\xEC");
    let s = three_files([&origin, &applied_to_bytes(&origin, MOVE), &theirs]);
    s.ok(MERGE);
    assert_eq!(of_class(&s.read("out.dxf"), "TEXT")[0].get(1), "Дом");
}

#[test]
fn other_spellings_are_the_same_drawing_and_survive_an_edit() {
    let entities = format!("{LINE} CIRCLE 5:B 8:0 10:5 20:5 40:1");
    let plain = r12("", "", &entities);
    let moved = applied(&plain, MOVE);
    for (variant, kept) in [
        (
            text("999:exporter") + &swapped(&plain, "40:1", "999:radius 40:1"),
            "radius",
        ),
        (plain.replace(" 40\n", "   0040 \n"), "   0040 \n"),
        (
            plain
                .replace("  0\n", "0\n")
                .replace(" 40\n1", "40\n  1.00E+00"),
            "1.00E+00",
        ),
        (plain.replace('\n', "\r\n"), " 10\r\n1.0\r\n"),
        (format!("\u{FEFF}{plain}\u{1A}"), "\u{FEFF}"),
        (
            text(&format!("SECTION 2:ENTITIES {entities} ENDSEC EOF")),
            "ENTITIES",
        ),
    ] {
        assert_eq!(diff(&plain, &variant), NONE, "{variant}");
        let edited = String::from_utf8(applied_to_bytes(&variant, MOVE)).unwrap();
        assert_eq!(diff(&moved, &edited), NONE, "{variant}");
        assert_mentions(&edited, &[kept]);
    }
}

#[test]
fn blanks_at_the_end_count_unless_every_line_has_them() {
    let plan = drawn(r#"addlayer "A", <l>; addtext 0, 0, 0, "Hall", <t>;"#);
    assert_eq!(diff(&plan, plan.replace('\n', "  \n")), NONE);
    assert_eq!(
        diff(&plan, plan.replace("Hall", "Hall ")),
        ["modified TEXT Text"]
    );
}

#[test]
fn a_binary_drawing_merges_with_a_text_one_and_stays_binary() {
    let modern = with(
        &drawn("setscale 1;"),
        "ENTITIES",
        "LINE 5:A 100:AcDbEntity 8:0 100:AcDbLine 10:0 20:0 11:40 21:0",
    );
    for (origin, has_wide_codes) in [(r12("", "", LINE), false), (modern, true)] {
        let ours = applied_to_bytes(binary(&origin, has_wide_codes), MOVE);
        let theirs = applied(&origin, r#"addtext 1, 2, 0, "Hall", <t>;"#);
        let s = three_files([origin.as_bytes(), &ours, theirs.as_bytes()]);
        s.ok(MERGE);
        assert!(s.bytes("out.dxf").starts_with(b"AutoCAD Binary DXF"));
        assert_eq!(diff(s.bytes("out.dxf"), applied(&theirs, MOVE)), NONE);
    }
}

#[test]
fn a_dwg_is_versioned_whole_with_a_hint() {
    let s = Sandbox::new();
    let dwg = b"AC1032\0\0\0\0\x01\x02";
    s.ok("init");
    s.write("plan.DWG", dwg);
    assert_mentions(&s.ok("commit -m Start"), &["Export it as DXF"]);
    assert_eq!(s.run("cat HEAD:plan.DWG").stdout, dwg);
    s.write("renamed.dxf", dwg);
    assert_mentions(
        &s.error("diff-files renamed.dxf renamed.dxf"),
        &["DWG", "DXF"],
    );
}

#[test]
fn a_cut_off_or_foreign_file_is_an_error_that_says_where() {
    let s = Sandbox::new();
    let plan = r12("", "", LINE);
    s.write("good.dxf", &plan);
    let error = |bytes: &[u8]| {
        s.write("bad.dxf", bytes);
        s.error("diff-files good.dxf bad.dxf")
    };
    for whole in [plan.clone().into_bytes(), binary(&plan, false)] {
        for length in (30..whole.len() - 2).step_by(11) {
            assert_mentions(&error(&whole[..length]), &["bad.dxf", "cut off"]);
        }
    }
    assert_mentions(&error(b"<html>\n<body>\n"), &["line 1", "group code"]);
    assert_mentions(
        &error(plan.replace(" 11\n", "").as_bytes()),
        &["line 29", "group code"],
    );
}

/// What happens to one group of a drawing.
#[derive(Clone, Debug)]
enum Damage {
    Drop,
    Replace(&'static str),
}

fn damage() -> impl Strategy<Value = Damage> {
    let values = select(&["", "-1", "1e999", "nan", "ENDSEC", "BLOCK", "10"]);
    prop_oneof![1 => Just(Damage::Drop), 7 => values.prop_map(Damage::Replace)]
}

#[test]
fn damaged_groups_never_crash() {
    let plan = drawn(include_str!("../../fixtures/every-operation.poml"));
    let s = three_files([
        &plan,
        &applied(&plan, "modtranslate 1, 0, [<room>];"),
        &plan,
    ]);
    s.write(
        "change.poml",
        "modrotate 0, 0, 30, [<room>, <poly>, <ellipse>, <curve>]; remove [<length>];",
    );
    let damages = vec((any::<Index>(), damage()), 1..=24);
    Random::with_seed(1).check(30, damages, |damages| {
        let mut lines: Vec<&str> = plan.lines().collect();
        for (group, damage) in damages {
            let place = 2 * group.index(lines.len() / 2 - 1);
            match damage {
                Damage::Drop => {
                    lines.drain(place..place + 2);
                }
                Damage::Replace(value) => lines[place + 1] = value,
            }
        }
        s.write("theirs.dxf", lines.join("\n"));
        for line in [
            MERGE,
            "diff-files origin.dxf theirs.dxf",
            "apply theirs.dxf change.poml -o out.dxf",
        ] {
            let output = s.run(line);
            let complaint = String::from_utf8_lossy(&output.stderr);
            assert!(
                matches!(output.status.code(), Some(0..=2)) && !complaint.contains("panicked"),
                "{line}: {complaint}"
            );
        }
    });
}
