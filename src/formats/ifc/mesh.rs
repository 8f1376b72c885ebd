//! Meshes in a form that does not depend on the order of their vertices and faces.

use super::schema::Class;
use crate::model::{Fields, Value};

/// A loop as the set of its directed edges, which is the same wherever it starts.
fn ring(corners: Vec<Value>) -> Value {
    let next = corners.iter().cycle().skip(1);
    Value::set(
        corners
            .iter()
            .zip(next)
            .map(|(from, to)| Value::list([from.clone(), to.clone()])),
    )
}

fn numbered<'a>(list: &'a Value, number: &Value) -> Option<&'a Value> {
    list.members()
        .get((number.as_number()? as usize).checked_sub(1)?)
}

pub fn canonical(class: &Class, record: &Fields) -> Option<Value> {
    if class.is_a("IfcPolyLoop") {
        return Some(ring(record.get(0).members().to_vec()));
    }
    // An indexed colour or texture map refers to faces by number, so their order matters then.
    let is_mapped = |decoration: &Value| {
        decoration
            .as_record()
            .is_some_and(|each| each.open().class.starts_with("IfcIndexed"))
    };
    if !matches!(
        &*class.name,
        "IfcTriangulatedFaceSet" | "IfcPolygonalFaceSet"
    ) || record.decorations.iter().any(is_mapped)
    {
        return None;
    }
    let attribute = |name| {
        class
            .slot(name)
            .map_or(&Value::Null, |slot| record.get(slot))
    };
    let points = attribute("Coordinates").as_record()?.open();
    let normals = attribute("Normals");
    let lookup = attribute("PnIndex");
    let corner = |number: &Value| {
        let number = if lookup.members().is_empty() {
            number
        } else {
            numbered(lookup, number)?
        };
        let point = numbered(points.get(0), number)?.clone();
        Some(
            numbered(normals, number)
                .map_or(point.clone(), |normal| Value::list([point, normal.clone()])),
        )
    };
    let outline = |numbers: &Value| {
        numbers
            .members()
            .iter()
            .map(corner)
            .collect::<Option<_>>()
            .map(ring)
    };
    let polygon = |face: &Value| {
        let face = face.as_record()?.open();
        let voids = face
            .get(1)
            .members()
            .iter()
            .map(outline)
            .collect::<Option<Vec<_>>>()?;
        Some(Value::list([
            outline(face.get(0))?,
            Value::set(voids),
            Value::set(face.decorations.clone()),
        ]))
    };
    let triangles = attribute("CoordIndex").members().iter().map(outline);
    let faces: Vec<Value> = triangles
        .chain(attribute("Faces").members().iter().map(polygon))
        .collect::<Option<_>>()?;
    Some(Value::list([
        attribute("Closed").clone(),
        Value::set(faces),
    ]))
}
