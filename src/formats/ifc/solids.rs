//! The fields of a solid or a profile mean something only within its frame.

use super::placement::canonical_axes;
use super::schema::Class;
use crate::geometry::rounded;
use crate::model::{Comparer, Fields, Pair, Record, Side, Triple, Value};

const RECTANGLE: &str = "IfcRectangleProfileDef";
const POSITION: usize = 2;
const SIDES: [usize; 2] = [3, 4];

/// The origin and the axes of a position, which may be left out.
fn frame(position: &Value) -> (Value, Vec<Value>) {
    let canonical = position
        .as_record()
        .and_then(|record| canonical_axes(&record.open()));
    let parts = canonical.as_ref().map(Value::members).unwrap_or_default();
    let point = parts
        .first()
        .and_then(Value::as_record)
        .and_then(|point| point.open().get(0).as_numbers());
    let mut point = point.unwrap_or_default();
    point.resize(3, 0.0);
    let is_default = |(axis, default): (&Value, &[f64; 3])| {
        axis.as_numbers().is_some_and(|numbers| numbers == default)
    };
    let axes = parts.get(1..).unwrap_or_default();
    let is_turned = !axes
        .iter()
        .rev()
        .zip(&[[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])
        .all(is_default);
    (
        Value::lengths(&point),
        axes.iter().filter(|_| is_turned).cloned().collect(),
    )
}

/// A side that turned the frame and changed something else with it has described the record anew: its
/// depth may be what was its length. One that shifted the frame under a new outline ties only those.
pub fn tied_by_edit(class: &Class, records: Pair<&Fields>, comparer: &mut Comparer) -> Vec<usize> {
    let Some(position) = class.slot("Position").filter(|_| class.is_geometry) else {
        return Vec::new();
    };
    let frames = records.map(|record| frame(record.get(position)));
    let is_moved = !comparer.same(&frames.old.0, &frames.new.0);
    let in_plan = frames
        .as_ref()
        .map(|(point, _)| Value::list(point.members()[..2].iter().cloned()));
    let is_turned = !comparer.same(&Value::list(frames.old.1), &Value::list(frames.new.1));
    let slots = (0..class.attributes.len()).filter(|&slot| slot != position);
    let changed: Vec<usize> = slots
        .filter(|&slot| !comparer.same(records.old.get(slot), records.new.get(slot)))
        .collect();
    let has_new_direction = class
        .slot("ExtrudedDirection")
        .is_some_and(|slot| changed.contains(&slot));
    if (is_turned || has_new_direction)
        && changed.len() + usize::from(is_moved) + usize::from(is_turned) > 1
    {
        return (0..class.attributes.len()).collect();
    }
    match class
        .slot("SweptArea")
        .filter(|outline| changed.contains(outline))
    {
        Some(outline) if !comparer.same(&in_plan.old, &in_plan.new) => vec![outline, position],
        _ => Vec::new(),
    }
}

/// The centre of a rectangle, and the directions of its two sides.
fn centre_and_axes(rectangle: &Fields) -> Option<([f64; 2], [[f64; 2]; 2])> {
    let axes = canonical_axes(&rectangle.get(POSITION).as_record()?.open())?;
    let [centre, x] = axes.members() else {
        return None;
    };
    let centre = centre.as_record()?.open().get(0).as_numbers()?;
    let x = x.as_numbers()?;
    let length = Some(x[0].hypot(x[1])).filter(|length| length.is_normal())?;
    let x = [x[0] / length, x[1] / length];
    Some((*centre.first_chunk()?, [x, [-x[1], x[0]]]))
}

fn with_centre(rectangle: &Fields, centre: [f64; 2], sides: [Value; 2]) -> Option<Value> {
    let point = Value::record("IfcCartesianPoint", vec![Value::lengths(&centre)]);
    let mut values = rectangle.values.clone();
    values[POSITION] = Value::Record(rectangle.get(POSITION).as_record()?.open().with(0, point));
    values
        .get_mut(SIDES[0]..=SIDES[1])?
        .clone_from_slice(&sides);
    Some(Value::Record(Record::new(
        rectangle.class.clone(),
        values,
        rectangle.decorations.clone(),
    )))
}

/// A rectangle stands by its centre, which moves whenever one edge does. So where both sides resized
/// and moved one, this gives each of its sides its own share of the centre.
pub fn unfolded_rectangles(values: Triple<&Value>) -> Option<Triple<Value>> {
    let rectangles = values
        .map(|value| Some(value.as_record()?.open()).filter(|each| &*each.class == RECTANGLE))
        .all()?;
    let frames = rectangles
        .as_ref()
        .map(|each| centre_and_axes(each))
        .all()?;
    let is_stretched = |side: Side| {
        let is_resized = SIDES.iter().any(|&slot| {
            rectangles[side].get(slot).digest() != rectangles.origin.get(slot).digest()
        });
        is_resized && frames[side].0 != frames.origin.0 && frames[side].1 == frames.origin.1
    };
    if !Side::BOTH.into_iter().all(is_stretched) {
        return None;
    }
    let unfolded = Triple::from_fn(|input| {
        let (centre, axes) = frames[input];
        let sides = [0, 1].map(|axis| {
            let share = centre[0] * axes[axis][0] + centre[1] * axes[axis][1];
            Value::list([
                rectangles[input].get(SIDES[axis]).clone(),
                Value::Length(share),
            ])
        });
        with_centre(&rectangles[input], [0.0; 2], sides)
    });
    unfolded.all()
}

pub fn folded_rectangle(rectangle: &Fields) -> Option<Value> {
    let sides = SIDES.map(|slot| {
        rectangle
            .get(slot)
            .as_items()
            .filter(|_| &*rectangle.class == RECTANGLE)
    });
    let [Some([length, along]), Some([width, across])] = sides else {
        return None;
    };
    let (along, across) = along.as_number().zip(across.as_number())?;
    let (_, [x, y]) = centre_and_axes(rectangle)?;
    let centre = [0, 1].map(|axis| rounded(along * x[axis] + across * y[axis], 12));
    with_centre(rectangle, centre, [length.clone(), width.clone()])
}

/// Whether an attribute is a size, and so cannot be this number.
pub fn is_impossible_size(class: &Class, slot: usize, number: f64) -> bool {
    const SIZED: [&str; 5] = [
        "IfcSolidModel",
        "IfcCsgPrimitive3D",
        "IfcProfileDef",
        "IfcConic",
        "IfcMaterialLayer",
    ];
    let Some(attribute) = class.attributes.get(slot).filter(|_| class.is_any(&SIZED)) else {
        return false;
    };
    let is_size = super::measures::of_attribute(class, &attribute.name)
        == Some(crate::model::Unit::LENGTH)
        && !attribute.name.contains("Offset");
    let may_be_zero = attribute.is_optional || class.is_a("IfcMaterialLayer");
    is_size && (number < 0.0 || (number == 0.0 && !may_be_zero))
}
