//! Projects and addresses from people who cannot be trusted.

use crate::common::{Sandbox, assert_mentions};

/// Writes an object with git, since Tenon would refuse to write it. Returns its id.
fn object(s: &Sandbox, kind: &str, bytes: &[u8]) -> String {
    s.write("../object", bytes);
    s.git(&format!(
        "--git-dir .tenon hash-object -w --literally -t {kind} ../object"
    ))
    .trim()
    .to_owned()
}

fn tree(s: &Sandbox, entries: &[(&str, &str)]) -> String {
    let mut bytes = Vec::new();
    for (name, id) in entries {
        bytes.extend(format!("40000 {name}\0").bytes());
        bytes.extend(
            (0..40)
                .step_by(2)
                .map(|at| u8::from_str_radix(&id[at..at + 2], 16).unwrap()),
        );
    }
    object(s, "tree", &bytes)
}

/// Puts a version with this tree of files on `main`.
fn publish(s: &Sandbox, files: &str) {
    let root = tree(s, &[("files", files)]);
    let who = "A <a@example.org> 1 +0000";
    let commit = format!(
        "tree {root}\nparent {}\nauthor {who}\ncommitter {who}\ntenon-format 1\n\nWork\n",
        s.head()
    );
    s.write(
        ".tenon/refs/heads/main",
        object(s, "commit", commit.as_bytes()) + "\n",
    );
}

fn project() -> Sandbox {
    let s = Sandbox::with_file("notes.txt", "text");
    s.ok("clone . ../victim");
    s
}

/// The id of the tree that holds `notes.txt`.
fn stored_notes(s: &Sandbox) -> String {
    let id = s.git("--git-dir .tenon rev-parse main:files/f-notes.txt");
    id.trim().to_owned()
}

#[test]
fn no_path_leads_out_of_the_folder_or_into_the_store() {
    let s = project();
    let file = stored_notes(&s);
    let absolute = s.path("../escaped").to_string_lossy().into_owned();
    let paths = [
        "../escaped",
        &absolute,
        "a/../../escaped",
        "..\\escaped",
        "C:escaped",
        ".tenon/config",
        ".TENON/config",
        ".tenon./config",
        ".tenon::$INDEX_ALLOCATION/config",
        "TENON~1/config",
        ".te\u{200C}non/config",
        ".git/hooks/post-merge",
        "NUL",
        "plans/com1.dxf",
        "aux .txt",
        "",
    ];
    for path in paths {
        publish(&s, &tree(&s, &[(&format!("f-{path}"), &file)]));
        assert_mentions(&s.error("clone . ../copy"), &["cannot have a file"]);
        s.error("-C ../victim pull");
        assert!(
            !s.path("../copy").exists() && !s.path("../escaped").exists(),
            "{path}"
        );
    }
    for pair in [
        ["f-Plan", "f-plan"],
        ["f-PLAN", "f-plan/a"],
        ["f-e\u{301}", "f-é"],
    ] {
        publish(&s, &tree(&s, &pair.map(|name| (name, &*file))));
        assert_mentions(&s.error("-C ../victim pull"), &["each other's way"]);
    }
    assert_mentions(&s.ok("-C ../victim status"), &["Nothing to commit"]);
}

#[cfg(unix)]
#[test]
fn no_path_leads_through_a_link_and_unportable_names_are_not_committed() {
    let s = project();
    let file = stored_notes(&s);
    s.write("../outside/keep", "");
    std::os::unix::fs::symlink("../outside", s.path("../victim/link")).unwrap();
    publish(&s, &tree(&s, &[("f-link/escaped", &file)]));
    assert_mentions(&s.error("-C ../victim pull"), &["the link link"]);
    assert!(!s.path("../outside/escaped").exists());
    s.write("../victim/aux.txt", "");
    assert_mentions(
        &s.error("-C ../victim commit -m Aux"),
        &["aux.txt", "Rename it"],
    );
}

#[test]
fn a_few_trees_that_stand_for_countless_files_are_refused() {
    let s = project();
    let file = stored_notes(&s);
    let mut level = tree(&s, &[("f-a", &file)]);
    let names: Vec<_> = (10..99)
        .map(|count| format!("{}{count}", "d-long".repeat(40)))
        .collect();
    for _ in 0..8 {
        level = tree(
            &s,
            &names
                .iter()
                .map(|name| (&**name, &*level))
                .collect::<Vec<_>>(),
        );
    }
    publish(&s, &level);
    assert_mentions(&s.error("clone . ../copy"), &["limit"]);
}

#[test]
fn an_address_is_never_an_option_or_a_command() {
    let s = Sandbox::with_file("notes.txt", "");
    for address in [
        "--upload-pack=touch ran",
        "-u",
        "ext::sh -c touch% ran",
        "fd::3",
        "ssh://-oProxyCommand=x/p",
        "me@-oProxyCommand=x:p",
        "ftp://example.org/p",
    ] {
        assert_mentions(
            &s.error(&format!("remote add -- origin '{address}'")),
            &["not the address"],
        );
        assert_mentions(
            &s.error(&format!("clone -- '{address}' ../b")),
            &["not the address"],
        );
    }
    assert!(!s.path("ran").exists() && !s.path("../b").exists());
}

#[test]
fn cloning_pulling_and_merging_run_nothing_from_the_project() {
    let s = Sandbox::with_file("source.txt", "1");
    s.write("derived.txt", "1");
    s.ok("bind derived.txt --to source.txt --command 'echo > ran'");
    s.commit("Bind");
    s.ok("clone . ../b");
    s.write("source.txt", "2");
    s.commit("Change");
    s.ok("update --yes");
    s.write("../b/own.txt", "");
    s.ok("-C ../b commit -m Own");
    s.ok("-C ../b pull");
    assert_mentions(&s.error("-C ../b update"), &["no consent"]);
    assert!(!s.path("../b/ran").exists());
}

#[test]
fn control_characters_in_names_never_reach_the_terminal() {
    let s = Sandbox::with_house();
    s.set_author(Some("A\u{1b}[2J\u{9b}"));
    s.edit(
        "house.ifc",
        r#"modfeature "Name", ["\033]0;title\007\233"], [<North wall>];"#,
    );
    let lines = [
        "status",
        "diff",
        "diff --poml",
        "--json diff",
        "commit -m 'Red \u{1b}[31m'",
        "log",
        "show",
        "log 'house.ifc#\u{1b}'",
        "\u{1b}[2J",
        "log --\u{7}",
    ];
    let shown = s
        .transcript(&lines)
        .lines()
        .filter(|line| !line.starts_with("$ "))
        .collect::<String>();
    assert!(
        shown.contains("title") && !shown.contains(char::is_control),
        "{shown:?}"
    );
}
