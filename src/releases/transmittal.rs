//! The sheet that goes with a release, as HTML and as CSV. Names that users chose are escaped in
//! both, so they are never read as markup or formulas.

use std::fmt::Write;

use super::{Log, Progress, Release};
use crate::diff::{FileChange, FileDiff};
use crate::text::{csv, html, some_of};

pub struct Transmittal<'a> {
    pub release: &'a Release,
    pub progress: &'a Progress,
    pub log: &'a Log,
    /// The release that `changes` start from.
    pub since: Option<&'a str>,
    pub changes: &'a [FileDiff],
}

struct Table {
    title: String,
    head: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

const STYLE: &str = "\
    body{font:15px/1.45 system-ui,sans-serif;max-width:62rem;margin:2rem auto;padding:0 1rem;\
    color:#1d2430}\
    table{border-collapse:collapse;width:100%}\
    th,td{text-align:left;vertical-align:top;padding:.3rem .6rem;border-bottom:1px solid #d5d9e0;\
    overflow-wrap:anywhere}\
    th{background:#f1f3f6;white-space:nowrap}\
    h2{font-size:1.1rem;margin-top:2rem}";

fn word(value: impl std::fmt::Debug) -> String {
    format!("{value:?}").to_lowercase()
}

impl Transmittal<'_> {
    fn tables(&self) -> [Table; 6] {
        [
            self.facts(),
            self.files(),
            self.frozen_bindings(),
            self.waivers(),
            self.log_entries(),
            self.file_changes(),
        ]
    }

    fn facts(&self) -> Table {
        let manifest = &self.release.manifest;
        let progress = self.progress;
        let facts = [
            ("Release", Some(&manifest.name)),
            (
                "Purpose",
                Some(&manifest.message).filter(|message| !message.is_empty()),
            ),
            ("State", Some(&progress.state)),
            ("Status code", progress.status.as_ref()),
            ("Revision code", progress.revision.as_ref()),
            ("Created by", Some(&manifest.created_by)),
            ("Created at", Some(&manifest.created_at)),
            ("Seal", Some(&self.release.seal)),
        ];
        let rows = facts
            .into_iter()
            .filter_map(|(name, value)| Some(vec![name.into(), value?.clone()]));
        Table {
            title: "Release".into(),
            head: &[],
            rows: rows.collect(),
        }
    }

    fn files(&self) -> Table {
        let rows = self.release.manifest.files.iter().map(|file| {
            let extent = if file.partial {
                "some objects"
            } else {
                "whole"
            };
            vec![file.path.clone(), extent.into(), file.blake3.clone()]
        });
        Table {
            title: "Files".into(),
            head: &["File", "Extent", "BLAKE3"],
            rows: rows.collect(),
        }
    }

    fn frozen_bindings(&self) -> Table {
        let rows = self.release.manifest.bindings.iter().filter_map(|each| {
            let reason = each.frozen.clone()?;
            Some(vec![each.dependent.clone(), each.source.clone(), reason])
        });
        Table {
            title: "Frozen bindings".into(),
            head: &["Dependent", "Source", "Reason"],
            rows: rows.collect(),
        }
    }

    fn waivers(&self) -> Table {
        let rows = self.release.manifest.waivers.iter().map(|each| {
            let objects = some_of(&each.objects, 20);
            vec![each.rule.clone(), objects, each.reason.clone()]
        });
        Table {
            title: "Waived rules".into(),
            head: &["Rule", "Objects", "Reason"],
            rows: rows.collect(),
        }
    }

    fn log_entries(&self) -> Table {
        let rows = self.log.entries.iter().map(|entry| {
            let event = entry.event.clone();
            vec![
                event.time,
                event.name,
                format!("{}: {}", word(event.action), event.state),
                event.reason,
                entry.signer.clone().unwrap_or("not signed".into()),
            ]
        });
        Table {
            title: "Log".into(),
            head: &["Time", "Person", "Action", "Reason", "Key"],
            rows: rows.collect(),
        }
    }

    fn file_changes(&self) -> Table {
        let title = match self.since {
            Some(since) => format!("Changes since {since}"),
            None => "Changes (this is the first release)".to_owned(),
        };
        Table {
            title,
            head: &["File", "Change", "Class", "Name", "Id", "Details"],
            rows: self.changes.iter().flat_map(change_rows).collect(),
        }
    }

    pub fn html(&self) -> String {
        let name = html(&self.release.manifest.name);
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>Transmittal \
             {name}</title>\n<style>{STYLE}</style>\n<h1>Transmittal {name}</h1>\n"
        );
        for table in self.tables() {
            let _ = writeln!(page, "<h2>{}</h2>", html(&table.title));
            if table.rows.is_empty() {
                page += "<p>None.</p>\n";
                continue;
            }
            let head: String = table
                .head
                .iter()
                .map(|cell| format!("<th>{cell}</th>"))
                .collect();
            let _ = writeln!(page, "<table>\n<tr>{head}</tr>");
            for row in table.rows {
                let cells: String = row
                    .iter()
                    .map(|cell| format!("<td>{}</td>", html(cell)))
                    .collect();
                let _ = writeln!(page, "<tr>{cells}</tr>");
            }
            page += "</table>\n";
        }
        page + "</html>\n"
    }

    /// Each row starts with the title of its table.
    pub fn csv(&self) -> Vec<u8> {
        let mut rows = Vec::new();
        for table in self.tables() {
            if table.rows.is_empty() {
                continue;
            }
            let with_title = |cells: Vec<String>| [vec![table.title.clone()], cells].concat();
            if !table.head.is_empty() {
                rows.push(with_title(
                    table.head.iter().map(|&cell| cell.to_owned()).collect(),
                ));
            }
            rows.extend(table.rows.into_iter().map(with_title));
        }
        csv(&rows)
    }
}

fn change_rows(file: &FileDiff) -> Vec<Vec<String>> {
    let details = file
        .old_path
        .iter()
        .map(|old| format!("was {old}"))
        .chain(file.notes.iter().cloned())
        .collect::<Vec<_>>()
        .join("; ");
    let mut rows = vec![vec![
        file.path.clone(),
        word(file.change),
        "File".into(),
        String::new(),
        String::new(),
        details,
    ]];
    let is_detailed = !file.format.is_plain()
        && matches!(file.change, FileChange::Modified | FileChange::Renamed);
    if !is_detailed {
        return rows;
    }
    rows.extend(file.objects.iter().map(|each| {
        let object = each.object.clone();
        let details = each
            .features
            .iter()
            .map(|feature| feature.summary.as_str())
            .collect::<Vec<_>>();
        vec![
            file.path.clone(),
            word(each.change),
            object.class,
            object.name.unwrap_or_default(),
            object.id,
            details.join("; "),
        ]
    }));
    rows
}
