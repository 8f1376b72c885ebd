//! Work that one side did against something that the other side replaced.

use super::space::Moves;
use crate::model::{Comparer, Fate, Model, ModelMerge, Object, Poid, Role, Set, Side};
use crate::operations::CONTAINER;

/// An intrinsic binding that the merge left obsolete, under the merge's ids.
pub struct ObsoleteBinding {
    pub dependent: Poid,
    pub source: Poid,
    /// The side that worked on the dependent.
    pub side: Side,
}

/// `followers` went with a host that the other side moved.
pub fn bindings(
    merge: &ModelMerge,
    moves: Option<&Moves>,
    followers: Vec<ObsoleteBinding>,
) -> Vec<ObsoleteBinding> {
    let is_restated =
        |side, id: &Poid| moves.is_some_and(|it| it.has_only_restated(side, id, &[CONTAINER]));
    let mut found = Vec::new();
    let mut seen = Set::default();
    for side in Side::BOTH {
        let own = merge.sides[side];
        let other = merge.sides[side.other()];
        let mut comparer = Comparer::across(own, &merge.result);
        let mut differs_from_result =
            |model: &Model, id: &Poid| match (model.get(id), merge.result.get(id)) {
                (Some(before), Some(merged)) => !comparer.differing(before, merged).is_empty(),
                (before, merged) => before.is_none() && merged.is_some(),
            };
        let edited = merge.deltas[side]
            .changed()
            .filter(|change| !merge.up_to_date.contains(&change.id));
        for dependent in edited.filter_map(|change| merge.result.get(&change.id)) {
            for source in all_sources(&merge.result, dependent) {
                if merge.deltas[side.other()].fate(&source) == Fate::Modified
                    && source != dependent.id
                    && own.contains(&source)
                    && differs_from_result(own, &source)
                    && differs_from_result(other, &dependent.id)
                    && !merge
                        .result
                        .domain
                        .merging
                        .still_fits(merge, side, &dependent.id, &source)
                    && !is_restated(side, &dependent.id)
                    && !is_restated(side.other(), &source)
                    && seen.insert((dependent.id.clone(), source.clone()))
                {
                    found.push(ObsoleteBinding {
                        dependent: dependent.id.clone(),
                        source,
                        side,
                    });
                }
            }
        }
    }
    let is_new = |it: &ObsoleteBinding| seen.insert((it.dependent.clone(), it.source.clone()));
    found.extend(followers.into_iter().filter(is_new));
    found
}

/// The object's sources, and the elements that those rest on in turn. So a door rests on the wall
/// around its opening.
fn all_sources(model: &Model, dependent: &Object) -> Vec<Poid> {
    let is_element = |id: &Poid| {
        model
            .get(id)
            .is_some_and(|object| model.role(object) == Role::Element)
    };
    let mut found = Vec::new();
    let mut reached = Set::default();
    let mut open = model.all_sources_of(dependent);
    while let Some(id) = open.pop() {
        if let Some(source) = model.get(&id)
            && reached.insert(id.clone())
        {
            open.extend(model.all_sources_of(source).into_iter().filter(is_element));
            found.push(id);
        }
    }
    found
}
