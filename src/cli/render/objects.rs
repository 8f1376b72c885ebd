//! The objects of a diff as sentences about the building, by storey or layer, with the largest change
//! first. A long list is summed up, and only small changes are cut from it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anstyle::Style;

use crate::cli::ui::{BOLD, FAINT, GREEN, RED, Text, YELLOW};
use crate::diff::telling::{Telling, Told, length, metres};
use crate::diff::{BodyFate, Brief, FeatureDiff, FileDiff, ObjectName, class_count, feature_label};
use crate::formats::is_kind_of;
use crate::model::{Fate, Map, split_property};
use crate::text::some_of;

/// This many similar changes, or more, are counted instead of listed.
const MIN_TO_SUM_UP: usize = 4;
pub const LINES_PER_FILE: usize = 40;
const FEATURES_PER_LINE: usize = 4;
const MOST_GROUPS: usize = 20;
/// A body that went this many metres is never cut.
const LARGE: f64 = 0.05;

struct Line {
    fate: Fate,
    words: String,
    count: usize,
    is_element: bool,
    /// That of its largest change.
    extent: f64,
}

impl Line {
    fn is_large(&self) -> bool {
        self.extent >= LARGE || (self.fate != Fate::Modified && self.count >= MIN_TO_SUM_UP)
    }
}

/// Objects with the same key may share a line.
type Likeness<'a> = &'a dyn Fn(&Told) -> String;

struct Lister {
    is_full: bool,
}

/// Returns whether anything was left out.
pub fn list(text: &mut Text, file: &FileDiff, is_full: bool) -> bool {
    let lister = Lister { is_full };
    let objects = if is_full {
        Cow::Borrowed(&file.objects[..])
    } else {
        file.objects_beyond_notes()
    };
    let telling = Telling::new(file, &objects, is_full);
    let mut groups: BTreeMap<Option<&str>, Vec<&Told>> = BTreeMap::new();
    for told in &telling.objects {
        groups.entry(told.group).or_default().push(told);
    }
    let most = lister.most((LINES_PER_FILE / groups.len().max(1)).max(5));
    // Types and styles are in no storey.
    let loose = groups.remove_entry(&None);
    let has_groups = !groups.is_empty();
    let mut left_out = 0;
    for (place, (group, objects)) in groups.into_iter().chain(loose).enumerate() {
        let is_wanted = place < lister.most(MOST_GROUPS) || group.is_none();
        let mut lines = lister.lines(&objects, most);
        let room = match is_wanted {
            false => 0,
            // "… and 1 more" takes a line too.
            true if lines.len() == most.saturating_add(1) => lines.len(),
            true => most,
        };
        let mut places = 0..;
        let cut: usize = lines
            .extract_if(.., |line| places.next() >= Some(room) && !line.is_large())
            .map(|line| line.count)
            .sum();
        left_out += cut;
        if lines.is_empty() {
            continue;
        }
        let indent = if has_groups { "    " } else { "  " };
        if has_groups {
            text.styled(BOLD, format_args!("  {}", group.unwrap_or("Elsewhere")));
        }
        for line in lines {
            let (style, sign) = mark(line.fate);
            text.span(style, format_args!("{indent}{sign} "))
                .line(line.words);
        }
        if cut > 0 {
            text.styled(FAINT, format_args!("{indent}… and {cut} more"));
        }
    }
    lister.described_anew(text, &telling.described_anew);
    left_out > 0
}

impl Lister {
    fn most(&self, usual: usize) -> usize {
        if self.is_full { usize::MAX } else { usual }
    }

    fn described_anew(&self, text: &mut Text, objects: &[&ObjectName]) {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for object in objects {
            *counts.entry(&object.class).or_default() += 1;
        }
        let which = match objects.len() {
            0 => return,
            count if count < self.most(MIN_TO_SUM_UP) => {
                some_of(objects.iter().map(|object| object.title()), count)
            }
            _ => some_of(
                counts
                    .iter()
                    .map(|(class, &count)| class_count(count, class)),
                6,
            ),
        };
        text.styled(FAINT, format_args!("  Same shape, described anew: {which}"));
    }

    /// What changed in an object. Many added or removed properties are only counted, since they
    /// usually come from a changed export setting.
    fn sentence(&self, told: &Told) -> String {
        let mut features = told.features.clone();
        let mut counts = Vec::new();
        for (verb, is_addition) in [("added", true), ("removed", false)] {
            let is_counted = |each: &&FeatureDiff| {
                let absent = if is_addition { &each.old } else { &each.new };
                split_property(&each.name).is_some() && *absent == Brief::Null
            };
            let count = features.iter().copied().filter(is_counted).count();
            if count >= self.most(MIN_TO_SUM_UP) {
                features.retain(|each| !is_counted(each));
                counts.push(format!("{count} properties {verb}"));
            }
        }
        let listed = some_of(
            features.iter().map(|feature| &feature.summary),
            self.most(FEATURES_PER_LINE),
        );
        let listed = Some(listed).filter(|listed| !listed.is_empty());
        let parts: Vec<String> = told
            .words
            .iter()
            .cloned()
            .chain(listed)
            .chain(counts)
            .collect();
        parts.join(", ")
    }

