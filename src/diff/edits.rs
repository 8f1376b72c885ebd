//! One side's edit in a conflict. A planner must choose by these words, so they go on where a diff
//! would only say "changed".

use std::sync::Arc;

use super::details::{label, metres, unit};
use super::wording::Describer;
use super::{Brief, feature_label};
use crate::formats::class_noun;
use crate::model::{
    FieldWords, Fields, Model, Pair, PartEdit, Record, RecordId, Set, Value, deeper,
};
use crate::text::{counted, some_of};

const MOST_EDITS: usize = 4;

/// What leads from one value of a feature to another. `owner` is the class of its object.
pub fn edit_summary(
    models: Pair<&Model>,
    owner: &str,
    feature: &str,
    values: Pair<&Value>,
) -> String {
    let mut describer = Describer::new(models);
    describer.owner = owner.to_owned();
    let Pair { old, new } = values;
    let has_parts = |value: &Value| {
        let mut records = value.members().iter().filter_map(Value::as_record);
        records.any(|record| record.bytes().is_none())
    };
    if let Some(words) = describer
        .movement(old, new)
        .or_else(|| describer.redrawn(feature, old, new))
    {
        return words;
    }
    if !values.iter().any(|value| has_parts(value))
        || models.new.domain.wording.summary(feature).is_some()
    {
        let given = values.map(|value| Some(value).filter(|value| !value.is_blank()));
        return describer.describe(feature, given.old, given.new);
    }
    describer.all_edits(&feature_label(feature), values)
}

/// The box around the points within a value.
#[derive(Default)]
struct Extent {
    ranges: Vec<(f64, f64)>,
    points: usize,
    seen: Set<RecordId>,
}

