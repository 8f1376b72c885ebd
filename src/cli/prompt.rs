//! Reads statements at a prompt, with history and completion, or line by line from a pipe.

use std::collections::VecDeque;
use std::io::{BufRead, Read};
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;

use super::ui::{BOLD, Text, Ui};
use crate::error::suggestion;
use crate::language::{Source, is_unfinished};
use crate::operations::declarations;
use crate::program::COMMANDS;
use crate::project::Access;
use crate::text::{Width, decode};

const KEYWORDS: [&str; 8] = [
    "if", "else", "endif", "while", "endwhile", "proc", "endproc", "const",
];

/// Usage and help of the commands that only one prompt has.
pub type Extras<'a> = &'a [(&'static str, &'static str)];

/// The words that Tab can complete.
struct Words(Vec<String>);

impl Words {
    fn completions(&self, line: &str) -> (usize, Vec<String>) {
        let word = line
            .rsplit([' ', ',', ';', '[', '(', '='])
            .next()
            .unwrap_or(line);
        let mut found: Vec<String> = self
            .0
            .iter()
            .filter(|each| each.starts_with(word) && !each.contains(char::is_control))
            .cloned()
            .collect();
        found.sort();
        (line.len() - word.len(), found)
    }
}

impl rustyline::completion::Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.completions(&line[..end]))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}

pub struct Prompt {
    editor: Option<rustyline::Editor<Words, FileHistory>>,
    history: Option<PathBuf>,
    topics: Vec<Topic>,
    /// The unread lines of piped UTF-16. Such input is decoded as a whole, since it cannot be split
    /// into lines byte by byte.
    wide: VecDeque<String>,
}

/// A command or operation that `help` explains.
struct Topic {
    usage: String,
    help: &'static str,
}

impl Topic {
    fn new(usage: impl Into<String>, help: &'static str) -> Self {
        Self {
            usage: usage.into(),
            help,
        }
    }

    fn name(&self) -> &str {
        self.usage.split(' ').next().unwrap_or(&self.usage)
    }
}

impl Prompt {
    pub fn new(ui: &mut Ui, extras: Extras) -> Self {
        ui.hide_progress();
        let config = rustyline::Config::builder()
            .auto_add_history(true)
            .completion_type(rustyline::CompletionType::List)
            .build();
        let mut editor = if ui.has_person() {
            rustyline::Editor::with_config(config).ok()
        } else {
            None
        };
        let history = ui
            .project(Access::Read)
            .ok()
            .map(|project| project.store_path().join("prompt-history"));
        if let Some((editor, history)) = editor.as_mut().zip(history.as_ref()) {
            // The file does not exist before the first use.
            let _ = editor.load_history(history);
        }
        let own = extras.iter().map(|&(usage, help)| Topic::new(usage, help));
        let commands = COMMANDS
            .iter()
            .map(|&(name, usage, help)| Topic::new(format!("{name} {usage}"), help));
        let operations = declarations().map(|each| Topic::new(each.usage(), each.help));
        Self {
            editor,
            history,
            wide: VecDeque::new(),
            topics: own.chain(commands).chain(operations).collect(),
        }
    }

    pub fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    fn piped_line(&mut self) -> Option<String> {
        let mut input = std::io::stdin().lock();
        if self.wide.is_empty() && Width::of(input.fill_buf().ok()?) != Width::Narrow {
            let mut all = Vec::new();
            input.read_to_end(&mut all).ok()?;
            self.wide = decode(&all).lines().map(str::to_owned).collect();
        }
        self.wide
            .pop_front()
            .or_else(|| Some(decode(&input.split(b'\n').next()?.ok()?)))
    }

    /// The next whole input, or `None` at the end. `names` are offered for completion besides the
    /// commands.
    pub fn read(&mut self, names: impl FnOnce() -> Vec<String>) -> Option<String> {
        if let Some(editor) = &mut self.editor {
            let words = self
                .topics
                .iter()
                .map(Topic::name)
                .chain(KEYWORDS)
                .map(str::to_owned);
            editor.set_helper(Some(Words(words.chain(names()).collect())));
        }
        let mut input = String::new();
        loop {
            let line = match &mut self.editor {
                Some(editor) => match editor.readline(if input.is_empty() { "> " } else { ". " }) {
                    Err(ReadlineError::Interrupted) => return Some(String::new()),
                    line => line.ok(),
                },
                None => self.piped_line(),
            };
            let Some(line) = line else {
                return Some(input).filter(|input| !input.is_empty());
            };
            input += line.trim_end();
            if !is_unfinished(&Source::new("", input.as_bytes())) {
                return Some(input);
            }
            // At a prompt the end of a line ends a statement, unless a list or a sum goes on.
            input += if input.ends_with([',', '[', '(', '+', '-', '*', '/', '&', '|', ';']) {
                "\n"
            } else {
                "\n;"
            };
        }
    }

    /// Explains one topic. Without a name, it explains the first `extras` topics, which only this
    /// prompt has, and names the others.
    pub fn help(&self, text: &mut Text, name: &str, extras: usize) {
        let names = || self.topics.iter().map(Topic::name);
        for (index, topic) in self.topics.iter().enumerate() {
            if topic.name() == name || (name.is_empty() && index < extras) {
                text.span(BOLD, &topic.usage)
                    .line(format_args!("  {}", topic.help));
            }
        }
        if name.is_empty() {
            text.line(format_args!(
                "`help NAME` explains any of: {}",
                names().skip(extras).collect::<Vec<_>>().join(" ")
            ));
        } else if names().all(|known| known != name) {
            text.line(format_args!(
                "There is no `{name}`{}",
                suggestion(name, names())
            ));
        }
    }
}

/// The first word of an input and the rest, for the commands of a prompt.
pub fn words(input: &str) -> (&str, &str) {
    let input = input.trim().trim_end_matches(';').trim_end();
    input
        .split_once(' ')
        .map_or((input, ""), |(word, rest)| (word, rest.trim()))
}

impl Drop for Prompt {
    fn drop(&mut self) {
        if let Some((editor, history)) = self.editor.as_mut().zip(self.history.as_ref()) {
            // A lost history is not worth an error.
            let _ = editor.save_history(history);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn completes_the_last_word() {
        let words = super::Words(
            ["addline", "addlayer", "remove", "$length"]
                .map(String::from)
                .into(),
        );
        assert_eq!(
            words.completions("a = addl"),
            (4, vec!["addlayer".into(), "addline".into()])
        );
        assert_eq!(
            words.completions("addline 0,$l"),
            (10, vec!["$length".into()])
        );
    }
}
