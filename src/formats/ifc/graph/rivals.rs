//! Both sides may give a feature the same value by different links, as when each bills another wall
//! of the same volume. The models show one edit, but there are two.

use super::Graph;
use crate::formats::ifc::read::{Address, holders};
use crate::formats::ifc::step::Index;
use crate::model::{Input, Set, Side, Sides};

/// The records that stand in one place on the two sides and are equal, but link to different
/// things. Each pair comes with the feature that holds it.
pub fn rivals(graph: &Graph) -> Vec<(Address, Sides<Index>)> {
    let readings = graph.files.sides().map(|file| &*file.reading);
    let pair = |theirs: Index| {
        let records = Sides::new(graph.between.old_of(theirs)?, theirs);
        let is_link = |side: Side| {
            let layout = &readings[side].layout;
            layout.uses[records[side] as usize] > 1
                && !layout.is_named(records[side])
                && graph.has_several_roles(side, records[side])
        };
        let origins = Sides::from_fn(|side| graph.pairings[side].old_of(records[side]));
        let is_rival = readings.ours.digest(records.ours) == readings.theirs.digest(theirs)
            && (origins.ours.is_none() || origins.ours != origins.theirs)
            && Side::BOTH.into_iter().all(is_link);
        is_rival.then_some(records)
    };
    let indexes = graph.layout(Input::Theirs).step.indexes();
    let pairs: Vec<Sides<Index>> = indexes.filter_map(pair).collect();
    let holders = Sides::from_fn(|side| {
        let records: Set<Index> = pairs.iter().map(|pair| pair[side]).collect();
        holders(graph.files[side], &records)
    });
    let with_place = |records: Sides<Index>| {
        let ours = holders.ours.get(&records.ours)?;
        let theirs = holders.theirs.get(&records.theirs)?;
        let mut common = ours.iter().filter(|address| theirs.contains(address));
        let (id, feature) = common.next()?;
        let is_only = common.next().is_none() && ours.len() > 1 && theirs.len() > 1;
        let is_contested = Side::BOTH
            .into_iter()
            .all(|side| graph.has_changed(side, id, feature));
        (is_only && is_contested).then(|| ((id.clone(), feature.clone()), records))
    };
    pairs.into_iter().filter_map(with_place).collect()
}
