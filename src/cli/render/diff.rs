//! A diff as sentences about the building, grouped by storey or layer and cut short when it is
//! long.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anstyle::Style;

use super::some;
use crate::cli::ui::{BOLD, FAINT, GREEN, Outcome, PLAIN, RED, Text, Ui, YELLOW};
use crate::diff::{
    Brief, Counts, FeatureDiff, FileChange, FileDiff, ObjectDiff, class_count, feature_label,
};
use crate::error::Result;
use crate::model::{Fate, Map, split_property};
use crate::project::reading::diffs::{Diff, Poml};
use crate::text::{counted, some_of};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum By {
    #[default]
    Object,
    Operation,
}

/// How to show a diff.
#[derive(Clone, Copy, Default, clap::Args)]
pub struct DiffOptions {
    /// List objects, or the operations that changed them
    #[arg(long, value_enum, default_value_t)]
    by: By,
    /// List every object and feature, without summing up or cutting short
    #[arg(long)]
    full: bool,
    /// Print the change as POML, which `tenon apply` reads
    #[arg(long, conflicts_with_all = ["json", "by", "full"])]
    poml: bool,
}

/// This many similar changes, or more, are counted instead of listed.
const MIN_TO_SUM_UP: usize = 4;
const LINES_PER_FILE: usize = 40;
const FEATURES_PER_LINE: usize = 4;

impl DiffOptions {
    pub fn poml(self) -> Poml {
        if self.poml {
            Poml::Included
        } else {
            Poml::LeftOut
        }
    }

    pub fn print(self, ui: &mut Ui, diff: &Diff) -> Result<Outcome> {
        match self.poml() {
            Poml::Included => {
                for what in &diff.left_out {
                    ui.aside(|text| {
                        text.styled(
                            YELLOW,
                            format_args!("warning: POML cannot hold this of {what}"),
                        )
                    });
                }
                ui.bytes(diff.poml.as_bytes())
            }
            Poml::LeftOut => ui.report(diff, |text| self.files(text, &diff.files)),
        }
    }

    fn most(self, usual: usize) -> usize {
        if self.full { usize::MAX } else { usual }
    }

    pub fn files(self, text: &mut Text, files: &[FileDiff]) {
        if files.is_empty() {
            text.line("No changes.");
        }
        for file in files {
            self.file(text, file);
        }
    }

    pub fn file(self, text: &mut Text, file: &FileDiff) {
        if file.format.holds_bindings() && self.by == By::Object {
            return super::stale::ledger(text, &file.objects, self.most(LINES_PER_FILE));
        }
        headline(text, file);
        for note in &file.notes {
            text.styled(YELLOW, format_args!("  {note}"));
        }
        if self.by == By::Operation {
            self.operations(text, file);
        } else if file.format.is_plain() {
            self.plain_lines(text, file);
        } else {
            self.objects(text, file);
        }
    }

    fn operations(self, text: &mut Text, file: &FileDiff) {
        let most = self.most(LINES_PER_FILE);
        some(text, &file.operations, most, "  ", |text, step| {
            let arguments = format!(" {}", step.arguments);
            text.span(BOLD, format_args!("  {}", step.name))
                .line(format_args!("{}: {}", arguments.trim_end(), step.subject));
        });
    }

    fn plain_lines(self, text: &mut Text, file: &FileDiff) {
        let lines: Vec<&str> = file.lines.iter().flat_map(|lines| lines.lines()).collect();
        let most = self.most(LINES_PER_FILE);
        some(text, &lines, most, "  ", |text, line| {
            let style = match line.chars().next() {
                Some('+') => GREEN,
                Some('-') => RED,
                Some('@') => FAINT,
                _ => PLAIN,
            };
            text.styled(style, format_args!("  {line}"));
        });
    }

