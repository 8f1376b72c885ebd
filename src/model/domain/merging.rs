//! What a merge asks, where the rules that hold for all models are not enough.

use crate::model::{
    Comparer, Concern, Digest, Fields, Map, Model, ModelMerge, Object, Pair, Poid, Side, Sides,
    Triple, Value,
};

/// Two edits of one value, combined.
pub struct MergedValue {
    /// The result if we win the parts that conflict, and if they do.
    pub results: Sides<Value>,
    /// The parts that conflict, if any do.
    pub conflict: Option<Triple<Value>>,
}

/// An amount that is taken off an element's shape.
#[derive(Clone, Copy)]
pub enum Quantity {
    /// In metres.
    Length(f64),
    /// An area, a volume or a weight that ignores openings.
    Gross,
    Net,
}

/// How the fields of a record merge. Each does by itself, unless this says otherwise.
#[derive(Default)]
pub struct Grain {
    pub ties: Vec<Tie>,
    /// Fields that mean little alone. If any field conflicts, these come from its winner.
    pub companions: Vec<usize>,
    /// Whether two sides that each start such a record may have filled in different fields of one.
    pub may_start: bool,
}

/// Fields that are one part, once a side has changed one of `triggers`.
pub struct Tie {
    pub triggers: Vec<usize>,
    pub fields: Vec<usize>,
}

/// How the members of a collection merge.
#[derive(Default)]
pub struct Member {
    /// What tells it from the others, such as its name.
    pub key: Option<Digest>,
    /// Whether several members may have one key.
    pub may_repeat: bool,
    /// True if its place in a list means nothing.
    pub is_unordered: bool,
    /// True if values do not tell whether two additions are one, as with linked quantities.
    pub is_fixed: bool,
    /// Whether the only such member before and after is the same one, however much it changed.
    pub is_kept_if_alone: bool,
    /// For a decoration: whether it fits only the very content that it was made for.
    pub needs_content: bool,
}

pub trait Merging: Send + Sync {
    /// `None` for a record that stays whole, such as an outline.
    fn grain(&self, _record: &Fields) -> Option<Grain> {
        None
    }

    /// The fields that a side's edit of a record makes one part, since it gives them another meaning.
    fn tied_by_edit(&self, _records: Pair<&Fields>, _comparer: &mut Comparer) -> Vec<usize> {
        Vec::new()
    }

    /// Why a field cannot have a value that a planner typed, if it cannot.
    fn objection(&self, _record: &Fields, _slot: usize, _value: &Value) -> Option<&'static str> {
        None
    }

    /// `None` if a collection with such a member stays whole, as a list of numbers does. References
    /// to objects are not asked about.
    fn member(&self, _collection: &Value, _member: &Value) -> Option<Member> {
        None
    }

    /// A feature's value with what it takes from other features of its object written out. `finish`
    /// must take that out again.
    fn spelled_out(&self, _object: &Object, _feature: &str) -> Option<Value> {
        None
    }

    /// Three values in a form that shows their parts, if they have another. `feature` is given for
    /// the whole value of one.
    fn unfolded(&self, _feature: Option<&str>, _values: Triple<&Value>) -> Option<Triple<Value>> {
        None
    }

    /// Takes what `unfolded` gave back to the usual form.
    fn folded(&self, _feature: Option<&str>, value: Value) -> Value {
        value
    }

    /// Whether the values in a conflict about this feature are only the parts that clash.
    fn shows_parts(&self, _feature: &str) -> bool {
        false
    }

    /// Combines two edits of one feature, where the domain has a way of its own.
    fn combine(&self, _values: Triple<&Value>, _comparer: &mut Comparer) -> Option<MergedValue> {
        None
    }

    /// What makes two added objects one although their ids differ, such as the name of a layer.
    fn unique_name(&self, _object: &Object) -> Option<String> {
        None
    }

    /// For each object that programs number by themselves, what tells it from others. Two that the
    /// sides added are one only if that is equal.
    fn numbered_objects(&self, _model: &Model) -> Map<Poid, Digest> {
        Map::default()
    }

    /// Whether a side's work on a dependent holds, although the other side changed its source.
    fn still_fits(
        &self,
        _merge: &ModelMerge,
        _side: Side,
        _dependent: &Poid,
        _source: &Poid,
    ) -> bool {
        false
    }

    /// The operation that sets a feature to a typed value, where `modfeature` would not do all
    /// that belongs to it. It takes the value and the operands.
    fn setter(&self, _object: &Object, _feature: &str) -> Option<&'static str> {
        None
    }

    /// `None` for a feature that does not measure the object's shape.
    fn quantity(&self, _model: &Model, _object: &Object, _feature: &str) -> Option<Quantity> {
        None
    }

    /// Whether a feature describes a body otherwise than before. Colours and symbols do not count.
    fn is_redrawn(&self, _models: Pair<&Model>, _id: &Poid, _feature: &str) -> bool {
        false
    }

    /// Whether two shapes have the very same description of a body.
    fn have_one_body(&self, _shapes: [&Value; 2]) -> bool {
        false
    }

    /// Whether a feature differs in nothing but the description of a body.
    fn is_only_redrawn(&self, _models: Pair<&Model>, _id: &Poid, _feature: &str) -> bool {
        false
    }

    /// Whether two shapes make their bodies of the same kinds of solids.
    fn has_same_solids(&self, _shapes: Pair<&Value>) -> bool {
        false
    }

    /// A new shape with the old description of its body, and all else that is new in it. `None` if
    /// that cannot be told apart.
    fn with_former_body(&self, _shapes: Pair<&Value>, _keeps_axes: bool) -> Option<Value> {
        None
    }

    /// The last step of a merge. It restores what must hold between objects, or notes a conflict.
    fn finish(&self, _merge: &mut ModelMerge) {}

    /// What deserves a look in the merged model, which has all decisions in it.
    fn concerns(&self, _merge: &ModelMerge, _merged: &Model) -> Vec<Concern> {
        Vec::new()
    }
}
