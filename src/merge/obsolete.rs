//! Work that one side did against something that the other side replaced.

use super::{Merger, Side};
use crate::model::{Comparer, Fate, Poid, Set};

/// An intrinsic binding that the merge left obsolete, under the merge's ids.
pub struct Overtaken {
    pub dependent: Poid,
    pub source: Poid,
    /// The side that worked on the dependent.
    pub side: Side,
}

impl Merger<'_> {
    /// A chain counts as a whole: a new door is obsolete if the wall around its opening changed.
    pub(super) fn overtaken(&self) -> Vec<Overtaken> {
        let mut found: Vec<Overtaken> = Vec::new();
        let mut seen = Set::default();
        for side in Side::BOTH {
            let own = self.sides[side as usize];
            let other = self.sides[side.other() as usize];
            let mut comparer = Comparer::across(own, &self.result);
            let mut is_news_to =
                |model: &crate::model::Model, id: &Poid| match (model.get(id), self.result.get(id))
                {
                    (Some(theirs), Some(merged)) => !comparer.differing(theirs, merged).is_empty(),
                    (theirs, merged) => theirs.is_none() && merged.is_some(),
                };
            for dependent in self.deltas[side as usize]
                .changed()
                .filter(|each| !self.followed.contains(&each.id))
                .filter_map(|each| self.result.get(&each.id))
            {
                let mut open = self.result.sources_of(dependent);
                let mut reached = Set::default();
                while let Some(source) = open.pop() {
                    let Some(object) = self
                        .result
                        .get(&source)
                        .filter(|_| reached.insert(source.clone()))
                    else {
                        continue;
                    };
                    let was_replaced = self.deltas[side.other() as usize].fate(&source)
                        == Fate::Modified
                        && own.contains(&source);
                    if was_replaced
                        && is_news_to(own, &source)
                        && is_news_to(other, &dependent.id)
                        && seen.insert((dependent.id.clone(), source.clone()))
                    {
                        found.push(Overtaken {
                            dependent: dependent.id.clone(),
                            source,
                            side,
                        });
                    }
                    let is_element = |id: &Poid| {
                        self.result.get(id).is_some_and(|next| {
                            self.result.domain.role(next) == crate::model::Role::Element
                        })
                    };
                    open.extend(
                        self.result
                            .sources_of(object)
                            .into_iter()
                            .filter(is_element),
                    );
                }
            }
        }
        found
    }
}
