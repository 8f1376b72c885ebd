//! Tests that write the reference pages, so that they cannot drift. `TENON_BLESS=1 cargo test`
//! updates them.

use std::fmt::Write;

use clap::CommandFactory;

use crate::operations::declarations;

fn check_page(name: &str, page: &str) {
    let path = format!("{}/docs/{name}", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("TENON_BLESS").is_some() {
        std::fs::write(&path, page).unwrap();
    }
    let written = std::fs::read_to_string(&path).unwrap_or_default();
    assert!(
        written == page,
        "docs/{name} is out of date; run `TENON_BLESS=1 cargo test`"
    );
}

#[test]
fn the_command_reference_is_current() {
    let mut page = "# Commands\n\nA test writes this page from `tenon --help`. Every command also \
                    takes `--json` and `-C FOLDER`.\n"
        .to_owned();
    let mut cli = super::Cli::command()
        .disable_help_subcommand(true)
        .disable_help_flag(true)
        .mut_args(|arg| arg.hide(true));
    cli.build();
    for command in cli
        .get_subcommands()
        .filter(|command| !command.is_hide_set())
    {
        describe(&mut page, command.get_name(), command);
    }
    check_page("commands.md", &page);
}

fn describe(page: &mut String, name: &str, command: &clap::Command) {
    assert!(
        command.get_after_help().is_some(),
        "`{name}` has no example"
    );
    let help = command
        .clone()
        .bin_name(format!("tenon {name}"))
        .term_width(100)
        .render_help()
        .to_string();
    let lines: Vec<&str> = help.lines().map(str::trim_end).collect();
    write!(page, "\n## {name}\n\n```text\n{}\n```\n", lines.join("\n")).unwrap();
    for inner in command.get_subcommands() {
        describe(page, &format!("{name} {}", inner.get_name()), inner);
    }
}

#[test]
fn the_operation_reference_is_current() {
    let mut page = "# Operations\n\nA test writes this page from the operation table. An argument \
                    with `?` may be left out.\n[The language](language.md) explains how values \
                    are spelled.\n"
        .to_owned();
    let mut all: Vec<_> = declarations().collect();
    all.sort_by_key(|each| each.group);
    for group in all.chunk_by(|a, b| a.group == b.group) {
        write!(
            page,
            "\n## {}\n\n| Operation | What it does | Reads | Writes |\n\
             | --- | --- | --- | --- |\n",
            group[0].group.title()
        )
        .unwrap();
        for each in group {
            writeln!(
                page,
                "| `{}` | {} | {} | {} |",
                each.usage(),
                each.help,
                each.reads,
                each.writes
            )
            .unwrap();
        }
    }
    check_page("operations.md", &page);
}