impl Describer<'_> {
    pub fn all_edits(&mut self, name: &str, values: Pair<&Value>) -> String {
        let mut found = Vec::new();
        self.edits(&label(name), values, &mut found);
        found.dedup();
        let found: Vec<&str> = found.iter().map(|edit| edit.trim_start()).collect();
        if found.is_empty() {
            "unchanged".to_owned()
        } else {
            some_of(found, MOST_EDITS)
        }
    }

    /// `None` if there are none.
    pub fn part_edits(&mut self, parts: Vec<PartEdit>) -> Option<String> {
        let mut found = Vec::new();
        for mut part in parts {
            if let Some(id) = &part.about {
                let object = self.models.new.get(id).or(self.models.old.get(id));
                let name = object.and_then(|it| self.models.new.domain.wording.name(it));
                part.label = part
                    .label
                    .replacen("{}", name.as_deref().unwrap_or(id.bare()), 1);
            }
            match &part.values {
                Some(values) => self.edits(&label(&part.label), values.as_ref(), &mut found),
                None => found.push(part.label),
            }
        }
        found.dedup();
        (!found.is_empty()).then(|| some_of(found, MOST_EDITS))
    }

    fn edits(&mut self, field: &FieldWords, values: Pair<&Value>, found: &mut Vec<String>) {
        let Pair { old, new } = values;
        if self.comparer.same(old, new) {
            return;
        }
        let is_listed = |value: &Value| {
            value.as_items().is_some_and(|items| {
                items
                    .iter()
                    .any(|item| item.as_record().is_some() || item.as_object().is_some())
            })
        };
        if values
            .iter()
            .any(|value| is_listed(value) || matches!(value, Value::Set(_)))
        {
            return self.member_edits(field, values, found);
        }
        if values.iter().all(|value| value.as_record().is_none()) {
            return found.push(self.detail(field, old, new));
        }
        match self.comparable(values) {
            Some(records) => self.field_edits(field, records.as_ref().map(|each| &**each), found),
            None => found.push(self.replacement(field, values)),
        }
    }

    /// Both records, if it makes sense to go through their fields. A missing one is a blank one.
    fn comparable(&self, values: Pair<&Value>) -> Option<Pair<Arc<Fields>>> {
        let domain = &self.models.new.domain;
        let sample = values.iter().find_map(|value| value.as_record())?.open();
        domain.merging.grain(&sample)?;
        let blank = || Record::new(sample.class.clone(), Vec::new(), Vec::new()).open();
        let records = match (values.old, values.new) {
            (Value::Record(old), Value::Record(new)) => Pair::new(old.open(), new.open()),
            (Value::Null, new) if self.extent(new).points == 0 => {
                Pair::new(blank(), sample.clone())
            }
            _ => return None,
        };
        let titles = records
            .as_ref()
            .map(|each| domain.wording.definition_title(each));
        (records.old.class == records.new.class && titles.old == titles.new).then_some(records)
    }

    fn field_edits(&mut self, field: &FieldWords, records: Pair<&Fields>, found: &mut Vec<String>) {
        let wording = &self.models.new.domain.wording;
        let main = records.map(|each| wording.main_value(each));
        for slot in 0..records.old.values.len().max(records.new.values.len()) {
            let values = records.map(|each| each.get(slot));
            let is_main = main
                .new
                .as_ref()
                .is_some_and(|main| main.digest() == values.new.digest());
            let inner = match wording.field(&self.owner, records.new, slot) {
                Some(words) if !is_main => words,
                _ => self.field(field, records.new, slot),
            };
            deeper(|| self.edits(&inner, values, found));
        }
        let styles = records.map(|each| Value::set(each.decorations.iter().cloned()));
        self.edits(&label("layer or style"), styles.as_ref(), found);
    }

    fn member_edits(&mut self, field: &FieldWords, values: Pair<&Value>, found: &mut Vec<String>) {
        let Pair { old, new } = values.map(Value::members);
        let gone = self.comparer.missing(old, new);
        let come = self.comparer.missing(new, old);
        if gone.is_empty() && come.is_empty() {
            found.push(format!("{} reordered", field.label));
        } else if gone.len() == come.len() {
            for (before, after) in gone.into_iter().zip(come) {
                let known = found.len();
                deeper(|| self.edits(field, Pair::new(before, after), found));
                // Among several members, the words must say which one is meant.
                if let Some((name, first)) = self.member_name(before).zip(found.get_mut(known))
                    && old.len() > 1
                    && !first.contains(name.trim_matches('"'))
                {
                    *first = format!("{} {name}: {first}", field.label);
                }
            }
        } else {
            for (members, verb) in [(gone, "removed"), (come, "added")] {
                let sketches = members.iter().map(|member| self.sketch(member, 0));
                found.extend(sketches.map(|sketch| match sketch.contains(&field.label) {
                    true => format!("{sketch} {verb}"),
                    false => format!("{} {sketch} {verb}", field.label),
                }));
            }
        }
    }

    /// Its own name, or that of what it is made of.
    fn member_name(&self, member: &Value) -> Option<String> {
        let model = self.models.old;
        let record = member.as_record()?.open();
        let first = record
            .values
            .first()
            .filter(|first| first.as_object().is_some());
        let caption = model.domain.wording.caption(model, &record);
        caption.or_else(|| Some(Brief::of(model, Some(first?)).to_string()))
    }

    /// For a record that is one part, such as an outline.
    fn replacement(&mut self, field: &FieldWords, values: Pair<&Value>) -> String {
        let sketches = values.map(|value| self.sketch(value, 0));
        let sizes = values.map(|value| self.size(&self.extent(value)));
        let classes =
            values.map(|value| value.as_record().map(|record| record.open().class.clone()));
        let name = &field.label;
        match sizes.both() {
            Some((old, new)) if old != new && classes.old == classes.new => {
                format!("{name} {old} → {new}{}", unit(self.models.new))
            }
            // A point or a direction is its numbers.
            _ if let Some((old, new)) = values.map(numbers_of).both() => {
                self.detail(field, old, new)
            }
            _ if sketches.old != sketches.new => {
                format!("{name} {} → {}", sketches.old, sketches.new)
            }
            _ => self
                .details_of(field, values.old, values.new)
                .unwrap_or_else(|| {
                    format!(
                        "{name} redrawn with {}",
                        counted(self.extent(values.new).points, "point")
                    )
                }),
        }
    }

    /// A record by its name, its size, or the first things that it says.
    fn sketch(&self, value: &Value, depth: usize) -> String {
        const DEEPEST: usize = 3;
        let model = self.models.new;
        let Some(record) = value.as_record().map(Record::open) else {
            return match value.as_items() {
                Some(items) => some_of(items.iter().map(|item| self.sketch(item, depth + 1)), 3),
                None => Brief::of(model, Some(value)).to_string(),
            };
        };
        let wording = &model.domain.wording;
        let caption = wording.caption(model, &record);
        let noun = || class_noun(&record.class).unwrap_or_else(|| record.class.to_string());
        if let Some(size) = self.size(&self.extent(value)) {
            // The points within a solid say nothing of its depth.
            return match (caption, model.domain.merging.grain(&record)) {
                (None, Some(_)) => noun(),
                (caption, _) => {
                    format!("{} of {size}{}", caption.unwrap_or_else(noun), unit(model))
                }
            };
        }
        if let Some((name, main)) = record.get(0).as_text().zip(wording.main_value(&record)) {
            return format!("{name} {}", self.sketch(&main, depth + 1));
        }
        // Bare numbers say nothing, and so have their names.
        let fact = |(slot, value): (usize, &Value)| {
            let sketch = self.sketch(value, depth + 1);
            match wording.field(&self.owner, &record, slot) {
                Some(words) if value.as_number().is_some() || value.as_numbers().is_some() => {
                    format!("{} {sketch}", words.label)
                }
                _ => sketch,
            }
        };
        let is_telling = |(_, value): &(usize, &Value)| {
            !value.is_blank() && !matches!(value, Value::Symbol(_)) && depth < DEEPEST
        };
        let mut facts: Vec<String> = record
            .values
            .iter()
            .enumerate()
            .filter(is_telling)
            .map(fact)
            .collect();
        facts.dedup_by(|one, other| one.trim_matches('"') == other.trim_matches('"'));
        match (caption, &facts[..]) {
            (Some(caption), _) if wording.definition_title(&record).is_some() => caption,
            (_, []) => noun(),
            (_, [only]) if depth > 0 || only.starts_with('"') => only.clone(),
            _ => format!("{} ({})", noun(), some_of(facts, 4)),
        }
    }

    fn size(&self, extent: &Extent) -> Option<String> {
        let sides = extent
            .ranges
            .iter()
            .map(|(low, high)| metres(self.models.new, high - low));
        (extent.points > 1).then(|| sides.collect::<Vec<_>>().join(" × "))
    }

    fn extent(&self, value: &Value) -> Extent {
        let mut extent = Extent::default();
        self.measure(value, false, &mut extent);
        extent
    }

    fn measure(&self, value: &Value, is_length: bool, extent: &mut Extent) {
        if let Some(point) = value
            .as_numbers()
            .filter(|point| is_length && point.len() > 1)
        {
            extent.points += 1;
            for (axis, number) in point.into_iter().enumerate().take(3) {
                match extent.ranges.get_mut(axis) {
                    Some(range) => *range = (range.0.min(number), range.1.max(number)),
                    None => extent.ranges.push((number, number)),
                }
            }
        } else if let Some(record) = value
            .as_record()
            .filter(|record| extent.seen.insert(record.id()))
        {
            let fields = record.open();
            for (slot, part) in fields.values.iter().enumerate() {
                let words = self.models.new.domain.wording.field("", &fields, slot);
                deeper(|| self.measure(part, words.is_some_and(|words| words.is_length), extent));
            }
        } else {
            for item in value.as_items().unwrap_or_default() {
                self.measure(item, is_length, extent);
            }
        }
    }
}

fn numbers_of(value: &Value) -> Option<Value> {
    match &value.as_record()?.open().values[..] {
        [only] => only.as_numbers().map(|_| only.clone()),
        _ => None,
    }
}
