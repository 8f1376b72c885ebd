//! A temporary folder in which commands run with a fixed author, clock and home.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::process::{Command, Output};
use std::{env, fs};

use encoding_rs::WINDOWS_1251;
use serde_json::Value;
use tempfile::TempDir;

use super::process::{Process, printed};
use super::{HOUSE, Renew, step};

const BINARY: &str = env!("CARGO_BIN_EXE_tenon");

pub struct Sandbox {
    root: TempDir,
    author: Cell<Option<&'static str>>,
    minutes: Cell<u64>,
    version_ids: RefCell<Vec<String>>,
}

impl Sandbox {
    /// An empty folder that is not a project.
    pub fn new() -> Self {
        let root = TempDir::new().unwrap();
        for folder in ["work", "home"] {
            fs::create_dir(root.path().join(folder)).unwrap();
        }
        Self {
            root,
            author: Cell::new(Some("Architect")),
            minutes: Cell::default(),
            version_ids: RefCell::default(),
        }
    }

    /// A project whose first version holds one file.
    pub fn with_file(path: &str, bytes: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.ok("init");
        sandbox.write(path, bytes);
        sandbox.commit("Start");
        sandbox
    }

    /// A project whose first version holds `house.ifc`.
    pub fn with_house() -> Self {
        Self::with_file("house.ifc", HOUSE)
    }

    /// The house, edited in POML on `main` and on `other`.
    pub fn with_variants(ours: &str, theirs: &str) -> Self {
        let sandbox = Self::with_house();
        sandbox.diverge(
            |s| s.edit("house.ifc", ours),
            |s| s.edit("house.ifc", theirs),
        );
        sandbox
    }

    /// A project in which the branches `main` and `other` have these versions of one file.
    pub fn with_versions(path: &str, origin: &str, ours: &str, theirs: &str) -> Self {
        let sandbox = Self::with_file(path, origin);
        sandbox.diverge(|s| s.write(path, ours), |s| s.write(path, theirs));
        sandbox
    }

    /// The engineer commits `theirs` on a new branch `other`, then the architect `ours` on `main`.
    pub fn diverge<A, B>(&self, ours: impl FnOnce(&Self) -> A, theirs: impl FnOnce(&Self) -> B) {
        self.ok("switch -c other");
        self.set_author(Some("Engineer"));
        theirs(self);
        self.commit("Their work");
        self.ok("switch main");
        self.set_author(Some("Architect"));
        ours(self);
        self.commit("Our work");
    }

    /// With `None`, the environment names no author.
    pub fn set_author(&self, name: Option<&'static str>) {
        self.author.set(name);
    }

    /// Runs any `tenon` command line, quoted as for a shell.
    #[track_caller]
    pub fn run(&self, line: &str) -> Output {
        self.tenon(line).output()
    }

    /// A `tenon` command for a test that sets its streams or environment, or runs beside it.
    pub fn tenon(&self, line: &str) -> Process {
        self.process(BINARY, line)
    }

    /// Runs a command with this text on the standard input. Expects the exit status, and returns
    /// all that was printed.
    #[track_caller]
    pub fn typing(&self, status: i32, line: &str, input: &str) -> String {
        let file = self.root.path().join("input");
        fs::write(&file, input).unwrap();
        let output = self
            .tenon(line)
            .stdin(fs::File::open(file).unwrap())
            .output();
        printed(&expect(status, line, output))
    }

    /// Runs a program on a model, and returns what the program printed.
    #[track_caller]
    pub fn program(&self, model: &str, text: &str) -> String {
        self.write("../program.opl", text);
        let line = format!("run ../program.opl --on {model}");
        String::from_utf8(expect(0, &line, self.run(&line)).stdout).unwrap()
    }

    /// The operations of a version's change, one to a line.
    #[track_caller]
    pub fn operations(&self, revision: &str) -> Vec<String> {
        let poml = self.ok(&format!("show {revision} --poml"));
        let lines = poml.lines().filter(|line| !line.starts_with("//"));
        lines.map(str::to_owned).collect()
    }

    /// The POML with the GlobalIds of `house.ifc` in place of names such as `<North wall>`.
    pub fn poids(&self, poml: &str) -> String {
        step::with_poids(poml, HOUSE)
    }

