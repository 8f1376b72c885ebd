//! The attributes of an insert have places of their own in the drawing. They are compared as if no
//! side had moved the insert, and then follow the merged one.

use super::anatomy::ATTRIBUTE;
use super::pieces::{flat, tag_of, within_turn};
use super::same;
use super::versions::{Row, Versions};
use crate::geometry::{Affine, rounded};
use crate::model::{Pair, Side, Triple, Value};
use crate::operations::drawing::Body;

/// The groups that say where an insert is.
const FRAME: [i16; 5] = [10, 41, 42, 50, 210];

fn attributes(insert: &Body) -> impl Iterator<Item = &Body> {
    let children = insert.children.iter();
    children.filter(|child| &*child.class == "ATTRIB")
}

fn setting(body: &Body, code: i16) -> Value {
    match (code, body.get(code)) {
        (_, Some(value)) => flat(value),
        (41 | 42, None) => Value::Length(1.0),
        (50, None) => Value::Length(0.0),
        _ => Value::Null,
    }
}

fn agree(one: &Body, other: &Body, codes: &[i16]) -> bool {
    let mut codes = codes.iter();
    codes.all(|&code| same(&setting(one, code), &setting(other, code)))
}

/// Whether a side moved the insert with its attributes. A script may leave them where they are.
fn has_carried(inserts: &Triple<Body>, side: Side) -> bool {
    let stayed = |old: &Body| {
        let new = attributes(&inserts[side]).find(|new| tag_of(new) == tag_of(old))?;
        Some(agree(old, new, &[10, 40, 41, 50, 210]))
    };
    let kept: Vec<bool> = attributes(&inserts.origin).filter_map(stayed).collect();
    !agree(&inserts.origin, &inserts[side], &FRAME) && (kept.is_empty() || kept.contains(&false))
}

/// What a change of an insert does to its attributes.
struct Motion {
    map: Affine,
    degrees: f64,
    stretch: [f64; 2],
}

impl Motion {
    /// `None` if the insert was mirrored or tilted. Programs differ in what that does to text.
    fn between(inserts: Pair<&Body>) -> Option<Self> {
        let scales = inserts.map(|it| [41, 42].map(|code| it.number(code).unwrap_or(1.0)));
        let angles = inserts.map(|it| it.number(50).unwrap_or(0.0));
        let heights = inserts.map(|it| it.get(10)?.members().get(2)?.as_number());
        let frames = Pair::from_fn(|age| {
            Affine::scaling([0.0; 2], scales[age])
                .then(Affine::rotation([0.0; 2], angles[age]))
                .then(Affine::translation(
                    inserts[age].point(10).unwrap_or_default(),
                ))
        });
        let stretch = [0, 1].map(|axis| scales.new[axis] / scales.old[axis]);
        let is_plain = stretch.iter().all(|by| by.is_finite() && *by > 0.0);
        (is_plain && agree(inserts.old, inserts.new, &[210])).then(|| Self {
            map: Affine {
                lift: heights.new.unwrap_or(0.0) - heights.old.unwrap_or(0.0),
                ..frames.old.inverse().then(frames.new)
            },
            degrees: angles.new - angles.old,
            stretch,
        })
    }

    fn apply(&self, attribute: &mut Body) {
        for code in [10, 11] {
            let old = attribute.get(code).and_then(Value::as_numbers);
            if let Some([x, y, rest @ ..]) = old.as_deref() {
                let [x, y] = self.map.point([*x, *y]);
                let z = rest.first().unwrap_or(&0.0) + self.map.lift;
                let point = [x, y, z].map(|number| rounded(number, 10));
                attribute.set(code, Value::lengths(&point), &[]);
            }
        }
        let [along, up] = self.stretch;
        let number = |code: i16, default: f64| attribute.number(code).unwrap_or(default);
        let numbers = [
            (40, number(40, 1.0) * up, 1.0),
            (41, number(41, 1.0) * along / up, 1.0),
            (50, within_turn(number(50, 0.0) + self.degrees), 0.0),
        ];
        for (code, number, default) in numbers {
            attribute.set_number(code, rounded(number, 10), default, &[10, 40]);
        }
    }
}