    fn objects(self, text: &mut Text, file: &FileDiff) {
        let mut groups: BTreeMap<Option<&str>, Vec<&ObjectDiff>> = BTreeMap::new();
        let objects = if self.full {
            Cow::Borrowed(&file.objects[..])
        } else {
            file.objects_beyond_notes()
        };
        for object in objects.iter() {
            groups
                .entry(object.group.as_deref())
                .or_default()
                .push(object);
        }
        let groups = Vec::from_iter(groups);
        let most_groups = self.most(20);
        let most_lines = self.most((LINES_PER_FILE / groups.len().max(1)).max(5));
        let mut is_cut = false;
        some(
            text,
            &groups,
            most_groups,
            "  ",
            |text, (group, objects)| {
                let indent = if group.is_some() { "    " } else { "  " };
                if let Some(group) = group {
                    text.styled(BOLD, format_args!("  {group}"));
                }
                let lines = self.lines(objects, most_lines);
                is_cut |= lines.len() > most_lines.saturating_add(1);
                some(text, &lines, most_lines, indent, |text, (fate, line)| {
                    let (style, sign) = mark(*fate);
                    text.span(style, format_args!("{indent}{sign} ")).line(line);
                });
            },
        );
        self.matches(text, file);
        if is_cut {
            text.styled(
                FAINT,
                "  Use `--full` with `tenon diff` or `tenon show` to see everything.",
            );
        }
    }

    /// What changed in an object. Many added or removed properties are only counted, since they
    /// usually come from a changed export setting.
    fn sentence(self, object: &ObjectDiff) -> String {
        let mut features: Vec<&FeatureDiff> = object.features.iter().collect();
        let mut parts = Vec::new();
        for (verb, is_addition) in [("added", true), ("removed", false)] {
            let is_counted = |each: &&FeatureDiff| {
                let absent = if is_addition { &each.old } else { &each.new };
                split_property(&each.name).is_some() && *absent == Brief::Null
            };
            let count = features.iter().copied().filter(is_counted).count();
            if count >= self.most(MIN_TO_SUM_UP) {
                features.retain(|each| !is_counted(each));
                parts.push(format!("{count} properties {verb}"));
            }
        }
        let summaries = features.iter().map(|feature| &feature.summary);
        let listed = some_of(summaries, self.most(FEATURES_PER_LINE));
        if !listed.is_empty() {
            parts.insert(0, listed);
        }
        parts.join(", ")
    }

    /// Objects with the same change share a line. If that leaves too many lines, objects share one
    /// when the same features changed, whatever the values.
    fn lines(self, objects: &[&ObjectDiff], most: usize) -> Vec<(Fate, String)> {
        let lines = self.summed_up(objects, &|object| self.sentence(object));
        if lines.len() <= most.min(self.most(LINES_PER_FILE / 2)) {
            return lines;
        }
        self.summed_up(objects, &changed_features)
    }

    /// One line for each large batch of similar changes, and one for each other object.
    fn summed_up(self, objects: &[&ObjectDiff], describe: Describe) -> Vec<(Fate, String)> {
        let mut lines = Vec::new();
        for batch in similar_changes(objects, describe) {
            if batch.len() >= self.most(MIN_TO_SUM_UP) {
                lines.push((batch[0].change, self.batch_line(&batch, describe)));
                continue;
            }
            for object in batch {
                let line = format!("{}: {}", object.object.title(), self.sentence(object));
                lines.push((object.change, line.trim_end_matches(": ").to_owned()));
            }
        }
        lines
    }

    fn batch_line(self, batch: &[&ObjectDiff], describe: Describe) -> String {
        let first = batch[0];
        let subject = class_count(batch.len(), &first.object.class);
        if first.change != Fate::Modified {
            return subject;
        }
        let sentence = self.sentence(first);
        let what = if batch.iter().all(|object| self.sentence(object) == sentence) {
            sentence
        } else {
            describe(first)
        };
        if what.starts_with("moved ") || what.starts_with("turned ") {
            format!("{subject} {what}")
        } else {
            format!("{subject}: {what}")
        }
    }

