//! What is special about the text of an entity: points that programs work out by themselves, and
//! content that lies among other groups.

use super::anatomy::LEADER_TEXT;
use super::pieces::{Group, Piece, flat, outline};
use super::versions::Versions;
use crate::model::{Input, Triple, Value};
use crate::operations::drawing::Body;

/// Text at the left of its baseline goes by its first point, and most other text by its second.
/// Programs work out the other one from the content and the height.
pub fn ignore_unused_point(versions: &mut Versions) {
    let unused = |body: &Body| {
        let vertical = if &*body.class == "TEXT" { 73 } else { 74 };
        match (body.flags(72), body.flags(vertical)) {
            (0, 0) => Some(11),
            // It is fitted between both points.
            (3 | 5, 0) => None,
            _ => body.get(11).map(|_| 10),
        }
    };
    let Triple {
        origin,
        ours,
        theirs,
    } = versions.bodies.as_ref().map(unused);
    let code = origin.filter(|_| origin == ours && origin == theirs);
    if let Some(row) = code.and_then(|code| versions.row(code)) {
        row.ignore();
    }
    let is_text = &*versions.bodies.ours.class == "TEXT";
    if let Some(row) = versions.row(73) {
        row.part.label = if is_text {
            "vertical alignment"
        } else {
            "field length"
        };
    }
}

/// The text of a dimension follows its points, unless somebody placed it.
pub fn ignore_automatic_place(versions: &mut Versions) {
    const PLACED_BY_HAND: i64 = 128;
    let is_automatic = |body: &Body| body.flags(70) & PLACED_BY_HAND == 0;
    if versions.bodies.iter().all(is_automatic)
        && let Some(row) = versions.row(11)
    {
        row.ignore();
    }
}

const LAYOUT: i16 = 300;

/// The text comes before the first leader, within which its code means something else.
fn place_of_text(layout: &[Group]) -> Option<usize> {
    let mut own = layout.iter().take_while(|group| group.0 != 302);
    own.position(|group| group.0 == 304)
}

pub fn separate_from_leader(versions: &mut Versions) {
    let Some(row) = versions.row(LAYOUT) else {
        return;
    };
    let mut texts = Triple::<Value>::default();
    for input in Input::ALL {
        let mut groups = row.pieces[input].groups.clone();
        if let Some(place) = place_of_text(&groups) {
            texts[input] = std::mem::take(&mut groups[place].1);
        }
        row.pieces[input].value = outline(groups.iter().map(|group| flat(&group.1)));
    }
    let lacks_text = texts.iter().any(Value::is_blank);
    versions.add(LEADER_TEXT, texts);
    if lacks_text {
        versions.tie(&[LAYOUT, LEADER_TEXT]);
    }
}

pub fn rejoin_leader(versions: &Versions, pieces: &mut [Piece]) {
    if let Some((layout, text)) = versions.place(LAYOUT).zip(versions.place(LEADER_TEXT))
        && let Some(place) = place_of_text(&pieces[layout].groups)
    {
        pieces[layout].groups[place].1 = pieces[text].value.clone();
    }
}
