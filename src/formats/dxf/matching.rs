//! Recognises entities that were edited. A handle is only a hint, since some programs assign new
//! handles on every save.

use std::collections::BTreeMap;

use super::canonical;
use super::tables::{ANONYMOUS, MEMBERS};
use crate::geometry::{Affine, Point, distance, minus, times};
use crate::model::{Age, Digest, Leftovers, Map, Object, Pair, Poid, Set, Value};
use crate::operations::drawing::{Body, LAYER, OWNER, SHAPE, TEXT, control_points, landmarks};

struct Entity<'a> {
    object: &'a Object,
    /// Its class and its block. Entities match only within these.
    home: Value,
    layer: Value,
    /// What it shows besides its geometry.
    content: Value,
    points: Vec<Point>,
}

impl<'a> Entity<'a> {
    fn new(object: &'a Object, shared_id: impl Fn(&Poid) -> Option<Poid>) -> Option<Self> {
        let body = Body::of(object)?;
        let shared = |feature| {
            object.get(feature).map_or(Value::Null, |value| {
                value.as_object().map_or(value.clone(), |id| {
                    shared_id(id).map_or(Value::Bool(false), Value::Object)
                })
            })
        };
        let points = if object.class() == "CIRCLE" {
            control_points(&body)
        } else {
            landmarks(&body)
        };
        let home = Value::list([Value::text(object.class()), shared(OWNER)]);
        Some(Self {
            object,
            home,
            layer: shared(LAYER),
            content: Value::list([shared(TEXT), shared("Block")]),
            points,
        })
    }

    /// A key that stays the same when the entity is moved.
    fn shape(&self) -> Option<Value> {
        let first = *self.points.first()?;
        Some(Value::list(
            self.points
                .iter()
                .map(|&point| Value::lengths(&minus(point, first)))
                .chain([self.content.clone()]),
        ))
    }

    /// A key that stays the same when the entity is moved, turned or mirrored.
    fn size(&self) -> Option<Value> {
        let first = *self.points.first()?;
        Some(Value::list([
            Value::lengths(
                &self
                    .points
                    .iter()
                    .map(|&point| distance(first, point))
                    .collect::<Vec<_>>(),
            ),
            self.content.clone(),
        ]))
    }

    fn shares_point(&self, other: &Self) -> bool {
        self.points
            .iter()
            .zip(&other.points)
            .any(|(&a, &b)| distance(a, b) < 1e-6)
    }

    /// Whether their middles are no further apart than half the size of the larger one.
    fn is_near(&self, other: &Self) -> bool {
        let middle_and_reach = |points: &[Point]| {
            let sum = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum());
            let middle = times(sum, 1.0 / points.len() as f64);
            let reach = points.iter().map(|&point| distance(middle, point));
            (middle, reach.fold(0.0, f64::max))
        };
        let [one, other] = [self, other].map(|entity| middle_and_reach(&entity.points));
        distance(one.0, other.0) <= one.1.max(other.1)
    }

    fn handle(&self) -> Option<Value> {
        Some(self.object.key.stem())
            .filter(|key| !key.starts_with("dxf:n"))
            .map(Value::text)
    }
}

struct Pairing<'a> {
    /// The entities of both drawings. One that is paired becomes `None`.
    open: Pair<Vec<Option<Entity<'a>>>>,
    pairs: Vec<(Poid, Poid, &'static str)>,
}

/// The positions in `open` of the entities that have one key.
type Bucket = Pair<Vec<usize>>;

/// Pairs entities that lie on top of each other: first by layer and handle, then by layer. If one
/// is then left on each side, it changed its layer.
fn unstacked(mut stack: Pair<Vec<(usize, &Entity)>>) -> Vec<Pair<usize>> {
    let keys: [fn(&Entity) -> Digest; 2] = [
        |entity| {
            Value::list([
                entity.layer.clone(),
                Value::text(entity.object.key.as_str()),
            ])
            .digest()
        },
        |entity| entity.layer.digest(),
    ];
    let mut pairs = Vec::new();
    for key in keys {
        let mut waiting: Map<Digest, Vec<usize>> = Map::default();
        for (index, entity) in stack.new.iter().rev() {
            waiting.entry(key(entity)).or_default().push(*index);
        }
        stack.old.retain(|&(old, entity)| {
            let new = waiting.get_mut(&key(entity)).and_then(Vec::pop);
            if let Some(new) = new {
                pairs.push(Pair { old, new });
            }
            new.is_none()
        });
        let left: Set<usize> = waiting.into_values().flatten().collect();
        stack.new.retain(|(index, _)| left.contains(index));
    }
    if let (&[(old, _)], &[(new, _)]) = (&stack.old[..], &stack.new[..]) {
        pairs.push(Pair { old, new });
    }
    pairs
}

