//! The steps of matching. Each takes time linear in the objects that are still open.

use std::collections::{BTreeMap, BTreeSet};

use super::fingerprint::Fingerprinter;
use super::{BY_ID, Given, Matching};
use crate::model::{
    Clue, Digest, Leftovers, Map, Model, NAME, Name, Object, Poid, Role, Set, Strength,
};

/// A match can make others unique, along chains such as storey, wall, opening, door.
const ROUNDS: usize = 8;
const OLD: usize = 0;
const NEW: usize = 1;

/// Candidates that share a key: the old ones and the new ones.
type Buckets<'a, K> = BTreeMap<K, [Vec<&'a Object>; 2]>;

pub struct Matcher<'a> {
    models: [&'a Model; 2],
    open: [Vec<&'a Object>; 2],
    matching: Matching,
    /// False if only equal objects may match.
    may_differ: bool,
}

impl<'a> Matcher<'a> {
    pub fn new(old: &'a Model, new: &'a Model, given: &Given, may_differ: bool) -> Self {
        let open = [(old, &given.removed), (new, &given.added)].map(|(model, settled)| {
            model
                .objects()
                .map(|object| &**object)
                .filter(|object| !settled.contains(&object.id))
                .collect()
        });
        let mut matcher = Self {
            models: [old, new],
            open,
            matching: given.pairs.clone(),
            may_differ,
        };
        for object in matcher.open[NEW].iter().filter(|object| object.key_is_firm) {
            let twin = old
                .get(&object.id)
                .filter(|twin| twin.key_is_firm && !given.removed.contains(&twin.id));
            if twin.is_some() {
                matcher.matching.pair(&object.id, &object.id, BY_ID);
            }
        }
        matcher.close();
        matcher
    }

    pub fn run(mut self) -> Matching {
        if self.is_done() || self.models[NEW].domain.ids_are_derived() {
            return self.matching;
        }
        for side in &mut self.open {
            side.sort_by_key(|object| object.position);
        }
        let ids_were_renewed = self.ids_were_renewed();
        for _ in 0..ROUNDS {
            self.by_content();
            let progress = self.may_differ
                && (self.by_users(ids_were_renewed)
                    || self.by_clues(ids_were_renewed)
                    || (ids_were_renewed && self.by_most_content()));
            if !progress {
                break;
            }
        }
        self.by_twins();
        if self.may_differ && self.by_clues(ids_were_renewed) {
            self.by_content();
        }
        if self.may_differ && self.by_domain() {
            self.by_content();
            self.by_users(ids_were_renewed);
            self.by_twins();
        }
        self.matching
    }

    fn by_domain(&mut self) -> bool {
        if self.is_done() {
            return false;
        }
        let unsure = self.models[NEW].objects().filter(|object| {
            !object.key_is_firm && self.models[NEW].domain.role(object) == Role::Element
        });
        let (kept, changed): (Vec<[&Object; 2]>, Vec<_>) = unsure
            .filter_map(|new| {
                let old = self.models[OLD].get(self.matching.old_of(&new.id)?)?;
                Some([&**old, &**new])
            })
            .partition(|[old, new]| old.key == new.key);
        self.reopen_coincidences(&changed);
        let shared_id = |side: usize, id: &Poid| self.shared_id(side, id);
        let leftovers = Leftovers {
            open: [&self.open[OLD], &self.open[NEW]],
            shared_id: &shared_id,
            kept_keys: kept.len(),
            changed_keys: changed.len(),
        };
        for (old, new, basis) in self.models[NEW].domain.pair_leftovers(&leftovers) {
            self.matching.pair(&old, &new, basis);
        }
        self.close()
    }

    /// Where much has changed under its old key, the few that equal an object of another key may
    /// have landed on it by chance.
    fn reopen_coincidences(&mut self, rekeyed: &[[&'a Object; 2]]) {
        let keys: Set<&Poid> = self.open[OLD].iter().map(|object| &object.key).collect();
        let steady = self.open[NEW]
            .iter()
            .filter(|object| keys.contains(&object.key));
        if rekeyed.len() < steady.count() {
            for &[old, new] in rekeyed {
                if self.matching.basis(&new.id) == Some("content") {
                    self.matching.unpair(&new.id);
                    self.open[OLD].push(old);
                    self.open[NEW].push(new);
                }
            }
            for side in &mut self.open {
                side.sort_by_key(|object| object.position);
            }
        }
    }

    fn is_done(&self) -> bool {
        self.open.iter().any(Vec::is_empty)
    }

    /// Drops what is matched from the open lists, and says whether there was any.
    fn close(&mut self) -> bool {
        let before = self.open[NEW].len();
        self.open[OLD].retain(|object| self.matching.new_of(&object.id).is_none());
        self.open[NEW].retain(|object| self.matching.old_of(&object.id).is_none());
        self.open[NEW].len() < before
    }

    fn ids_were_renewed(&self) -> bool {
        let is_element = |object: &Object| self.models[OLD].domain.role(object) == Role::Element;
        [OLD, NEW].into_iter().all(|side| {
            let all = self.models[side]
                .objects()
                .filter(|object| is_element(object))
                .count();
            2 * self.open[side]
                .iter()
                .filter(|object| is_element(object))
                .count()
                > all
        })
    }

    fn shared_id(&self, side: usize, id: &Poid) -> Option<Poid> {
        match side {
            OLD => self.matching.new_of(id).map(|_| id.clone()),
            _ => self.matching.old_of(id).cloned(),
        }
    }

    fn fingerprints(&self, side: usize, objects: &[&Object], without: Option<&str>) -> Vec<Digest> {
        // Where objects must be equal, so must what they refer to.
        let unlike_any = || (!self.may_differ).then(|| Poid::new(side.to_string()));
        let shared_id = |id: &Poid| self.shared_id(side, id).or_else(unlike_any);
        let mut fingerprinter = Fingerprinter::new(&shared_id);
        objects
            .iter()
            .map(|object| fingerprinter.object(object, without))
            .collect()
    }

    fn open_fingerprints(&self, without: Option<&str>) -> [Vec<Digest>; 2] {
        let of_side = |side: usize| self.fingerprints(side, &self.open[side], without);
        rayon::join(|| of_side(OLD), || of_side(NEW)).into()
    }

    fn content_buckets(&self) -> Buckets<'a, Digest> {
        let [old, new] = self.open_fingerprints(None);
        let mut buckets = Buckets::new();
        for (side, digests) in [(OLD, old), (NEW, new)] {
            for (object, digest) in self.open[side].iter().zip(digests) {
                buckets.entry(digest).or_default()[side].push(object);
            }
        }
        buckets
    }

    fn by_unique_content(&mut self, without: Option<&str>, basis: &'static str) -> bool {
        if self.is_done() {
            return false;
        }
        // Nearly all of a drawing is matched here, so this counts instead of filling buckets.
        let digests = self.open_fingerprints(without);
        let mut seen: Map<Digest, ([u32; 2], usize)> = Map::default();
        seen.reserve(digests[NEW].len());
        for side in [OLD, NEW] {
            for (place, digest) in digests[side].iter().enumerate() {
                let (counts, last) = seen.entry(*digest).or_default();
                counts[side] += 1;
                *last = place;
            }
        }
        self.matching.old_of.reserve(digests[NEW].len());
        self.matching.new_of.reserve(digests[OLD].len());
        for (old, digest) in self.open[OLD].iter().zip(&digests[OLD]) {
            if let ([1, 1], new) = seen[digest] {
                self.matching.pair(&old.id, &self.open[NEW][new].id, basis);
            }
        }
        self.close()
    }

    fn by_content(&mut self) {
        (0..ROUNDS)
            .take_while(|_| self.by_unique_content(None, "content"))
            .for_each(drop);
    }

    fn by_most_content(&mut self) -> bool {
        let volatile = self.models[OLD].domain.volatile_features();
        volatile
            .iter()
            .any(|&(feature, basis)| self.by_unique_content(Some(feature), basis))
    }

    /// Objects that nothing tells apart pair up by their ids, else in file order.
    /// Which is which cannot matter, and leaving them would report changes that are none.
    fn by_twins(&mut self) {
        for _ in 0..ROUNDS {
            if self.is_done() {
                return;
            }
            let is_settled = |side: usize, object: &Object| {
                let mut settled = true;
                object.references(|_, id, _| {
                    settled &= *id == object.id || self.shared_id(side, id).is_some()
                });
                settled
            };
            let mut twins: Vec<_> = self.content_buckets().into_values().collect();
            twins.retain(|[old, new]| !old.is_empty() && !new.is_empty());
            // Twins that rest on open objects wait for them, unless all do, as in a cycle.
            if twins.iter().any(|[old, _]| is_settled(OLD, old[0])) {
                twins.retain(|[old, _]| is_settled(OLD, old[0]));
            } else {
                twins.retain(|[old, new]| old.len() == new.len());
            }
            for [old, new] in twins {
                let old_ids: Set<&Poid> = old.iter().map(|object| &object.id).collect();
                for object in new.iter().filter(|object| old_ids.contains(&object.id)) {
                    self.matching.pair(&object.id, &object.id, "content");
                }
                let old: Vec<_> = old
                    .iter()
                    .filter(|object| self.matching.new_of(&object.id).is_none())
                    .collect();
                let new: Vec<_> = new
                    .iter()
                    .filter(|object| self.matching.old_of(&object.id).is_none())
                    .collect();
                for (old, new) in old.into_iter().zip(new) {
                    self.matching.pair(&old.id, &new.id, "content");
                }
            }
            if !self.close() {
                return;
            }
        }
    }

    /// For each feature of a matched object, the open objects that it refers to, by class.
    fn open_references(
        &self,
        side: usize,
        user: &Object,
    ) -> BTreeMap<(Name, &'a str), BTreeSet<&'a Poid>> {
        let mut found: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        user.references(|feature, id, _| {
            if self.shared_id(side, id).is_none()
                && let Some(used) = self.models[side].get(id)
            {
                found
                    .entry((feature.clone(), used.class()))
                    .or_default()
                    .insert(&used.id);
            }
        });
        found
    }

    /// Pairs objects that the same users refer to in the same way, such as a renamed material.
    fn by_users(&mut self, ids_were_renewed: bool) -> bool {
        if self.is_done() {
            return false;
        }
        let [old, new] = self.models;
        let mut votes: [BTreeMap<&Poid, BTreeSet<&Poid>>; 2] = Default::default();
        for before in old.objects() {
            let was = self.open_references(OLD, before);
            if was.is_empty() {
                continue;
            }
            let Some(after) = self.matching.new_of(&before.id).and_then(|id| new.get(id)) else {
                continue;
            };
            let is = self.open_references(NEW, after);
            for (one, other) in was
                .iter()
                .filter_map(|(slot, one)| Some((one, is.get(slot)?)))
            {
                if let (Some(&a), Some(&b), 1, 1) =
                    (one.first(), other.first(), one.len(), other.len())
                {
                    votes[OLD].entry(a).or_default().insert(b);
                    votes[NEW].entry(b).or_default().insert(a);
                }
            }
        }
        let open = [OLD, NEW].map(|side| {
            self.open[side]
                .iter()
                .map(|each| (&each.id, *each))
                .collect::<Map<_, _>>()
        });
        let unanimous = votes[OLD].iter().filter_map(|(a, named)| {
            let b = named
                .first()
                .filter(|b| named.len() == 1 && votes[NEW][**b].len() == 1)?;
            Some((*open[OLD].get(a)?, *open[NEW].get(b)?))
        });
        let (before, after): (Vec<&Object>, Vec<&Object>) = unanimous.unzip();
        let contents = self
            .fingerprints(OLD, &before, Some(NAME))
            .into_iter()
            .zip(self.fingerprints(NEW, &after, Some(NAME)));
        for ((a, b), (one, other)) in before.iter().zip(&after).zip(contents) {
            let is_resource = old.domain.role(a) != Role::Element;
            let same_name = a.text(NAME) == b.text(NAME);
            let same_content = one == other;
            let may_have_new_id = ids_were_renewed || !a.key_is_firm || !b.key_is_firm;
            let is_renamed = same_content && (is_resource || may_have_new_id);
            if is_renamed || (same_name && (same_content || may_have_new_id)) {
                self.matching.pair(&a.id, &b.id, "use");
            }
        }
        self.close()
    }

    fn by_clues(&mut self, ids_were_renewed: bool) -> bool {
        if self.is_done() {
            return false;
        }
        let clues = |side: usize, object: &Object| -> Vec<Clue> {
            let mut clues = self.models[side].domain.clues(self.models[side], object);
            clues.retain(|clue| ids_were_renewed || clue.strength != Strength::Weak);
            clues
        };
        let mut buckets: Buckets<(u8, Digest, &'static str, Strength)> = Buckets::new();
        for side in [OLD, NEW] {
            for object in &self.open[side] {
                for clue in clues(side, object) {
                    buckets
                        .entry((clue.rank, clue.digest, clue.basis, clue.strength))
                        .or_default()[side]
                        .push(object);
                }
            }
        }
        if buckets.is_empty() {
            return false;
        }
        let mut common = Set::default();
        for side in [OLD, NEW] {
            let classes: Set<&str> = self.open[side]
                .iter()
                .map(|object| object.class())
                .collect();
            let alike = self.models[side]
                .objects()
                .filter(|object| classes.contains(object.class()));
            let matched = alike.filter(|object| self.shared_id(side, &object.id).is_some());
            common.extend(
                matched
                    .flat_map(|object| clues(side, object))
                    .map(|clue| (clue.rank, clue.digest)),
            );
        }
        for ((rank, digest, basis, strength), [mut old, mut new]) in buckets {
            if strength == Strength::Sure {
                old.retain(|object| self.matching.new_of(&object.id).is_none());
                new.retain(|object| self.matching.old_of(&object.id).is_none());
            } else if common.contains(&(rank, digest)) {
                continue;
            }
            if let ([old], [new]) = (&old[..], &new[..]) {
                self.matching.pair(&old.id, &new.id, basis);
            }
        }
        self.close()
    }
}
