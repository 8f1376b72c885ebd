//! Which entity is which, what is no change, and which operation explains a change.

use crate::common::NONE;
use crate::common::dxf::*;

const ENTITIES: [&str; 4] = [
    "LINE # 8:0 10:0 20:0 11:40 21:0",
    "LINE # 8:0 10:40 20:0 11:40 21:25",
    "CIRCLE # 8:0 10:10 20:10 40:3",
    "TEXT # 8:0 10:5 20:20 40:2 1:Hall",
];

/// An empty handle leaves the group out.
fn plan(handles: [&str; 4]) -> String {
    let entity = |(entity, handle): (&str, &str)| match handle {
        "" => entity.replace('#', ""),
        _ => entity.replace('#', &format!("5:{handle}")),
    };
    let entities: Vec<_> = ENTITIES.into_iter().zip(handles).map(entity).collect();
    r12("", "", &entities.join(" "))
}

#[test]
fn new_missing_and_duplicate_handles_are_no_change() {
    let old = plan(["A", "B", "C", "D"]);
    for handles in [["B", "A", "D", "C"], [""; 4], ["A"; 4]] {
        let new = plan(handles);
        assert_eq!(diff(&old, &new), NONE);
        let edited = swapped(&swapped(&new, "21:25", "21:30"), "1:Hall", "1:Foyer");
        for before in [&old, &new] {
            assert_eq!(
                diff(before, &edited),
                ["modified LINE Geometry", "modified TEXT Text"]
            );
        }
    }
}

#[test]
fn edits_merge_whatever_became_of_the_handles() {
    for handles in [["B", "A", "D", "C"], [""; 4], ["A"; 4]] {
        let ours = swapped(&plan(handles), "40:3", "40:4");
        let theirs = swapped(&plan(["D", "C", "B", "A"]), "21:25", "21:30");
        let s = three_files([&plan(handles), &ours, &theirs]);
        s.ok(MERGE);
        assert_eq!(
            diff(s.read("out.dxf"), swapped(&ours, "21:25", "21:30")),
            NONE
        );
    }
}

#[test]
fn entities_that_only_share_a_handle_are_not_matched() {
    let old = plan(["A", "B", "C", "D"]);
    let new = swapped(&old, "10:40 20:0 11:40 21:25", "10:-7 20:90 11:3 21:77");
    assert_eq!(diff(old, new), ["added LINE", "removed LINE"]);
}

#[test]
fn an_entity_that_both_sides_move_and_resize_is_not_doubled() {
    let old = plan(["A", "B", "C", "D"]);
    for (before, ours, theirs) in [
        ("10:10 20:10 40:3", "10:11 20:10 40:4.5", "10:10 20:9 40:5"),
        (
            "10:40 20:0 11:40 21:25",
            "10:41 20:1 11:41 21:30",
            "10:38 20:2 11:38 21:20",
        ),
    ] {
        let sides = [ours, theirs].map(|after| swapped(&old, before, after));
        let s = three_files([&old, &sides[0], &sides[1]]);
        s.finding(MERGE);
        assert_eq!(diff(s.read("out.dxf"), &sides[0]), NONE);
    }
}

#[test]
fn a_shared_transform_is_one_operation() {
    let old = drawn(
        r#"addline 0, 0, 40, 0, <a>; addrect 5, 5, 20, 12, <b>; addarc 30, 20, 4, 10, 80, <c>;
        addcircle 50, 9, 3, <d>; addline 3, 30, 9, 47, <e>; addline -90, 0, -70, 5, <still>;"#,
    );
    for transform in [
        "modtranslate 12.5, -3.0",
        "modrotate 10.0, 20.0, 30.0",
        "modmirror 60.0, 0.0, 60.0, 1000.0",
        "modscale 7.0, 8.0, 2.0, 2.0",
    ] {
        let new = applied(&old, &format!("{transform}, [<a>, <b>, <c>, <d>, <e>];"));
        assert_eq!(
            operations(&old, &new),
            [format!("{transform}, [<a>, <b>, <c>, <d>, <e>]")]
        );
        let found = operations(&anonymous(&old), &anonymous(&new));
        assert!(
            found.len() == 1 && found[0].starts_with(transform),
            "{found:?}"
        );
    }
}

