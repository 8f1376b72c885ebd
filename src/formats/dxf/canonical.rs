//! A record without what differs from program to program, so that a plain save changes nothing.

use super::codes::APPLICATION;
use super::parts::{self, flat, is_derived_or_default};
use super::reference;
use super::tables::COMMON;
use crate::model::{Fields, Map, Value};
use crate::operations::drawing::Body;

/// Starts an embedded object, whose codes mean something else.
const EMBEDDED: i16 = 101;

/// Subclass markers, and the defaults that the first reading knows.
fn is_needless(class: &str, code: i16, value: &Value) -> bool {
    match (class, code, value.as_number()) {
        (_, 100, _) => true,
        ("LWPOLYLINE", 38 | 40..=43 | 91, Some(0.0))
        | ("TEXT" | "ATTRIB" | "ATTDEF", 50 | 51 | 71..=74, Some(0.0)) => true,
        ("DIMENSION", 41 | 72, Some(0.0 | 1.0))
        | ("DIMENSION", 50..=53, Some(0.0))
        | ("TEXT" | "ATTRIB" | "ATTDEF", 41, Some(1.0))
        | ("INSERT", 41..=43 | 70 | 71, Some(1.0))
        | ("INSERT", 44 | 45 | 50 | 66, Some(0.0)) => true,
        _ => value.is_blank(),
    }
}

fn pair(code: i16, value: Value) -> Value {
    Value::list([Value::Integer(code.into()), value])
}

fn children(record: &Fields) -> impl Iterator<Item = Value> {
    let records = record
        .values
        .iter()
        .filter(|field| field.as_record().is_some());
    records.cloned()
}

/// In the first reading, which never changes.
pub fn first(record: &Fields) -> Option<Value> {
    let body = Body::of_fields(record)?;
    let flat = |value: &Value| match value.members() {
        [x, y, z] if z.as_number() == Some(0.0) => Value::list([x.clone(), y.clone()]),
        _ => value.clone(),
    };
    let groups = body
        .groups
        .iter()
        .filter(|(code, value)| !is_needless(&body.class, *code, value));
    let groups = groups.map(|(code, value)| pair(*code, flat(value)));
    Some(Value::list(groups.chain(children(record))))
}

/// The groups with a fixed meaning come first, by their codes, unless they hold the default. All
/// others keep their order, which says what they belong to.
pub fn second(record: &Fields) -> Option<Value> {
    let mut body = Body::of_fields(record)?;
    let class = body.class.clone();
    let entries = parts::take_entries(&mut body);
    let is_rest = |group: &(i16, Value)| [EMBEDDED, APPLICATION].contains(&group.0);
    let own = body
        .groups
        .iter()
        .position(is_rest)
        .unwrap_or(body.groups.len());
    let mut rest = body.groups.split_off(own);
    rest.retain(|(code, value)| *code != 100 && !value.is_blank());
    respell(&mut body);
    let mut fixed = Vec::new();
    let mut ordered = take_layout(&mut body);
    for run in body.groups.chunk_by(|_, next| next.0 != 100) {
        let subclass = run
            .first()
            .filter(|it| it.0 == 100)
            .and_then(|it| it.1.as_text());
        let mut counts = Map::<i16, usize>::default();
        for (code, _) in run {
            *counts.entry(*code).or_default() += 1;
        }
        for (code, value) in run
            .iter()
            .filter(|(code, it)| !is_needless(&class, *code, it))
        {
            let known = reference::group(&class, subclass.unwrap_or_default(), *code);
            let default = known.and_then(|group| group.default.as_ref());
            let is_default = || match default {
                Some(default) if reference::is_default(default, value) => true,
                _ => {
                    is_derived_or_default(&class, *code, value, default.is_none())
                        || is_usual(&class, *code, value)
                }
            };
            let is_common = subclass.is_none() && COMMON.iter().any(|field| field.code == *code);
            match known {
                _ if counts[code] > 1
                    && (are_defaults(&class, *code, run)
                        || is_derived_or_default(&class, *code, value, false)) => {}
                _ if counts[code] > 1 => ordered.push(pair(*code, flat(value))),
                _ if is_default() => {}
                Some(group) => fixed.push((*code, group.label, flat(value))),
                None if is_common => fixed.push((*code, "", flat(value))),
                None => ordered.push(pair(*code, flat(value))),
            }
        }
    }
    fixed.sort_by_key(|(code, label, _)| (*code, *label));
    let fixed = fixed
        .into_iter()
        .map(|(code, label, value)| pair(code, Value::list([Value::text(label), value])));
    let rest = rest.iter().map(|(code, value)| pair(*code, flat(value)));
    let entries = entries
        .into_iter()
        .map(|it| Value::list([Value::Text(it.name), it.value]));
    let entries = Value::set(entries);
    Some(Value::list(
        fixed
            .chain(ordered)
            .chain(rest)
            .chain([entries])
            .chain(children(record).filter(|it| {
                it.as_record()
                    .is_some_and(|it| &*it.open().class != "SEQEND")
            })),
    ))
}

/// For a code that has several fixed meanings in one subclass.
fn are_defaults(class: &str, code: i16, run: &[(i16, Value)]) -> bool {
    let defaults = reference::defaults(class, code);
    let values: Vec<&Value> = run
        .iter()
        .filter(|it| it.0 == code)
        .map(|it| &it.1)
        .collect();
    values.len() == defaults.len()
        && defaults
            .iter()
            .zip(values)
            .all(|(default, value)| reference::is_default(default, value))
}

/// The layout of a multileader uses the codes of its other groups for other things.
fn take_layout(body: &mut Body) -> Vec<Value> {
    const BY_BLOCK: f64 = -1_056_964_608.0;
    let place = |code: i16| body.groups.iter().position(|group| group.0 == code);
    let range = place(300)
        .zip(place(301))
        .filter(|(start, end)| start < end && body.class.ends_with("LEADER"));
    let layout = range.map_or(0..0, |(start, end)| start..end);
    let says_something = |(code, value): &(i16, Value)| {
        !value.is_blank() && (*code, value.as_number()) != (92, Some(BY_BLOCK))
    };
    let groups = body.groups.drain(layout).filter(says_something);
    groups
        .map(|(code, value)| pair(code, flat(&value)))
        .collect()
}

/// The material and the plot style that an entity or a layer has unless it says otherwise.
fn is_usual(class: &str, code: i16, value: &Value) -> bool {
    let name = match (class, code) {
        ("LAYER", 347) => "Global",
        ("LAYER", 390) => "ACAD_PLOTSTYLENAME/Normal",
        (_, 347) => "ByLayer",
        _ => return false,
    };
    reference::is_default(&Value::text(name), value)
}

/// Brings what has two spellings to one of them.
fn respell(body: &mut Body) {
    parts::drop_proxy_graphics(body);
    match &*body.class {
        "TEXT" | "ATTRIB" | "ATTDEF" => {
            let vertical = if &*body.class == "TEXT" { 73 } else { 74 };
            let is_aligned = body.flags(72) != 0 || body.flags(vertical) != 0;
            // An attribute has its version and its lock under one code.
            body.groups.retain(|(code, value)| match code {
                11 => is_aligned,
                280 => value.as_number() != Some(0.0),
                _ => true,
            });
        }
        "MTEXT" if body.get(210).is_none() => {
            let turn = body.number(50).map(f64::to_radians).map(f64::sin_cos);
            body.groups.retain(|group| group.0 != 50);
            if let Some((sin, cos)) = turn.filter(|_| body.get(11).is_none()) {
                body.set(11, Value::lengths(&[cos, sin]), &[10]);
            }
        }
        _ => {}
    }
}
