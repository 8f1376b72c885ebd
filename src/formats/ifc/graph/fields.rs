//! The attributes of records, in a form that compares across the three files.

use super::Graph;
use crate::formats::ifc::step::{Index, Param};
use crate::model::{Comparer, Input, Value};

/// A record, by the earliest of the three files that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Origin(Index),
    Ours(Index),
    Theirs(Index),
}

/// One attribute of one record.
#[derive(Clone)]
pub struct Field<'a> {
    pub param: Param<'a>,
    /// With all that lies within the records that it refers to.
    pub value: Value,
    /// The records that it refers to.
    pub nodes: Vec<Node>,
    is_set: bool,
}

impl Field<'_> {
    pub const EMPTY: Self = Self {
        param: Param::NULL,
        value: Value::Null,
        nodes: Vec::new(),
        is_set: false,
    };

    /// Whether both have the same plain values and refer to the same records, whatever became of
    /// those.
    pub fn is_like(&self, other: &Self, comparer: &mut Comparer) -> bool {
        let nodes = |field: &Self| {
            let mut nodes = field.nodes.clone();
            if field.is_set {
                nodes.sort_unstable();
            }
            nodes
        };
        nodes(self) == nodes(other) && comparer.same(&plain(&self.value), &plain(&other.value))
    }

    /// True for a collection of nothing but references, and for no value at all.
    pub fn lists_records(&self) -> bool {
        match &self.param {
            Param::List(items) => {
                items.len() == self.nodes.len()
                    && items.iter().all(|item| matches!(item, Param::Reference(_)))
            }
            other => *other == Param::NULL,
        }
    }
}

/// The value without its references, and with its notes as texts that count.
pub fn plain(value: &Value) -> Value {
    let is_reference =
        |value: &Value| matches!(value, Value::Object(_) | Value::Part(_) | Value::Record(_));
    let members = |items: &[Value]| -> Vec<Value> {
        let kept = items.iter().filter(|item| !is_reference(item));
        kept.map(plain).collect()
    };
    match value {
        Value::List(items) => Value::list(members(items)),
        Value::Set(items) => Value::set(members(items)),
        Value::Typed(typed) => Value::typed(typed.0.clone(), plain(&typed.1)),
        Value::Note(text) => Value::clone(text),
        _ if is_reference(value) => Value::Null,
        _ => value.clone(),
    }
}

impl<'a> Graph<'a> {
    pub fn node(&self, input: Input, index: Index) -> Node {
        match input {
            Input::Origin => Node::Origin(index),
            Input::Ours => {
                let origin = self.pairings.ours.old_of(index);
                origin.map_or(Node::Ours(index), Node::Origin)
            }
            Input::Theirs => match self.pairings.theirs.old_of(index) {
                Some(origin) => Node::Origin(origin),
                None => self
                    .ours_of(index)
                    .map_or(Node::Theirs(index), |ours| self.node(Input::Ours, ours)),
            },
        }
    }

    pub fn fields(&self, input: Input, index: Index) -> Vec<Field<'a>> {
        let step = &self.layout(input).step;
        let class = step.class(index);
        let values = self.files[input].reading.values(index);
        let params = step.draft(index).params.into_iter();
        let field = |(slot, (param, value)): (usize, (Param<'a>, Value))| Field {
            nodes: step
                .targets(&param)
                .into_iter()
                .map(|target| self.node(input, target))
                .collect(),
            is_set: class.kind(slot).is_set(),
            param,
            value,
        };
        params.zip(values).enumerate().map(field).collect()
    }
}