#[test]
fn a_stretch_moves_control_points() {
    let old = plan(["A", "B", "C", "D"]);
    let new = swapped(&old, "11:40 21:0", "11:45 21:0");
    assert_eq!(
        operations(&old, &new),
        ["modtranslate 5.0, 0.0, [[<dxf:A>, 2]]"]
    );
}

#[test]
fn an_anonymous_group_is_its_members_in_any_order() {
    let lines = drawn("addline 0, 0, 1, 0, <a>; addline 0, 0, 0, 2, <b>;");
    let a = find(&lines, "a").get(5).to_owned();
    let b = find(&lines, "b").get(5).to_owned();
    let grouped = |name: &str, members: &str| {
        let head = "5:11 330:10 100:AcDbDictionary 281:1";
        let listed = swapped(&lines, head, &format!("{head} 3:{name} 350:F0"));
        with(
            &listed,
            "OBJECTS",
            &format!("GROUP 5:F0 330:11 100:AcDbGroup 70:1 71:1 {members}"),
        )
    };
    let old = grouped("*A1", &format!("340:{a} 340:{b}"));
    assert_eq!(
        diff(&old, grouped("*A7", &format!("340:{b} 340:{a}"))),
        NONE
    );
    assert_eq!(
        diff(&old, grouped("*A1", &format!("340:{a}"))),
        ["modified GROUP Members"]
    );
}

#[test]
fn a_dimension_that_only_spells_out_a_default_is_unchanged() {
    let old = anonymous(&drawn("adddim 0, -10, 0, 0, 0, 40, 0, <d>;"));
    assert_eq!(diff(&old, swapped(&old, "70:32", "70:32 72:0")), NONE);
}

#[test]
fn an_edit_keeps_explicit_defaults_and_the_spelling_of_names() {
    let layers = "SECTION 2:TABLES TABLE 2:LAYER 70:1 LAYER 2:Walls 70:0 62:7 ENDTAB ENDSEC";
    let old = r12(
        "",
        layers,
        "LINE 5:A 8:WALLS 6:ByLayer 62:256 10:0 20:0 11:4 21:0",
    );
    let new = applied(&old, "modtranslate 1, 0, [<dxf:A>];");
    assert_eq!(
        of_class(&new, "LINE")[0].values(&[8, 6, 62, 10]),
        "WALLS ByLayer 256 1"
    );
    assert_eq!(
        diff(&old, swapped(&old, "8:WALLS 6:ByLayer 62:256", "8:Walls")),
        NONE
    );
}

#[test]
fn entities_that_move_onto_each_other_keep_their_identity() {
    // Each line has a copy on another layer, and the shift puts the first two where the next two
    // were.
    let lines = [(0, 40), (5, 40), (20, 33), (50, 12), (70, 9), (90, 3)];
    let plan = |shift: i32, handles: bool| {
        let entities = lines.iter().enumerate().flat_map(|(place, (x, top))| {
            ["A", "B"].map(|layer| {
                let handle = if handles {
                    format!("5:{layer}{place}")
                } else {
                    String::new()
                };
                format!(
                    "LINE {handle} 8:{layer} 10:{0} 20:0 11:{0} 21:{top}",
                    x + shift
                )
            })
        });
        r12("", "", &entities.collect::<Vec<_>>().join(" "))
    };
    for (shift, handles) in [(5, true), (1000, true), (1000, false)] {
        let old = plan(0, handles);
        let new = plan(shift, handles);
        assert_eq!(diff(&old, &new), ["modified LINE Geometry"; 12]);
        assert_eq!(operations(&old, &new).len(), 1);
    }
}
