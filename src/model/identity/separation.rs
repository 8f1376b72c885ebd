//! Keeps objects apart that only look alike. Where a program keeps its ids, an object with a new id
//! is a new object, unless nothing tells it from the old one.

use std::cell::OnceCell;
use std::collections::{BTreeSet, VecDeque};

use super::Matching;
use crate::model::{
    Age, Comparer, Map, Model, Object, Pair, Poid, Remeasuring, Renaming, Role, Set, Value,
};

/// Up to this many elements, a planner may well have replaced most of a model by hand.
const FEW: usize = 50;

pub struct Separation<'a> {
    models: Pair<&'a Model>,
    /// What neither an id nor a person has matched.
    open: Pair<Vec<&'a Object>>,
    /// False if the matcher pairs only equal objects.
    may_differ: bool,
    holders: OnceCell<Pair<Map<Poid, Vec<Poid>>>>,
}

impl<'a> Separation<'a> {
    pub fn new(models: Pair<&'a Model>, open: Pair<Vec<&'a Object>>, may_differ: bool) -> Self {
        Self {
            models,
            open,
            may_differ,
            holders: OnceCell::new(),
        }
    }

    /// Whether the program gave most elements new ids. `matching` has the objects of equal content.
    pub fn ids_were_renewed(&self, matching: &Matching) -> bool {
        let is_element = |object: &&Object| self.models.old.role(object) == Role::Element;
        let elements = |age: Age| self.open[age].iter().copied().filter(is_element);
        let open = Pair::from_fn(|age| elements(age).count());
        let all = self.models.map(|model| {
            let objects = model.objects().map(|object| &**object);
            objects.filter(is_element).count()
        });
        if Age::BOTH.into_iter().any(|age| 2 * open[age] <= all[age]) {
            return false;
        }
        let candidates = open.old.min(open.new);
        let equal = || elements(Age::New).filter(|new| matching.old_of(&new.id).is_some());
        let has_no_firm_ids = || elements(Age::New).all(|new| !new.key_is_firm);
        open.new == all.new
            || candidates > FEW
            || has_no_firm_ids()
            || 4 * equal().count() > candidates
    }

