//! Bindings as lines that a test can state in full.

use serde_json::Value;

use super::{HOUSE, Sandbox};

pub const MOVE_NORTH_WALL: &str = "modtranslate 0.0, 0.1, [<North wall>];";

/// An address, with an object of the house under its name.
pub fn named(address: &Value) -> String {
    let address = address.as_str().expect("an address");
    let Some((_, id)) = address.split_once('#') else {
        return address.to_owned();
    };
    let record = HOUSE.lines().find(|line| line.contains(id));
    let name = record.and_then(|record| record.split('\'').nth(3));
    name.unwrap_or(id).to_owned()
}

/// `dependent on source` for each item of a list, sorted.
#[track_caller]
pub fn pairs(list: &Value) -> Vec<String> {
    let pair = |each: &Value| {
        format!(
            "{} on {}",
            named(&each["dependent"]),
            named(&each["source"])
        )
    };
    let mut pairs: Vec<_> = list.as_array().expect("a list").iter().map(pair).collect();
    pairs.sort();
    pairs
}

impl Sandbox {
    /// The house, and `wall.calc` bound to its north wall.
    pub fn with_calculation() -> Self {
        let sandbox = Self::with_house();
        sandbox.write("wall.calc", "1\n");
        sandbox.record("bind wall.calc --to 'house.ifc#North wall'");
        sandbox
    }

    /// Runs a command and commits what it did.
    #[track_caller]
    pub fn record(&self, line: &str) {
        self.ok(line);
        self.commit(line);
    }

    /// Edits the house and commits it.
    #[track_caller]
    pub fn revise(&self, poml: &str) {
        self.edit("house.ifc", poml);
        self.commit("Revise the house");
    }

    /// What `stale` lists as obsolete, in the form of [`pairs`]. Its exit status must agree.
    #[track_caller]
    pub fn obsolete(&self) -> Vec<String> {
        let output = self.run("--json stale");
        let complaint = String::from_utf8_lossy(&output.stderr);
        let report: Value = serde_json::from_slice(&output.stdout).expect(&complaint);
        let found = pairs(&report["obsolete"]);
        assert_eq!(output.status.code(), Some(i32::from(!found.is_empty())));
        found
    }

    /// The members of a release, sorted.
    #[track_caller]
    pub fn members(&self, release: &str) -> Vec<String> {
        let report = self.json(&format!("release show {release}"));
        let members = report["members"].as_array().expect("a list");
        let mut names: Vec<_> = members.iter().map(|each| named(&each["object"])).collect();
        names.sort();
        names
    }
}
