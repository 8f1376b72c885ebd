//! Tells a file that was edited in place from a new export.

use crate::formats::ifc::read::Read;
use crate::formats::ifc::step::Index;
use crate::model::{Digest, Pair, Set};

/// An exporter may hit the old STEP ids up to the first element that it adds. So this asks that
/// nothing was pushed aside to another id.
pub fn is_in_place(files: Pair<&Read>) -> bool {
    let steps = files.map(Read::step);
    let mut kept = 0;
    let mut renumbered = 0;
    for (id, old) in &files.old.objects {
        let Some(new) = files.new.objects.get(id) else {
            continue;
        };
        let old_id = steps.old.id(old.records[0]);
        match steps.new.index_of(old_id) {
            Some(index) if new.records.contains(&index) => kept += 1,
            Some(_) if old.records.len() == 1 => return false,
            _ => renumbered += 1,
        }
    }
    let is_displaced = |&old: &Index| {
        let class = steps.old.class(old);
        class.is_rooted
            && !files.old.reading.layout.is_object(old)
            && steps
                .new
                .index_of(steps.old.id(old))
                .is_some_and(|new| steps.new.class(new).code != class.code)
    };
    let displaced: Set<Digest> = steps
        .old
        .indexes()
        .filter(is_displaced)
        .map(|old| files.old.reading.digest(old))
        .collect();
    let has_reappeared = |new: Index| {
        displaced.contains(&files.new.reading.digest(new))
            && steps
                .old
                .index_of(steps.new.id(new))
                .is_none_or(|old| steps.old.class(old).code != steps.new.class(new).code)
    };
    kept > renumbered && (displaced.is_empty() || !steps.new.indexes().any(has_reappeared))
}
