//! How to recognise an object that has a new GlobalId, and how to tell equal ones apart.

use super::domain::Ifc;
use super::read::global_id;
use super::tables::{self, CYCLE, NESTED_IN, NESTS, PART_OF};
use crate::model::{Classes, Clue, Map, Model, NAME, Object, Poid, Role, Strength, Value};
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

/// The project, and the sites, buildings and storeys in it.
pub fn is_container(ifc: &Ifc, object: &Object) -> bool {
    let class = ifc.class_of(object);
    class.is_any(&["IfcProject", "IfcSpatialStructureElement"]) && !class.is_a("IfcSpace")
}

/// Any object is held by its parent. One without a shape, such as a task, a system or an assembly,
/// has little else to tell it by, so all that is assigned to it or part of it counts too.
pub fn holders(ifc: &Ifc, model: &Model, held: &[&Object]) -> Map<Poid, Vec<Poid>> {
    const PARENTS: [&str; 2] = [NESTS, "IfcRelConnectsPortToElement"];
    let is_shapeless = |object: &Object| {
        object.get(GEOMETRY).is_none()
            && ifc.role(object) == Role::Element
            && !is_container(ifc, object)
    };
    let shapeless: Map<&Poid, bool> = held
        .iter()
        .map(|object| (&object.id, is_shapeless(object)))
        .collect();
    let any_is_shapeless = shapeless.values().any(|&is_shapeless| is_shapeless);
    let mut holders: Map<Poid, Vec<Poid>> = Map::default();
    for holder in model.objects() {
        for (feature, value) in holder.features() {
            let is_parent = PARENTS.contains(&tables::stem(feature));
            let is_member = feature.starts_with("IfcRelAssigns")
                || [PART_OF, NESTED_IN, "IfcRelServicesBuildings"].contains(&&**feature);
            if is_parent || (is_member && any_is_shapeless) {
                value.references(&mut |id, _| {
                    if shapeless.get(id).is_some_and(|&is| is || is_parent) {
                        let found = holders.entry(id.clone()).or_default();
                        found.push(holder.id.clone());
                    }
                });
            }
        }
    }
    holders
}
