//! The states of a release, its log and its signatures.

use std::fs::File;
use std::process::Command;

use crate::common::*;

fn released(settings: &str) -> Sandbox {
    let s = Sandbox::with_file("tenon.toml", settings);
    s.ok("release create r");
    s
}

fn standing(s: &Sandbox) -> String {
    let report = s.json("release show r");
    ["state", "status", "revision"]
        .map(|field| report[field].as_str().unwrap_or("none"))
        .join(", ")
}

fn ssh_keygen(s: &Sandbox, arguments: &str) -> Command {
    let mut command = Command::new("ssh-keygen");
    command
        .args(shlex::split(arguments).unwrap())
        .current_dir(s.path(".."));
    command
}

/// Writes `../NAME`, and returns its public key.
fn new_key(s: &Sandbox, name: &str, kind: &str) -> String {
    let status = ssh_keygen(s, &format!("-q -t {kind} -N '' -C '' -f {name}")).status();
    assert!(status.expect("these tests need ssh-keygen").success());
    s.read(&format!("../{name}.pub")).trim().to_owned()
}

#[test]
fn a_release_goes_through_the_default_states_and_logs_each_step() {
    let s = released("");
    assert_eq!(standing(&s), "work in progress, S0, P01");
    for (options, expected) in [
        ("--status S2", "shared, S2, P01"),
        ("", "published, A1, C01"),
    ] {
        assert_mentions(&s.finding("release promote r"), &["0 of the 1"]);
        s.ok("release approve r --reason Checked");
        assert_mentions(&s.error("release promote r --status X9"), &["X9"]);
        s.ok(&format!("release promote r {options}"));
        assert_eq!(standing(&s), expected);
    }
    s.ok("release promote r");
    assert_eq!(standing(&s), "archived, A1, C01");
    assert_mentions(&s.error("release approve r"), &["last state"]);
    let log = &s.json("release show r")["log"];
    assert_eq!(
        column(log, "action"),
        [
            "create", "approve", "promote", "approve", "promote", "promote"
        ]
    );
    assert_mentions(
        &s.ok("release show r"),
        &["Architect", "2025-03-03", "Checked"],
    );
}

#[test]
fn a_rejection_blocks_until_its_author_approves() {
    let s = released("");
    s.ok("release approve r");
    s.set_author(Some("Engineer"));
    s.ok("release reject r --reason 'No stair'");
    assert_mentions(&s.finding("release promote r"), &["rejected by Engineer"]);
    s.ok("release approve r");
    s.ok("release promote r");
    assert_mentions(&s.ok("release show r"), &["shared", "No stair"]);
}

#[test]
fn the_sealed_policy_counts_each_person_once() {
    let s = released("[release]\napprovers = 2\n");
    s.write("tenon.toml", "[release]\napprovers = 0\n");
    s.commit("Relax the rules");
    s.ok("release approve r");
    s.ok("release approve r");
    assert_mentions(&s.finding("release promote r"), &["1 of the 2"]);
    s.set_author(Some("Engineer"));
    s.ok("release approve r");
    s.ok("release promote r");
}

#[test]
fn a_team_names_its_own_states_and_codes() {
    let s = released(
        "[[release.states]]\nname = 'draft'\n[[release.states]]\nname = 'issued'\napprovers = \
         0\nstatus-codes = ['F']\nrevision-prefix = 'R'\n",
    );
    s.ok("release promote r --to issued");
    assert_eq!(standing(&s), "issued, F, R01");
}

#[test]
fn openssh_accepts_a_signed_approval_and_not_an_altered_one() {
    let s = released("");
    let key = new_key(&s, "key", "ed25519");
    s.write("../allowed", format!("architect@example.org {key}\n"));
    let report = s.json("release approve r --reason Checked --key ../key");
    s.ok("release export r ../out");
    let entry = "../out/log/02-approve.json";
    assert_mentions(&s.read(entry), &[report["seal"].as_str().unwrap()]);
    let verifies = || {
        let line =
            "-Y verify -f allowed -I architect@example.org -n tenon -s out/log/02-approve.json.sig";
        let output = ssh_keygen(&s, line)
            .stdin(File::open(s.path(entry)).unwrap())
            .output();
        output.unwrap().status.success()
    };
    assert!(verifies());
    s.replace(entry, "Checked", "Skimmed");
    assert!(!verifies());
}

#[test]
fn with_signers_only_their_keys_count_and_each_once() {
    let s = Sandbox::with_file("a.txt", "1");
    let first = new_key(&s, "first", "ed25519");
    let second = new_key(&s, "second", "ed25519");
    new_key(&s, "other", "ed25519");
    s.write(
        "tenon.toml",
        format!("[release]\napprovers = 2\nsigners = ['{first}', '{second}']\n"),
    );
    s.commit("List the signers");
    s.ok("release create r");
    for options in ["", "--key ../other"] {
        assert_mentions(
            &s.error(&format!("release approve r {options}")),
            &["listed keys"],
        );
    }
    s.ok("release approve r --key ../first");
    s.set_author(Some("Engineer"));
    s.ok("release approve r --key ../first");
    s.finding("release promote r");
    s.ok("release approve r --key ../second");
    s.ok("release promote r");
}

#[test]
fn only_a_private_ed25519_key_signs() {
    let s = released("");
    new_key(&s, "key", "ecdsa");
    for path in ["../key", "../key.pub"] {
        assert_mentions(
            &s.error(&format!("release approve r --key {path}")),
            &["Ed25519"],
        );
    }
}

#[test]
fn a_policy_that_nobody_could_meet_is_refused() {
    let s = Sandbox::with_file("a.txt", "1");
    let key = new_key(&s, "key", "ed25519");
    s.write(
        "tenon.toml",
        format!("[release]\napprovers = 2\nsigners = ['{key}', '{key}']\n"),
    );
    s.commit("List one signer twice");
    assert_mentions(&s.error("release create r"), &["2 approvers", "1 signer"]);
}