    /// The holders of an object under the old ids. One without a match is `None`.
    fn holders_of<'m>(
        &'m self,
        age: Age,
        object: &Object,
        matching: &'m Matching,
    ) -> BTreeSet<Option<&'m Poid>> {
        let holders = self.holders.get_or_init(|| {
            Pair::from_fn(|age| {
                let model = self.models[age];
                model.domain.comparing.holders(model, &self.open[age])
            })
        });
        let own = holders[age].get(&object.id).into_iter().flatten();
        own.map(|id| match age {
            Age::Old => matching.new_of(id).map(|_| id),
            Age::New => matching.old_of(id),
        })
        .collect()
    }

    /// Pairs those of some equal objects that have the same holders.
    pub fn with_same_holders<'o>(
        &self,
        twins: Pair<&Vec<&'o Object>>,
        matching: &Matching,
    ) -> Vec<Pair<&'o Object>> {
        let mut by_holders: Map<_, VecDeque<&Object>> = Map::default();
        for &old in twins.old {
            let holders = self.holders_of(Age::Old, old, matching);
            if !holders.is_empty() && matching.new_of(&old.id).is_none() {
                by_holders.entry(holders).or_default().push_back(old);
            }
        }
        let open = twins.new.iter();
        open.filter(|new| matching.old_of(&new.id).is_none())
            .filter_map(|&new| {
                let holders = self.holders_of(Age::New, new, matching);
                Some(Pair::new(by_holders.get_mut(&holders)?.pop_front()?, new))
            })
            .collect()
    }

    /// Takes back the matches of objects that have different ids and differ in more than that.
    pub fn unpair_unlike(&self, matching: &mut Matching) {
        let mut pairs: Vec<Pair<&Object>> = self
            .open
            .new
            .iter()
            .filter_map(|&new| {
                let old = self.models.old.get(matching.old_of(&new.id)?)?;
                (old.key_is_firm && new.key_is_firm).then(|| Pair::new(&**old, new))
            })
            .collect();
        self.drop_those_in_use(&mut pairs, matching);
        // A door is another one if its opening is, and the opening if its wall is.
        while !pairs.is_empty() {
            let unlike = self.take_unlike(&mut pairs, matching);
            if unlike.is_empty() {
                break;
            }
            for pair in unlike {
                matching.unpair(&pair.new.id);
            }
        }
    }

    /// A type or a storey with a new id may change, and is still the one that its users had.
    fn drop_those_in_use(&self, pairs: &mut Vec<Pair<&Object>>, matching: &Matching) {
        let Pair { old, new } = self.models;
        pairs.retain(|pair| !old.domain.classes.is_required(pair.old));
        let goes_by_users = |object: &&Object| {
            old.role(object) != Role::Element || old.domain.comparing.is_container(object)
        };
        let shared = pairs.iter().map(|pair| pair.old).filter(goes_by_users);
        let mut unused: Set<&Poid> = shared.map(|object| &object.id).collect();
        let mut in_use = Set::default();
        for before in old.objects() {
            if unused.is_empty() || !self.may_differ {
                break;
            }
            let Some(after) = matching.new_of(&before.id).and_then(|id| new.get(id)) else {
                continue;
            };
            before.references(|feature, id, _| {
                let is_still_used =
                    |value: &Value| value.refers_to(|used, _| matching.old_of(used) == Some(id));
                if unused.contains(id) && after.get(feature).is_some_and(is_still_used) {
                    in_use.extend(unused.take(id));
                }
            });
        }
        pairs.retain(|pair| !in_use.contains(&pair.old.id));
    }

    fn take_unlike<'o>(
        &self,
        pairs: &mut Vec<Pair<&'o Object>>,
        matching: &Matching,
    ) -> Vec<Pair<&'o Object>> {
        let Pair { old, new } = self.models;
        let labels = matching.labels(new, |id| old.contains(id));
        let mut likeness = Likeness {
            forgives_connections: self.may_differ,
            matching,
            renaming: Renaming::new(&labels),
            remeasuring: Remeasuring::new(self.models),
            comparer: Comparer::converting(old, new).unwrap_or_else(|| Comparer::across(old, new)),
        };
        let is_unlike = |pair: &mut Pair<&Object>| {
            !self.have_same_holders(*pair, matching) || !likeness.holds(*pair)
        };
        pairs.extract_if(.., is_unlike).collect()
    }

    fn have_same_holders(&self, pair: Pair<&Object>, matching: &Matching) -> bool {
        let mut holders = Pair::from_fn(|age| self.holders_of(age, pair[age], matching));
        let has_own = Pair::from_fn(|age| holders[age].remove(&None));
        // From one version to the next, members come and go. But some must stay.
        let is_tolerated =
            self.may_differ && !(has_own.old && has_own.new && holders.old.is_empty());
        holders.old == holders.new && (is_tolerated || !(has_own.old || has_own.new))
    }
}

/// Compares objects of two models that do not yet have the same ids.
struct Likeness<'a> {
    forgives_connections: bool,
    matching: &'a Matching,
    renaming: Renaming<'a>,
    remeasuring: Option<Remeasuring<'a>>,
    comparer: Comparer<'a>,
}

impl Likeness<'_> {
    fn holds(&mut self, pair: Pair<&Object>) -> bool {
        let features = pair.iter().flat_map(|object| object.features());
        let names: BTreeSet<&str> = features.map(|(name, _)| &**name).collect();
        names.into_iter().all(|name| {
            let converted = self
                .remeasuring
                .as_mut()
                .and_then(|remeasuring| remeasuring.converted(pair.old, name));
            let old = converted.as_ref().or(pair.old.get(name));
            let old = self.lasting(old, |id| self.matching.new_of(id));
            let new = self.lasting(pair.new.get(name), |id| self.matching.old_of(id));
            let new = new.map(|value| self.renaming.value(&value));
            self.comparer.same_option(old.as_ref(), new.as_ref())
        })
    }

    /// A value without its connections to neighbours that were added or removed.
    fn lasting<'m>(
        &self,
        value: Option<&Value>,
        counterpart: impl Fn(&Poid) -> Option<&'m Poid>,
    ) -> Option<Value> {
        let value = value?;
        if !matches!(value, Value::Set(_)) || !self.forgives_connections {
            return Some(value.clone());
        }
        let members = value.members().iter();
        let lasting = members.filter(|member| !member.refers_to(|id, _| counterpart(id).is_none()));
        value.with_members(lasting.cloned().collect())
    }
}
