//! A feature's change as a few words: `FireRating F30 → F90`, `moved by (0, 0.2, 0) m`.

use super::Brief;
use crate::formats;
use crate::geometry::{Vector, rounded};
use crate::model::{Comparer, Model, Object, Pair, PartEdit, Poid, Remeasuring, Value};
use crate::operations::GEOMETRY;
use crate::operations::drawing::{self, PICTURE, SHAPE};
use crate::operations::placement::{PLACEMENT, degrees_between};
use crate::text::{self, counted, some_of};

/// "40 columns", from the class `IfcColumn`.
pub fn class_count(count: usize, class: &str) -> String {
    let Some(noun) = formats::class_noun(class) else {
        return counted(count, &class.to_lowercase());
    };

    if noun == "furniture" && count != 1 {
        return format!("{count} pieces of furniture");
    }
    match noun
        .strip_suffix('y')
        .filter(|stem| count != 1 && !stem.ends_with(['a', 'e', 'o']))
    {
        Some(stem) => format!("{count} {stem}ies"),
        None => counted(count, &noun),
    }
}

/// What people call a feature. A property goes by its own name, without that of its set.
pub fn feature_label(feature: &str) -> String {
    match feature.rsplit_once(".~") {
        Some((set, _)) => format!("set {set}"),
        None if feature == GEOMETRY || feature == SHAPE => "geometry".to_owned(),
        None if let Some(label) = formats::feature_label(feature) => label,
        None if feature == PLACEMENT => "placement".to_owned(),
        None => crate::model::split_property(feature)
            .map_or(feature, |(_, name)| name)
            .replace("\\~", "~"),
    }
}

pub(super) fn distance(model: &Model, vector: &[f64]) -> String {
    let metres = model.domain.conventions.metres;
    let parts: Vec<String> = vector
        .iter()
        .map(|each| text::number(rounded(each * metres.unwrap_or(1.0), 7)))
        .collect();
    format!(
        "({}){}",
        parts.join(", "),
        if metres.is_some() { " m" } else { "" }
    )
}

/// Two texts from shortly before their first difference, if a report would cut that off.
fn differing_ends(old: &Value, new: &Value) -> Option<Pair<Value>> {
    const SHOWN: usize = 50;
    const CONTEXT: usize = 15;
    let texts = Pair::new(old.as_text()?, new.as_text()?);
    let pairs = texts.old.chars().zip(texts.new.chars());
    let common = pairs.take_while(|(old, new)| old == new).count();
    (common > SHOWN && texts.old != texts.new).then(|| {
        texts.map(|text| {
            let end: String = text.chars().skip(common - CONTEXT).collect();
            Value::text(&format!("…{end}"))
        })
    })
}

pub(super) struct Describer<'a> {
    pub models: Pair<&'a Model>,
    pub comparer: Comparer<'a>,
    /// The class of the object that is being described, if any.
    pub owner: String,
    remeasuring: Option<Remeasuring<'a>>,
}

impl<'a> Describer<'a> {
    pub fn new(models: Pair<&'a Model>) -> Self {
        Self {
            models,
            comparer: Comparer::converting(models.old, models.new)
                .unwrap_or_else(|| Comparer::across(models.old, models.new)),
            owner: String::new(),
            remeasuring: Remeasuring::new(models),
        }
    }

    /// `None` if the value was only converted to another unit.
    pub fn summary(&mut self, objects: Pair<Option<&Object>>, feature: &str) -> Option<String> {
        let Pair { old, new } = objects.map(|object| object?.get(feature));
        self.owner = objects
            .latest()
            .map(|object| object.class().to_owned())
            .unwrap_or_default();
        let mut converted = None;
        if let Some((remeasuring, (before, after))) = self.remeasuring.as_mut().zip(objects.both())
        {
            if let Some(change) = remeasuring
                .unconverted(Pair::new(before, after), feature)
                .first()
            {
                return Some(format!(
                    "{} not converted: the same numbers, now in {} instead of {}",
                    feature_label(feature),
                    change.new.name,
                    change.old.name
                ));
            }
            converted = remeasuring.converted(before, feature);
        }
        let old = converted.as_ref().or(old);
        (!self.comparer.same_option(old, new)).then(|| self.describe(feature, old, new))
    }

