//! The options of a diff, and its text file by file.

use std::collections::BTreeMap;

use super::objects::{self, LINES_PER_FILE};
use super::{some, space};
use crate::cli::ui::{BOLD, FAINT, GREEN, Outcome, PLAIN, RED, Text, Ui, YELLOW};
use crate::diff::{Counts, FileChange, FileDiff, Filter, Kind, Measuring, StatRow, stat};
use crate::error::{Error, Result};
use crate::formats::is_misspelt_class;
use crate::project::config::Config;
use crate::project::reading::diffs::{Diff, Extra};
use crate::text::counted;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum By {
    #[default]
    Object,
    Operation,
}

/// How to show a diff.
#[derive(Default, clap::Args)]
pub struct DiffOptions {
    /// List objects, or the operations that changed them
    #[arg(long, value_enum, default_value_t)]
    by: By,
    /// List every object and feature, without summing up or cutting short
    #[arg(long)]
    full: bool,
    /// Print the change as POML, which `tenon apply` reads
    #[arg(long, conflicts_with_all = ["json", "by", "full"])]
    pub poml: bool,
    /// Count the changes, and sum up their volumes and areas, by storey and class
    #[arg(long, conflicts_with_all = ["poml", "by", "full"])]
    stat: bool,
    /// Only objects of these classes, or of their subclasses
    #[arg(long, value_delimiter = ',', conflicts_with = "poml")]
    class: Vec<String>,
    /// Only objects in this storey, or on this layer. May be repeated
    #[arg(long, alias = "layer", conflicts_with = "poml")]
    storey: Vec<String>,
    /// Only these kinds of change
    #[arg(long, value_enum, value_delimiter = ',', conflicts_with = "poml")]
    only: Vec<Kind>,
}

#[derive(serde::Serialize)]
pub struct ShownFile<'a> {
    #[serde(flatten)]
    report: &'a FileDiff,
    #[serde(skip_serializing_if = "Option::is_none")]
    stat: Option<Vec<StatRow>>,
}

impl DiffOptions {
    pub fn extra(&self, config: &Config) -> Extra {
        if self.poml {
            return Extra::Poml;
        }
        Extra::Space(Measuring {
            tolerance: config.bodies.tolerance,
            sums_up: self.stat,
        })
    }

    /// Leaves out what the options and the project's settings do not ask for.
    pub fn narrow(&self, files: &mut Vec<FileDiff>, config: &Config) -> Result<()> {
        let is_listed = |class: &str| {
            files
                .iter()
                .flat_map(|file| &file.objects)
                .any(|it| it.object.class.eq_ignore_ascii_case(class))
        };
        if let Some(class) = self
            .class
            .iter()
            .find(|it| is_misspelt_class(it) && !is_listed(it))
        {
            return Err(Error::invalid(
                format!("IFC has no class `{class}`"),
                "Name a class such as IfcWall.",
            ));
        }
        let filter = Filter {
            classes: self.class.clone(),
            groups: self.storey.clone(),
            kinds: self.only.clone(),
            ignored: if self.full {
                Vec::new()
            } else {
                config.diff.ignore.clone()
            },
        };
        files.retain_mut(|file| {
            filter.apply(file);
            let has_bodies = file
                .space
                .0
                .as_ref()
                .is_some_and(|space| !space.bodies.is_empty());
            !filter.picks_objects() || !file.objects.is_empty() || has_bodies
        });
        Ok(())
    }

    /// The files as JSON has them.
    pub fn json<'a>(&self, files: &'a [FileDiff]) -> Vec<ShownFile<'a>> {
        let shown = |report| ShownFile {
            report,
            stat: self.stat.then(|| stat(report)),
        };
        files.iter().map(shown).collect()
    }

    pub fn print(&self, ui: &mut Ui, diff: &Diff) -> Result<Outcome> {
        if !self.poml {
            let report = BTreeMap::from([("files", self.json(&diff.files))]);
            return ui.report(&report, |text| self.files(text, &diff.files));
        }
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

    fn most(&self, usual: usize) -> usize {
        if self.full { usize::MAX } else { usual }
    }

    pub fn files(&self, text: &mut Text, files: &[FileDiff]) {
        if files.is_empty() {
            text.line("No changes.");
        }
        for file in files {
            self.file(text, file);
        }
    }

    pub fn file(&self, text: &mut Text, file: &FileDiff) {
        if file.format.holds_bindings() && self.by == By::Object {
            return super::stale::ledger(text, &file.objects, self.most(LINES_PER_FILE));
        }
        headline(text, file);
        for note in &file.notes {
            text.styled(YELLOW, format_args!("  {note}"));
        }
        if self.stat {
            if !file.format.is_plain() {
                space::stat(text, &stat(file));
                space::unmeshed(text, file, 5);
            }
        } else if self.by == By::Operation {
            self.operations(text, file);
        } else if file.format.is_plain() {
            self.plain_lines(text, file);
        } else {
            let is_cut = objects::list(text, file, self.full);
            space::remarks(text, file, self.most(5));
            self.matches(text, file);
            if is_cut {
                text.styled(
                    FAINT,
                    "  Use `--full` with `tenon diff` or `tenon show` to see everything.",
                );
            }
        }
    }

    fn operations(&self, text: &mut Text, file: &FileDiff) {
        let most = self.most(LINES_PER_FILE);
        some(text, &file.operations, most, "  ", |text, step| {
            let arguments = format!(" {}", step.arguments);
            text.span(BOLD, format_args!("  {}", step.name))
                .line(format_args!("{}: {}", arguments.trim_end(), step.subject));
        });
    }

    fn plain_lines(&self, text: &mut Text, file: &FileDiff) {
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

    fn matches(&self, text: &mut Text, file: &FileDiff) {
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
        (!file.format.is_plain()).then(|| {
            let mut counts = file.counts();
            // A filter may leave only bodies that went with something else.
            if let Some(space) = file.space.0.as_ref().filter(|_| file.objects.is_empty()) {
                counts.modified = space.bodies.len();
            }
            counts
        }),
    );
}

/// What a commit or a merge did: the details of modified models, and one line for any other file.
pub fn summary(text: &mut Text, files: &[FileDiff]) {
    some(text, files, 20, "", |text, file| match file.change {
        FileChange::Modified | FileChange::Renamed
            if !file.format.is_plain() && files.len() <= 5 =>
        {
            DiffOptions::default().file(text, file);
            if file.format.has_solids() && file.space.0.is_none() {
                let note = "  That is as the file describes it. `tenon show` compares the bodies.";
                text.styled(FAINT, note);
            }
        }
        _ if file.format.holds_bindings() => DiffOptions::default().file(text, file),
        _ => headline(text, file),
    });
}
