//! What reports and rules ask: what people call things, and what those measure.

use crate::model::{Fields, Model, NAME, Object, Pair, Poid, Rescaling, Value};

/// What people call a field of a record.
pub struct FieldWords {
    pub label: String,
    /// Whether its numbers are in the file's length unit.
    pub is_length: bool,
}

/// What became of one named part of a value.
pub struct PartEdit {
    pub label: String,
    /// `None` if the label says it all.
    pub values: Option<Pair<Value>>,
    /// The object whose name stands for `{}` in the label.
    pub about: Option<Poid>,
}

pub trait Wording: Send + Sync {
    /// `Layer set "EW300"`, for a named record that objects share on purpose.
    fn definition_title(&self, _record: &Fields) -> Option<String> {
        None
    }

    fn name(&self, object: &Object) -> Option<String> {
        object.text(NAME).map(str::to_owned)
    }

    /// The storey or layer under which people look for the object.
    fn group(&self, _model: &Model, _object: &Object) -> Option<String> {
        None
    }

    /// `owner` is the class of the object that holds the record, if that is known.
    fn field(&self, _owner: &str, _record: &Fields, _index: usize) -> Option<FieldWords> {
        None
    }

    /// The parts in which two values differ, where their fields are not what people go by.
    fn part_edits(&self, _feature: &str, _values: Pair<&Value>) -> Option<Vec<PartEdit>> {
        None
    }

    /// The part of a record that people mean by it, such as the number in a property with a unit.
    fn main_value(&self, _record: &Fields) -> Option<Value> {
        None
    }

    /// A few words for a record, such as the name of a layer set.
    fn caption(&self, _model: &Model, _record: &Fields) -> Option<String> {
        None
    }

    /// What changed about the shape of an object apart from its body, such as "colour".
    fn looks(&self, _models: Pair<&Model>, _objects: Pair<&Object>) -> Vec<String> {
        Vec::new()
    }

    /// Words for any change of a feature whose values mean nothing to people.
    fn summary(&self, _feature: &str) -> Option<&'static str> {
        None
    }

    /// False if the arguments of operations on such a model mean nothing to people.
    fn shows_arguments(&self) -> bool {
        true
    }
}

pub trait Measuring: Send + Sync {
    /// What a feature's number must be multiplied by to be in SI units.
    fn si_factor(&self, _value: &Value) -> f64 {
        1.0
    }

    /// A feature's value with new numbers for its amounts of one kind. `None` if none changes.
    fn rescaled(&self, _: &Object, _feature: &str, _: &Value, _: &mut Rescaling) -> Option<Value> {
        None
    }

    /// A value that follows from an object's features, such as the length of a line.
    fn derived(&self, _model: &Model, _object: &Object, _name: &str) -> Option<Value> {
        None
    }
}
