//! Koch's merge: it starts at the origin, and a planner applies, skips or narrows each side's
//! operations and adds new ones.

use crate::language::{self, Statement};
use crate::merge::{LinkedValues, Warning};
use crate::model::{Digest, Map, Model, Poid, Slot, Value};
use crate::operations::{
    Answer, Ask, Declaration, Editor, Effect, Group, RESET, UndoStack, narrowed, operands,
};
use crate::program::Target;
use crate::project::merge::overlaps::{Overlap, Overwrite, overlaps, touches};

/// An operation of one side.
pub struct SideOperation {
    /// The side's letter and a number, such as `B3`.
    pub label: String,
    pub file: usize,
    pub statement: Statement,
    /// The SET operations that were in force on its side.
    pub context: Vec<Statement>,
    /// What it did on its side.
    pub effect: Effect,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub enum Decision {
    #[default]
    Open,
    /// Applied to these operands, and open for the others.
    Partly(Vec<Poid>),
    Applied,
    Skipped,
}

/// What the planner does with an operation. `STEERING` explains each.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verb {
    Apply,
    Skip,
    Take,
}

pub struct Remark {
    /// A step's operands, in words.
    pub objects: String,
    /// The other sides' steps that touch them.
    pub rivals: Vec<String>,
}

pub struct SteeredFile {
    pub path: String,
    pub editor: Editor,
    /// The context of the operations that the planner types.
    typed_context: Vec<Statement>,
    linked: LinkedValues,
}

impl SteeredFile {
    pub fn new(path: String, origin: Model, linked: LinkedValues) -> Self {
        Self {
            path,
            editor: Editor::new(origin),
            typed_context: Vec::new(),
            linked,
        }
    }

    /// What an operation does after those that ran before it. Nothing, if it cannot run.
    pub fn effect_of(&mut self, statement: &Statement, context: &[Statement]) -> Effect {
        let outcome = self.run(statement, context, &mut no_input);
        outcome
            .map(|_| self.editor.last_effect())
            .unwrap_or_default()
    }

    fn digest_at(&self, slot: &Slot) -> Option<Digest> {
        let value = self.editor.model().feature(slot.object()?, slot.feature()?);
        value.map(Value::digest)
    }

    fn run(
        &mut self,
        statement: &Statement,
        context: &[Statement],
        ask: Ask,
    ) -> Result<Answer, String> {
        let current = self.editor.context();
        if language::print(&current) != language::print(context) {
            let reset = (!current.is_empty()).then(|| Statement::new(RESET, Vec::new()));
            for setting in reset.iter().chain(context) {
                self.editor.operate(setting, ask)?;
            }
        }
        self.editor.operate(statement, ask)
    }
}

/// All that `undo` goes back to.
#[derive(Clone)]
pub struct Checkpoint {
    files: Vec<(usize, Vec<Statement>)>,
    decisions: Vec<Decision>,
    current: usize,
    overwrites: usize,
    depth: usize,
}

pub struct Steering {
    pub files: Vec<SteeredFile>,
    pub steps: Vec<SideOperation>,
    pub decisions: Vec<Decision>,
    /// The file for typed operations.
    pub current: usize,
    /// What a plan must be made for.
    pub versions: Vec<String>,
    pub overwrites: Vec<Overwrite>,
    stack: UndoStack<Statement, Checkpoint>,
}

/// Each with how it is written, and what it does.
pub const STEERING: [(&str, &str); 4] = [
    (
        "apply B3, objects?",
        "Applies an operation, or with `B` all of that side's open ones. A list of <POID>s \
         narrows it.",
    ),
    (
        "skip B3",
        "Leaves an operation out, or with `B` all of that side's open ones.",
    ),
    (
        "take B, objects",
        "Applies all that a side did to these objects, and keeps its operations open for the \
         others.",
    ),
    (
        "file \"path\"",
        "Chooses the model for the operations that you type.",
    ),
];

fn no_input(_: &str, _: &str) -> Result<String, String> {
    Err("it lacks an argument".into())
}

