//! What operations ask: what a file can hold, and how it says where an element stands.

use crate::geometry::Frame;
use crate::model::{CLASS, Map, Model, Object, Poid, Record, RecordId, Value};

/// The records that `Editing::convert` has seen, so that shared ones stay shared. Each entry has
/// the original, which keeps its id valid, and the result.
pub type Converted = Map<RecordId, (Record, Record)>;

/// Good for ids, and not for secrets.
pub fn random(salt: u64) -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), salt)
}

pub trait Editing: Send + Sync {
    /// The proper spelling of a class, or why objects cannot have it.
    fn class_name(&self, typed: &str) -> Result<String, String>;

    /// Turns a value as a person writes it into the value that a file would give, or says why the
    /// feature cannot have it.
    fn convert(
        &self,
        object: &Object,
        feature: &str,
        value: &Value,
        seen: &mut Converted,
    ) -> Result<Value, String>;

    /// Whether a file can hold the object without this feature.
    fn is_optional(&self, _object: &Object, feature: &str) -> bool {
        feature != CLASS
    }

    /// Whether operations reach all of an entity, and escape its text. Changes and models that
    /// format 1 stored were made without that, and must give what they gave.
    fn has_whole_entities(&self) -> bool {
        false
    }

    /// The objects that even an empty model has.
    fn initial_objects(&self) -> Vec<Object> {
        Vec::new()
    }

    /// The ids by which the first reading knew objects, each with the present one. Changes and
    /// programs that use them keep working.
    fn former_ids(&self, _model: &Model) -> Map<Poid, Poid> {
        Map::default()
    }

    /// An id for a new object, and another for each count. It is random unless the format numbers
    /// its objects.
    fn fresh_id(&self, count: u64) -> Poid {
        Poid::new(format!("id:{:012x}", random(count) >> 16))
    }

    /// True for an id that comes from a counter, so that another file may use it for another
    /// object.
    fn is_serial(&self, _id: &Poid) -> bool {
        false
    }
}

/// Where an element stands, relative to its parent.
pub struct Placement {
    pub frame: Frame,
    /// The parent's placement, or null.
    pub parent: Value,
    /// It has two dimensions only.
    pub is_flat: bool,
}

pub trait Placing: Send + Sync {
    /// `None` for a value that is no placement, or one on a grid or along an alignment.
    fn read(&self, _value: &Value) -> Option<Placement> {
        None
    }

    /// The same placement with another frame. `None` where `read` gives that.
    fn moved(&self, _value: &Value, _frame: Frame) -> Option<Value> {
        None
    }

    /// The axes of a grid, or the curve of an alignment, on which a placement stands.
    fn guides(&self, _value: &Value) -> Vec<Record> {
        Vec::new()
    }
}
