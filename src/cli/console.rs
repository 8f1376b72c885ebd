//! Lets a modelling program print to the terminal and ask questions there.

use std::collections::{BTreeMap, VecDeque};

use super::ui::{BOLD, Ui};
use crate::error::{Error, Result, suggestion};
use crate::program::{Console, Question};

#[derive(clap::Args, Default)]
pub struct Answers {
    /// Answer a question of the program. Repeat it for one that is asked several times
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = name_and_value)]
    given: Vec<(String, String)>,
}

fn name_and_value(typed: &str) -> Result<(String, String), String> {
    let (name, value) = typed.split_once('=').ok_or("write it as NAME=VALUE")?;
    let name = name.trim().trim_start_matches('$');
    Ok((name.to_owned(), value.to_owned()))
}

pub struct Terminal<'a> {
    pub ui: &'a mut Ui,
    answers: BTreeMap<String, VecDeque<String>>,
    asked: Vec<String>,
    /// What was printed, when the report is JSON.
    pub output: Vec<String>,
}

impl<'a> Terminal<'a> {
    pub fn new(ui: &'a mut Ui, given: Answers) -> Self {
        let mut answers: BTreeMap<String, VecDeque<String>> = BTreeMap::new();
        for (name, value) in given.given {
            answers.entry(name).or_default().push_back(value);
        }
        Self {
            ui,
            answers,
            asked: Vec::new(),
            output: Vec::new(),
        }
    }

    /// Fails for an answer that was never asked for. Its name is probably mistyped, and then the
    /// program used a default that the user did not want.
    pub fn check_all_used(&self) -> Result<()> {
        match self.answers.keys().find(|name| !self.asked.contains(name)) {
            Some(name) => Err(Error::not_found(
                format!(
                    "the program never asked for `{name}`{}",
                    suggestion(name, self.asked.iter().map(String::as_str))
                ),
                "Correct that --set, or leave it out. Nothing was changed.",
            )),
            None => Ok(()),
        }
    }
}

impl Console for Terminal<'_> {
    fn print(&mut self, line: &str) {
        if self.ui.json {
            self.output.push(line.to_owned());
        } else {
            // The program keeps running even if its output cannot be written.
            let _ = self.ui.text(|text| text.line(line));
        }
    }

    fn title(&mut self, title: &str) {
        if self.ui.has_person() {
            self.ui.aside(|text| text.styled(BOLD, title));
        }
    }

    fn ask(&mut self, question: &Question) -> Option<String> {
        if !self.asked.iter().any(|name| name == question.name) {
            self.asked.push(question.name.to_owned());
        }
        if let Some(answer) = self
            .answers
            .get_mut(question.name)
            .and_then(VecDeque::pop_front)
        {
            return Some(answer);
        }
        let choices = if question.choices.is_empty() {
            String::new()
        } else {
            format!(" ({})", question.choices.join(", "))
        };
        let default = question
            .default
            .map(|default| format!(" [{default}]"))
            .unwrap_or_default();
        let prompt = question.prompt.trim_end_matches([':', ' ']);
        loop {
            let answer = self.ui.ask(&format!("{prompt}{choices}{default}: "))?;
            if answer.is_empty() && question.default.is_some() {
                return None;
            }
            let mut allowed = question.choices.iter().map(|choice| choice.to_lowercase());
            if question.choices.is_empty() || allowed.any(|choice| choice == answer.to_lowercase())
            {
                return Some(answer);
            }
        }
    }
}
