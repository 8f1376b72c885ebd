//! How to recognise an object that has a new GlobalId and was edited too.

use super::domain::Ifc;
use super::read::global_id;
use super::tables::CYCLE;
use crate::model::{Classes, Clue, Model, NAME, Object, Role, Strength, Value};
use crate::operations::GEOMETRY;
use crate::operations::placement::location;

pub fn clues(ifc: &Ifc, model: &Model, object: &Object) -> Vec<Clue> {
    use Strength::*;
    let class = Some(Value::text(object.class()));
    let id = Some(global_id(&object.key))
        .filter(|id| !id.is_empty() && !id.ends_with(CYCLE))
        .map(Value::text);
    let [name, tag] = [NAME, "Tag"].map(|feature| object.text(feature).map(Value::text));
    let millimetres = ifc.metres.unwrap_or(1.0) * 1e3;
    // Whole millimetres. The odd offset keeps round coordinates away from the points where rounding
    // jumps.
    let place = location(model, object).map(|point| {
        Value::list(point.map(|each| Value::Integer((each * millimetres + 0.37).floor() as i64)))
    });
    let wanted = place
        .as_ref()
        .map(|place| Value::list(place.members()[..2].iter().cloned()));
    let shape = object.get(GEOMETRY).cloned();
    let is_fixed = ifc.role(object) == Role::Resource || ifc.is_a(object.class(), "IfcProject");
    // A model usually has one of each, so the class alone is a clue.
    let is_singular = ["IfcProject", "IfcSite", "IfcBuilding"]
        .contains(&object.class())
        .then_some(Value::Null);
    let by_name = if is_fixed || !object.key_is_firm {
        Fair
    } else {
        Weak
    };
    let rows: [(&str, Strength, &[&Option<Value>]); 12] = [
        ("duplicate id", Sure, &[&id, &class, &name]),
        ("duplicate id", Sure, &[&id, &class]),
        ("tag, name and place", Sure, &[&class, &tag, &name, &place]),
        ("tag and place", Fair, &[&class, &tag, &place]),
        ("shape and place", Fair, &[&class, &shape, &place]),
        ("name and place", Fair, &[&class, &name, &place]),
        ("tag and name", Fair, &[&class, &tag, &name]),
        ("shape and place in plan", Weak, &[&class, &shape, &wanted]),
        ("name and place in plan", Weak, &[&class, &name, &wanted]),
        ("name", by_name, &[&class, &name]),
        ("tag", Weak, &[&class, &tag]),
        ("class", by_name, &[&class, &is_singular]),
    ];
    let clues = (0..)
        .zip(rows)
        .filter_map(|(rank, (basis, strength, parts))| {
            let parts: Vec<Value> = parts
                .iter()
                .map(|&part| part.clone())
                .collect::<Option<_>>()?;
            Some(Clue {
                rank,
                basis,
                strength,
                digest: Value::list(parts).digest(),
            })
        });
    clues.collect()
}
