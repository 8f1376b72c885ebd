//! Releases and their logs.

use super::some;
use crate::cli::ui::{BOLD, FAINT, PLAIN, Text};
use crate::project::handover::approving::ReleaseReport;
use crate::text::{counted, quoted, some_of};

pub fn headline(text: &mut Text, report: &ReleaseReport) {
    let progress = &report.progress;
    let parts: Vec<&str> = [
        Some(&progress.state),
        progress.status.as_ref(),
        progress.revision.as_ref(),
    ]
    .into_iter()
    .flatten()
    .map(String::as_str)
    .collect();
    text.span(BOLD, &report.release.manifest.name)
        .span(PLAIN, format_args!(": {}", parts.join(", ")));
    text.styled(
        FAINT,
        format_args!(
            "  {}, seal {:.12}",
            counted(report.release.manifest.files.len(), "file"),
            report.release.seal
        ),
    );
}

pub fn next_step(text: &mut Text, report: &ReleaseReport) {
    let progress = &report.progress;
    let name = quoted(&report.release.manifest.name);
    match &progress.next_state {
        None => {}
        Some(_) if !progress.rejected_by.is_empty() => text.line(format_args!(
            "Rejected by {}. Only their approval lifts that.",
            some_of(&progress.rejected_by, 5)
        )),
        Some(next) if progress.may_advance() => text.line(format_args!(
            "`tenon release promote {name}` makes it {next}."
        )),
        Some(next) => {
            let missing = counted(
                progress.approvals_needed - progress.approved_by.len(),
                "more approval",
            );
            text.line(format_args!(
                "To become {next} it needs {missing}: `tenon release approve {name}`."
            ));
        }
    }
}

pub fn details(text: &mut Text, report: &ReleaseReport) {
    let manifest = &report.release.manifest;
    headline(text, report);
    for line in manifest.message.lines() {
        text.line(line);
    }
    text.line(format_args!("Seal {}", report.release.seal));
    text.styled(BOLD, "Members");
    some(text, &manifest.members, 50, "  ", |text, member| {
        text.span(PLAIN, format_args!("  {}", member.title))
            .styled(FAINT, format_args!("  state {:.8}", member.version))
    });
    for binding in &manifest.bindings {
        if let Some(reason) = &binding.frozen {
            text.line(format_args!(
                "Frozen: {} on {}: {reason}",
                binding.dependent, binding.source
            ));
        }
    }
    for waiver in &manifest.waivers {
        text.line(format_args!(
            "Waived: \"{}\" for {}: {}",
            waiver.rule,
            counted(waiver.objects.len(), "object"),
            waiver.reason
        ));
    }
    log(text, report);
    next_step(text, report);
}

fn log(text: &mut Text, report: &ReleaseReport) {
    text.styled(BOLD, "Log");
    for entry in &report.log {
        let event = &entry.event;
        let what = format!("{:?}", event.action).to_lowercase();
        let line = format!(
            "  {} {}: {what} ({}) {}",
            event.time, event.name, event.state, event.reason
        );
        let signature = match (&entry.signer, &entry.signature) {
            (Some(key), _) => format!("  signed with {key}"),
            (None, Some(_)) => "  ITS SIGNATURE IS FALSE".to_owned(),
            (None, None) => String::new(),
        };
        text.span(PLAIN, line.trim_end()).styled(FAINT, signature);
    }
}