impl<'a> Pairing<'a> {
    fn buckets(&self, key: impl Fn(&Entity) -> Option<Value>) -> Vec<Bucket> {
        let mut buckets: BTreeMap<Digest, Bucket> = BTreeMap::new();
        for age in Age::BOTH {
            for (place, entity) in self.open[age]
                .iter()
                .enumerate()
                .filter_map(|(place, entity)| Some((place, entity.as_ref()?)))
            {
                if let Some(key) = key(entity) {
                    buckets
                        .entry(Value::list([entity.home.clone(), key]).digest())
                        .or_default()[age]
                        .push(place);
                }
            }
        }
        buckets
            .into_values()
            .filter(|Pair { old, new }| !old.is_empty() && !new.is_empty())
            .collect()
    }

    fn get(&self, old: usize, new: usize) -> Option<(&Entity<'a>, &Entity<'a>)> {
        self.open.old[old].as_ref().zip(self.open.new[new].as_ref())
    }

    fn pair(&mut self, old: usize, new: usize, basis: &'static str) {
        if let Some((before, after)) = self.get(old, new) {
            self.pairs
                .push((before.object.id.clone(), after.object.id.clone(), basis));
            self.open.old[old] = None;
            self.open.new[new] = None;
        }
    }

    fn unique(&self, key: impl Fn(&Entity) -> Option<Value>) -> Vec<Pair<usize>> {
        self.buckets(key)
            .into_iter()
            .filter(|Pair { old, new }| old.len() == 1 && new.len() == 1)
            .map(|Pair { old, new }| Pair::new(old[0], new[0]))
            .collect()
    }

    /// Pairs two entities if they alone have some key, and `confirms` agrees.
    fn by(
        &mut self,
        basis: &'static str,
        key: impl Fn(&Entity) -> Option<Value>,
        confirms: impl Fn(&Entity, &Entity) -> bool,
    ) {
        for Pair { old, new } in self.unique(key) {
            if self
                .get(old, new)
                .is_some_and(|(before, after)| confirms(before, after))
            {
                self.pair(old, new, basis);
            }
        }
    }

    /// Pairs each old entity with the new one that lies where `map` moves it.
    fn mapped(&self, map: Affine, candidates: &Bucket) -> Vec<Pair<usize>> {
        let place = |entity: &Entity, map: Affine| {
            let points = entity
                .points
                .iter()
                .take(if entity.object.class() == "CIRCLE" {
                    1
                } else {
                    usize::MAX
                })
                .map(|&point| Value::lengths(&times(map.point(point), 0.01)));
            Value::list([
                entity.home.clone(),
                entity.content.clone(),
                Value::set(points),
            ])
            .digest()
        };
        let mut places: BTreeMap<Digest, Pair<Vec<(usize, &Entity)>>> = BTreeMap::new();
        for (age, map) in [(Age::Old, map), (Age::New, Affine::default())] {
            for &index in &candidates[age] {
                if let Some(entity) = self.open[age][index]
                    .as_ref()
                    .filter(|entity| !entity.points.is_empty())
                {
                    places.entry(place(entity, map)).or_default()[age].push((index, entity));
                }
            }
        }
        places.into_values().flat_map(unstacked).collect()
    }

