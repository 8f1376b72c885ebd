//! What came from a remote, and what went there.

use super::some;
use crate::cli::ui::{FAINT, RED, Text};
use crate::project::share::fetch::Fetched;
use crate::project::share::push::Pushed;
use crate::text::{quoted, some_of};

fn clashes(text: &mut Text, remote: &str, names: &[String]) {
    some(text, names, 10, "", |text, name| {
        text.styled(
            RED,
            format_args!("{remote} has another release named {name}. Neither was replaced."),
        );
        text.line(format_args!(
            "If yours is unshared, run `tenon release withdraw {}`, and create it under another \
             name.",
            quoted(name)
        ));
    });
}

pub fn fetched(text: &mut Text, report: &Fetched) {
    let remote = &report.remote.name;
    some(text, &report.branches, 20, "", |text, moved| {
        match moved.new {
            Some(id) => text.line(format_args!(
                "{remote}/{} is at {}",
                moved.branch,
                id.short()
            )),
            None => text.line(format_args!("{remote}/{} is gone", moved.branch)),
        }
    });
    if !report.releases.is_empty() {
        text.line(format_args!(
            "Releases with news: {}",
            some_of(&report.releases, 10)
        ));
    }
    some(text, &report.ignored, 5, "", |text, reason| {
        text.styled(FAINT, format_args!("Ignored {reason}"))
    });
    clashes(text, remote, &report.clashes);
}

pub fn pushed(text: &mut Text, report: &Pushed) {
    let remote = &report.remote.name;
    if report.created {
        text.line(format_args!(
            "Started a shared store in {}",
            report.remote.shown()
        ));
    }
    some(text, &report.branches, 20, "", |text, moved| {
        text.line(format_args!("Pushed {} to {remote}", moved.branch))
    });
    if !report.releases.is_empty() {
        text.line(format_args!(
            "Pushed releases: {}",
            some_of(&report.releases, 10)
        ));
    }
    if !report.rejected.is_empty() {
        text.styled(
            RED,
            format_args!(
                "The push was rejected: {remote} has work on {} that you do not have.",
                some_of(&report.rejected, 10)
            ),
        );
        text.line("Run `tenon pull`, and then push again.");
    } else if report.branches.is_empty() && report.releases.is_empty() && report.clashes.is_empty()
    {
        text.line(format_args!("{remote} has all of this already."));
    }
    if !report.behind.is_empty() {
        text.line(format_args!(
            "It has newer work on {}. Run `tenon pull` to get that.",
            some_of(&report.behind, 10)
        ));
    }
    clashes(text, remote, &report.clashes);
}