/// Whether all attributes can go along with each side that moved the insert.
fn can_follow(inserts: &Triple<Body>) -> bool {
    let is_plain = |insert: &Body| {
        attributes(insert).all(|each| each.get(101).is_none() && agree(insert, each, &[210]))
    };
    let is_plain_motion = |side: Side| {
        !has_carried(inserts, side)
            || Motion::between(Pair::new(&inserts.origin, &inserts[side])).is_some()
    };
    inserts.iter().all(is_plain) && Side::BOTH.into_iter().all(is_plain_motion)
}

pub fn separate(versions: &mut Versions) {
    let inserts = versions.bodies.clone();
    let tags = inserts
        .as_ref()
        .map(|it| attributes(it).map(tag_of).collect::<Vec<_>>());
    if tags.iter().all(Vec::is_empty) {
        return;
    }
    let can_follow = can_follow(&inserts);
    for side in Side::BOTH {
        let has_carried = has_carried(&inserts, side);
        if has_carried && !can_follow {
            versions.tie(&[&FRAME[..], &[ATTRIBUTE]].concat());
        }
        let back = Motion::between(Pair::new(&inserts[side], &inserts.origin));
        let back = back.filter(|_| has_carried && can_follow);
        for row in versions.rows.iter_mut() {
            take_back(row, side, back.as_ref());
        }
    }
    // Attributes with one tag go by their order, which holds only while none comes or goes.
    let has_twins =
        (versions.rows.iter()).any(|row| row.key.code == ATTRIBUTE && row.key.repeat > 0);
    if has_twins && tags.iter().any(|each| *each != tags.origin) {
        versions.tie(&[ATTRIBUTE]);
    }
}

/// Puts a side's attribute where it would be at the insert of the origin.
fn take_back(row: &mut Row, side: Side, motion: Option<&Motion>) {
    let old = Body::read(&row.pieces.origin.value);
    let piece = &mut row.pieces[side];
    let (ATTRIBUTE, [attribute]) = (row.key.code, &mut piece.children[..]) else {
        return;
    };
    if let Some(motion) = motion {
        motion.apply(attribute);
    }
    let is_alike = |old: &Body| {
        let versions = Versions::new(Triple::new(old.clone(), attribute.clone(), old.clone()));
        versions.is_some_and(|it| !it.rows.iter().any(|row| row.is_changed_by(Side::Ours)))
    };
    piece.value = old.filter(is_alike).unwrap_or(attribute.clone()).value();
}

/// Moves the merged attributes to the merged insert.
pub fn rejoin(inserts: &Triple<Body>, merged: &mut Body) {
    let mut carrier = merged.clone();
    for side in Side::BOTH {
        let is_own = |code: &i16| {
            agree(merged, &inserts[side], &[*code]) && !has_carried(inserts, side) && {
                let other = side.other();
                !(has_carried(inserts, other) && agree(merged, &inserts[other], &[*code]))
            }
        };
        for code in FRAME.into_iter().filter(is_own) {
            carrier.groups.retain(|group| group.0 != code);
            let old = inserts.origin.get(code);
            carrier.groups.extend(old.map(|old| (code, old.clone())));
        }
    }
    let has_moved = !agree(&inserts.origin, &carrier, &FRAME) && can_follow(inserts);
    let motion = Motion::between(Pair::new(&inserts.origin, &carrier)).filter(|_| has_moved);
    let mut all: Vec<Body> = attributes(merged).cloned().collect();
    if let Some(motion) = motion {
        for attribute in &mut all {
            motion.apply(attribute);
        }
    }
    set_attributes(merged, all);
}

/// An attribute of the old version of an insert, as it would lie at the new one.
pub fn carried_over(attribute: &Body, inserts: Pair<&Body>) -> Body {
    let mut attribute = attribute.clone();
    if let Some(motion) = Motion::between(inserts) {
        motion.apply(&mut attribute);
    }
    attribute
}

/// Attributes need a flag that announces them and a record that ends them.
pub fn set_attributes(insert: &mut Body, attributes: Vec<Body>) {
    let end = insert
        .children
        .pop()
        .filter(|last| &*last.class == "SEQEND");
    insert.children = attributes;
    if insert.children.is_empty() {
        return insert.groups.retain(|group| group.0 != 66);
    }
    insert.children.push(end.unwrap_or(Body::new("SEQEND")));
    if insert.flags(66) == 0 {
        insert.groups.retain(|group| group.0 != 66);
        let place = insert.groups.iter().position(|group| group.0 == 10);
        insert
            .groups
            .insert(place.unwrap_or(0), (66, Value::Integer(1)));
    }
}