    /// Expects exit status 0, and returns all that was printed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        printed(&expect(0, line, self.run(line)))
    }

    /// Expects exit status 1.
    #[track_caller]
    pub fn finding(&self, line: &str) -> String {
        printed(&expect(1, line, self.run(line)))
    }

    /// Expects exit status 2, with a cause and a next step.
    #[track_caller]
    pub fn error(&self, line: &str) -> String {
        let output = expect(2, line, self.run(line));
        let message = String::from_utf8_lossy(&output.stderr).into_owned();
        super::assert_mentions(&message, &["error: ", "hint: "]);
        message
    }

    /// Adds `--json` and expects exit status 0.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.report(0, line)
    }

    /// Adds `--json` and expects exit status 1.
    #[track_caller]
    pub fn json_finding(&self, line: &str) -> Value {
        self.report(1, line)
    }

    /// The commands and their output as in a terminal. Version ids become `[v1]`, `[v2]`, … as they
    /// appear.
    pub fn transcript(&self, lines: &[&str]) -> String {
        let mut text = String::new();
        for line in lines {
            let output = self.run(line);
            text += &format!("$ tenon {line}\n{}", printed(&output));
            if !output.status.success() {
                text += &format!("[exit {}]\n", output.status.code().unwrap_or(-1));
            }
        }
        let text = text.replace(&*self.path("").to_string_lossy(), "");
        self.without_version_ids(&text)
    }

    /// Runs git and expects it to succeed.
    #[track_caller]
    pub fn git(&self, line: &str) -> String {
        printed(&expect(0, line, self.try_git(line)))
    }

    /// Git may start Tenon as a driver, so its output is checked for a crash too.
    #[track_caller]
    pub fn try_git(&self, line: &str) -> Output {
        self.process("git", line).output()
    }

    #[track_caller]
    pub fn commit(&self, message: &str) {
        self.ok(&format!("commit -m {}", shlex::try_quote(message).unwrap()));
    }

    /// The id of the version that the project is at.
    pub fn head(&self) -> String {
        let log = self.json("log -n 1");
        log["versions"][0]["id"].as_str().unwrap().to_owned()
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.path().join("work").join(path)
    }

    pub fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn bytes(&self, path: &str) -> Vec<u8> {
        fs::read(self.path(path)).unwrap()
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        String::from_utf8(self.bytes(path)).unwrap()
    }

    pub fn read_cyrillic(&self, path: &str) -> String {
        WINDOWS_1251.decode(&self.bytes(path)).0.into_owned()
    }

    /// Commits a replacement in a file of Windows-1251.
    #[track_caller]
    pub fn revise_cyrillic(&self, path: &str, old: &str, new: &str) {
        let text = self.read_cyrillic(path);
        super::assert_mentions(&text, &[old]);
        self.write(path, WINDOWS_1251.encode(&text.replace(old, new)).0);
        self.commit("Revise");
    }

    pub fn remove(&self, path: &str) {
        fs::remove_file(self.path(path)).unwrap();
    }

    /// Replaces text that occurs exactly once in the file.
    #[track_caller]
    pub fn replace(&self, path: &str, old: &str, new: &str) {
        self.write(path, step::replaced(&self.read(path), old, new));
    }

    /// Applies POML in which `<North wall>` stands for the POID of the object of that name.
    #[track_caller]
    pub fn edit(&self, path: &str, poml: &str) {
        let model = String::from_utf8_lossy(&self.bytes(path)).into_owned();
        self.write("../edit.poml", step::with_poids(poml, &model));
        let path = shlex::try_quote(path).unwrap();
        self.ok(&format!("apply {path} ../edit.poml -o {path}"));
    }

    pub fn export_again(&self, path: &str, seed: u64, renew: Renew) {
        self.write(path, step::export_again(&self.read(path), seed, renew));
    }

    #[track_caller]
    fn report(&self, status: i32, line: &str) -> Value {
        let output = expect(status, line, self.run(&format!("--json {line}")));
        let parsed = serde_json::from_slice(&output.stdout);
        parsed.unwrap_or_else(|error| panic!("`{line}`: {error}\n{}", printed(&output)))
    }

    fn process(&self, program: &str, line: &str) -> Process {
        let mut command = Command::new(program);
        for (name, _) in env::vars_os() {
            if name.to_string_lossy().starts_with("GIT_") {
                command.env_remove(name);
            }
        }
        for name in ["HOME", "USERPROFILE", "APPDATA", "XDG_CONFIG_HOME"] {
            command.env(name, self.root.path().join("home"));
        }
        // Each commit is a minute after the last, so that versions have one order in time.
        if line.contains("commit ") || line.contains("merge ") {
            self.minutes.set(self.minutes.get() + 1);
        }
        let date = format!("{} +0000", 1_740_992_400 + 60 * self.minutes.get());
        for role in ["AUTHOR", "COMMITTER"] {
            command.env(format!("GIT_{role}_DATE"), &date);
            if let Some(name) = self.author.get() {
                let email = format!("{}@example.org", name.to_lowercase());
                command.env(format!("GIT_{role}_NAME"), name);
                command.env(format!("GIT_{role}_EMAIL"), email);
            }
        }
        // To a shell, `#` starts a comment only at the start of a word, so `path#id` is safe.
        command
            .args(shlex::split(line).expect("balanced quotes"))
            .envs([("GIT_CONFIG_NOSYSTEM", "1"), ("NO_COLOR", "1")])
            .current_dir(self.path(""));
        Process::new(command, line)
    }

    fn without_version_ids(&self, text: &str) -> String {
        let mut known = self.version_ids.borrow_mut();
        let is_border = |c: char| !c.is_alphanumeric();
        text.split_inclusive(is_border)
            .map(|piece| {
                let word = piece.trim_end_matches(is_border);
                if ![8, 40].contains(&word.len()) || !word.bytes().all(|b| b.is_ascii_hexdigit()) {
                    return piece.to_owned();
                }
                let index = known.iter().position(|id| word.starts_with(id));
                let index = index.unwrap_or_else(|| {
                    known.push(word[..8].to_owned());
                    known.len() - 1
                });
                format!("[v{}]{}", index + 1, &piece[word.len()..])
            })
            .collect()
    }
}

#[track_caller]
fn expect(status: i32, line: &str, output: Output) -> Output {
    let text = printed(&output);
    assert_eq!(output.status.code(), Some(status), "`{line}`:\n{text}");
    output
}
