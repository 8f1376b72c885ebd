//! Which member of the origin's collection is which of a side's.

use std::hash::Hash;

use similar::{Algorithm, DiffOp, capture_diff_slices};

use crate::model::{Map, Pair, Set};

#[derive(Clone)]
pub struct Pairing {
    /// For each member of the origin, its place on the side.
    pub successors: Vec<Option<usize>>,
    new_count: usize,
}

impl Pairing {
    pub fn new(counts: Pair<usize>) -> Self {
        Self {
            successors: vec![None; counts.old],
            new_count: counts.new,
        }
    }

    /// Pairs the open members of equal content that are in the same order. `contents` numbers the
    /// content of each. Where members repeat, it may matter from which end one starts.
    pub fn pair_in_order(&mut self, contents: Pair<&[usize]>, is_backwards: bool) {
        let mut open = self.open();
        if is_backwards {
            open.old.reverse();
            open.new.reverse();
        }
        let lists = Pair::from_fn(|age| {
            open[age]
                .iter()
                .map(|&place| contents[age][place])
                .collect::<Vec<_>>()
        });
        // What stands in its old place is the old member.
        let both = || lists.old.iter().zip(&lists.new);
        let steps = capture_diff_slices(Algorithm::Myers, &lists.old, &lists.new);
        let runs: Vec<(usize, usize, usize)> = steps
            .into_iter()
            .filter_map(|step| match step {
                DiffOp::Equal {
                    old_index,
                    new_index,
                    len,
                } => Some((old_index, new_index, len)),
                _ => None,
            })
            .collect();
        let in_place = both()
            .enumerate()
            .filter(|(_, (old, new))| old == new)
            .map(|(place, _)| (place, place));
        let mut pairs: Vec<(usize, usize)> = in_place.collect();
        if lists.old.len() != lists.new.len() || pairs.len() < runs.iter().map(|run| run.2).sum() {
            let start = both().take_while(|(old, new)| old == new).count();
            let runs = runs
                .into_iter()
                .flat_map(|(old, new, len)| (old..old + len).zip(new..));
            let rest = runs.filter(|&(old, new)| old >= start && new >= start);
            pairs = (0..start).zip(0..).chain(rest).collect();
        }
        for (old, new) in pairs {
            self.successors[open.old[old]] = Some(open.new[new]);
        }
    }

    /// Pairs the open members that have one key, in their order.
    pub fn pair_all<K: Hash + Eq>(
        &mut self,
        old_key: impl Fn(usize) -> Option<K>,
        new_key: impl Fn(usize) -> Option<K>,
    ) {
        for group in self.groups(old_key, new_key) {
            for (old, new) in group.old.into_iter().zip(group.new) {
                self.successors[old] = Some(new);
            }
        }
    }

    fn open(&self) -> Pair<Vec<usize>> {
        let taken: Set<usize> = self.successors.iter().flatten().copied().collect();
        Pair::new(
            (0..self.successors.len())
                .filter(|&old| self.successors[old].is_none())
                .collect(),
            (0..self.new_count)
                .filter(|new| !taken.contains(new))
                .collect(),
        )
    }

    /// Pairs the open members that are alone with their key.
    pub fn pair_unique<K: Hash + Eq>(
        &mut self,
        old_key: impl Fn(usize) -> Option<K>,
        new_key: impl Fn(usize) -> Option<K>,
    ) {
        for group in self.groups(old_key, new_key) {
            if let ([old], [new]) = (&group.old[..], &group.new[..]) {
                self.successors[*old] = Some(*new);
            }
        }
    }

    fn groups<K: Hash + Eq>(
        &self,
        old_key: impl Fn(usize) -> Option<K>,
        new_key: impl Fn(usize) -> Option<K>,
    ) -> Vec<Pair<Vec<usize>>> {
        let open = self.open();
        let mut groups: Map<K, Pair<Vec<usize>>> = Map::default();
        for (key, old) in open
            .old
            .into_iter()
            .filter_map(|old| Some((old_key(old)?, old)))
        {
            groups.entry(key).or_default().old.push(old);
        }
        for (key, new) in open
            .new
            .into_iter()
            .filter_map(|new| Some((new_key(new)?, new)))
        {
            groups.entry(key).or_default().new.push(new);
        }
        groups.into_values().collect()
    }

    /// Pairs the open members after one paired member in their order, if they are as many.
    pub fn pair_gaps(&mut self) {
        let successors = self.successors.clone();
        let after_old = |old: usize| Some(successors[..old].iter().flatten().next_back().copied());
        let after_new = |new: usize| {
            Some(
                successors
                    .iter()
                    .flatten()
                    .copied()
                    .filter(|&place| place < new)
                    .max(),
            )
        };
        for group in self.groups(after_old, after_new) {
            if group.old.len() == group.new.len() {
                for (old, new) in group.old.into_iter().zip(group.new) {
                    self.successors[old] = Some(new);
                }
            }
        }
    }
}
