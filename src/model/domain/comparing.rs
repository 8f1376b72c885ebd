//! What a diff asks: which values mean the same, and which object is which.

use crate::model::{Age, Digest, Fields, Map, Model, Object, Pair, Poid, Value};

pub trait Comparing: Send + Sync {
    /// The record without the order and the defaults that mean nothing, for classes that have such.
    fn canonical(&self, _record: &Fields) -> Option<Value> {
        None
    }

    fn clues(&self, _model: &Model, _object: &Object) -> Vec<Clue> {
        Vec::new()
    }

    /// For each of these objects, the others that hold it through a feature of their own, as a task
    /// holds its subtasks. Equal objects with different holders are not the same.
    fn holders(&self, _model: &Model, _held: &[&Object]) -> Map<Poid, Vec<Poid>> {
        Map::default()
    }

    /// True for an element that is the same as long as it has the same contents, such as a storey.
    fn is_container(&self, _object: &Object) -> bool {
        false
    }

    /// Features that an edit often changes alone. Each comes with the words for a match that rests
    /// on all other features.
    fn volatile_features(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// Whether a new name gives the object a new id too.
    fn is_known_by_name(&self, _object: &Object) -> bool {
        true
    }

    /// Matches what the clues left over. Gives the old id, the new id and what the match rests on.
    fn pair_leftovers(&self, _leftovers: &Leftovers) -> Vec<(Poid, Poid, &'static str)> {
        Vec::new()
    }
}

/// One way to recognise an object whose id and content have both changed.
pub struct Clue {
    /// Lower ranks are surer, and are tried first.
    pub rank: u8,
    /// For the report: "tag and name".
    pub basis: &'static str,
    pub digest: Digest,
    pub strength: Strength,
}

/// When a clue counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// If no other unmatched object has it.
    Sure,
    /// If no other object has it.
    Fair,
    /// If no other object has it, and the exporter renewed most ids.
    Weak,
}

/// The objects that are still unmatched.
pub struct Leftovers<'a> {
    pub open: Pair<&'a [&'a Object]>,
    /// For an id in one of the models, the id that both share once it is matched.
    pub shared_id: &'a dyn Fn(Age, &Poid) -> Option<Poid>,
    /// How many of the elements that matched by content kept their key, and how many did not.
    pub kept_keys: usize,
    pub changed_keys: usize,
}