    pub fn describe(&mut self, feature: &str, old: Option<&Value>, new: Option<&Value>) -> String {
        if let Some(words) = self.models.new.domain.wording.summary(feature) {
            return words.to_owned();
        }
        let label = feature_label(feature);
        if let Some(moved) = old.zip(new).and_then(|(old, new)| self.movement(old, new)) {
            return moved;
        }
        if let Some(words) = old
            .zip(new)
            .and_then(|(old, new)| self.redrawn(feature, old, new))
        {
            return words;
        }
        if let Some(changes) = self.member_changes(old, new) {
            let details = match (old, new) {
                (Some(old @ Value::Set(one)), Some(new @ Value::Set(other)))
                    if one.len() == other.len() =>
                {
                    self.few_details(old, new)
                }
                _ => None,
            };
            return match details {
                Some(details) => format!("{label}: {details}"),
                None => format!("{label} {changes}"),
            };
        }
        match (old, new) {
            (None, Some(Value::Record(_) | Value::List(_)))
            | (Some(Value::Record(_) | Value::List(_)), None)
                if self.is_opaque(old.or(new)) =>
            {
                format!(
                    "{label} {}",
                    if old.is_none() { "added" } else { "removed" }
                )
            }
            (Some(old @ Value::Record(record)), Some(new))
                if record.bytes().is_none() && self.is_opaque(Some(old)) =>
            {
                match self.few_details(old, new) {
                    Some(details) => format!("{label}: {details}"),
                    // Measuring shapes would take too long for a whole model.
                    None if feature.starts_with(GEOMETRY) || feature == SHAPE => {
                        format!("{label} changed")
                    }
                    None => format!("{label}: {}", self.all_edits("", Pair::new(old, new))),
                }
            }
            (Some(old @ Value::List(_)), Some(new))
                if Brief::of(self.models.old, Some(old)).is_bulky()
                    && old.as_numbers().is_none()
                    && !feature.starts_with(GEOMETRY)
                    && feature != SHAPE =>
            {
                format!("{label}: {}", self.all_edits("", Pair::new(old, new)))
            }
            _ => format!("{label} {}", self.arrow(old, new)),
        }
    }

    /// Whether a value has no short form that means anything to people.
    pub fn is_opaque(&self, value: Option<&Value>) -> bool {
        let domain = &self.models.new.domain;
        value
            .and_then(Value::as_record)
            .is_none_or(|record| domain.wording.main_value(&record.open()).is_none())
    }

    pub fn arrow(&self, old: Option<&Value>, new: Option<&Value>) -> String {
        let ends = old.zip(new).and_then(|(old, new)| differing_ends(old, new));
        let (old, new) = (ends.as_ref()).map_or((old, new), |it| (Some(&it.old), Some(&it.new)));
        let before = Brief::of(self.models.old, old).to_string();
        let after = Brief::of(self.models.new, new).to_string();
        match (old, new) {
            _ if before != after => format!("{before} → {after}"),
            (Some(Value::Typed(old)), Some(Value::Typed(new))) if old.0 != new.0 => {
                format!("{before} as {} → as {}", old.0, new.0)
            }
            (Some(Value::Object(_)), _) => format!("→ another {after}"),
            (None, _) => "added, without a value".to_owned(),
            (_, None) => "removed".to_owned(),
            _ => "changed".to_owned(),
        }
    }

