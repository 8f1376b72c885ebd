//! What a merge asks, where the rules that hold for all models are not enough.

use crate::model::{Comparer, Concern, Model, ModelMerge, Object, Sides, Triple, Value};

/// Two edits of one value, combined.
pub struct MergedValue {
    /// The result if we win the parts that conflict, and if they do.
    pub results: Sides<Value>,
    /// The parts that conflict, if any do.
    pub conflict: Option<Triple<Value>>,
}

pub trait Merging: Send + Sync {
    /// Combines two edits of one feature, where the domain has a way to.
    fn combine(&self, _values: Triple<&Value>, _comparer: &mut Comparer) -> Option<MergedValue> {
        None
    }

    /// What makes two added objects one although their ids differ, such as the name of a layer.
    fn unique_name(&self, _object: &Object) -> Option<String> {
        None
    }

    /// The operation that sets a feature to a typed value, where `modfeature` would not do all
    /// that belongs to it. It takes the value and the operands.
    fn setter(&self, _object: &Object, _feature: &str) -> Option<&'static str> {
        None
    }

    /// The last step of a merge. It restores what must hold between objects, or notes a conflict.
    fn finish(&self, _merge: &mut ModelMerge) {}

    /// What deserves a look in the merged model, which has all decisions in it.
    fn concerns(&self, _merge: &ModelMerge, _merged: &Model) -> Vec<Concern> {
        Vec::new()
    }
}