    /// Entities that kept their handles and layers, and all moved alike.
    fn by_handles_and_shift(&mut self) {
        let mut shifts: BTreeMap<Digest, Vec<Pair<usize>>> = BTreeMap::new();
        let key = |entity: &Entity| {
            Some(Value::list([
                entity.handle()?,
                entity.layer.clone(),
                entity.shape()?,
            ]))
        };
        for Pair { old, new } in self.unique(key) {
            if let Some((before, after)) = self.get(old, new) {
                let shift = Value::lengths(&times(minus(after.points[0], before.points[0]), 0.01));
                shifts
                    .entry(shift.digest())
                    .or_default()
                    .push(Pair { old, new });
            }
        }
        for found in shifts.into_values() {
            // If one of a row of equal entities is removed and the rest are renumbered, they seem
            // to have moved too. So a real move must include several shapes.
            let shapes: Set<Digest> = found
                .iter()
                .filter_map(|&Pair { old, .. }| {
                    Some(self.open.old[old].as_ref()?.shape()?.digest())
                })
                .collect();
            if shapes.len() >= 3 {
                self.pair_moved(found, 3);
            }
        }
    }

    fn pair_moved(&mut self, mut found: Vec<Pair<usize>>, least: usize) {
        found.retain(|&Pair { old, new }| self.get(old, new).is_some());
        if found.len() >= least {
            for Pair { old, new } in found {
                self.pair(old, new, "a shared move");
            }
        }
    }

    /// Entities of one shape that all moved by the same distance, such as a row of columns.
    fn by_shared_shift(&mut self) {
        for bucket in self
            .buckets(|entity| Some(Value::list([entity.layer.clone(), entity.shape()?])))
            .into_iter()
            .filter(|Pair { old, new }| old.len() == new.len())
        {
            let sum = |age: Age| {
                bucket[age]
                    .iter()
                    .filter_map(|&index| self.open[age][index].as_ref())
                    .fold([0.0; 2], |sum, entity| {
                        crate::geometry::plus(sum, entity.points[0])
                    })
            };
            let shift = times(
                minus(sum(Age::New), sum(Age::Old)),
                1.0 / bucket.old.len() as f64,
            );
            self.pair_moved(
                self.mapped(Affine::translation(shift), &bucket),
                bucket.old.len(),
            );
        }
    }

    /// Each seed is the points of two entities that probably match, and suggests a turn, mirror or
    /// scale. That map is accepted if it pairs at least three entities.
    fn by_shared_map(&mut self, seeds: Vec<Pair<Vec<Point>>>) {
        const TRIED: usize = 6;
        let all = Pair::from_fn(|age| (0..self.open[age].len()).collect());
        let seeds = seeds
            .iter()
            .filter(|Pair { old: from, new: to }| from.len() > 1 && to.len() > 1)
            .take(TRIED);
        let maps = seeds.flat_map(|Pair { old: from, new: to }| {
            [false, true]
                .map(|mirrors| Affine::similarity([from[0], from[1]], [to[0], to[1]], mirrors))
        });
        let mut found: Vec<_> = maps
            .filter(|map| map.is_usable())
            .map(|map| self.mapped(map, &all))
            .collect();
        // A symmetric part fits several maps, so the one that explains most goes first.
        found.sort_by_key(|pairs| std::cmp::Reverse(pairs.len()));
        for pairs in found {
            self.pair_moved(pairs, 3);
        }
    }

    fn seeds(&self, key: impl Fn(&Entity) -> Option<Value>) -> Vec<Pair<Vec<Point>>> {
        let pairs = self
            .unique(key)
            .into_iter()
            .filter_map(|Pair { old, new }| self.get(old, new))
            .filter(|(before, _)| before.object.class() != "CIRCLE");
        pairs
            .map(|(before, after)| Pair::new(before.points.clone(), after.points.clone()))
            .collect()
    }
}

