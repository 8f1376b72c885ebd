//! Where a command runs, and how its report reaches the user.

use std::fmt::{Display, Write as _};
use std::io::{ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anstyle::{AnsiColor, Style};

use super::progress_bar::ProgressWatcher;
use super::settings::Settings;
use crate::error::{Error, IoContext, Result};
use crate::history::Author;
use crate::project::{Access, Project};

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GREEN: Style = AnsiColor::Green.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default();
pub const RED: Style = AnsiColor::Red.on_default();

/// The exit status of a command that did not fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Done = 0,
    /// Something needs a person.
    Finding = 1,
}

impl Outcome {
    pub fn finding_if(is_finding: bool) -> Self {
        if is_finding {
            Self::Finding
        } else {
            Self::Done
        }
    }
}

/// Characters that a terminal would obey instead of showing, among them those that reverse the
/// writing direction.
fn controls_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Lines for a terminal. Control characters are escaped, so a name in a model cannot send commands
/// to the terminal.
#[derive(Default)]
pub struct Text(String);

impl Text {
    pub fn span(&mut self, style: Style, text: impl Display) -> &mut Self {
        let _ = write!(self.0, "{style}");
        for c in text.to_string().chars() {
            if controls_terminal(c) && c != '\t' {
                self.0.extend(c.escape_default());
            } else {
                self.0.push(c);
            }
        }
        let _ = write!(self.0, "{style:#}");
        self
    }

    pub fn styled(&mut self, style: Style, text: impl Display) {
        self.span(style, text).0.push('\n');
    }

    pub fn line(&mut self, text: impl Display) {
        self.styled(PLAIN, text);
    }

    /// Appends `inner` after `frame` has added to its lines, such as a graph in the margin. What
    /// `frame` adds is not escaped.
    pub fn framed(&mut self, inner: Self, frame: impl FnOnce(String) -> String) {
        self.0 += &frame(inner.0);
    }
}

pub struct Ui {
    /// Empty for the current folder.
    folder: PathBuf,
    pub json: bool,
    watcher: Option<ProgressWatcher>,
}

impl Ui {
    pub fn new(folder: PathBuf, json: bool) -> Self {
        Self {
            folder,
            json,
            watcher: Some(ProgressWatcher::start()),
        }
    }

    pub fn path(&self, typed: impl AsRef<Path>) -> PathBuf {
        self.folder.join(typed)
    }

    pub fn project(&self, access: Access) -> Result<Project> {
        Project::open(&self.path("."), access)
    }

    pub fn author(&self, project: &Project) -> Result<Author> {
        Settings::load(Some(project))?.author()
    }

    /// Prints a report as JSON, or as the text that `render` makes of it.
    pub fn report(
        &mut self,
        report: &impl serde::Serialize,
        render: impl FnOnce(&mut Text),
    ) -> Result<Outcome> {
        if !self.json {
            return self.text(render);
        }
        let json = serde_json::to_string_pretty(report)
            .map_err(|error| Error::system(error.to_string(), "Run it without --json."))?;
        let mut safe = String::with_capacity(json.len() + 1);
        for c in json.chars().chain(['\n']) {
            if controls_terminal(c) && c != '\n' {
                safe += &format!("\\u{:04x}", u32::from(c));
            } else {
                safe.push(c);
            }
        }
        self.bytes(safe.as_bytes())
    }

    pub fn text(&mut self, render: impl FnOnce(&mut Text)) -> Result<Outcome> {
        let mut text = Text::default();
        render(&mut text);
        self.write(anstream::stdout(), text.0.as_bytes())
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Result<Outcome> {
        self.write(std::io::stdout(), bytes)
    }

    pub fn has_person(&self) -> bool {
        std::io::stdin().is_terminal()
    }

    /// Asks a question, if a person is there to answer.
    pub fn ask(&mut self, question: &str) -> Option<String> {
        self.hide_progress();
        if !self.has_person() {
            return None;
        }
        let mut prompt = Text::default();
        prompt.span(BOLD, question);
        anstream::stderr().write_all(prompt.0.as_bytes()).ok()?;
        let mut answer = String::new();
        let length = std::io::stdin().read_line(&mut answer).ok()?;
        (length > 0).then(|| answer.trim().to_owned())
    }

    /// Prints to the standard error, for remarks that must not get into JSON or a pipe.
    pub fn aside(&mut self, render: impl FnOnce(&mut Text)) {
        let mut text = Text::default();
        render(&mut text);
        // There is nowhere left to report a failure to.
        let _ = self.write(anstream::stderr(), text.0.as_bytes());
    }

    /// Removes the progress bar, which would draw over a prompt or a report.
    pub fn hide_progress(&mut self) {
        self.watcher = None;
    }

    fn write(&mut self, mut out: impl Write, bytes: &[u8]) -> Result<Outcome> {
        self.hide_progress();
        match out.write_all(bytes).and_then(|()| out.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Outcome::Done),
            outcome => outcome
                .map(|()| Outcome::Done)
                .at("write", Path::new("the output")),
        }
    }
}

pub fn print_error(error: &Error) {
    let mut text = Text::default();
    text.span(RED.bold(), "error: ");
    for line in error.cause().split('\n') {
        text.line(line);
    }
    text.span(BOLD, "hint: ").line(error.hint());
    // There is nowhere left to report a failure to.
    let _ = anstream::stderr().write_all(text.0.as_bytes());
}
