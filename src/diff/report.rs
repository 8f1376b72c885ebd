//! A file's diff as data. It is shown as text or JSON, and stored with each change.

use std::borrow::Cow;

use bincode::{Decode, Encode};
use serde::Serialize;

use super::wording::{Describer, class_count};
use super::{Brief, Comparison, Space, shared};
use crate::formats::{CONTENT, Format, content_of};
use crate::language::{self, Statement};
use crate::model::identity::BY_ID;
use crate::model::{
    CLASS, Fate, Model, Object, ObjectDelta, Pair, Poid, Role, Value, split_property,
};
use crate::operations::{Call, Group};
use crate::store::record::Apart;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Encode, Decode)]
#[serde(rename_all = "lowercase")]
pub enum FileChange {
    Added,
    Modified,
    Removed,
    /// Perhaps modified too.
    Renamed,
    /// The same bytes as a new version, bound to newer sources.
    Modernised,
}

impl FileChange {
    pub fn of(old_path: Option<&str>, new_path: Option<&str>) -> Self {
        match (old_path, new_path) {
            (None, _) => Self::Added,
            (_, None) => Self::Removed,
            (old, new) if old == new => Self::Modified,
            _ => Self::Renamed,
        }
    }
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct FileDiff {
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old_path: Option<String>,
    pub change: FileChange,
    pub format: Format,
    /// Changes to the file as a whole, such as a new schema or length unit, and edits of
    /// definitions that several objects hold.
    pub notes: Vec<String>,
    pub objects: Vec<ObjectDiff>,
    /// The objects, changed or not, that were recognised by something other than their id.
    pub matched: Vec<Match>,
    pub operations: Vec<OperationSummary>,
    /// How many of them a journal gave.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub journal: Option<crate::operations::JournalUse>,
    /// A unified diff, for text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lines: Option<String>,
    /// Only where a diff is asked for, or the change is small.
    #[serde(flatten)]
    pub space: Apart<Option<Space>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Encode, Decode)]
pub struct ObjectName {
    /// As the newer file has it.
    pub id: String,
    pub class: String,
    pub name: Option<String>,
}

impl ObjectName {
    /// A plain file's one object goes by the file's path.
    pub fn new(model: &Model, object: &Object, path: &str) -> Self {
        let id = if crate::formats::is_whole_file(&object.key) {
            path
        } else {
            object.key.bare()
        };
        Self {
            id: id.to_owned(),
            class: object.class().to_owned(),
            name: model.domain.wording.name(object),
        }
    }