    pub fn movement(&mut self, old: &Value, new: &Value) -> Option<String> {
        let before = self.models.old.domain.placing.read(old)?;
        let after = self.models.new.domain.placing.read(new)?;
        if !self.comparer.same(&before.parent, &after.parent) {
            return Some(match Brief::of(self.models.new, Some(&after.parent)) {
                parent if matches!(after.parent, Value::Part(_)) => {
                    format!("placed anew, relative to {parent}")
                }
                _ => "placed anew".to_owned(),
            });
        }
        let old_unit = self.models.old.domain.conventions.metres;
        let new_unit = self.models.new.domain.conventions.metres;
        // Where the domain knows its units, the old value has been converted already.
        let conversion = old_unit
            .zip(new_unit)
            .filter(|_| self.models.old.domain.conventions.units.is_empty())
            .map_or(1.0, |(old, new)| old / new);
        let offset = std::array::from_fn(|axis| {
            after.frame.origin[axis] - before.frame.origin[axis] * conversion
        });
        let degrees = degrees_between(before.frame, after.frame);
        let mut differs = |one: Vector, other: Vector| {
            !self
                .comparer
                .same(&Value::lengths(&one), &Value::lengths(&other))
        };
        let turn = crate::geometry::Turn::new(degrees);
        let is_tilted = differs(turn.direction(before.frame.z), after.frame.z)
            || differs(turn.direction(before.frame.x), after.frame.x);
        let is_turned =
            differs(before.frame.x, after.frame.x) || differs(before.frame.z, after.frame.z);
        let moved = differs(offset, [0.0; 3])
            .then(|| format!("moved by {}", distance(self.models.new, &offset)));
        let turned = is_turned.then(|| {
            if is_tilted {
                "tilted".to_owned()
            } else {
                format!("turned by {}°", text::number(rounded(degrees, 6)))
            }
        });
        let words: Vec<String> = moved.into_iter().chain(turned).collect();
        Some(if words.is_empty() {
            "placement written differently".to_owned()
        } else {
            words.join(" and ")
        })
    }

    /// What became of a record of a drawing, if one transform or its named parts tell.
    pub fn redrawn(&mut self, feature: &str, old: &Value, new: &Value) -> Option<String> {
        if feature == PICTURE {
            return Some("drawn anew".to_owned());
        }
        let wording = &self.models.new.domain.wording;
        let parts = wording.part_edits(feature, Pair::new(old, new));
        let parts = parts.unwrap_or_default();
        // A new radius is a scaling too, but nobody would call it that.
        let is_one_number = matches!(&parts[..], [PartEdit { values: Some(values), .. }]
            if values.new.as_number().is_some());
        let is_transform = feature == SHAPE && !is_one_number;
        let transform = is_transform.then(|| self.transform(old, new)).flatten();
        transform.or_else(|| self.part_edits(parts))
    }

    fn transform(&mut self, old: &Value, new: &Value) -> Option<String> {
        let (name, numbers, points) = drawing::transform_between(old, new, &mut self.comparer)?;
        let at = |place: usize| distance(self.models.new, &numbers[place..place + 2]);
        Some(match name {
            "modtranslate" if points.is_empty() => format!("moved by {}", at(0)),
            "modtranslate" => format!("point {} moved by {}", some_of(points, 4), at(0)),
            "modrotate" => format!("turned by {}°", text::number(rounded(numbers[2], 6))),
            "modmirror" => "mirrored".to_owned(),
            "modscale" => format!("scaled by {}", text::number(rounded(numbers[2], 6))),
            _ => return None,
        })
    }

    /// The members that were added, removed or changed. `None` if the values are no collections.
    fn member_changes(&mut self, old: Option<&Value>, new: Option<&Value>) -> Option<String> {
        let values = Pair::new(old, new);
        if !values.iter().flatten().all(|value| value.is_collection()) {
            return None;
        }
        let Pair { old, new } = values.map(|value| value.map(Value::members).unwrap_or_default());
        let gone = self.comparer.missing(old, new);
        let come = self.comparer.missing(new, old);
        let list = |model: &Model, members: &[&Value]| {
            members
                .iter()
                .map(|&member| Brief::of(model, Some(member)).to_string())
                .collect::<Vec<_>>()
        };
        let mut gone = list(self.models.old, &gone);
        let mut come = list(self.models.new, &come);
        let edited: Vec<String> = gone
            .extract_if(.., |name| {
                come.iter()
                    .position(|each| each == name)
                    .map(|place| come.remove(place))
                    .is_some()
            })
            .collect();
        let parts = [("added", come), ("removed", gone), ("changed", edited)]
            .into_iter()
            .filter(|part| !part.1.is_empty());
        let parts: Vec<String> = parts
            .map(|(verb, names)| format!("{} {verb}", some_of(names, 2)))
            .collect();
        Some(if parts.is_empty() {
            "reordered".to_owned()
        } else {
            parts.join(", ")
        })
    }
}

/// What became of one feature, in models that have the same ids.
pub fn feature_summary(models: Pair<&Model>, id: &Poid, feature: &str) -> Option<String> {
    let objects = models.map(|model| model.get(id).map(|object| &**object));
    Describer::new(models).summary(objects, feature)
}
