//! Merges two edits of one value, down to the smallest part that means something alone.
//!
//! `records` goes field by field, `members` through the collections within a value, and
//! `collections` through a feature that lists connections. `pairing` finds which member is which, and
//! `wrappers` follows a record into or out of another. The domain says what stays whole.

mod collections;
mod members;
mod order;
mod pairing;
mod records;
mod wrappers;

use crate::model::{
    Comparer, Domain, Input, Lineage, Record, Ruling, Side, Sides, Triple, Value, deeper,
};

/// A part that the sides changed in different ways.
#[derive(Clone)]
pub struct Clash {
    pub values: Triple<Value>,
    /// The records of the origin that lead to it, the innermost last. It may be that one itself.
    pub path: Vec<Record>,
    /// The record and the field, if it is just one field.
    pub field: Option<(Record, usize)>,
    /// False for the whole value of the feature.
    pub is_inside: bool,
}

/// What stands in place of a clash.
#[derive(Clone)]
pub enum Verdict {
    Take(Input),
    Put(Value),
}

/// A record that is being merged.
struct Place {
    origin: Option<Record>,
    theirs: Record,
    /// Whether each side has the very record of the origin, and not one that it made anew.
    is_kept: Sides<bool>,
    /// The fields that are being merged, unless the merge is further down, among their members.
    slots: Vec<usize>,
}

pub struct Inside<'a, 'c> {
    domain: &'a Domain,
    lineage: &'a dyn Lineage,
    comparer: &'a mut Comparer<'c>,
    decide: &'a mut dyn FnMut(&Clash) -> Verdict,
    places: Vec<Place>,
    /// The verdicts so far, without those about decorations that are finished.
    verdicts: Vec<Verdict>,
    pub rulings: Vec<Ruling>,
}

impl<'a, 'c> Inside<'a, 'c> {
    pub fn new(
        domain: &'a Domain,
        lineage: &'a dyn Lineage,
        comparer: &'a mut Comparer<'c>,
        decide: &'a mut dyn FnMut(&Clash) -> Verdict,
    ) -> Self {
        Self {
            domain,
            lineage,
            comparer,
            decide,
            places: Vec::new(),
            verdicts: Vec::new(),
            rulings: Vec::new(),
        }
    }

    /// The merged value of a feature that both sides changed. Null stands for none.
    pub fn feature(&mut self, name: &str, values: Triple<&Value>) -> Value {
        self.collection(values)
            .or_else(|| self.undisputed(values).cloned())
            .unwrap_or_else(|| self.parts(Some(name), values))
    }

    /// The value to take if at most one side changed it, or both alike.
    fn undisputed<'v>(&mut self, values: Triple<&'v Value>) -> Option<&'v Value> {
        if self.comparer.same(values.origin, values.theirs)
            || self.comparer.same(values.ours, values.theirs)
        {
            Some(values.ours)
        } else {
            self.comparer
                .same(values.origin, values.ours)
                .then_some(values.theirs)
        }
    }

    fn value(&mut self, values: Triple<&Value>) -> Value {
        match self.undisputed(values) {
            Some(value) => value.clone(),
            None => deeper(|| self.parts(None, values)),
        }
    }

    /// Like `value`, without a look inside.
    fn whole(&mut self, values: Triple<&Value>) -> Value {
        match self.undisputed(values) {
            Some(value) => value.clone(),
            None => self.clash(values),
        }
    }

    /// For three values that all differ.
    fn parts(&mut self, feature: Option<&str>, values: Triple<&Value>) -> Value {
        let merging = &self.domain.merging;
        if let Some(value) = self.through_wrapper(values) {
            return value;
        }
        if !Side::BOTH
            .into_iter()
            .all(|side| self.is_version(side, values))
        {
            return self.clash(values);
        }
        let unfolded = merging.unfolded(feature, values);
        let open = unfolded.as_ref().map_or(values, Triple::as_ref);
        match self.record(open).or_else(|| self.members(open)) {
            Some(merged) if unfolded.is_some() => merging.folded(feature, merged),
            Some(merged) => merged,
            None => self.clash(values),
        }
    }

    fn clash(&mut self, values: Triple<&Value>) -> Value {
        let place = self.places.last();
        let path = self.places.iter().filter_map(|place| place.origin.as_ref());
        let clash = Clash {
            values: values.map(Value::clone),
            path: path.chain(values.origin.as_record()).cloned().collect(),
            field: place.and_then(|place| match place.slots[..] {
                [slot] => Some((place.theirs.clone(), slot)),
                _ => None,
            }),
            is_inside: place.is_some(),
        };
        let verdict = (self.decide)(&clash);
        let (winner, typed) = match &verdict {
            Verdict::Put(value) => (Some(Side::Ours), Some(value.clone())),
            taken => (taken.side(), None),
        };
        let part = match place.filter(|place| !place.slots.is_empty()) {
            Some(place) => Some((place.theirs.clone(), Some(place.slots.clone()))),
            None => values
                .theirs
                .as_record()
                .map(|record| (record.clone(), None)),
        };
        if let Some(((record, slots), winner)) = part.zip(winner) {
            self.rulings.push(Ruling {
                record,
                slots,
                winner,
                typed,
            });
        }
        self.verdicts.push(verdict.clone());
        match verdict {
            Verdict::Take(input) => values[input].clone(),
            Verdict::Put(value) => value,
        }
    }

    /// Says which fields of the innermost record are being merged.
    fn focus(&mut self, slots: &[usize]) {
        if let Some(place) = self.places.last_mut() {
            place.slots = slots.to_vec();
        }
    }
}

impl Verdict {
    fn side(&self) -> Option<Side> {
        match self {
            Self::Take(Input::Ours) => Some(Side::Ours),
            Self::Take(Input::Theirs) => Some(Side::Theirs),
            _ => None,
        }
    }
}
