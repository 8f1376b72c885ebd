use std::collections::BTreeMap;

use crate::cli::render::some;
use crate::cli::ui::{FAINT, Outcome, PLAIN, Text, Ui};
use crate::error::Result;
use crate::project::Access;
use crate::project::bindings::dependencies::{self, Impact};
use crate::text::counted;

/// List everything that depends on a file or object, directly or not
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon impact \"house.ifc#North wall\" --mermaid")]
pub struct Args {
    /// `PATH` or `PATH#OBJECT`
    object: String,
    /// Draw the graph for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    /// Draw the graph for Mermaid
    #[arg(long, conflicts_with_all = ["dot", "json"])]
    mermaid: bool,
    /// Keep only each file's border objects: those that are bound across files
    #[arg(long)]
    condense: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let impact = dependencies::impact(&ui.project(Access::Read)?, &args.object, args.condense)?;
    ui.report(&impact, |text| {
        if args.dot {
            dot(text, &impact);
        } else if args.mermaid {
            mermaid(text, &impact);
        } else {
            list(text, &impact);
        }
    })
}

fn list(text: &mut Text, impact: &Impact) {
    let dependents: Vec<usize> = (1..impact.nodes.len()).collect();
    text.line(format_args!(
        "{} has {}",
        impact.nodes[0].title,
        counted(dependents.len(), "dependent")
    ));
    some(text, &dependents, 100, "  ", |text, &node| {
        let source = impact
            .edges
            .iter()
            .find(|&&(_, dependent)| dependent == node)
            .map_or(0, |&(source, _)| source);
        let through = if source == 0 {
            String::new()
        } else {
            format!("  through {}", impact.nodes[source].title)
        };
        text.span(PLAIN, format_args!("  {}", impact.nodes[node].title))
            .styled(FAINT, through);
    });
}

/// The nodes of each file, with their labels.
fn nodes_by_file(impact: &Impact) -> BTreeMap<&str, Vec<(usize, &str)>> {
    let mut files: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for (index, node) in impact.nodes.iter().enumerate() {
        let suffix = format!(" in {}", node.path);
        let label = node.title.strip_suffix(&suffix).unwrap_or(&node.title);
        files.entry(&node.path).or_default().push((index, label));
    }
    files
}

fn dot(text: &mut Text, impact: &Impact) {
    let quote = |label: &str| {
        format!(
            "\"{}\"",
            label
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
        )
    };
    text.line("digraph impact {");
    text.line("  rankdir=LR; node [shape=box];");
    for (file, (path, nodes)) in nodes_by_file(impact).into_iter().enumerate() {
        text.line(format_args!(
            "  subgraph cluster_{file} {{ label={};",
            quote(path)
        ));
        for (node, label) in nodes {
            text.line(format_args!("    n{node} [label={}];", quote(label)));
        }
        text.line("  }");
    }
    for (from, to) in &impact.edges {
        text.line(format_args!("  n{from} -> n{to};"));
    }
    text.line("}");
}

fn mermaid(text: &mut Text, impact: &Impact) {
    let escape = |c: char| {
        if c.is_alphanumeric() || " .,-/".contains(c) {
            c.to_string()
        } else {
            format!("#{};", u32::from(c))
        }
    };
    let quote = |label: &str| format!("[\"{}\"]", label.chars().map(escape).collect::<String>());
    text.line("flowchart LR");
    for (file, (path, nodes)) in nodes_by_file(impact).into_iter().enumerate() {
        text.line(format_args!("  subgraph f{file}{}", quote(path)));
        for (node, label) in nodes {
            text.line(format_args!("    n{node}{}", quote(label)));
        }
        text.line("  end");
    }
    for (from, to) in &impact.edges {
        text.line(format_args!("  n{from} --> n{to}"));
    }
}
