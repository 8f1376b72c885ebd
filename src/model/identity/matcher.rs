//! The steps of matching. Each takes time linear in the objects that are still open.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use super::fingerprint::Fingerprinter;
use super::separation::Separation;
use super::{BY_ID, Given, Matching};
use crate::model::{
    Age, Clue, Digest, Leftovers, Map, Model, NAME, Name, Object, Pair, Poid, Role, Set, Strength,
};

/// A match can make others unique, along chains such as storey, wall, opening, door.
const ROUNDS: usize = 8;
const BY_CONTENT: &str = "content";

/// Candidates that share a key: the old ones and the new ones.
type Buckets<'a, K> = BTreeMap<K, Pair<Vec<&'a Object>>>;

pub struct Matcher<'a> {
    models: Pair<&'a Model>,
    open: Pair<Vec<&'a Object>>,
    matching: Matching,
    /// False if only equal objects may match.
    may_differ: bool,
    /// Whether a reference to an unmatched object counts as equal to any other such reference.
    is_lenient: bool,
}

impl<'a> Matcher<'a> {
    pub fn new(old: &'a Model, new: &'a Model, given: &Given, may_differ: bool) -> Self {
        let open = Pair::new((old, &given.removed), (new, &given.added)).map(|(model, settled)| {
            model
                .objects()
                .map(|object| &**object)
                .filter(|object| !settled.contains(&object.id))
                .collect()
        });
        let mut matcher = Self {
            models: Pair::new(old, new),
            open,
            matching: given.pairs.clone(),
            may_differ,
            is_lenient: may_differ,
        };
        for object in matcher.open.new.iter().filter(|object| object.key_is_firm) {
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
        if self.is_done() || self.models.new.domain.conventions.ids_are_derived {
            return self.matching;
        }
        self.sort_by_position();
        let separation = Separation::new(self.models, self.open.clone(), self.may_differ);
        self.by_content();
        let ids_were_renewed = separation.ids_were_renewed(&self.matching);
        self.matching.ids_were_renewed = ids_were_renewed;
        for _ in 0..ROUNDS {
            let progress = self.may_differ
                && (self.by_users(ids_were_renewed)
                    || self.by_clues(ids_were_renewed)
                    || (ids_were_renewed && self.by_most_content()));
            if !progress {
                break;
            }
            self.by_content();
        }
        if !self.may_differ {
            self.by_mutual_content();
        }
        self.by_twins(&separation);
        if self.may_differ && self.by_clues(ids_were_renewed) {
            self.by_content();
        }
        if self.may_differ && self.by_domain() {
            self.by_content();
            self.by_users(ids_were_renewed);
            self.by_twins(&separation);
        }
        if !ids_were_renewed || !self.may_differ {
            separation.unpair_unlike(&mut self.matching);
        }
        self.matching
    }

    fn by_domain(&mut self) -> bool {
        if self.is_done() {
            return false;
        }
        let unsure =
            self.models.new.objects().filter(|object| {
                !object.key_is_firm && self.models.new.role(object) == Role::Element
            });
        let (kept, changed): (Vec<Pair<&Object>>, Vec<_>) = unsure
            .filter_map(|new| {
                let old = self.models.old.get(self.matching.old_of(&new.id)?)?;
                Some(Pair::new(&**old, &**new))
            })
            .partition(|pair| pair.old.key == pair.new.key);
        let has_reopened = self.reopen_coincidences(&changed);
        let shared_id = |age: Age, id: &Poid| self.shared_id(age, id);
        let leftovers = Leftovers {
            open: self.open.as_ref().map(Vec::as_slice),
            shared_id: &shared_id,
            kept_keys: kept.len(),
            changed_keys: changed.len(),
        };
        for (old, new, basis) in self.models.new.domain.comparing.pair_leftovers(&leftovers) {
            self.matching.pair(&old, &new, basis);
        }
        // What was reopened needs another round, even if the domain paired nothing.
        self.close() || has_reopened
    }

    /// If many objects changed but kept their key, then an object that equals one with another key
    /// has probably been moved onto it. Undoes such matches, and says whether there were any.
    fn reopen_coincidences(&mut self, rekeyed: &[Pair<&'a Object>]) -> bool {
        let keys: Set<&Poid> = self.open.old.iter().map(|object| &object.key).collect();
        let steady = self
            .open
            .new
            .iter()
            .filter(|object| keys.contains(&object.key));
        if rekeyed.len() >= steady.count() {
            return false;
        }
        let count = self.open.new.len();
        for &Pair { old, new } in rekeyed {
            if self.matching.basis(&new.id) == Some(BY_CONTENT) {
                self.matching.unpair(&new.id);
                self.open.old.push(old);
                self.open.new.push(new);
            }
        }
        self.sort_by_position();
        self.open.new.len() > count
    }

    fn sort_by_position(&mut self) {
        for age in Age::BOTH {
            self.open[age].sort_by_key(|object| object.position);
        }
    }

    fn is_done(&self) -> bool {
        self.open.iter().any(Vec::is_empty)
    }

    /// Drops what is matched from the open lists, and says whether there was any.
    fn close(&mut self) -> bool {
        let before = self.open.new.len();
        self.open
            .old
            .retain(|object| self.matching.new_of(&object.id).is_none());
        self.open
            .new
            .retain(|object| self.matching.old_of(&object.id).is_none());
        self.open.new.len() < before
    }

    fn shared_id(&self, age: Age, id: &Poid) -> Option<Poid> {
        match age {
            Age::Old => self.matching.new_of(id).map(|_| id.clone()),
            Age::New => self.matching.old_of(id).cloned(),
        }
    }

    fn fingerprints(&self, age: Age, objects: &[&Object], without: Option<&str>) -> Vec<Digest> {
        // Where objects must be equal, so must what they refer to.
        let unlike_any = || {
            (!self.is_lenient).then(|| {
                Poid::new(match age {
                    Age::Old => "0",
                    Age::New => "1",
                })
            })
        };
        let shared_id = |id: &Poid| self.shared_id(age, id).or_else(unlike_any);
        let mut fingerprinter = Fingerprinter::new(&shared_id);
        objects
            .iter()
            .map(|object| fingerprinter.object(object, without))
            .collect()
    }

    fn open_fingerprints(&self, without: Option<&str>) -> Pair<Vec<Digest>> {
        let of_side = |age: Age| self.fingerprints(age, &self.open[age], without);
        let (old, new) = rayon::join(|| of_side(Age::Old), || of_side(Age::New));
        Pair { old, new }
    }

    fn content_buckets(&self) -> Buckets<'a, Digest> {
        let digests = self.open_fingerprints(None);
        let mut buckets = Buckets::new();
        for age in Age::BOTH {
            for (object, &digest) in self.open[age].iter().zip(&digests[age]) {
                buckets.entry(digest).or_default()[age].push(object);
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
        let mut seen: Map<Digest, (Pair<u32>, usize)> = Map::default();
        seen.reserve(digests.new.len());
        for age in Age::BOTH {
            for (place, digest) in digests[age].iter().enumerate() {
                let (counts, last) = seen.entry(*digest).or_default();
                counts[age] += 1;
                *last = place;
            }
        }
        self.matching.old_of.reserve(digests.new.len());
        self.matching.new_of.reserve(digests.old.len());
        for (old, digest) in self.open.old.iter().zip(&digests.old) {
            if let (Pair { old: 1, new: 1 }, new) = seen[digest] {
                self.matching.pair(&old.id, &self.open.new[new].id, basis);
            }
        }
        self.close()
    }

    fn by_content(&mut self) {
        for _ in 0..ROUNDS {
            if !self.by_unique_content(None, BY_CONTENT) {
                break;
            }
        }
    }

    /// Objects that refer to each other, as a pipe and its ports do, each wait for the other's match.
    /// So they match on trial, and `Separation::unpair_unlike` takes back what does not hold.
    fn by_mutual_content(&mut self) {
        let classes = &self.models.old.domain.classes;
        let is_never_taken_back =
            |object: &mut &Object| !object.key_is_firm || classes.is_required(object);
        let aside: Pair<Vec<&Object>> =
            Pair::from_fn(|age| self.open[age].extract_if(.., is_never_taken_back).collect());
        let count = self.open.new.len();
        self.is_lenient = true;
        self.by_content();
        self.is_lenient = false;
        let has_matched = self.open.new.len() < count;
        for age in Age::BOTH {
            self.open[age].extend(&aside[age]);
        }
        self.sort_by_position();
        if has_matched {
            self.by_content();
        }
    }

    fn by_most_content(&mut self) -> bool {
        let volatile = self.models.old.domain.comparing.volatile_features();
        volatile
            .iter()
            .any(|&(feature, basis)| self.by_unique_content(Some(feature), basis))
    }

    /// Objects that nothing tells apart pair up by their ids, else by their holders, else in file
    /// order.
    /// Any pairing of them is right. Unpaired, they would show as removed and added.
    fn by_twins(&mut self, separation: &Separation) {
        for _ in 0..ROUNDS {
            if self.is_done() {
                return;
            }
            let is_settled = |age: Age, object: &Object| {
                let mut settled = true;
                object.references(|_, id, _| {
                    settled &= *id == object.id || self.shared_id(age, id).is_some()
                });
                settled
            };
            let mut twins: Vec<_> = self.content_buckets().into_values().collect();
            twins.retain(|Pair { old, new }| !old.is_empty() && !new.is_empty());
            // Equal objects that refer to unmatched ones wait until those are matched. If all of
            // them wait, as in a cycle, groups of the same size pair up anyway.
            if twins
                .iter()
                .any(|Pair { old, .. }| is_settled(Age::Old, old[0]))
            {
                twins.retain(|Pair { old, .. }| is_settled(Age::Old, old[0]));
            } else {
                twins.retain(|Pair { old, new }| old.len() == new.len());
            }
            for Pair { old, new } in twins {
                let old_ids: Set<&Poid> = old.iter().map(|object| &object.id).collect();
                for object in new.iter().filter(|object| old_ids.contains(&object.id)) {
                    self.matching.pair(&object.id, &object.id, BY_CONTENT);
                }
                for pair in separation.with_same_holders(Pair::new(&old, &new), &self.matching) {
                    self.matching.pair(&pair.old.id, &pair.new.id, BY_CONTENT);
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
                    self.matching.pair(&old.id, &new.id, BY_CONTENT);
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
        age: Age,
        user: &Object,
    ) -> BTreeMap<(Name, &'a str), BTreeSet<&'a Poid>> {
        let mut found: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        user.references(|feature, id, _| {
            if self.shared_id(age, id).is_none()
                && let Some(used) = self.models[age].get(id)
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
        let Pair { old, new } = self.models;
        let mut votes: Pair<BTreeMap<&Poid, BTreeSet<&Poid>>> = Pair::default();
        for before in old.objects() {
            let was = self.open_references(Age::Old, before);
            if was.is_empty() {
                continue;
            }
            let Some(after) = self.matching.new_of(&before.id).and_then(|id| new.get(id)) else {
                continue;
            };
            let is = self.open_references(Age::New, after);
            for (one, other) in was
                .iter()
                .filter_map(|(slot, one)| Some((one, is.get(slot)?)))
            {
                if let (Some(&a), Some(&b), 1, 1) =
                    (one.first(), other.first(), one.len(), other.len())
                {
                    votes.old.entry(a).or_default().insert(b);
                    votes.new.entry(b).or_default().insert(a);
                }
            }
        }
        let open = Pair::from_fn(|age| {
            self.open[age]
                .iter()
                .map(|each| (&each.id, *each))
                .collect::<Map<_, _>>()
        });
        let unanimous = votes.old.iter().filter_map(|(a, named)| {
            let b = named
                .first()
                .filter(|b| named.len() == 1 && votes.new[**b].len() == 1)?;
            Some((*open.old.get(a)?, *open.new.get(b)?))
        });
        let (before, after): (Vec<&Object>, Vec<&Object>) = unanimous.unzip();
        let contents = self
            .fingerprints(Age::Old, &before, Some(NAME))
            .into_iter()
            .zip(self.fingerprints(Age::New, &after, Some(NAME)));
        // A tool that keeps the numbers of records would have renamed the old record.
        let keeps_serials = LazyCell::new(|| {
            let mut kept = new
                .objects()
                .filter_map(|after| Some((old.get(&after.id)?, after)));
            kept.all(|(before, after)| before.serial == after.serial)
        });
        for ((a, b), (one, other)) in before.iter().zip(&after).zip(contents) {
            let may_be_renamed = || {
                old.role(a) != Role::Element
                    && old.domain.comparing.is_known_by_name(a)
                    && (a.serial == b.serial || !*keeps_serials)
            };
            let same_name = a.text(NAME) == b.text(NAME);
            let same_content = one == other;
            let may_have_new_id = ids_were_renewed || !a.key_is_firm || !b.key_is_firm;
            let is_renamed = same_content && (may_have_new_id || may_be_renamed());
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
        let clues = |age: Age, object: &Object| -> Vec<Clue> {
            let mut clues = self.models[age]
                .domain
                .comparing
                .clues(self.models[age], object);
            clues.retain(|clue| ids_were_renewed || clue.strength != Strength::Weak);
            clues
        };
        let mut buckets: Buckets<(u8, Digest, &'static str, Strength)> = Buckets::new();
        for age in Age::BOTH {
            for object in &self.open[age] {
                for clue in clues(age, object) {
                    buckets
                        .entry((clue.rank, clue.digest, clue.basis, clue.strength))
                        .or_default()[age]
                        .push(object);
                }
            }
        }
        if buckets.is_empty() {
            return false;
        }
        let mut common = Set::default();
        for age in Age::BOTH {
            let classes: Set<&str> = self.open[age].iter().map(|object| object.class()).collect();
            let alike = self.models[age]
                .objects()
                .filter(|object| classes.contains(object.class()));
            let matched = alike.filter(|object| self.shared_id(age, &object.id).is_some());
            common.extend(
                matched
                    .flat_map(|object| clues(age, object))
                    .map(|clue| (clue.rank, clue.digest)),
            );
        }
        for ((rank, digest, basis, strength), Pair { mut old, mut new }) in buckets {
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