    fn matches(self, text: &mut Text, file: &FileDiff) {
        let mut bases: BTreeMap<&str, usize> = BTreeMap::new();
        for each in &file.matched {
            *bases.entry(&each.by).or_default() += 1;
        }
        if !bases.is_empty() {
            let parts: Vec<String> = bases
                .iter()
                .map(|(basis, count)| format!("{count} by {basis}"))
                .collect();
            text.styled(
                FAINT,
                format_args!(
                    "  Recognised {} under a new id: {}",
                    counted(file.matched.len(), "object"),
                    parts.join("; ")
                ),
            );
        }
        if self.full {
            for each in &file.matched {
                text.styled(
                    FAINT,
                    format_args!("    {} → {}, by {}", each.old_id, each.id, each.by),
                );
            }
        }
    }
}

/// Puts the change of an object into words. Changes with the same words count as similar.
type Describe<'a> = &'a dyn Fn(&ObjectDiff) -> String;

fn changed_features(object: &ObjectDiff) -> String {
    let labels = object.features.iter().map(|each| feature_label(&each.name));
    format!("{} changed", some_of(labels, FEATURES_PER_LINE))
}

/// Batches of objects with the same fate, class and description. Modified objects come first, and
/// within each fate the batches that are large enough to sum up.
fn similar_changes<'a>(objects: &[&'a ObjectDiff], describe: Describe) -> Vec<Vec<&'a ObjectDiff>> {
    let mut batches: Vec<Vec<&ObjectDiff>> = Vec::new();
    let mut indexes = Map::default();
    for &object in objects {
        let key = (object.change, &object.object.class, describe(object));
        let index = *indexes.entry(key).or_insert(batches.len());
        if index == batches.len() {
            batches.push(Vec::new());
        }
        batches[index].push(object);
    }
    batches.sort_by_key(|batch| {
        let fate = batch[0].change;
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

/// "2 objects modified, 1 added"
pub fn counts(counts: Counts) -> String {
    let mut parts = Vec::new();
    for (count, verb) in [
        (counts.modified, "modified"),
        (counts.added, "added"),
        (counts.removed, "removed"),
    ] {
        if count == 0 {
            continue;
        }
        let amount = if parts.is_empty() {
            counted(count, "object")
        } else {
            count.to_string()
        };
        parts.push(format!("{amount} {verb}"));
    }
    if parts.is_empty() {
        return "no object changed".into();
    }
    parts.join(", ")
}

pub fn file_line(
    text: &mut Text,
    path: &str,
    old_path: Option<&str>,
    change: FileChange,
    objects: Option<Counts>,
) {
    let what = match (change, objects) {
        (FileChange::Added, Some(objects)) => {
            format!("added, with {}", counted(objects.added, "object"))
        }
        (FileChange::Added, None) => "added".to_owned(),
        (FileChange::Modernised, _) => "modernised".to_owned(),
        (FileChange::Removed, _) => "removed".to_owned(),
        (FileChange::Modified, objects) => objects.map_or_else(|| "modified".to_owned(), counts),
        (FileChange::Renamed, objects) => format!(
            "renamed from {}{}",
            old_path.unwrap_or_default(),
            objects
                .map(|each| format!("; {}", counts(each)))
                .unwrap_or_default()
        ),
    };
    text.span(BOLD, path).line(format_args!(": {what}"));
    if change == FileChange::Added && path.to_lowercase().ends_with(".dwg") {
        text.styled(
            FAINT,
            "  A DWG is versioned as a whole. Export it as DXF to diff and merge its entities.",
        );
    }
}

pub fn headline(text: &mut Text, file: &FileDiff) {
    file_line(
        text,
        &file.path,
        file.old_path.as_deref(),
        file.change,
        (!file.format.is_plain()).then(|| file.counts()),
    );
}

/// What a commit or a merge did: the details of modified models, and one line for any other file.
pub fn summary(text: &mut Text, files: &[FileDiff]) {
    some(text, files, 20, "", |text, file| match file.change {
        FileChange::Modified | FileChange::Renamed
            if !file.format.is_plain() && files.len() <= 5 =>
        {
            DiffOptions::default().file(text, file)
        }
        _ if file.format.holds_bindings() => DiffOptions::default().file(text, file),
        _ => headline(text, file),
    });
}
