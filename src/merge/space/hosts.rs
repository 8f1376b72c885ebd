//! What each object of a merge is relative to, and whose real moves it follows.

use super::moves::Moves;
use crate::bodies::parent_of;
use crate::formats::{HOST, OPENING, PART_OF};
use crate::model::{Comparer, Model, Poid, Side, Value};
use crate::operations::CONTAINER;
use crate::operations::placement::PLACEMENT;

/// The relations that say where an object belongs, the closest first.
const HOLDERS: [&str; 4] = [OPENING, HOST, PART_OF, CONTAINER];
/// A chain of parents that is longer than this is a cycle.
const LONGEST_CHAIN: usize = 100;

#[derive(Clone)]
pub struct Footing {
    /// A placement with the parent that the result must have.
    pub placement: Value,
    /// False if the sides gave it different parents, and nothing says which one is right.
    pub is_agreed: bool,
    pub host: Option<Poid>,
    /// Whether it had another host in the origin.
    pub is_new_host: bool,
}

impl Footing {
    pub fn find(moves: &Moves, result: &Model, id: &Poid) -> Option<Self> {
        let merged = result.feature(id, PLACEMENT)?;
        let chosen = with_merged_parent(moves, result, id);
        let is_there = |value: &&Value| !value.refers_to(|id, part| !result.resolves(id, part));
        let placement = chosen.flatten().filter(is_there).unwrap_or(merged);
        let parent = parent_of(result, placement);
        let origin = moves.models.origin;
        let before = origin
            .feature(id, PLACEMENT)
            .map(|it| parent_of(origin, it));
        let holder = |name: &str| {
            let holder = result.feature(id, name)?.as_object()?;
            result.feature(holder, PLACEMENT).map(|_| holder.clone())
        };
        // An exporter may place an object relative to something further up, or to nothing.
        let is_below_parent = |host: &Poid| {
            let above = |id: &Poid| parent_of(origin, origin.feature(id, PLACEMENT)?);
            let mut chain = std::iter::successors(Some(host.clone()), above).take(LONGEST_CHAIN);
            result.contains(host) && parent.as_ref().is_none_or(|it| chain.any(|id| id == *it))
        };
        let closer = match &before {
            None => (holder(OPENING).or_else(|| holder(HOST))).or_else(|| {
                holder(PART_OF)
                    .or_else(|| holder(CONTAINER))
                    .filter(is_below_parent)
            }),
            Some(before) if have_same_holders(origin, result, id) => {
                before.clone().filter(is_below_parent)
            }
            Some(_) => None,
        };
        let host = closer.or(parent);
        Some(Self {
            placement: placement.clone(),
            is_agreed: chosen.is_some(),
            is_new_host: before.is_some_and(|before| before != host),
            host,
        })
    }
}

fn have_same_holders(one: &Model, other: &Model, id: &Poid) -> bool {
    HOLDERS.iter().all(|name| {
        let holder = |model: &Model| model.feature(id, name).map(Value::digest);
        holder(one) == holder(other)
    })
}

/// The placement of the side whose parent counts, where just one changed that. `None` if they
/// disagree.
fn with_merged_parent<'a>(
    moves: &Moves<'a>,
    result: &Model,
    id: &Poid,
) -> Option<Option<&'a Value>> {
    let Some(placements) = moves.models.map(|model| model.feature(id, PLACEMENT)).all() else {
        return Some(None);
    };
    let placing = &result.domain.placing;
    let parents = placements.map(|it| placing.read(it).map(|it| it.parent).unwrap_or_default());
    let mut comparer = Comparer::new(&result.domain);
    if comparer.same(&parents.ours, &parents.theirs) {
        return Some(None);
    }
    let mut editors = Side::BOTH.to_vec();
    editors.retain(|&side| !comparer.same(&parents.origin, &parents[side]));
    if editors.len() > 1 {
        editors.retain(|&side| have_same_holders(moves.models[side], result, id));
    }
    match editors[..] {
        [side] => Some(Some(placements[side])),
        _ => None,
    }
}