pub fn pairs(leftovers: &Leftovers, is_first: bool) -> Vec<(Poid, Poid, &'static str)> {
    let entities = |age: Age| {
        leftovers.open[age]
            .iter()
            .filter_map(|object| Entity::new(object, |id| (leftovers.shared_id)(age, id)))
            .map(Some)
            .collect()
    };
    let mut pairing = Pairing {
        open: Pair::from_fn(entities),
        pairs: Vec::new(),
    };
    let on_layer = |key: fn(&Entity) -> Option<Value>| {
        move |entity: &Entity| Some(Value::list([entity.layer.clone(), key(entity)?]))
    };
    let is_same_size = |a: &Entity, b: &Entity| {
        a.size()
            .is_some_and(|size| Some(size.digest()) == b.size().map(|size| size.digest()))
    };
    // If no unchanged entity has a new handle, the program keeps handles, and slight likeness is
    // enough.
    let keeps_handles = leftovers.kept_keys > 0 && leftovers.changed_keys == 0;
    let is_like = |a: &Entity, b: &Entity| {
        a.shares_point(b)
            || is_same_size(a, b)
            || (a.content.members().iter().any(|part| !part.is_blank())
                && a.content.digest() == b.content.digest())
    };
    // Another program spells the same entity otherwise, which only its points would show.
    let meaning = |entity: &Entity| {
        let shape = entity
            .object
            .get(SHAPE)?
            .as_record()
            .filter(|_| entity.points.is_empty() && !is_first)?;
        Some(Value::list([
            entity.layer.clone(),
            canonical::second(&shape.open())?,
        ]))
    };
    pairing.by("content", meaning, |_, _| true);
    pairing.by_handles_and_shift();
    // Copies on several layers lie on top of each other, and must not trade places.
    pairing.by(
        "place",
        on_layer(|entity| {
            let points = entity.points.iter().map(|point| Value::lengths(point));
            (!entity.points.is_empty()).then(|| Value::list(points.chain([entity.content.clone()])))
        }),
        |_, _| true,
    );
    pairing.by(
        "handle and likeness",
        |entity| entity.handle().filter(|_| keeps_handles),
        is_like,
    );
    pairing.by(
        "geometry",
        |entity| {
            entity
                .object
                .get(SHAPE)
                .filter(|_| !entity.points.is_empty())
                .cloned()
        },
        |_, _| true,
    );
    pairing.by(
        "handle and shape",
        |entity| {
            Some(Value::list([entity.handle()?, entity.size()?]))
                .filter(|_| leftovers.changed_keys == 0)
        },
        |_, _| true,
    );
    pairing.by_shared_map(pairing.seeds(on_layer(|entity| entity.size())));
    pairing.by_shared_map(pairing.seeds(|entity| entity.handle()));
    pairing.by_shared_shift();
    pairing.by("shape", on_layer(|entity| entity.shape()), |_, _| true);
    pairing.by("size", on_layer(|entity| entity.size()), |a, _| {
        a.points.len() > 1
    });
    for end in [
        |points: &[Point]| points.first().copied(),
        |points: &[Point]| points.last().copied(),
    ] {
        pairing.by(
            "place",
            |entity| {
                Some(Value::list([
                    entity.layer.clone(),
                    Value::lengths(&end(&entity.points)?),
                ]))
            },
            |_, _| true,
        );
    }
    // One that was moved and resized at once shares no point and no size with its old self.
    pairing.by(
        "handle and place",
        |entity| entity.handle().filter(|_| leftovers.changed_keys == 0),
        |a, b| a.layer.digest() == b.layer.digest() && (a.is_near(b) || is_like(a, b)),
    );
    // For a class whose geometry is unknown, there is nothing else to go by.
    pairing.by(
        "handle",
        |entity| entity.handle().filter(|_| keeps_handles),
        |a, b| a.points.is_empty() && a.layer.digest() == b.layer.digest(),
    );
    pairing.pairs.extend(groups(leftovers));
    pairing.pairs
}

/// Pairs groups without a name. An old group matches a new one if it had at least half of the new
/// one's members.
fn groups(leftovers: &Leftovers) -> Vec<(Poid, Poid, &'static str)> {
    let members = |age: Age| {
        let groups = leftovers.open[age]
            .iter()
            .filter(|object| object.get(ANONYMOUS).is_some());
        groups.filter_map(move |group| {
            let all = group.get(MEMBERS)?.members();
            let known = all
                .iter()
                .filter_map(|member| (leftovers.shared_id)(age, member.as_object()?));
            Some((&group.id, all.len(), known.collect::<Vec<_>>()))
        })
    };
    let mut group_of: Map<Poid, &Poid> = Map::default();
    for (group, _, known) in members(Age::Old) {
        group_of.extend(known.into_iter().map(|member| (member, group)));
    }
    let mut taken = Set::default();
    members(Age::New)
        .filter_map(|(new, count, known)| {
            let old = *known.iter().find_map(|member| group_of.get(member))?;
            let shared = known
                .iter()
                .filter(|member| group_of.get(*member) == Some(&old))
                .count();
            (2 * shared >= count && taken.insert(old))
                .then(|| (old.clone(), new.clone(), "members"))
        })
        .collect()
}
