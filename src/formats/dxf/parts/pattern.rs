//! A hatch holds the lines of its pattern scaled, turned and shifted. They are compared without
//! that, so that one side can choose the pattern and the other its scale.

use super::anatomy::PATTERN_ORIGIN;
use super::pieces::{Group, Piece, within_turn};
use super::same;
use super::versions::Versions;
use crate::geometry::{Affine, Point, rounded};
use crate::model::{Input, Value};

const LINES: i16 = 78;
const SCALE: i16 = 41;
const ANGLE: i16 = 52;

/// From a pattern's own plane to that of the hatch.
fn map(scale: Option<f64>, angle: Option<f64>, origin: Point) -> Affine {
    let scale = scale.filter(|scale| *scale > 0.0).unwrap_or(1.0);
    Affine::scaling([0.0; 2], [scale; 2])
        .then(Affine::rotation([0.0; 2], angle.unwrap_or(0.0)))
        .then(Affine::translation(origin))
}

/// The base point of the first line.
fn origin(lines: &[Group]) -> Point {
    [43, 44].map(|code| {
        let group = lines.iter().find(|group| group.0 == code);
        group.and_then(|group| group.1.as_number()).unwrap_or(0.0)
    })
}

fn mapped(lines: &[Group], map: Affine) -> Vec<Group> {
    let length = |number: f64| Value::Length(rounded(number, 12));
    let mut result = lines.to_vec();
    for (place, (code, value)) in lines.iter().enumerate() {
        let next = lines.get(place + 1).filter(|next| next.0 == code + 1);
        let pair = match (
            code,
            value.as_number(),
            next.and_then(|it| it.1.as_number()),
        ) {
            (43, Some(x), Some(y)) => map.point([x, y]),
            (45, Some(x), Some(y)) => map.vector([x, y]),
            (53, Some(angle), _) => {
                result[place].1 = length(within_turn(map.angle(angle)));
                continue;
            }
            (49, Some(dash), _) => {
                result[place].1 = length(dash * map.scale());
                continue;
            }
            _ => continue,
        };
        [result[place].1, result[place + 1].1] = pair.map(length);
    }
    result
}

fn own_map(versions: &Versions, lines: &[Group], input: Input) -> Affine {
    let body = &versions.bodies[input];
    map(body.number(SCALE), body.number(ANGLE), origin(lines))
}

fn values(lines: &[Group]) -> Vec<Value> {
    lines.iter().map(|group| group.1.clone()).collect()
}

pub fn separate(versions: &mut Versions) {
    let Some(place) = versions.place(LINES) else {
        return;
    };
    let pieces = versions.rows[place].pieces.clone();
    for input in Input::ALL {
        let lines = &pieces[input].groups;
        if lines.len() > 1 {
            let plain = mapped(lines, own_map(versions, lines, input).inverse());
            versions.rows[place].pieces[input].value = Value::record("lines", values(&plain));
        }
    }
    // A fill without lines says nothing about their origin.
    let origins = pieces.as_ref().map(|piece| {
        let has_lines = piece.groups.len() > 1;
        Value::lengths(&origin(if has_lines {
            &piece.groups
        } else {
            &pieces.origin.groups
        }))
    });
    versions.add(PATTERN_ORIGIN, origins);
}

/// Gives the lines of the merged pattern the merged scale, angle and origin.
pub fn rejoin(versions: &Versions, pieces: &mut [Piece]) {
    let Some(place) = versions.place(LINES) else {
        return;
    };
    let value = |code: i16| Some(&pieces[versions.place(code)?].value);
    let number = |code: i16| value(code)?.as_number();
    let origin = value(PATTERN_ORIGIN).and_then(|it| Point::try_from(it.as_numbers()?).ok());
    let wanted = map(number(SCALE), number(ANGLE), origin.unwrap_or_default());
    let row = &versions.rows[place];
    let mut inputs = Input::ALL.into_iter();
    let Some(input) = inputs.find(|&input| same(row.values()[input], &pieces[place].value)) else {
        return;
    };
    let lines = &row.pieces[input].groups;
    let lines = mapped(
        lines,
        own_map(versions, lines, input).inverse().then(wanted),
    );
    let [has, needs] = [&pieces[place].groups, &lines].map(|each| Value::list(values(each)));
    if lines.len() > 1 && !same(&has, &needs) {
        pieces[place].groups = lines;
    }
}
