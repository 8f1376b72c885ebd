//! An entity's geometry as an editable list of DXF groups.

use crate::geometry::{Point, rounded};
use crate::model::{Fields, Name, Object, Value};

/// As a value it is a record whose fields are pairs of code and value, and then the records that
/// follow it, such as vertices.
#[derive(Clone)]
pub struct Body {
    pub class: Name,
    /// A point is one group, with a list of two or three numbers.
    pub groups: Vec<(i16, Value)>,
    pub children: Vec<Body>,
}

impl Body {
    pub fn new(class: &str) -> Self {
        Self {
            class: class.into(),
            groups: Vec::new(),
            children: Vec::new(),
        }
    }

    pub fn read(value: &Value) -> Option<Self> {
        Self::of_fields(&value.as_record()?.open())
    }

    pub fn of_fields(fields: &Fields) -> Option<Self> {
        let mut body = Self::new(&fields.class);
        for field in &fields.values {
            match field.as_items() {
                Some([Value::Integer(code), value]) => body
                    .groups
                    .push((i16::try_from(*code).ok()?, value.clone())),
                _ => body
                    .children
                    .push(crate::model::deeper(|| Self::read(field))?),
            }
        }
        Some(body)
    }

    pub fn of(object: &Object) -> Option<Self> {
        Self::read(object.get(super::SHAPE)?)
    }

    pub fn fields(self) -> Vec<Value> {
        let groups = self
            .groups
            .into_iter()
            .map(|(code, value)| Value::list([Value::Integer(code.into()), value]));
        groups
            .chain(self.children.into_iter().map(Self::value))
            .collect()
    }

    pub fn value(self) -> Value {
        Value::record(self.class.clone(), self.fields())
    }

    pub fn get(&self, code: i16) -> Option<&Value> {
        self.groups
            .iter()
            .find(|(own, _)| *own == code)
            .map(|(_, value)| value)
    }

    pub fn number(&self, code: i16) -> Option<f64> {
        self.get(code)?.as_number()
    }

    pub fn flags(&self, code: i16) -> i64 {
        self.number(code).map_or(0, |number| number as i64)
    }

    pub fn point(&self, code: i16) -> Option<Point> {
        point_of(self.get(code)?)
    }

    pub fn points(&self, code: i16) -> Vec<Point> {
        self.groups
            .iter()
            .filter(|(own, _)| *own == code)
            .filter_map(|(_, value)| point_of(value))
            .collect()
    }

    /// Replaces a group, or adds it after the last group with one of the codes in `after`.
    pub fn set(&mut self, code: i16, value: Value, after: &[i16]) {
        match self.groups.iter_mut().find(|(own, _)| *own == code) {
            Some((_, old)) => *old = value,
            None => {
                let place = self
                    .groups
                    .iter()
                    .rposition(|(own, _)| after.contains(own))
                    .map_or(self.groups.len(), |place| place + 1);
                self.groups.insert(place, (code, value));
            }
        }
    }

    /// Like `set`, but adds no group for the default value.
    pub fn set_number(&mut self, code: i16, number: f64, default: f64, after: &[i16]) {
        if number != default || self.get(code).is_some() {
            self.set(code, real(number), after);
        }
    }

    pub fn with(mut self, code: i16, value: Value) -> Self {
        self.groups.push((code, value));
        self
    }

    pub fn subclass(self, name: &str) -> Self {
        self.with(100, Value::text(name))
    }

    pub fn with_point(self, code: i16, [x, y]: Point) -> Self {
        self.with(code, Value::list([x, y, 0.0].map(real)))
    }

    pub fn with_number(self, code: i16, number: f64) -> Self {
        self.with(code, real(number))
    }

    pub fn with_flags(self, code: i16, flags: i64) -> Self {
        self.with(code, Value::Integer(flags))
    }
}

pub fn real(number: f64) -> Value {
    Value::Length(rounded(number, 12))
}

pub fn point_of(value: &Value) -> Option<Point> {
    let [x, y, ..] = value.as_items()? else {
        return None;
    };
    Some([x.as_number()?, y.as_number()?])
}

/// A point with new x and y. If it has a z, `lift` is added to that.
pub fn relocated(old: &Value, [x, y]: Point, lift: f64) -> Value {
    let height = old
        .members()
        .get(2)
        .and_then(Value::as_number)
        .map(|z| z + lift);
    Value::list([x, y].into_iter().chain(height).map(real))
}
