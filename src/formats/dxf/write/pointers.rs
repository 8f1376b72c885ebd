//! Edits to the lists of pointers in a record.

use super::patch::RawGroup;
use crate::model::Set;

pub fn parse_handle(digits: &[u8]) -> Option<u64> {
    u64::from_str_radix(std::str::from_utf8(digits.trim_ascii()).ok()?, 16).ok()
}

/// Removes pointers to the handles in `gone` from lists in braces, from dictionaries and from the
/// draw order. The name of a dictionary entry and the rank in the draw order go with the pointer.
pub fn drop_pointers(groups: &mut Vec<RawGroup>, gone: &Set<u64>) {
    let mut kept: Vec<RawGroup> = Vec::new();
    let mut is_inside = false;
    let mut skips_rank = false;
    let is_order = groups
        .first()
        .is_some_and(|class| class.1 == b"SORTENTSTABLE");
    for group in groups.drain(..) {
        let is_gone = matches!(group.0, 330 | 331 | 350 | 360)
            && parse_handle(&group.1).is_some_and(|handle| {
                gone.contains(&handle) || (is_order && group.0 == 331 && handle == 0)
            });
        let last = kept.last().map(|last| last.0);
        match group.0 {
            5 if std::mem::take(&mut skips_rank) => {}
            // Braces with nothing between them go too.
            102 if is_inside && last == Some(102) => {
                is_inside = false;
                kept.pop();
            }
            102 => {
                is_inside = group.1.starts_with(b"{");
                kept.push(group);
            }
            350 | 360 if is_gone && last == Some(3) => {
                kept.pop();
            }
            _ if is_gone && (is_inside || is_order) => skips_rank = is_order,
            _ => kept.push(group),
        }
    }
    *groups = kept;
}

pub fn add_reactor(groups: &mut Vec<RawGroup>, reactor: u64) {
    let pointer = (330, format!("{reactor:X}").into_bytes());
    match groups
        .iter()
        .position(|group| group.0 == 102 && group.1 == b"{ACAD_REACTORS")
    {
        Some(start)
            if groups[start + 1..]
                .iter()
                .take_while(|group| group.0 != 102)
                .any(|group| parse_handle(&group.1) == Some(reactor)) => {}
        Some(start) => groups.insert(start + 1, pointer),
        None => {
            let place = groups
                .iter()
                .position(|group| matches!(group.0, 5 | 105))
                .map_or(1, |handle| handle + 1);
            groups.splice(
                place..place,
                [
                    (102, b"{ACAD_REACTORS".to_vec()),
                    pointer,
                    (102, b"}".to_vec()),
                ],
            );
        }
    }
}

pub fn drop_reactor(groups: &mut Vec<RawGroup>, reactor: u64) {
    let end = groups.iter().position(|group| group.0 == 100).unwrap_or(0);
    let mut head: Vec<RawGroup> = groups.drain(..end).collect();
    drop_pointers(&mut head, &Set::from_iter([reactor]));
    groups.splice(..0, head);
}

/// Makes a record point at this extension dictionary, or at none.
pub fn set_extension(groups: &mut Vec<RawGroup>, extension: Option<u64>) {
    let opening = (102, b"{ACAD_XDICTIONARY".to_vec());
    let place = match groups.iter().position(|group| *group == opening) {
        Some(start) => start..groups.len().min(start + 3),
        None => {
            let after = groups
                .iter()
                .position(|group| group.0 == 5)
                .map_or(1, |it| it + 1);
            after..after
        }
    };
    let pointer = extension.map(|it| {
        [
            opening,
            (360, format!("{it:X}").into_bytes()),
            (102, b"}".to_vec()),
        ]
    });
    groups.splice(place, pointer.into_iter().flatten());
}
