//! The docs and the help say what the binary does.

use std::fs;
use std::path::Path;

use crate::common::{HOUSE, Sandbox, assert_mentions, column};

fn page(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}

fn blocks(name: &str, language: &str) -> Vec<String> {
    page(name)
        .split("```")
        .filter_map(|block| block.strip_prefix(&format!("{language}\n")))
        .map(str::to_owned)
        .collect()
}

/// A command may exit with 1 only if the page shows some of its output.
#[test]
fn the_tutorial_runs_without_any_settings() {
    let s = Sandbox::new();
    let mut folder = ".".to_owned();
    let mut count = 0;
    s.set_author(None);
    for step in blocks("docs/tutorial.md", "console")
        .concat()
        .split("$ ")
        .skip(1)
    {
        let (line, shown) = step.split_once('\n').unwrap();
        if let Some(next) = line.strip_prefix("cd ") {
            folder += &format!("/{next}");
            continue;
        }
        let output = s.run(&line.replacen("tenon", &format!("-C {folder}"), 1));
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            output.status.success() || (output.status.code() == Some(1) && !shown.is_empty()),
            "{line}:\n{printed}"
        );
        assert_mentions(&printed, &shown.lines().collect::<Vec<_>>());
        count += 1;
    }
    assert!(count > 30);
    assert_eq!(s.read("tender/house.ifc"), s.read("architect/house.ifc"));
}

#[test]
fn the_examples_of_rules_and_configurations_work() {
    let s = Sandbox::with_house();
    let product = blocks("docs/configurations.md", "text");
    s.write("design.rules", &blocks("docs/rules.md", "text")[0]);
    s.write("catalogue.poml", &product[0]);
    s.program("order.poml", &product[1]);
    assert_eq!(
        column(&s.json_finding("check")["broken"], "rule"),
        ["Each storey has a way out", "One deck"]
    );
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    let pages = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs")).unwrap();
    let pages: Vec<String> = pages
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()))
        .filter(|name| name.ends_with(".md"))
        .collect();
    for name in pages.iter().map(String::as_str).chain(["README.md"]) {
        assert!(
            name == "README.md" || page("README.md").contains(name),
            "the README does not list {name}"
        );
        for link in page(name)
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| link.contains(".md") || link.starts_with('#'))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = page(
                if file.is_empty() {
                    name.into()
                } else {
                    Path::new(name).with_file_name(file)
                }
                .to_str()
                .unwrap(),
            );
            let mut headings = target
                .lines()
                .filter(|line| line.starts_with('#'))
                .map(|line| {
                    line.trim_start_matches(['#', ' '])
                        .to_lowercase()
                        .replace(' ', "-")
                });
            assert!(
                anchor.is_empty() || headings.any(|heading| heading == anchor),
                "{name} links to {link}"
            );
        }
    }
}

#[test]
fn the_help_lists_commands_by_task_and_a_shell_and_man_know_them() {
    let s = Sandbox::new();
    insta::assert_snapshot!(s.ok("--help"));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_mentions(
            &s.ok(&format!("completions {shell}")),
            &["modernise", "freeze-obsolete"],
        );
    }
    s.ok("man pages");
    assert_mentions(&s.read("pages/tenon-release-create.1"), &["waive"]);
}

#[test]
fn colour_follows_the_terminal_and_a_closed_pipe_is_no_error() {
    let s = Sandbox::with_house();
    let is_coloured = |force: &str, forbid: &str| {
        let output = s
            .tenon("show")
            .env("CLICOLOR_FORCE", force)
            .env("NO_COLOR", forbid)
            .output();
        output.stdout.contains(&0x1B)
    };
    assert!(!is_coloured("", ""));
    assert!(is_coloured("1", ""));
    assert!(!is_coloured("1", "1"));
    for line in [
        "cat HEAD:house.ifc",
        "show --json",
        "log",
        "--help",
        "completions bash",
        "operations",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = s.tenon(line).stdout(writer).output();
        assert_eq!(output.status.code(), Some(0), "{line}");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{line}");
    }
}

#[test]
fn paths_with_spaces_and_accents_work_from_any_folder() {
    let s = Sandbox::with_file("Pläne 1/Erd geschoß.ifc", HOUSE);
    s.write("Statik é/Stütze 1.calc", "holds");
    let from_below = |line: &str| s.ok(&format!("-C 'Statik é' {line}"));
    from_below("bind 'Stütze 1.calc' --to '../Pläne 1/Erd geschoß.ifc#Column 1'");
    from_below("commit -m Bind");
    s.edit(
        "Pläne 1/Erd geschoß.ifc",
        "modtranslate 1, 0, [<Column 1>];",
    );
    from_below("diff '../Pläne 1' --html 'Änderung 1.html'");
    assert_mentions(
        &s.finding("-C 'Pläne 1' stale"),
        &["Statik é/Stütze 1.calc"],
    );
    from_below("restore '../Pläne 1/Erd geschoß.ifc#Column 1'");
    from_below("release create 'Stand-ä' 'Stütze 1.calc'");
    from_below("release export Stand-ä '../../zur Prüfung'");
    assert_eq!(s.read("../zur Prüfung/Statik é/Stütze 1.calc"), "holds");
    assert!(s.path("Statik é/Änderung 1.html").is_file());
}
