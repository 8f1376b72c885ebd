//! The page that shows changes in a browser, and the server through which it browses and merges a
//! project.

mod api;
mod drawing;
mod frames;
mod mesh;
mod report;
mod scene;
mod server;

pub use report::ChangeReport;
pub use server::PageServer;

use crate::model::Digest;

/// Each module comes after the ones that it imports.
const MODULES: [&str; 11] = [
    include_str!("page/dom.js"),
    include_str!("page/geometry.js"),
    include_str!("page/look.js"),
    include_str!("page/gestures.js"),
    include_str!("page/solid.js"),
    include_str!("page/flat.js"),
    include_str!("page/lists.js"),
    include_str!("page/compare.js"),
    include_str!("page/graphs.js"),
    include_str!("page/merge.js"),
    include_str!("page/main.js"),
];

/// An inline script cannot import, so the modules are joined into one. For that, their top-level
/// names must all be different.
fn script() -> String {
    let lines = MODULES
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "));
    lines
        .flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"])
        .collect()
}

/// The page as one self-contained HTML file. Without a report, it asks the server for the project.
pub fn page(report: Option<&ChangeReport>) -> String {
    let script = script();
    // No text within a script element may hold `<`, which could end it.
    let data = serde_json::to_string(&report)
        .unwrap_or_default()
        .replace('<', "\\u003c");
    let geometry = report.map(ChangeReport::geometry).unwrap_or_default();
    let nonce = Digest::of(data.as_bytes());
    let style = include_str!("page/style.css");
    let title = crate::text::html(report.map_or("Tenon", |report| &report.title));
    let connect = if report.is_some() { "'none'" } else { "'self'" };
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; \
         connect-src {connect}; img-src data:; base-uri 'none'; form-action 'none'"
    );
    // The geometry comes last, so that the lists show while a large page is still loading.
    format!(
        r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="referrer" content="no-referrer"><link rel="icon" href="data:,"><title>{title}</title>
<style nonce="{nonce}">{style}</style>
<body><noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="report">{data}</script>
<script nonce="{nonce}">"use strict"; (() => {{
{script}}})();</script>
<script type="text/plain" id="geometry">{geometry}</script>
</html>
"#
    )
}
