//! Two offices, `.` and `../b`, that share a project through the folder `../hub`.

use crate::common::{HOUSE, Sandbox, assert_mentions, changes, column, edited, rate, rename};

pub fn offices() -> Sandbox {
    let s = Sandbox::with_house();
    s.ok("remote add origin ../hub");
    assert_mentions(&s.ok("push"), &["Started a shared store"]);
    s.ok("clone ../hub ../b");
    s
}

fn commit_in_b(s: &Sandbox, poml: &str) {
    s.write("../b/house.ifc", edited(&s.read("../b/house.ifc"), poml));
    s.ok("-C ../b commit -m Theirs");
}

#[test]
fn parallel_work_meets_through_a_folder_without_git() {
    let s = offices();
    assert_eq!(s.read("../b/house.ifc"), HOUSE);
    commit_in_b(&s, &rate("North wall", "F90"));
    assert_mentions(&s.ok("-C ../b status"), &["1 version ahead of origin/main"]);
    let pushed = s.tenon("-C ../b push").env("PATH", "").output();
    assert!(pushed.status.success());
    s.edit("house.ifc", &rename("South wall", "Front"));
    s.commit("Ours");
    assert_mentions(&s.finding("push"), &["rejected", "tenon pull"]);
    assert_eq!(
        changes(&s.json("diff HEAD~1 origin/main")),
        ["~ North wall: Pset_WallCommon.FireRating"]
    );
    assert_eq!(s.json("pull")["outcome"], "merged");
    s.ok("push");
    assert_mentions(&s.ok("-C ../b push"), &["newer work"]);
    assert_eq!(s.json("-C ../b pull")["outcome"], "fast-forward");
    assert_eq!(s.read("../b/house.ifc"), s.read("house.ifc"));
    s.ok("-C ../b verify");
    s.git("--git-dir ../hub fsck --strict");
}

#[test]
fn branches_and_bindings_travel() {
    let s = offices();
    s.ok("switch -c structure/loads");
    s.write("wall.calc", "holds");
    s.ok("bind wall.calc --to 'house.ifc#North wall'");
    s.edit("house.ifc", &rate("North wall", "F90"));
    s.ok("freeze wall.calc --reason Same");
    s.commit("Bind");
    s.ok("push");
    s.ok("-C ../b fetch");
    assert_mentions(&s.ok("-C ../b branch --all"), &["origin/structure/loads"]);
    s.ok("-C ../b switch structure/loads");
    assert_eq!(
        column(&s.json("-C ../b stale")["frozen"], "freeze"),
        ["Same"]
    );
}

#[test]
fn two_people_who_approve_at_once_both_keep_their_approval() {
    let s = offices();
    s.ok("release create tender");
    s.ok("push");
    s.ok("-C ../b pull");
    s.ok("release approve tender");
    s.set_author(Some("Engineer"));
    s.ok("-C ../b release approve tender");
    for line in ["push", "-C ../b push", "fetch", "clone ../hub ../c"] {
        s.ok(line);
    }
    for office in [".", "../b", "../c"] {
        let release = s.json(&format!("-C {office} release show tender"));
        assert_eq!(
            release["approved_by"],
            serde_json::json!(["Architect", "Engineer"])
        );
        assert_mentions(
            &s.ok(&format!("-C {office} push")),
            &["all of this already"],
        );
    }
    assert_mentions(&s.error("undo"), &["on a remote"]);
}

#[test]
fn a_shared_release_is_replaced_by_neither_a_push_nor_a_fetch() {
    let s = offices();
    s.ok("release create tender");
    s.ok("push");
    let seal = |office: &str| s.json(&format!("-C {office} release show tender"))["seal"].clone();
    let first = seal(".");
    commit_in_b(&s, &rate("North wall", "F90"));
    s.ok("-C ../b release create tender");
    assert_mentions(
        &s.finding("-C ../b push"),
        &["another release named tender"],
    );
    s.ok("fetch");
    assert_mentions(&s.error("release withdraw tender"), &["on a remote"]);

    // A fetch keeps our release even if someone has replaced it on the remote by force.
    s.git(
        "--git-dir ../b/.tenon push --quiet --force ../hub refs/releases/tender \
         refs/release-logs/tender",
    );
    s.finding("fetch");
    assert_eq!(seal("."), first);
    s.git(
        "--git-dir .tenon push --quiet --force ../hub refs/releases/tender \
         refs/release-logs/tender",
    );
    s.ok("-C ../b release withdraw tender");
    s.ok("-C ../b fetch");
    assert_eq!(seal("../b"), first);
}

