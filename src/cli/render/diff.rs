//! A diff as sentences about the building, grouped by storey or layer and cut short when it is
//! long.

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
pub struct View {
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

/// From this many on, like changes to objects of one class share a line.
const CROWD: usize = 4;
const LINES_PER_FILE: usize = 40;
const FEATURES_PER_LINE: usize = 4;

impl View {
    pub fn patch(self) -> Poml {
        if self.poml {
            Poml::Included
        } else {
            Poml::LeftOut
        }
    }

    pub fn print(self, ui: &mut Ui, diff: &Diff) -> Result<Outcome> {
        match self.patch() {
            Poml::Included => ui.bytes(diff.poml.as_bytes()),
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
        for file in files.iter() {
            self.file(text, file);
        }
    }

    pub fn file(self, text: &mut Text, file: &FileDiff) {
        if file.format.holds_bindings() && self.by == By::Object {
            return super::stale::ledger(text, &file.objects, self.most(LINES_PER_FILE));
        }
        headline(text, file);
        for note in file.notes.iter() {
            text.styled(YELLOW, format_args!("  {note}"));
        }
        if self.by == By::Operation {
            return some(
                text,
                &file.operations,
                self.most(LINES_PER_FILE),
                "  ",
                |text, step| {
                    text.span(BOLD, format_args!("  {}", step.name))
                        .line(format_args!(
                            "{}: {}",
                            format!(" {}", step.arguments).trim_end(),
                            step.subject
                        ));
                },
            );
        }
        if file.format.is_plain() {
            let lines: Vec<&str> = file.lines.iter().flat_map(|lines| lines.lines()).collect();
            let style = |line: &str| {
                [('+', GREEN), ('-', RED), ('@', FAINT)]
                    .into_iter()
                    .find(|row| line.starts_with(row.0))
                    .map_or(PLAIN, |row| row.1)
            };
            return some(
                text,
                &lines,
                self.most(LINES_PER_FILE),
                "  ",
                |text, line| text.styled(style(line), format_args!("  {line}")),
            );
        }
        let mut groups: BTreeMap<Option<&str>, Vec<&ObjectDiff>> = BTreeMap::new();
        for object in file.objects.iter() {
            groups
                .entry(object.group.as_deref())
                .or_default()
                .push(object);
        }
        let most = self.most((LINES_PER_FILE / groups.len().max(1)).max(5));
        let mut is_cut = false;
        some(
            text,
            &Vec::from_iter(groups),
            self.most(20),
            "  ",
            |text, (group, objects)| {
                let indent = if group.is_some() { "    " } else { "  " };
                for group in group.iter() {
                    text.styled(BOLD, format_args!("  {group}"));
                }
                let lines = self.lines(objects, most);
                is_cut |= lines.len() > most.saturating_add(1);
                some(text, &lines, most, indent, |text, (fate, line)| {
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

    /// Many properties that come or go at once are counted, since an export setting does that.
    fn sentence(self, object: &ObjectDiff) -> String {
        let mut features: Vec<&FeatureDiff> = object.features.iter().collect();
        let mut counted = Vec::new();
        for (verb, is_addition) in [("added", true), ("removed", false)] {
            let is_such = |each: &&FeatureDiff| {
                split_property(&each.name).is_some()
                    && *(if is_addition { &each.old } else { &each.new }) == Brief::Null
            };
            let count = features.iter().copied().filter(is_such).count();
            if count >= self.most(CROWD) {
                features.retain(|each| !is_such(each));
                counted.push(format!("{count} properties {verb}"));
            }
        }
        let listed = some_of(
            features.iter().map(|feature| &feature.summary),
            self.most(FEATURES_PER_LINE),
        );
        Some(listed)
            .filter(|listed| !listed.is_empty())
            .into_iter()
            .chain(counted)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// If like changes are still too many, objects share a line when the same features changed,
    /// whatever the values.
    fn lines(self, objects: &[&ObjectDiff], most: usize) -> Vec<(Fate, String)> {
        let exact = |object: &ObjectDiff| self.sentence(object);
        let lines = self.crowded(objects, &exact, &exact);
        if lines.len() <= most.min(self.most(LINES_PER_FILE / 2)) {
            return lines;
        }
        let labels = |object: &ObjectDiff| {
            format!(
                "{} changed",
                some_of(
                    object
                        .features
                        .iter()
                        .map(|feature| feature_label(&feature.name)),
                    FEATURES_PER_LINE
                )
            )
        };
        self.crowded(objects, &labels, &exact)
    }

    fn crowded(
        self,
        objects: &[&ObjectDiff],
        likeness: &dyn Fn(&ObjectDiff) -> String,
        exact: &dyn Fn(&ObjectDiff) -> String,
    ) -> Vec<(Fate, String)> {
        let mut crowds = Vec::<Vec<&ObjectDiff>>::new();
        let mut places = Map::default();
        for &object in objects {
            let place = *places
                .entry((object.change, &object.object.class, likeness(object)))
                .or_insert(crowds.len());
            crowds.resize(crowds.len().max(place + 1), Vec::new());
            crowds[place].push(object);
        }
        crowds.sort_by_key(|crowd| {
            (
                crowd[0].change != Fate::Modified,
                crowd[0].change,
                crowd.len() < CROWD,
            )
        });
        let mut lines = Vec::new();
        for crowd in crowds {
            let first = crowd[0];
            if crowd.len() < self.most(CROWD) {
                let line = |object: &ObjectDiff| {
                    [object.object.title(), exact(object)]
                        .join(": ")
                        .trim_end_matches(": ")
                        .to_owned()
                };
                lines.extend(
                    crowd
                        .into_iter()
                        .map(|object| (object.change, line(object))),
                );
                continue;
            }
            let subject = class_count(crowd.len(), &first.object.class);
            let what = if crowd.iter().all(|object| exact(object) == exact(first)) {
                exact(first)
            } else {
                likeness(first)
            };
            lines.push((
                first.change,
                match first.change {
                    Fate::Modified if what.starts_with("moved ") || what.starts_with("turned ") => {
                        format!("{subject} {what}")
                    }
                    Fate::Modified => format!("{subject}: {what}"),
                    _ => subject,
                },
            ));
        }
        lines
    }

    fn matches(self, text: &mut Text, file: &FileDiff) {
        let mut bases: BTreeMap<&str, usize> = BTreeMap::new();
        for each in file.matched.iter() {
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
        for each in file.matched.iter().filter(|_| self.full) {
            text.styled(
                FAINT,
                format_args!("    {} → {}, by {}", each.old_id, each.id, each.by),
            );
        }
    }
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
    let parts = [
        (counts.modified, "modified"),
        (counts.added, "added"),
        (counts.removed, "removed"),
    ]
    .into_iter()
    .filter(|part| part.0 > 0);
    let parts = parts.enumerate().map(|(place, (count, verb))| {
        format!(
            "{} {verb}",
            if place == 0 {
                counted(count, "object")
            } else {
                count.to_string()
            }
        )
    });
    Some(parts.collect::<Vec<_>>().join(", "))
        .filter(|words| !words.is_empty())
        .unwrap_or_else(|| "no object changed".into())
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
            View::default().file(text, file)
        }
        _ if file.format.holds_bindings() => View::default().file(text, file),
        _ => headline(text, file),
    });
}
