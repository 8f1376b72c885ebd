//! What a change reaches, and rebuilding it in order.

use crate::common::*;

/// Each row is a file, its sources and its command. The source `a` then changes.
fn derived(files: &[(&str, &str, &str)]) -> Sandbox {
    let s = Sandbox::with_file("a", "1\n");
    for (file, ..) in files.iter() {
        s.write(file, format!("old {file}\n"));
    }
    for (file, sources, command) in files {
        s.ok(&format!("bind {file} --to {sources} --command '{command}'"));
    }
    s.commit("Derive");
    s.write("a", "2\n");
    s.commit("Change the source");
    s
}

/// One text for each station, with `+` between the members of a cycle.
fn stations(s: &Sandbox, targets: &str) -> Vec<String> {
    let plan = s.json(&format!("update --plan {targets}"));
    let station = |station: &serde_json::Value| {
        let steps = station.as_array().unwrap().iter();
        steps
            .map(|step| column(&step["members"], "object").join("+"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    plan["stations"]
        .as_array()
        .unwrap()
        .iter()
        .map(station)
        .collect()
}

#[test]
fn impact_follows_intrinsic_and_declared_bindings() {
    let s = Sandbox::with_house();
    s.write("doors.csv", "1\n");
    s.write("order.txt", "2\n");
    s.ok("bind doors.csv --to 'house.ifc#Kitchen door'");
    s.record("bind order.txt --to doors.csv");
    let nodes = |options: &str| -> Vec<String> {
        let report = s.json(&format!("impact 'house.ifc#Partition wall' {options}"));
        report["nodes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|node| named(&node["object"]))
            .collect()
    };
    assert_eq!(
        nodes(""),
        [
            "Partition wall",
            "Kitchen door opening",
            "Kitchen door",
            "doors.csv",
            "order.txt"
        ]
    );
    assert_eq!(
        nodes("--condense"),
        ["Partition wall", "Kitchen door", "doors.csv", "order.txt"]
    );
}

#[test]
fn drawings_keep_names_inside_their_labels() {
    let s = Sandbox::with_calculation();
    s.revise(&rename("North wall", r#"A \"B\" ]"#));
    let impact = format!("impact house.ifc#{}", global_id(HOUSE, "North wall"));
    assert_mentions(
        &s.ok(&format!("{impact} --dot")),
        &["digraph", r#"\"B"#, "n0 -> n1;"],
    );
    assert_mentions(
        &s.ok(&format!("{impact} --mermaid")),
        &["flowchart", "#34;B", "#93;", "n0 --> n1"],
    );
}

#[test]
fn the_plan_goes_by_age_and_a_cycle_is_one_step() {
    let s = derived(&[
        ("b", "a", ""),
        ("c", "a", ""),
        ("d", "b e", ""),
        ("e", "d", ""),
        ("f", "a e", ""),
    ]);
    assert_eq!(stations(&s, ""), ["b c", "d+e", "f"]);
    assert_eq!(stations(&s, "d"), ["b", "d+e"]);
    assert_mentions(&s.finding("update"), &["no command"]);
}

/// The commands are written for `sh`.
#[cfg(unix)]
mod running {
    use super::*;

    const CHAIN: [(&str, &str, &str); 3] = [
        ("b", "a", "cp a b"),
        ("c", "b", "cp b c"),
        ("d", "a", "cp a d"),
    ];

    #[test]
    fn a_new_or_changed_command_needs_consent() {
        let s = derived(&CHAIN);
        assert_mentions(&s.error("update"), &["cp a b", "consent"]);
        assert_eq!(s.read("b"), "old b\n");
        s.record("update --yes");
        assert_eq!(s.read("c"), "2\n");
        assert_eq!(s.obsolete().len(), 0);
        s.write("a", "3\n");
        s.record("update");
        assert_eq!(s.read("c"), "3\n");
        s.write("a", "4\n");
        s.record("bind b --command 'cat a a > b'");
        assert_mentions(&s.error("update"), &["cat a a > b"]);
        assert_eq!(s.read("b"), "3\n");
    }

    #[test]
    fn one_target_leaves_the_others_obsolete() {
        let s = derived(&CHAIN);
        s.record("update b --yes");
        assert_eq!(s.obsolete(), ["c on b", "d on a"]);
    }

    #[test]
    fn a_failure_stops_only_what_rests_on_it() {
        let s = derived(&[("b", "a", "exit 3"), CHAIN[1], CHAIN[2]]);
        let report = s.json_finding("update --yes");
        assert_eq!(column(&report["left"], "object"), ["b", "c"]);
        assert_eq!([s.read("c"), s.read("d")], ["old c\n", "2\n"]);
        assert_eq!(s.obsolete(), ["b on a"]);
    }

    #[test]
    fn a_cycle_repeats_until_it_settles() {
        let s = derived(&[("b", "a c", "sort -u a c > b"), ("c", "b", "cp b c")]);
        s.record("update --yes");
        assert_eq!(s.read("c"), "2\nold c\n");
        assert_eq!(s.obsolete(), NONE);
    }

    #[test]
    fn a_cycle_that_never_settles_stops_at_the_limit() {
        let s = derived(&[("b", "a c", "cat a >> b"), ("c", "b", "cp b c")]);
        assert_mentions(&s.finding("update --yes --max-rounds 3"), &["3 rounds"]);
        assert_eq!(s.read("b"), "old b\n2\n2\n2\n");
        assert!(s.obsolete().contains(&"b on a".into()));
    }

    #[test]
    fn a_rebuild_with_the_same_output_leaves_nothing_obsolete() {
        let s = derived(&[("b", "a", "true"), ("c", "b", "true")]);
        s.record("update --yes");
        assert_eq!(s.obsolete(), NONE);
    }
}