#[test]
fn a_log_that_was_cut_short_on_the_remote_is_made_whole() {
    let s = offices();
    s.ok("release create tender");
    s.ok("release reject tender --reason Incomplete");
    s.ok("push");
    s.git("--git-dir ../hub update-ref refs/release-logs/tender refs/release-logs/tender~1");
    s.ok("pull");
    s.ok("push");
    s.ok("-C ../b fetch");
    assert_mentions(&s.ok("-C ../b release show tender"), &["Incomplete"]);
}

#[test]
fn a_push_to_a_project_shows_there_unless_work_is_in_the_way() {
    let s = Sandbox::with_house();
    s.ok("clone . ../b");
    commit_in_b(&s, &rate("North wall", "F90"));
    s.edit("house.ifc", &rate("South wall", "F60"));
    assert_mentions(&s.error("-C ../b push"), &["uncommitted work in house.ifc"]);
    s.ok("restore house.ifc");
    s.ok("-C ../b push");
    assert_eq!(s.read("house.ifc"), s.read("../b/house.ifc"));
    assert_mentions(&s.ok("status"), &["Nothing to commit"]);
}

#[test]
fn a_repository_that_git_made_serves_too_and_its_other_branches_are_ignored() {
    let s = Sandbox::with_house();
    for line in [
        "init --quiet -b readme ../plain",
        "-C ../plain commit --quiet --allow-empty -m Readme",
        "clone --quiet --bare ../plain ../hub.git",
    ] {
        s.git(line);
    }
    assert_mentions(&s.error("clone ../hub.git ../b"), &["not made by Tenon"]);
    assert!(!s.path("../b").exists());
    s.ok("remote add origin ../hub.git");
    s.ok("push");
    s.git("--git-dir ../hub.git gc --quiet");
    assert_mentions(
        &s.ok("-C .. clone hub.git"),
        &["Ignored refs/heads/readme", "on branch main"],
    );
    assert_eq!(s.read("../hub/house.ifc"), HOUSE);
}

#[test]
fn remotes_are_checked_and_hide_their_passwords() {
    let s = Sandbox::with_house();
    assert_mentions(&s.error("push"), &["tenon remote add"]);
    assert_mentions(&s.error("clone ../nowhere ../b"), &["no Tenon project"]);
    let listed =
        s.ok("remote add origin https://me:secret@example.org/school.git") + &s.ok("--json remote");
    assert!(listed.contains("example.org") && !listed.contains("secret"));
    s.ok("remote set-url origin ../absent/hub");
    assert_mentions(&s.error("push"), &["drive is connected"]);
    assert_mentions(&s.ok("remote remove origin"), &["no remote"]);
}

#[test]
fn eight_processes_that_commit_at_once_lose_nothing() {
    let s = Sandbox::with_house();
    let start = |count| {
        s.write(&format!("{count}.txt"), "text");
        s.tenon(&format!("commit -m {count} {count}.txt")).start()
    };
    let commits: Vec<_> = (0..8).map(start).collect();
    for commit in commits {
        commit.assert_succeeds();
    }
    assert_eq!(column(&s.json("log")["versions"], "id").len(), 9);
    assert_mentions(
        &(s.ok("status") + &s.ok("verify")),
        &["Nothing to commit", "sound"],
    );
}

#[test]
fn eight_offices_that_push_at_once_lose_nothing() {
    let s = Sandbox::with_file("notes.txt", "");
    for line in [
        "init --bare ../hub",
        "remote add origin ../hub",
        "release create tender",
        "push",
    ] {
        s.ok(line);
    }
    let run = |office: usize, line: &str| {
        s.tenon(&format!("-C ../{office} {line}"))
            .env("GIT_AUTHOR_EMAIL", &format!("{office}@example.org"))
    };
    let mut offices = Vec::new();
    for office in 0..8 {
        s.ok(&format!("clone ../hub ../{office}"));
        s.write(&format!("../{office}/{office}.txt"), "text");
        for line in ["commit -m Work", "release approve tender"] {
            assert!(run(office, line).output().status.success());
        }
        offices.push((run(office, "push"), run(office, "pull")));
    }
    std::thread::scope(|scope| {
        for (mut push, mut pull) in offices {
            scope.spawn(move || {
                while let status @ 1.. = push.output().status.code().unwrap() {
                    assert_eq!(status, 1);
                    assert_eq!(pull.output().status.code(), Some(0));
                }
            });
        }
    });
    s.ok("pull");
    assert!((0..8).all(|office| s.path(&format!("{office}.txt")).exists()));
    assert_eq!(
        s.json("release show tender")["approved_by"]
            .as_array()
            .unwrap()
            .len(),
        8
    );
    s.ok("verify");
}
