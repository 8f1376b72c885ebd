//! Merges a collection within a value member by member, such as the layers of a set.

use super::Inside;
use super::order::merge_orders;
use super::pairing::Pairing;
use crate::model::{Digest, Input, Map, Member, Pair, Set, Side, Sides, Triple, Value};

/// One member, by its places in the collections that have it.
type Row = Triple<Option<usize>>;

/// The members of one version.
struct Members<'v> {
    values: &'v [Value],
    keys: Vec<Option<Digest>>,
}

/// What holds for all members.
#[derive(Default)]
struct Rules {
    is_ordered: bool,
    is_fixed: bool,
    may_repeat: bool,
    is_kept_if_alone: bool,
}

impl Inside<'_, '_> {
    /// `None` unless the values are collections that merge in parts.
    pub(super) fn members(&mut self, values: Triple<&Value>) -> Option<Value> {
        let sample = *values.iter().find(|value| !value.is_blank())?;
        let (all, rules) = self.described(sample, values)?;
        let successors = Sides::new(Side::Ours, Side::Theirs)
            .try_map(|side| {
                self.successors(side, Pair::new(&all.origin, &all[side]), &rules)
                    .ok_or(())
            })
            .ok()?;
        let rows = self.rows(&all, &successors, &rules)?;
        // An order with all members that might stay shows whether there is one at all.
        order(&rows, |_| true, &all, &rules)?;
        self.focus(&[]);
        let is_alone = rules.is_kept_if_alone && all.iter().all(|each| each.values.len() == 1);
        let mut merged = Vec::new();
        for row in &rows {
            let values = Triple::from_fn(|input| {
                row[input].map_or(&Value::Null, |place| &all[input].values[place])
            });
            merged.push(self.member(values, is_alone));
        }
        let order = order(&rows, |row| !merged[row].is_blank(), &all, &rules)?;
        let members = order.into_iter().map(|row| merged[row].clone());
        Some(sample.with_members(members.collect()).unwrap_or_default())
    }

    fn member(&mut self, values: Triple<&Value>, is_alone: bool) -> Value {
        if is_alone
            || self.undisputed(values).is_some()
            || Side::BOTH
                .into_iter()
                .all(|side| self.is_same_member(side, values))
        {
            self.value(values)
        } else {
            self.through_wrapper(values)
                .unwrap_or_else(|| self.clash(values))
        }
    }

