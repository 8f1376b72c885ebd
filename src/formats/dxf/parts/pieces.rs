//! Cuts one version of a record into pieces, one for each part.

use super::anatomy::{ATTRIBUTE, Anatomy, END, Form, PROXY_GRAPHICS, Part, VERTICES, plain};
use super::{OUTLINE, PARTS};
use crate::formats::dxf::read::remove_groups;
use crate::geometry::rounded;
use crate::model::{Map, Value};
use crate::operations::drawing::Body;

pub type Group = (i16, Value);

/// What finds the same part in another version.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub code: i16,
    /// That of an attribute.
    pub tag: String,
    /// How many pieces with this code and tag come before it.
    pub repeat: usize,
}

#[derive(Clone, Default)]
pub struct Piece {
    /// As the file has them.
    pub groups: Vec<Group>,
    pub children: Vec<Body>,
    /// What they mean. Two spellings of one thing have the same value.
    pub value: Value,
}

impl Key {
    pub fn new(code: i16) -> Self {
        Self {
            code,
            tag: String::new(),
            repeat: 0,
        }
    }

    pub fn part(&self, anatomy: &Anatomy) -> Part {
        let listed = anatomy.part(self.code).copied();
        listed.unwrap_or(plain(self.code, "other settings"))
    }
}

impl Piece {
    /// For a value that no version has.
    pub fn of_value(part: &Part, value: &Value) -> Self {
        let mut piece = Self {
            value: value.clone(),
            ..Self::default()
        };
        match part.form {
            _ if part.code == ATTRIBUTE => piece.children.extend(Body::read(value)),
            Form::Set => {
                let members = value.members().iter();
                piece.groups = members.map(|each| (part.code, each.clone())).collect();
            }
            Form::Bits(_) => piece.groups.push((part.code, Value::Integer(flags(value)))),
            _ if value.is_blank() || part.code < 0 => {}
            _ => piece.groups.push((part.code, value.clone())),
        }
        piece
    }

    pub fn spelling(&self) -> Value {
        let body = Body {
            groups: self.groups.clone(),
            children: self.children.clone(),
            ..Body::new("")
        };
        Value::list(body.fields())
    }
}

/// The pieces in the order of the file. They have no values yet.
pub fn cut(anatomy: &Anatomy, body: &Body) -> Vec<(Key, Piece)> {
    let mut pieces: Vec<(Key, Piece)> = Vec::new();
    let head = body.groups.iter().position(|group| group.0 == 100);
    for (place, group) in body.groups.iter().enumerate() {
        let is_proxy = head.is_some_and(|head| place < head) && matches!(group.0, 92 | 160);
        match pieces.last_mut() {
            Some((key, piece)) if key.part(anatomy).goes_on_with(group.0) => {
                piece.groups.push(group.clone());
            }
            _ => pieces.push((
                Key::new(if is_proxy { PROXY_GRAPHICS } else { group.0 }),
                Piece {
                    groups: vec![group.clone()],
                    ..Piece::default()
                },
            )),
        }
    }
    for child in &body.children {
        let key = match &*child.class {
            "ATTRIB" => Key {
                tag: tag_of(child).to_owned(),
                ..Key::new(ATTRIBUTE)
            },
            "SEQEND" => Key::new(END),
            _ => Key::new(VERTICES),
        };
        match pieces.last_mut() {
            Some((last, piece)) if *last == key && key.code == VERTICES => {
                piece.children.push(child.clone());
            }
            _ => pieces.push((
                key,
                Piece {
                    children: vec![child.clone()],
                    ..Piece::default()
                },
            )),
        }
    }
    let mut counts: Map<Key, usize> = Map::default();
    for (key, _) in &mut pieces {
        let count = counts.entry(key.clone()).or_default();
        key.repeat = *count;
        *count += 1;
    }
    pieces
}

