//! Counts and quantities of a change, by storey and class.

use std::collections::BTreeMap;

use serde::Serialize;

use super::FileDiff;
use super::space::BodyFate;
use crate::geometry::rounded;
use crate::model::{Fate, Map, Set};

#[derive(Default, Serialize)]
pub struct StatRow {
    /// The storey or layer.
    pub group: Option<String>,
    pub class: String,
    pub added: usize,
    pub removed: usize,
    pub moved: usize,
    pub reshaped: usize,
    /// Modified in other ways only.
    pub modified: usize,
    /// What the class gained there, in m³.
    pub volume: f64,
    /// The same for its surface, in m².
    pub area: f64,
}

pub fn stat(file: &FileDiff) -> Vec<StatRow> {
    // What is in no storey comes last.
    let mut rows: BTreeMap<(bool, Option<&str>, &str), StatRow> = BTreeMap::new();
    let space = file.space.0.as_ref();
    let bodies = space.map_or(&[][..], |space| &space.bodies);
    for body in bodies {
        let row = rows
            .entry((
                body.group.is_none(),
                body.group.as_deref(),
                &body.object.class,
            ))
            .or_default();
        match body.change {
            BodyFate::Moved => row.moved += 1,
            BodyFate::Reshaped => {
                row.reshaped += 1;
                row.volume += body.volume[1] - body.volume[0];
                row.area += body.area[1] - body.area[0];
            }
        }
    }
    let counted: Set<&str> = bodies.iter().map(|body| &*body.object.id).collect();
    let amounts = space.into_iter().flat_map(|space| &space.amounts);
    let amounts: Map<(&str, Fate), _> =
        amounts.map(|each| ((&*each.id, each.fate), each)).collect();
    for each in file
        .objects
        .iter()
        .filter(|each| each.change != Fate::Modified || !counted.contains(&*each.object.id))
    {
        let row = rows
            .entry((
                each.group.is_none(),
                each.group.as_deref(),
                &each.object.class,
            ))
            .or_default();
        *match each.change {
            Fate::Added => &mut row.added,
            Fate::Removed => &mut row.removed,
            _ => &mut row.modified,
        } += 1;
        for (fate, sign) in [(Fate::Added, 1.0), (Fate::Removed, -1.0)] {
            let is_meant = each.change == fate || each.change == Fate::Modified;
            if let Some(amounts) = amounts.get(&(&*each.object.id, fate)).filter(|_| is_meant) {
                row.volume += sign * amounts.volume;
                row.area += sign * amounts.area;
            }
        }
    }
    let finished = |((_, group, class), row): ((bool, Option<&str>, &str), StatRow)| StatRow {
        group: group.map(str::to_owned),
        class: class.to_owned(),
        volume: rounded(row.volume, 6) + 0.0,
        area: rounded(row.area, 6) + 0.0,
        ..row
    };
    rows.into_iter().map(finished).collect()
}