    pub fn title(&self) -> String {
        crate::model::title(&self.class, self.name.as_deref(), &self.id)
    }
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct ObjectDiff {
    #[serde(flatten)]
    pub object: ObjectName,
    pub change: Fate,
    /// Its storey or layer.
    pub group: Option<String>,
    pub features: Vec<FeatureDiff>,
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct FeatureDiff {
    pub name: String,
    pub old: Brief,
    pub new: Brief,
    pub summary: String,
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Match {
    pub id: String,
    pub old_id: String,
    /// What the match rests on, such as "content" or "name and place".
    pub by: String,
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct OperationSummary {
    pub name: String,
    /// The arguments before the operands, cut short.
    pub arguments: String,
    /// The operands in words.
    pub subject: String,
    pub operands: Vec<String>,
}

impl FileDiff {
    pub fn new(
        old_path: Option<&str>,
        new_path: Option<&str>,
        format: Format,
        comparison: &Comparison,
        operations: &[Statement],
    ) -> Self {
        let path = new_path.or(old_path).unwrap_or_default();
        let change = FileChange::of(old_path, new_path);
        let mut describer = Describer::new(Pair::new(&comparison.old, &comparison.new));
        let delta = comparison.meant_delta();
        let mut listed: Vec<&ObjectDelta> = delta
            .changed()
            .filter(|each| !goes_with_another(comparison, each))
            .collect();
        listed.sort_by_key(|each| {
            each.new
                .as_ref()
                .or(each.old.as_ref())
                .map(|object| object.position)
        });
        listed.extend(&comparison.unheld.definitions);
        let rekeyed = comparison
            .delta
            .iter()
            .filter(|each| each.has_new_key())
            .filter_map(ObjectDelta::both);
        let matched = rekeyed
            .filter(|(old, new)| {
                old.key.stem() != new.key.stem() && comparison.new.role(new) != Role::Link
            })
            .map(|(old, new)| Match {
                id: new.key.to_string(),
                old_id: old.key.to_string(),
                by: comparison
                    .matching
                    .basis(&new.key)
                    .unwrap_or(BY_ID)
                    .to_owned(),
            });
        let mut objects: Vec<ObjectDiff> = listed
            .into_iter()
            .filter_map(|each| object_diff(comparison, &mut describer, each, path))
            .collect();
        let mut notes = notes(comparison);
        notes.extend(shared::tell_once(comparison, &mut describer, &mut objects));
        Self {
            path: path.to_owned(),
            old_path: old_path
                .filter(|_| change == FileChange::Renamed)
                .map(str::to_owned),
            change,
            format,
            notes,
            objects,
            matched: matched.collect(),
            journal: None,
            space: Apart(None),
            operations: summaries(comparison, operations, path),
            lines: comparison
                .delta
                .iter()
                .filter(|_| format.is_plain())
                .find_map(lines),
        }
    }

    /// The objects without the features that a note tells already.
    pub fn objects_beyond_notes(&self) -> Cow<'_, [ObjectDiff]> {
        if self.notes.is_empty() {
            return Cow::Borrowed(&self.objects);
        }
        let is_told = |feature: &FeatureDiff| {
            self.notes
                .iter()
                .any(|note| shared::is_told(note, &feature.summary))
        };
        let mut objects = self.objects.clone();
        objects.retain_mut(|object| {
            let count = object.features.len();
            object.features.retain(|feature| !is_told(feature));
            count == 0 || !object.features.is_empty()
        });
        Cow::Owned(objects)
    }

    pub fn add_small_space(&mut self, comparison: &Comparison, tolerance: f64) {
        if self.format.has_solids() && comparison.files.both().is_some() {
            self.space.0 = Space::if_small(comparison, tolerance);
        }
    }

    pub fn counts(&self) -> Counts {
        let count = |fate: Fate| {
            self.objects
                .iter()
                .filter(|object| object.change == fate)
                .count()
        };
        Counts {
            added: count(Fate::Added),
            modified: count(Fate::Modified),
            removed: count(Fate::Removed),
        }
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct Counts {
    pub added: usize,
    pub modified: usize,
    pub removed: usize,
}

fn notes(comparison: &Comparison) -> Vec<String> {
    let changed = comparison
        .old
        .domain
        .conventions
        .differences(&comparison.new.domain.conventions);
    changed
        .map(|(what, old, new)| format!("The {what} changed: {old} → {new}"))
        .chain(comparison.unheld.notes.iter().cloned())
        .collect()
}

/// A link that is added or removed together with something that it links is not worth listing.
fn goes_with_another(comparison: &Comparison, each: &ObjectDelta) -> bool {
    let (model, link) = match (&each.old, &each.new) {
        (None, Some(added)) => (&comparison.new, added),
        (Some(removed), None) => (&comparison.old, removed),
        _ => return false,
    };
    if comparison.new.role(link) != Role::Link {
        return false;
    }
    let shares_fate = |id: &Poid| {
        comparison.delta.fate(id) == each.fate()
            && model
                .get(id)
                .is_some_and(|other| model.role(other) != Role::Link)
    };
    link.features()
        .iter()
        .any(|(_, value)| value.refers_to(|id, _| shares_fate(id)))
}

fn object_diff(
    comparison: &Comparison,
    describer: &mut Describer,
    each: &ObjectDelta,
    path: &str,
) -> Option<ObjectDiff> {
    let (model, object) = each
        .new
        .as_ref()
        .map(|new| (&comparison.new, new))
        .or(each.old.as_ref().map(|old| (&comparison.old, old)))?;
    let mut features = Vec::new();
    if let Some((before, after)) = each.both() {
        for name in &each.features {
            let old = before.get(name);
            let new = after.get(name);
            features.extend(
                describer
                    .summary(Pair::new(before, after).map(Some), name)
                    .map(|summary| FeatureDiff {
                        name: name.to_string(),
                        old: Brief::of(&comparison.old, old),
                        new: Brief::of(&comparison.new, new),
                        summary,
                    }),
            );
        }
        if features.is_empty() {
            return None;
        }
    }
    features.sort_by_key(|feature| {
        (
            feature.name != CLASS,
            split_property(&feature.name).is_some(),
        )
    });
    Some(ObjectDiff {
        object: ObjectName::new(model, object, path),
        change: each.fate(),
        group: model.domain.wording.group(model, object),
        features,
    })
}

fn lines(each: &ObjectDelta) -> Option<String> {
    const LARGEST: usize = 1 << 20;
    let text = |object: &Object| {
        let content = object.get(CONTENT).filter(|content| {
            content
                .as_record()
                .and_then(|record| record.bytes())
                .is_some_and(|bytes| bytes.len() <= LARGEST)
        })?;
        content_of(content).ok()
    };
    let (old, new) = each.both()?;
    Some(
        similar::TextDiff::from_lines(&text(old)?, &text(new)?)
            .unified_diff()
            .context_radius(2)
            .to_string(),
    )
}

/// Additions of one class in a row count as one step.
pub fn summaries(
    comparison: &Comparison,
    operations: &[Statement],
    path: &str,
) -> Vec<OperationSummary> {
    let mut steps: Vec<(&str, String, Vec<ObjectName>)> = Vec::new();
    let mut additions: crate::model::Map<String, usize> = Default::default();
    for (statement, call) in operations
        .iter()
        .filter_map(|statement| Some((statement, Call::new(statement).ok()?)))
    {
        let name_in = |model: &Model, id| {
            model
                .get(id)
                .map(|object| ObjectName::new(model, object, path))
        };
        let operands = call
            .operands()
            .filter_map(|id| name_in(&comparison.new, id).or_else(|| name_in(&comparison.old, id)));
        let is_addition =
            call.declaration.group == Group::Add && call.declaration.name != "adddimbinding";
        let shown = call.settings().take(match statement.name.as_str() {
            "addobject" => 1,
            // Many additions of one kind are one step, so their numbers are left out.
            _ if is_addition && operations.len() > 40 => 0,
            _ => usize::MAX,
        });
        let arguments = shown
            .map(|value| short(&comparison.new, value))
            .filter(|text| !text.is_empty())
            .collect::<Vec<_>>()
            .join(", ");
        if !is_addition {
            additions.clear();
        }
        let place = *additions
            .entry(format!("{} {arguments}", statement.name))
            .or_insert(steps.len());
        if place == steps.len() {
            steps.push((&statement.name, arguments, Vec::new()));
        }
        steps[place].2.extend(operands);
        steps[place].2.dedup();
    }
    let summary = |(name, arguments, operands): (&str, String, Vec<ObjectName>)| OperationSummary {
        name: name.to_owned(),
        arguments,
        subject: match &operands[..] {
            [only] => only.title(),
            [first, ..] if operands.iter().all(|each| each.class == first.class) => {
                class_count(operands.len(), &first.class)
            }
            _ => crate::text::counted(operands.len(), "object"),
        },
        operands: operands.into_iter().map(|operand| operand.id).collect(),
    };
    steps.into_iter().map(summary).collect()
}

fn short(model: &Model, value: &Value) -> String {
    match value {
        _ if !model.domain.wording.shows_arguments() => String::new(),
        Value::List(items) if items.len() <= 4 => format!(
            "[{}]",
            items
                .iter()
                .map(|item| short(model, item))
                .collect::<Vec<_>>()
                .join(", ")
        ),
        Value::Text(text) if text.len() <= 70 => language::print_value(value),
        other => Brief::of(model, Some(other)).to_string(),
    }
}
