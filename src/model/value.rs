//! The values that features take.

use std::sync::Arc;

use super::{Poid, Record, RecordId, Set, deeper};

pub type Name = Arc<str>;

#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Integer(i64),
    /// Compared within a relative tolerance.
    Real(f64),
    /// A real that is geometry, compared within an absolute tolerance.
    Length(f64),
    Text(Name),
    /// An item of an enumeration.
    Symbol(Name),
    /// A value with the name of its type, such as a label or a mass.
    Typed(Arc<(Name, Value)>),
    List(Arc<[Value]>),
    Set(Arc<[Value]>),
    Object(Poid),
    /// A reference to one feature of another object. It stands for whatever value that has.
    Part(Arc<(Poid, Name)>),
    Record(Record),
    /// Bookkeeping that travels with a value but is never compared.
    Note(Arc<Value>),
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    pub fn typed(name: impl Into<Name>, value: Value) -> Self {
        Self::Typed(Arc::new((name.into(), value)))
    }

    pub fn list(items: impl IntoIterator<Item = Value>) -> Self {
        Self::List(items.into_iter().collect())
    }

    pub fn set(items: impl IntoIterator<Item = Value>) -> Self {
        Self::Set(items.into_iter().collect())
    }

    pub fn part(owner: Poid, feature: impl Into<Name>) -> Self {
        Self::Part(Arc::new((owner, feature.into())))
    }

    pub fn record(class: impl Into<Name>, values: Vec<Value>) -> Self {
        Self::Record(Record::new(class.into(), values, Vec::new()))
    }

    pub fn lengths(numbers: &[f64]) -> Self {
        Self::list(numbers.iter().copied().map(Self::Length))
    }

    /// True for null and for bookkeeping.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Null | Self::Note(_))
    }

    pub fn untyped(&self) -> &Self {
        match self {
            Self::Typed(typed) => typed.1.untyped(),
            plain => plain,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self.untyped() {
            Self::Text(text) | Self::Symbol(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        match *self.untyped() {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) | Self::Length(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_numbers(&self) -> Option<Vec<f64>> {
        self.as_items()?.iter().map(Self::as_number).collect()
    }

    pub fn as_object(&self) -> Option<&Poid> {
        match self {
            Self::Object(id) => Some(id),
            _ => None,
        }
    }

    pub fn as_record(&self) -> Option<&Record> {
        match self {
            Self::Record(record) => Some(record),
            _ => None,
        }
    }

    pub fn as_items(&self) -> Option<&[Value]> {
        match self {
            Self::List(items) | Self::Set(items) => Some(items),
            _ => None,
        }
    }

    /// The items of a collection, nothing for null, else the value itself.
    pub fn members(&self) -> &[Value] {
        match self {
            Self::Null => &[],
            _ => self.as_items().unwrap_or(std::slice::from_ref(self)),
        }
    }

    /// True for a collection whose members come and go one by one: a set, or a list of references.
    pub fn is_collection(&self) -> bool {
        match self {
            Self::Set(_) => true,
            Self::List(items) => items
                .iter()
                .all(|item| matches!(item, Self::Object(_) | Self::Part(_))),
            _ => false,
        }
    }

    /// The same kind of collection with other members, or nothing if there are none.
    pub fn with_members(&self, members: Vec<Value>) -> Option<Self> {
        match self {
            _ if members.is_empty() => None,
            Self::Set(_) => Some(Self::set(members)),
            _ => Some(Self::list(members)),
        }
    }

    /// Calls `found` with each object that the value refers to, and the feature if it follows one.
    pub fn references(&self, found: &mut impl FnMut(&Poid, Option<&Name>)) {
        self.visit_references(&mut Set::default(), found);
    }

    pub fn refers_to(&self, mut wanted: impl FnMut(&Poid, Option<&Name>) -> bool) -> bool {
        let mut any = false;
        self.references(&mut |id, part| any |= wanted(id, part));
        any
    }

    fn visit_references(
        &self,
        seen: &mut Set<RecordId>,
        found: &mut impl FnMut(&Poid, Option<&Name>),
    ) {
        match self {
            Self::Object(id) => found(id, None),
            Self::Part(part) => found(&part.0, Some(&part.1)),
            Self::Typed(typed) => typed.1.visit_references(seen, found),
            Self::List(items) | Self::Set(items) => {
                for item in items.iter() {
                    deeper(|| item.visit_references(seen, found));
                }
            }
            Self::Record(record) if record.has_references() && seen.insert(record.id()) => {
                for value in record.open().all() {
                    deeper(|| value.visit_references(seen, found));
                }
            }
            _ => {}
        }
    }

    pub fn has_references(&self) -> bool {
        match self {
            Self::Object(_) | Self::Part(_) => true,
            Self::Typed(typed) => typed.1.has_references(),
            Self::List(items) | Self::Set(items) => {
                items.iter().any(|item| deeper(|| item.has_references()))
            }
            Self::Record(record) => record.has_references(),
            _ => false,
        }
    }
}