/// Whether a group says nothing: programs work it out, or, if `has_default`, it holds the default.
pub fn is_derived_or_default(class: &str, code: i16, value: &Value, has_default: bool) -> bool {
    let Some(part) = Anatomy::of(class).and_then(|anatomy| anatomy.part(code)) else {
        return false;
    };
    let piece = Piece {
        groups: vec![(code, value.clone())],
        ..Piece::default()
    };
    match part.form {
        Form::Derived => true,
        Form::Plain | Form::Set | Form::Outline => false,
        _ => has_default && super::same(&meaning(part, &piece), &meaning(part, &Piece::default())),
    }
}

/// The picture for programs that do not know the class is all that Tenon has of an unknown one.
pub fn drop_proxy_graphics(body: &mut Body) {
    let head = body.groups.iter().position(|group| group.0 == 100);
    if let Some(head) = head.filter(|_| Anatomy::of(&body.class).is_some()) {
        remove_groups(body, head, |group| matches!(group.0, 92 | 160 | 310));
    }
}

pub fn tag_of(attribute: &Body) -> &str {
    let tag = attribute.get(2);
    tag.and_then(Value::as_text).unwrap_or_default()
}

/// What a piece means. One without groups has the default.
pub fn meaning(part: &Part, piece: &Piece) -> Value {
    if let (ATTRIBUTE, [attribute]) = (part.code, &piece.children[..]) {
        return attribute.clone().value();
    }
    let values = piece.groups.iter().map(|group| flat(&group.1));
    match (part.form, &piece.groups[..]) {
        (Form::Derived, _) => Value::Null,
        (Form::Real(default), []) => Value::Length(default),
        (Form::Integer(default), []) => Value::Integer(default),
        (Form::Vector(default), []) => flat(&Value::lengths(&default)),
        (Form::Angle, []) => Value::Length(0.0),
        (Form::Angle, [(_, Value::Length(angle))]) => Value::Length(within_turn(*angle)),
        (Form::Bits(_), []) => bits(0),
        (Form::Bits(_), [(_, Value::Integer(flags))]) => bits(*flags),
        (_, []) => Value::Null,
        (Form::Set, _) => Value::set([])
            .with_members(values.filter(|value| !value.is_blank()).collect())
            .unwrap_or_default(),
        (Form::Outline, _) => outline(values),
        // No seed points, or no pattern lines.
        (_, [(78 | 98, Value::Integer(0))]) if part.goes_on_with(10) || part.goes_on_with(53) => {
            Value::Null
        }
        (_, [(_, Value::Text(text))]) if text.is_empty() => Value::Null,
        (_, [(_, value)]) => flat(value),
        (_, groups) => Body {
            groups: groups.iter().map(|(code, it)| (*code, flat(it))).collect(),
            ..Body::new(part.label)
        }
        .value(),
    }
}

pub fn within_turn(degrees: f64) -> f64 {
    rounded(degrees, 8).rem_euclid(360.0)
}

/// A point without its height, if that is zero.
pub fn flat(value: &Value) -> Value {
    match value.as_items() {
        Some([x, y, z]) if z.as_number().is_some_and(|z| z.abs() < 1e-9) => {
            Value::list([x.clone(), y.clone()])
        }
        _ => value.clone(),
    }
}

/// A record of the points, and of all other values with a gap for each point.
pub fn outline(values: impl Iterator<Item = Value>) -> Value {
    let mut points = Vec::new();
    let mut others = Vec::new();
    for value in values {
        if value.as_items().is_some() {
            points.push(value);
            others.push(Value::Null);
        } else {
            others.push(value);
        }
    }
    Value::record(OUTLINE, vec![Value::list(points), Value::list(others)])
}

/// A record with a field for each bit, so that they merge one by one.
fn bits(flags: i64) -> Value {
    let fields = (0..i64::BITS).map(|bit| Value::Bool(flags >> bit & 1 == 1));
    Value::record(PARTS, fields.collect())
}

pub fn flags(bits: &Value) -> i64 {
    let Some(record) = bits.as_record().map(|record| record.open()) else {
        return 0;
    };
    let is_set = |bit: &usize| matches!(record.get(*bit), Value::Bool(true));
    let set = (0..record.values.len()).filter(is_set);
    set.fold(0, |flags, bit| flags | 1 << bit)
}
