//! The vertices of a polyline hold its outline and its widths. These merge apart from each other.

use super::anatomy::{VERTEX_STYLES, VERTICES, WIDTHS};
use super::pieces::{Group, Piece, flat};
use super::versions::Versions;
use super::{OUTLINE, same};
use crate::model::{Input, Set, Side, Triple, Value};
use crate::operations::drawing::Body;

/// The part that a group of a vertex belongs to.
fn part_of(code: i16) -> i16 {
    match code {
        40 | 41 => WIDTHS,
        10 | 42 | 50 | 70..=74 | 91 | 100 => VERTICES,
        _ => VERTEX_STYLES,
    }
}

fn code_of_outline(versions: &Versions) -> i16 {
    if &*versions.bodies.ours.class == "POLYLINE" {
        VERTICES
    } else {
        10
    }
}

/// Those of an LWPOLYLINE are given as records too.
fn vertices(piece: &Piece) -> Vec<Body> {
    let runs = piece.groups.chunk_by(|_, next| next.0 != 10);
    let own = runs.map(|groups| Body {
        groups: groups.to_vec(),
        ..Body::new("VERTEX")
    });
    own.chain(piece.children.iter().cloned()).collect()
}

fn groups_of(vertex: &Body, part: i16) -> impl Iterator<Item = Group> {
    let groups = vertex.groups.iter();
    groups
        .filter(move |group| part_of(group.0) == part)
        .cloned()
}

fn shape(vertices: &[Body]) -> Value {
    let points = vertices
        .iter()
        .map(|it| it.get(10).map(flat).unwrap_or_default());
    let numbers = |codes: &[i16]| {
        let of_vertex = |it| codes.iter().map(move |&code| Body::number(it, code));
        let numbers = vertices.iter().flat_map(of_vertex);
        Value::list(numbers.map(|number| Value::Length(number.unwrap_or(0.0))))
    };
    let others = numbers(&[50, 70, 71, 72, 73, 74]);
    // A record, so that a report names single bulges and takes them for no point.
    let bulges = Value::record("bulges", numbers(&[42]).members().to_vec());
    Value::record(OUTLINE, vec![Value::list(points), others, bulges])
}

/// What the vertices say about a part: one value if they all say the same, else one for each.
fn column(vertices: &[Body], part: i16) -> Vec<Value> {
    let value = |vertex: &Body| {
        let groups: Vec<Group> = groups_of(vertex, part).collect();
        if groups
            .iter()
            .all(|it| it.1.as_number() == Some(0.0) && part == WIDTHS)
        {
            Value::Null
        } else if part == WIDTHS {
            Value::lengths(&[40, 41].map(|code| vertex.number(code).unwrap_or(0.0)))
        } else {
            Body {
                groups,
                ..Body::new("VERTEX")
            }
            .value()
        }
    };
    let mut values: Vec<Value> = vertices.iter().map(value).collect();
    if values.iter().all(|value| same(value, &values[0])) {
        values.truncate(1);
    }
    values
}

/// Whether each vertex is still the one of its number. A vertex that lies where another one was
/// hints at a new order.
fn correspond(old: &[Body], new: &[Body]) -> bool {
    let place = |vertex: &Body| vertex.get(10).map(|point| flat(point).digest());
    let before: Set<_> = old.iter().map(place).collect();
    let mut pairs = old.iter().zip(new);
    old.len() == new.len()
        && pairs.all(|(old, new)| place(old) == place(new) || !before.contains(&place(new)))
}

pub fn separate(versions: &mut Versions) {
    let code = code_of_outline(versions);
    let Some(row) = versions.row(code) else {
        return;
    };
    let all = row.pieces.as_ref().map(vertices);
    for input in Input::ALL {
        row.pieces[input].value = shape(&all[input]);
    }
    let is_renumbered = !Side::BOTH
        .into_iter()
        .all(|side| correspond(&all.origin, &all[side]));
    for part in [WIDTHS, VERTEX_STYLES] {
        let columns = all.as_ref().map(|vertices| column(vertices, part));
        let differs_by_vertex = columns.iter().any(|column| column.len() > 1);
        let values: Triple<Value> = columns.map(|column| match &column[..] {
            [] => Value::Null,
            [only] => only.clone(),
            _ => Value::record("vertices", column),
        });
        versions.add(part, values);
        if differs_by_vertex && is_renumbered {
            versions.tie(&[code, part]);
        }
    }
}

/// Gives the vertices of the merged outline the merged widths and styles.
pub fn rejoin(versions: &Versions, pieces: &mut [Piece]) {
    let Some(place) = versions.place(code_of_outline(versions)) else {
        return;
    };
    let mut merged = vertices(&pieces[place]);
    for part in [WIDTHS, VERTEX_STYLES] {
        let Some(row) = versions.place(part) else {
            continue;
        };
        let wanted = &pieces[row].value;
        let mut inputs = Input::ALL.into_iter();
        let supplier = inputs.find(|&input| same(versions.rows[row].values()[input], wanted));
        let Some(donors) = supplier.map(|input| vertices(&versions.rows[place].pieces[input]))
        else {
            continue;
        };
        let [has, needs] = [&merged, &donors].map(|each| Value::list(column(each, part)));
        if same(&has, &needs) {
            continue;
        }
        for (vertex, donor) in merged.iter_mut().zip(donors.iter().cycle()) {
            adopt(vertex, donor, part);
        }
    }
    let piece = &mut pieces[place];
    if piece.children.is_empty() {
        piece.groups = merged.into_iter().flat_map(|it| it.groups).collect();
    } else {
        piece.children = merged;
    }
}

fn adopt(vertex: &mut Body, donor: &Body, part: i16) {
    vertex.groups.retain(|group| part_of(group.0) != part);
    let after_point = vertex.groups.iter().position(|group| group.0 == 10);
    let mut next = after_point
        .filter(|_| part == WIDTHS)
        .map_or(0, |place| place + 1);
    for group in groups_of(donor, part) {
        // Extension data comes last.
        if group.0 >= 1000 {
            vertex.groups.push(group);
        } else {
            vertex.groups.insert(next, group);
            next += 1;
        }
    }
}