    fn described<'v>(
        &self,
        sample: &Value,
        values: Triple<&'v Value>,
    ) -> Option<(Triple<Members<'v>>, Rules)> {
        let mut rules = Rules::default();
        let all = values.map(|value| {
            let values = if value.is_blank() {
                &[]
            } else {
                value.as_items()?
            };
            let mut keys = Vec::new();
            for value in values {
                let member = match value {
                    Value::Object(_) | Value::Part(_) => Member::default(),
                    _ => self.domain.merging.member(sample, value)?,
                };
                rules.is_ordered |= !member.is_unordered && matches!(sample, Value::List(_));
                rules.is_fixed |= member.is_fixed;
                rules.may_repeat |= member.may_repeat;
                rules.is_kept_if_alone |= member.is_kept_if_alone;
                keys.push(member.key);
            }
            Some(Members { values, keys })
        });
        Some((all.all()?, rules))
    }

    /// For each member of the origin, its place on a side. `None` if equal members leave that open.
    fn successors(
        &mut self,
        side: Side,
        all: Pair<&Members>,
        rules: &Rules,
    ) -> Option<Vec<Option<usize>>> {
        let mut known = Pairing::new(all.map(|members| members.values.len()));
        known.pair_unique(
            |old| Some(all.old.values[old].as_record()?.id()),
            |new| {
                self.lineage
                    .predecessor(side, all.new.values[new].as_record()?)
            },
        );
        let contents = self.contents(all);
        let finish = |is_backwards: bool| {
            let mut pairing = known.clone();
            if rules.is_ordered {
                pairing.pair_in_order(contents.as_ref().map(Vec::as_slice), is_backwards);
            }
            pairing.pair_all(|old| Some(contents.old[old]), |new| Some(contents.new[new]));
            pairing.pair_unique(|old| all.old.keys[old], |new| all.new.keys[new]);
            if rules.is_ordered {
                pairing.pair_gaps();
            } else {
                let is_nameless = |members: &Members, place: usize| {
                    (members.keys[place].is_none() && members.values[place].as_record().is_some())
                        .then_some(())
                };
                pairing.pair_unique(
                    |old| is_nameless(all.old, old),
                    |new| is_nameless(all.new, new),
                );
            }
            pairing.successors
        };
        Some(finish(false)).filter(|forwards| !rules.is_ordered || *forwards == finish(true))
    }

    /// A number for each member, which is the same for equal ones.
    fn contents(&mut self, all: Pair<&Members>) -> Pair<Vec<usize>> {
        let mut numbers: Map<Digest, usize> = Map::default();
        let mut number = |value: &Value| {
            let next = numbers.len();
            *numbers.entry(value.digest()).or_insert(next)
        };
        let old: Vec<usize> = all.old.values.iter().map(&mut number).collect();
        let partners = self.comparer.partners(all.new.values, all.old.values);
        let new = all.new.values.iter().zip(partners);
        let new = new
            .map(|(value, partner)| partner.map_or_else(|| number(value), |place| old[place]))
            .collect();
        Pair::new(old, new)
    }

    /// `None` if it is unsure which member is which, and that matters.
    fn rows(
        &mut self,
        all: &Triple<Members>,
        successors: &Sides<Vec<Option<usize>>>,
        rules: &Rules,
    ) -> Option<Vec<Row>> {
        let mut rows: Vec<Row> = (0..all.origin.values.len())
            .map(|old| Triple::new(Some(old), successors.ours[old], successors.theirs[old]))
            .collect();
        let added = Sides::from_fn(|side| {
            let kept: Set<usize> = successors[side].iter().flatten().copied().collect();
            (0..all[side].values.len())
                .filter(|place| !kept.contains(place))
                .collect::<Vec<_>>()
        });
        let is_resized = added.iter().any(|added| !added.is_empty())
            || rows.iter().any(|row| row.all().is_none());
        // Where one side turned the order round, nothing says where the other's addition belongs.
        let is_lost = |side: Side| {
            !added[side].is_empty() && !successors[side.other()].iter().flatten().is_sorted()
        };
        if (rules.is_fixed && is_resized)
            || (rules.is_ordered && Side::BOTH.into_iter().any(is_lost))
        {
            return None;
        }
        let additions = self.additions(all, &added, successors, rules)?;
        for side in Side::BOTH {
            // What a side removed may live on in what it added, with the other side's edit missing.
            let is_unknown = |row: &Row| {
                row[side].is_some_and(|place| {
                    row[side.other()].is_none()
                        && (rules.may_repeat || all[side].keys[place].is_none())
                })
            };
            let mut removed = rows.iter().filter(|row| row[side].is_none());
            let is_touched = |row: &Row| {
                let kept = row.origin.zip(row[side.other()]);
                kept.is_none_or(|(old, new)| {
                    !self
                        .comparer
                        .same(&all.origin.values[old], &all[side.other()].values[new])
                })
            };
            if additions.iter().any(is_unknown) && removed.any(is_touched) {
                return None;
            }
        }
        rows.extend(additions);
        (rules.may_repeat || !self.repeats_key(all, &rows)).then_some(rows)
    }

    /// A row for each addition, and one for both if they are equal or have one key.
    fn additions(
        &mut self,
        all: &Triple<Members>,
        added: &Sides<Vec<usize>>,
        successors: &Sides<Vec<Option<usize>>>,
        rules: &Rules,
    ) -> Option<Vec<Row>> {
        // In an ordered list, the member of the origin that both sides have before it.
        let anchor = |side: Side, place: usize| {
            let common = (0..all.origin.values.len())
                .filter(|&old| successors.iter().all(|each| each[old].is_some()));
            let before =
                common.filter(|&old| rules.is_ordered && successors[side][old] < Some(place));
            before.max_by_key(|&old| successors[side][old])
        };
        let mut open = added.theirs.clone();
        let mut rows = Vec::new();
        for &ours in &added.ours {
            let key = all.ours.keys[ours].filter(|_| !rules.may_repeat);
            let twin = open.iter().position(|&theirs| {
                let is_one = (key.is_some() && key == all.theirs.keys[theirs])
                    || self
                        .comparer
                        .same(&all.ours.values[ours], &all.theirs.values[theirs]);
                is_one && anchor(Side::Ours, ours) == anchor(Side::Theirs, theirs)
            });
            rows.push(Triple::new(
                None,
                Some(ours),
                twin.map(|place| open.remove(place)),
            ));
        }
        // Nobody has said which of two additions in one place comes first.
        let mut only_ours = rows
            .iter()
            .filter(|row| row.theirs.is_none())
            .filter_map(|row| row.ours);
        let is_contested = rules.is_ordered
            && only_ours.any(|ours| {
                open.iter()
                    .any(|&theirs| anchor(Side::Ours, ours) == anchor(Side::Theirs, theirs))
            });
        rows.extend(
            open.into_iter()
                .map(|theirs| Triple::new(None, None, Some(theirs))),
        );
        (!is_contested).then_some(rows)
    }

    /// Whether the sides gave one new key to different members.
    fn repeats_key(&self, all: &Triple<Members>, rows: &[Row]) -> bool {
        let new_key = |row: &Row, side: Side| {
            let old = row.origin.and_then(|old| all.origin.keys[old]);
            all[side].keys[row[side]?].filter(|&key| Some(key) != old)
        };
        let only = |side: Side| {
            let own = rows
                .iter()
                .filter(|row| new_key(row, side) != new_key(row, side.other()));
            own.filter_map(|row| new_key(row, side))
                .collect::<Set<Digest>>()
        };
        !only(Side::Ours).is_disjoint(&only(Side::Theirs))
    }
}

/// The rows that stay, in their merged order. `None` if the sides ordered them in different ways.
fn order(
    rows: &[Row],
    stays: impl Fn(usize) -> bool,
    all: &Triple<Members>,
    rules: &Rules,
) -> Option<Vec<usize>> {
    let lists = Triple::from_fn(|input| {
        // One that stays against a removal is like an addition.
        let is_listed =
            |row: usize| stays(row) && (input != Input::Origin || rows[row].all().is_some());
        let mut listed: Vec<(usize, usize)> = (0..rows.len())
            .filter(|&row| is_listed(row))
            .filter_map(|row| Some((rows[row][input]?, row)))
            .collect();
        listed.sort_unstable();
        listed.into_iter().map(|(_, row)| row).collect::<Vec<_>>()
    });
    let digests = all
        .as_ref()
        .sides()
        .map(|side| side.values.iter().map(Value::digest).collect::<Vec<_>>());
    let tie_breaker = if digests.ours <= digests.theirs {
        Side::Ours
    } else {
        Side::Theirs
    };
    let mut order = merge_orders(lists.as_ref().map(Vec::as_slice), tie_breaker)
        .or_else(|| (!rules.is_ordered).then(|| lists.ours.clone()))?;
    let listed: Set<usize> = order.iter().copied().collect();
    order.extend((0..rows.len()).filter(|row| stays(*row) && !listed.contains(row)));
    Some(order)
}