    /// Objects with the same change share a line. If that leaves too many lines, objects share one
    /// when the same features changed, whatever the values, and at last when they have one class.
    fn lines(&self, objects: &[&Told], most: usize) -> Vec<Line> {
        let lines = self.summed_up(objects, &|told| self.sentence(told));
        if lines.len() <= most.min(self.most(LINES_PER_FILE / 2)) {
            return lines;
        }
        let lines = self.summed_up(objects, &|told| {
            format!(
                "{} {:.0e} {}",
                body_fate(told),
                told.extent(),
                changed_features(&[told])
            )
        });
        if lines.len() <= most {
            return lines;
        }
        self.summed_up(objects, &|told| body_fate(told).to_owned())
    }

    /// One line for each large batch of similar changes, and one for each other object.
    fn summed_up(&self, objects: &[&Told], likeness: Likeness) -> Vec<Line> {
        let mut lines = Vec::new();
        for batch in similar_changes(objects, likeness) {
            let size = if batch.len() >= self.most(MIN_TO_SUM_UP) {
                batch.len()
            } else {
                1
            };
            lines.extend(batch.chunks(size).map(|batch| Line {
                fate: batch[0].fate,
                words: self.words(batch),
                count: batch.len(),
                is_element: is_kind_of(&batch[0].object.class, "IfcProduct"),
                extent: batch.iter().map(|told| told.extent()).fold(0.0, f64::max),
            }));
        }
        lines.sort_by(|a, b| {
            b.extent
                .total_cmp(&a.extent)
                .then(b.is_element.cmp(&a.is_element))
        });
        lines
    }

    fn words(&self, batch: &[&Told]) -> String {
        let first = batch[0];
        let sentence = self.sentence(first);
        if batch.len() == 1 {
            return format!("{}: {sentence}", first.object.title())
                .trim_end_matches(": ")
                .to_owned();
        }
        let subject = class_count(batch.len(), &first.object.class);
        if first.fate != Fate::Modified {
            return subject;
        }
        let what = if batch.iter().all(|told| self.sentence(told) == sentence) {
            sentence
        } else {
            let parts = [bodies_summed_up(batch), changed_features(batch)];
            parts
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join(", ")
        };
        if what.starts_with("moved ") || what.starts_with("turned ") {
            format!("{subject} {what}")
        } else {
            format!("{subject}: {what}")
        }
    }
}

fn body_fate(told: &Told) -> &'static str {
    match told.body.map(|body| body.change) {
        Some(BodyFate::Moved) => "moved",
        Some(BodyFate::Reshaped) => "reshaped",
        None => "",
    }
}

/// For bodies that were all moved, or all reshaped.
fn bodies_summed_up(batch: &[&Told]) -> String {
    let Some(first) = batch[0].body else {
        return String::new();
    };
    if batch.iter().all(|told| told.words == batch[0].words) {
        return batch[0].words.join(", ");
    }
    let bodies = || batch.iter().filter_map(|told| told.body);
    if first.change == BodyFate::Reshaped {
        let total = |age: usize| metres(bodies().map(|body| body.volume[age]).sum());
        let most = batch.iter().map(|told| told.extent()).fold(0.0, f64::max);
        return format!(
            "reshaped by up to {} m, volume {} → {} m³ in all",
            metres(most),
            total(0),
            total(1)
        );
    }
    let distances = || bodies().map(|body| length(body.shift));
    let [least, most] = [
        distances().fold(f64::INFINITY, f64::min),
        distances().fold(0.0, f64::max),
    ]
    .map(metres);
    let turned = bodies()
        .filter(|body| body.turn != 0.0 || body.is_tilted)
        .count();
    let range = if least == most {
        most
    } else {
        format!("{least} to {most}")
    };
    match turned {
        0 => format!("moved by {range} m"),
        _ => format!("moved by {range} m, {turned} of them turned"),
    }
}

fn changed_features(batch: &[&Told]) -> String {
    let mut labels: Vec<String> = Vec::new();
    for told in batch {
        let has_looks = told.body.is_none() && !told.words.is_empty();
        let own = told.features.iter().map(|each| feature_label(&each.name));
        for label in has_looks
            .then(|| "colour, layer or lines".to_owned())
            .into_iter()
            .chain(own)
        {
            if !labels.contains(&label) {
                labels.push(label);
            }
        }
    }
    if labels.is_empty() {
        String::new()
    } else {
        format!("{} changed", some_of(labels, FEATURES_PER_LINE))
    }
}

/// Batches of objects with the same fate, class and likeness. Modified objects come first, and within
/// each fate the batches that are large enough to sum up.
fn similar_changes<'t, 'a>(objects: &[&'t Told<'a>], likeness: Likeness) -> Vec<Vec<&'t Told<'a>>> {
    let mut batches: Vec<Vec<&Told>> = Vec::new();
    let mut indexes = Map::default();
    for &told in objects {
        let key = (told.fate, &told.object.class, likeness(told));
        let index = *indexes.entry(key).or_insert(batches.len());
        if index == batches.len() {
            batches.push(Vec::new());
        }
        batches[index].push(told);
    }
    batches.sort_by_key(|batch| {
        let fate = batch[0].fate;
        (fate != Fate::Modified, fate, batch.len() < MIN_TO_SUM_UP)
    });
    batches
}

fn mark(fate: Fate) -> (Style, char) {
    match fate {
        Fate::Added => (GREEN, '+'),
        Fate::Removed => (RED, '-'),
        _ => (YELLOW, '~'),
    }
}
