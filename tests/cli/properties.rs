//! Laws that hold for any edits, tried on seeded random ones.

use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::sample::{Index, select};

use crate::common::*;

const CASES_PER_WAY_OF_SAVING: u32 = 4;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Move,
    Turn,
    Describe,
    SetCost,
    RateColumn,
    Contain,
    SetMaterial,
    Remove,
    AddBeam,
    RateNorthWall,
}

const KINDS: &[Kind] = &[
    Kind::Move,
    Kind::Turn,
    Kind::Describe,
    Kind::SetCost,
    Kind::RateColumn,
    Kind::Contain,
    Kind::SetMaterial,
    Kind::Remove,
    Kind::AddBeam,
    Kind::RateNorthWall,
];

#[derive(Debug)]
struct Edit {
    kind: Kind,
    /// One of the elements that earlier edits have left.
    element: Index,
    amount: u8,
    new_id: u32,
}

/// One side's work on the house.
#[derive(Debug)]
struct Work {
    edits: Vec<Edit>,
    export_seed: u64,
}

/// A few edits among few objects and values, so that two sides often change the same thing.
fn work() -> impl Strategy<Value = Work> {
    // If ids shrank, two beams would get the same one.
    let ids = any::<u32>().no_shrink();
    let edit = (select(KINDS), any::<Index>(), 1..=3_u8, ids).prop_map(
        |(kind, element, amount, new_id)| Edit {
            kind,
            element,
            amount,
            new_id,
        },
    );
    (vec(edit, 1..=4), any::<u64>().no_shrink())
        .prop_map(|(edits, export_seed)| Work { edits, export_seed })
}

fn poml(edits: &[Edit]) -> String {
    let mut elements = vec![
        "Column 1",
        "Column 2",
        "Porch slab",
        "Front door",
        "North wall",
    ];
    let mut poml = String::new();
    for (step, edit) in edits.iter().enumerate() {
        let index = edit.element.index(elements.len());
        let object = elements[index];
        let n = edit.amount;
        let set =
            |name: &str, value: &str| format!(r#"modfeature "{name}", [{value}], [<{object}>];"#);
        poml += &match edit.kind {
            Kind::Move => format!("modtranslate {n}.5, 0.0, [<{object}>];"),
            Kind::Turn => format!("modrotate 1.0, 2.0, {n}5.0, [<{object}>];"),
            Kind::Describe => set("Description", &format!(r#""It's größe {n}""#)),
            Kind::SetCost => set(&format!("Pset_Cost.Group{n}"), &step.to_string()),
            Kind::RateColumn => set("Pset_ColumnCommon.FireRating", &format!(r#""F{n}""#)),
            Kind::Contain => format!("modcontainer <Upper floor>, [<{object}>];"),
            Kind::SetMaterial => format!("modmaterial <ifc:IfcMaterial:Brick>, [<{object}>];"),
            // The north wall must stay, since a later edit may rate it.
            Kind::Remove if object != "North wall" => {
                elements.remove(index);
                format!("remove [<{object}>];")
            }
            Kind::AddBeam => {
                let id = edit.new_id;
                let features = format!(r#"[["Name", "Beam {id}"], ["Container", <Upper floor>]]"#);
                format!(r#"addobject "IfcBeam", {features}, <ifc:{id:022}>;"#)
            }
            Kind::Remove | Kind::RateNorthWall => rate("North wall", &format!("F{n}")),
        };
    }
    poml
}

/// The edited house. With `export` it is also exported again.
fn saved(work: &Work, export: Option<Renew>) -> String {
    let model = edited(HOUSE, &poml(&work.edits));
    match export {
        Some(renew) => export_again(&model, work.export_seed, renew),
        None => model,
    }
}

/// Calls `law` with two edited houses: as they are, exported again, and with all GlobalIds renewed.
#[track_caller]
fn for_random_pairs(law: impl Fn(&str, &str)) {
    let exports = [None, Some(Renew::Relationships), Some(Renew::All)];
    for (seed, export) in (1..).zip(exports) {
        println!("Export: {export:?}");
        let pairs = (work(), work());
        Random::with_seed(seed).check(CASES_PER_WAY_OF_SAVING, pairs, |(one, other)| {
            law(&saved(&one, export), &saved(&other, export));
        });
    }
}

#[test]
fn applying_the_inferred_change_gives_the_new_model() {
    for_random_pairs(|old, new| {
        let s = Sandbox::new();
        s.write("old.ifc", old);
        s.write("new.ifc", new);
        s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
        s.ok("apply old.ifc change.poml -o out.ifc");
        assert_sound(&s.read("out.ifc"));
        assert_same_model(s.read("out.ifc"), new);
    });
}

#[test]
fn merging_with_an_unchanged_side_gives_the_other_side() {
    for_random_pairs(|origin, changed| {
        let unchanged = export_again(origin, 1, Renew::Relationships);
        assert_same_model(merged(origin, &unchanged, changed), changed);
        assert_same_model(merged(origin, changed, &unchanged), changed);
    });
}

#[test]
fn swapping_the_sides_gives_the_same_model_or_the_same_conflicts() {
    for_random_pairs(|one, other| {
        let s = Sandbox::new();
        s.write("origin", HOUSE);
        s.write("one", one);
        s.write("other", other);
        if s.run("merge-file origin one other out").status.success() {
            assert_same_model(s.read("out"), merged(HOUSE, other, one));
        } else {
            assert_eq!(
                merge_conflicts(HOUSE, one, other),
                merge_conflicts(HOUSE, other, one)
            );
        }
    });
}
