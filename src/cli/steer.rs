//! Steering a merge by operation: at a prompt, or from a plan.

use std::collections::BTreeSet;

use super::console::{Answers, Terminal};
use super::prompt::{Prompt, words};
use super::ui::{BOLD, FAINT, GREEN, PLAIN, RED, Text, Ui, print_error};
use crate::error::{Error, Result};
use crate::language::{self, Source, Statement, brief};
use crate::model::Value;
use crate::program::Interpreter;
use crate::project::merge::replaying::Replay;
use crate::project::merge::steering::{Decision, Remark, STEERING};
use crate::text::some_of;

const PROMPT_COMMANDS: [(&str, &str); 3] = [
    (
        "list",
        "Shows each side's operations, and what became of them.",
    ),
    ("done", "Makes the merged version."),
    ("abort", "Leaves everything as it was."),
];

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn remarks(replay: &Replay) -> Vec<String> {
    let remark = |Remark { objects, rivals }| {
        one_line(&if rivals.is_empty() {
            objects
        } else {
            format!("{objects}; also touched by {}", some_of(rivals, 5))
        })
    };
    replay.steering.remarks().into_iter().map(remark).collect()
}

/// The heading above a step, if it is the first step of its side and file.
fn heading(replay: &Replay, index: usize) -> Option<String> {
    let steps = &replay.steering.steps;
    let section = |index: usize| (steps[index].label.as_bytes()[0], steps[index].file);
    if index > 0 && section(index - 1) == section(index) {
        return None;
    }
    let (letter, file) = section(index);
    let name = &replay.names[usize::from(letter - b'A')];
    let path = &replay.steering.files[file].path;
    Some(one_line(&format!("{}, {name}: {path}", char::from(letter))))
}

fn list(text: &mut Text, replay: &mut Replay) {
    let obstacles = replay.steering.obstacles();
    let remarks = remarks(replay);
    for (index, step) in replay.steering.steps.iter().enumerate() {
        if let Some(heading) = heading(replay, index) {
            text.styled(BOLD, heading);
        }
        let (style, state) = match (&replay.steering.decisions[index], &obstacles[index]) {
            (Decision::Applied, _) => (GREEN, "applied"),
            (Decision::Skipped, _) => (FAINT, "skipped"),
            (_, Some(_)) => (RED, "cannot run"),
            (Decision::Partly(_), _) => (PLAIN, "partly"),
            (Decision::Open, _) => (PLAIN, "open"),
        };
        let statement = replay
            .steering
            .remainder(index)
            .unwrap_or(step.statement.clone());
        text.span(style, format_args!("  {:<4} {state:<10} ", step.label))
            .line(brief(&statement));
        let remark = obstacles[index].as_ref().unwrap_or(&remarks[index]);
        if replay.steering.is_open(index) && !remark.is_empty() {
            text.styled(FAINT, format_args!("{:18}{remark}", ""));
        }
    }
}

/// A plan that applies every operation that can run, one side after the other.
pub fn plan(replay: &mut Replay) -> String {
    let mut plan = String::from(
        "// Edit this plan, and run it with `tenon merge` and --from-plan. It starts at the \
         origin.\n// Any other operation may go in between.\n",
    );
    for (usage, help) in STEERING {
        plan += &format!("//   {usage};  {help}\n");
    }
    let versions = replay.steering.versions.iter().map(|id| Value::text(id));
    plan += &language::print(&[Statement::new("versions", versions.collect())]);
    for (index, remark) in remarks(replay).into_iter().enumerate() {
        if let Some(heading) = heading(replay, index) {
            plan += &format!("\n// {heading}\n");
        }
        let known = replay.steering.overwrites.len();
        let outcome = replay.steering.apply(index, None);
        let overwrites = replay.steering.overwrites[known..].iter();
        let losers: BTreeSet<&String> = overwrites.map(|each| &each.loser).collect();
        let (verb, remark) = match outcome {
            Ok(()) if losers.is_empty() => ("apply", remark),
            Ok(()) => (
                "apply",
                format!("{remark}; OVERWRITES {}", some_of(losers, 5)),
            ),
            Err(cause) => ("skip", format!("CANNOT RUN: {}", one_line(&cause))),
        };
        let step = &replay.steering.steps[index];
        let statement = brief(&step.statement);
        let line = format!("{verb} {};  // {statement}  {remark}", step.label);
        plan += line.trim_end();
        plan.push('\n');
    }
    plan
}

pub fn follow_plan(ui: &mut Ui, replay: &mut Replay, plan: Source, answers: Answers) -> Result<()> {
    let mut interpreter = Interpreter::new(vec![ui.path(".")]);
    let mut terminal = Terminal::new(ui, answers);
    interpreter.run(plan, &mut replay.steering, &mut terminal)?;
    terminal.check_all_used()
}

/// Steers the merge at a prompt. `None` if the user aborts it.
pub fn at_prompt<T>(
    ui: &mut Ui,
    replay: &mut Replay,
    answers: Answers,
    finish: impl Fn(&Ui, &Replay) -> Result<T>,
) -> Result<Option<T>> {
    let commands = [&STEERING[..], &PROMPT_COMMANDS].concat();
    let mut prompt = Prompt::new(ui, &commands);
    let mut interpreter = Interpreter::new(vec![ui.path(".")]);
    ui.aside(|text| {
        list(text, replay);
        text.line(
            "The models are as in the origin. Use `apply`, `skip`, `take`, any operation, `undo` \
             and `redo`; then `done`. `help` says more.",
        );
    });
    let mut terminal = Terminal::new(ui, answers);
    loop {
        let labels = replay.steering.steps.iter().map(|step| step.label.clone());
        let Some(input) = prompt.read(|| labels.chain(interpreter.names()).collect()) else {
            return Err(Error::invalid(
                "the input ended before `done`",
                "Nothing was changed. End with `done` to make the merged version.",
            ));
        };
        let outcome = match words(&input) {
            ("abort", "") => return Ok(None),
            ("done", "") => finish(terminal.ui, replay).map(Some),
            ("help", name) => terminal
                .ui
                .text(|text| prompt.help(text, name, commands.len()))
                .map(|_| None),
            ("list", "") => {
                terminal.ui.aside(|text| list(text, replay));
                Ok(None)
            }
            _ => {
                let checkpoint = replay.steering.checkpoint();
                let before = prompt.is_interactive().then(|| replay.steering.obstacles());
                let source = Source::new("input", input.as_bytes());
                let outcome = interpreter.run(source, &mut replay.steering, &mut terminal);
                if outcome.is_err() {
                    replay.steering.rewind(checkpoint);
                }
                if let Some(before) = before {
                    warn_of_new_obstacles(terminal.ui, replay, &before);
                }
                outcome.map(|()| None)
            }
        };
        match outcome {
            Ok(None) => {}
            Err(error) if prompt.is_interactive() => print_error(&error),
            done => return done,
        }
    }
}

/// Names the steps that could run before the last input, and cannot now.
fn warn_of_new_obstacles(ui: &mut Ui, replay: &mut Replay, before: &[Option<String>]) {
    let now = replay.steering.obstacles();
    for (step, obstacles) in replay.steering.steps.iter().zip(before.iter().zip(now)) {
        if let (None, Some(cause)) = obstacles {
            let warning = format!("{} can no longer run: {cause}", step.label);
            ui.aside(|text| text.styled(RED, warning));
        }
    }
}
