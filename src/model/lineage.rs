//! What the files of a merge know about their records, and their models do not.

use super::{Pair, Poid, Record, RecordId, Side, Value};

pub trait Lineage {
    /// The record of the origin that a side's record is for sure.
    fn predecessor(&self, _side: Side, _record: &Record) -> Option<RecordId> {
        None
    }

    /// Whether a side's record is for sure not the one of the origin, but stands in its place.
    fn is_replacement(&self, _side: Side, _records: Pair<&Record>) -> bool {
        false
    }

    /// Whether a side's tool edits records in place, so that a new record is a new thing.
    fn keeps_records(&self, _side: Side) -> bool {
        false
    }

    /// Whether several hold this record of the origin on purpose.
    fn is_link(&self, _record: &Record) -> bool {
        false
    }

    /// Both sides' edits of a feature as one value, where links alone explain how they meet.
    fn combined(&self, _id: &Poid, _feature: &str) -> Option<Value> {
        None
    }

    /// Whether a side changed a feature only by editing records that the other side still has.
    fn only_followed(&self, _side: Side, _id: &Poid, _feature: &str) -> bool {
        false
    }

    /// A number for the record of the origin that a conflict within a feature lies in. It is the same
    /// for all who share that record on purpose. `records` lead to the conflict, the innermost last.
    fn cause(&self, _id: &Poid, _feature: &str, _records: &[Record]) -> Option<u64> {
        None
    }
}

/// For files that hold nothing but values.
pub struct Unknown;

impl Lineage for Unknown {}

/// Who won a part of one of their records.
pub struct Ruling {
    pub record: Record,
    /// The fields, or `None` for the record with all that lies within it.
    pub slots: Option<Vec<usize>>,
    pub winner: Side,
    /// What a planner typed for the one field, in place of the winner's value.
    pub typed: Option<Value>,
}
