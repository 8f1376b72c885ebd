//! One side may put a record into another, as a solid into a cut, or take it out of one. It keeps the
//! other side's edit of it.

use super::Inside;
use crate::model::{Fields, Pair, Side, Triple, Value, deeper};

impl Inside<'_, '_> {
    pub(super) fn through_wrapper(&mut self, values: Triple<&Value>) -> Option<Value> {
        values.map(Value::as_record).all()?;
        self.unwrapped(values).or_else(|| self.rewrapped(values))
    }

    fn unwrapped(&mut self, values: Triple<&Value>) -> Option<Value> {
        let outer = values.origin.as_record()?.open();
        self.domain.merging.grain(&outer)?;
        Side::BOTH.into_iter().find_map(|side| {
            let slot = outer
                .values
                .iter()
                .position(|part| self.comparer.same(part, values[side]))?;
            let inner = values[side.other()].as_record()?.open().get(slot).clone();
            // An edit of the wrapper itself would be lost with it.
            let expected = Value::Record(outer.with(slot, inner.clone()));
            self.comparer
                .same(&expected, values[side.other()])
                .then_some(inner)
        })
    }

    fn rewrapped(&mut self, values: Triple<&Value>) -> Option<Value> {
        Side::BOTH.into_iter().find_map(|side| {
            let edit = Pair::new(values.origin, values[side.other()]);
            let outer = values[side].as_record()?.open();
            // Two wrappers could go around each other in either order.
            let is_edit = edit.new.as_record()?.open().class == edit.old.as_record()?.open().class;
            let is_wrapper = self
                .with_edit(&edit.new.as_record()?.open(), edit)
                .is_some();
            self.with_edit(&outer, edit)
                .filter(|_| is_edit && !is_wrapper)
        })
    }

    fn with_edit(&mut self, outer: &Fields, edit: Pair<&Value>) -> Option<Value> {
        self.domain.merging.grain(outer)?;
        outer.values.iter().enumerate().find_map(|(slot, part)| {
            let inner = part.as_record()?.open();
            let new = if self.comparer.same(part, edit.old) {
                edit.new.clone()
            } else if inner.class == outer.class {
                deeper(|| self.with_edit(&inner, edit))?
            } else {
                return None;
            };
            Some(Value::Record(outer.with(slot, new)))
        })
    }
}
