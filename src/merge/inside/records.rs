//! Merges a record field by field, and its decorations apart from those.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Inside, Place, Verdict};
use crate::model::{
    Digest, Fields, Grain, Input, Pair, Record, Ruling, Side, Sides, Tie, Triple, Value,
};

impl Inside<'_, '_> {
    /// Whether a side's value is an edit of the origin's. An edit of a layer set must not reach
    /// another one that the other side chose in its place.
    pub(super) fn is_version(&mut self, side: Side, values: Triple<&Value>) -> bool {
        let Some((old, new)) = values.origin.as_record().zip(values[side].as_record()) else {
            return true;
        };
        if self.lineage.predecessor(side, new) == Some(old.id()) {
            return true;
        }
        if self.lineage.is_replacement(side, Pair::new(old, new)) {
            return false;
        }
        if self.key(values.origin) == self.key(values[side]) {
            return true;
        }
        // With a new name and nothing else, it was renamed.
        self.differs_in_one_field(Pair::new(old, new))
    }

    fn differs_in_one_field(&mut self, records: Pair<&Record>) -> bool {
        let Pair { old, new } = records.map(Record::open);
        let slots = 0..old.values.len().max(new.values.len());
        let differing = slots.filter(|&slot| !self.comparer.same(old.get(slot), new.get(slot)));
        differing.count() <= 1
    }

    /// Whether a side's member is the origin's. Its place alone does not tell an edited member from
    /// one that was removed, and another added.
    pub(super) fn is_same_member(&mut self, side: Side, values: Triple<&Value>) -> bool {
        let Some(records) = values.map(Value::as_record).all() else {
            return true;
        };
        let has_same_key = self
            .key(values.origin)
            .is_some_and(|key| self.key(values[side]) == Some(key));
        // A colour is for whatever stands there.
        let contents =
            [records.origin, records[side.other()]].map(|record| content(&record.open()));
        if has_same_key
            || self.lineage.predecessor(side, records[side]) == Some(records.origin.id())
            || self.comparer.same(&contents[0], &contents[1])
            || self
                .comparer
                .same(&contents[0], &content(&records[side].open()))
        {
            return true;
        }
        let is_holder_kept = self.places.last().is_none_or(|place| place.is_kept[side]);
        !(self.lineage.keeps_records(side) && is_holder_kept)
            && self.differs_in_one_field(Pair::new(records.origin, records[side]))
    }

    fn key(&self, record: &Value) -> Option<Digest> {
        self.domain.merging.member(&Value::Null, record)?.key
    }

    /// `None` unless the values are records that merge in parts.
    pub(super) fn record(&mut self, values: Triple<&Value>) -> Option<Value> {
        let theirs = values.theirs.as_record()?;
        let sides = values
            .sides()
            .map(|value| value.as_record().map(Record::open));
        let ours = sides.ours?;
        let grain = self.domain.merging.grain(&ours);
        let origin = match values.origin {
            Value::Record(record) => record.open(),
            Value::Null
                if grain.as_ref()?.may_start
                    && self.key(values.ours) == self.key(values.theirs) =>
            {
                Record::new(ours.class.clone(), Vec::new(), Vec::new()).open()
            }
            _ => return None,
        };
        let fields = Triple::new(origin, ours, sides.theirs?);
        let grain = grain.or_else(|| self.only_links_changed(&fields).then(Grain::default));
        let grain = grain.filter(|_| fields.iter().all(|each| each.class == fields.ours.class));
        let decorations = fields
            .as_ref()
            .map(|each| Value::set(each.decorations.iter().cloned()));
        let is_undecorated = Side::BOTH
            .into_iter()
            .all(|side| self.comparer.same(&decorations.origin, &decorations[side]));
        if (grain.is_none() && is_undecorated) || self.has_fitted_decoration(&fields) {
            return None;
        }
        self.places.push(Place {
            origin: values.origin.as_record().cloned(),
            theirs: theirs.clone(),
            is_kept: Sides::from_fn(|side| {
                let record = values[side].as_record();
                record.is_some_and(|record| self.lineage.predecessor(side, record).is_some())
            }),
            slots: Vec::new(),
        });
        let content = match grain {
            Some(grain) => {
                let grain = self.with_ties_of_edits(grain, &fields);
                Value::record(fields.ours.class.clone(), self.fields(&fields, &grain))
            }
            None => self.whole(fields.as_ref().map(|each| content(each)).as_ref()),
        };
        let settled = self.verdicts.len();
        let decorations = self.decorations(decorations.as_ref());
        self.verdicts.truncate(settled);
        self.places.pop();
        let content = content.as_record()?.open();
        let record = Record::new(content.class.clone(), content.values.clone(), decorations);
        // A record that a side has as it is keeps its place in that side's file.
        let known = values
            .iter()
            .find(|value| value.digest() == record.digest());
        Some(known.map_or(Value::Record(record), |value| (*value).clone()))
    }

