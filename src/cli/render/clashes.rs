//! Clashes, each with the addresses of its elements.

use crate::clashes::{Clash, Member};
use crate::cli::ui::{FAINT, Text, YELLOW};
use crate::text::some_of;

pub fn clash(text: &mut Text, clash: &Clash) {
    let [one, other] = clash.elements.each_ref().map(|each| each.object.title());
    text.line(format_args!("  {one} and {other} {clash}"));
    let address = |each: &Member| format!("{}#{}", each.path, each.object.id);
    let [one, other] = clash.elements.each_ref().map(address);
    text.styled(FAINT, format_args!("    {one}  {other}"));
}

pub fn unmeshed(text: &mut Text, all: &[Member]) {
    if !all.is_empty() {
        let title = |each: &Member| format!("{} in {}", each.object.title(), each.path);
        let titles = some_of(all.iter().map(title), 3);
        let line = format!("Could not be meshed, and so not checked for clashes: {titles}");
        text.styled(YELLOW, line);
    }
}