impl Steering {
    pub fn new(files: Vec<SteeredFile>, steps: Vec<SideOperation>, versions: Vec<String>) -> Self {
        Self {
            decisions: vec![Decision::Open; steps.len()],
            files,
            steps,
            current: 0,
            versions,
            overwrites: Vec::new(),
            stack: UndoStack::default(),
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            files: self
                .files
                .iter()
                .map(|file| (file.editor.depth(), file.typed_context.clone()))
                .collect(),
            decisions: self.decisions.clone(),
            current: self.current,
            overwrites: self.overwrites.len(),
            depth: self.stack.depth(),
        }
    }

    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        for (file, (depth, context)) in self.files.iter_mut().zip(checkpoint.files) {
            file.editor.rewind(depth);
            file.typed_context = context;
        }
        self.decisions = checkpoint.decisions;
        self.current = checkpoint.current;
        self.overwrites.truncate(checkpoint.overwrites);
        self.stack.truncate(checkpoint.depth);
    }

    pub fn is_open(&self, index: usize) -> bool {
        matches!(self.decisions[index], Decision::Open | Decision::Partly(_))
    }

    pub fn remarks(&self) -> Vec<Remark> {
        let mut touching: Map<(usize, Poid), Vec<&str>> = Map::default();
        for step in &self.steps {
            for id in operands(&step.statement) {
                touching
                    .entry((step.file, id))
                    .or_default()
                    .push(&step.label);
            }
        }
        let remark = |step: &SideOperation| {
            let model = self.files[step.file].editor.model();
            let ids = operands(&step.statement);
            let mut rivals: Vec<&str> = ids
                .iter()
                .flat_map(|id| &touching[&(step.file, id.clone())])
                .copied()
                .filter(|label| label[..1] != step.label[..1])
                .collect();
            rivals.sort_by_key(|label| (&label[..1], label.len(), *label));
            rivals.dedup();
            Remark {
                objects: crate::text::some_of(
                    ids.iter()
                        .filter_map(|id| Some(model.title(model.get(id)?))),
                    3,
                ),
                rivals: rivals.into_iter().map(str::to_owned).collect(),
            }
        };
        self.steps.iter().map(remark).collect()
    }

    /// What is left of a step.
    pub fn remainder(&self, index: usize) -> Option<Statement> {
        match &self.decisions[index] {
            Decision::Partly(done) => {
                narrowed(&self.steps[index].statement, |id| !done.contains(id))
            }
            _ => Some(self.steps[index].statement.clone()),
        }
    }

    /// For each step, why it is open but could not run if the open ones before it on its side were
    /// applied.
    pub fn obstacles(&mut self) -> Vec<Option<String>> {
        let start = self.checkpoint();
        let mut side = None;
        let mut obstacles = Vec::new();
        for index in 0..self.steps.len() {
            let letter = self.steps[index].label.chars().next();
            if std::mem::replace(&mut side, letter) != letter {
                self.rewind(start.clone());
            }
            obstacles.push(if self.is_open(index) {
                self.apply(index, None).err()
            } else {
                None
            });
        }
        self.rewind(start);
        obstacles
    }

    pub fn apply(&mut self, index: usize, only: Option<&[Poid]>) -> Result<(), String> {
        let step = &self.steps[index];
        let remainder = self.remainder(index).and_then(|rest| match only {
            Some(only) => narrowed(&rest, |id| only.contains(id)),
            None => Some(rest),
        });
        let statement =
            remainder.ok_or_else(|| format!("{} has none of these objects left", step.label))?;
        let file = &mut self.files[step.file];
        let depth = file.editor.depth();
        file.run(&statement, &step.context, &mut no_input)
            .inspect_err(|_| file.editor.rewind(depth))?;
        self.decisions[index] = Decision::Applied;
        self.current = step.file;
        self.keep_other_edits(index);
        Ok(())
    }

    /// After a step ran, brings back what it wiped out of other edits, or notes that as lost.
    fn keep_other_edits(&mut self, index: usize) {
        let step = &self.steps[index];
        let file = &mut self.files[step.file];
        let now = file.editor.last_effect();
        for Overlap { slot, mending } in
            overlaps(file.editor.model(), &step.effect, &now, &file.linked)
        {
            if mending.is_some_and(|mending| file.editor.operate(&mending, &mut no_input).is_ok()) {
                continue;
            }
            let mut steps = self.steps.iter().zip(&self.decisions);
            let loser = steps.rfind(|(other, decision)| {
                matches!(decision, Decision::Applied | Decision::Partly(_))
                    && other.file == step.file
                    && other.label[..1] != step.label[..1]
                    && touches(&other.effect, &slot)
            });
            let object = slot.object().and_then(|id| now[id].old.as_ref());
            if let Some(((loser, _), object)) = loser.zip(object) {
                self.overwrites.push(Overwrite {
                    loser: loser.label.clone(),
                    winner: step.label.clone(),
                    file: step.file,
                    title: file.editor.model().title(object),
                    digest: file.digest_at(&slot),
                    slot,
                });
            }
        }
    }

    /// One for each lost edit, unless the planner gave the feature another value afterwards.
    pub fn warnings(&self) -> Vec<Warning> {
        let lasts = |each: &&Overwrite| self.files[each.file].digest_at(&each.slot) == each.digest;
        let warning = |each: &Overwrite| {
            let file = &self.files[each.file];
            Warning::new(&file.path, &each.concern(), file.editor.model())
        };
        self.overwrites.iter().filter(lasts).map(warning).collect()
    }

    /// One step, or a side's open ones.
    fn named(&self, label: &str) -> Result<Vec<usize>, String> {
        let label = label.to_uppercase();
        let all = 0..self.steps.len();
        match all.clone().find(|&index| self.steps[index].label == label) {
            Some(index) if self.decisions[index] == Decision::Applied => {
                Err(format!("{label} is applied already"))
            }
            Some(index) => Ok(vec![index]),
            None if label.len() == 1
                && (label.as_bytes()[0].wrapping_sub(b'A') as usize) < self.versions.len() - 1 =>
            {
                Ok(all
                    .filter(|&index| {
                        self.is_open(index) && self.steps[index].label.starts_with(&label)
                    })
                    .collect())
            }
            None => Err(format!("there is no operation or side {label}")),
        }
    }

    fn decide(&mut self, verb: Verb, label: &str, objects: Option<&[Poid]>) -> Result<(), String> {
        let mut chosen = self.named(label)?;
        if let Some(objects) = objects {
            let has = |index: usize, id: &Poid| {
                self.remainder(index)
                    .is_some_and(|rest| operands(&rest).contains(id))
            };
            if let Some(stray) = objects
                .iter()
                .find(|id| !chosen.iter().any(|&index| has(index, id)))
            {
                return Err(format!("{label} has nothing open for <{}>", stray.as_str()));
            }
            chosen.retain(|&index| objects.iter().any(|id| has(index, id)));
        }
        for index in chosen {
            let before = std::mem::take(&mut self.decisions[index]);
            if verb == Verb::Skip {
                self.decisions[index] = Decision::Skipped;
                continue;
            }
            let done = if let Decision::Partly(done) = before {
                done
            } else {
                Vec::new()
            };
            if !done.is_empty() {
                self.decisions[index] = Decision::Partly(done.clone());
            }
            self.apply(index, objects)
                .map_err(|cause| format!("{} cannot run: {cause}", self.steps[index].label))?;
            if let Some(objects) = objects.filter(|_| verb == Verb::Take) {
                self.decisions[index] = Decision::Partly([&done, objects].concat());
                if self.remainder(index).is_none() {
                    self.decisions[index] = Decision::Applied;
                }
            }
        }
        Ok(())
    }

    fn carry_out(&mut self, statement: &Statement, ask: Ask) -> Result<Answer, String> {
        let ids = |list: &Value| {
            list.members()
                .iter()
                .map(|each| each.as_object().cloned())
                .collect::<Option<Vec<_>>>()
        };
        match (statement.name.as_str(), &statement.arguments[..]) {
            ("apply", [Value::Symbol(label)]) => self.decide(Verb::Apply, label, None)?,
            ("skip", [Value::Symbol(label)]) => self.decide(Verb::Skip, label, None)?,
            ("apply", [Value::Symbol(label), list]) if let Some(objects) = ids(list) => {
                self.decide(Verb::Apply, label, Some(&objects))?
            }
            ("take", [Value::Symbol(label), list]) if let Some(objects) = ids(list) => {
                self.decide(Verb::Take, label, Some(&objects))?
            }
            ("file", [Value::Text(path)]) => {
                let known = || crate::text::some_of(self.files.iter().map(|file| &file.path), 10);
                self.current = self
                    .files
                    .iter()
                    .position(|file| file.path == **path)
                    .ok_or_else(|| format!("this merge is about {}", known()))?;
            }
            ("versions", ids)
                if ids
                    .iter()
                    .map(Value::as_text)
                    .eq(self.versions.iter().map(|id| Some(id.as_str()))) => {}
            ("versions", _) => {
                return Err(
                    "this plan was written for other versions; write it anew with --plan".into(),
                );
            }
            (verb, _)
                if let Some(row) = STEERING
                    .iter()
                    .find(|row| row.0.split(' ').next() == Some(verb)) =>
            {
                return Err(format!("`{verb}` is written `{}`", row.0));
            }
            _ => {
                let file = self
                    .files
                    .get_mut(self.current)
                    .ok_or("no model has operations to merge")?;
                let answer = file.run(statement, &file.typed_context.clone(), ask)?;
                file.typed_context = file.editor.context();
                return Ok(answer);
            }
        }
        Ok(Answer::default())
    }
    /// Carries out a statement wholly or not at all. Returns the state before it too.
    fn attempt(&mut self, statement: &Statement, ask: Ask) -> Result<(Answer, Checkpoint), String> {
        let before = self.checkpoint();
        match self.carry_out(statement, ask) {
            Ok(answer) => Ok((answer, before)),
            Err(cause) => {
                self.rewind(before);
                Err(cause)
            }
        }
    }
}

impl Target for Steering {
    fn operate(&mut self, statement: &Statement, ask: Ask) -> Result<Answer, String> {
        match statement.name.as_str() {
            "undo" => {
                for before in self.stack.undo(statement)? {
                    self.rewind(before);
                }
            }
            "redo" => {
                for step in self.stack.redo(statement)? {
                    let (_, before) = self.attempt(&step, ask)?;
                    self.stack.push_redone(step, before);
                }
            }
            name => {
                let (answer, before) = self.attempt(statement, ask)?;
                if !Declaration::named(name).is_ok_and(|each| each.group == Group::Get) {
                    self.stack.push(statement.clone(), before);
                }
                return Ok(answer);
            }
        }
        Ok(Answer::default())
    }

    fn commands(&self) -> &'static [&'static str] {
        &["apply", "skip", "take", "file", "versions"]
    }
}
