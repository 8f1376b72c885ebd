//! Edit, diff and merge as functions of model text, for tests that need no project.

use super::{NONE, Sandbox, assert_sound, changes, conflicts};

/// POML that sets a wall's fire rating.
pub fn rate(wall: &str, rating: &str) -> String {
    format!(r#"modfeature "Pset_WallCommon.FireRating", ["{rating}"], [<{wall}>];"#)
}

/// POML that renames an object.
pub fn rename(object: &str, name: &str) -> String {
    format!(r#"modfeature "Name", ["{name}"], [<{object}>];"#)
}

#[track_caller]
pub fn edited(model: &str, poml: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("model.ifc", model);
    sandbox.edit("model.ifc", poml);
    sandbox.read("model.ifc")
}

/// What `diff-files` lists, in the form of [`changes`].
#[track_caller]
pub fn diff(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox.write("old.ifc", old);
    sandbox.write("new.ifc", new);
    changes(&sandbox.json("diff-files old.ifc new.ifc"))
}

/// The notes of `diff-files`.
#[track_caller]
pub fn notes(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox.write("old.ifc", old);
    sandbox.write("new.ifc", new);
    let notes = sandbox.json("diff-files old.ifc new.ifc")["files"][0]["notes"].clone();
    serde_json::from_value::<Option<_>>(notes)
        .unwrap()
        .unwrap_or_default()
}

#[track_caller]
pub fn assert_same_model(actual: impl AsRef<[u8]>, expected: impl AsRef<[u8]>) {
    assert_eq!(diff(expected, actual), NONE, "the models differ");
}

/// The result of a `merge-file` that must be clean.
#[track_caller]
pub fn merged(origin: &str, ours: &str, theirs: &str) -> String {
    let sandbox = three_files(origin, ours, theirs);
    sandbox.ok(MERGE);
    let result = sandbox.read("out.ifc");
    assert_sound(&result);
    result
}

/// The conflicts of a `merge-file` that must stop, and still write a sound file.
#[track_caller]
pub fn merge_conflicts(origin: &str, ours: &str, theirs: &str) -> Vec<String> {
    let sandbox = three_files(origin, ours, theirs);
    let report = sandbox.json_finding(MERGE);
    assert_sound(&sandbox.read("out.ifc"));
    conflicts(&report)
}

const MERGE: &str = "merge-file origin.ifc ours.ifc theirs.ifc out.ifc";

fn three_files(origin: &str, ours: &str, theirs: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("origin.ifc", origin);
    sandbox.write("ours.ifc", ours);
    sandbox.write("theirs.ifc", theirs);
    sandbox
}
