//! The page that shows changes in a browser, and the server that makes it a place to work.

mod api;
mod drawing;
mod mesh;
mod report;
mod scene;
mod server;

pub use report::Report;
pub use server::Server;

use crate::model::Digest;

/// In the order in which they need each other.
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

/// One file that needs nothing else. Without a report, it asks the server for the project.
pub fn page(report: Option<&Report>) -> String {
    // An inline script cannot import, so the modules are joined. Their top-level names are all
    // different.
    let lines = MODULES
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "));
    let script: String = lines
        .flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"])
        .collect();
    // No text within a script element may hold `<`, which could end it.
    let data = serde_json::to_string(&report)
        .unwrap_or_default()
        .replace('<', "\\u003c");
    let geometry = report.map(Report::geometry).unwrap_or_default();
    let nonce = Digest::of(data.as_bytes());
    let style = include_str!("page/style.css");
    let title = crate::text::html(report.map_or("Tenon", |report| &report.title));
    let connect = if report.is_some() { "'none'" } else { "'self'" };
    // The geometry comes last, so that the lists show while a large page is still loading.
    format!(
        r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src {connect}; img-src data:; base-uri 'none'; form-action 'none'">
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