    fn with_ties_of_edits(&mut self, mut grain: Grain, records: &Triple<Arc<Fields>>) -> Grain {
        let merging = &self.domain.merging;
        let tied = |side: Side| {
            merging.tied_by_edit(Pair::new(&records.origin, &records[side]), self.comparer)
        };
        let mut fields: BTreeSet<usize> = Side::BOTH.into_iter().flat_map(tied).collect();
        // A field can be in only one tie.
        let overlapping: Vec<Tie> = grain
            .ties
            .extract_if(.., |tie| {
                tie.fields.iter().any(|slot| fields.contains(slot))
            })
            .collect();
        fields.extend(overlapping.into_iter().flat_map(|tie| tie.fields));
        let fields = Vec::from_iter(fields);
        grain.ties.push(Tie {
            triggers: fields.clone(),
            fields,
        });
        grain
    }

    /// Whether neither side edited a record itself, but only records that it links to.
    fn only_links_changed(&mut self, fields: &Triple<Arc<Fields>>) -> bool {
        Side::BOTH.into_iter().all(|side| {
            let lists = Pair::new(&fields.origin, &fields[side])
                .map(|each| Value::list(each.values.iter().cloned()));
            self.has_same_links(side, lists.as_ref())
        })
    }

    fn has_same_links(&mut self, side: Side, Pair { old, new }: Pair<&Value>) -> bool {
        match (old, new) {
            _ if self.comparer.same(old, new) => true,
            (Value::Record(old), Value::Record(new)) => {
                self.lineage.is_link(old) && self.lineage.predecessor(side, new) == Some(old.id())
            }
            (Value::List(old), Value::List(new)) => {
                let mut both = old.iter().zip(new.iter());
                old.len() == new.len()
                    && both.all(|(old, new)| self.has_same_links(side, Pair::new(old, new)))
            }
            _ => false,
        }
    }

    /// Whether a side changed the content that a decoration depends on, such as a colour for each
    /// face.
    fn has_fitted_decoration(&mut self, fields: &Triple<Arc<Fields>>) -> bool {
        let mut decorations = fields.iter().flat_map(|each| &each.decorations);
        let merging = &self.domain.merging;
        decorations.any(|each| {
            merging
                .member(&Value::Null, each)
                .is_some_and(|member| member.needs_content)
        }) && !Side::BOTH.into_iter().all(|side| {
            self.comparer
                .same(&content(&fields.origin), &content(&fields[side]))
        })
    }

    fn fields(&mut self, records: &Triple<Arc<Fields>>, grain: &Grain) -> Vec<Value> {
        let count = records
            .iter()
            .map(|each| each.values.len())
            .max()
            .unwrap_or(0);
        let at = |slot: usize| records.as_ref().map(|each| each.get(slot));
        let is_changed: Vec<bool> = (0..count)
            .map(|slot| {
                Side::BOTH
                    .into_iter()
                    .any(|side| !self.comparer.same(at(slot).origin, at(slot)[side]))
            })
            .collect();
        let changed = |slots: &[usize]| -> Vec<usize> {
            slots
                .iter()
                .copied()
                .filter(|&slot| is_changed.get(slot) == Some(&true))
                .collect()
        };
        let earlier = self.verdicts.len();
        let mut merged: Vec<Option<Value>> = vec![None; count];
        for tie in grain
            .ties
            .iter()
            .filter(|tie| !changed(&tie.triggers).is_empty())
        {
            let slots = changed(&tie.fields);
            self.focus(&slots);
            if let [slot] = slots[..] {
                merged[slot] = Some(self.whole(at(slot)));
                continue;
            }
            let lists = Triple::from_fn(|input| {
                Value::list(slots.iter().map(|&slot| at(slot)[input].clone()))
            });
            for (&slot, value) in slots.iter().zip(self.whole(lists.as_ref()).members()) {
                merged[slot] = Some(value.clone());
            }
        }
        let mut merged: Vec<Value> = (0..count)
            .zip(merged)
            .map(|(slot, tied)| {
                self.focus(&[slot]);
                tied.unwrap_or_else(|| self.value(at(slot)))
            })
            .collect();
        self.focus(&[]);
        if let Some(&Verdict::Take(input)) = self.verdicts.get(earlier) {
            self.follow_winner(
                &changed(&grain.companions),
                input,
                &records[input],
                &mut merged,
            );
        }
        merged
    }

    fn follow_winner(
        &mut self,
        slots: &[usize],
        input: Input,
        winner: &Fields,
        merged: &mut [Value],
    ) {
        for &slot in slots {
            merged[slot] = winner.get(slot).clone();
        }
        if let (Some(place), Some(winner)) = (self.places.last(), Verdict::Take(input).side()) {
            self.rulings.push(Ruling {
                record: place.theirs.clone(),
                slots: Some(slots.to_vec()),
                winner,
                typed: None,
            });
        }
    }

    fn decorations(&mut self, sets: Triple<&Value>) -> Vec<Value> {
        // An item is on one layer, so those do not add up.
        let only = |is_object: bool| {
            sets.map(|set| {
                Value::set(
                    set.members()
                        .iter()
                        .filter(|each| each.as_object().is_some() == is_object)
                        .cloned(),
                )
            })
        };
        let layers = self.whole(only(true).as_ref());
        let records = self.value(only(false).as_ref());
        [layers.members(), records.members()].concat()
    }
}

/// A record without its decorations.
fn content(fields: &Fields) -> Value {
    Value::record(fields.class.clone(), fields.values.clone())
}
