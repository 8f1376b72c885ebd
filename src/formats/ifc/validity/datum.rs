//! The values with which rules compute.

use std::rc::Rc;

use crate::formats::ifc::step::{Index, Param, StepFile};
use crate::model::Name;

/// A record that was reached against the direction of a reference.
#[derive(Clone, Copy)]
pub struct Holding {
    pub holder: Index,
    pub slot: usize,
    pub held: Index,
}

#[derive(Clone)]
pub enum Datum {
    /// An empty attribute, or a result that cannot be told.
    Unknown,
    Bool(bool),
    Number(f64),
    /// A text, or an item of an enumeration.
    Text(Name),
    Record(Index),
    Holder(Holding),
    List(Rc<[Datum]>),
    /// Like a list, but adding a member that it has changes nothing.
    Set(Rc<[Datum]>),
    /// A value with the name of its type.
    Typed(Rc<(String, Datum)>),
}

impl Datum {
    pub fn of(step: &StepFile, param: &Param) -> Self {
        match param {
            Param::Reference(id) => step.index_of(*id).map_or(Self::Unknown, Self::Record),
            Param::List(items) => Self::List(items.iter().map(|it| Self::of(step, it)).collect()),
            Param::Typed(name, items) => {
                let inner = items.first().map(|item| Self::of(step, item));
                Self::Typed(Rc::new((name.to_string(), inner.unwrap_or(Self::Unknown))))
            }
            Param::Plain(written) => match &written[..] {
                b"$" | b"*" => Self::Unknown,
                b".T." => Self::Bool(true),
                b".F." => Self::Bool(false),
                b".U." => Self::Text("UNKNOWN".into()),
                [b'\'' | b'.' | b'"', ..] => {
                    Self::Text(step.text(param).unwrap_or_default().into())
                }
                number => Self::Number(fast_float2::parse(number).unwrap_or(f64::NAN)),
            },
        }
    }

    pub fn count(count: usize) -> Self {
        Self::Number(count as f64)
    }

    pub fn untyped(&self) -> &Self {
        match self {
            Self::Typed(typed) => typed.1.untyped(),
            plain => plain,
        }
    }

    pub fn is_known(&self) -> bool {
        !matches!(self, Self::Unknown)
    }

    pub fn is_true(&self) -> bool {
        !matches!(self.untyped(), Self::Unknown | Self::Bool(false))
    }

    pub fn number(&self) -> Option<f64> {
        match *self.untyped() {
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self.untyped() {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn record(&self) -> Option<Index> {
        match *self {
            Self::Record(index) | Self::Holder(Holding { holder: index, .. }) => Some(index),
            _ => None,
        }
    }

    pub fn items(&self) -> Option<&[Self]> {
        match self.untyped() {
            Self::List(items) | Self::Set(items) => Some(items),
            _ => None,
        }
    }

    /// All records within the value.
    pub fn records(&self) -> Vec<Index> {
        let mut found = Vec::new();
        self.gather_records(&mut found);
        found
    }

    fn gather_records(&self, found: &mut Vec<Index>) {
        found.extend(self.record());
        for item in self.items().unwrap_or_default() {
            item.gather_records(found);
        }
    }
}
