//! Finds which object of a new model is which of an old one, when ids cannot be trusted.
//!
//! Ids come first, then content, then who uses the object, then the domain's clues.
//! Every step needs exactly one candidate on each side, so an unsure match stays unmade.
//! Where ids can be trusted after all, the last step takes back the matches of unlike objects.

mod fingerprint;
mod matcher;
mod separation;

use super::{Map, Model, Poid, Set};

/// Pairs of an old and a new id, each with what it rests on.
#[derive(Clone, Default)]
pub struct Matching {
    old_of: Map<Poid, (Poid, &'static str)>,
    new_of: Map<Poid, Poid>,
    /// Whether the program gave most elements new ids.
    pub ids_were_renewed: bool,
}

pub const BY_ID: &str = "id";

/// What is settled before matching starts.
#[derive(Clone, Default)]
pub struct Given {
    pub pairs: Matching,
    /// Old objects that have no successor.
    pub removed: Set<Poid>,
    /// New objects that have no predecessor.
    pub added: Set<Poid>,
}

impl Matching {
    pub fn find(old: &Model, new: &Model, given: &Given) -> Self {
        matcher::Matcher::new(old, new, given, true).run()
    }

    /// Matches by id and by equal content only, for objects that two people made independently.
    pub fn find_equal(old: &Model, new: &Model, given: &Given) -> Self {
        matcher::Matcher::new(old, new, given, false).run()
    }

    /// Ignored if either object is already paired.
    pub fn pair(&mut self, old: &Poid, new: &Poid, basis: &'static str) {
        if !self.new_of.contains_key(old) && !self.old_of.contains_key(new) {
            self.old_of.insert(new.clone(), (old.clone(), basis));
            self.new_of.insert(old.clone(), new.clone());
        }
    }

    fn unpair(&mut self, new: &Poid) {
        if let Some((old, _)) = self.old_of.remove(new) {
            self.new_of.remove(&old);
        }
    }

    pub fn old_of(&self, new: &Poid) -> Option<&Poid> {
        self.old_of.get(new).map(|(old, _)| old)
    }

    pub fn new_of(&self, old: &Poid) -> Option<&Poid> {
        self.new_of.get(old)
    }

    pub fn basis(&self, new: &Poid) -> Option<&'static str> {
        self.old_of.get(new).map(|(_, basis)| *basis)
    }

    /// The ids that objects of `new` must take so that equal ids mean the same object.
    /// An unmatched object keeps its id unless that is `taken`.
    pub fn labels(&self, new: &Model, taken: impl Fn(&Poid) -> bool) -> Map<Poid, Poid> {
        let mut labels = Map::default();
        let mut given = Set::default();
        for object in new.objects() {
            let label = match self.old_of(&object.id) {
                Some(old) => old.clone(),
                None if !taken(&object.id) => continue,
                None => {
                    let free = object
                        .id
                        .unused(|id| taken(id) || new.contains(id) || given.contains(id));
                    given.insert(free.clone());
                    free
                }
            };
            if label != object.id {
                labels.insert(object.id.clone(), label);
            }
        }
        labels
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::model::{Converted, Domain, Editing, Object, Value};

    struct Anything;

    impl Editing for Anything {
        fn class_name(&self, typed: &str) -> Result<String, String> {
            Ok(typed.to_owned())
        }

        fn convert(
            &self,
            _: &Object,
            _: &str,
            value: &Value,
            _: &mut Converted,
        ) -> Result<Value, String> {
            Ok(value.clone())
        }
    }

    /// Like a drawing, whose handles are only hints.
    fn model(objects: [(&str, i64); 3]) -> Model {
        let object = |(handle, size): (&str, i64)| {
            let mut object = Object::new(
                Poid::new(handle),
                "A".into(),
                vec![("size".into(), Value::Integer(size))],
            );
            object.key_is_firm = false;
            object
        };
        Model::new(
            Arc::new(Domain::new(Arc::new(Anything))),
            objects.map(object),
        )
    }

    #[test]
    fn an_unchanged_object_with_a_new_handle_stays_matched_among_changed_ones() {
        let old = model([("a", 1), ("b", 2), ("c", 3)]);
        let new = model([("a", 10), ("b", 20), ("d", 3)]);
        let matching = Matching::find(&old, &new, &Given::default());
        assert_eq!(matching.old_of(&Poid::new("d")), Some(&Poid::new("c")));
    }
}
