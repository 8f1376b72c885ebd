//! Laws that hold for any edits, tried on seeded random ones.

use fastrand::Rng;

use crate::common::*;

const SEEDS: u64 = 12;

/// A few edits among few objects and values, so that two sides often meet.
fn random_edits(rng: &mut Rng) -> String {
    let mut elements = vec![
        "Column 1",
        "Column 2",
        "Porch slab",
        "Front door",
        "North wall",
    ];
    let mut poml = String::new();
    for step in 0..rng.usize(1..=4) {
        let index = rng.usize(..elements.len());
        let object = elements[index];
        let n = rng.u8(1..=3);
        poml += &match rng.u8(..10) {
            0 => format!("modtranslate {n}.5, 0.0, [<{object}>];"),
            1 => format!("modrotate 1.0, 2.0, {n}5.0, [<{object}>];"),
            2 => format!(r#"modfeature "Description", ["It's größe {n}"], [<{object}>];"#),
            3 => format!(r#"modfeature "Pset_Cost.Group{n}", [{step}], [<{object}>];"#),
            4 => format!(r#"modfeature "Pset_ColumnCommon.FireRating", ["F{n}"], [<{object}>];"#),
            5 => format!("modcontainer <Upper floor>, [<{object}>];"),
            6 => format!("modmaterial <ifc:IfcMaterial:Brick>, [<{object}>];"),
            7 if object != "North wall" => format!("remove [<{}>];", elements.remove(index)),
            8 => format!(
                r#"addobject "IfcBeam", [["Name", "Beam {0}"], ["Container", <Upper floor>]], <ifc:{0:022}>;"#,
                rng.u32(..)
            ),
            _ => rate("North wall", &format!("F{n}")),
        };
    }
    poml
}

/// Calls `law` with two edited houses: as they are, exported again, and with all GlobalIds renewed.
fn for_random_pairs(law: impl Fn(&str, &str)) {
    for seed in 0..SEEDS {
        let mut rng = Rng::with_seed(seed);
        let [one, other] = [(); 2].map(|()| {
            let poml = random_edits(&mut rng);
            println!("seed {seed}: {poml}");
            let model = edited(HOUSE, &poml);
            match seed % 3 {
                0 => model,
                1 => export_again(&model, rng.u64(..), Renew::Relationships),
                _ => export_again(&model, rng.u64(..), Renew::All),
            }
        });
        law(&one, &other);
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
